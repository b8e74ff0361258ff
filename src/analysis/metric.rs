//! The simulated numbers by which designs and rivals are compared.

use serde_json::{Value, json};

use crate::format::{number, with_unit};
use crate::simulation::{Spread, Statistics};
use crate::store::{Cell, Column, Field, Heading, columns_of};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metric {
    Bits,
    Transmissions,
    Cost,
    RelativeCost,
    Tail,
    Power,
}

impl Metric {
    pub const ALL: [Self; 6] = [
        Self::Bits,
        Self::Transmissions,
        Self::Cost,
        Self::RelativeCost,
        Self::Tail,
        Self::Power,
    ];

    /// The stem of its columns.
    pub fn stem(self) -> &'static str {
        match self {
            Self::Bits => "bits_per_s",
            Self::Transmissions => "transmissions_per_s",
            Self::Cost => "z_l2",
            Self::RelativeCost => "z_ratio",
            Self::Tail => "z_tail",
            Self::Power => "power",
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Bits => "traffic",
            Self::Transmissions => "transmissions",
            Self::Cost => "control cost",
            Self::RelativeCost => "relative cost",
            Self::Tail => "RMS of z at the end",
            Self::Power => "power",
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Bits => "bit/s",
            Self::Transmissions => "1/s",
            Self::Cost => "z units · √s",
            Self::RelativeCost => "× time-triggered",
            Self::Tail => "z units",
            Self::Power => "W",
        }
    }

    pub fn title(self) -> String {
        with_unit(self.words(), self.unit())
    }

    pub fn spread(self, statistics: &Statistics) -> Spread {
        match self {
            Self::Bits => statistics.bits_per_s,
            Self::Transmissions => statistics.transmissions_per_s,
            Self::Cost => statistics.z_l2,
            Self::RelativeCost => statistics.z_ratio,
            Self::Tail => statistics.z_tail,
            Self::Power => statistics.power,
        }
    }
}

/// A mean over the runs, and its standard error.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub mean: f64,
    pub error: f64,
}

impl Estimate {
    pub fn certain(value: f64) -> Self {
        Self {
            mean: value,
            error: 0.0,
        }
    }

    /// Whether this is no more than two standard errors above `other`, as if their runs were independent.
    pub fn is_close_above(self, other: Self) -> bool {
        self.mean - other.mean <= 2.0 * self.error.hypot(other.error)
    }
}

/// The mean to the second digit of its error.
impl std::fmt::Display for Estimate {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { mean, error } = *self;
        if error >= 1e-6 && mean < 1e6 {
            let decimals = (1.0 - error.log10().floor()).max(0.0) as usize;
            write!(out, "{mean:.decimals$} ± {error:.decimals$}")
        } else if error > 0.0 {
            write!(out, "{} ± {error:.1e}", number(mean))
        } else {
            write!(out, "{}", number(mean))
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Moments {
    mean: f64,
    std: f64,
}

/// Every [`Metric`] of a point or a rival.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measures {
    runs: usize,
    runs_diverged: usize,
    moments: [Moments; 6],
}

impl Measures {
    pub fn of(statistics: &Statistics) -> Self {
        let moments = |metric: Metric| {
            let Spread { mean, std, .. } = metric.spread(statistics);
            Moments { mean, std }
        };
        Self {
            runs: statistics.runs,
            runs_diverged: statistics.runs_diverged,
            moments: Metric::ALL.map(moments),
        }
    }

    pub fn never_diverged(&self) -> bool {
        self.runs > 0 && self.runs_diverged == 0
    }

    pub fn estimate(&self, metric: Metric) -> Estimate {
        let Moments { mean, std } = self.moments[metric as usize];
        Estimate {
            mean,
            error: std / (self.runs as f64).sqrt(),
        }
    }

    pub fn mean(&self, metric: Metric) -> f64 {
        self.estimate(metric).mean
    }

    /// These metrics, with their standard errors under names that end in `_se`.
    pub fn json(&self, metrics: &[Metric]) -> Value {
        let mut all = json!({});
        for &metric in metrics {
            let Estimate { mean, error } = self.estimate(metric);
            all[format!("{}_mean", metric.stem())] = json!(mean);
            all[format!("{}_se", metric.stem())] = json!(error);
        }
        all
    }
}

impl Field for Measures {
    fn describe(&self, heading: Heading, columns: &mut Vec<Column>) {
        self.runs.describe(heading.named("runs"), columns);
        self.runs_diverged
            .describe(heading.named("runs_diverged"), columns);

        let float = columns_of(&0.0_f64).remove(0);
        for metric in Metric::ALL {
            columns.extend(["mean", "std"].map(|ending| Column {
                name: format!("{}_{ending}", metric.stem()),
                ..float.clone()
            }));
        }
    }

    fn write(&self, put: &mut impl FnMut(Cell)) {
        self.runs.write(put);
        self.runs_diverged.write(put);
        for moments in &self.moments {
            moments.mean.write(put);
            moments.std.write(put);
        }
    }

    fn read(&mut self, next: &mut impl FnMut() -> Cell) {
        self.runs.read(next);
        self.runs_diverged.read(next);
        for moments in &mut self.moments {
            moments.mean.read(next);
            moments.std.read(next);
        }
    }
}
