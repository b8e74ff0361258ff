//! What is known at one h, for every scheme. Each thing is worked out once, when it is first needed.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::bounds::{Gains, HalvedFlows, LyapunovBounds};
use super::enclose::LiftFailure;
use super::solve::{LeastVarrho, SampledLoop, least};
use super::verify::{Certificate, Lmi, Reason, Status, Verdict, infeasibility};
use crate::model::{InitialStates, Network, Scenario, System};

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

pub fn cached_or_solved(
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
    /// `None` after a panic.
    pub network: Option<Network>,
    pub halves: HalvedFlows,
    /// For δ = 1.
    paper: OnceLock<Option<LeastVarrho>>,
    paper_bounds: OnceLock<Arc<LyapunovBounds>>,
    gains: OnceLock<Option<Gains>>,
    without_proof: OnceLock<Verdict>,
}

impl PeriodAnalysis {
    pub fn new(scenario: &Scenario, h: f64, starts: Arc<InitialStates>) -> Self {
        let period =
            SampledLoop::new(&scenario.system, h, scenario.solver).map_err(
                |failure| match failure {
                    LiftFailure::Escapes => {
                        Verdict::without_proof(Status::Assumption1Fails, None, Some(false))
                    }
                    LiftFailure::SeemsInfeasible => infeasible_or_inconclusive(&scenario.system, h),
                    LiftFailure::NotEnclosed => Verdict::without_proof(
                        Status::Inconclusive,
                        Some(Reason::NotEnclosed),
                        None,
                    ),
                },
            );
        Self {
            network: Some(scenario.network.clone()),
            ..Self::around(period, starts)
        }
    }

    /// On its own, outside a sweep.
    pub fn alone(scenario: &Scenario, h: f64) -> Arc<Self> {
        Arc::new(Self::new(
            scenario,
            h,
            Arc::new(InitialStates::of(scenario)),
        ))
    }

    /// For a period whose numerics panicked.
    pub fn fault(starts: Arc<InitialStates>) -> Self {
        Self::around(Err(Verdict::fault()), starts)
    }

    fn around(period: Result<SampledLoop, Verdict>, starts: Arc<InitialStates>) -> Self {
        Self {
            period,
            starts,
            network: None,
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
    pub fn paper(&self, cache: &dyn CertificateCache) -> Option<&LeastVarrho> {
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

    /// Nothing in it depends on θ.
    pub fn paper_bounds(&self) -> Option<Arc<LyapunovBounds>> {
        let period = self.period()?;
        let certificate = &self.paper(&())?.certificate;
        let build = || Arc::new(self.lyapunov_bounds(period, certificate));
        Some(self.paper_bounds.get_or_init(build).clone())
    }

    pub fn lyapunov_bounds(&self, period: &SampledLoop, proof: &Certificate) -> LyapunovBounds {
        LyapunovBounds::new(period, &self.starts, &self.halves, proof)
    }

    pub fn verdict_without_proof(&self) -> Verdict {
        match &self.period {
            Err(verdict) => *verdict,
            Ok(period) => *self
                .without_proof
                .get_or_init(|| infeasible_or_inconclusive(&period.system, period.h)),
        }
    }
}
