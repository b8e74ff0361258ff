//! From multipliers to a verified P, through the Riccati equation of one jump and one flow.

use ndarray::{Axis, aview1};

use super::inequality::{Certificate, Inequality, weighted_sum};
use super::triple::Triple;
use crate::linalg::{Matrix, diagonal};

/// Relative increases of ϱ² that keep ϱ within 1% of the optimum.
pub const CLOSE: [f64; 3] = [1e-3, 5e-3, 1.8e-2];
/// The last resort: a valid ϱ, but not the least.
pub const FAR: [f64; 4] = [0.1, 0.5, 3.0, 99.0];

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
        let supply = inequality.supply(&multipliers, 1.0, beta);
        let first = storage(inequality, &supply)?;
        let room = inequality.room(&first, &multipliers, beta);
        [0.0, 2.0, 32.0, 512.0].iter().find_map(|&times| {
            let tightened: Vec<f64> =
                supply.iter().zip(&room).map(|(entry, room)| entry - times * room).collect();
            let p = if times == 0.0 { first.clone() } else { storage(inequality, &tightened)? };
            let candidate = Certificate { lmi: inequality.lmi, varrho, p, multipliers: multipliers.clone() };
            inequality.verifies(&candidate, weights).then_some(candidate)
        })
    })
}

/// The least P that satisfies the inequality with this diagonal in place of diag(Λ, I, −β I).
fn storage(inequality: &Inequality, supply: &[f64]) -> Option<Matrix> {
    let (errors, inputs) = inequality.input_sizes();
    let weighted = |columns: &Matrix, prices: &[f64]| columns / &aview1(prices).sqrt().insert_axis(Axis(0));
    let jump = Triple {
        a: inequality.j.clone(),
        x: -diagonal(&supply[inputs..]),
        s: weighted(&inequality.k, &supply[..errors]),
    };
    let flow = Triple { s: weighted(&inequality.flow.s, &supply[errors..inputs]), ..inequality.flow.clone() };
    jump.then(&flow).and_then(Triple::fixed_point).ok()
}

/// Rounds up to six significant digits, so that a printed ϱ, typed back in, is certified.
pub fn round_up(value: f64) -> f64 {
    let nearest = |value: f64| format!("{value:.5e}").parse().unwrap_or(value);
    if nearest(value) >= value { nearest(value) } else { nearest(value + 1e-5 * value.abs()) }
}
