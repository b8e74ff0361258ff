//! From multipliers to a verified P, through the Riccati equation of one jump and one flow.

use ndarray::{Axis, aview1, s};

use crate::certificate::enclose::{PaddedMap, RiccatiMap};
use crate::certificate::verify::{Certificate, Inequality, Lmi, weighted_sum};
use crate::numeric::{Ball, Dense, Matrix, cholesky, diagonal, invert_lower};

/// Relative increases of ϱ² that keep ϱ within 1% of the optimum.
///
/// The first must not grow: a design that was stored at its least ϱ would then lose its proof.
pub const CLOSE: [f64; 3] = [7e-4, 5e-3, 1.8e-2];
/// The last resort: a valid ϱ, but not the least.
pub const FAR: [f64; 4] = [0.1, 0.5, 3.0, 99.0];

/// `held` needs some κ, and a weight on the states that it does not see, so that P ≻ 0. Both must fit in the
/// back-off. These are the shares of a first guess that are tried.
const HELD_SHARES: [f64; 3] = [1.0, 1e-3, 1e-12];

/// The Riccati equation with the inequality's scalars, or slightly harder ones.
#[derive(Clone)]
struct Equation {
    /// The diagonal of diag(Λ, I).
    input_weights: Vec<f64>,
    /// β Zᵀ Z, and more.
    state_cost: Matrix,
    /// σ̄² Tᵀ Λ T, for `relative`.
    compared_cost: Option<Matrix>,
    kappa: f64,
}

impl Equation {
    fn new(inequality: &Inequality, multipliers: &[f64], beta: f64, kappa: f64) -> Self {
        Self {
            input_weights: inequality.input_weights(multipliers, 1.0),
            state_cost: inequality.metric() * beta,
            compared_cost: None,
            kappa,
        }
    }

    fn relative(inequality: &Inequality, multipliers: &[f64], sigma_bar: f64, kappa: f64) -> Self {
        Self {
            compared_cost: Some(inequality.compared_cost(multipliers, sigma_bar).nearest()),
            ..Self::new(inequality, multipliers, 0.0, kappa)
        }
    }

    /// Adds a weight on every state. It costs a unit error about `share` of `error_cost`, and it uses at most about
    /// `share` of the disturbance's weight. The second limit is for states that w reaches far more than errors do.
    fn with_floor(mut self, inequality: &Inequality, error_cost: f64, share: f64) -> Self {
        let each = share / inequality.states() as f64;
        let for_errors = each * error_cost;
        let costs = self.state_cost.diag_mut().into_iter();
        for (cost, squared_gain) in costs.zip(inequality.squared_disturbance_gains()) {
            *cost += for_errors.min(each / squared_gain);
        }
        self
    }

    /// Harder by a diagonal in (e, d, ξ).
    fn tightened(&self, room: &[f64], times: f64) -> Self {
        let (for_inputs, for_states) = room.split_at(self.input_weights.len());
        let scalars = self.input_weights.iter().zip(for_inputs);
        Self {
            input_weights: scalars
                .map(|(weight, room)| weight - times * room)
                .collect(),
            state_cost: &self.state_cost + diagonal(for_states) * times,
            ..self.clone()
        }
    }

    /// The least P, in the frame.
    fn solve(&self, inequality: &Inequality) -> Option<Matrix> {
        // The unknown is (1 − κ) P.
        let kept = 1.0 - self.kappa;
        let period = self.period(inequality)?.with_weight(1.0 / kept);
        Some(period.fixed_point().ok()? / kept)
    }

    /// A jump and a flow. κ plays no part in it.
    fn period(&self, inequality: &Inequality) -> Option<PaddedMap> {
        let (error_weights, disturbance_weights) = self.input_weights.split_at(inequality.errors());
        let weighted = |columns: &Matrix, scalars: &[f64]| {
            columns / &aview1(scalars).sqrt().insert_axis(Axis(0))
        };

        let mut jump = RiccatiMap {
            a: inequality.j.clone(),
            x: self.state_cost.clone(),
            s: weighted(&inequality.k, error_weights),
        };
        if let Some(cost) = &self.compared_cost {
            // The cost couples e and ξ. With L Lᵀ = Λ − σ̄² Fᵀ Λ F, completing the square in e removes that.
            let errors = ..inequality.errors();
            let states = inequality.inputs()..;
            let inverse = invert_lower(&cholesky(
                &(diagonal(error_weights) - cost.slice(s![errors, errors])),
            )?);
            let coupling = inverse.times(&cost.slice(s![errors, states.clone()]));
            jump.s = inequality.k.times(&inverse.t());
            jump.a += &jump.s.times(&coupling);
            jump.x += &(coupling.gram() + cost.slice(s![states.clone(), states]));
        }
        let flow = RiccatiMap {
            a: inequality.flow.a.clone(),
            x: inequality.flow.x.clone(),
            s: weighted(&inequality.flow.s, disturbance_weights),
        };
        jump.padded().then(&flow.padded()).ok()
    }

    /// A certificate with this equation's P or, if rounding needs more room, with a harder equation's.
    /// `limit` is its ϱ, or its σ̄.
    fn certify(
        &self,
        inequality: &Inequality,
        weights: &[f64],
        multipliers: &[f64],
        limit: f64,
    ) -> Option<Certificate> {
        let (varrho, sigma_bar) = if inequality.lmi == Lmi::Relative {
            (1.0, limit)
        } else {
            (limit, 0.0)
        };
        let candidate = |equation: &Self| {
            Some(Certificate {
                lmi: inequality.lmi,
                varrho,
                sigma_bar,
                p: inequality.frame.form_for_user(&equation.solve(inequality)?),
                multipliers: multipliers.to_vec(),
                kappa: self.kappa,
            })
        };

        let first = candidate(self)?;
        let balls = inequality.enclose(&first, weights)?;
        if balls.iter().all(Ball::is_positive_definite) {
            return Some(first);
        }

        let room = balls[1].shift();
        for times in [2.0, 32.0, 512.0] {
            let harder = candidate(&self.tightened(&room, times))?;
            if inequality.verifies(&harder, weights) {
                return Some(harder);
            }
        }
        None
    }
}

/// The first certificate that verifies when `variables` (multipliers, then σ, at β = 1) are backed off.
pub fn certificate(
    inequality: &Inequality,
    weights: &[f64],
    variables: &[f64],
    back_offs: &[f64],
) -> Option<Certificate> {
    let (&sigma, scaled) = variables.split_last()?;
    let multipliers: Vec<f64> = scaled.iter().map(|multiplier| multiplier / sigma).collect();

    back_offs.iter().find_map(|back_off| {
        let varrho = round_up((weighted_sum(weights, scaled) * (1.0 + back_off)).sqrt());
        // Half of the back-off keeps the Riccati equation solvable, and half is left as margin.
        let beta = 1.0 / (sigma * (1.0 + 0.5 * back_off));
        if inequality.lmi != Lmi::Held {
            let equation = Equation::new(inequality, &multipliers, beta, 0.0);
            return equation.certify(inequality, weights, &multipliers, varrho);
        }

        HELD_SHARES.iter().find_map(|share| {
            let allowance = share * back_off.min(0.1);
            let kappa = 0.2 * allowance / inequality.frame.memory;
            Equation::new(inequality, &multipliers, beta, kappa)
                .with_floor(
                    inequality,
                    beta * inequality.frame.held_energy,
                    0.02 * allowance,
                )
                .certify(inequality, weights, &multipliers, varrho)
        })
    })
}

/// The first `relative` certificate that verifies when `sigma_bar`, which these multipliers just allow, is backed off.
pub fn relative_certificate(
    inequality: &Inequality,
    multipliers: &[f64],
    sigma_bar: f64,
    back_offs: &[f64],
) -> Option<Certificate> {
    let weights = vec![0.0; multipliers.len()];
    back_offs.iter().find_map(|back_off| {
        let [solved, claimed] = [0.5, 1.0].map(|share| sigma_bar / (1.0 + share * back_off).sqrt());
        HELD_SHARES.iter().find_map(|share| {
            let allowance = share * back_off.min(0.1);
            let kappa = 0.2 * allowance / inequality.frame.memory;
            Equation::relative(inequality, multipliers, solved, kappa)
                .with_floor(inequality, least_of(multipliers), 0.02 * allowance)
                .certify(inequality, &weights, multipliers, claimed)
        })
    })
}

fn least_of(multipliers: &[f64]) -> f64 {
    multipliers.iter().copied().fold(f64::INFINITY, f64::min)
}

/// A certificate at this ϱ or σ̄ with the multipliers of `known`, and nearly the largest κ that they allow.
pub fn fastest(
    inequality: &Inequality,
    weights: &[f64],
    known: &Certificate,
    limit: f64,
) -> Option<Certificate> {
    /// The search ends when κ is known to within this factor.
    const RESOLUTION: f64 = 1.3;

    let multipliers = &known.multipliers;
    let beta = weighted_sum(weights, multipliers) / (limit * limit) * (1.0 + 2e-4);
    let is_relative = inequality.lmi == Lmi::Relative;
    let error_cost = if is_relative {
        least_of(multipliers)
    } else {
        beta * inequality.frame.held_energy
    };
    let equation = |kappa: f64| {
        if is_relative {
            return Equation::relative(inequality, multipliers, limit * (1.0 + 1e-4), kappa);
        }
        Equation::new(inequality, multipliers, beta, kappa)
    };

    // A loop that takes m periods to shrink by 1e-4 cannot lose much more than 20 / m of V in each.
    let mut too_large = (32.0 / inequality.frame.memory).min(0.99);
    let mut feasible = known.kappa.max(1e-4 * too_large);
    let period = equation(0.0).period(inequality);
    while too_large > RESOLUTION * feasible {
        let middle = (feasible * too_large).sqrt();
        let settles = |period: &PaddedMap| {
            period
                .clone()
                .with_weight(1.0 / (1.0 - middle))
                .seems_to_settle()
        };
        if period.as_ref().is_some_and(settles) {
            feasible = middle;
        } else {
            too_large = middle;
        }
    }

    let mut attempts = [(1.0, 1e-4), (0.5, 1e-7), (0.01, 1e-15)].into_iter();
    attempts.find_map(|(kappa_share, floor)| {
        equation(kappa_share * feasible)
            .with_floor(inequality, error_cost, floor)
            .certify(inequality, weights, multipliers, limit)
    })
}

/// Rounds up to six significant digits, so that a printed ϱ, typed back in, is certified.
pub fn round_up(value: f64) -> f64 {
    let nearest = |value: f64| format!("{value:.5e}").parse().unwrap_or(value);
    if nearest(value) >= value {
        return nearest(value);
    }
    nearest(value + 1e-5 * value.abs())
}
