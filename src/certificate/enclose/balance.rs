//! Units for the plant's and the controller's states in which no entry is needlessly large.
//!
//! They keep the enclosure's doublings few. Each is a power of two, so the change is exact.

use ndarray::{Axis, concatenate};

use crate::model::System;
use crate::numeric::Matrix;

const MAX_SWEEPS: usize = 200;
const LARGEST_UNIT: f64 = (1_u128 << 127) as f64;

/// The unit of each entry of [ξ; previous v̂]: the user's state is the balanced one times this.
pub fn units(system: &System) -> Vec<f64> {
    let plant = &system.plant;
    let law = &system.controller;
    let z = system
        .performance
        .c
        .slice(ndarray::s![.., ..plant.a.nrows()]);

    let inputs = concatenate![Axis(1), plant.b, plant.e];
    let outputs = concatenate![Axis(0), plant.c, &z / system.performance.gamma];

    let mut all = osborne(&plant.a, &inputs, &outputs);
    all.extend(osborne(&law.a, &law.b, &law.c));
    all.resize(system.sizes().states() + system.delay_states(), 1.0);
    all
}

/// Osborne's iteration: each state's row of [A B] is made as large as its column of [A; C].
fn osborne(a: &Matrix, b: &Matrix, c: &Matrix) -> Vec<f64> {
    let n = a.nrows();
    let driven = b.abs().sum_axis(Axis(1));
    let seen = c.abs().sum_axis(Axis(0));
    let mut units = vec![1.0; n];

    for _ in 0..MAX_SWEEPS {
        let before = units.clone();
        for i in 0..n {
            let others = || (0..n).filter(move |&j| j != i);
            let row = driven[i] + others().map(|j| a[[i, j]].abs() * units[j]).sum::<f64>();
            let column = seen[i] + others().map(|j| a[[j, i]].abs() / units[j]).sum::<f64>();
            if row == 0.0 || column == 0.0 {
                continue;
            }

            let wanted =
                power_of_two_near((row / column).sqrt()).clamp(1.0 / LARGEST_UNIT, LARGEST_UNIT);
            let size = |unit: f64| row / unit + column * unit;
            if size(wanted) < 0.95 * size(units[i]) {
                units[i] = wanted;
            }
        }
        if units == before {
            break;
        }
    }
    units
}

/// Within a factor of √2.
pub fn power_of_two_near(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits((value * std::f64::consts::SQRT_2).to_bits() & EXPONENT)
}
