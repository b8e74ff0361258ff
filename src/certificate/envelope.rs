//! Safe bounds on the eigenvalues of P(r) over a whole period.
//!
//! Going back in time by τ from any instant, P ⪰ e^(Aᵀτ) P e^(Aτ), because Q and R are semidefinite. With
//! g = 2 λmax(−(A + Aᵀ) / 2), an interval of length τ therefore has λmin ≥ e^(−gτ) λmin at its later end, and
//! λmax ≤ e^(gτ) λmax at its earlier end. Intervals are halved where that is loose.

use super::inequality::dominating_diagonal;
use super::period::Period;
use super::triple::Triple;
use crate::linalg::{Matrix, Real, diagonal, largest_eigenvalue, smallest_eigenvalue};

/// Halving stops once a bound is this close to an eigenvalue that was seen.
const TOLERANCE: f64 = 1.01;
const MAX_HALVINGS: u32 = 10;
/// The relative rounding error allowed for in each entry of P(r).
const ROUNDING: f64 = 1e-13;

#[derive(Clone, Copy, Debug)]
pub struct Envelope {
    pub lambda_min: f64,
    pub lambda_max: f64,
    /// A lower bound on λmin(P(h)).
    pub lambda_min_at_samples: f64,
}

struct Interval {
    /// P at the later end, and a lower bound on its λmin.
    late: Matrix,
    late_min: f64,
    /// λmax at the earlier end.
    early_max: f64,
}

impl Envelope {
    pub fn new(period: &Period, p_h: &Matrix, p_0: &Matrix) -> Option<Self> {
        let growth = 2.0 * largest_eigenvalue(&-period.hamiltonian.a.symmetric_part()).max(0.0);
        let floor = |p: &Matrix| {
            smallest_eigenvalue(&(p - diagonal(&dominating_diagonal(&p.abs(), ROUNDING)))).unwrap_or(0.0)
        };
        let (at_samples, at_start) = (floor(p_h), largest_eigenvalue(p_0));
        let (mut seen_min, mut seen_max) =
            (at_samples.min(floor(p_0)), at_start.max(largest_eigenvalue(p_h)));
        let mut bounds =
            Self { lambda_min: at_samples, lambda_max: seen_max, lambda_min_at_samples: at_samples };
        let mut intervals = vec![Interval { late: p_h.clone(), late_min: at_samples, early_max: at_start }];
        let mut length = period.h;
        for halvings in 0..=MAX_HALVINGS {
            let slack = libm::exp(growth * length) * (1.0 + 1e-9);
            intervals.retain(|interval| {
                let (low, high) = (interval.late_min / slack, interval.early_max * slack);
                let settled =
                    halvings == MAX_HALVINGS || (low * TOLERANCE >= seen_min && high <= seen_max * TOLERANCE);
                if settled {
                    bounds.lambda_min = bounds.lambda_min.min(low);
                    bounds.lambda_max = bounds.lambda_max.max(high);
                }
                !settled
            });
            if intervals.is_empty() {
                break;
            }
            length *= 0.5;
            let half: Triple = period.hamiltonian.triple(length).ok()?;
            for index in 0..intervals.len() {
                let later = &mut intervals[index];
                let middle = half.apply(&later.late).ok()?;
                let middle_min = floor(&middle).max(later.late_min * libm::exp(-growth * length));
                let middle_max = largest_eigenvalue(&middle);
                (seen_min, seen_max) = (seen_min.min(middle_min), seen_max.max(middle_max));
                let early_max = std::mem::replace(&mut later.early_max, middle_max);
                intervals.push(Interval { late: middle, late_min: middle_min, early_max });
            }
        }
        Some(bounds)
    }
}
