//! The schemes that decide when a channel sends, and the axes of each.

use serde::{Deserialize, Serialize};

use super::axis::Axis;

/// A way to decide when a channel sends. A rival sends its exact value u when |u − û| ≥ σ |u| + δ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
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
    /// Every scheme.
    pub const ALL: &[Self] = &[
        Self::Adpetc,
        Self::Periodic,
        Self::SendOnDelta,
        Self::Relative,
        Self::Mixed,
    ];

    /// The simplest first.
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

    /// Of two designs that tie, the one whose scheme has less of this is recommended.
    pub(crate) fn complexity(self) -> usize {
        Self::RIVALS
            .iter()
            .take_while(|&&rival| rival != self)
            .count()
    }

    pub(crate) fn family(self) -> Family {
        if self == Self::Adpetc {
            Family::Adpetc
        } else {
            Family::Rivals
        }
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Family {
    #[default]
    Adpetc,
    Rivals,
}

/// A row of the points table or of the rivals table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct CaseNumber {
    pub family: Family,
    pub number: usize,
}

/// "point 3" or "rival 3".
impl std::fmt::Display for CaseNumber {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{} {}", self.family.info().row, self.number)
    }
}

pub struct FamilyInfo {
    /// Slowest first, so that cases which share work are neighbours. The first is h.
    pub axes: &'static [Axis],
    /// The vector that follows the other axes in its table.
    pub vector_axis: Axis,
    /// One search gives the limit on it for all the cases that agree on the axes before it.
    pub limited_axis: Axis,
    /// Its table in the sweep file, and its list there.
    pub key: &'static str,
    pub list_key: &'static str,
    /// Its table in the output folder, and the column that numbers the rows.
    pub table: &'static str,
    pub row: &'static str,
    pub runs_table: &'static str,
    pub histograms_table: &'static str,
}

impl Family {
    /// In the order of their cases.
    pub const ALL: [Self; 2] = [Self::Adpetc, Self::Rivals];

    pub fn info(self) -> FamilyInfo {
        match self {
            Self::Adpetc => FamilyInfo {
                axes: &[Axis::H, Axis::Theta, Axis::Varrho, Axis::Mu, Axis::EtaMin],
                vector_axis: Axis::Theta,
                limited_axis: Axis::Varrho,
                key: "grid",
                list_key: "design",
                table: "points",
                row: "point",
                runs_table: "runs",
                histograms_table: "histograms",
            },
            Self::Rivals => FamilyInfo {
                axes: &[Axis::H, Axis::Sigma, Axis::Delta],
                vector_axis: Axis::ChannelDelta,
                limited_axis: Axis::Sigma,
                key: "rivals",
                list_key: "rival",
                table: "rivals",
                row: "rival",
                runs_table: "rival_runs",
                histograms_table: "rival_histograms",
            },
        }
    }

    pub fn axes(self) -> impl Iterator<Item = Axis> + Clone {
        self.info().axes.iter().copied()
    }

    /// Cases that agree on these share their certificates.
    pub fn certificate_axes(self) -> impl Iterator<Item = Axis> {
        let limited = self.info().limited_axis;
        self.axes().take_while(move |&axis| axis != limited)
    }

    /// Of two least ϱ the larger, and of two largest σ the smaller.
    pub fn stricter_limit(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Adpetc => a.max(b),
            Self::Rivals => a.min(b),
        }
    }

    pub fn scalar_axes(self) -> impl Iterator<Item = Axis> + Clone {
        self.axes().filter(|axis| !axis.is_vector())
    }

    /// As tables and texts list them, with the vector last.
    pub fn column_axes(self) -> impl Iterator<Item = Axis> + Clone {
        self.scalar_axes().chain([self.info().vector_axis])
    }
}
