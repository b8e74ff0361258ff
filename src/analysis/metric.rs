//! The simulated numbers by which designs and rivals are compared.

use serde_json::{Value, json};

use crate::column::{Cell, Column, Field, Heading, columns_of};
use crate::format::{number, with_unit};
use crate::model::Study;
use crate::simulation::{Spread, Statistics};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metric {
    Bits,
    Transmissions,
    Cost,
    RelativeCost,
    Tail,
    Power,
    CostRatio,
}

impl Metric {
    pub const ALL: [Self; 7] = [
        Self::Bits,
        Self::Transmissions,
        Self::Cost,
        Self::RelativeCost,
        Self::Tail,
        Self::Power,
        Self::CostRatio,
    ];

    /// The stem of its columns, its words and its unit.
    fn texts(self) -> [&'static str; 3] {
        match self {
            Self::Bits => ["bits_per_s", "traffic", "bit/s"],
            Self::Transmissions => ["transmissions_per_s", "transmissions", "1/s"],
            Self::Cost => ["z_l2", "control cost", "z units · √s"],
            Self::RelativeCost => ["z_ratio", "relative cost", "× time-triggered"],
            Self::Tail => ["z_tail", "RMS of z at the end", "z units"],
            Self::Power => ["power", "power", "W"],
            Self::CostRatio => ["cost_ratio", "cost ratio", "× reference"],
        }
    }

    /// Those that a sweep has values of, in the order in which tables show them.
    pub fn of_sweep(study: &Study) -> Vec<Self> {
        let power = study.network.energy.map(|_| Self::Power);
        let ratio = if study.system.performance.reference_h.is_some() {
            Self::CostRatio
        } else {
            Self::RelativeCost
        };
        power
            .into_iter()
            .chain([
                Self::Bits,
                Self::Transmissions,
                Self::Cost,
                ratio,
                Self::Tail,
            ])
            .collect()
    }

    pub fn stem(self) -> &'static str {
        self.texts()[0]
    }

    pub fn words(self) -> &'static str {
        self.texts()[1]
    }

    pub fn unit(self) -> &'static str {
        self.texts()[2]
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
            Self::CostRatio => statistics.cost_ratio,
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

/// Every [`Metric`] of a point or a rival.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measures {
    runs: usize,
    runs_diverged: usize,
    /// The mean and the standard deviation of each.
    moments: [[f64; 2]; Metric::ALL.len()],
}

impl Measures {
    pub fn of(statistics: &Statistics) -> Self {
        let spreads = Metric::ALL.map(|metric| metric.spread(statistics));
        Self {
            runs: statistics.runs,
            runs_diverged: statistics.runs_diverged,
            moments: spreads.map(|spread| [spread.mean, spread.std]),
        }
    }

    pub fn never_diverged(&self) -> bool {
        self.runs > 0 && self.runs_diverged == 0
    }

    pub fn estimate(&self, metric: Metric) -> Estimate {
        let [mean, std] = self.moments[metric as usize];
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
        self.moments.iter().flatten().for_each(|it| it.write(put));
    }

    fn read(&mut self, next: &mut impl FnMut() -> Cell) {
        self.runs.read(next);
        self.runs_diverged.read(next);
        let values = self.moments.as_flattened_mut();
        values.iter_mut().for_each(|value| value.read(next));
    }
}
