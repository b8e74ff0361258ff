//! The two semidefinite programs: the least ϱ, and the P with the tightest bounds at a given ϱ.

use ndarray::s;

use super::clarabel::{Affine, minimise};
use super::inequality::{Certificate, Inequality, Lmi, weighted_sum};
use super::triple::Triple;
use crate::linalg::{Dense, Matrix, Real, cholesky, diagonal, invert_lower, length};

/// Clarabel's cost grows with the sixth power of the states. Past this it runs only when asked for by name.
pub const PRACTICAL_STATES: usize = 24;

/// Coordinates in which a given matrix is I and the inputs have about unit effect.
///
/// Posed without them, Clarabel calls feasible problems infeasible once ϱ passes a few hundred.
struct Coordinates {
    /// The new state is R ξ.
    r: Matrix,
    /// From new (e, d, ξ) to old.
    congruence: Matrix,
    entries: usize,
}

impl Coordinates {
    fn new(inequality: &Inequality, unit: &Matrix, supply: Option<&[f64]>) -> Option<Self> {
        let (errors, inputs) = inequality.input_sizes();
        let lower = cholesky(unit)?;
        let r = lower.adjoint();
        let effects = r.times(&inequality.w);
        let mut sizes: Vec<f64> =
            effects.columns().into_iter().map(|column| length(&column.to_vec())).collect();
        let shared = [if inequality.lmi == Lmi::Paper { 0..errors } else { 0..0 }, errors..inputs];
        for group in shared {
            let largest = sizes[group.clone()].iter().copied().fold(0.0, f64::max);
            sizes[group].fill(largest);
        }
        if let Some(supply) = supply {
            sizes = supply.iter().map(|entry| entry.abs().sqrt()).collect();
        }
        let mut congruence = diagonal(&sizes.iter().map(|size| 1.0 / size).collect::<Vec<_>>());
        congruence.slice_mut(s![inputs.., inputs..]).assign(&invert_lower(&lower).t());
        Some(Self { entries: r.nrows() * (r.nrows() + 1) / 2, r, congruence })
    }

    /// Splits the variables into P in the user's coordinates, the multipliers and σ.
    fn unpack<'a>(&self, variables: &'a [f64]) -> (Matrix, &'a [f64], f64) {
        let p =
            Matrix::from_shape_fn(self.r.dim(), |(i, j)| variables[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)]);
        let last = variables.len() - 1;
        (p.congruence(&self.r).symmetric_part(), &variables[self.entries..last], variables[last])
    }
}

/// The multipliers and σ, at β = 1, that make ϱ² = Σ weightᵢ εᵢ least. P ≻ 0 follows, as Â J is stable.
///
/// The first answer is from coordinates in which the Lyapunov matrix of Â J is I. When ϱ is in the thousands it
/// can be too rough to verify, so each further answer, if one is asked for, is from the coordinates of the last.
pub fn least_varrho(inequality: &Inequality, weights: &[f64]) -> impl Iterator<Item = Vec<f64>> {
    let n = inequality.j.nrows();
    let period =
        Triple { a: inequality.flow.a.times(&inequality.j), x: Matrix::eye(n), s: Matrix::zeros((n, 0)) };
    let mut next = period.fixed_point().ok().and_then(|unit| Coordinates::new(inequality, &unit, None));
    let solve = move || {
        let coordinates = next.take()?;
        let solution = minimise(coordinates.entries + weights.len() + 1, |variables, one| {
            let (p, multipliers, sigma) = coordinates.unpack(variables);
            let main = inequality.matrix(&p, multipliers, sigma, one).congruence(&coordinates.congruence);
            Affine { cost: weighted_sum(weights, multipliers), constraints: vec![main] }
        })?;
        let (p, multipliers, sigma) = coordinates.unpack(&solution);
        next = Coordinates::new(inequality, &p, Some(&inequality.supply(multipliers, sigma, 1.0)));
        Some(solution[coordinates.entries..].to_vec()).filter(|found| found.iter().all(|&value| value > 0.0))
    };
    std::iter::from_fn(solve).take(3)
}

/// A verified certificate at `known.varrho` that lies near the minimum of (ξ(0)ᵀ F2 ξ(0) + `forcing`) / λmin(P).
pub fn tightest(
    inequality: &Inequality,
    weights: &[f64],
    known: &Certificate,
    initial_state: &[f64],
    forcing: f64,
) -> Option<Certificate> {
    // σ P ⪰ floor · I only fixes the scale. This floor puts the optimum near σ = 1, where `known` scales well.
    let floor = crate::linalg::smallest_eigenvalue(&known.p)?;
    let supply = inequality.supply(&known.multipliers, 1.0, 1.0);
    let coordinates = Coordinates::new(inequality, &known.p, Some(&supply))?;
    let inputs = inequality.input_sizes().1;
    let to_old = coordinates.congruence.slice(s![inputs.., inputs..]);
    let solution = minimise(coordinates.entries + weights.len() + 1, |variables, one| {
        let (p, multipliers, sigma) = coordinates.unpack(variables);
        let beta = weighted_sum(weights, multipliers) / (known.varrho * known.varrho);
        let f2 = p.congruence(&inequality.flow.a) + &inequality.flow.x * sigma;
        let constraints = vec![
            inequality.matrix(&p, multipliers, sigma, beta).congruence(&coordinates.congruence),
            (&p - Matrix::eye(p.nrows()) * (floor * one)).congruence(&to_old),
        ];
        Affine { cost: f2.quadratic(initial_state) + sigma * forcing, constraints }
    })?;
    let (p, multipliers, sigma) = coordinates.unpack(&solution);
    // The optimum lies on the boundary. The inequality is affine, so a little of `known` moves it inside.
    [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 0.5].iter().find_map(|share| {
        let own = (1.0 - share) / sigma;
        let mixed = multipliers.iter().zip(&known.multipliers).map(|(new, old)| own * new + share * old);
        let candidate =
            Certificate { p: &p * own + &known.p * *share, multipliers: mixed.collect(), ..known.clone() };
        inequality.verifies(&candidate, weights).then_some(candidate)
    })
}
