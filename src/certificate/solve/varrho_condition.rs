//! The frequency condition of ADPETC's inequalities. Its variables are the multipliers, then the scale σ.

use super::barrier::{Condition, Limits};
use super::frequency_response::FrequencyResponse;
use crate::certificate::verify::Inequality;
use crate::numeric::{ComplexMatrix, Matrix};

/// diag(Λ, σ I) − σ Nᴴ X N − (Z T)ᴴ Z T.
pub struct VarrhoCondition<'a>(pub &'a Inequality);

impl Condition for VarrhoCondition<'_> {
    fn matrix(&self, response: &FrequencyResponse, x: &[f64]) -> ComplexMatrix {
        let sigma = x[x.len() - 1];
        let mut matrix = response.surplus.scaled_minus(sigma, &response.state);
        for error in 0..self.0.errors() {
            matrix.add_to_diagonal(error, x[self.0.multiplier_of(error)]);
        }
        matrix
    }

    fn add_derivatives(
        &self,
        response: &FrequencyResponse,
        x: &[f64],
        z: &ComplexMatrix,
        gradient: &mut Matrix,
        hessian: &mut Matrix,
    ) {
        let last = x.len() - 1;
        let errors = self.0.errors();
        let inputs = z.rows();
        let zm = z.times(&response.surplus);
        for a in 0..inputs {
            gradient[[last, 0]] -= zm.get(a, a).re;
            let mirrored = |b: usize| (zm.get(a, b) * zm.get(b, a)).re;
            hessian[[last, last]] += 2.0 * (0..a).map(mirrored).sum::<f64>() + mirrored(a);
        }
        for a in 0..errors {
            let i = self.0.multiplier_of(a);
            gradient[[i, 0]] -= z.get(a, a).re;
            hessian[[i, last]] += zm.row_product(z, a);
            hessian[[last, i]] = hessian[[i, last]];
            for b in 0..errors {
                hessian[[i, self.0.multiplier_of(b)]] += z.get(a, b).norm_sqr();
            }
        }
    }

    /// A point well inside at every frequency: σ large enough for d, then multipliers large enough for e.
    fn interior_point(&self, grid: &[&FrequencyResponse]) -> Option<Vec<f64>> {
        let errors = self.0.errors();
        let inputs = self.0.searched_inputs();
        let last = self.0.multiplier_of(errors - 1) + 1;
        let largest = |entry: &dyn Fn(&FrequencyResponse) -> f64| {
            let entries = grid.iter().map(|response| entry(response));
            entries.fold(0.0, f64::max)
        };
        let grow = |x: &mut Vec<f64>, variables: std::ops::Range<usize>, first_row: usize| {
            let holds = |response: &FrequencyResponse, x: &[f64]| {
                let matrix = self.matrix(response, x);
                let block = if first_row == 0 {
                    matrix
                } else {
                    matrix.trailing(first_row)
                };
                block.cholesky().is_some()
            };
            for response in grid {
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
        let sigma =
            largest(&|response| (errors..inputs).map(|i| response.state.get(i, i).re).sum());
        x[last] = if sigma > 0.0 { sigma } else { 1.0 };
        grow(&mut x, last..last + 1, errors)?;
        for i in 0..errors {
            // No multiplier is below 1, since an error shows in the state as it is.
            let needed =
                largest(&|at| at.state.get(i, i).re - x[last] * at.surplus.get(i, i).re).max(1.0);
            let multiplier = self.0.multiplier_of(i);
            x[multiplier] = x[multiplier].max(needed);
        }
        grow(&mut x, 0..last, 0)?;
        Some(x)
    }

    /// Without a cost on z nothing else bounds σ.
    fn limits(&self, interior: &[f64]) -> Vec<Limits> {
        let variable = interior.len() - 1;
        vec![Limits {
            variable,
            low: 0.0,
            high: 1e9 * interior[variable],
        }]
    }
}
