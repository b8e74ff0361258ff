//! Decides which column of a log is the time and which are the values, and refuses to guess.

use super::headings::{
    StatedUnit, is_heading_called, names_counter, names_other_axis, names_time, plainly_names_time,
    unit_in_heading,
};
use super::layout::{Log, rises};
use super::timestamp::{date, stamp};
use super::wrapped;
use crate::format::excerpt;
use crate::import::Result;
use crate::import::cells::number_in;

pub enum Selector {
    Heading(String),
    Index(usize),
}

#[derive(Clone, Copy)]
pub enum Time {
    Numbers(usize),
    Stamps { clock: usize, date: Option<usize> },
}

impl Time {
    pub fn numeric(self) -> Option<usize> {
        match self {
            Self::Numbers(column) => Some(column),
            Self::Stamps { .. } => None,
        }
    }
}

/// What the sweep file says about the columns.
pub struct ColumnChoice {
    pub time: Option<Selector>,
    pub values: Vec<Selector>,
    pub inputs: usize,
}

fn listed(log: &Log, columns: impl IntoIterator<Item = usize>) -> String {
    let names: Vec<String> = columns
        .into_iter()
        .take(12)
        .map(|column| log.name(column))
        .collect();
    names.join(", ")
}

impl Selector {
    /// A heading matches as it stands, or else in any letter case and without its unit.
    fn find(&self, log: &Log) -> Result<usize> {
        let width = log.width();
        let wanted = match self {
            Self::Index(index) if *index < width => return Ok(*index),
            Self::Index(index) => {
                return Err(format!("has no column {}. It has {width}", index + 1));
            }
            Self::Heading(heading) => heading.trim(),
        };

        let matching = |matches: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..width)
                .filter(|&column| log.headings(column).any(matches))
                .collect()
        };
        let mut found = matching(&|heading| heading == wanted);
        if found.is_empty() {
            found = matching(&|heading| is_heading_called(heading, wanted));
        }

        let wanted = excerpt(wanted);
        match found[..] {
            [column] => Ok(column),
            [] => Err(format!(
                "has no column `{wanted}`. It has {}",
                listed(log, 0..width)
            )),
            _ => Err(format!(
                "has several columns `{wanted}`. Give the column's number, from 1"
            )),
        }
    }
}

fn has_time_unit(log: &Log, column: usize) -> bool {
    // A lone `h` or `s` is as likely a height or a distance, unless it stands below a name.
    let says_unit = |(row, heading): (usize, &str)| {
        let is_name = row == 0 && (heading.len() == 1 || heading.eq_ignore_ascii_case("min"));
        !is_name && matches!(unit_in_heading(heading), StatedUnit::Unit(_))
    };
    log.headings(column).enumerate().any(says_unit)
}

fn is_called_time(log: &Log, column: usize) -> bool {
    log.headings(column).any(names_time)
}

/// Whitespace makes two headings of a title such as `Load time`, so there only a unit settles it.
fn is_surely_time(log: &Log, column: usize) -> bool {
    log.headings(column).any(plainly_names_time)
        && (log.is_delimited() || has_time_unit(log, column))
}

/// Whether a column numbers the rows, and nothing says that it is a time.
fn is_counter(log: &Log, column: usize) -> bool {
    if !log.has_headings() || is_called_time(log, column) || has_time_unit(log, column) {
        return false;
    }
    let whole: Option<Vec<i64>> = log.cells(column).map(|cell| cell.parse().ok()).collect();
    let Some(whole) = whole else {
        return false;
    };

    if log.headings(column).any(names_counter) {
        whole.is_sorted_by(|a, b| a < b)
    } else {
        column == log.first_column
            && whole.len() > 2
            && whole.is_sorted_by(|a, b| a.checked_add(1) == Some(*b))
    }
}

fn stamps_in(log: &Log, column: usize) -> Option<Time> {
    let row = log.first_row();
    let has_own_date = stamp(row.cell(column))?.date.is_some();
    let date = row
        .cells()
        .position(|cell| date(cell).is_some())
        .filter(|_| !has_own_date);
    Some(Time::Stamps {
        clock: column,
        date,
    })
}

/// Of several columns of stamps, one that changes is preferred, and then one whose heading names a time.
fn best_stamps(log: &Log) -> Option<Time> {
    let columns = (0..log.first_row().width()).filter(|&column| stamps_in(log, column).is_some());
    let never_changes = |column: usize| {
        log.cells(column)
            .all(|cell| cell == log.first_row().cell(column))
    };
    let best =
        columns.min_by_key(|&column| (never_changes(column), !is_called_time(log, column)))?;
    stamps_in(log, best)
}

/// Refuses a column of text that is headed as a time, and that looks like stamps of a form that is not read.
fn check_no_unread_stamps(log: &Log, taken: &[usize]) -> Result<()> {
    let cell = |column: usize| log.first_row().cell(column);
    let has_stamps = |column: &usize| {
        !taken.contains(column)
            && is_called_time(log, *column)
            && cell(*column).contains(|c: char| c.is_ascii_digit())
            && number_in(cell(*column)).is_none()
    };
    // A column of plain numbers that rise may be the time instead.
    let numeric = numeric_columns(log);
    let has_other_time = numeric.len() > 1
        && numeric
            .iter()
            .any(|column| !taken.contains(column) && rises(log.cells(*column)));
    match (0..log.width())
        .find(has_stamps)
        .filter(|_| !has_other_time)
    {
        Some(column) => Err(format!(
            "has `{}` in {}, a form of time stamp that is not read. Write stamps as 2024-03-01 09:30:00, with no zone or with UTC or an offset such as +01:00. \
             If the rows are evenly spaced, give the seconds between them as `step`",
            excerpt(cell(column)),
            log.name(column)
        )),
        None => Ok(()),
    }
}

fn numeric_columns(log: &Log) -> Vec<usize> {
    let have_numbers = log.have_numbers();
    let is_data = |column| column >= log.first_column || log.headings(column).next().is_some();
    (0..have_numbers.len())
        .filter(|&column| have_numbers[column] && is_data(column))
        .collect()
}

/// For a column that is taken as the time only because it comes first.
fn check_unnamed_time(
    log: &Log,
    column: usize,
    has_unit: bool,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let has_no_name = log.headings(column).next().is_none();
    if has_no_name || is_called_time(log, column) || is_counter(log, column) {
        return Ok(());
    }

    let name = log.name(column);
    if !has_time_unit(log, column) && log.headings(column).any(names_other_axis) {
        return Err(format!(
            "has no time column: {name} is another quantity. For a profile over distance, give its spacing divided by \
             the speed as `step`, and choose the values with `column`. If it is a time, name it as `time_column`"
        ));
    }
    if !has_unit && !has_time_unit(log, column) {
        warnings.push(format!(
            "has no column that is headed as a time, so {name} is taken as one. Confirm that with `time_column`"
        ));
    }
    Ok(())
}

impl ColumnChoice {
    /// The headings that it asks for.
    pub fn headings(&self) -> Vec<&str> {
        let selectors = self.time.iter().chain(&self.values);
        selectors
            .filter_map(|selector| match selector {
                Selector::Heading(heading) => Some(heading.as_str()),
                Selector::Index(_) => None,
            })
            .collect()
    }

    /// `has_unit` tells that the sweep file gives `time_unit`.
    pub fn time(&self, log: &Log, has_unit: bool, warnings: &mut Vec<String>) -> Result<Time> {
        let time = match &self.time {
            Some(selector) => {
                let column = selector.find(log)?;
                stamps_in(log, column).unwrap_or(Time::Numbers(column))
            }
            None => self.find_time(log)?,
        };

        if let (None, Time::Numbers(column)) = (&self.time, time) {
            check_unnamed_time(log, column, has_unit, warnings)?;
        }
        if let Time::Numbers(column) = time
            && is_counter(log, column)
        {
            let is_called_counter = log.headings(column).any(names_counter);
            let is_vouched_for = if is_called_counter {
                has_unit && self.time.is_some()
            } else {
                has_unit || self.time.is_some()
            };
            if !is_vouched_for {
                return Err(format!(
                    "has {}, which only counts samples. Give the seconds between rows as `step`, \
                     or name a `time_column` and its `time_unit`",
                    log.name(column)
                ));
            }
        }
        Ok(time)
    }

    fn chosen_columns(&self, log: &Log) -> Result<Vec<usize>> {
        self.values
            .iter()
            .map(|selector| selector.find(log))
            .collect()
    }

    fn find_time(&self, log: &Log) -> Result<Time> {
        let taken = self.chosen_columns(log)?;
        let mut numeric = numeric_columns(log);
        let is_alone = numeric.len() == 1;
        numeric.retain(|column| !taken.contains(column));

        let mut named: Vec<usize> = numeric
            .iter()
            .copied()
            .filter(|&column| is_called_time(log, column))
            .collect();
        if named.is_empty() {
            if let Some(stamps) = best_stamps(log) {
                return Ok(stamps);
            }
            check_no_unread_stamps(log, &taken)?;
            named.extend(numeric.iter().filter(|&&column| has_time_unit(log, column)));
        }

        let first = numeric.first().copied().filter(|_| !is_alone);
        let Some(first) = first else {
            return Err("has no time column. Give the seconds between its rows as `step`".into());
        };
        let first_may_be_time = rises(log.cells(first)) && !is_counter(log, first);

        match named[..] {
            [] => self.check_not_by_rows(log).map(|()| Time::Numbers(first)),
            [column, ..] if column == first => Ok(Time::Numbers(first)),
            // A title can look like headings, so the first column gives way only to a plain one.
            [column] if !first_may_be_time || is_surely_time(log, column) => {
                Ok(Time::Numbers(column))
            }
            _ => {
                let candidates = first_may_be_time.then_some(first).into_iter().chain(named);
                Err(format!(
                    "may have its time in any of {}. Name one as `time_column`",
                    listed(log, candidates)
                ))
            }
        }
    }

    fn check_not_by_rows(&self, log: &Log) -> Result<()> {
        let is_wide = log.width() >= log.height().max(3);
        let rows_fit = [1, self.inputs].contains(&(log.height() - 1));
        let row_rises = rises(log.first_row().cells());

        if is_wide && rows_fit && row_rises && !log.has_headings() && self.values.is_empty() {
            return Err("may have its time along the first row. Save its transpose, with one row for each time, \
                        or give time_column = 1 if the first column is the time"
                .into());
        }
        Ok(())
    }

    /// Every column of numbers but the time. A counter is left out, unless it is needed as a value.
    fn remaining_columns(&self, log: &Log, time: Option<Time>) -> Vec<usize> {
        let time_column = time.and_then(Time::numeric);
        let mut columns = numeric_columns(log);
        columns.retain(|&column| Some(column) != time_column);

        let all_follow_time = time.is_some() && columns.first().copied() > time_column;
        if columns.len() == 1 || (all_follow_time && columns.len() == self.inputs) {
            return columns;
        }

        let is_replaced_by_step =
            |column| time.is_none() && log.headings(column).any(plainly_names_time);
        columns.retain(|&column| !is_counter(log, column) && !is_replaced_by_step(column));
        columns
    }

    pub fn values(&self, log: &Log, time: Option<Time>) -> Result<Vec<usize>> {
        let time_column = time.and_then(Time::numeric);
        let columns = if self.values.is_empty() {
            self.remaining_columns(log, time)
        } else {
            self.chosen_columns(log)?
        };

        if let Some(time_column) = time_column.filter(|column| columns.contains(column)) {
            return Err(format!(
                "would have {} as both time and value. Choose another `column`",
                log.name(time_column)
            ));
        }
        if ![1, self.inputs].contains(&columns.len()) {
            // To choose a column of a wrapped signal would keep only some of its samples.
            let may_be_wrapped =
                self.values.is_empty() && !(log.has_headings() && log.is_delimited());
            let advice = if may_be_wrapped {
                format!("{}. Otherwise choose", wrapped::ADVICE)
            } else {
                "Choose".into()
            };
            return Err(format!(
                "has {} columns of values ({}), but drives {} of plant.E. {advice} one for each, or one for all, with `column`",
                columns.len(),
                listed(log, columns),
                self.inputs
            ));
        }
        Ok(columns)
    }
}
