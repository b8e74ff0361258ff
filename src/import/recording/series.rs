//! Notices a log that lists several signals in one column, with another column that says whose each row is.

use std::collections::HashMap;

use super::headings::names_series;
use super::layout::Log;
use super::preamble::is_datum;
use crate::format::excerpt;

/// A column with more distinct labels than this is taken to hold notes.
const MOST_LABELS: usize = 200;

/// The first two labels of a column that seems to name a signal in each row.
fn two_labels(log: &Log, column: usize) -> Option<[&str; 2]> {
    let mut rows_of: HashMap<&str, usize> = HashMap::new();
    for cell in log.cells(column) {
        *rows_of.entry(cell).or_default() += 1;
        if cell.is_empty() || rows_of.len() > MOST_LABELS {
            return None;
        }
    }
    let first = log.first_row().cell(column);
    let second = log.cells(column).find(|&cell| cell != first)?;

    // A status stays as it is for long stretches, but the signals of a sorted log take turns.
    let changes = log
        .cells(column)
        .zip(log.cells(column).skip(1))
        .filter(|(a, b)| a != b)
        .count();
    let take_turns = !is_datum(first)
        && 3 * changes >= 2 * log.height()
        && rows_of.values().all(|&rows| rows > 1);
    let is_named_so = log.headings(column).any(names_series) && rows_of.len() < log.height();
    (take_turns || is_named_so).then_some([first, second])
}

/// What is doubtful, and the fix. `used` are the columns of the time and of the values.
pub fn several_signals(log: &Log, used: &[usize]) -> Option<String> {
    let mut others = (0..log.width()).filter(|column| !used.contains(column));
    others.find_map(|column| {
        let [first, second] = two_labels(log, column)?.map(excerpt);
        Some(format!(
            "may hold several signals in one column, since {} has both `{first}` and `{second}`. If so, keep only the rows of one",
            log.name(column)
        ))
    })
}
