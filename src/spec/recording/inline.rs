//! A recording whose times and values stand in the sweep, or are stored beside its manifest.

use ndarray::{ArrayView1, Axis};

use super::file;
use crate::error::Subject;
use crate::import::{Clock, Log, Time};
use crate::model::Recording;
use crate::numeric::Matrix;
use crate::spec::setting::{Section, Setting};
use crate::spec::{Result, matrix, stored_recording};

fn read_stored(setting: &Setting) -> Result<Recording> {
    let digest = setting.text()?;
    match setting.context.output_folder {
        Some(folder) if stored_recording::is_digest(digest) => {
            stored_recording::read(folder, digest)
                .map_err(|cause| setting.error(cause).about(Subject::StoredRecording))
        }
        _ => Err(setting.error(format!(
            "names a recording in an output folder. Give that folder as the sweep, \
             or write file = \"FOLDER/{}/….npy\" in place of this key",
            stored_recording::FOLDER
        ))),
    }
}

fn evenly_spaced(setting: &Setting, clock: &Clock) -> Result<Recording> {
    let numbers = matrix::read(setting)?;
    if let Some(doubt) = numbers.doubt {
        let (height, width) = numbers.matrix.dim();
        let cause = format!("reads as {height}×{width}, but {}", doubt.cause);
        if doubt.is_likely {
            return Err(setting.error(cause));
        }
        setting.warn(cause);
    }

    let is_row = numbers.is_flat && numbers.matrix.nrows() == 1;
    let values = if is_row {
        numbers.matrix.reversed_axes()
    } else {
        numbers.matrix
    };
    let times = clock.evenly_spaced(values.nrows());
    Ok(Recording::new(
        times.map_err(|cause| setting.error(cause))?,
        values,
    ))
}

fn in_seconds(setting: &Setting, times: Vec<f64>, clock: &Clock) -> Result<Vec<f64>> {
    if clock.leaves_unchanged(times[0]) {
        return Ok(times);
    }
    Log::from_matrix(ArrayView1::from(&times).insert_axis(Axis(1)))
        .and_then(|log| clock.times(&log, Some(Time::Numbers(0))))
        .map_err(|cause| setting.error(cause))
}

/// `setting` is the key that gives the times, or the values if `step` gives the times.
pub fn read(setting: &Setting, section: &Section, clock: &Clock) -> Result<Recording> {
    if let Some(for_file) = file::KEYS.into_iter().find_map(|key| section.get(key)) {
        return Err(for_file.error("is only for a `file`. Remove it"));
    }
    if clock.step.is_some() {
        return evenly_spaced(&section.require("values")?, clock);
    }

    // `--set` may replace the times or the values of a stored recording.
    let stored = section.or("stored", None, |setting| read_stored(setting).map(Some))?;
    let (stored_times, stored_values) = stored.map(|it| (it.times, it.values)).unzip();
    let times = match stored_times {
        Some(times) if section.get("times").is_none() => times,
        _ => matrix::vector(setting, None)?,
    };
    let values: Matrix = match stored_values {
        Some(values) if section.get("values").is_none() && values.nrows() == times.len() => values,
        _ => {
            let rows = Some((times.len(), "one for each time"));
            matrix::sized(&section.require("values")?, rows, None)?
        }
    };
    Ok(Recording::new(in_seconds(setting, times, clock)?, values))
}
