//! Lays schemes and runs out in lanes.
//!
//! Up to 32 runs are taken with many schemes. A chunk of those runs' forcing is worked out once, and every tile
//! is taken through that chunk while it is in the cache. Memory does not grow with the horizon.

use std::array::from_fn;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use fearless_simd::Simd;

use super::dispatch::{Processor, Vectorised, vectorised};
use super::dynamics::Dynamics;
use super::forcing::Totals;
use super::kernel::{Chunk, LANES, Program, Row, Scratch, Start, Tile};
use super::record::{PointRuns, RunRecord, Traffic, state_limit};
use super::supply::Supply;
use crate::model::{Scheme, Study};

/// All that the runs at one sampling period share.
pub struct Simulator {
    dynamics: Dynamics,
    program: Program,
}

impl Simulator {
    pub fn new(study: &Study, h: f64) -> Self {
        let dynamics = Dynamics::new(study, h);
        let program = Program::new(study, &dynamics);
        Self { dynamics, program }
    }

    /// These runs of each scheme, which must all be of one kind. `None` if `stop` was raised first.
    pub fn simulate(
        &self,
        study: &Study,
        schemes: &[Scheme],
        runs: Range<usize>,
        processor: Processor,
        stop: &AtomicBool,
    ) -> Option<Vec<PointRuns>> {
        let blank = |_| PointRuns {
            records: Vec::with_capacity(runs.len()),
            traffic: vec![Traffic::default(); self.dynamics.sizes.channels()],
        };
        let mut outcomes: Vec<PointRuns> = schemes.iter().map(blank).collect();
        if schemes.is_empty() {
            return Some(outcomes);
        }

        processor.run(Batch {
            study,
            simulator: self,
            schemes,
            runs,
            outcomes: &mut outcomes,
            stop,
        })?;
        Some(outcomes)
    }
}

struct Batch<'a> {
    study: &'a Study,
    simulator: &'a Simulator,
    schemes: &'a [Scheme],
    runs: Range<usize>,
    outcomes: &'a mut [PointRuns],
    stop: &'a AtomicBool,
}

impl Vectorised for Batch<'_> {
    type Output = Option<()>;

    fn run<S: Simd>(mut self, simd: S) -> Option<()> {
        let mut chunk = Chunk::default();
        let mut scratch = Scratch::new(self.simulator.dynamics.sizes);

        while !self.runs.is_empty() {
            let width = group_width(self.runs.len(), self.schemes.len());
            let group = self.runs.start..self.runs.start + width;
            self.runs.start = group.end;
            self.take_group(simd, group, &mut chunk, &mut scratch)?;
        }
        Some(())
    }
}

/// How many of the runs that are left to take together. With few schemes a padded group costs less than several.
fn group_width(runs: usize, schemes: usize) -> usize {
    let all = runs.min(LANES);
    if LANES % all > 2 && schemes >= 16 {
        1 << all.ilog2()
    } else {
        all
    }
}

impl Batch<'_> {
    /// Lane l holds run l % width of scheme l / width. Spare lanes repeat the last scheme.
    fn take_group<S: Simd>(
        &mut self,
        simd: S,
        runs: Range<usize>,
        chunk: &mut Chunk,
        scratch: &mut Scratch,
    ) -> Option<()> {
        let study = self.study;
        let Simulator { dynamics, program } = self.simulator;
        let width = runs.len();

        let start = start_of(study, runs.clone());
        let scheme_of_lane: [usize; LANES] = from_fn(|lane| lane / width);
        let tile = |schemes: &[Scheme]| {
            let lanes = scheme_of_lane.map(|index| &schemes[index.min(schemes.len() - 1)]);
            vectorised!(simd, Tile::new(simd, study, lanes, &start))
        };
        let mut baseline = tile(&[Scheme::TimeTriggered]);
        let mut tiles: Vec<Tile> = self.schemes.chunks(LANES / width).map(tile).collect();

        let mut supply = Supply::new(study, dynamics, runs);
        for samples in program.chunks(dynamics) {
            if self.stop.load(Ordering::Relaxed) {
                return None;
            }
            supply.fill(simd, samples, chunk);
            for tile in tiles.iter_mut().chain([&mut baseline]) {
                program.advance(simd, tile, chunk, scratch);
            }
        }

        let totals: Vec<Totals> = (0..width).map(|index| supply.totals(index)).collect();
        self.collect(simd, &tiles, &baseline, &totals);
        Some(())
    }

    fn collect<S: Simd>(&mut self, simd: S, tiles: &[Tile], baseline: &Tile, totals: &[Totals]) {
        let dynamics = &self.simulator.dynamics;
        let network = &self.study.network;
        let width = totals.len();
        let ideal = vectorised!(simd, baseline.close(simd, dynamics, network));
        let z_baseline: Vec<f64> = (0..width)
            .map(|run| ideal.record(run, totals[run]).z_l2)
            .collect();

        for (tile, outcomes) in tiles.iter().zip(self.outcomes.chunks_mut(LANES / width)) {
            let closed = vectorised!(simd, tile.close(simd, dynamics, network));
            for (index, outcome) in outcomes.iter_mut().enumerate() {
                let lanes = index * width..(index + 1) * width;
                let first = outcome.records.len();
                for (run, lane) in lanes.clone().enumerate() {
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

fn start_of(study: &Study, runs: Range<usize>) -> Start {
    let width = runs.len();
    let states: Vec<Vec<f64>> = runs.map(|run| study.initial_state(run)).collect();
    let limits: Vec<f64> = states
        .iter()
        .map(|state| state_limit(study, state))
        .collect();
    let entry = |i: usize| Row::from_fn(|lane| states[lane % width][i]);
    Start {
        state: (0..states[0].len()).map(entry).collect(),
        limit: Row::from_fn(|lane| limits[lane % width]),
    }
}

/// The forcing of the first 32 runs and nothing else, for its benchmark. It gives the energy of w in run 0.
pub fn forcing_only(study: &Study, simulator: &Simulator, processor: Processor) -> f64 {
    struct Work<'a> {
        study: &'a Study,
        simulator: &'a Simulator,
    }

    impl Vectorised for Work<'_> {
        type Output = f64;

        fn run<S: Simd>(self, simd: S) -> f64 {
            let Simulator { dynamics, program } = self.simulator;
            let mut supply = Supply::new(self.study, dynamics, 0..LANES);
            let mut chunk = Chunk::default();
            for samples in program.chunks(dynamics) {
                supply.fill(simd, samples, &mut chunk);
            }
            supply.totals(0).w_energy
        }
    }
    processor.run(Work { study, simulator })
}
