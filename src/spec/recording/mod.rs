//! A recorded disturbance, from a logger's export, an array file or the sweep file itself.

mod file;
mod inline;

use ndarray::s;
use toml::Value;

use super::Result;
use super::setting::{Section, Setting};
use crate::format::exact;
use crate::import::{Clock, Unit, Zero};
use crate::model::Recording;

pub const KEYS: [&str; 11] = [
    "file",
    "name",
    "times",
    "values",
    "time_column",
    "column",
    "time_unit",
    "time_zero",
    "step",
    "first_data_line",
    "wrapped",
];
/// Only a manifest has these, so no error offers them.
pub const MANIFEST_KEYS: [&str; 1] = ["stored"];

fn read_clock(section: &Section) -> Result<Clock> {
    let zero = |setting: &Setting| match setting.value {
        Value::String(text) if text.trim().eq_ignore_ascii_case("first") => Ok(Zero::First),
        Value::String(text) => Ok(Zero::At(text.trim().into())),
        Value::Datetime(stamp) => Ok(Zero::At(stamp.to_string())),
        _ => Ok(Zero::At(setting.number()?.to_string())),
    };
    let clock = Clock {
        unit: section.or("time_unit", None, |setting| {
            setting.choice(&Unit::BY_KEY).map(Some)
        })?,
        zero: section.or("time_zero", Zero::Default, zero)?,
        step: section.or("step", None, |setting| setting.positive().map(Some))?,
    };

    let about_times = ["times", "stored", "time_column", "time_unit"]
        .into_iter()
        .find_map(|key| section.get(key));
    match about_times {
        Some(setting) if clock.step.is_some() => {
            Err(setting
                .error("cannot go with `step`, which gives the times in seconds. Remove one"))
        }
        _ => Ok(clock),
    }
}

/// Of the rows up to t = 0, the last one is in force when the run starts.
fn from_time_zero(recording: Recording) -> Recording {
    let Recording {
        mut times,
        mut values,
        ..
    } = recording;
    let first = times.partition_point(|&time| time <= 0.0).saturating_sub(1);

    times.drain(..first);
    times[0] = times[0].max(0.0) + 0.0;
    if first > 0 || !values.is_standard_layout() {
        values = values
            .slice(s![first.., ..])
            .as_standard_layout()
            .into_owned();
    }
    Recording::new(times, values)
}

/// `inputs` is the number of columns of E that the recording drives.
pub fn read(section: &Section, inputs: usize) -> Result<Recording> {
    let clock = read_clock(section)?;
    let inline_key = if clock.step.is_some() {
        "values"
    } else {
        "times"
    };
    let inline_node = section.get(inline_key).or(section.get("stored"));
    let (setting, recording) = match (section.get("file"), inline_node) {
        (None, Some(setting)) => (setting.clone(), inline::read(&setting, section, &clock)?),
        _ => {
            let setting = section.require("file")?;
            (
                setting.clone(),
                file::read(&setting, section, &clock, inputs)?,
            )
        }
    };

    let Recording { times, values, .. } = &recording;
    if let Some(i) = times.windows(2).position(|pair| pair[1] <= pair[0]) {
        return Err(setting.error(format!(
            "times must rise, but data row {} has {} s after {} s. Sort by time and remove repeats, \
             or name another `time_column`, or give `step`",
            i + 2,
            exact(times[i + 1]),
            exact(times[i])
        )));
    }
    if times[0] >= 1e9 {
        let start = exact(times[0]);
        return Err(setting.error(format!(
            "starts at {start} s. Count from its first row with time_zero = \"first\""
        )));
    }
    if ![1, inputs].contains(&values.ncols()) {
        return Err(setting.error(format!(
            "has {} columns of values, but drives {inputs} of plant.E. Give one for each, or one for all",
            values.ncols()
        )));
    }
    Ok(from_time_zero(recording))
}

#[cfg(test)]
mod tests;
