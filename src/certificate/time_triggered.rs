//! The decay and the cost of the time-triggered loop, in plain doubles. They guide choices, and prove nothing.

use super::enclose::{Goal, Jump, RiccatiMap, balance, period_map};
use crate::model::System;
use crate::numeric::{Dense, Matrix, Midpoint, Real, in_rising_precision, log_spectral_radius};

/// Without a disturbance, and in balanced units.
pub struct TimeTriggeredLoop {
    h: f64,
    units: Vec<f64>,
    jump: Matrix,
    flow: Matrix,
    /// ∫|z|² over a period, as a quadratic form in the state at its start.
    flow_cost: Matrix,
}

impl TimeTriggeredLoop {
    /// `None` if it overflows.
    pub fn new(system: &System, h: f64) -> Option<Self> {
        fn attempt<T: Midpoint>(
            system: &System,
            units: &[f64],
            h: f64,
        ) -> Option<TimeTriggeredLoop> {
            let flow = period_map::<T>(
                system,
                units,
                Goal {
                    gamma: 1.0,
                    decay_rate: 0.0,
                },
                h,
            )
            .ok()?;
            let jump = Jump::<T>::new(system, units, h)?.j;
            let is_accurate = [&flow.a, &flow.x, &jump]
                .iter()
                .all(|ball| ball.relative_radius() < 1e-9);
            is_accurate.then(|| TimeTriggeredLoop {
                h,
                units: units.to_vec(),
                jump: jump.nearest(),
                flow: flow.a.nearest(),
                flow_cost: flow.x.nearest().symmetric_part(),
            })
        }

        let units = balance::units(system);
        let mut undisturbed = system.clone();
        undisturbed.plant.e.fill(0.0);
        undisturbed.performance.d.fill(0.0);
        in_rising_precision!(units.len(), attempt(&undisturbed, &units, h))
    }

    /// That of its slowest mode, in 1/s. It is negative if the loop grows.
    ///
    /// A dead-beat loop has no finite rate, so no mode is taken to shrink by more than the rounding of doubles in a period.
    pub fn decay_rate(&self) -> f64 {
        let growth = log_spectral_radius(&self.flow.times(&self.jump));
        -growth.clamp(libm::log(f64::EPSILON), f64::INFINITY) / self.h
    }

    /// ∫|z|² over all time, from each of these states just after a jump. `None` unless the loop decays.
    pub fn costs_from(&self, starts: &[Vec<f64>]) -> Option<Vec<f64>> {
        let period = RiccatiMap {
            a: self.flow.times(&self.jump),
            x: self.flow_cost.congruence(&self.jump),
            s: Matrix::zeros((self.flow.nrows(), 0)),
        };
        let form = period.fixed_point().ok()?.congruence(&self.flow) + &self.flow_cost;
        let cost = |start: &Vec<f64>| {
            form.quadratic(&Vec::from_iter(
                start
                    .iter()
                    .zip(&self.units)
                    .map(|(entry, unit)| entry / unit),
            ))
        };
        Some(starts.iter().map(cost).collect())
    }
}
