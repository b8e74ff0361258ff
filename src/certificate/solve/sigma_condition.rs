//! The frequency condition of the `relative` inequality. Its variables are the multipliers, then ν = 1 / σ̄².
//!
//! It is linear in the multipliers, and holds for every ν above one at which it holds, so it has no false optimum.

use super::barrier::{Condition, Limits};
use super::frequency_response::FrequencyResponse;
use super::varrho_condition::VarrhoCondition;
use crate::certificate::verify::Inequality;
use crate::numeric::{ComplexMatrix, Matrix};

/// σ̄ is not sought above this. It leaves room for a proof of σ = 1.
pub const LARGEST_SIGMA_BAR: f64 = 1.05;

/// diag(Λ, I) − Nᴴ X N − Tᴴ Λ T / ν.
pub struct SigmaCondition<'a>(pub &'a Inequality);

impl Condition for SigmaCondition<'_> {
    fn matrix(&self, response: &FrequencyResponse, x: &[f64]) -> ComplexMatrix {
        let (nu, multipliers) = x.split_last().expect("ν is the last");
        let weight = |channel: usize| -multipliers[channel] / nu;
        let mut matrix = response
            .surplus
            .clone()
            .plus_weighted_gram(&response.compared, weight);
        for (i, &multiplier) in multipliers.iter().enumerate() {
            matrix.add_to_diagonal(i, multiplier);
        }
        matrix
    }

    /// With tᵢ a row of T, Mᵢ = eᵢ eᵢᵀ − tᵢᴴ tᵢ / ν and M_ν = Σ εᵢ tᵢᴴ tᵢ / ν². Second derivatives of M are left out.
    fn add_derivatives(
        &self,
        response: &FrequencyResponse,
        x: &[f64],
        z: &ComplexMatrix,
        gradient: &mut Matrix,
        hessian: &mut Matrix,
    ) {
        let last = x.len() - 1;
        let tau = 1.0 / x[last];
        let tz = response.compared.times(z);
        let tzt = tz.times(&response.compared.adjoint());
        let in_nu = |i: usize| x[i] * tau * tau;

        for i in 0..last {
            gradient[[i, 0]] -= z.get(i, i).re - tau * tzt.get(i, i).re;
            gradient[[last, 0]] -= in_nu(i) * tzt.get(i, i).re;
            for j in 0..last {
                let of_values = tzt.get(i, j).norm_sqr();
                let mixed = tz.get(j, i).norm_sqr() - tau * of_values;
                hessian[[i, j]] += z.get(i, j).norm_sqr() - tau * (tz.get(i, j).norm_sqr() + mixed);
                hessian[[i, last]] += in_nu(j) * mixed;
                hessian[[last, last]] += in_nu(i) * in_nu(j) * of_values;
            }
            hessian[[last, i]] = hessian[[i, last]];
        }
    }

    /// Multipliers that serve some ϱ of `held` leave room for a small σ̄.
    fn interior_point(&self, grid: &[&FrequencyResponse]) -> Option<Vec<f64>> {
        let mut x = VarrhoCondition(self.0).interior_point(grid)?;
        let last = x.len() - 1;
        let scale = std::mem::replace(&mut x[last], 1.0);
        x[..last]
            .iter_mut()
            .for_each(|multiplier| *multiplier /= scale);

        for response in grid {
            while self.matrix(response, &x).cholesky().is_none() {
                x[last] *= 4.0;
                if !x[last].is_finite() {
                    return None;
                }
            }
        }
        x[last] *= 2.0;
        Some(x)
    }

    /// Nothing else bounds the multiplier of a channel whose value never moves.
    fn limits(&self, interior: &[f64]) -> Vec<Limits> {
        let limits = |(variable, value): (usize, &f64)| Limits {
            variable,
            low: 0.0,
            high: 1e30 * value,
        };
        let mut all: Vec<Limits> = interior.iter().enumerate().map(limits).collect();
        all[interior.len() - 1].low = 1.0 / (LARGEST_SIGMA_BAR * LARGEST_SIGMA_BAR);
        all
    }
}
