//! What w adds to the state and to ∫|z|² in each period. It depends on h and the run alone.
//!
//! With ξ the state at the start of a period, ξp ends at Φ ξ + f, and ∫|z|² grows by ξᵀ Q ξ + qᵀ ξ + c.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::dynamics::{Dynamics, Subinterval, Ticks};
use super::signal::{Generator, PERIOD, Signal, lanewise};
use crate::model::Scenario;
use crate::numeric::Matrix;

/// A forcing keeps this many subintervals at hand, so that threads seldom meet at the shared ones.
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
    /// Up to this tick w stays as it was throughout the last period.
    steady_until: u64,
    whole_period: Arc<Subinterval>,
    at_hand: BTreeMap<Ticks, Arc<Subinterval>>,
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
    /// Half the gradient of a subinterval's cost in the flowing states.
    gradient: Vec<[f64; W]>,
    /// Twice the transposed free flow from the start of the period, by rows, and room for the next.
    elapsed: Vec<f64>,
    spare: Vec<f64>,
    /// What the last subinterval added to the sums below, in order.
    z_terms: Vec<[f64; W]>,
    w_terms: Vec<[f64; W]>,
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
fn add_terms<const W: usize>(total: &mut [f64; W], terms: &[[f64; W]]) {
    for term in terms {
        *total = lanewise!(|lane| total[lane] + term[lane]);
    }
}

#[inline(always)]
fn entries(matrix: &Matrix) -> &[f64] {
    matrix.as_slice().expect("standard layout")
}

impl<const W: usize> State<W> {
    /// A row of a [`Subinterval`] times the state.
    #[inline(always)]
    fn times(&self, row: &[f64]) -> [f64; W] {
        let of_forced = add_products([0.0; W], row, &self.forced);
        self.add_entries(of_forced, &row[self.gradient.len()..], &self.active)
    }

    /// sum + Σ aᵢ sᵢ, over these entries.
    #[inline(always)]
    fn add_entries(&self, mut sum: [f64; W], a: &[f64], entries: &[usize]) -> [f64; W] {
        for &i in entries {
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

    /// Works out the terms that a subinterval adds to c and to ∫|w|². It leaves the gradient, unless it starts a period.
    #[inline(always)]
    fn find_costs(&mut self, subinterval: &Subinterval) {
        let flowing = self.gradient.len();
        let size = flowing + self.generated.len();
        let z_rows = entries(&subinterval.z_energy);
        if !self.forced.is_empty() {
            for i in 0..flowing {
                self.gradient[i] = self.times(&z_rows[i * size..][..size]);
            }
            for (i, x) in self.forced.iter().enumerate() {
                self.z_terms[i] = lanewise!(|lane| x[lane] * self.gradient[i][lane]);
            }
        }

        let w_rows = entries(&subinterval.w_energy);
        for (term, &i) in self.active.iter().enumerate() {
            let x = &self.generated[i];
            let z = self.times(&z_rows[(flowing + i) * size..][..size]);
            self.z_terms[self.forced.len() + term] = lanewise!(|lane| x[lane] * z[lane]);

            let w = self.add_entries([0.0; W], &w_rows[i * self.generated.len()..], &self.active);
            self.w_terms[term] = lanewise!(|lane| x[lane] * w[lane]);
        }
    }

    #[inline(always)]
    fn add_costs(&mut self, is_tail: bool) {
        let z_terms = &self.z_terms[..self.forced.len() + self.active.len()];
        add_terms(&mut self.z_energy, z_terms);
        if is_tail {
            add_terms(&mut self.tail_z_energy, z_terms);
        }
        add_terms(&mut self.w_energy, &self.w_terms[..self.active.len()]);
    }

    /// f and q at the end of a period's first subinterval. Only s drives that one.
    #[inline(always)]
    fn begin(&self, subinterval: &Subinterval, f: &mut [[f64; W]], q: &mut [[f64; W]]) {
        let Some((&first, others)) = self.active.split_first() else {
            f.fill([0.0; W]);
            q.fill([0.0; W]);
            return;
        };
        let flowing = self.gradient.len();
        let size = flowing + self.generated.len();
        // The commonest subinterval has no other entry, and this one then stays in registers.
        let s = self.generated[first];

        for (matrix, factor, out) in [
            (&subinterval.transition, 1.0, f),
            (&subinterval.z_energy, 2.0, q),
        ] {
            let rows = entries(matrix);
            for (i, entry) in out.iter_mut().enumerate() {
                let a = &rows[i * size + flowing..];
                let sum = self.add_entries(lanewise!(|lane| 0.0 + a[first] * s[lane]), a, others);
                *entry = lanewise!(|lane| factor * sum[lane]);
            }
        }
    }

    /// Takes f and q to the end of a later subinterval.
    #[inline(always)]
    fn flow(&self, subinterval: &Subinterval, f: &mut [[f64; W]], q: &mut [[f64; W]]) {
        let flowing = self.gradient.len();
        let size = flowing + self.generated.len();
        for (i, entry) in f.iter_mut().enumerate() {
            *entry = self.times(&entries(&subinterval.transition)[i * size..][..size]);
        }
        for (i, entry) in q.iter_mut().enumerate() {
            *entry = add_products(
                *entry,
                &self.elapsed[i * flowing..][..flowing],
                &self.gradient,
            );
        }
    }

    /// Gets ready for another subinterval of the same period.
    #[inline(always)]
    fn carry_over(&mut self, subinterval: &Subinterval, f: &[[f64; W]]) {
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

        let free = entries(&subinterval.transition).chunks_exact(flowing + self.generated.len());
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
    pub fn new(scenario: &'a Scenario, dynamics: &'a Dynamics, runs: [usize; W]) -> Self {
        let flowing = dynamics.flowing.len();
        let generated = dynamics.generator.s.nrows();
        let state = State {
            forced: Vec::new(),
            generated: vec![[0.0; W]; generated],
            active: Vec::new(),
            gradient: vec![[0.0; W]; flowing],
            elapsed: vec![0.0; flowing * flowing],
            spare: vec![0.0; flowing * flowing],
            z_terms: vec![[0.0; W]; dynamics.sizes.plant + generated],
            w_terms: vec![[0.0; W]; generated],
            z_energy: [0.0; W],
            tail_z_energy: [0.0; W],
            w_energy: [0.0; W],
        };
        Self {
            dynamics,
            signal: Signal::new(&scenario.experiment, &dynamics.generator, dynamics.h, runs),
            now: 0,
            steady_until: 0,
            whole_period: dynamics.subinterval(dynamics.ticks(0, PERIOD)),
            at_hand: BTreeMap::new(),
            state,
        }
    }

    /// Writes f, then q, for the next period.
    #[inline(always)]
    pub fn next_period(&mut self, out: &mut [[f64; W]]) {
        let dynamics = self.dynamics;
        let (f, q) = out.split_at_mut(dynamics.sizes.plant);
        let is_tail = self.is_tail();
        let end = self.now + PERIOD;
        self.state.forced.clear();

        while self.now < end {
            let next_break = self.signal.at(self.now, &mut self.state.generated);
            let until = next_break.min(end);
            let ticks = until - self.now;
            let is_steady = ticks == PERIOD && self.signal.is_constant;
            self.steady_until = if is_steady { next_break } else { 0 };

            if self.at_hand.len() > PIECES_AT_HAND {
                self.at_hand.clear();
            }
            let subinterval = match ticks {
                PERIOD => &self.whole_period,
                _ => {
                    let parts = dynamics.ticks(self.now, until);
                    self.at_hand
                        .entry(parts)
                        .or_insert_with(|| dynamics.subinterval(parts))
                }
            };

            self.state.find_active();
            self.state.find_costs(subinterval);
            self.state.add_costs(is_tail);
            if self.state.forced.is_empty() {
                self.state.begin(subinterval, f, q);
            } else {
                self.state.flow(subinterval, f, q);
            }
            if until < end {
                self.state.carry_over(subinterval, f);
            }
            self.now = until;
        }
    }

    /// Whether the next period has the f and q of the last.
    #[inline(always)]
    pub fn is_steady(&self) -> bool {
        self.now + PERIOD <= self.steady_until
    }

    /// Takes the place of [`Self::next_period`] while it is steady.
    #[inline(always)]
    pub fn repeat_period(&mut self) {
        self.state.add_costs(self.is_tail());
        self.now += PERIOD;
    }

    #[inline(always)]
    fn is_tail(&self) -> bool {
        self.now >= self.dynamics.samples_before_tail as u64 * PERIOD
    }

    pub fn totals(&self, lane: usize) -> Totals {
        Totals {
            z_energy: self.state.z_energy[lane],
            tail_z_energy: self.state.tail_z_energy[lane],
            w_energy: self.state.w_energy[lane],
            w_peak: self.signal.peak(lane),
        }
    }
}

/// A bound on |w(t)| over all the runs, equal to the one that simulating them gives.
pub fn disturbance_peak(scenario: &Scenario, h: f64) -> f64 {
    let generator = Generator::new(
        &scenario.experiment.disturbance,
        scenario.system.plant.e.ncols(),
    );
    let end = scenario.experiment.samples(h) as u64 * PERIOD;

    let peak_of_run = |run: usize| {
        let mut signal = Signal::new(&scenario.experiment, &generator, h, [run]);
        let mut state = vec![[0.0]; generator.s.nrows()];
        let mut now = 0;
        while now < end {
            now = signal.at(now, &mut state);
        }
        signal.peak(0)
    };
    let runs = (0..scenario.experiment.runs).into_par_iter();
    runs.map(peak_of_run).reduce(|| 0.0, f64::max)
}
