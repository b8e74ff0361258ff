//! The design to build, as the answers of the library hold it.

use serde::Serialize;

/// The design to build, in plain words.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Recommendation {
    /// Its scheme, and its number in the tables.
    pub title: String,
    /// When to sample and when to send.
    pub build: String,
    /// What it needs of the radio, beside periodic sampling.
    pub saves: String,
    /// What it loses in control.
    pub costs: String,
    /// What its certificate guarantees.
    pub proved: String,
}

impl Recommendation {
    /// Each part but the title, under its name.
    pub(crate) fn parts(&self) -> [[&str; 2]; 4] {
        [
            ["build", &self.build],
            ["saves", &self.saves],
            ["costs", &self.costs],
            ["proved", &self.proved],
        ]
    }
}
