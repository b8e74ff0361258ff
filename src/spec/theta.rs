//! The directions θ, in any of their notations.

use std::collections::HashSet;

use toml::Value;

use super::axis::{self, tidy};
use super::setting::{Setting, check_positive};
use super::{Result, matrix};
use crate::format::count;
use crate::limits;
use crate::model::{Draws, System, unit_length};
use crate::numeric::Real;

/// Equal for weights that point the same way.
pub fn key(weights: &[f64]) -> Vec<u64> {
    let largest = weights.iter().copied().fold(0.0, f64::max);
    weights
        .iter()
        .map(|weight| tidy(weight / largest).to_bits())
        .collect()
}

pub fn uniform_theta(system: &System) -> Vec<f64> {
    unit_length(
        &system
            .nodes
            .zero_where_wired(&vec![1.0; system.sizes().channels()]),
    )
}

/// Each has unit length, and 0 for the wired channels.
pub fn read(setting: &Setting, system: &System) -> Result<Vec<Vec<f64>>> {
    let all = radio_weights(setting, system)?;
    if all.len() > limits::AXIS_VALUES {
        return Err(axis::too_many(setting));
    }

    let of_which = if system.nodes.has_wired_channels() {
        " of a radio channel"
    } else {
        ""
    };
    let mut seen = HashSet::new();
    for (row, weights) in (1..).zip(&all) {
        for &weight in weights {
            check_positive(weight)
                .map_err(|cause| setting.error(format!("each weight{of_which} {cause}")))?;
        }
        if !seen.insert(key(weights)) {
            let aside = if system.nodes.has_wired_channels() {
                ", since wired channels do not count"
            } else {
                ""
            };
            return Err(setting.error(format!(
                "row {row} points the same way as an earlier one{aside}. Remove it"
            )));
        }
    }
    Ok(all
        .iter()
        .map(|weights| unit_length(&system.nodes.with_wired_zeros(weights)))
        .collect())
}

fn radio_weights(setting: &Setting, system: &System) -> Result<Vec<Vec<f64>>> {
    let sizes = system.sizes();
    let channels = system.nodes.radio_channels().len();
    match setting.value {
        Value::String(text) if text.trim().chars().all(char::is_alphabetic) => {
            let weight = setting.choice(&[("uniform", 1.0)])?;
            Ok(vec![vec![weight; channels]])
        }
        _ if setting.has("levels") => {
            combinations(&setting.section(&["levels"])?.require("levels")?, channels)
        }
        Value::Table(_) if !setting.has("file") => sample(setting, channels),
        _ => {
            let reason = format!(
                "one for each channel: {} sensor, then {} actuator",
                sizes.sensors, sizes.actuators
            );
            let rows = matrix::sized(setting, None, Some((sizes.channels(), &reason)))?.to_rows();
            Ok(rows
                .iter()
                .map(|row| system.nodes.radio_part(row))
                .collect())
        }
    }
}

/// Uniform on the positive part of the sphere. A larger sample keeps the earlier directions.
fn sample(setting: &Setting, channels: usize) -> Result<Vec<Vec<f64>>> {
    let section = setting.section(&["sample", "seed", "levels"])?;
    let draws = Draws::new(section.or("seed", 0, Setting::seed)?).branch(u64::MAX);
    let size = section.require("sample")?.whole(1..=limits::AXIS_VALUES)?;

    let weight = |i: usize, j: usize| draws.branch(i as u64).branch(j as u64).normal().abs();
    // One channel has only one direction.
    let size = if channels == 1 { 1 } else { size };
    Ok((0..size)
        .map(|i| (0..channels).map(|j| weight(i, j)).collect())
        .collect())
}

/// Every distinct direction whose weights are all among the levels.
fn combinations(setting: &Setting, channels: usize) -> Result<Vec<Vec<f64>>> {
    let levels = axis::read(setting, check_positive)?;
    let total = levels.len().saturating_pow(channels as u32);
    if total > limits::AXIS_VALUES {
        return Err(setting.error(format!(
            "gives {}^{channels} directions, and the limit is {}. Use {{ sample = 32 }}",
            levels.len(),
            count(limits::AXIS_VALUES)
        )));
    }

    // The digits of the index, in the base of the levels.
    let weight =
        |index: usize, place: usize| levels[index / levels.len().pow(place as u32) % levels.len()];
    let direction = |index: usize| -> Vec<f64> {
        (0..channels)
            .rev()
            .map(|place| weight(index, place))
            .collect()
    };
    let mut seen = HashSet::new();
    Ok((0..total)
        .map(direction)
        .filter(|weights| seen.insert(key(weights)))
        .collect())
}
