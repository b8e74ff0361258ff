//! What earlier releases left: checkpoints of rows with their verdicts, and the columns that format 1 lacks.

use std::ops::Range;

use crate::store::checkpoint::{Checkpoint, numbers_in};
use crate::store::field::{Cell, Column, Kind};
use crate::store::folder::{Folder, Table};
use crate::store::parquet::Decoded;
use crate::store::rows::{PointRow, RunRow};

const POINT_COLUMNS: &str = "point h varrho mu eta_min theta_# gamma decay_rate status assumption1 lmi_paper \
    lmi_channel varrho_min_paper varrho_min_channel lambda_min lambda_max residual_level residual_radius m_bound \
    m_bound_bits n_mu_bound runs runs_diverged samples saving_* sensor_saving_* actuator_saving_* \
    transmissions_per_s_* bits_per_s_* bit_saving_* z_l2_* z_ratio_* bits_per_transmission share_within_4_bits \
    share_within_8_bits threshold_updates_per_s inter_event_mean m_max n_mu_max inter_event_max channel_saving_#";
const RUN_COLUMNS: &str = "point run outcome samples transmissions sensor_transmissions payload_bits \
    threshold_updates threshold_bits m_max n_mu_max inter_event_max z_l2 w_l2 final_norm within_4_bits within_8_bits";

/// `#` stands for each channel's number, and `*` for the four endings of a spread.
fn names(list: &str, channels: usize) -> Vec<String> {
    let mut names = Vec::new();
    for word in list.split_whitespace() {
        if let Some(stem) = word.strip_suffix('#') {
            names.extend((1..=channels).map(|number| format!("{stem}{number}")));
        } else if let Some(stem) = word.strip_suffix('*') {
            names.extend(["mean", "std", "p05", "p95"].map(|ending| format!("{stem}{ending}")));
        } else {
            names.push(word.into());
        }
    }
    names
}

/// Every value was a double: NaN for null, and a text's place in its list.
fn decode(values: &[f64], stored: &[String], columns: &[Column]) -> Decoded {
    let cells_of = |column: &Column| {
        let place = stored.iter().position(|name| *name == column.name);
        let cell = |row: &[f64]| match (place.map(|place| row[place]), &column.kind) {
            (None, _) => Cell::Null,
            (Some(value), _) if !value.is_finite() => Cell::Null,
            (Some(value), Kind::Float) => Cell::Float(value),
            (Some(value), Kind::Int) => Cell::Int(value as i64),
            (Some(value), Kind::Bool) => Cell::Bool(value != 0.0),
            (Some(value), Kind::Text(labels)) => labels
                .get(value as usize)
                .map_or(Cell::Null, |label| Cell::Text(label)),
        };
        values.chunks_exact(stored.len()).map(cell).collect()
    };
    Decoded::new(
        values.len() / stored.len(),
        columns.iter().map(cells_of).collect(),
    )
}

/// A checkpoint of points from an earlier release.
pub struct OldRows {
    pub points: Vec<PointRow>,
    pub runs: Vec<RunRow>,
    pub cpu_seconds: f64,
}

impl Folder {
    /// The points of each such checkpoint, in order.
    pub fn old_checkpoints(&self) -> Vec<Range<usize>> {
        let points_of = |name: &String| match numbers_in(name)? {
            ("rows", numbers) if numbers[1] <= self.manifest.points => Some(numbers[0]..numbers[1]),
            _ => None,
        };
        let mut found: Vec<Range<usize>> = self.work_files().iter().filter_map(points_of).collect();
        let of_later_formats = self
            .checkpoints()
            .into_iter()
            .filter(|saved| self.has_outdated_rows(saved));
        found.extend(of_later_formats.map(|saved| saved.entries));
        found.sort_by_key(|points| (points.start, usize::MAX - points.end));
        found
    }

    pub fn load_old_rows(&self, points: &Range<usize>) -> Option<OldRows> {
        let checkpoint = Checkpoint {
            entries: points.clone(),
            runs: None,
        };
        let Some(saved) = self.load_rows(&checkpoint) else {
            return self.load_format_1_rows(points);
        };
        Some(OldRows {
            points: saved.rows.points,
            runs: saved.runs,
            cpu_seconds: saved.rows.cpu_seconds,
        })
    }

    /// It held the rows of the runs, then those of the points, then the CPU time.
    fn load_format_1_rows(&self, points: &Range<usize>) -> Option<OldRows> {
        let bytes = self.read_checksummed(&format!("rows-{}-{}", points.start, points.end))?;
        let values: Vec<f64> = bytes
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f64::from_ne_bytes(bytes))
            .collect();

        let channels = self.study.system.sizes().channels();
        let point_names = names(POINT_COLUMNS, channels);
        let (&cpu_seconds, tables) = values.split_last()?;
        let (of_runs, of_points) =
            tables.split_at(tables.len().checked_sub(points.len() * point_names.len())?);

        let rows = OldRows {
            points: decode(of_points, &point_names, self.columns(Table::Points))
                .rows(&PointRow::blank(&self.study)),
            runs: decode(
                of_runs,
                &names(RUN_COLUMNS, channels),
                self.columns(Table::Runs),
            )
            .rows(&RunRow::default()),
            cpu_seconds,
        };
        let runs: usize = rows.points.iter().map(|row| row.statistics.runs).sum();
        (!self.manifest.keep_runs || rows.runs.len() == runs).then_some(rows)
    }
}

impl PointRow {
    /// Fills in what follows from format 1's network having had no losses.
    pub fn derive_new_columns(&mut self) {
        let statistics = &mut self.statistics;
        if statistics.predates_tail() && statistics.bits_per_transmission.is_finite() {
            statistics.lost_share = 0.0;
        }
    }
}

impl RunRow {
    /// Likewise.
    pub fn derive_new_columns(&mut self) {
        let record = &mut self.record;
        if record.attempts.is_nan() && !record.diverged() {
            record.attempts = record.transmissions;
            record.attempt_bits = record.payload_bits;
            record.lost = 0.0;
        }
    }
}
