//! What the scorer says of a design, as the numbers that the optimisers descend.

use crate::analysis::Scorer;
use crate::model::Trigger;
use crate::store::{CaseRow, Exclusion};

/// Missing a condition by 1% counts as much as 40% more of the objective.
const PENALTY_OF_A_MISS: f64 = 35.0;

/// Any design with a proof, with runs and with time for its packets scores better than these.
const OVERRUN: f64 = 5e3;
const UNCERTIFIED: f64 = 1e4;
const UNUSABLE: f64 = 1e5;

#[derive(Clone, Debug, Default)]
pub struct Score {
    /// Its logarithm, or for a design that cannot be the answer a number above all those.
    pub objective: f64,
    /// For each condition, above 0 where it is missed. `None` for such a design.
    pub excesses: Option<Vec<f64>>,
    /// Whether it is a design of ADPETC whose threshold never changed.
    pub has_fixed_threshold: bool,
}

impl Score {
    pub fn of(scorer: &Scorer, row: &CaseRow) -> Self {
        if scorer.is_candidate(row) {
            let filters = scorer.ranking.filters.iter();
            return Self {
                objective: libm::log(scorer.objective(row).mean.max(1e-300)),
                excesses: Some(filters.map(|filter| scorer.excess(row, filter)).collect()),
                has_fixed_threshold: row.has_fixed_threshold(),
            };
        }

        // Away from what can be certified, a shorter period leads back, and so does a larger ϱ or a smaller σ.
        let h = row.trigger.h();
        let overruns = row.is_certified() && scorer.exclusion(row) == Some(Exclusion::Overruns);
        let objective = match (row.verdict.limit(), &row.trigger) {
            (None, _) => UNUSABLE + libm::log(h),
            _ if overruns => {
                OVERRUN + libm::log(row.busiest_round / scorer.study.scenario.round_deadline(h))
            }
            (Some(least), Trigger::Adpetc(design)) => {
                UNCERTIFIED + libm::log(least / design.varrho)
            }
            (Some(most), Trigger::Rival(rival)) => UNCERTIFIED + libm::log1p(rival.sigma / most),
        };
        Self {
            objective,
            ..Self::default()
        }
    }

    /// Less is better. Only the order of totals matters.
    pub fn total(&self) -> f64 {
        let misses: f64 = self
            .excesses
            .iter()
            .flatten()
            .map(|excess| excess.max(0.0))
            .sum();
        self.objective + PENALTY_OF_A_MISS * misses
    }
}
