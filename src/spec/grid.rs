//! The `[grid]` table, and the `[[design]]` list.

use super::axis::{self, Check, tidy};
use super::setting::{Section, Setting, check_positive};
use super::{Result, theta};
use crate::format::{count, exact};
use crate::limits;
use crate::model::{Domain, Draft, Grid, System};

pub fn check_mu(mu: f64) -> std::result::Result<f64, String> {
    if (1e-6..=0.999_999).contains(&mu) {
        return Ok(mu);
    }
    Err(format!(
        "must lie between 0 and 1 (from 1e-6 to 0.999999), not {}",
        exact(mu)
    ))
}

fn check_multiple(factor: f64) -> std::result::Result<f64, String> {
    if (1e-6..=1e12).contains(&factor) {
        return Ok(factor);
    }
    Err(format!(
        "must lie between 1e-6 and 1e12, not {}. A multiple of 1 or more is certified",
        exact(factor)
    ))
}

pub fn check_period(section: &Section, system: &System, h: f64) -> Result<()> {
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

pub fn read(root: &Section, system: &System) -> Result<Grid> {
    let singles = root.or("design", Vec::new(), |setting| {
        read_singles(setting, system)
    })?;
    let lattice = if singles.is_empty() || root.get("grid").is_some() {
        read_axes(&root.require("grid")?, system)?
    } else {
        Grid::default()
    };
    Ok(Grid { singles, ..lattice })
}

/// The same keys make a grid and a single design, which is a grid of one point.
fn read_axes(setting: &Setting, system: &System) -> Result<Grid> {
    let section = setting.section(&Grid::AXES)?;
    let axis = |name, check: Check| axis::read(&section.require(name)?, check);

    let h = match system.controller.domain {
        Domain::Discrete { h } if section.get("h").is_none() => vec![h],
        _ => axis("h", check_positive)?,
    };
    for &h in &h {
        check_period(&section, system, h)?;
    }
    let theta = section.or("theta", vec![theta::uniform(system.sizes())], |setting| {
        theta::read(setting, system.sizes())
    })?;

    let varrho = section.require("varrho")?;
    let varrho_is_multiple = varrho.has("times_least");
    let varrho = if varrho_is_multiple {
        axis::read(
            &varrho.section(&["times_least"])?.require("times_least")?,
            check_multiple,
        )?
    } else {
        axis::read(&varrho, check_positive)?
    };

    let grid = Grid {
        h,
        theta,
        varrho,
        varrho_is_multiple,
        mu: axis("mu", check_mu)?,
        eta_min: axis("eta_min", check_positive)?,
        singles: Vec::new(),
    };
    if grid.point_count() > limits::POINTS {
        let shape = grid.shape().map(count).join(" × ");
        return Err(setting.error(format!(
            "has {shape} points, and the limit is {}. Split the sweep",
            count(limits::POINTS)
        )));
    }
    Ok(grid)
}

fn read_singles(setting: &Setting, system: &System) -> Result<Vec<Draft>> {
    if setting
        .items()
        .is_some_and(|items| items.len() > limits::AXIS_VALUES)
    {
        return Err(axis::too_many(setting));
    }
    let settings = setting
        .items()
        .map_or_else(|| vec![setting.clone()], Vec::from_iter);

    let single = |setting: &Setting| {
        let grid = read_axes(setting, system)?;
        match Grid::AXES
            .into_iter()
            .zip(grid.shape())
            .find(|&(_, length)| length > 1)
        {
            None => Ok(grid.draft(0)),
            Some((name, length)) => Err(setting.section(&Grid::AXES)?.error(
                name,
                format!("has {length} values, but a design has one. Several go in [grid]"),
            )),
        }
    };
    settings.iter().map(single).collect()
}
