//! From a sweep file to a validated [`Study`], with errors that name the key, the line and the fix.

mod axis;
mod completed_file;
mod criteria;
mod design_text;
mod document;
pub mod examples;
mod experiment;
mod file_size;
pub mod frozen;
mod grid;
mod idle_disturbances;
mod matrix;
mod network;
mod nodes;
mod parameters;
mod recording;
mod setting;
pub mod stored_recording;
mod system;
mod theta;
mod units;

pub use design_text::{case_at, names_axis};
pub use document::Document;
pub use idle_disturbances::idle_disturbances;
pub use setting::nearest;
pub use theta::uniform_theta;

use crate::error::InputError;
use crate::model::{Family, Grid, Scenario, Solver, Study};
use setting::{ReadContext, Setting};

type Result<T> = std::result::Result<T, InputError>;

const SECTIONS: [&str; 16] = [
    "parameters",
    "plant",
    "controller",
    "performance",
    "grid",
    "design",
    "simulation",
    "network",
    "node",
    "sensors",
    "energy",
    "rivals",
    "rival",
    "certificate",
    "criteria",
    "disturbance",
];

fn read_study(root: &toml::Value, context: &ReadContext) -> Result<Study> {
    let root = Setting::root(root, context).section(&SECTIONS)?;
    parameters::read(&root)?;
    let system = system::read(&root)?;

    // The periods of a draft are not known yet, so it has no cases.
    let none = |family| Grid::of_listed(family, system.sizes().channels(), Vec::new());
    let points = if context.is_draft {
        none(Family::Adpetc)
    } else {
        grid::read_points(&root, &system)?
    };
    let experiment = experiment::read(&root, &system, &points)?;
    let network = network::read(&root, &system)?;
    let rivals = if context.is_draft {
        none(Family::Rivals)
    } else {
        grid::read_rivals(&root, &system, &points, &experiment)?
    };

    let solvers = [("auto", Solver::Auto), ("clarabel", Solver::Clarabel)];
    let certificate = root.optional_section("certificate", &["solver"])?;
    let solver = certificate.or("solver", Solver::Auto, |setting| setting.choice(&solvers))?;

    Ok(Study {
        scenario: Scenario {
            system,
            experiment,
            network,
            solver,
        },
        grids: [points, rivals],
        criteria: criteria::read(&root)?,
    })
}

#[cfg(test)]
mod fuzz;

#[cfg(test)]
mod tests;
