//! What w adds to the state and to ∫|z|² in each period. It depends on h and the run alone.
//!
//! With ξ the state at the start of a period, ξp ends at Φ ξ + f, and ∫|z|² grows by ξᵀ Q ξ + qᵀ ξ + c.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::dynamics::{Dynamics, Piece};
use super::signal::{Generator, PERIOD, Signal, lanewise};
use crate::linalg::Matrix;
use crate::model::Study;

/// A forcing keeps this many pieces at hand, so that threads seldom meet at the shared ones.
const PIECES_AT_HAND: usize = 256;

/// What the disturbance of one run has come to so far.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    /// The sum of the terms c, over the run and over its tail.
    pub z_energy: f64,
    pub tail_z_energy: f64,
    pub w_energy: f64,
    /// A bound on |w(t)|.
    pub w_peak: f64,
}

/// The forcing of W runs, period after period. Each lane does the same operations whatever W is.
pub struct Forcing<'a, const W: usize> {
    dynamics: &'a Dynamics,
    signal: Signal<'a, W>,
    now: u64,
    whole_period: Arc<Piece>,
    at_hand: BTreeMap<u64, Arc<Piece>>,
    state: State<W>,
}

/// The forced part of the state within a period, and the sums so far.
struct State<const W: usize> {
    /// Of ξp. It is left out at the start of a period, where it is zero.
    forced: Vec<[f64; W]>,
    /// s.
    generated: Vec<[f64; W]>,
    /// The entries of s that are not zero in every lane. The others add nothing to any sum.
    active: Vec<usize>,
    /// Half the gradient of a piece's cost in the flowing states.
    gradient: Vec<[f64; W]>,
    /// Twice the transposed free flow from the start of the period, by rows, and room for the next.
    elapsed: Vec<f64>,
    spare: Vec<f64>,
    z_energy: [f64; W],
    tail_z_energy: [f64; W],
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
fn entries(matrix: &Matrix) -> &[f64] {
    matrix.as_slice().expect("standard layout")
}

impl<const W: usize> State<W> {
    /// A row of a [`Piece`] times the state.
    #[inline(always)]
    fn times(&self, row: &[f64]) -> [f64; W] {
        let of_forced = add_products([0.0; W], row, &self.forced);
        self.add_generated(of_forced, &row[self.gradient.len()..])
    }

    /// sum + Σ aᵢ sᵢ.
    #[inline(always)]
    fn add_generated(&self, mut sum: [f64; W], a: &[f64]) -> [f64; W] {
        for &i in &self.active {
            let a_i = a[i];
            let s_i = &self.generated[i];
            sum = lanewise!(|lane| sum[lane] + a_i * s_i[lane]);
        }
        sum
    }

    #[inline(always)]
    fn find_active(&mut self) {
        self.active.clear();
        for (i, lanes) in self.generated.iter().enumerate() {
            let bits = lanes.iter().fold(0, |bits, value| bits | value.to_bits());
            // Without the sign, since −0 is zero too.
            if bits << 1 != 0 {
                self.active.push(i);
            }
        }
    }

    /// Adds a piece's part of c, and of ∫|w|², and leaves its gradient.
    #[inline(always)]
    fn add_costs(&mut self, piece: &Piece, is_tail: bool) {
        let flowing = self.gradient.len();
        let size = flowing + self.generated.len();
        let z_rows = entries(&piece.z_energy);
        for i in 0..flowing {
            self.gradient[i] = self.times(&z_rows[i * size..][..size]);
        }

        let mut z_energy = self.z_energy;
        let mut tail = self.tail_z_energy;
        for (x, gradient) in self.forced.iter().zip(&self.gradient) {
            z_energy = lanewise!(|lane| z_energy[lane] + x[lane] * gradient[lane]);
            tail = lanewise!(|lane| tail[lane] + x[lane] * gradient[lane]);
        }
        for &i in &self.active {
            let x = &self.generated[i];
            let z = self.times(&z_rows[(flowing + i) * size..][..size]);
            z_energy = lanewise!(|lane| z_energy[lane] + x[lane] * z[lane]);
            tail = lanewise!(|lane| tail[lane] + x[lane] * z[lane]);
        }
        self.z_energy = z_energy;
        if is_tail {
            self.tail_z_energy = tail;
        }

        let mut w_energy = self.w_energy;
        let w_rows = entries(&piece.w_energy);
        for &i in &self.active {
            let x = &self.generated[i];
            let w = self.add_generated([0.0; W], &w_rows[i * self.generated.len()..]);
            w_energy = lanewise!(|lane| w_energy[lane] + x[lane] * w[lane]);
        }
        self.w_energy = w_energy;
    }

    /// Takes f and q to the end of a piece.
    #[inline(always)]
    fn flow(&self, piece: &Piece, f: &mut [[f64; W]], q: &mut [[f64; W]]) {
        let flowing = self.gradient.len();
        let rows = entries(&piece.transition).chunks_exact(flowing + self.generated.len());
        for (entry, row) in f.iter_mut().zip(rows) {
            *entry = self.times(row);
        }

        if self.forced.is_empty() {
            for (entry, gradient) in q.iter_mut().zip(&self.gradient) {
                *entry = lanewise!(|lane| 2.0 * gradient[lane]);
            }
        } else {
            for (entry, row) in q.iter_mut().zip(self.elapsed.chunks_exact(flowing)) {
                *entry = add_products(*entry, row, &self.gradient);
            }
        }
    }

    /// Gets ready for another piece of the same period.
    #[inline(always)]
    fn carry_over(&mut self, piece: &Piece, f: &[[f64; W]]) {
        let flowing = self.gradient.len();
        if self.forced.is_empty() {
            self.elapsed.fill(0.0);
            self.elapsed
                .iter_mut()
                .step_by(flowing + 1)
                .for_each(|entry| *entry = 2.0);
        }
        self.forced.clear();
        self.forced.extend_from_slice(f);

        let free = entries(&piece.transition).chunks_exact(flowing + self.generated.len());
        for (next, so_far) in self
            .spare
            .chunks_exact_mut(flowing)
            .zip(self.elapsed.chunks_exact(flowing))
        {
            for (entry, row) in next.iter_mut().zip(free.clone()) {
                *entry = so_far.iter().zip(row).fold(0.0, |sum, (a, b)| sum + a * b);
            }
        }
        std::mem::swap(&mut self.elapsed, &mut self.spare);
    }
}

impl<'a, const W: usize> Forcing<'a, W> {
    pub fn new(study: &'a Study, dynamics: &'a Dynamics, runs: [usize; W]) -> Self {
        let flowing = dynamics.flowing.len();
        let state = State {
            forced: Vec::new(),
            generated: vec![[0.0; W]; dynamics.generator.s.nrows()],
            active: Vec::new(),
            gradient: vec![[0.0; W]; flowing],
            elapsed: vec![0.0; flowing * flowing],
            spare: vec![0.0; flowing * flowing],
            z_energy: [0.0; W],
            tail_z_energy: [0.0; W],
            w_energy: [0.0; W],
        };
        Self {
            dynamics,
            signal: Signal::new(&study.experiment, &dynamics.generator, dynamics.h, runs),
            now: 0,
            whole_period: dynamics.piece(PERIOD),
            at_hand: BTreeMap::new(),
            state,
        }
    }

    /// Writes f, then q, for the next period.
    #[inline(always)]
    pub fn next_period(&mut self, out: &mut [[f64; W]]) {
        let dynamics = self.dynamics;
        let (f, q) = out.split_at_mut(dynamics.sizes.plant);
        let is_tail = self.now >= dynamics.samples_before_tail as u64 * PERIOD;
        let end = self.now + PERIOD;
        self.state.forced.clear();

        while self.now < end {
            let until = self.signal.at(self.now, &mut self.state.generated).min(end);
            let ticks = until - self.now;
            if self.at_hand.len() > PIECES_AT_HAND {
                self.at_hand.clear();
            }
            let piece = match ticks {
                PERIOD => &self.whole_period,
                _ => self
                    .at_hand
                    .entry(ticks)
                    .or_insert_with(|| dynamics.piece(ticks)),
            };

            self.state.find_active();
            self.state.add_costs(piece, is_tail);
            self.state.flow(piece, f, q);
            if until < end {
                self.state.carry_over(piece, f);
            }
            self.now = until;
        }
    }

    pub fn totals(&self, lane: usize) -> Totals {
        Totals {
            z_energy: self.state.z_energy[lane],
            tail_z_energy: self.state.tail_z_energy[lane],
            w_energy: self.state.w_energy[lane],
            w_peak: self.signal.peak_squared[lane].sqrt(),
        }
    }
}

/// A bound on |w(t)| over all the runs, equal to the one that simulating them gives.
pub fn disturbance_peak(study: &Study, h: f64) -> f64 {
    let generator = Generator::new(&study.experiment.disturbance, study.system.plant.e.ncols());
    let end = study.experiment.samples(h) as u64 * PERIOD;

    let peak_of_run = |run: usize| {
        let mut signal = Signal::new(&study.experiment, &generator, h, [run]);
        let mut state = vec![[0.0]; generator.s.nrows()];
        let mut now = 0;
        while now < end {
            now = signal.at(now, &mut state);
        }
        signal.peak_squared[0].sqrt()
    };
    let runs = (0..study.experiment.runs).into_par_iter();
    runs.map(peak_of_run).reduce(|| 0.0, f64::max)
}
