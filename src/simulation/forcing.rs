//! What w adds to the state and to ∫|z|² in each period. It depends on h and the run alone.
//!
//! With ξ the state at the start of a period, ξp ends at Φ ξ + f, and ∫|z|² grows by ξᵀ Q ξ + qᵀ ξ + c.

use std::array::from_fn;
use std::sync::Arc;

use ndarray::s;
use rayon::prelude::*;

use super::dynamics::{Dynamics, Piece};
use super::signal::{Generator, PERIOD, Signal};
use crate::linalg::{Dense, Matrix};
use crate::model::Study;

/// What the disturbance of one run has come to so far.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    /// The sum of the terms c.
    pub z_energy: f64,
    pub w_energy: f64,
    /// A bound on |w(t)|.
    pub w_peak: f64,
}

/// The forcing of W runs, period after period. Each lane does the same operations whatever W is.
pub struct Forcing<'a, const W: usize> {
    dynamics: &'a Dynamics,
    signal: Signal<'a, W>,
    now: u64,
    /// [the forced part of ξp; s], and half the gradient of a piece's cost.
    joint: Vec<[f64; W]>,
    scratch: Vec<[f64; W]>,
    whole_period: Arc<Piece>,
    z_energy: [f64; W],
    w_energy: [f64; W],
}

/// sum + Σ aᵢ xᵢ. Not fused, so that it is quick without FMA hardware too.
#[inline(always)]
fn add_products<const W: usize>(mut sum: [f64; W], a: &[f64], x: &[[f64; W]]) -> [f64; W] {
    for (a_i, x_i) in a.iter().zip(x) {
        for lane in 0..W {
            sum[lane] += a_i * x_i[lane];
        }
    }
    sum
}

#[inline(always)]
fn row(matrix: &Matrix, i: usize) -> &[f64] {
    &matrix.as_slice().expect("standard layout")[i * matrix.ncols()..][..matrix.ncols()]
}

/// The forced part of the state, in the coordinates of a [`Piece`]. What is left out is zero.
struct Joint<'a, const W: usize> {
    forced: &'a [[f64; W]],
    generated: &'a [[f64; W]],
    flowing: usize,
}

impl<const W: usize> Joint<'_, W> {
    #[inline(always)]
    fn times(&self, row: &[f64]) -> [f64; W] {
        add_products(add_products([0.0; W], row, self.forced), &row[self.flowing..], self.generated)
    }
}

impl<'a, const W: usize> Forcing<'a, W> {
    pub fn new(study: &'a Study, dynamics: &'a Dynamics, runs: [usize; W]) -> Self {
        Self {
            dynamics,
            signal: Signal::new(&study.experiment, &dynamics.generator, dynamics.h, runs),
            now: 0,
            joint: vec![[0.0; W]; dynamics.sizes.plant + dynamics.generator.s.nrows()],
            scratch: vec![[0.0; W]; dynamics.flowing.len()],
            whole_period: dynamics.piece(PERIOD),
            z_energy: [0.0; W],
            w_energy: [0.0; W],
        }
    }

    /// Writes f, then q, for the next period.
    #[inline(always)]
    pub fn next_period(&mut self, out: &mut [[f64; W]]) {
        let (plant, flowing) = (self.dynamics.sizes.plant, self.dynamics.flowing.len());
        let (f, q) = out.split_at_mut(plant);
        let end = self.now + PERIOD;
        // Twice the transposed free flow from the start of the period to `now`, once that is past the start.
        let mut elapsed: Option<Matrix> = None;
        while self.now < end {
            let until = self.signal.at(self.now, &mut self.joint[plant..]).min(end);
            let part = (until - self.now < PERIOD).then(|| self.dynamics.piece(until - self.now));
            let piece = part.as_ref().unwrap_or(&self.whole_period);
            let (forced, generated) = self.joint.split_at(plant);
            let forced = if elapsed.is_some() { forced } else { &[] };
            let joint = Joint { forced, generated, flowing };

            for i in 0..flowing {
                self.scratch[i] = joint.times(row(&piece.z_energy, i));
            }
            for (x, gradient) in forced.iter().zip(&self.scratch) {
                self.z_energy = from_fn(|lane| self.z_energy[lane] + x[lane] * gradient[lane]);
            }
            for (i, x) in generated.iter().enumerate() {
                let z = joint.times(row(&piece.z_energy, flowing + i));
                let w = add_products([0.0; W], row(&piece.w_energy, i), generated);
                self.z_energy = from_fn(|lane| self.z_energy[lane] + x[lane] * z[lane]);
                self.w_energy = from_fn(|lane| self.w_energy[lane] + x[lane] * w[lane]);
            }
            for (i, entry) in f.iter_mut().enumerate() {
                *entry = joint.times(row(&piece.transition, i));
            }
            for (i, entry) in q.iter_mut().enumerate() {
                *entry = match &elapsed {
                    None => from_fn(|lane| 2.0 * self.scratch[i][lane]),
                    Some(twice_transposed) => add_products(*entry, row(twice_transposed, i), &self.scratch),
                };
            }
            if until < end {
                self.joint[..plant].copy_from_slice(f);
                let so_far = elapsed.unwrap_or_else(|| Matrix::eye(flowing) * 2.0);
                elapsed = Some(so_far.times(&piece.transition.slice(s![..flowing, ..flowing]).t()));
            }
            self.now = until;
        }
    }

    pub fn totals(&self, lane: usize) -> Totals {
        let w_peak = self.signal.peak_squared[lane].sqrt();
        Totals { z_energy: self.z_energy[lane], w_energy: self.w_energy[lane], w_peak }
    }
}

/// A bound on |w(t)| over all the runs, equal to the one that simulating them gives.
pub fn disturbance_peak(study: &Study, h: f64) -> f64 {
    let generator = Generator::new(&study.experiment.disturbance, study.system.plant.e.ncols());
    let peak = |run: usize| {
        let mut signal = Signal::new(&study.experiment, &generator, h, [run]);
        let (mut now, mut state) = (0, vec![[0.0]; generator.s.nrows()]);
        while now < study.experiment.samples(h) as u64 * PERIOD {
            now = signal.at(now, &mut state);
        }
        signal.peak_squared[0].sqrt()
    };
    (0..study.experiment.runs).into_par_iter().map(peak).reduce(|| 0.0, f64::max)
}
