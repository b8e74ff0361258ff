//! The schemes that ADPETC is compared with. Each channel sends its exact value u when |u − û| ≥ σ |u| + δ.

use serde::Serialize;

use super::grid::Design;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rival {
    pub h: f64,
    pub sigma: f64,
    pub delta: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum RivalKind {
    #[default]
    Periodic,
    SendOnDelta,
    Relative,
    Mixed,
}

impl RivalKind {
    pub const ALL: [Self; 4] = [
        Self::Periodic,
        Self::SendOnDelta,
        Self::Relative,
        Self::Mixed,
    ];

    /// The text in the `kind` column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Periodic => "periodic",
            Self::SendOnDelta => "send_on_delta",
            Self::Relative => "relative",
            Self::Mixed => "mixed",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Periodic => "periodic sampling",
            Self::SendOnDelta => "send-on-delta",
            Self::Relative => "relative triggering",
            Self::Mixed => "mixed triggering",
        }
    }
}

impl Rival {
    pub fn kind(self) -> RivalKind {
        match (self.sigma > 0.0, self.delta > 0.0) {
            (false, false) => RivalKind::Periodic,
            (false, true) => RivalKind::SendOnDelta,
            (true, false) => RivalKind::Relative,
            (true, true) => RivalKind::Mixed,
        }
    }
}

/// Their product, with h slowest and δ fastest. The axes are empty in a sweep without rivals.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Rivals {
    pub h: Vec<f64>,
    pub sigma: Vec<f64>,
    pub delta: Vec<f64>,
    /// A factor on δ for each channel.
    pub weights: Vec<f64>,
}

impl Rivals {
    pub fn count(&self) -> usize {
        self.h.len().saturating_mul(self.per_h())
    }

    pub fn per_h(&self) -> usize {
        self.sigma.len().saturating_mul(self.delta.len())
    }

    pub fn rival(&self, index: usize) -> Rival {
        Rival {
            h: self.h[index / self.per_h()],
            sigma: self.sigma[index / self.delta.len() % self.sigma.len()],
            delta: self.delta[index % self.delta.len()],
        }
    }
}

/// What decides when a channel sends.
#[derive(Clone, Debug)]
pub enum Scheme {
    Adpetc(Design),
    Rival(Rival),
    /// Every value at every sample, with no noise and no loss.
    TimeTriggered,
}
