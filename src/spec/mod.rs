//! From a sweep file to a validated [`Study`], with errors that name the key, the line and the mend.

mod axis;
mod data;
mod document;
pub mod examples;
mod experiment;
pub mod frozen;
mod grid;
pub mod limits;
mod matrix;
mod node;
mod system;

pub use data::parse_number;
pub use document::Document;
pub use grid::design_at;
pub use node::nearest;

use std::path::Path;

use crate::error::InputError;
use crate::model::{Network, Solver, Study};
use node::Node;

type Result<T> = std::result::Result<T, InputError>;

/// Data files are looked for in `folder`.
fn read_study(root: &toml::Value, folder: &Path) -> Result<Study> {
    let sections =
        ["plant", "controller", "performance", "grid", "simulation", "network", "certificate", "disturbance"];
    let root = Node::root(root, folder).section(&sections)?;
    let system = system::read(&root)?;
    let grid = grid::read(&root.require("grid")?, &system)?;
    let experiment = experiment::read(&root, &system, &grid)?;
    let network = root.optional_section("network", &["header_bits", "word_bits"])?;
    let bits = |name, least, default| network.or(name, default, |node| node.whole(least..=1_000_000));
    let network = Network {
        header_bits: bits("header_bits", 0, 0)? as u32,
        word_bits: bits("word_bits", 1, 32)? as u32,
    };
    let solvers = [("auto", Solver::Auto), ("clarabel", Solver::Clarabel)];
    let certificate = root.optional_section("certificate", &["solver"])?;
    let solver = certificate.or("solver", Solver::Auto, |node| node.choice(&solvers))?;
    Ok(Study { system, grid, experiment, network, solver })
}

#[cfg(test)]
mod tests;
