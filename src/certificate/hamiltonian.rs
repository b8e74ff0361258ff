//! The flow between samples, and Assumption 1.

use ndarray::{Axis, concatenate, s};

use super::triple::{Breakdown, Triple};
use crate::linalg::{Dense, Matrix, Real, expm, halvings, solve};
use crate::model::System;

/// H = [A R; −Q −Aᵀ]. Backwards in time, the paper's Riccati equation is P' = Aᵀ P + P A + Q + P R P.
#[derive(Clone, Debug)]
pub struct Hamiltonian {
    pub a: Matrix,
    q: Matrix,
    r: Matrix,
}

impl Hamiltonian {
    /// No limit on h is looked for past this many seconds.
    pub const LONGEST_PERIOD: f64 = 1e6;

    pub fn new(system: &System) -> Result<Self, Breakdown> {
        let ((a, b), performance) = (system.flow(), &system.performance);
        let (c, d) = (&performance.c / performance.gamma, &performance.d / performance.gamma);
        let inputs = Matrix::eye(d.ncols());
        let m = solve(&(&inputs - d.gram()), &inputs).ok_or(Breakdown::Numerics)?;
        let feedthrough = d.t().times(&c);
        Ok(Self {
            a: b.times(&m).times(&feedthrough) + Matrix::eye(a.nrows()) * performance.decay_rate + a,
            q: c.gram() + m.congruence(&feedthrough),
            r: m.congruence(&b.t()),
        })
    }

    /// A bound on |H| once Q and R are balanced against each other, which changes no result.
    pub fn rate(&self) -> f64 {
        self.a.norm_bound() + (self.q.norm_bound() * self.r.norm_bound()).sqrt()
    }

    /// The triple (F11⁻¹, F21 F11⁻¹, S) over `duration`. It escapes unless F11 is invertible all the way.
    pub fn triple(&self, duration: f64) -> Result<Triple, Breakdown> {
        let n = self.a.nrows();
        let (count, factor) = halvings(self.rate() * duration);
        let top = concatenate![Axis(1), self.a, self.r];
        let bottom = -concatenate![Axis(1), self.q, self.a.t()];
        let f = expm(&concatenate![Axis(0), top, bottom], -duration * factor);
        let a = solve(&f.slice(s![..n, ..n]), &Matrix::eye(n)).ok_or(Breakdown::Numerics)?;
        let (x, y) = (f.slice(s![n.., ..n]).times(&a), -a.times(&f.slice(s![..n, n..])));
        (0..count).try_fold(Triple::new(a, &x, &y)?, |triple, _| triple.then(&triple))
    }

    /// h*: Assumption 1 holds for every shorter period. `None` if no period is seen to break it.
    pub fn period_limit(&self) -> Option<f64> {
        let mut high = (0.25 / self.rate()).max(f64::MIN_POSITIVE);
        while high < Self::LONGEST_PERIOD && self.triple(high).is_ok() {
            high *= 2.0;
        }
        let mut low = 0.5 * high;
        if self.triple(high).err()? != Breakdown::Escape {
            return None;
        }
        for _ in 0..40 {
            let middle = 0.5 * (low + high);
            *(if self.triple(middle).is_ok() { &mut low } else { &mut high }) = middle;
        }
        Some(low)
    }
}
