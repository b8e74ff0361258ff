//! Lays points and runs out in lanes and across threads.
//!
//! A task takes up to 32 runs and many designs. It works out a chunk of those runs' forcing once, then takes
//! every tile through that chunk while it is in the cache. Memory does not grow with the horizon.

use std::array::from_fn;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use fearless_simd::Simd;
use rayon::prelude::*;

use super::dispatch::{Processor, Vectorised, vectorised};
use super::dynamics::Dynamics;
use super::forcing::{Forcing, Totals};
use super::kernel::{Scratch, advance};
use super::lanes::{LANES, Row, slot};
use super::program::Program;
use super::record::{PointRuns, RunRecord, state_limit};
use super::tally::CHUNK;
use super::tile::Tile;
use crate::model::{Design, Study};

/// Enough tiles to a task that its forcing and baseline cost about 1%.
const MAX_TILES: usize = 256;

/// Designs that share a sampling period.
pub struct Batch<'a> {
    pub dynamics: &'a Dynamics,
    pub designs: &'a [Design],
}

struct Task<'a> {
    study: &'a Study,
    dynamics: &'a Dynamics,
    program: &'a Program,
    designs: &'a [Design],
    runs: Range<usize>,
    /// Where the records of each design go.
    records: Vec<&'a mut [RunRecord]>,
    stop: &'a AtomicBool,
}

/// Cuts runs into groups that fill the lanes. With few designs a padded group costs less than several.
fn groups(mut runs: Range<usize>, designs: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let all = Some(runs.len().min(LANES)).filter(|&width| width > 0)?;
        let width = if LANES % all > 2 && designs >= 16 { 1 << all.ilog2() } else { all };
        runs.start += width;
        Some(runs.start - width..runs.start)
    })
}

/// These runs of every design, in order. `None` if `stop` was raised first.
pub fn simulate(
    study: &Study,
    batches: &[Batch],
    runs: Range<usize>,
    processor: Processor,
    stop: &AtomicBool,
) -> Option<Vec<PointRuns>> {
    let (designs, channels) =
        (batches.iter().map(|batch| batch.designs.len()).sum(), study.system.sizes().channels());
    let blank = |_| PointRuns {
        records: vec![RunRecord::default(); runs.len()],
        channel_events: vec![0.0; channels],
    };
    let mut points: Vec<PointRuns> = (0..designs).into_par_iter().map(blank).collect();
    let programs: Vec<Program> = batches.iter().map(|batch| Program::new(study, batch.dynamics)).collect();
    let threads = rayon::current_num_threads();
    let wanted_tasks = if threads == 1 { 1 } else { 6 * threads };
    let tiles_per_task = (designs * runs.len()).div_ceil(LANES * wanted_tasks).clamp(1, MAX_TILES);

    let mut unassigned: Vec<&mut [RunRecord]> =
        points.iter_mut().map(|point| &mut point.records[..]).collect();
    let (mut tasks, mut first) = (Vec::new(), 0);
    for (&Batch { dynamics, designs }, program) in batches.iter().zip(&programs) {
        for runs in groups(runs.clone(), designs.len()) {
            let per_tile = LANES / runs.len();
            let tiles = designs.len().div_ceil(per_tile);
            let size = tiles.div_ceil(tiles.div_ceil(tiles_per_task).max(1)).max(1) * per_tile;
            for (index, designs) in designs.chunks(size).enumerate() {
                let start = first + index * size;
                let records = unassigned[start..start + designs.len()].iter_mut();
                let records = records.filter_map(|rest| rest.split_off_mut(..runs.len())).collect();
                tasks.push((
                    start,
                    Task { study, dynamics, program, designs, runs: runs.clone(), records, stop },
                ));
            }
        }
        first += designs.len();
    }
    let tasks = tasks.into_par_iter().with_max_len(1);
    let events: Option<Vec<_>> = tasks.map(|(start, task)| Some((start, processor.run(task)?))).collect();
    for (start, events) in events? {
        for (point, events) in points[start..].iter_mut().zip(events.chunks_exact(channels)) {
            point.append(&[], events);
        }
    }
    Some(points)
}

/// Runs that start or stop a term at random have their own breaks, so they cannot share a vector.
enum Forcings<'a> {
    Together(Box<Forcing<'a, LANES>>),
    Apart(Vec<Forcing<'a, 1>>),
}

impl<'a> Forcings<'a> {
    fn new(study: &'a Study, dynamics: &'a Dynamics, runs: Range<usize>) -> Self {
        let edges = study.experiment.disturbance.iter().flat_map(|term| [Some(term.start), term.stop]);
        if runs.len() > 2 && edges.flatten().all(|edge| edge.fixed().is_some()) {
            Self::Together(Box::new(Forcing::new(
                study,
                dynamics,
                from_fn(|lane| runs.start + lane % runs.len()),
            )))
        } else {
            Self::Apart(runs.map(|run| Forcing::new(study, dynamics, [run])).collect())
        }
    }

    fn fill<S: Simd>(&mut self, simd: S, block: &mut [Row], rows: usize) {
        let mut column = vec![[0.0]; rows];
        for sample in block.chunks_exact_mut(rows) {
            match self {
                Self::Together(forcing) => {
                    vectorised!(simd, forcing.next_period(bytemuck::cast_slice_mut(sample)))
                }
                Self::Apart(forcings) => {
                    let width = forcings.len();
                    for (first_lane, forcing) in forcings.iter_mut().enumerate() {
                        forcing.next_period(&mut column);
                        for (row, [value]) in sample.iter_mut().zip(&column) {
                            row.0[first_lane..].iter_mut().step_by(width).for_each(|lane| *lane = *value);
                        }
                    }
                }
            }
        }
    }

    fn totals(&self, index: usize) -> Totals {
        match self {
            Self::Together(forcing) => forcing.totals(index),
            Self::Apart(forcings) => forcings[index].totals(0),
        }
    }
}

impl Vectorised for Task<'_> {
    /// The transmissions of each design on each channel.
    type Output = Option<Vec<f64>>;

    fn run<S: Simd>(mut self, simd: S) -> Self::Output {
        let (study, dynamics, program) = (self.study, self.dynamics, self.program);
        let (sizes, width, rows) = (dynamics.sizes, self.runs.len(), dynamics.forcing_rows());
        let is_stopped = || self.stop.load(Ordering::Relaxed);
        (!is_stopped()).then_some(())?;
        // Lane l holds run l % width of design l / width. Spare lanes repeat the last design.
        let starts: Vec<Vec<f64>> = self.runs.clone().map(|run| study.initial_state(run)).collect();
        let state: Vec<Row> =
            (0..sizes.states()).map(|i| Row::from_fn(|lane| starts[lane % width][i])).collect();
        let limit = Row::from_fn(|lane| state_limit(study, &starts[lane % width]));
        let design_of_lane: [usize; LANES] = from_fn(|lane| lane / width);
        let tile = |designs: &[Design]| {
            let designs = design_of_lane.map(|index| &designs[index.min(designs.len() - 1)]);
            vectorised!(simd, Tile::new(simd, sizes, designs, &state, limit))
        };
        let mut baseline = tile(&self.designs[..1]);
        let mut tiles: Vec<Tile> = self.designs.chunks(LANES / width).map(tile).collect();

        let mut forcings = Forcings::new(study, dynamics, self.runs.clone());
        let (mut block, mut scratch) = (vec![Row::ZERO; CHUNK * rows], Scratch::new(dynamics));
        for done in (0..dynamics.samples).step_by(CHUNK) {
            (!is_stopped()).then_some(())?;
            let block = &mut block[..CHUNK.min(dynamics.samples - done) * rows];
            forcings.fill(simd, block, rows);
            let quantised = tiles.iter_mut().map(|tile| (tile, true));
            for (tile, is_quantised) in
                quantised.chain([(&mut baseline, false)]).filter(|(tile, _)| !tile.is_spent)
            {
                vectorised!(simd, advance(simd, program, tile, is_quantised, block, &mut scratch));
                tile.retire_diverged();
            }
        }

        let final_squares = |tile: &Tile| vectorised!(simd, tile.squared_norm(simd));
        let totals: Vec<Totals> = (0..width).map(|index| forcings.totals(index)).collect();
        let squares = final_squares(&baseline);
        let z_baseline: Vec<f64> =
            (0..width).map(|lane| baseline.record(sizes, lane, &squares, totals[lane]).z_l2).collect();
        let mut events = vec![0.0; self.designs.len() * sizes.channels()];
        let mut outputs = self.records.iter_mut().zip(events.chunks_exact_mut(sizes.channels()));
        for tile in &tiles {
            let squares = final_squares(tile);
            for (design, (records, events)) in outputs.by_ref().take(LANES / width).enumerate() {
                for (run, record) in records.iter_mut().enumerate() {
                    let lane = design * width + run;
                    *record = RunRecord {
                        z_baseline: z_baseline[run],
                        ..tile.record(sizes, lane, &squares, totals[run])
                    };
                    if !record.diverged() {
                        events
                            .iter_mut()
                            .zip(&tile.tallies)
                            .for_each(|(sum, tally)| *sum += f64::from(tally.events[slot(lane)]));
                    }
                }
            }
        }
        Some(events)
    }
}

/// The forcing of the first 32 runs and nothing else, for its benchmark. It gives the energy of w in run 0.
pub fn forcing_only(study: &Study, dynamics: &Dynamics, processor: Processor) -> f64 {
    struct Work<'a>(Forcings<'a>, &'a Dynamics);
    impl Vectorised for Work<'_> {
        type Output = f64;
        fn run<S: Simd>(mut self, simd: S) -> f64 {
            let mut sample = vec![Row::ZERO; self.1.forcing_rows()];
            (0..self.1.samples).for_each(|_| self.0.fill(simd, &mut sample, self.1.forcing_rows()));
            self.0.totals(0).w_energy
        }
    }
    processor.run(Work(Forcings::new(study, dynamics, 0..LANES), dynamics))
}
