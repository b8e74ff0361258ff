//! What up to 32 runs meet, whatever their trigger: the forcing, the noise and the losses, a chunk at a time.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::Simd;

use super::dynamics::Dynamics;
use super::forcing::{Forcing, Totals};
use super::impairments::Impairments;
use super::instruction_set::vectorised;
use super::kernel::{Chunk, Codes, LANES, Lanes};
use crate::model::Scenario;

/// Runs that start or stop a term at random have their own breaks, so they cannot share a vector.
enum Forcings<'a> {
    Together(Box<Forcing<'a, LANES>>),
    Apart(Vec<Forcing<'a, 1>>),
}

/// Lane l holds run l % `runs.len()`.
pub struct RunInputs<'a> {
    scenario: &'a Scenario,
    dynamics: &'a Dynamics,
    forcings: Forcings<'a>,
    impairments: Impairments<'a, LANES>,
}

impl<'a> RunInputs<'a> {
    pub fn new(scenario: &'a Scenario, dynamics: &'a Dynamics, runs: Range<usize>) -> Self {
        let lanes: [usize; LANES] = from_fn(|lane| runs.start + lane % runs.len());
        let forcings = if runs.len() > 2 && scenario.experiment.has_fixed_edges() {
            Forcings::Together(Box::new(Forcing::new(scenario, dynamics, lanes)))
        } else {
            Forcings::Apart(
                runs.map(|run| Forcing::new(scenario, dynamics, [run]))
                    .collect(),
            )
        };
        Self {
            scenario,
            dynamics,
            forcings,
            impairments: Impairments::new(scenario, lanes),
        }
    }

    /// The most that all the chunks of a run take.
    pub fn bytes(&self) -> usize {
        let sizes = self.dynamics.sizes;
        let mut rows = self.dynamics.forcing_rows();
        if self.scenario.network.is_impaired() {
            rows += sizes.sensors + 2 * sizes.channels();
        }
        self.dynamics.samples * rows * size_of::<Lanes>()
    }

    /// Fills `chunk` for these samples, counted from 0. They must follow on from the last.
    pub fn fill<S: Simd>(&mut self, simd: S, samples: Range<usize>, chunk: &mut Chunk) {
        chunk.is_tail = samples.start >= self.dynamics.samples_before_tail;

        vectorised!(simd, self.force(samples.len(), chunk));
        if self.scenario.network.is_impaired() {
            vectorised!(simd, self.impair(simd, samples, chunk));
        }
    }

    #[inline(always)]
    fn force(&mut self, samples: usize, chunk: &mut Chunk) {
        let rows = self.dynamics.forcing_rows();
        if chunk.forced.len() < samples * rows {
            chunk.forced.resize(samples * rows, Lanes::ZERO);
        }
        chunk.starts.clear();

        let mut filled = 0;
        for _ in 0..samples {
            let next = &mut chunk.forced[filled..][..rows];
            match &mut self.forcings {
                Forcings::Together(forcing) if filled > 0 && forcing.is_steady() => {
                    forcing.repeat_period();
                }
                Forcings::Together(forcing) => {
                    forcing.next_period(bytemuck::cast_slice_mut(next));
                    filled += rows;
                }
                Forcings::Apart(forcings) => {
                    force_apart(forcings, next);
                    filled += rows;
                }
            }
            chunk.starts.push(filled - rows);
        }
    }

    #[inline(always)]
    fn impair<S: Simd>(&self, simd: S, samples: Range<usize>, chunk: &mut Chunk) {
        let sizes = self.dynamics.sizes;
        chunk.noise.clear();
        chunk.arrives.clear();
        chunk.deliveries.clear();

        for k in samples.start + 1..samples.end + 1 {
            for sensor in 0..sizes.sensors {
                chunk.noise.push(Lanes(self.impairments.noise(sensor, k)));
            }
            for channel in 0..sizes.channels() {
                let delivery = self.impairments.delivery(channel, k);
                chunk.arrives.push(Lanes(delivery.arrives));
                chunk.deliveries.push([
                    Codes::of(simd, &Lanes(delivery.attempts)),
                    Codes::of(simd, &Lanes(delivery.arrives)),
                ]);
            }
        }
    }

    /// Of the run with this index among its own.
    pub fn totals(&self, index: usize) -> Totals {
        match &self.forcings {
            Forcings::Together(forcing) => forcing.totals(index),
            Forcings::Apart(forcings) => forcings[index].totals(0),
        }
    }
}

fn force_apart(forcings: &mut [Forcing<1>], sample: &mut [Lanes]) {
    let width = forcings.len();
    let mut column = vec![[0.0]; sample.len()];

    for (first_lane, forcing) in forcings.iter_mut().enumerate() {
        forcing.next_period(&mut column);
        for (row, [value]) in sample.iter_mut().zip(&column) {
            for lane in row.0[first_lane..].iter_mut().step_by(width) {
                *lane = *value;
            }
        }
    }
}
