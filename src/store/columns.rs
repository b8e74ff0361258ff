//! The columns of the two tables. `docs/columns.md` defines them.
//!
//! In memory a table is its rows of `f64`, one after another, with NaN for null.

use crate::certificate::{Bounds, Status, Verdict};
use crate::model::{Design, Study};
use crate::simulation::{RunRecord, Spread, Statistics};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Float,
    Int,
    Bool,
    /// Text, held in memory as its index in this list.
    Label(&'static [&'static str]),
}

impl Kind {
    pub fn json(self, value: f64) -> serde_json::Value {
        match self {
            _ if !value.is_finite() => serde_json::Value::Null,
            Self::Float => value.into(),
            Self::Int => (value as i64).into(),
            Self::Bool => (value != 0.0).into(),
            Self::Label(labels) => labels[value as usize].into(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub kind: Kind,
    /// Empty where it is the plant's own, or there is none.
    pub unit: &'static str,
}

impl Column {
    pub fn new(name: impl Into<String>, kind: Kind, unit: &'static str) -> Self {
        Self { name: name.into(), kind, unit }
    }
}

/// What is known of one point.
pub struct PointRow<'a> {
    pub study: &'a Study,
    pub point: usize,
    pub design: &'a Design,
    pub verdict: Verdict,
    pub bounds: Option<Bounds>,
    pub statistics: &'a Statistics,
}

/// Takes each cell with what describes its column, so that one list gives both the schema and the rows.
trait Cells {
    fn put(&mut self, name: std::fmt::Arguments, kind: Kind, unit: &'static str, value: f64);
}

impl Cells for Vec<f64> {
    fn put(&mut self, _: std::fmt::Arguments, _: Kind, _: &'static str, value: f64) {
        self.push(value);
    }
}

impl Cells for Vec<Column> {
    fn put(&mut self, name: std::fmt::Arguments, kind: Kind, unit: &'static str, _: f64) {
        self.push(Column::new(name.to_string(), kind, unit));
    }
}

macro_rules! cells {
    ($out:ident: $($name:literal $kind:ident $unit:literal = $value:expr;)+) => {
        $($out.put(format_args!($name), Kind::$kind, $unit, $value);)+
    };
}

impl PointRow<'_> {
    pub fn append_to(&self, rows: &mut Vec<f64>) {
        self.cells(rows);
    }

    fn cells(&self, out: &mut impl Cells) {
        let Self { study, point, design, verdict, bounds, statistics } = *self;
        let bound = |of: fn(Bounds) -> f64| bounds.map_or(f64::NAN, of);
        cells! { out:
            "point" Int "" = point as f64;
            "h" Float "s" = design.h;
            "varrho" Float "" = design.varrho;
            "mu" Float "" = design.mu;
            "eta_min" Float "" = design.eta_min;
        }
        for (i, &share) in (1..).zip(&design.theta) {
            cells! { out: "theta_{i}" Float "" = share; }
        }
        cells! { out:
            "gamma" Float "" = study.system.performance.gamma;
            "decay_rate" Float "1/s" = study.system.performance.decay_rate;
        }
        out.put(format_args!("status"), Kind::Label(&Status::NAMES), "", f64::from(verdict.status as u8));
        cells! { out:
            "assumption1" Bool "" = verdict.assumption1.map_or(f64::NAN, f64::from);
            "lmi_paper" Bool "" = verdict.lmi_paper.into();
            "lmi_channel" Bool "" = verdict.lmi_channel.into();
            "varrho_min_paper" Float "" = verdict.varrho_min_paper.unwrap_or(f64::NAN);
            "varrho_min_channel" Float "" = verdict.varrho_min_channel.unwrap_or(f64::NAN);
            "varrho_min_held" Float "" = verdict.varrho_min_held.unwrap_or(f64::NAN);
            "settling_radius" Float "" = bound(|it| it.settling_radius);
            "lambda_min" Float "" = bound(|it| it.lambda_min);
            "lambda_max" Float "" = bound(|it| it.lambda_max);
            "residual_level" Float "" = bound(|it| it.residual_level);
            "residual_radius" Float "state units" = bound(|it| it.residual_radius);
            "m_bound" Float "steps" = bound(|it| it.m_bound);
            "m_bound_bits" Int "bit" = bound(|it| it.m_bound_bits);
            "n_mu_bound" Int "zoom levels" = bound(|it| it.n_mu_bound);
            "runs" Int "runs" = statistics.runs as f64;
            "runs_diverged" Int "runs" = statistics.runs_diverged as f64;
            "samples" Int "samples" = study.experiment.samples(design.h) as f64;
        }
        for (name, unit, Spread { mean, std, p05, p95 }) in [
            ("saving", "fraction", statistics.saving),
            ("sensor_saving", "fraction", statistics.sensor_saving),
            ("actuator_saving", "fraction", statistics.actuator_saving),
            ("transmissions_per_s", "1/s", statistics.transmissions_per_s),
            ("bits_per_s", "bit/s", statistics.bits_per_s),
            ("bit_saving", "fraction", statistics.bit_saving),
            ("z_l2", "z units · √s", statistics.z_l2),
            ("z_ratio", "× time-triggered", statistics.z_ratio),
        ] {
            for (ending, value) in [("mean", mean), ("std", std), ("p05", p05), ("p95", p95)] {
                out.put(format_args!("{name}_{ending}"), Kind::Float, unit, value);
            }
        }
        cells! { out:
            "bits_per_transmission" Float "bit" = statistics.bits_per_transmission;
            "share_within_4_bits" Float "fraction" = statistics.share_within_4_bits;
            "share_within_8_bits" Float "fraction" = statistics.share_within_8_bits;
            "threshold_updates_per_s" Float "1/s" = statistics.threshold_updates_per_s;
            "inter_event_mean" Float "s" = statistics.inter_event_mean;
            "m_max" Int "steps" = statistics.m_max;
            "n_mu_max" Int "zoom levels" = statistics.n_mu_max;
            "inter_event_max" Float "s" = statistics.inter_event_max;
        }
        for (i, &saving) in (1..).zip(&statistics.channel_saving) {
            cells! { out: "channel_saving_{i}" Float "fraction" = saving; }
        }
    }
}

pub fn of_points(study: &Study) -> Vec<Column> {
    let design = &study.grid.design(0);
    let verdict = Verdict::fault();
    let statistics = &Statistics::new(study, design.h, &Default::default());
    let mut columns = Vec::new();
    PointRow { study, point: 0, design, verdict, bounds: None, statistics }.cells(&mut columns);
    columns
}

/// What is known of one run.
#[derive(Default)]
pub struct RunRow {
    pub point: usize,
    pub run: usize,
    pub h: f64,
    pub samples: usize,
    pub record: RunRecord,
}

impl RunRow {
    pub fn append_to(&self, rows: &mut Vec<f64>) {
        self.cells(rows);
    }

    fn cells(&self, out: &mut impl Cells) {
        let record = &self.record;
        cells! { out:
            "point" Int "" = self.point as f64;
            "run" Int "" = self.run as f64;
        }
        out.put(
            format_args!("outcome"),
            Kind::Label(&["completed", "diverged"]),
            "",
            record.diverged().into(),
        );
        cells! { out:
            "samples" Int "" = self.samples as f64;
            "transmissions" Int "" = record.transmissions;
            "sensor_transmissions" Int "" = record.sensor_transmissions;
            "payload_bits" Int "bit" = record.payload_bits;
            "threshold_updates" Int "" = record.threshold_updates;
            "threshold_bits" Int "bit" = record.threshold_bits;
            "m_max" Int "" = record.m_max;
            "n_mu_max" Int "" = record.n_mu_max;
            "inter_event_max" Float "s" = record.longest_gap * self.h;
            "z_l2" Float "" = record.z_l2;
            "w_l2" Float "" = record.w_l2;
            "final_norm" Float "" = record.final_norm;
            "within_4_bits" Int "" = record.within_4_bits;
            "within_8_bits" Int "" = record.within_8_bits;
        }
    }
}

pub fn of_runs() -> Vec<Column> {
    let mut columns = Vec::new();
    RunRow::default().cells(&mut columns);
    columns
}

/// Where a column that the program itself names lies in a row.
pub fn position(columns: &[Column], name: &str) -> usize {
    columns.iter().position(|column| column.name == name).expect("a column of this table")
}
