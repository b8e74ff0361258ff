//! What is known of ADPETC at one h and θ. Each thing is worked out once, when it is first needed.

use std::sync::{Arc, OnceLock};

use super::bounds::{InvariantSet, LyapunovBounds, VarrhoSteps};
use super::period_analysis::PeriodAnalysis;
use super::period_proofs::{CertificateCache, cached_or_solved};
use super::solve::{LeastVarrho, riccati};
use super::verify::{Lmi, Reason, Status, Verdict};
use crate::model::Scenario;

/// The searches at one h and θ.
pub struct ThetaAnalysis {
    pub period_analysis: Arc<PeriodAnalysis>,
    /// Of the radio channels.
    pub theta: Vec<f64>,
    paper: OnceLock<Option<LeastVarrho>>,
    channel: Option<LeastVarrho>,
    pub held: Option<LeastVarrho>,
    channel_bounds: OnceLock<Arc<LyapunovBounds>>,
    steps: VarrhoSteps,
}

impl ThetaAnalysis {
    pub fn new(
        period_analysis: Arc<PeriodAnalysis>,
        theta: &[f64],
        cache: &dyn CertificateCache,
    ) -> Self {
        let mut channel = None;
        let mut held = None;
        let mut theta = theta.to_vec();
        if let Some(period) = period_analysis.period() {
            theta = period.system.nodes.radio_part(&theta);
            let weights = period.weights(Lmi::Channel, &theta);
            channel = cached_or_solved(period, Lmi::Channel, &weights, cache);
            held = cached_or_solved(period, Lmi::Held, &weights, cache);

            if let Some(channel) = &channel {
                held = LeastVarrho::held_or_channel(held, channel, period, &weights);
            }
        }

        Self {
            period_analysis,
            theta,
            paper: OnceLock::new(),
            channel,
            held,
            channel_bounds: OnceLock::new(),
            steps: VarrhoSteps::default(),
        }
    }

    /// On its own, outside a sweep.
    pub fn alone(scenario: &Scenario, h: f64, theta: &[f64]) -> Self {
        let period_analysis = PeriodAnalysis::alone(scenario, h);
        let paper = || period_analysis.proofs.paper(&()).is_some();
        rayon::join(|| Self::new(period_analysis.clone(), theta, &()), paper).0
    }

    pub fn least(&self, lmi: Lmi) -> Option<&LeastVarrho> {
        let scale_paper = || {
            let delta = self.period_analysis.period()?.delta(&self.theta);
            Some(self.period_analysis.proofs.paper(&())?.scaled(delta))
        };
        match lmi {
            Lmi::Paper => self.paper.get_or_init(scale_paper).as_ref(),
            Lmi::Channel => self.channel.as_ref(),
            Lmi::Held => self.held.as_ref(),
            Lmi::Relative => None,
        }
    }

    /// The bounds of one inequality, which must hold at this ϱ.
    pub fn bounds_of(&self, lmi: Lmi, varrho: f64) -> Option<Arc<LyapunovBounds>> {
        let period = self.period_analysis.period()?;
        let known = &self.least(lmi)?.certificate;

        match lmi {
            Lmi::Paper => self.period_analysis.paper_bounds(),
            Lmi::Channel => {
                let build = || Arc::new(self.period_analysis.lyapunov_bounds(period, known));
                Some(self.channel_bounds.get_or_init(build).clone())
            }
            // Room above the least ϱ is spent on a larger κ, and so on a lower level.
            Lmi::Held | Lmi::Relative => {
                let (step, varrho) = self.steps.below(known.varrho, varrho);
                let build = || {
                    let weights = period.weights(Lmi::Held, &self.theta);
                    let faster =
                        riccati::fastest(period.inequality(Lmi::Held), &weights, known, varrho);
                    let best = faster.as_ref().filter(|faster| faster.kappa > known.kappa);
                    Arc::new(
                        self.period_analysis
                            .lyapunov_bounds(period, best.unwrap_or(known)),
                    )
                };
                Some(step.held.get_or_init(build).clone())
            }
        }
    }

    /// A function chosen for settling alone: it has to fall at each jump, but need not bound the gain γ.
    pub fn settling_set(&self, varrho: f64) -> Option<InvariantSet> {
        let period = self.period_analysis.period()?;
        let known = &self.least(Lmi::Held)?.certificate;
        if varrho < known.varrho {
            return None;
        }

        let (step, varrho) = self.steps.below(known.varrho, varrho);
        let build = || {
            let weights = period.weights(Lmi::Held, &self.theta);
            let inequality = &self.period_analysis.gains()?.settling_inequality;
            let found = riccati::fastest(inequality, &weights, known, varrho)?;
            Some(InvariantSet::of_held(period, &found, &self.theta))
        };
        step.invariant_set.get_or_init(build).clone()
    }

    /// Works out ahead what all the points up to this ϱ share, so that none of them has to wait for another.
    pub fn prepare_bounds(&self, largest_varrho: f64) {
        let holds = |found: &LeastVarrho| found.certificate.varrho <= largest_varrho;
        if self.channel.as_ref().is_some_and(holds) {
            self.bounds_of(Lmi::Channel, largest_varrho);
        }
    }

    /// A ϱ about halfway down to the least, at which [`Self::settling_set`] is solved.
    pub fn lower_varrho(&self, varrho: f64) -> Option<f64> {
        let least = self.held.as_ref()?.certificate.varrho;
        Some(self.steps.below(least, 0.5 * (least + varrho)).1)
    }

    pub fn verdict(&self, varrho: f64) -> Verdict {
        let found = Lmi::OF_ADPETC.map(|lmi| self.least(lmi));
        if found.iter().all(Option::is_none) {
            return self.period_analysis.proofs.verdict_without_proof();
        }

        let holds = |lmi: Lmi| {
            self.least(lmi)
                .is_some_and(|found| varrho >= found.certificate.varrho)
        };
        let too_small_below = found.map(|found| found.map_or(0.0, |found| found.too_small_below));
        let (status, reason) = if Lmi::OF_ADPETC.into_iter().any(holds) {
            (Status::Certified, None)
        } else if too_small_below.contains(&0.0) {
            (Status::Inconclusive, Some(Reason::SearchFailed))
        } else if too_small_below.iter().any(|&limit| varrho >= limit) {
            (Status::Inconclusive, Some(Reason::ProofNeedsLargerVarrho))
        } else {
            (Status::VarrhoTooSmall, None)
        };

        let least = |lmi: Lmi| self.least(lmi).map(|found| found.certificate.varrho);
        // Where its own search failed, `held` has only the proof of `channel`, which says nothing of its least ϱ.
        let held_has_own_result = self.held.as_ref().is_some_and(LeastVarrho::is_tight)
            || least(Lmi::Held) != least(Lmi::Channel);
        Verdict {
            status,
            reason,
            assumption1: Some(true),
            lmi_paper: holds(Lmi::Paper),
            lmi_channel: holds(Lmi::Channel),
            lmi_held: holds(Lmi::Held),
            varrho_min_paper: least(Lmi::Paper),
            varrho_min_channel: least(Lmi::Channel),
            sigma_max: None,
            varrho_min_held: least(Lmi::Held).filter(|_| held_has_own_result),
        }
    }
}
