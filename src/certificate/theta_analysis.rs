//! What is known at one h, and at one h and θ. Each thing is worked out once, when it is first needed.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::bounds::{Gains, HalvedFlows, InvariantSet, LyapunovBounds, VarrhoSteps};
use super::enclose::LiftFailure;
use super::solve::{LeastVarrho, SampledLoop, least, riccati};
use super::verify::{Certificate, Lmi, Reason, Status, Verdict, infeasibility};
use crate::model::{InitialStates, Study, System};

/// Keeps slow searches for a later run or another shard. What it gives back is verified again.
pub trait CertificateCache {
    fn load(&self, lmi: Lmi) -> Option<LeastVarrho>;
    fn save(&self, lmi: Lmi, found: &LeastVarrho, took: Duration);
}

impl CertificateCache for () {
    fn load(&self, _: Lmi) -> Option<LeastVarrho> {
        None
    }

    fn save(&self, _: Lmi, _: &LeastVarrho, _: Duration) {}
}

fn cached_or_solved(
    period: &SampledLoop,
    lmi: Lmi,
    weights: &[f64],
    cache: &dyn CertificateCache,
) -> Option<LeastVarrho> {
    if let Some(kept) = cache.load(lmi)
        && period.inequality(lmi).verifies(&kept.certificate, weights)
    {
        return Some(kept);
    }

    let started = Instant::now();
    let found = least(period, lmi, weights)?;
    cache.save(lmi, &found, started.elapsed());
    Some(found)
}

/// The verdict at a period where Assumption 1 holds and no proof was found.
fn infeasible_or_inconclusive(system: &System, h: f64) -> Verdict {
    match infeasibility::reason(system, h) {
        Some(reason) => Verdict::without_proof(Status::Infeasible, Some(reason), Some(true)),
        None => Verdict::without_proof(Status::Inconclusive, Some(Reason::NoProof), Some(true)),
    }
}

/// What every θ at one h shares.
pub struct PeriodAnalysis {
    /// Or the verdict of every point at this h.
    period: Result<SampledLoop, Verdict>,
    pub starts: Arc<InitialStates>,
    pub whole_bytes: bool,
    pub halves: HalvedFlows,
    /// For δ = 1.
    paper: OnceLock<Option<LeastVarrho>>,
    paper_bounds: OnceLock<Arc<LyapunovBounds>>,
    gains: OnceLock<Option<Gains>>,
    without_proof: OnceLock<Verdict>,
}

impl PeriodAnalysis {
    pub fn new(study: &Study, h: f64, starts: Arc<InitialStates>) -> Self {
        let period =
            SampledLoop::new(&study.system, h, study.solver).map_err(|failure| match failure {
                LiftFailure::Escapes => {
                    Verdict::without_proof(Status::Assumption1Fails, None, Some(false))
                }
                LiftFailure::SeemsInfeasible => infeasible_or_inconclusive(&study.system, h),
                LiftFailure::NotEnclosed => {
                    Verdict::without_proof(Status::Inconclusive, Some(Reason::NotEnclosed), None)
                }
            });
        Self {
            whole_bytes: study.network.whole_bytes,
            ..Self::around(period, starts)
        }
    }

    /// For a period whose numerics panicked.
    pub fn fault(starts: Arc<InitialStates>) -> Self {
        Self::around(Err(Verdict::fault()), starts)
    }

    fn around(period: Result<SampledLoop, Verdict>, starts: Arc<InitialStates>) -> Self {
        Self {
            period,
            starts,
            whole_bytes: false,
            halves: HalvedFlows::default(),
            paper: OnceLock::new(),
            paper_bounds: OnceLock::new(),
            gains: OnceLock::new(),
            without_proof: OnceLock::new(),
        }
    }

    pub fn period(&self) -> Option<&SampledLoop> {
        self.period.as_ref().ok()
    }

    /// The `paper` search, for δ = 1.
    fn paper(&self, cache: &dyn CertificateCache) -> Option<&LeastVarrho> {
        let period = self.period()?;
        let search = || cached_or_solved(period, Lmi::Paper, &[1.0], cache);
        self.paper.get_or_init(search).as_ref()
    }

    pub fn gains(&self) -> Option<&Gains> {
        let period = self.period()?;
        self.gains.get_or_init(|| Gains::new(period)).as_ref()
    }

    /// Works out the gains, which every θ needs, so that none of them has to wait for another.
    pub fn prepare_gains(&self) {
        self.gains();
    }

    /// Works out the `paper` proof and its bounds, which every θ needs too.
    pub fn prepare_paper(&self, cache: &dyn CertificateCache) {
        self.paper(cache);
        self.paper_bounds();
    }

    /// Nothing in it depends on θ.
    fn paper_bounds(&self) -> Option<Arc<LyapunovBounds>> {
        let period = self.period()?;
        let certificate = &self.paper(&())?.certificate;
        let build = || Arc::new(self.lyapunov_bounds(period, certificate));
        Some(self.paper_bounds.get_or_init(build).clone())
    }

    pub fn lyapunov_bounds(&self, period: &SampledLoop, proof: &Certificate) -> LyapunovBounds {
        LyapunovBounds::new(period, &self.starts, &self.halves, proof)
    }

    fn verdict_without_proof(&self) -> Verdict {
        match &self.period {
            Err(verdict) => *verdict,
            Ok(period) => *self
                .without_proof
                .get_or_init(|| infeasible_or_inconclusive(&period.system, period.h)),
        }
    }
}

/// The searches at one h and θ.
pub struct ThetaAnalysis {
    pub period_analysis: Arc<PeriodAnalysis>,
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

        if let Some(period) = period_analysis.period() {
            let weights = period.weights(Lmi::Channel, theta);
            channel = cached_or_solved(period, Lmi::Channel, &weights, cache);
            held = cached_or_solved(period, Lmi::Held, &weights, cache);

            if let Some(channel) = &channel {
                held = LeastVarrho::held_or_channel(held, channel, period, &weights);
            }
        }

        Self {
            period_analysis,
            theta: theta.to_vec(),
            paper: OnceLock::new(),
            channel,
            held,
            channel_bounds: OnceLock::new(),
            steps: VarrhoSteps::default(),
        }
    }

    /// On its own, outside a sweep.
    pub fn alone(study: &Study, h: f64, theta: &[f64]) -> Self {
        let starts = Arc::new(InitialStates::of(study));
        let period_analysis = Arc::new(PeriodAnalysis::new(study, h, starts));
        let paper = || period_analysis.paper(&()).is_some();
        rayon::join(|| Self::new(period_analysis.clone(), theta, &()), paper).0
    }

    pub fn least(&self, lmi: Lmi) -> Option<&LeastVarrho> {
        let scale_paper = || {
            let delta = self.period_analysis.period()?.delta(&self.theta);
            Some(self.period_analysis.paper(&())?.scaled(delta))
        };
        match lmi {
            Lmi::Paper => self.paper.get_or_init(scale_paper).as_ref(),
            Lmi::Channel => self.channel.as_ref(),
            Lmi::Held => self.held.as_ref(),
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
            Lmi::Held => {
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

    pub fn least_varrho(&self) -> Option<f64> {
        self.verdict(0.0).least_varrho()
    }

    pub fn verdict(&self, varrho: f64) -> Verdict {
        let found = Lmi::ALL.map(|lmi| self.least(lmi));
        if found.iter().all(Option::is_none) {
            return self.period_analysis.verdict_without_proof();
        }

        let holds = |lmi: Lmi| {
            self.least(lmi)
                .is_some_and(|found| varrho >= found.certificate.varrho)
        };
        let too_small_below = found.map(|found| found.map_or(0.0, |found| found.too_small_below));
        let (status, reason) = if Lmi::ALL.into_iter().any(holds) {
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
            varrho_min_held: least(Lmi::Held).filter(|_| held_has_own_result),
        }
    }
}
