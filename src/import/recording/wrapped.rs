//! One signal with several samples to a line, as in strong-motion records and Fortran's output.

use super::layout::{Log, rises};
use super::table::Row;
use crate::import::Result;
use crate::import::cells::number_in;
use crate::import::style::bare_whole_number;

/// The rows that the layout takes for damaged data, though they may be the header of a wrapped signal.
const MOST_HEADER_ROWS: usize = 8;

pub const ADVICE: &str =
    "If it is one signal with several samples to a line, give wrapped = true and `step`";

fn mentions(text: &str, count: usize) -> bool {
    text.split(|c: char| !c.is_ascii_digit() && c != '.')
        .any(|word| bare_whole_number(word.trim_end_matches('.')) == Some(count))
}

fn is_numeric(row: Row) -> bool {
    row.cells().all(|cell| number_in(cell).is_some())
}

/// How many first rows are a header, if the header or a note gives the count of all the numbers below.
fn counted_header_rows(log: &Log) -> Option<usize> {
    let rows = log.table().rows();
    let first_numeric = rows
        .clone()
        .rposition(|row| !is_numeric(row))
        .map_or(0, |last| last + 1);

    // One more row may be numbers alone, as `2000 0.02` is. Below headings, a row of full width is data.
    let is_data = log.has_headings()
        && rows
            .clone()
            .nth(first_numeric)
            .is_some_and(|row| row.width() == log.width());
    let last = first_numeric + usize::from(!is_data);
    let mut candidates =
        (first_numeric..=last).filter(|&it| it <= MOST_HEADER_ROWS && it < log.height());
    candidates.find(|&header_rows| {
        let count = rows.clone().skip(header_rows).map(Row::width).sum();
        let mut header = rows.clone().take(header_rows).flat_map(Row::cells);
        let is_noted =
            header_rows == first_numeric && log.preamble_texts().any(|text| mentions(text, count));
        is_noted || header.any(|cell| mentions(cell, count))
    })
}

/// Refuses a log whose columns may be no columns at all.
pub fn check_is_table(log: &Log) -> Result<()> {
    let counted = counted_header_rows(log);
    let header_rows = counted.unwrap_or(0);
    let mut rows = log.table().rows().skip(header_rows);
    let (Some(last), Some(first)) = (rows.next_back(), rows.next()) else {
        return Ok(());
    };
    if first.width() < 2 || !rows.all(|row| row.width() == first.width()) {
        return Ok(());
    }

    let ends_short = last.width() < first.width();
    let has_time = log.height() > header_rows + 2 && rises(log.cells(0).skip(header_rows));
    let evidence = if counted.is_some()
        && (ends_short || !(has_time || log.is_delimited() && log.has_headings()))
    {
        "its header gives the count of all its numbers"
    } else if ends_short && !has_time && !log.has_headings() && log.table().rows().all(is_numeric) {
        "its last line is shorter"
    } else {
        return Ok(());
    };
    Err(format!(
        "has {} numbers to a line, and {evidence}. {ADVICE}. If its columns are separate signals, give wrapped = false",
        first.width()
    ))
}

/// The samples line by line. Unless the log is known to start with data, a header that counts them is left out.
pub fn unwrapped(log: Log, starts_with_data: bool) -> Log {
    let header_rows = counted_header_rows(&log).filter(|_| !starts_with_data);
    log.in_one_column(header_rows.unwrap_or(0))
}
