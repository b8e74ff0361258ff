//! One design, picked with `--at`.

use std::path::Path;

use toml::Value;

use super::axis::Check;
use super::grid::{check_mu, check_period};
use super::setting::{Context, Section, Setting, check_positive};
use super::{Result, experiment, theta};
use crate::error::InputError;
use crate::format::exact;
use crate::import::parse_number;
use crate::model::{Design, Draft, Grid, Study};

/// `h=0.05,theta=[1,2]` as a table of texts.
fn pairs(text: &str) -> Result<Value> {
    let mut depth = 0_i64;
    let is_separator = |c: char| {
        depth += i64::from(c == '[') - i64::from(c == ']');
        c == ',' && depth == 0
    };

    let mut table = toml::Table::new();
    for pair in text
        .split(is_separator)
        .filter(|pair| !pair.trim().is_empty())
    {
        let Some((key, value)) = pair.split_once('=') else {
            return Err(InputError::new(
                "--at",
                "takes pairs, as in --at 'h=0.05,varrho=20,theta=[1,2,1]'",
            ));
        };
        if table
            .insert(key.trim().to_lowercase(), value.trim().into())
            .is_some()
        {
            return Err(InputError::new(
                "--at",
                format!("gives {} twice. Remove one", key.trim()),
            ));
        }
    }
    Ok(table.into())
}

/// The knobs that differ among the sweep's points.
fn varied_knobs(grid: &Grid) -> Vec<&'static str> {
    let first = grid.draft(0);
    let mut is_varied = grid.shape().map(|length| length > 1);
    for Draft {
        design,
        is_multiple,
        ..
    } in &grid.singles
    {
        let differs = [
            design.h != first.design.h,
            design.theta != first.design.theta,
            design.varrho != first.design.varrho || *is_multiple != first.is_multiple,
            design.mu != first.design.mu,
            design.eta_min != first.design.eta_min,
        ];
        is_varied
            .iter_mut()
            .zip(differs)
            .for_each(|(known, differs)| *known |= differs);
    }
    let knobs = Grid::AXES.into_iter().zip(is_varied);
    knobs
        .filter(|&(_, is_varied)| is_varied)
        .map(|(name, _)| name)
        .collect()
}

fn direction(setting: &Setting, study: &Study) -> Result<Vec<f64>> {
    let grid = &study.grid;
    if parse_number(setting.text()?).is_some() && !grid.theta.is_empty() {
        return Ok(grid.theta[setting.whole(1..=grid.theta.len())? - 1].clone());
    }
    let [typed] = &theta::read(setting, study.system.sizes())?[..] else {
        return Err(setting.mismatch("one direction"));
    };

    // The sweep's own digits, so that the run is that of its row.
    let mut own = grid
        .theta
        .iter()
        .chain(grid.singles.iter().map(|single| &single.design.theta));
    let key = theta::key(typed);
    let same = own.clone().find(|own| *own == typed);
    Ok(same
        .or_else(|| own.find(|own| theta::key(own) == key))
        .unwrap_or(typed)
        .clone())
}

fn knob(at: &Section, name: &str, default: f64, check: Check) -> Result<f64> {
    at.or(name, default, |setting| {
        check(setting.number()?).map_err(|cause| setting.error(cause))
    })
}

/// The design that `h=0.05,varrho=20,theta=[1,2,1]` names. It need not lie on the grid.
///
/// A knob with one value in the sweep may be left out, and `theta=2` is the second θ of the grid.
pub fn draft_at(study: &Study, text: &str) -> Result<Draft> {
    let table = pairs(text)?;
    let context = Context::new(Path::new(""), None);
    let setting = Setting {
        key: "--at".into(),
        ..Setting::root(&table, &context)
    };
    let at = setting.section(&Grid::AXES)?;
    let first = study.grid.draft(0);

    let mut open = varied_knobs(&study.grid);
    open.retain(|name| at.get(name).is_none());
    if !open.is_empty() {
        let example = if first.is_multiple {
            format!("--point 0, or --at 'h={},varrho=…'", exact(first.design.h))
        } else {
            format!("--at '{}'", first.design)
        };
        let open = open.join(", ");
        return Err(setting.error(format!(
            "must give {open}, where the grid has several values. For example: {example}"
        )));
    }

    let design = Design {
        theta: at.or("theta", first.design.theta, |setting| {
            direction(setting, study)
        })?,
        h: knob(&at, "h", first.design.h, check_positive)?,
        varrho: knob(&at, "varrho", first.design.varrho, check_positive)?,
        mu: knob(&at, "mu", first.design.mu, check_mu)?,
        eta_min: knob(&at, "eta_min", first.design.eta_min, check_positive)?,
    };
    check_period(&at, &study.system, design.h)?;
    experiment::check_fit(&at, &study.experiment, design.h)?;

    Ok(Draft {
        is_multiple: first.is_multiple && at.get("varrho").is_none(),
        ..Draft::exactly(design)
    })
}
