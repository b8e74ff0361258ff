//! What each part says of itself in its footer, so that `status` reads no table.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::migrate::Shortfall;
use super::rows::CaseRow;
use crate::certificate::Status;
use crate::column::{Column, Kind};
use crate::model::{Family, Scenario};
use crate::simulation::BoundCheck;

/// What some rows add up to.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PartCounts {
    /// How many rows have each of [`Status::of_family`].
    pub(super) statuses: [usize; 5],
    pub runs: usize,
    /// Certified designs at which a run passed a bound, and the first of them.
    pub violations: usize,
    pub first_violation: Option<usize>,
    /// Certified designs at which a run left the range of the simulation without passing a bound.
    #[serde(default)]
    pub out_of_range: usize,
    /// Designs whose busiest round does not fit its time.
    #[serde(default)]
    pub overruns: usize,
    pub cpu_seconds: f64,

    #[serde(skip)]
    pub shortfall: Shortfall,
}

#[derive(Serialize, Deserialize)]
pub struct PartFooter {
    pub hash: String,
    pub numerics: String,
    /// The ids of the certificates and of the columns. A file that lacks one, or has another, is outdated.
    pub certificates: Option<String>,
    pub schema: Option<String>,
    /// The numbers of its rows within their family.
    pub points: Range<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scenario: Option<usize>,
    #[serde(rename = "tally")]
    pub counts: PartCounts,
}

/// It changes with the name, the type or the place of any column.
pub fn schema_id(columns: &[Column]) -> String {
    let mut hasher = Sha256::new();
    for column in columns {
        let kind = match column.kind {
            Kind::Float => "f64",
            Kind::Int => "i64",
            Kind::Bool => "bool",
            Kind::Text(_) => "text",
        };
        hasher.update(format!("{}:{kind},", column.name));
    }
    format!("{:.16x}", hasher.finalize())
}

impl PartCounts {
    pub fn of(scenario: &Scenario, rows: &[CaseRow], cpu_seconds: f64) -> Self {
        let mut counts = Self {
            cpu_seconds,
            ..Self::default()
        };
        for row in rows {
            let statuses = Status::of_family(row.trigger.family());
            for (count, status) in counts.statuses.iter_mut().zip(statuses) {
                *count += usize::from(status == row.verdict.status);
            }
            counts.runs += row.statistics.runs;
            counts.overruns += usize::from(row.overruns(scenario));

            match row.bound_check(scenario) {
                BoundCheck::Broken => {
                    counts.violations += 1;
                    counts.first_violation.get_or_insert(row.number);
                }
                BoundCheck::OutOfRange => counts.out_of_range += 1,
                BoundCheck::Kept | BoundCheck::NotCovered => {}
            }
        }
        counts
    }

    pub fn add(&mut self, other: &Self) {
        for (sum, count) in self.statuses.iter_mut().zip(other.statuses) {
            *sum += count;
        }
        self.runs += other.runs;
        self.overruns += other.overruns;
        self.violations += other.violations;
        self.out_of_range += other.out_of_range;
        self.first_violation = self.first_violation.or(other.first_violation);
        self.shortfall.add(&other.shortfall);
        self.cpu_seconds += other.cpu_seconds;
    }

    /// How many rows, which are of this family, have each status.
    pub fn statuses(&self, family: Family) -> [(&'static str, usize); 5] {
        let statuses = Status::of_family(family);
        std::array::from_fn(|place| (statuses[place].name(), self.statuses[place]))
    }

    pub fn points(&self) -> usize {
        self.statuses.iter().sum()
    }
}
