//! Takes many triggers through the same runs.
//!
//! Up to 32 runs form a group, and each pair of a run and a trigger gets one lane of a tile. What the disturbance adds
//! to a chunk of samples is worked out once for the group, and
//! every tile is taken through that chunk while it is in the cache. Memory does not grow with the horizon.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use fearless_simd::Simd;

use super::dynamics::Dynamics;
use super::forcing::Totals;
use super::initial_lanes::InitialLanes;
use super::instruction_set::{InstructionSet, Vectorised, vectorised};
use super::kernel::{Chunk, LANES, Scratch, Tile, TileKernel};
use super::lane_assignment::{LaneAssignment, group_width, in_threshold_order};
use super::record::{CaseRuns, RunRecord};
use super::run_inputs::RunInputs;
use crate::model::{Study, Traffic, Trigger};

/// All that the runs at one sampling period share.
pub struct Simulator {
    dynamics: Dynamics,
    kernel: TileKernel,
}

impl Simulator {
    pub fn new(study: &Study, h: f64) -> Self {
        let dynamics = Dynamics::new(study, h);
        let kernel = TileKernel::new(study, &dynamics);
        Self { dynamics, kernel }
    }

    /// About what it holds by now.
    pub fn bytes(&self) -> usize {
        self.dynamics.bytes()
    }

    /// These runs of each trigger, which must all be of one family. `None` if `stop` was raised first.
    pub fn simulate(
        &self,
        study: &Study,
        triggers: &[Trigger],
        runs: Range<usize>,
        instruction_set: InstructionSet,
        stop: &AtomicBool,
    ) -> Option<Vec<CaseRuns>> {
        let blank = |_| CaseRuns {
            records: Vec::with_capacity(runs.len()),
            traffic: vec![Traffic::default(); study.system.nodes.traffic_entries()],
        };
        let mut outcomes: Vec<CaseRuns> = triggers.iter().map(blank).collect();
        if triggers.is_empty() {
            return Some(outcomes);
        }

        instruction_set.run(SimulationRequest {
            study,
            simulator: self,
            triggers,
            runs,
            outcomes: &mut outcomes,
            baseline_costs: &mut Vec::new(),
            stop,
        })?;
        Some(outcomes)
    }

    /// `z_l2` of the time-triggered loop in these runs. `None` if `stop` was raised first.
    pub fn time_triggered_costs(
        &self,
        study: &Study,
        runs: Range<usize>,
        instruction_set: InstructionSet,
        stop: &AtomicBool,
    ) -> Option<Vec<f64>> {
        let mut costs = Vec::new();
        instruction_set.run(SimulationRequest {
            study,
            simulator: self,
            triggers: &[],
            runs,
            outcomes: &mut [],
            baseline_costs: &mut costs,
            stop,
        })?;
        Some(costs)
    }
}

struct SimulationRequest<'a> {
    study: &'a Study,
    simulator: &'a Simulator,
    triggers: &'a [Trigger],
    runs: Range<usize>,
    outcomes: &'a mut [CaseRuns],
    baseline_costs: &'a mut Vec<f64>,
    stop: &'a AtomicBool,
}

impl Vectorised for SimulationRequest<'_> {
    type Output = Option<()>;

    fn run<S: Simd>(mut self, simd: S) -> Option<()> {
        let order = in_threshold_order(self.triggers);
        let mut chunk = Chunk::default();
        let mut scratch = Scratch::new(&self.simulator.dynamics);

        while !self.runs.is_empty() {
            let width = group_width(self.runs.len(), self.triggers.len());
            let group = self.runs.start..self.runs.start + width;
            self.runs.start = group.end;
            self.take_group(simd, &order, group, &mut chunk, &mut scratch)?;
        }
        Some(())
    }
}

impl SimulationRequest<'_> {
    fn take_group<S: Simd>(
        &mut self,
        simd: S,
        order: &[usize],
        runs: Range<usize>,
        chunk: &mut Chunk,
        scratch: &mut Scratch,
    ) -> Option<()> {
        let study = self.study;
        let Simulator { dynamics, kernel } = self.simulator;
        let width = runs.len();

        // Noise and losses are drawn for whole rows.
        let assignments = LaneAssignment::all(order, width, !study.network.is_impaired());
        let initial = vectorised!(simd, InitialLanes::new(simd, study, runs.start));
        let mut tiles = Vec::with_capacity(assignments.len());
        for alike in assignments.chunk_by(|a, b| a.runs == b.runs) {
            let start = initial.start(alike[0].runs.clone());
            for assignment in alike {
                let triggers = assignment
                    .trigger_of_each_lane()
                    .map(|index| &self.triggers[index]);
                tiles.push(vectorised!(
                    simd,
                    Tile::new(simd, study, Some(triggers), &start)
                ));
            }
        }
        let start = initial.start(0..width);
        let mut baseline = vectorised!(simd, Tile::new(simd, study, None, &start));

        let mut inputs = RunInputs::new(study, dynamics, runs);
        for samples in kernel.chunks(dynamics) {
            if self.stop.load(Ordering::Relaxed) {
                return None;
            }
            inputs.fill(simd, samples, chunk);
            for tile in tiles.iter_mut().chain([&mut baseline]) {
                kernel.advance(simd, study, tile, chunk, scratch);
            }
        }

        let totals: Vec<Totals> = (0..width).map(|index| inputs.totals(index)).collect();
        self.collect(simd, tiles.iter().zip(&assignments), &baseline, &totals);
        Some(())
    }

    fn collect<'t, S: Simd>(
        &mut self,
        simd: S,
        tiles: impl Iterator<Item = (&'t Tile, &'t LaneAssignment<'t>)>,
        baseline: &Tile,
        totals: &[Totals],
    ) {
        let dynamics = &self.simulator.dynamics;
        let study = self.study;
        let ideal = vectorised!(simd, baseline.close(simd, dynamics, study));
        let z_baseline: Vec<f64> = (0..totals.len())
            .map(|run| ideal.record(run, totals[run]).z_l2)
            .collect();

        self.baseline_costs.extend(&z_baseline);

        for (tile, assignment) in tiles {
            let closed = vectorised!(simd, tile.close(simd, dynamics, study));
            for (index, &trigger) in assignment.triggers.iter().enumerate() {
                let outcome = &mut self.outcomes[trigger];
                let lanes = assignment.lanes(index);
                let first = outcome.records.len();
                for (run, lane) in assignment.runs.clone().zip(lanes.clone()) {
                    outcome.records.push(RunRecord {
                        z_baseline: z_baseline[run],
                        ..closed.record(lane, totals[run])
                    });
                }
                closed.add_traffic(lanes, &outcome.records[first..], &mut outcome.traffic);
            }
        }
    }
}

/// The forcing of the first 32 runs and nothing else, for its benchmark. It gives the energy of w in run 0.
pub fn forcing_only(study: &Study, simulator: &Simulator, instruction_set: InstructionSet) -> f64 {
    struct Work<'a> {
        study: &'a Study,
        simulator: &'a Simulator,
    }

    impl Vectorised for Work<'_> {
        type Output = f64;

        fn run<S: Simd>(self, simd: S) -> f64 {
            let Simulator { dynamics, kernel } = self.simulator;
            let mut inputs = RunInputs::new(self.study, dynamics, 0..LANES);
            let mut chunk = Chunk::default();
            for samples in kernel.chunks(dynamics) {
                inputs.fill(simd, samples, &mut chunk);
            }
            inputs.totals(0).w_energy
        }
    }
    instruction_set.run(Work { study, simulator })
}
