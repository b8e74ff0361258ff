//! Cells in quotes that go on over several lines, as a spreadsheet saves a wrapped heading or a note.

/// A longer stretch is taken to be two stray quotes.
const MOST_LINES: usize = 50;
const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

/// Whether a cell that began with a quote is still open at the end of the line, given whether one was at its start.
fn ends_within_quotes(line: &str, mut is_open: bool) -> bool {
    let mut is_at_cell_start = !is_open;
    let mut rest = line.chars().peekable();
    while let Some(c) = rest.next() {
        if c == '"' && is_open {
            // Two quotes stand for one.
            is_open = rest.next_if_eq(&'"').is_some();
        } else if c == '"' && is_at_cell_start {
            // A quote that is a cell by itself is a ditto mark.
            is_open = rest.peek().is_some_and(|next| !DELIMITERS.contains(next));
        }
        is_at_cell_start = !is_open && (DELIMITERS.contains(&c) || (is_at_cell_start && c == ' '));
    }
    is_open
}

/// How many of these lines make up the record that starts with the first.
fn record_length(lines: &[&str]) -> usize {
    if lines[0].starts_with(['#', '%'])
        || !lines[0].contains('"')
        || !ends_within_quotes(lines[0], false)
    {
        return 1;
    }
    let closes = |line: &&str| !ends_within_quotes(line, true);
    let last = lines[1..].iter().take(MOST_LINES).position(closes);
    last.map_or(1, |last| last + 2)
}

/// Puts each record on one line. Empty lines follow it, so that every other line keeps its number.
pub fn with_one_line_records(text: String) -> String {
    if !text
        .lines()
        .any(|line| line.contains('"') && ends_within_quotes(line, false))
    {
        return text;
    }
    let lines = Vec::from_iter(text.lines());
    let mut joined = String::with_capacity(text.len());
    let mut rest = &lines[..];
    while !rest.is_empty() {
        let record = rest.split_off(..record_length(rest)).expect("those lines");
        joined += &record.join(" ");
        joined += &"\n".repeat(record.len());
    }
    joined
}
