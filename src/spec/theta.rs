//! The directions θ, in any of their notations.

use std::collections::HashSet;

use toml::Value;

use super::axis::{self, tidy};
use super::setting::{Setting, check_positive};
use super::{Result, matrix};
use crate::format::count;
use crate::limits;
use crate::model::{Draws, Sizes, unit_length};
use crate::numeric::Real;

/// Equal for weights that point the same way.
pub fn key(weights: &[f64]) -> Vec<u64> {
    let largest = weights.iter().copied().fold(0.0, f64::max);
    weights
        .iter()
        .map(|weight| tidy(weight / largest).to_bits())
        .collect()
}

pub fn uniform(sizes: Sizes) -> Vec<f64> {
    unit_length(&vec![1.0; sizes.channels()])
}

pub fn read(setting: &Setting, sizes: Sizes) -> Result<Vec<Vec<f64>>> {
    let all = weights(setting, sizes)?;
    if all.len() > limits::AXIS_VALUES {
        return Err(axis::too_many(setting));
    }

    let mut seen = HashSet::new();
    for (row, weights) in (1..).zip(&all) {
        for &weight in weights {
            check_positive(weight)
                .map_err(|cause| setting.error(format!("each weight {cause}")))?;
        }
        if !seen.insert(key(weights)) {
            return Err(setting.error(format!(
                "row {row} points the same way as an earlier one. Remove it"
            )));
        }
    }
    Ok(all.iter().map(|weights| unit_length(weights)).collect())
}

fn weights(setting: &Setting, sizes: Sizes) -> Result<Vec<Vec<f64>>> {
    let channels = sizes.channels();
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
            Ok(matrix::sized(setting, None, Some((channels, &reason)))?.to_rows())
        }
    }
}

/// Uniform on the positive part of the sphere. A larger sample keeps the earlier directions.
fn sample(setting: &Setting, channels: usize) -> Result<Vec<Vec<f64>>> {
    let section = setting.section(&["sample", "seed", "levels"])?;
    let draws = Draws::new(section.or("seed", 0, Setting::seed)?).branch(u64::MAX);
    let size = section.require("sample")?.whole(1..=limits::AXIS_VALUES)?;

    let weight = |i: usize, j: usize| draws.branch(i as u64).branch(j as u64).normal().abs();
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
