//! The least ϱ² over the multipliers alone, by a barrier method on the frequencies that bind.
//!
//! The SDP has a variable for each entry of P. Here there are only the multipliers and σ, so a step costs
//! a few small Cholesky factorisations. The answer is a candidate: nothing here certifies anything.

use std::borrow::Cow;

use ndarray::s;

use super::frequency_response::FrequencyResponse;
use super::proposal::Proposal;
use crate::certificate::verify::{Inequality, weighted_sum};
use crate::numeric::{Dense, Matrix, cholesky, invert_lower, solve};

/// The duality gap at which to stop, relative to ϱ².
const GAP: f64 = 3e-4;

/// The gap holds only near the central path, where the squared Newton decrement is below this.
const CENTRED: f64 = 0.5;

/// How often the grid is halved around the binding frequencies at the end, since a peak may lie between two.
const REFINEMENTS: usize = 3;

struct Barrier<'a> {
    inequality: &'a Inequality,
    weights: &'a [f64],
    /// In order of frequency, each with whether it is in the barrier.
    grid: Vec<(Cow<'a, FrequencyResponse>, bool)>,
    /// Without a cost on z nothing else bounds σ.
    sigma_limit: f64,
}

/// The multipliers and σ that make Σ weightᵢ εᵢ least.
pub fn minimise(
    inequality: &Inequality,
    grid: &[FrequencyResponse],
    weights: &[f64],
) -> Option<Proposal> {
    let grid = grid.iter().map(|it| (Cow::Borrowed(it), false)).collect();
    let mut search = Barrier {
        inequality,
        weights,
        grid,
        sigma_limit: f64::INFINITY,
    };
    let mut anchor = search.interior_point()?;
    search.sigma_limit = 1e9 * anchor[weights.len()];
    search.grid[0].1 = true;

    let mut x = anchor.clone();
    let mut gap = weighted_sum(weights, &x);
    let mut refinements = 0;
    for _ in 0..400 {
        let decrement = search.centre(&mut x, search.barrier_parameter() / gap)?;
        let cost = weighted_sum(weights, &x);
        if search.admit_violations(&x)? {
            if search.barrier(&anchor).is_none() {
                anchor = search.interior_point()?;
            }
            x = search.retreat(&x, &anchor)?;
            gap = gap.max(weighted_sum(weights, &x) - cost);
        } else if gap <= GAP * cost {
            if refinements == REFINEMENTS {
                return Some(Proposal {
                    variables: x,
                    is_optimal: decrement.abs() < CENTRED,
                });
            }
            refinements += 1;
            search.refine_binding()?;
        } else {
            gap = (0.1 * gap).max(0.9 * GAP * cost);
        }
    }
    None
}

impl Barrier<'_> {
    fn binding(&self) -> impl Iterator<Item = &FrequencyResponse> {
        let binding = self.grid.iter().filter(|(_, is_binding)| *is_binding);
        binding.map(|(response, _)| response.as_ref())
    }

    fn barrier_parameter(&self) -> f64 {
        (self.binding().count() * self.inequality.inputs() + 2) as f64
    }

    /// A point well inside at every frequency: σ large enough for d, then multipliers large enough for e.
    fn interior_point(&self) -> Option<Vec<f64>> {
        let errors = self.inequality.errors();
        let inputs = self.inequality.inputs();
        let last = self.weights.len();
        let largest = |entry: &dyn Fn(&FrequencyResponse) -> f64| {
            let entries = self.grid.iter().map(|(response, _)| entry(response));
            entries.fold(0.0, f64::max)
        };
        let grow = |x: &mut Vec<f64>, variables: std::ops::Range<usize>, first_row: usize| {
            let holds = |response: &FrequencyResponse, x: &[f64]| {
                let matrix = response.matrix(self.inequality, x);
                cholesky(&matrix.slice(s![first_row.., first_row..])).is_some()
            };
            for (response, _) in &self.grid {
                while !holds(response, x) {
                    x[variables.clone()]
                        .iter_mut()
                        .for_each(|value| *value *= 2.0);
                    if !x.iter().all(|value| value.is_finite()) {
                        return None;
                    }
                }
            }
            x[variables].iter_mut().for_each(|value| *value *= 2.0);
            Some(())
        };

        let mut x = vec![0.0_f64; last + 1];
        let sigma = largest(&|response| (errors..inputs).map(|i| response.state[[i, i]].re).sum());
        x[last] = if sigma > 0.0 { sigma } else { 1.0 };
        grow(&mut x, last..last + 1, errors)?;
        for i in 0..errors {
            // No multiplier is below 1, since an error shows in the state as it is.
            let needed =
                largest(&|at| at.state[[i, i]].re - x[last] * at.surplus[[i, i]].re).max(1.0);
            let multiplier = self.inequality.multiplier_of(i);
            x[multiplier] = x[multiplier].max(needed);
        }
        grow(&mut x, 0..last, 0)?;
        Some(x)
    }

    /// Puts the middle of each violated band into the barrier, and refines the grid around it.
    fn admit_violations(&mut self, x: &[f64]) -> Option<bool> {
        let holds = |(response, _): &(Cow<FrequencyResponse>, bool)| {
            cholesky(&response.matrix(self.inequality, x)).is_some()
        };
        let verdicts: Vec<bool> = self.grid.iter().map(holds).collect();
        let mut end = verdicts.len();
        // From the back, so that insertions leave the indices still to come as they are.
        for band in verdicts.chunk_by(|a, b| a == b).rev() {
            let start = end - band.len();
            if !band[0] {
                let middle = (start + end) / 2;
                self.grid[middle].1 = true;
                if band.len() <= 2 {
                    self.halve_interval(middle)?;
                    self.halve_interval(middle.wrapping_sub(1))?;
                }
            }
            end = start;
        }
        Some(verdicts.contains(&false))
    }

    fn refine_binding(&mut self) -> Option<()> {
        let beside: Vec<usize> = (1..self.grid.len())
            .rev()
            .filter(|&i| self.grid[i - 1].1 || self.grid[i].1)
            .collect();
        beside
            .into_iter()
            .try_for_each(|index| self.halve_interval(index - 1))
    }

    fn halve_interval(&mut self, index: usize) -> Option<()> {
        if let Some([(low, _), (high, _), ..]) = self.grid.get(index..) {
            let response =
                FrequencyResponse::at(self.inequality, 0.5 * (low.frequency + high.frequency))?;
            self.grid.insert(index + 1, (Cow::Owned(response), false));
        }
        Some(())
    }

    /// A point on the way from `x` to `anchor` that is inside the barrier, and not at its very edge.
    fn retreat(&self, x: &[f64], anchor: &[f64]) -> Option<Vec<f64>> {
        let blend = |share: f64| -> Vec<f64> {
            let pairs = x.iter().zip(anchor);
            pairs.map(|(x, far)| x + share * (far - x)).collect()
        };
        let mut shares = (0..=15)
            .rev()
            .map(|quarterings| 1.0 / f64::from(1 << (2 * quarterings)));
        let share = shares.find(|&share| self.barrier(&blend(share)).is_some())?;
        Some(blend((2.0 * share).min(1.0)))
    }

    /// −Σ log det, or `None` outside the feasible set.
    fn barrier(&self, x: &[f64]) -> Option<f64> {
        let sigma = x[self.weights.len()];
        let is_inside = sigma > 0.0 && sigma < self.sigma_limit;
        if !is_inside {
            return None;
        }

        let mut sum = -libm::log(sigma) - libm::log(self.sigma_limit - sigma);
        for response in self.binding() {
            let lower = cholesky(&response.matrix(self.inequality, x))?;
            let half_log_det: f64 = lower.diag().iter().map(|pivot| libm::log(pivot.re)).sum();
            sum -= 2.0 * half_log_det;
        }
        Some(sum)
    }

    /// The barrier's gradient, as a column, and Hessian. With Z the inverse of a frequency's matrix and Mᵢ its
    /// derivative in xᵢ, that frequency adds −tr(Z Mᵢ) and tr(Z Mᵢ Z Mⱼ).
    fn derivatives(&self, x: &[f64]) -> Option<(Matrix, Matrix)> {
        let last = self.weights.len();
        let errors = self.inequality.errors();
        let inputs = self.inequality.inputs();
        let mut gradient = Matrix::zeros((last + 1, 1));
        let mut hessian = Matrix::zeros((last + 1, last + 1));

        let below = 1.0 / x[last];
        let above = 1.0 / (self.sigma_limit - x[last]);
        gradient[[last, 0]] = above - below;
        hessian[[last, last]] = below * below + above * above;

        for response in self.binding() {
            let z = invert_lower(&cholesky(&response.matrix(self.inequality, x))?).gram();
            let zm = z.times(&response.surplus);
            for a in 0..inputs {
                gradient[[last, 0]] -= zm[[a, a]].re;
                hessian[[last, last]] += (0..inputs)
                    .map(|b| (zm[[a, b]] * zm[[b, a]]).re)
                    .sum::<f64>();
            }
            for a in 0..errors {
                let i = self.inequality.multiplier_of(a);
                gradient[[i, 0]] -= z[[a, a]].re;
                hessian[[i, last]] += (0..inputs)
                    .map(|b| (zm[[a, b]] * z[[b, a]]).re)
                    .sum::<f64>();
                hessian[[last, i]] = hessian[[i, last]];
                for b in 0..errors {
                    hessian[[i, self.inequality.multiplier_of(b)]] += z[[a, b]].norm_sqr();
                }
            }
        }
        Some((gradient, hessian))
    }

    /// Newton's method on t · cost + barrier, with backtracking. Gives the last squared Newton decrement.
    fn centre(&self, x: &mut Vec<f64>, t: f64) -> Option<f64> {
        let merit = |x: &[f64]| Some(t * weighted_sum(self.weights, x) + self.barrier(x)?);
        let mut current = merit(x)?;
        let mut decrement = f64::INFINITY;
        for _ in 0..200 {
            let (mut gradient, hessian) = self.derivatives(x)?;
            for (entry, weight) in gradient.iter_mut().zip(self.weights) {
                *entry += t * weight;
            }

            // Solved for relative changes, since the variables span many decades.
            let scale = crate::numeric::diagonal(x);
            let relative = solve(&hessian.congruence(&scale), &scale.times(&gradient))?;
            let step = -scale.times(&relative);
            decrement = -gradient.t().times(&step)[[0, 0]];
            if decrement < 0.05 {
                break;
            }

            let improved = (0..30).find_map(|halvings| {
                let length = 1.0 / f64::from(1 << halvings);
                let trial = Vec::from_iter(x.iter().zip(&step).map(|(x, step)| x + length * step));
                let value = merit(&trial)?;
                (value <= current - 0.1 * length * decrement).then_some((value, trial))
            });
            let Some(improved) = improved else { break };
            (current, *x) = improved;
        }
        Some(decrement)
    }
}
