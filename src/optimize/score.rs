//! A design's objective, and how far it is from the edge of each condition.

/// Missing a condition by 1% counts as much as 40% more of the objective.
const PENALTY_OF_A_MISS: f64 = 35.0;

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
