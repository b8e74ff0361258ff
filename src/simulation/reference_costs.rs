//! The control cost of the reference loop in each run, which `cost_ratio` divides by. It is worked out once.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use super::batch::Simulator;
use super::instruction_set::InstructionSet;
use super::kernel::LANES;
use crate::model::Scenario;

/// The runs are cut into at most this many groups.
const MOST_GROUPS: usize = 1024;

pub struct ReferenceCosts {
    /// On an ideal network.
    scenario: Scenario,
    h: f64,
    simulator: OnceLock<Simulator>,
    group_length: usize,
    groups: Vec<OnceLock<Vec<f64>>>,
}

impl ReferenceCosts {
    /// `None` for a sweep without `performance.reference_h`.
    pub fn new(scenario: &Scenario) -> Option<Self> {
        let h = scenario.system.performance.reference_h?;
        let runs = scenario.experiment.runs;
        let group_length = runs.div_ceil(MOST_GROUPS).next_multiple_of(LANES);
        Some(Self {
            scenario: scenario.on_ideal_network(),
            h,
            simulator: OnceLock::new(),
            group_length,
            groups: vec![OnceLock::new(); runs.div_ceil(group_length)],
        })
    }

    /// The groups that hold these runs.
    pub fn groups_of(&self, runs: &Range<usize>) -> Range<usize> {
        runs.start / self.group_length..runs.end.div_ceil(self.group_length)
    }

    /// Simulates a group, unless that is done already or `stop` is raised first.
    pub fn fill(&self, group: usize, instruction_set: InstructionSet, stop: &AtomicBool) {
        if self.groups[group].get().is_some() {
            return;
        }
        let first = group * self.group_length;
        let runs = first..self.scenario.experiment.runs.min(first + self.group_length);
        let simulator = self
            .simulator
            .get_or_init(|| Simulator::new(&self.scenario, self.h));
        if let Some(costs) =
            simulator.time_triggered_costs(&self.scenario, runs, instruction_set, stop)
        {
            let _ = self.groups[group].set(costs);
        }
    }

    /// NaN for a run that diverged, or whose group is not filled.
    pub fn of_run(&self, run: usize) -> f64 {
        self.groups[run / self.group_length]
            .get()
            .map_or(f64::NAN, |costs| costs[run % self.group_length])
    }
}
