//! From a log's time column to seconds since the start of the run.

use super::columns::Time;
use super::headings::{StatedUnit, Unit, unit_in_heading, unit_in_note};
use super::layout::Log;
use super::packed_time::packed_form;
use super::timestamp::{self, DECIMALS, Exact, Stamp, exact};
use crate::format::excerpt;
use crate::import::Result;
use crate::import::cells::number_in;

/// Times from here on count from 1970. In seconds, it is the year 2001.
const EPOCH_FROM: f64 = 1e9;
const SAY_THE_UNIT: &str =
    "Give `time_unit` as s, ms, us, ns, min or h; or give the seconds between rows as `step`";

pub enum Zero {
    Default,
    First,
    /// A time as the file would write it.
    At(String),
}

/// What the sweep file says about the times.
pub struct Clock {
    pub unit: Option<Unit>,
    pub zero: Zero,
    pub step: Option<f64>,
}

/// Rounds once, so that 250 ms is exactly what 0.25 reads as.
fn seconds(time: Exact, unit: Unit) -> f64 {
    let decimal = format!("{}e{}", time * unit.multiple, unit.exponent - DECIMALS);
    decimal.parse().unwrap_or(f64::NAN)
}

fn since(zero: Exact, times: &[Exact], unit: Unit) -> Vec<f64> {
    times
        .iter()
        .map(|time| seconds(time - zero, unit))
        .collect()
}

/// The headings decide. Notes may fill in for them, but not contradict them.
fn stated_unit(log: &Log, column: usize, times: &[f64]) -> Result<Option<Unit>> {
    let spacing = times.get(1).map_or(0.0, |second| second - times[0]);
    let in_headings = log
        .headings(column)
        .map(|text| (text, unit_in_heading(text)));
    let in_headings: Vec<_> = in_headings
        .filter(|(_, said)| *said != StatedUnit::Nothing)
        .collect();
    let in_notes = log.notes().map(|text| (text, unit_in_note(text, spacing)));
    let in_notes: Vec<_> = in_notes
        .filter(|(_, said)| *said != StatedUnit::Nothing)
        .collect();

    let is_clear = |(_, said): &(&str, StatedUnit)| *said != StatedUnit::Unclear;
    let is_settled = !in_headings.is_empty() || in_notes.iter().any(is_clear);
    let in_notes = in_notes
        .into_iter()
        .filter(|note| is_clear(note) || !is_settled);

    let mut stated = None;
    for (text, said) in in_headings.into_iter().chain(in_notes) {
        match said {
            StatedUnit::Unit(unit) if stated.is_none_or(|other| other == unit) => {
                stated = Some(unit)
            }
            _ => {
                let text = excerpt(text.trim());
                let name = log.name(column);
                return Err(format!(
                    "says `{text}`, which leaves the unit of its time column, {name}, unclear. {SAY_THE_UNIT}"
                ));
            }
        }
    }
    Ok(stated)
}

impl Clock {
    pub fn times(&self, log: &Log, time: Option<Time>) -> Result<Vec<f64>> {
        match time {
            Some(Time::Numbers(column)) => self.numbered(log, column),
            Some(Time::Stamps { clock, date }) => self.stamped(log, clock, date),
            None => self.evenly_spaced(log.height()),
        }
    }

    /// Whether bare numbers that start at `first` are already seconds since the start of the run.
    pub fn leaves_unchanged(&self, first: f64) -> bool {
        let is_in_seconds = self.unit.is_none_or(|unit| unit == Unit::SECOND);
        is_in_seconds && first < EPOCH_FROM && matches!(self.zero, Zero::Default)
    }

    fn numeric_zero(&self, first: Exact, is_epoch: bool) -> Result<Exact> {
        match &self.zero {
            Zero::Default if !is_epoch => Ok(0),
            Zero::Default | Zero::First => Ok(first),
            Zero::At(text) => exact(text).ok_or_else(|| {
                format!(
                    "has numbers as times, so `time_zero` must be a number or \"first\", not `{}`",
                    excerpt(text)
                )
            }),
        }
    }

    pub fn evenly_spaced(&self, rows: usize) -> Result<Vec<f64>> {
        let step = self.step.unwrap_or_default();
        let zero = self.numeric_zero(0, false)?;
        let decimal_step =
            exact(&step.to_string()).filter(|&it| step < 1e9 && seconds(it, Unit::SECOND) == step);

        let time = |row: usize| match decimal_step {
            Some(step) => seconds(row as Exact * step - zero, Unit::SECOND),
            None => row as f64 * step - seconds(zero, Unit::SECOND),
        };
        Ok((0..rows).map(time).collect())
    }

    fn numbered(&self, log: &Log, column: usize) -> Result<Vec<f64>> {
        let times = log.parse(column, "a time", |cell| {
            number_in(cell).filter(|time| time.abs() <= 1e100)
        })?;
        if self.unit.is_none()
            && let Some(form) = packed_form(log.cells(column))
        {
            return Err(format!(
                "has `{}` in its time column, {}, which may hold {form}. Write those as 2024-03-01 09:30:00, or give the seconds \
        between rows as `step`. If they are plain numbers, give `time_unit`",
                excerpt(log.first_row().cell(column)),
                log.name(column)
            ));
        }
        let unit = match self.unit {
            Some(unit) => Some(unit),
            None => stated_unit(log, column, &times)?,
        };
        if unit.is_none() && times[0] >= 100.0 * EPOCH_FROM {
            return Err(format!(
                "starts at time {}, which cannot be seconds. {SAY_THE_UNIT}",
                times[0]
            ));
        }

        let unit = unit.unwrap_or(Unit::SECOND);
        let is_epoch = times[0] * unit.multiple as f64 * 10_f64.powi(unit.exponent) >= EPOCH_FROM;
        if unit == Unit::SECOND && !is_epoch && matches!(self.zero, Zero::Default) {
            return Ok(times);
        }

        let times = log.parse(column, "a time below 1e19", exact)?;
        Ok(since(self.numeric_zero(times[0], is_epoch)?, &times, unit))
    }

    fn stamped(&self, log: &Log, clock: usize, date: Option<usize>) -> Result<Vec<f64>> {
        if self.unit.is_some_and(|unit| unit != Unit::SECOND) {
            return Err(format!(
                "has clock times in {}, which need no `time_unit`. Remove it",
                log.name(clock)
            ));
        }

        let mut stamps: Vec<Stamp> = log.parse(
            clock,
            "a time such as 2024-03-01 09:30:00.250",
            timestamp::stamp,
        )?;
        if let Some(column) = date {
            let dates = log.parse(column, "a date such as 2024-03-01", timestamp::date)?;
            stamps
                .iter_mut()
                .zip(dates)
                .for_each(|(stamp, date)| stamp.date = Some(date));
        }

        let Zero::At(text) = &self.zero else {
            let times = timestamp::in_seconds(&stamps)?;
            return Ok(since(times[0], &times, Unit::SECOND));
        };
        let Some(mut zero) = timestamp::stamp(text) else {
            return Err(format!(
                "has clock times, so `time_zero` must be one or \"first\", not `{}`",
                excerpt(text)
            ));
        };
        zero.date = zero.date.or(stamps[0].date);
        stamps.insert(0, zero);
        let times = timestamp::in_seconds(&stamps)?;
        Ok(since(times[0], &times[1..], Unit::SECOND))
    }
}
