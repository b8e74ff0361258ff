//! A few values of ϱ above the least, at which the bounds that need a solve of their own are worked out.
//!
//! What holds at one ϱ holds at every larger one. So a point takes the step just below it, and a fine axis of ϱ
//! costs no more solves than a coarse one. The steps depend on h and θ alone, and never on the grid.

use std::sync::{Arc, OnceLock};

use super::lyapunov::{InvariantSet, LyapunovBounds};

/// Step 0 is the least ϱ, and step 1 lies this share above it. The share doubles every two steps.
const FIRST_SLACK: f64 = 1.0 / 512.0;
pub const STEPS: usize = 32;

#[derive(Default)]
pub struct VarrhoStep {
    pub held: OnceLock<Arc<LyapunovBounds>>,
    pub invariant_set: OnceLock<Option<InvariantSet>>,
}

#[derive(Default)]
pub struct VarrhoSteps([VarrhoStep; STEPS]);

/// The number of the highest step at or below `varrho`, and its own ϱ.
pub fn step_below(least: f64, varrho: f64) -> (usize, f64) {
    let mut index = 0;
    let mut own = least;
    let mut slack = FIRST_SLACK;

    while index + 1 < STEPS && least * (1.0 + slack) <= varrho {
        index += 1;
        own = least * (1.0 + slack);
        slack *= std::f64::consts::SQRT_2;
    }
    (index, own)
}

impl VarrhoSteps {
    pub fn below(&self, least: f64, varrho: f64) -> (&VarrhoStep, f64) {
        let (index, own) = step_below(least, varrho);
        (&self.0[index], own)
    }
}
