//! The certificates of any scheme, behind one interface.

use std::sync::Arc;

use super::bounds::Bounds;
use super::period_analysis::PeriodAnalysis;
use super::period_proofs::CertificateCache;
use super::rival_analysis::{RivalAnalysis, SigmaAnalysis};
use super::settling_and_message_bounds::VarrhoAnalysis;
use super::theta_analysis::ThetaAnalysis;
use super::verify::Verdict;
use crate::model::{Scenario, Trigger};

/// The searches that a group of cases shares: those at one h and θ, or the rivals at one h.
pub enum GroupAnalysis {
    Adpetc(Box<ThetaAnalysis>),
    Rivals(Box<RivalAnalysis>),
}

/// What holds for the cases of a group at one ϱ or σ.
pub enum ValueAnalysis<'a> {
    Adpetc(VarrhoAnalysis),
    Rivals(SigmaAnalysis<'a>),
}

impl GroupAnalysis {
    /// For the group of this trigger. Its ϱ or σ plays no part.
    pub fn new(
        period_analysis: Arc<PeriodAnalysis>,
        trigger: &Trigger,
        cache: &dyn CertificateCache,
    ) -> Self {
        match trigger {
            Trigger::Adpetc(design) => {
                Self::Adpetc(ThetaAnalysis::new(period_analysis, &design.theta, cache).into())
            }
            Trigger::Rival(_) => Self::Rivals(RivalAnalysis::new(period_analysis).into()),
        }
    }

    /// On its own, outside a sweep.
    pub fn alone(scenario: &Scenario, trigger: &Trigger) -> Self {
        match trigger {
            Trigger::Adpetc(design) => {
                Self::Adpetc(ThetaAnalysis::alone(scenario, design.h, &design.theta).into())
            }
            Trigger::Rival(rival) => {
                Self::new(PeriodAnalysis::alone(scenario, rival.h), trigger, &())
            }
        }
    }

    pub fn verdict(&self, value: f64) -> Verdict {
        match self {
            Self::Adpetc(analysis) => analysis.verdict(value),
            Self::Rivals(analysis) => analysis.verdict(value),
        }
    }

    /// The least certified ϱ, or the largest σ.
    pub fn limit(&self) -> Option<f64> {
        self.verdict(0.0).limit()
    }

    pub fn at(&self, value: f64) -> ValueAnalysis<'_> {
        match self {
            Self::Adpetc(analysis) => ValueAnalysis::Adpetc(VarrhoAnalysis::new(analysis, value)),
            Self::Rivals(analysis) => ValueAnalysis::Rivals(SigmaAnalysis::new(analysis, value)),
        }
    }
}

impl ValueAnalysis<'_> {
    /// For a case whose numerics panicked.
    pub fn fault() -> Self {
        Self::Adpetc(VarrhoAnalysis::without_bounds(Verdict::fault()))
    }

    pub fn verdict(&self) -> Verdict {
        match self {
            Self::Adpetc(analysis) => analysis.verdict,
            Self::Rivals(analysis) => analysis.verdict,
        }
    }

    /// `None` unless the trigger is certified. `w_peak` bounds |w(t)| in every run.
    pub fn bounds(&self, trigger: &Trigger, w_peak: f64) -> Option<Bounds> {
        match (self, trigger) {
            (Self::Adpetc(analysis), Trigger::Adpetc(design)) => analysis.bounds(design, w_peak),
            (Self::Rivals(analysis), Trigger::Rival(rival)) => analysis.bounds(rival, w_peak),
            _ => None,
        }
    }
}
