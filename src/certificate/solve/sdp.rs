//! The two semidefinite programs: the least ϱ, and the P with the tightest bounds at a given ϱ.

use ndarray::s;

use super::clarabel::{Affine, minimise};
use super::proposal::Proposal;
use crate::certificate::enclose::RiccatiMap;
use crate::certificate::verify::{Certificate, Inequality, Lmi, Scalars, weighted_sum};
use crate::numeric::{
    Dense, Matrix, Real, cholesky, column, diagonal, invert_lower, length, smallest_eigenvalue,
};

/// Clarabel's cost grows with the sixth power of the states. Past this it runs only when asked for by name.
pub const PRACTICAL_STATES: usize = 24;

/// Coordinates in which a given matrix is I and the inputs have about unit effect.
///
/// Posed without them, Clarabel calls feasible problems infeasible once ϱ passes a few hundred.
struct Scaling {
    /// The new state is R times the frame's.
    r: Matrix,
    /// From new (e, d, ξ) to the frame's.
    congruence: Matrix,
    /// How many variables P takes.
    entries: usize,
}

struct Variables<'a> {
    /// In the frame.
    p: Matrix,
    multipliers: &'a [f64],
    sigma: f64,
}

/// How far each input moves the new state. Inputs that share a multiplier share a size.
fn input_effects(inequality: &Inequality, r: &Matrix) -> Vec<f64> {
    let effects = r.times(&inequality.w.slice(s![.., ..inequality.inputs()]));
    let columns = effects.t().to_rows();
    let mut sizes: Vec<f64> = columns.iter().map(|effect| length(effect)).collect();

    let (errors, disturbances) = sizes.split_at_mut(inequality.errors());
    let level = |group: &mut [f64]| group.fill(group.iter().copied().fold(0.0, f64::max));
    level(disturbances);
    if inequality.lmi == Lmi::Paper {
        level(errors);
    }
    sizes
}

impl Scaling {
    /// With `input_weights`, each input is scaled so that its weight is 1.
    fn new(
        inequality: &Inequality,
        unit: &Matrix,
        input_weights: Option<Vec<f64>>,
    ) -> Option<Self> {
        // For `held`, P may be singular on states that never reach a held one.
        let floor = if matches!(inequality.lmi, Lmi::Held | Lmi::Relative) {
            1e-6 * unit.norm_bound()
        } else {
            0.0
        };
        let lower = cholesky(&(unit + Matrix::eye(unit.nrows()) * floor))?;
        let r = lower.transposed();

        let sizes = match input_weights {
            Some(weights) => weights.iter().map(|weight| weight.abs().sqrt()).collect(),
            None => input_effects(inequality, &r),
        };
        let inputs = sizes.len();
        let mut scales: Vec<f64> = sizes.iter().map(|size| 1.0 / size).collect();
        scales.resize(inputs + r.nrows(), 0.0);
        let mut congruence = diagonal(&scales);
        congruence
            .slice_mut(s![inputs.., inputs..])
            .assign(&invert_lower(&lower).t());

        Some(Self {
            entries: r.nrows() * (r.nrows() + 1) / 2,
            r,
            congruence,
        })
    }

    /// The inequality's matrix in these coordinates.
    fn constraint(
        &self,
        inequality: &Inequality,
        at: &Variables,
        beta: f64,
        kappa: f64,
        sigma_bar: f64,
    ) -> Matrix {
        let scalars = Scalars {
            multipliers: at.multipliers,
            sigma: at.sigma,
            beta,
            kappa,
            sigma_bar,
        };
        let matrix = inequality.matrix(&at.p, scalars);
        matrix.congruence(&self.congruence)
    }

    fn unpack<'a>(&self, variables: &'a [f64]) -> Variables<'a> {
        let entry = |(i, j): (usize, usize)| variables[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)];
        let p = Matrix::from_shape_fn(self.r.dim(), entry);
        let last = variables.len() - 1;
        Variables {
            p: p.congruence(&self.r).symmetric_part(),
            multipliers: &variables[self.entries..last],
            sigma: variables[last],
        }
    }
}

/// The multipliers and σ, at β = 1 and κ = 0, that make ϱ² = Σ weightᵢ εᵢ least. σ̄ is for `relative`.
///
/// The first answer is from coordinates in which the Lyapunov matrix of Â J is I. When ϱ is in the thousands it
/// can be too rough to verify, so each further answer, if one is asked for, is from the coordinates of the last.
pub fn least_varrho(
    inequality: &Inequality,
    weights: &[f64],
    sigma_bar: f64,
) -> impl Iterator<Item = Proposal> {
    let period = RiccatiMap {
        a: inequality.flow.a.times(&inequality.j),
        x: inequality.metric(),
        s: Matrix::zeros((inequality.states(), 0)),
    };
    let lyapunov = period.fixed_point().ok();
    let mut next = lyapunov.and_then(|unit| Scaling::new(inequality, &unit, None));

    let solve = move || {
        let scaling = next.take()?;
        let solution = minimise(scaling.entries + weights.len() + 1, |variables, one| {
            let at = scaling.unpack(variables);
            Affine {
                cost: weighted_sum(weights, at.multipliers),
                constraints: vec![scaling.constraint(inequality, &at, one, 0.0, sigma_bar)],
            }
        })?;

        let at = scaling.unpack(&solution.variables);
        let input_weights = inequality.input_weights(at.multipliers, at.sigma);
        next = Scaling::new(inequality, &at.p, Some(input_weights));
        let found = &solution.variables[scaling.entries..];
        found.iter().all(|&value| value > 0.0).then(|| Proposal {
            variables: found.to_vec(),
            is_optimal: solution.is_optimal,
        })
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
    let frame = &inequality.frame;
    let start = frame
        .to_frame(initial_state.len())
        .nearest()
        .times(&column(initial_state));
    // σ P ⪰ floor · I only fixes the scale. This floor puts the optimum near σ = 1, where `known` scales well.
    let floor = frame.to_user(inequality.states()).gram() * smallest_eigenvalue(&known.p)?;

    let unit = frame.form_from_user(&known.p).nearest().symmetric_part();
    let input_weights = inequality.input_weights(&known.multipliers, 1.0);
    let scaling = Scaling::new(inequality, &unit, Some(input_weights))?;
    let inputs = inequality.inputs();
    let to_frame = scaling.congruence.slice(s![inputs.., inputs..]);

    let solution = minimise(scaling.entries + weights.len() + 1, |variables, one| {
        let at = scaling.unpack(variables);
        let beta = weighted_sum(weights, at.multipliers) / (known.varrho * known.varrho);
        let f2 = at.p.congruence(&inequality.flow.a) + &inequality.flow.x * at.sigma;
        Affine {
            cost: f2.congruence(&start)[[0, 0]] + at.sigma * forcing,
            constraints: vec![
                scaling.constraint(inequality, &at, beta, known.kappa, 0.0),
                (&at.p - &floor * one).congruence(&to_frame),
            ],
        }
    })?;

    // The optimum lies on the boundary. The inequality is affine, so a little of `known` moves it inside.
    let at = scaling.unpack(&solution.variables);
    let p = frame.form_for_user(&at.p);
    let blend = |share: f64| {
        let own = (1.0 - share) / at.sigma;
        let pairs = at.multipliers.iter().zip(&known.multipliers);
        Certificate {
            p: &p * own + &known.p * share,
            multipliers: pairs.map(|(new, old)| own * new + share * old).collect(),
            ..known.clone()
        }
    };
    let shares = [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 0.5];
    let mut candidates = shares.into_iter().map(blend);
    candidates.find(|candidate| inequality.verifies(candidate, weights))
}
