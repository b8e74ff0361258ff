//! Tells a loop that grows without bound from one that settles, though neither has left the simulation's range.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::metric::{Measures, Metric};
use crate::certificate::advice;
use crate::model::Scenario;

/// A run is taken to grow when z ends this many times above its RMS over the whole run…
const LATE_RISE: f64 = 1.2;
/// …and costs this many times what the time-triggered loop does, so that a late disturbance is not the cause.
const EXCESS_COST: f64 = 2.0;
/// For rows from before `z_tail`, the cost alone has to tell.
const EXCESS_COST_ALONE: f64 = 10.0;

pub struct GrowthCheck<'a> {
    scenario: &'a Scenario,
    /// Whether the time-triggered loop is stable, by the bits of h.
    stable_periods: Mutex<HashMap<u64, bool>>,
}

impl<'a> GrowthCheck<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        Self {
            scenario,
            stable_periods: Mutex::default(),
        }
    }

    pub fn shows_in(&self, measures: &Measures) -> bool {
        let relative_cost = measures.mean(Metric::RelativeCost);
        let tail = measures.mean(Metric::Tail);
        if tail.is_nan() {
            return relative_cost > EXCESS_COST_ALONE;
        }
        let overall = measures.mean(Metric::Cost) / self.scenario.experiment.horizon.sqrt();
        relative_cost > EXCESS_COST && tail > LATE_RISE * overall
    }

    /// Sending less does not steady a loop that is unstable when everything is sent.
    pub fn is_bounded(&self, h: f64, measures: &Measures) -> bool {
        if self.shows_in(measures) {
            return false;
        }
        let known = self.stable_periods.lock();
        let mut known = known.unwrap_or_else(PoisonError::into_inner);
        let is_stable = || advice::is_stable(&self.scenario.system, h);
        *known.entry(h.to_bits()).or_insert_with(is_stable)
    }
}
