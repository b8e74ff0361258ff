//! Finds first rows that look like data but may be a header: pandas' labels, a count of rows, a sampling rate.

use super::layout::Log;
use super::table::Row;
use crate::format::excerpt;
use crate::import::cells::number_in;
use crate::import::style::{Style, bare_whole_number};

/// A header of numbers alone is at most this long.
const MOST_HEADER_ROWS: usize = 3;

pub struct PossibleHeader {
    /// What the row may be, and the key that settles it.
    pub message: String,
    /// Whether the file is refused. Otherwise the row is taken as data, with a warning.
    pub is_likely: bool,
}

fn suspect(
    log: &Log,
    row: Row,
    header_rows: usize,
    meaning: &str,
    is_likely: bool,
) -> PossibleHeader {
    let cells: Vec<&str> = row.cells().take(8).collect();
    let message = format!(
        "has `{}` on line {}, which may be a header: {meaning}. If it is, give first_data_line = {}. \
         If it is data, give first_data_line = {}",
        excerpt(cells.join(" ").trim()),
        row.line,
        log.table().row(header_rows).line,
        log.table().row(0).line
    );
    PossibleHeader { message, is_likely }
}

/// pandas heads columns that have no names with 0, 1, 2, and its index with nothing.
fn pandas_labels(log: &Log) -> Option<PossibleHeader> {
    let row = log.table().row(0);
    let indent = row.cells().take_while(|cell| cell.is_empty()).count();
    let mut labels = row.cells().skip(indent).enumerate();
    if log.has_headings() || !labels.all(|(index, cell)| bare_whole_number(cell) == Some(index)) {
        return None;
    }

    let styles: Vec<Style> = (indent..row.width())
        .map(|column| Style::of(log.cells(column).skip(1)))
        .collect();
    let has_index = indent > 0 && !log.table().row(1).cell(0).is_empty();
    let is_likely = has_index || styles.iter().any(Style::rules_out_bare_whole_numbers);
    let has_decimals = log
        .table()
        .rows()
        .skip(1)
        .flat_map(Row::cells)
        .any(|cell| cell.contains('.'));
    let is_possible = is_likely
        || styles.iter().all(Style::has_only_decimals)
        || (styles.len() > 1 && has_decimals);
    is_possible.then(|| {
        suspect(
            log,
            row,
            1,
            "the column labels that pandas writes",
            is_likely,
        )
    })
}

/// Whether a whole number that equals the count of the cells below it is unlike them.
fn stands_apart<'a>(count: usize, below: impl Iterator<Item = &'a str> + Clone) -> bool {
    let numbers = below.clone().filter_map(number_in);
    let Some(first) = numbers.clone().next() else {
        return true;
    };
    let style = Style::of(below);

    // The longer the column, the less likely it is that a sample equals its length by chance.
    let breaks_rise =
        count >= 3 && count as f64 >= first && numbers.clone().is_sorted_by(|a, b| a < b);
    let exceeds_all = count >= 5 && numbers.clone().all(|number| number.abs() < count as f64);
    let is_only_whole_number = count >= 10 && style.has_only_decimals();
    breaks_rise || exceeds_all || is_only_whole_number || style.rules_out_bare_whole_numbers()
}

fn count_line(log: &Log, header_rows: usize) -> Option<PossibleHeader> {
    let count = log.height().checked_sub(header_rows)?;
    if count < 2 * header_rows {
        return None;
    }

    log.table().rows().take(header_rows).find_map(|row| {
        let column = row
            .cells()
            .position(|cell| bare_whole_number(cell) == Some(count))?;
        let is_likely = stands_apart(count, log.cells(column).skip(header_rows));
        let meaning = format!("{count} is the count of the rows below");
        (is_likely || count >= 10).then(|| suspect(log, row, header_rows, &meaning, is_likely))
    })
}

/// As in `100 Hz`, above one column of bare numbers.
fn number_with_words(log: &Log) -> Option<PossibleHeader> {
    let row = log.table().row(0);
    let has_word = number_in(row.cell(0)).is_some() && row.cell(1).starts_with(char::is_alphabetic);
    let is_alone = log.table().rows().skip(1).all(|row| row.width() == 1);
    let meaning = "no other row has words";
    (has_word && is_alone && !log.is_delimited()).then(|| suspect(log, row, 1, meaning, true))
}

/// The strongest doubt, if there is any.
pub fn possible_header(log: &Log) -> Option<PossibleHeader> {
    if log.height() < 3 {
        return None;
    }
    let counts = (1..=MOST_HEADER_ROWS).filter_map(|header_rows| count_line(log, header_rows));
    counts
        .chain(pandas_labels(log))
        .chain(number_with_words(log))
        .min_by_key(|possible_header| !possible_header.is_likely)
}
