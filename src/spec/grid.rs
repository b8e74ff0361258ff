//! The `[grid]` table, and one point picked with `--at`.

use std::collections::HashSet;
use std::path::Path;

use toml::Value;

use super::axis::{self, Check, tidy};
use super::node::{Node, Section, check_positive};
use super::{Result, experiment, limits, matrix, parse_number};
use crate::error::InputError;
use crate::format::{count, exact};
use crate::model::{Design, Domain, Draws, Grid, Sizes, Study, System, unit_length};

fn check_mu(mu: f64) -> std::result::Result<f64, String> {
    let cause = || format!("must lie between 0 and 1 (from 1e-6 to 0.999999), not {}", exact(mu));
    if (1e-6..=0.999_999).contains(&mu) { Ok(mu) } else { Err(cause()) }
}

pub fn read(node: &Node, system: &System) -> Result<Grid> {
    let section = node.section(&Grid::AXES)?;
    let axis = |name, check: Check| axis::read(&section.require(name)?, check);
    let h = match system.controller.domain {
        Domain::Discrete { h } if section.get("h").is_none() => vec![h],
        _ => axis("h", check_positive)?,
    };
    h.iter().try_for_each(|&h| check_period(&section, system, h))?;
    let uniform = vec![unit_length(&vec![1.0; system.sizes().channels()])];
    let grid = Grid {
        h,
        theta: section.or("theta", uniform, |theta| directions(theta, system.sizes()))?,
        varrho: axis("varrho", check_positive)?,
        mu: axis("mu", check_mu)?,
        eta_min: axis("eta_min", check_positive)?,
    };
    if grid.point_count() > limits::POINTS {
        let shape = grid.shape().map(count).join(" × ");
        return Err(node.error(format!(
            "has {shape} points, and the limit is {}. Split the sweep",
            count(limits::POINTS)
        )));
    }
    Ok(grid)
}

fn check_period(section: &Section, system: &System, h: f64) -> Result<()> {
    match system.controller.domain {
        Domain::Discrete { h: own } if tidy(own) != tidy(h) => Err(section.error(
            "h",
            format!(
                "has {h}, but a discrete controller fits only its own period, controller.h = {own}. \
                 To sweep h, give the controller with domain = \"continuous\""
            ),
        )),
        _ => Ok(()),
    }
}

/// Equal for weights that point the same way.
pub fn theta_key(weights: &[f64]) -> Vec<u64> {
    let largest = weights.iter().copied().fold(0.0, f64::max);
    weights.iter().map(|weight| tidy(weight / largest).to_bits()).collect()
}

fn directions(node: &Node, sizes: Sizes) -> Result<Vec<Vec<f64>>> {
    let channels = sizes.channels();
    let weights = match node.value {
        Value::String(text) if text.trim().chars().all(char::is_alphabetic) => {
            vec![vec![node.choice(&[("uniform", 1.0)])?; channels]]
        }
        _ if node.has("levels") => combinations(&node.section(&["levels"])?.require("levels")?, channels)?,
        Value::Table(_) if !node.has("file") => {
            let section = node.section(&["sample", "seed", "levels"])?;
            // Uniform on the positive part of the sphere. A larger sample keeps the earlier directions.
            let draws = Draws::new(section.or("seed", 0, Node::seed)?).branch(u64::MAX);
            let direction = |i: usize| {
                (0..channels).map(|j| draws.branch(i as u64).branch(j as u64).normal().abs()).collect()
            };
            (0..section.require("sample")?.whole(1..=limits::AXIS_VALUES)?).map(direction).collect()
        }
        _ => {
            let reason =
                format!("one for each channel: {} sensor, then {} actuator", sizes.sensors, sizes.actuators);
            crate::linalg::Real::to_rows(&*matrix::sized(node, None, Some((channels, &reason)))?)
        }
    };
    if weights.len() > limits::AXIS_VALUES {
        return Err(axis::too_many(node));
    }
    let mut seen = HashSet::new();
    let direction = |(i, weights): (usize, &Vec<f64>)| {
        weights
            .iter()
            .try_for_each(|&weight| check_positive(weight).map(drop))
            .map_err(|cause| node.error(format!("each weight {cause}")))?;
        match seen.insert(theta_key(weights)) {
            true => Ok(unit_length(weights)),
            false => {
                Err(node.error(format!("row {} points the same way as an earlier one. Remove it", i + 1)))
            }
        }
    };
    weights.iter().enumerate().map(direction).collect()
}

/// Every distinct direction whose weights are all among the levels.
fn combinations(node: &Node, channels: usize) -> Result<Vec<Vec<f64>>> {
    let levels = axis::read(node, check_positive)?;
    let total =
        levels.len().checked_pow(channels as u32).filter(|&total| total <= limits::AXIS_VALUES).ok_or_else(
            || {
                let limit = count(limits::AXIS_VALUES);
                node.error(format!(
                    "gives {}^{channels} directions, and the limit is {limit}. Use {{ sample = 32 }}",
                    levels.len()
                ))
            },
        )?;
    let weight = |index: usize, place: usize| levels[index / levels.len().pow(place as u32) % levels.len()];
    let all =
        (0..total).map(|index| (0..channels).rev().map(|place| weight(index, place)).collect::<Vec<f64>>());
    let mut seen = HashSet::new();
    Ok(all.filter(|weights| seen.insert(theta_key(weights))).collect())
}

/// The design that `h=0.05,varrho=20,theta=[1,2,1]` names. It need not lie on the grid.
///
/// An axis with one value may be left out, and `theta=2` is the second θ of the grid.
pub fn design_at(study: &Study, text: &str) -> Result<Design> {
    let mut depth = 0;
    let is_separator = |c: char| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ',' && depth == 0
    };
    let mut table = toml::Table::new();
    for pair in text.split(is_separator).filter(|pair| !pair.trim().is_empty()) {
        let malformed =
            || InputError::new("--at", "takes pairs, as in --at 'h=0.05,varrho=20,theta=[1,2,1]'");
        let (key, value) = pair.split_once('=').ok_or_else(malformed)?;
        if table.insert(key.trim().to_lowercase(), value.trim().into()).is_some() {
            return Err(InputError::new("--at", format!("gives {} twice. Remove one", key.trim())));
        }
    }
    let (table, grid) = (Value::Table(table), &study.grid);
    let at = Node { key: "--at".into(), ..Node::root(&table, Path::new("")) }.section(&Grid::AXES)?;
    let open = Grid::AXES.iter().zip(grid.shape()).filter(|(name, size)| *size > 1 && at.get(name).is_none());
    let open: Vec<&str> = open.map(|(name, _)| *name).collect();
    if !open.is_empty() {
        let first = grid.design(0).to_string();
        let cause = format!(
            "must give {}, where the grid has several values. For example: --at '{first}'",
            open.join(", ")
        );
        return Err(InputError::new("--at", cause));
    }
    let value = |name, axis: &[f64], check: Check| {
        at.or(name, axis[0], |it| check(it.number()?).map_err(|cause| it.error(cause)))
    };
    let theta = at.or("theta", grid.theta[0].clone(), |node| match parse_number(node.text()?) {
        Some(_) => Ok(grid.theta[node.whole(1..=grid.theta.len())? - 1].clone()),
        None => match &directions(node, study.system.sizes())?[..] {
            // The grid's own digits, so that the run is that of its row.
            [typed] => {
                Ok(grid.theta.iter().find(|own| theta_key(own) == theta_key(typed)).unwrap_or(typed).clone())
            }
            _ => Err(node.mismatch("one direction")),
        },
    })?;
    let h = value("h", &grid.h, check_positive)?;
    check_period(&at, &study.system, h)?;
    experiment::check_samples(&study.experiment, h)
        .map_err(|cause| at.error("h", format!("does not fit the horizon, which {cause}")))?;
    let (varrho, mu) = (value("varrho", &grid.varrho, check_positive)?, value("mu", &grid.mu, check_mu)?);
    Ok(Design { h, varrho, mu, eta_min: value("eta_min", &grid.eta_min, check_positive)?, theta })
}
