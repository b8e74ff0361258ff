//! From multipliers to a verified P, through the Riccati equation of one jump and one flow.

use ndarray::{Axis, aview1};

use crate::certificate::enclose::RiccatiMap;
use crate::certificate::verify::{Certificate, Inequality, Lmi, weighted_sum};
use crate::numeric::{Ball, Matrix, diagonal};

/// Relative increases of ϱ² that keep ϱ within 1% of the optimum.
pub const CLOSE: [f64; 3] = [1e-3, 5e-3, 1.8e-2];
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
    kappa: f64,
}

impl Equation {
    fn new(inequality: &Inequality, multipliers: &[f64], beta: f64, kappa: f64) -> Self {
        Self {
            input_weights: inequality.input_weights(multipliers, 1.0),
            state_cost: inequality.metric() * beta,
            kappa,
        }
    }

    /// Adds a weight on every state. It costs the errors about `share` of what β Zᵀ Z does, and it uses at most
    /// about `share` of the disturbance's weight. The second limit is for states that w reaches far more than errors do.
    fn with_floor(mut self, inequality: &Inequality, beta: f64, share: f64) -> Self {
        let each = share / inequality.states() as f64;
        let for_errors = each * beta * inequality.frame.held_energy;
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
            kappa: self.kappa,
        }
    }

    /// The least P, in the frame.
    fn solve(&self, inequality: &Inequality) -> Option<Matrix> {
        let (error_weights, disturbance_weights) = self.input_weights.split_at(inequality.errors());
        let weighted = |columns: &Matrix, scalars: &[f64]| {
            columns / &aview1(scalars).sqrt().insert_axis(Axis(0))
        };

        // The unknown is (1 − κ) P, so the flow ends in a growth by 1 / √(1 − κ).
        let kept = 1.0 - self.kappa;
        let jump = RiccatiMap {
            a: inequality.j.clone(),
            x: self.state_cost.clone(),
            s: weighted(&inequality.k, error_weights),
        };
        let flow = RiccatiMap {
            a: &inequality.flow.a / kept.sqrt(),
            x: inequality.flow.x.clone(),
            s: weighted(&inequality.flow.s, disturbance_weights) / kept.sqrt(),
        };
        Some(jump.then(&flow).ok()?.fixed_point().ok()? / kept)
    }

    /// A certificate with this equation's P or, if rounding needs more room, with a harder equation's.
    fn certify(
        &self,
        inequality: &Inequality,
        weights: &[f64],
        multipliers: &[f64],
        varrho: f64,
    ) -> Option<Certificate> {
        let candidate = |equation: &Self| {
            Some(Certificate {
                lmi: inequality.lmi,
                varrho,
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
                .with_floor(inequality, beta, 0.02 * allowance)
                .certify(inequality, weights, &multipliers, varrho)
        })
    })
}

/// A `held` certificate at this ϱ with the multipliers of `known`, and nearly the largest κ that they allow.
pub fn fastest(
    inequality: &Inequality,
    weights: &[f64],
    known: &Certificate,
    varrho: f64,
) -> Option<Certificate> {
    /// The search ends when κ is known to within this factor.
    const RESOLUTION: f64 = 1.3;

    let multipliers = &known.multipliers;
    let beta = weighted_sum(weights, multipliers) / (varrho * varrho) * (1.0 + 2e-4);
    let equation = |kappa: f64| Equation::new(inequality, multipliers, beta, kappa);

    // A loop that takes m periods to shrink by 1e-4 cannot lose much more than 20 / m of V in each.
    let mut too_large = (32.0 / inequality.frame.memory).min(0.99);
    let mut feasible = known.kappa.max(1e-4 * too_large);
    while too_large > RESOLUTION * feasible {
        let middle = (feasible * too_large).sqrt();
        if equation(middle).solve(inequality).is_some() {
            feasible = middle;
        } else {
            too_large = middle;
        }
    }

    [(1.0, 1e-4), (0.5, 1e-7), (0.01, 1e-15)]
        .into_iter()
        .find_map(|(kappa_share, floor)| {
            equation(kappa_share * feasible)
                .with_floor(inequality, beta, floor)
                .certify(inequality, weights, multipliers, varrho)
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
