//! What a sweep file means by the best design, unless a command is told otherwise.

use serde::{Deserialize, Serialize};

use super::scheme::Scheme;

/// What the best design has least of. Rates are used, not savings, so that periods compare fairly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Objective {
    /// Bits a second
    #[default]
    Bits,
    /// Transmissions a second, for those who pay by the packet
    Transmissions,
    /// Watts, for a sweep with an energy table
    Power,
    /// Control cost
    Cost,
    /// Settling radius
    Settling,
    /// Residual radius
    Radius,
    /// The longest battery life, for a sweep with energy.battery
    Battery,
}

/// The `[criteria]` table. What it leaves out is empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct SweepCriteria {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub objective: Option<Objective>,
    #[serde(rename = "where")]
    pub conditions: Vec<String>,
    /// Those that a search takes.
    pub schemes: Vec<Scheme>,
}
