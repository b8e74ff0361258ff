//! A recording from a logger's export or an array file.

use toml::Value;

use crate::import::{
    self, Clock, ColumnChoice, Content, Log, Selector, Time, first_rows, series, wrapped,
};
use crate::limits;
use crate::model::Recording;
use crate::spec::Result;
use crate::spec::setting::{Section, Setting};

/// The keys that only a file can have.
pub const KEYS: [&str; 4] = ["time_column", "column", "first_data_line", "wrapped"];

/// What the sweep file says about the file.
struct Reader<'a> {
    choice: ColumnChoice,
    clock: &'a Clock,
    first_data_line: Option<usize>,
    is_wrapped: Option<bool>,
}

fn selector(setting: &Setting) -> Result<Selector> {
    match setting.value {
        Value::String(heading) => Ok(Selector::Heading(heading.clone())),
        Value::Integer(_) => Ok(Selector::Index(setting.whole(1..=limits::CELLS)? - 1)),
        _ => Err(setting.mismatch("a heading in quotes, or a column's number from 1")),
    }
}

fn selectors(setting: &Setting) -> Result<Vec<Selector>> {
    match setting.items() {
        Some(items) if items.len() > 0 => items.map(|item| selector(&item)).collect(),
        _ => Ok(vec![selector(setting)?]),
    }
}

impl<'a> Reader<'a> {
    fn new(section: &Section, clock: &'a Clock, inputs: usize) -> Result<Self> {
        let is_wrapped = section.or("wrapped", None, |setting| setting.boolean().map(Some))?;
        if is_wrapped == Some(true) {
            if let Some(column) = section.get("column") {
                return Err(column.error("cannot go with wrapped = true, which reads all numbers as one signal. Remove it"));
            }
            if clock.step.is_none() {
                return Err(section.error(
                    "step",
                    "is missing. A wrapped signal needs the seconds between its samples",
                ));
            }
        }

        Ok(Self {
            choice: ColumnChoice {
                time: section.or("time_column", None, |setting| selector(setting).map(Some))?,
                values: section.or("column", Vec::new(), selectors)?,
                inputs,
            },
            clock,
            first_data_line: section.or("first_data_line", None, |setting| {
                setting.whole(1..=limits::CELLS).map(Some)
            })?,
            is_wrapped,
        })
    }

    fn text_log(&self, text: &str, warnings: &mut Vec<String>) -> import::Result<Log> {
        let log = Log::from_text(text, self.first_data_line, &self.choice.headings())?;
        if self.is_wrapped == Some(true) {
            return Ok(log);
        }
        if self.is_wrapped.is_none() {
            wrapped::check_is_table(&log)?;
        }

        match first_rows::possible_header(&log).filter(|_| self.first_data_line.is_none()) {
            Some(possible_header) if possible_header.is_likely => {
                return Err(possible_header.message);
            }
            Some(possible_header) => warnings.push(possible_header.message),
            None => {}
        }
        Ok(log)
    }

    /// With a row for each time.
    fn log(&self, content: Content, warnings: &mut Vec<String>) -> import::Result<Log> {
        let log = match content {
            Content::Table(text) => self.text_log(&text, warnings)?,
            Content::Array(_) if self.first_data_line.is_some() => {
                return Err("is an array, which has no lines. Remove `first_data_line`".into());
            }
            Content::Array(numbers) => Log::from_matrix(numbers.matrix.view())?,
        };

        if self.is_wrapped == Some(true) {
            return Ok(wrapped::unwrapped(log, self.first_data_line.is_some()));
        }
        if self.clock.step.is_some() && log.height() == 1 && !log.has_headings() {
            return Ok(log.transposed());
        }
        Ok(log)
    }

    fn recording(&self, content: Content, warnings: &mut Vec<String>) -> import::Result<Recording> {
        let log = self.log(content, warnings)?;
        let time = match self.clock.step {
            Some(_) => None,
            None => Some(
                self.choice
                    .time(&log, self.clock.unit.is_some(), warnings)?,
            ),
        };

        let values = self.choice.values(&log, time)?;
        let used = Vec::from_iter(values.iter().copied().chain(time.and_then(Time::numeric)));
        log.check_decimal_sign(used.iter().copied())?;
        let times = self.clock.times(&log, time)?;
        match series::several_signals(&log, &used) {
            // Sorting them by time, as the next error would advise, would mix them.
            Some(doubt) if !times.is_sorted_by(|a, b| a < b) => return Err(doubt),
            doubt => warnings.extend(doubt),
        }
        Ok(Recording::new(times, log.numbers(&values)?))
    }
}

pub fn read(file: &Setting, section: &Section, clock: &Clock, inputs: usize) -> Result<Recording> {
    if let Some(inline) = ["times", "values", "stored"]
        .into_iter()
        .find_map(|key| section.get(key))
    {
        return Err(inline.error("cannot go with `file`. Remove one"));
    }

    let reader = Reader::new(section, clock, inputs)?;
    let name = section.or("name", None, |name| name.text().map(Some))?;
    let path = file.context.data_folder.join(file.text()?);
    let mut warnings = Vec::new();
    let recording = import::load(&path, name, |content| {
        reader.recording(content, &mut warnings)
    });

    for warning in warnings {
        file.warn(format!("{} {warning}", path.display()));
    }
    recording.map_err(|cause| file.error(cause))
}
