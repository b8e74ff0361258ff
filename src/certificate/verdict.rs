//! From the searches at one h and θ to the status of each point that shares them.

use serde::{Deserialize, Serialize};

use super::bounds::Guarantee;
use super::period::{Least, Period};
use super::triple::Breakdown;
use crate::model::Study;

/// The verdict on a design point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// One of the two inequalities holds, and was verified.
    Certified,
    /// A larger ϱ would be certified.
    VarrhoTooSmall,
    /// No ϱ works at this h.
    Infeasible,
    /// h is past h*.
    Assumption1Fails,
    /// Numerics could not tell.
    Inconclusive,
}

impl Status {
    pub(crate) const ALL: [Self; 5] =
        [Self::Certified, Self::VarrhoTooSmall, Self::Infeasible, Self::Assumption1Fails, Self::Inconclusive];
    pub(crate) const NAMES: [&str; 5] =
        ["certified", "varrho_too_small", "infeasible", "assumption1_fails", "inconclusive"];

    /// The text in the `status` column.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// The outcome of each check at one point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The checks taken together.
    pub status: Status,
    /// Whether Assumption 1 holds on all of [0, h]. `None` if overflow hides it.
    pub assumption1: Option<bool>,
    /// Whether the paper's inequality was verified at this ϱ.
    pub lmi_paper: bool,
    /// Whether the `channel` inequality was verified at this ϱ.
    pub lmi_channel: bool,
    /// The least verified ϱ by the paper's inequality, at this h and θ.
    pub varrho_min_paper: Option<f64>,
    /// The least verified ϱ by the `channel` inequality.
    pub varrho_min_channel: Option<f64>,
}

/// What is known at one h and θ.
#[derive(Clone, Debug)]
pub struct Assessment {
    /// By `paper`, then by `channel`.
    pub searches: Result<[Least; 2], Breakdown>,
    pub guarantees: Vec<Guarantee>,
}

impl Assessment {
    /// Guarantees are worked out only for certificates that cover some ϱ up to `largest_varrho`.
    pub fn new(
        study: &Study,
        period: &Period,
        theta: &[f64],
        searches: [Least; 2],
        largest_varrho: f64,
    ) -> Self {
        let useful =
            searches.iter().filter_map(Least::certificate).filter(|found| found.varrho <= largest_varrho);
        let guarantees = useful.filter_map(|found| Guarantee::new(study, period, theta, found)).collect();
        Self { searches: Ok(searches), guarantees }
    }

    pub fn broken(breakdown: Breakdown) -> Self {
        Self { searches: Err(breakdown), guarantees: Vec::new() }
    }

    pub fn unsettled() -> Self {
        Self::broken(Breakdown::Numerics)
    }

    pub fn verdict(&self, varrho: f64) -> Verdict {
        let least = |index: usize| Some(self.searches.as_ref().ok()?[index].certificate()?.varrho);
        let [lmi_paper, lmi_channel] = [0, 1].map(|index| least(index).is_some_and(|least| varrho >= least));
        let too_small = |search: &Least| matches!(search, Least::Found { too_small_below, .. } if varrho < *too_small_below);
        let (status, assumption1) = match &self.searches {
            Err(Breakdown::Escape) => (Status::Assumption1Fails, Some(false)),
            Err(Breakdown::Numerics) => (Status::Inconclusive, None),
            Ok(_) if lmi_paper || lmi_channel => (Status::Certified, Some(true)),
            Ok([Least::Infeasible, Least::Infeasible]) => (Status::Infeasible, Some(true)),
            Ok(searches) if searches.iter().all(too_small) => (Status::VarrhoTooSmall, Some(true)),
            Ok(_) => (Status::Inconclusive, Some(true)),
        };
        Verdict {
            status,
            assumption1,
            lmi_paper,
            lmi_channel,
            varrho_min_paper: least(0),
            varrho_min_channel: least(1),
        }
    }
}
