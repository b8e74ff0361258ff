//! A recorded disturbance, from a logger's export, an array file or the sweep file itself.

mod clock;
mod columns;
mod layout;
mod stamp;
mod words;

use ndarray::s;
use toml::Value;

use super::data::{self, Content};
use super::node::{Node, Section};
use super::{Result, limits, matrix};
use crate::format::exact;
use crate::linalg::Matrix;
use crate::model::Recording;
use clock::{Clock, Zero};
use columns::{Choice, Selector};
use layout::Log;
use words::Unit;

pub const KEYS: [&str; 9] = [
    "file",
    "name",
    "times",
    "values",
    "time_column",
    "column",
    "time_unit",
    "time_zero",
    "step",
];

fn selector(node: &Node) -> Result<Selector> {
    match node.value {
        Value::String(heading) => Ok(Selector::Heading(heading.clone())),
        Value::Integer(_) => Ok(Selector::Index(node.whole(1..=limits::CELLS)? - 1)),
        _ => Err(node.mismatch("a heading in quotes, or a column's number from 1")),
    }
}

fn read_choice(section: &Section, inputs: usize) -> Result<Choice> {
    let selectors = |node: &Node| match node.items() {
        Some(items) if !items.is_empty() => items.iter().map(selector).collect(),
        _ => Ok(vec![selector(node)?]),
    };

    Ok(Choice {
        time: section.or("time_column", None, |node| selector(node).map(Some))?,
        values: section.or("column", Vec::new(), selectors)?,
        inputs,
    })
}

fn read_clock(section: &Section) -> Result<Clock> {
    let zero = |node: &Node| match node.value {
        Value::String(text) if text.trim().eq_ignore_ascii_case("first") => Ok(Zero::First),
        Value::String(text) => Ok(Zero::At(text.trim().into())),
        Value::Datetime(stamp) => Ok(Zero::At(stamp.to_string())),
        _ => Ok(Zero::At(node.number()?.to_string())),
    };
    let clock = Clock {
        unit: section.or("time_unit", None, |node| {
            node.choice(&Unit::BY_KEY).map(Some)
        })?,
        zero: section.or("time_zero", Zero::Default, zero)?,
        step: section.or("step", None, |node| node.positive().map(Some))?,
    };

    let about_times = ["times", "time_column", "time_unit"]
        .into_iter()
        .find_map(|key| section.get(key));
    match about_times {
        Some(node) if clock.step.is_some() => {
            Err(node.error("cannot go with `step`, which gives the times in seconds. Remove one"))
        }
        _ => Ok(clock),
    }
}

fn from_content(content: Content, choice: &Choice, clock: &Clock) -> data::Result<Recording> {
    let log = match content {
        Content::Array(numbers) => Log::from_matrix(&numbers.matrix)?,
        Content::Table(text) => Log::from_text(&text)?,
    };
    let is_one_row = log.height() == 1 && !log.has_headings();
    let log = if clock.step.is_some() && is_one_row {
        log.transposed()
    } else {
        log
    };

    let time = if clock.step.is_some() {
        None
    } else {
        Some(choice.time(&log, clock.unit.is_some())?)
    };
    let values = choice.values(&log, time)?;
    log.check_decimal_sign(
        values
            .iter()
            .copied()
            .chain(time.and_then(|time| time.numeric())),
    )?;

    Ok(Recording {
        times: clock.times(&log, time)?,
        values: log.numbers(&values)?,
    })
}

fn from_file(file: &Node, section: &Section, clock: &Clock, inputs: usize) -> Result<Recording> {
    if let Some(inline) = section.get("times").or(section.get("values")) {
        return Err(inline.error("cannot go with `file`. Remove one"));
    }

    let choice = read_choice(section, inputs)?;
    let name = section.or("name", None, |name| name.text().map(Some))?;
    let path = file.folder.join(file.text()?);
    data::load(&path, name, |content| from_content(content, &choice, clock))
        .map_err(|cause| file.error(cause))
}

fn inline(node: &Node, section: &Section, clock: &Clock) -> Result<Recording> {
    if let Some(for_file) = section.get("time_column").or(section.get("column")) {
        return Err(for_file.error("is only for a `file`. Remove it"));
    }

    let values_node = section.require("values")?;
    let (table, values) = if clock.step.is_some() {
        let numbers = matrix::read(&values_node)?;
        let is_row = numbers.is_flat && numbers.matrix.nrows() == 1;
        let values = if is_row {
            numbers.matrix.reversed_axes()
        } else {
            numbers.matrix
        };
        (values.clone(), values)
    } else {
        let times = matrix::vector(node, None)?;
        let values = matrix::sized(&values_node, Some((times.len(), "one for each time")), None)?;
        (
            Matrix::from_shape_fn((times.len(), 1), |(row, _)| times[row]),
            values,
        )
    };

    let time = clock.step.is_none().then_some(columns::Time::Numbers(0));
    let times = Log::from_matrix(&table).and_then(|log| clock.times(&log, time));
    Ok(Recording {
        times: times.map_err(|cause| node.error(cause))?,
        values,
    })
}

/// Of the rows up to t = 0, the last one is in force when the run starts.
fn from_time_zero(recording: Recording) -> Recording {
    let first = recording
        .times
        .partition_point(|&time| time <= 0.0)
        .saturating_sub(1);

    Recording {
        times: recording.times[first..]
            .iter()
            .map(|time| time.max(0.0) + 0.0)
            .collect(),
        values: recording
            .values
            .slice(s![first.., ..])
            .as_standard_layout()
            .into_owned(),
    }
}

/// `inputs` is the number of columns of E that the recording drives.
pub fn read(section: &Section, inputs: usize) -> Result<Recording> {
    let clock = read_clock(section)?;
    let inline_key = if clock.step.is_some() {
        "values"
    } else {
        "times"
    };
    let (node, recording) = match (section.get("file"), section.get(inline_key)) {
        (None, Some(node)) => (node.clone(), inline(&node, section, &clock)?),
        _ => {
            let file = section.require("file")?;
            (file.clone(), from_file(&file, section, &clock, inputs)?)
        }
    };

    let Recording { times, values } = &recording;
    if let Some(i) = times.windows(2).position(|pair| pair[1] <= pair[0]) {
        return Err(node.error(format!(
            "times must rise, but data row {} has {} s after {} s. Sort by time and remove repeats, \
             or name another `time_column`, or give `step`",
            i + 2,
            exact(times[i + 1]),
            exact(times[i])
        )));
    }
    if times[0] >= 1e9 {
        let start = exact(times[0]);
        return Err(node.error(format!(
            "starts at {start} s. Count from its first row with time_zero = \"first\""
        )));
    }
    if ![1, inputs].contains(&values.ncols()) {
        return Err(node.error(format!(
            "has {} columns of values, but drives {inputs} of plant.E. Give one for each, or one for all",
            values.ncols()
        )));
    }
    Ok(from_time_zero(recording))
}

#[cfg(test)]
mod tests;
