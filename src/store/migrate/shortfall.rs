//! What the rows of an earlier release lack, and the sentence that says so.

use std::collections::BTreeSet;

use crate::format::listed;

/// What some rows of an earlier release lack.
#[derive(Clone, Debug, Default)]
pub struct Shortfall {
    pub(super) columns: BTreeSet<String>,
    /// Whether simulating them again would fill one of those.
    pub has_simulated_column: bool,
    pub(super) has_old_verdicts: bool,
    pub(super) predates_enclosure: bool,
}

impl Shortfall {
    pub fn add(&mut self, other: &Self) {
        self.columns.extend(other.columns.iter().cloned());
        self.has_simulated_column |= other.has_simulated_column;
        self.has_old_verdicts |= other.has_old_verdicts;
        self.predates_enclosure |= other.predates_enclosure;
    }

    pub fn has(&self, column: &str) -> bool {
        self.columns.contains(column)
    }

    /// It follows "an earlier release wrote 9 points, ".
    pub fn text(&self) -> String {
        if self.predates_enclosure {
            return "whose verdicts predate the enclosure of rounding errors, and lack `held` and the settling radius".into();
        }
        if self.has_old_verdicts || self.columns.is_empty() {
            return "in which a bound or a verdict can be missing, and some bounds can be too small".into();
        }
        format!("which lack {}", listed(&self.columns))
    }
}
