//! P(r) inside the period, and bounds on its eigenvalues in the user's coordinates.
//!
//! Going back in time by τ from any instant, P ⪰ e^(Aᵀτ) P e^(Aτ), because Q and R are semidefinite. With
//! g = 2 λmax(−(A + Aᵀ) / 2), an interval of length τ therefore has λmin ≥ e^(−gτ) λmin at its later end, and
//! λmax ≤ e^(gτ) λmax at its earlier end. Intervals are halved where that is loose. No verdict rests on this,
//! and it is worked out in doubles with an allowance for rounding.

use std::sync::OnceLock;

use crate::certificate::enclose::{Goal, Hamiltonian, LiftedLoop, RiccatiMap};
use crate::certificate::solve::SampledLoop;
use crate::model::System;
use crate::numeric::{Matrix, Real, largest_eigenvalue, smallest_eigenvalue};

/// Halving stops once a bound is this close to an eigenvalue that was seen.
const TOLERANCE: f64 = 1.01;
const MAX_HALVINGS: usize = 10;
/// The relative rounding error allowed for in each entry of P(r).
const ROUNDING: f64 = 1e-13;

/// The flows over h / 2, h / 4 and so on, which every certificate at a period shares.
#[derive(Default)]
pub struct HalvedFlows {
    flows: [OnceLock<Option<RiccatiMap>>; MAX_HALVINGS],
    /// g.
    growth: OnceLock<f64>,
}

impl HalvedFlows {
    fn flow(&self, period: &SampledLoop, halvings: usize) -> Option<&RiccatiMap> {
        let duration = period.h / f64::from(1 << halvings);
        let flow = || {
            period
                .lifted
                .flow_over(&period.system, period.goal(), duration)
        };
        let enclose = || Some(flow()?.riccati_map);
        self.flows[halvings - 1].get_or_init(enclose).as_ref()
    }

    fn growth(&self, period: &SampledLoop) -> f64 {
        *self.growth.get_or_init(|| {
            let users_units = vec![1.0; period.system.sizes().states()];
            match Hamiltonian::<f64>::new(&period.system, &users_units, period.goal()) {
                Some(flow) => {
                    2.0 * largest_eigenvalue(&-flow.a.nearest().symmetric_part()).max(0.0)
                }
                None => f64::INFINITY,
            }
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct EigenvalueBounds {
    pub lambda_min: f64,
    pub lambda_max: f64,
    /// A lower bound on λmin(P(h)).
    pub lambda_min_at_samples: f64,
}

struct Interval {
    /// P at the later end, in the frame, and a lower bound on its λmin.
    late: Matrix,
    late_min: f64,
    /// λmax at the earlier end.
    early_max: f64,
}

/// A lower bound on λmin. An error of `ROUNDING` √(pᵢᵢ pⱼⱼ) in each entry is outweighed by n times that on the diagonal.
fn floor(p: &Matrix) -> f64 {
    let mut lowered = p.clone();
    let kept = 1.0 - ROUNDING * p.nrows() as f64;
    lowered.diag_mut().mapv_inplace(|entry| entry * kept);
    smallest_eigenvalue(&lowered).unwrap_or(0.0)
}

impl EigenvalueBounds {
    /// `known_floor` is a lower bound on λmin(P(h)) from elsewhere.
    pub fn new(period: &SampledLoop, halves: &HalvedFlows, p_h: &Matrix, known_floor: f64) -> Self {
        let at_samples = floor(p_h).max(known_floor);
        let unbounded = Self {
            lambda_min: 0.0,
            lambda_max: f64::INFINITY,
            lambda_min_at_samples: at_samples,
        };

        let finest_slack =
            libm::exp(halves.growth(period) * period.h / f64::from(1 << MAX_HALVINGS));
        if !finest_slack.is_finite() {
            return unbounded;
        }
        Self::by_halving(period, halves, p_h, at_samples).unwrap_or(unbounded)
    }

    fn by_halving(
        period: &SampledLoop,
        halves: &HalvedFlows,
        p_h: &Matrix,
        at_samples: f64,
    ) -> Option<Self> {
        let frame = &period.lifted.frame;
        let growth = halves.growth(period);
        let late = frame.form_from_user(p_h).nearest().symmetric_part();
        let p_0 = frame.form_for_user(&period.lifted.flow.riccati_map.apply(&late).ok()?);

        let early_max = largest_eigenvalue(&p_0);
        let mut seen_min = at_samples.min(floor(&p_0));
        let mut seen_max = early_max.max(largest_eigenvalue(p_h));
        let mut bounds = Self {
            lambda_min: at_samples,
            lambda_max: seen_max,
            lambda_min_at_samples: at_samples,
        };
        let mut intervals = vec![Interval {
            late,
            late_min: at_samples,
            early_max,
        }];

        for halvings in 0..=MAX_HALVINGS {
            let length = period.h / f64::from(1 << halvings);
            let slack = libm::exp(growth * length) * (1.0 + 1e-9);
            intervals.retain(|interval| {
                let low = interval.late_min / slack;
                let high = interval.early_max * slack;
                let is_tight = low * TOLERANCE >= seen_min && high <= seen_max * TOLERANCE;
                if !is_tight && halvings < MAX_HALVINGS {
                    return true;
                }
                bounds.lambda_min = bounds.lambda_min.min(low);
                bounds.lambda_max = bounds.lambda_max.max(high);
                false
            });
            if intervals.is_empty() {
                break;
            }

            let half = halves.flow(period, halvings + 1)?;
            for index in 0..intervals.len() {
                let later = &mut intervals[index];
                let middle = half.apply(&later.late).ok()?;
                let for_user = frame.form_for_user(&middle);
                let middle_min =
                    floor(&for_user).max(later.late_min * libm::exp(-0.5 * growth * length));
                let middle_max = largest_eigenvalue(&for_user);

                seen_min = seen_min.min(middle_min);
                seen_max = seen_max.max(middle_max);
                let early_max = std::mem::replace(&mut later.early_max, middle_max);
                intervals.push(Interval {
                    late: middle,
                    late_min: middle_min,
                    early_max,
                });
            }
        }
        Some(bounds)
    }
}

/// P(r) at r = 0, h / steps, …, h, in the user's coordinates.
pub fn riccati_solution(
    system: &System,
    h: f64,
    p_h: &[Vec<f64>],
    steps: usize,
) -> Option<Vec<Matrix>> {
    let lifted = LiftedLoop::new(system, h).ok()?;
    let step = lifted
        .flow_over(system, Goal::of(system), h / steps as f64)?
        .riccati_map;
    let end = Matrix::from_shape_vec((p_h.len(), p_h.len()), p_h.concat()).ok()?;

    let mut p = lifted.frame.form_from_user(&end).nearest().symmetric_part();
    let mut solution = vec![end];
    for _ in 0..steps {
        p = step.apply(&p).ok()?;
        solution.push(lifted.frame.form_for_user(&p));
    }
    solution.reverse();
    Some(solution)
}
