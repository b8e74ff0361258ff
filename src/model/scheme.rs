//! The schemes that decide when a channel sends, and the axes of each.

use serde::Serialize;

use super::axis::Axis;

/// A way to decide when a channel sends. A rival sends its exact value u when |u − û| ≥ σ |u| + δ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Scheme {
    /// Fu and Mazo's, with quantised messages and one threshold that follows the state.
    Adpetc,
    /// The rival with σ = δ = 0.
    Periodic,
    /// The rival with σ = 0.
    SendOnDelta,
    /// The rival with δ = 0.
    Relative,
    /// The rival with both thresholds.
    Mixed,
}

impl Scheme {
    pub(crate) const RIVALS: [Self; 4] = [
        Self::Periodic,
        Self::SendOnDelta,
        Self::Relative,
        Self::Mixed,
    ];

    /// Its text in tables and in JSON.
    pub fn name(self) -> &'static str {
        self.name_and_title().0
    }

    pub(crate) fn title(self) -> &'static str {
        self.name_and_title().1
    }

    fn name_and_title(self) -> (&'static str, &'static str) {
        match self {
            Self::Adpetc => ("adpetc", "ADPETC"),
            Self::Periodic => ("periodic", "periodic sampling"),
            Self::SendOnDelta => ("send_on_delta", "send-on-delta"),
            Self::Relative => ("relative", "relative triggering"),
            Self::Mixed => ("mixed", "mixed triggering"),
        }
    }
}

/// Schemes with the same axes. They share a table of the sweep file, and one of the output folder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Adpetc,
    Rivals,
}

pub struct FamilyInfo {
    /// Slowest first, so that cases which share work are neighbours. The first is h.
    pub axes: &'static [Axis],
    /// Its certificates depend on the axes up to this one. `None` if it has none.
    pub last_certified_axis: Option<Axis>,
    /// Its table in the sweep file.
    pub key: &'static str,
    /// Its table in the output folder, and the column that numbers the rows.
    pub table: &'static str,
    pub row: &'static str,
    pub has_runs_table: bool,
}

impl Family {
    /// In the order of their cases.
    pub const ALL: [Self; 2] = [Self::Adpetc, Self::Rivals];

    pub fn info(self) -> FamilyInfo {
        match self {
            Self::Adpetc => FamilyInfo {
                axes: &[Axis::H, Axis::Theta, Axis::Varrho, Axis::Mu, Axis::EtaMin],
                last_certified_axis: Some(Axis::Theta),
                key: "grid",
                table: "points",
                row: "point",
                has_runs_table: true,
            },
            Self::Rivals => FamilyInfo {
                axes: &[Axis::H, Axis::Sigma, Axis::Delta],
                last_certified_axis: None,
                key: "rivals",
                table: "rivals",
                row: "rival",
                has_runs_table: false,
            },
        }
    }

    pub fn has_certificates(self) -> bool {
        self.info().last_certified_axis.is_some()
    }

    pub fn axes(self) -> impl Iterator<Item = Axis> + Clone {
        self.info().axes.iter().copied()
    }

    pub fn scalar_axes(self) -> impl Iterator<Item = Axis> + Clone {
        self.axes().filter(|axis| !axis.is_vector())
    }

    /// As tables and texts list them, with the vectors last.
    pub fn column_axes(self) -> impl Iterator<Item = Axis> + Clone {
        self.scalar_axes()
            .chain(self.axes().filter(|axis| axis.is_vector()))
    }
}
