//! Keeps what the designs at one h share from one generation of a search to the next.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::lock;
use crate::certificate::PeriodAnalysis;
use crate::model::Study;
use crate::simulation::Simulator;

/// About the most that the analyses may hold, and likewise the simulators.
const KEPT_BYTES: usize = 128 << 20;

/// What the analysis of one h holds. It is mostly the frequency responses.
pub fn analysis_bytes(study: &Study) -> usize {
    1500 * study.system.sizes().states().pow(2) * size_of::<f64>()
}

/// The default keeps nothing, since a sweep is done with one h before it takes the next.
#[derive(Default)]
pub struct PeriodCache {
    is_on: bool,
    analyses: ByPeriod<PeriodAnalysis>,
    simulators: ByPeriod<Simulator>,
}

/// By the bits of h.
type ByPeriod<T> = Mutex<HashMap<u64, Arc<T>>>;

impl PeriodCache {
    pub fn for_search() -> Self {
        Self {
            is_on: true,
            ..Self::default()
        }
    }

    pub fn analysis(
        &self,
        study: &Study,
        h: f64,
        build: impl FnOnce() -> PeriodAnalysis,
    ) -> Arc<PeriodAnalysis> {
        self.kept_or_built(&self.analyses, h, build, |_| analysis_bytes(study))
    }

    pub fn simulator(&self, study: &Study, h: f64) -> Arc<Simulator> {
        let build = || Simulator::new(study, h);
        self.kept_or_built(&self.simulators, h, build, Simulator::bytes)
    }

    /// What `build` gives depends on h alone, so no row depends on what is kept.
    fn kept_or_built<T>(
        &self,
        kept: &ByPeriod<T>,
        h: f64,
        build: impl FnOnce() -> T,
        bytes: impl Fn(&T) -> usize,
    ) -> Arc<T> {
        if let Some(known) = lock(kept).get(&h.to_bits()) {
            return known.clone();
        }
        let built = Arc::new(build());
        if self.is_on {
            let mut kept = lock(kept);
            if kept.values().map(|value| bytes(value)).sum::<usize>() > KEPT_BYTES {
                kept.clear();
            }
            kept.insert(h.to_bits(), built.clone());
        }
        built
    }
}
