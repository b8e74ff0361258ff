//! The exponential, the inverse and the spectral radius of a ball, each from powers with a bounded remainder.

use super::matrix::{Ball, UPWARDS};
use super::precision::Midpoint;
use crate::numeric::linalg::{Matrix, halvings, solve};

/// A radius of 1 − 2⁻ᵏ shows after about k squarings.
const MAX_SQUARINGS: usize = 80;

/// What repeated squaring proves about the spectral radius of Z.
pub enum Growth<T> {
    /// It is below 1. The ball holds (I − Z)⁻¹.
    Decays(Ball<T>),
    /// It is above 1.
    Grows,
    Unknown,
}

impl<T: Midpoint> Ball<T> {
    /// `size` wherever some power of the matrix can be nonzero, and zero elsewhere.
    fn remainder(&self, size: f64) -> Matrix {
        let n = self.rows();
        let mut linked: Vec<bool> = self.magnitude().iter().map(|&entry| entry != 0.0).collect();

        // Warshall's transitive closure.
        for k in 0..n {
            for i in 0..n {
                if linked[i * n + k] {
                    (0..n).for_each(|j| linked[i * n + j] |= linked[k * n + j]);
                }
            }
        }
        Matrix::from_shape_fn((n, n), |(i, j)| if linked[i * n + j] { size } else { 0.0 })
    }

    /// e^A − I by Taylor's series, for |A| ≤ 1/2. Without I, small entries keep their digits.
    pub fn small_exponential_excess(&self) -> Option<Self> {
        let norm = self.norm();
        if norm > 0.5 {
            return None;
        }

        let mut term = self.clone();
        let mut sum = self.clone();
        let mut term_norm = term.norm();
        let mut order = 1.0;
        while term_norm > 1e-3 * T::ROUNDING * norm && order < 100.0 {
            order += 1.0;
            term = self.times(&term).over(order);
            sum = sum.plus(&term);
            term_norm = term.norm();
        }

        // Each further term is at most half of the one before, so together they are no more than the last.
        Some(sum.widened(&self.remainder(term_norm)))
    }

    /// e^(A t).
    pub fn exponential(&self, t: f64) -> Option<Self> {
        let whole = self.scaled(t);
        let (count, factor) = halvings(whole.norm());
        if factor < 1e-150 {
            return None;
        }

        let mut excess = whole.scaled(factor).small_exponential_excess()?;
        for _ in 0..count {
            // (I + E)² − I.
            excess = excess.times(&excess).plus(&excess.scaled(2.0));
        }
        Some(excess.plus(&Self::identity(self.rows())))
    }

    /// A lower bound on the size of the trace.
    fn least_trace(&self) -> f64 {
        let sum: f64 = self.mid.diag().iter().map(T::nearest).sum();
        let rounding = (self.rows() + 1) as f64 * f64::EPSILON * self.magnitude().diag().sum();
        sum.abs() - (self.radius.diag().sum() + rounding) * UPWARDS
    }

    /// With E = Z^(2ᵏ): if |tr E| > n some eigenvalue lies outside the unit circle, and if |E| < 1 none does.
    /// Then (I − Z)⁻¹ = (I + Z) (I + Z²) (I + Z⁴) … (I − E)⁻¹.
    pub fn growth(&self) -> Growth<T> {
        let n = self.rows();
        let mut power = self.clone();
        let mut inverse = Self::identity(n);

        for _ in 0..MAX_SQUARINGS {
            let norm = power.norm();
            if !norm.is_finite() {
                break;
            }
            if norm < 1e-3 * T::ROUNDING {
                // (I − E)⁻¹ − I is at most 2 |E|.
                let rest = self.remainder(2.0 * norm * inverse.norm());
                return Growth::Decays(inverse.widened(&rest));
            }
            if power.least_trace() > n as f64 * UPWARDS {
                return Growth::Grows;
            }

            inverse = inverse.plus(&power.times(&inverse));
            power = power.times(&power);
        }
        Growth::Unknown
    }

    /// (I − Z)⁻¹, if the spectral radius of Z is surely below 1.
    pub fn geometric_sum(&self) -> Option<Self> {
        match self.growth() {
            Growth::Decays(sum) => Some(sum),
            Growth::Grows | Growth::Unknown => None,
        }
    }

    /// A⁻¹ = (I − (I − R A))⁻¹ R, for any R. Here R is the inverse as doubles give it.
    pub fn inverse(&self) -> Option<Self> {
        let n = self.rows();
        let rough = Self::exact(&solve(&self.nearest(), &Matrix::eye(n))?);
        let defect = Self::identity(n).minus(&rough.times(self));
        Some(defect.geometric_sum()?.times(&rough))
    }
}
