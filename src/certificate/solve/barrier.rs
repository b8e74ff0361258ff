//! A barrier method on the frequencies that bind, for a condition in a few variables.
//!
//! The SDP has a variable for each entry of P. Here there are only the multipliers and one more, so a step costs
//! a few small Cholesky factorisations. The answer is a candidate: nothing here certifies anything.

use std::borrow::Cow;

use ndarray::Array2;
use ndarray_linalg::c64;

use super::frequency_response::FrequencyResponse;
use super::proposal::Proposal;
use crate::certificate::verify::{Inequality, weighted_sum};
use crate::numeric::{Dense, Matrix, cholesky, invert_lower, solve};

/// The duality gap at which to stop, relative to the cost.
const GAP: f64 = 3e-4;

/// The gap holds only near the central path, where the squared Newton decrement is below this.
const CENTRED: f64 = 0.5;

/// How often the grid is halved around the binding frequencies at the end, since a peak may lie between two.
const REFINEMENTS: usize = 3;

/// A matrix that must be positive definite at every frequency, as a function of positive variables.
pub trait Condition {
    fn matrix(&self, response: &FrequencyResponse, x: &[f64]) -> Array2<c64>;

    /// With `z` the inverse of the matrix and Mᵢ its derivative in xᵢ, adds −tr(Z Mᵢ) and tr(Z Mᵢ Z Mⱼ).
    fn add_derivatives(
        &self,
        response: &FrequencyResponse,
        x: &[f64],
        z: &Array2<c64>,
        gradient: &mut Matrix,
        hessian: &mut Matrix,
    );

    /// A point well inside at all these frequencies.
    fn interior_point(&self, grid: &[&FrequencyResponse]) -> Option<Vec<f64>>;

    /// The variables that nothing else may bound, given a first interior point.
    fn limits(&self, interior: &[f64]) -> Vec<Limits>;
}

/// One variable stays strictly between two values.
pub struct Limits {
    pub variable: usize,
    pub low: f64,
    pub high: f64,
}

struct Barrier<'a, C> {
    inequality: &'a Inequality,
    condition: &'a C,
    weights: &'a [f64],
    /// In order of frequency, each with whether it is in the barrier.
    grid: Vec<(Cow<'a, FrequencyResponse>, bool)>,
    limits: Vec<Limits>,
}

/// The variables that make Σ weightᵢ xᵢ least.
pub fn minimise(
    inequality: &Inequality,
    condition: &impl Condition,
    grid: &[FrequencyResponse],
    weights: &[f64],
) -> Option<Proposal> {
    let grid = grid.iter().map(|it| (Cow::Borrowed(it), false)).collect();
    let mut search = Barrier {
        inequality,
        condition,
        weights,
        grid,
        limits: Vec::new(),
    };
    let mut anchor = search.interior_point()?;
    search.limits = condition.limits(&anchor);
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

impl<C: Condition> Barrier<'_, C> {
    fn interior_point(&self) -> Option<Vec<f64>> {
        let grid = Vec::from_iter(self.grid.iter().map(|(response, _)| response.as_ref()));
        self.condition.interior_point(&grid)
    }

    fn binding(&self) -> impl Iterator<Item = &FrequencyResponse> {
        let binding = self.grid.iter().filter(|(_, is_binding)| *is_binding);
        binding.map(|(response, _)| response.as_ref())
    }

    fn barrier_parameter(&self) -> f64 {
        (self.binding().count() * self.inequality.inputs() + 2 * self.limits.len()) as f64
    }

    /// Puts the middle of each violated band into the barrier, and refines the grid around it.
    fn admit_violations(&mut self, x: &[f64]) -> Option<bool> {
        let holds = |(response, _): &(Cow<FrequencyResponse>, bool)| {
            cholesky(&self.condition.matrix(response, x)).is_some()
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
        let mut sum = 0.0;
        for &Limits {
            variable,
            low,
            high,
        } in &self.limits
        {
            let is_inside = low < x[variable] && x[variable] < high;
            if !is_inside {
                return None;
            }
            sum += -libm::log(x[variable] - low) - libm::log(high - x[variable]);
        }
        for response in self.binding() {
            let lower = cholesky(&self.condition.matrix(response, x))?;
            let half_log_det: f64 = lower.diag().iter().map(|pivot| libm::log(pivot.re)).sum();
            sum -= 2.0 * half_log_det;
        }
        Some(sum)
    }

    /// The barrier's gradient, as a column, and its Hessian.
    fn derivatives(&self, x: &[f64]) -> Option<(Matrix, Matrix)> {
        let mut gradient = Matrix::zeros((x.len(), 1));
        let mut hessian = Matrix::zeros((x.len(), x.len()));
        for &Limits {
            variable,
            low,
            high,
        } in &self.limits
        {
            let below = 1.0 / (x[variable] - low);
            let above = 1.0 / (high - x[variable]);
            gradient[[variable, 0]] = above - below;
            hessian[[variable, variable]] = below * below + above * above;
        }

        for response in self.binding() {
            let z = invert_lower(&cholesky(&self.condition.matrix(response, x))?).gram();
            self.condition
                .add_derivatives(response, x, &z, &mut gradient, &mut hessian);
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
