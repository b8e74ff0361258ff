//! The matrix inequality that both certificates ask for, and the test that alone may accept one.

use ndarray::{Axis, concatenate, s};
use serde::{Deserialize, Serialize};

use super::triple::Triple;
use crate::linalg::{Dense, Matrix, Real, cholesky, diagonal, length, smallest_eigenvalue};
use crate::model::Jump;

/// Which inequality a certificate satisfies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Lmi {
    /// Fu and Mazo's: the quantisation error may point anywhere in the state space.
    Paper,
    /// The error stays in its channels, with one multiplier each.
    Channel,
}

impl Lmi {
    pub(crate) const BOTH: [Self; 2] = [Self::Paper, Self::Channel];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Channel => "channel",
        }
    }
}

/// A P(h) and multipliers that satisfy an inequality at `varrho`, and so at every larger ϱ.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Certificate {
    pub lmi: Lmi,
    pub varrho: f64,
    #[serde(with = "rows")]
    pub p: Matrix,
    pub multipliers: Vec<f64>,
}

/// In the variables (e, d, ξ): diag(Λ, σ I, P − β I) − Wᵀ P W − σ Nᵀ X N ⪰ 0.
///
/// N = [K 0 J] gives the state after the jump, and W = Â N + [0 S 0] the state a period later.
#[derive(Clone, Debug)]
pub struct Inequality {
    pub lmi: Lmi,
    pub j: Matrix,
    pub k: Matrix,
    pub flow: Triple,
    pub n: Matrix,
    pub w: Matrix,
    /// The relative error allowed for in every term.
    rounding: f64,
}

impl Inequality {
    /// `stiffness` is |H| h: each doubling of the flow can double its rounding error.
    pub fn new(lmi: Lmi, jump: &Jump, flow: &Triple, stiffness: f64) -> Self {
        let k = if lmi == Lmi::Paper { Matrix::eye(jump.j.nrows()) } else { jump.g.clone() };
        let n = concatenate![Axis(1), k, Matrix::zeros(flow.s.dim()), jump.j];
        let w = concatenate![Axis(1), flow.a.times(&k), flow.s, flow.a.times(&jump.j)];
        let rounding = (4.0 * n.ncols() as f64 + 8.0 * stiffness) * f64::EPSILON;
        Self { lmi, j: jump.j.clone(), k, flow: flow.clone(), n, w, rounding }
    }

    /// The length of e, and of (e, d).
    pub fn input_sizes(&self) -> (usize, usize) {
        (self.k.ncols(), self.k.ncols() + self.flow.s.ncols())
    }

    /// Which multiplier weighs this entry of e.
    pub fn multiplier_of(&self, error: usize) -> usize {
        if self.lmi == Lmi::Paper { 0 } else { error }
    }

    /// The diagonal of diag(Λ, σ I, −β I).
    pub fn supply(&self, multipliers: &[f64], sigma: f64, beta: f64) -> Vec<f64> {
        let errors = (0..self.k.ncols()).map(|error| multipliers[self.multiplier_of(error)]);
        errors.chain(vec![sigma; self.flow.s.ncols()]).chain(vec![-beta; self.j.nrows()]).collect()
    }

    pub fn matrix(&self, p: &Matrix, multipliers: &[f64], sigma: f64, beta: f64) -> Matrix {
        let spent = p.congruence(&self.w) + self.flow.x.congruence(&self.n) * sigma;
        (self.with_storage(&self.supply(multipliers, sigma, beta), p) - spent).symmetric_part()
    }

    fn with_storage(&self, supply: &[f64], p: &Matrix) -> Matrix {
        let (mut matrix, inputs) = (diagonal(supply), self.input_sizes().1);
        matrix.slice_mut(s![inputs.., inputs..]).scaled_add(1.0, p);
        matrix
    }

    /// A diagonal that outweighs the rounding error of [`Self::matrix`] at σ = 1.
    pub fn room(&self, p: &Matrix, multipliers: &[f64], beta: f64) -> Vec<f64> {
        let (errors, inputs) = self.input_sizes();
        let n = self.n.abs();
        let mut w = self.flow.a.abs().times(&n);
        w.slice_mut(s![.., errors..inputs]).assign(&self.flow.s.abs());
        let magnitudes = self.with_storage(&self.supply(multipliers, 1.0, -beta), &p.abs())
            + p.abs().congruence(&w)
            + self.flow.x.abs().congruence(&n);
        dominating_diagonal(&magnitudes, self.rounding)
    }

    /// Whether P ≻ 0 and the inequality hold with room for rounding. β = Σ weightᵢ εᵢ / ϱ².
    pub fn verifies(&self, certificate: &Certificate, weights: &[f64]) -> bool {
        let Certificate { lmi, varrho, p, multipliers } = certificate;
        let well_formed = *lmi == self.lmi
            && p.dim() == self.j.dim()
            && p == p.t()
            && multipliers.len() == weights.len()
            && multipliers.iter().chain([varrho]).all(|value| value.is_finite() && *value > 0.0);
        well_formed && {
            let beta = certificate.beta(weights);
            let room = diagonal(&self.room(p, multipliers, beta));
            cholesky(&(p - diagonal(&dominating_diagonal(&p.abs(), self.rounding)))).is_some()
                && cholesky(&(self.matrix(p, multipliers, 1.0, beta) - room)).is_some()
        }
    }

    /// The least eigenvalue of the inequality once its diagonal is scaled to 1.
    pub fn margin(&self, certificate: &Certificate, weights: &[f64]) -> Option<f64> {
        let matrix = self.matrix(&certificate.p, &certificate.multipliers, 1.0, certificate.beta(weights));
        smallest_eigenvalue(&matrix.congruence(&Matrix::from_diag(&matrix.diag().sqrt().recip())))
    }
}

impl Certificate {
    pub fn beta(&self, weights: &[f64]) -> f64 {
        weighted_sum(weights, &self.multipliers) / (self.varrho * self.varrho)
    }
}

pub fn weighted_sum(weights: &[f64], multipliers: &[f64]) -> f64 {
    weights.iter().zip(multipliers).map(|(weight, multiplier)| weight * multiplier).sum()
}

/// D with D ± E ⪰ 0 whenever |E| ≤ relative · magnitudes entry by entry: Gershgorin's test, after scaling.
pub fn dominating_diagonal(magnitudes: &Matrix, relative: f64) -> Vec<f64> {
    let scales = magnitudes.diag().sqrt();
    let radius = |i: usize| -> f64 {
        let entries = magnitudes.row(i).into_iter().zip(&scales);
        entries.map(|(&entry, scale)| if entry == 0.0 { 0.0 } else { entry / scale }).sum()
    };
    (0..scales.len()).map(|i| relative * scales[i] * radius(i)).collect()
}

/// δ: the largest |G diag(s) θ| over signs s. Past 16 channels, the bound sqrt(θᵀ |GᵀG| θ).
pub fn worst_error(g: &Matrix, theta: &[f64]) -> f64 {
    if theta.len() > 16 {
        return g.gram().abs().quadratic(theta).sqrt() * (1.0 + 1e-12);
    }
    // Signs in Gray-code order: one flips at each step, and the last never needs to.
    let mut columns: Vec<Vec<f64>> = g.times(&diagonal(theta)).t().to_rows();
    let mut error: Vec<f64> = (0..g.nrows()).map(|i| columns.iter().map(|column| column[i]).sum()).collect();
    let mut worst = length(&error);
    for step in 1..1_usize << (theta.len() - 1) {
        for (sum, entry) in error.iter_mut().zip(&mut columns[step.trailing_zeros() as usize]) {
            *entry = -*entry;
            *sum += 2.0 * *entry;
        }
        worst = worst.max(error.iter().map(|entry| entry * entry).sum::<f64>().sqrt());
    }
    // Rounded up, to cover the drift of up to 2¹⁵ updates.
    worst * (1.0 + 1e-10)
}

/// A square matrix as a list of rows.
mod rows {
    use serde::de::Error;

    use super::*;

    pub fn serialize<S: serde::Serializer>(matrix: &Matrix, serializer: S) -> Result<S::Ok, S::Error> {
        matrix.to_rows().serialize(serializer)
    }

    pub fn deserialize<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Matrix, D::Error> {
        let rows = Vec::<Vec<f64>>::deserialize(deserializer)?;
        Matrix::from_shape_vec((rows.len(), rows.len()), rows.concat()).map_err(D::Error::custom)
    }
}
