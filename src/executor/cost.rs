//! About how long work takes on one AVX-512 core. It balances parts and sizes tasks, and changes no result.

use std::ops::Range;

use crate::model::Study;

/// Statistics, bounds and Parquet, for an entry and for each of its runs.
const ENTRY_SECONDS: f64 = 5e-6;
const RUN_SECONDS: f64 = 1e-7;

pub struct CostModel<'a> {
    study: &'a Study,
    sample_seconds: f64,
    certificate_seconds: f64,
}

impl<'a> CostModel<'a> {
    pub fn new(study: &'a Study) -> Self {
        let sizes = study.system.sizes();
        let states = sizes.states() as f64;
        let flowing = (sizes.plant + sizes.actuators) as f64;
        Self {
            study,
            sample_seconds: 1e-9 * (1.0 + 0.4 * sizes.channels() as f64 + 0.06 * flowing * flowing),
            certificate_seconds: 1e-3 + 5e-6 * states * states * states,
        }
    }

    /// One run at this period.
    pub fn run(&self, h: f64) -> f64 {
        RUN_SECONDS + self.sample_seconds * self.study.experiment.samples(h) as f64
    }

    /// One entry, with its share of the certificates.
    fn entry(&self, entry: usize, h: f64) -> f64 {
        let certificates = match self.study.rival_number(entry) {
            Some(_) => 0.0,
            None => self.certificate_seconds / self.study.grid.group_of(entry).len() as f64,
        };
        ENTRY_SECONDS + certificates + self.study.experiment.runs as f64 * self.run(h)
    }

    pub fn entries(&self, entries: Range<usize>) -> f64 {
        let stretches = self.study.split_by_h(entries);
        stretches
            .map(|(h, stretch)| self.entry(stretch.start, h) * stretch.len() as f64)
            .sum()
    }

    /// How far into `entries` this many seconds reach.
    pub fn reach(&self, entries: Range<usize>, mut seconds: f64) -> usize {
        for (h, stretch) in self.study.split_by_h(entries.clone()) {
            let each = self.entry(stretch.start, h);
            if each * stretch.len() as f64 > seconds {
                return stretch.start + (seconds / each).round() as usize;
            }
            seconds -= each * stretch.len() as f64;
        }
        entries.end
    }
}
