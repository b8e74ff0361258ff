//! About how long work takes on one AVX-512 core. It balances parts and sizes waves, and changes no result.

use std::ops::Range;

use crate::model::Study;

pub struct CostModel<'a> {
    study: &'a Study,
    sample_seconds: f64,
    certificate_seconds: f64,
}

/// Statistics, bounds and Parquet, for a point and for each of its runs.
const POINT_SECONDS: f64 = 5e-6;
const RUN_SECONDS: f64 = 1e-7;

impl<'a> CostModel<'a> {
    pub fn new(study: &'a Study) -> Self {
        let sizes = study.system.sizes();
        let (states, channels) = (sizes.states() as f64, sizes.channels() as f64);
        let flowing = (sizes.plant + sizes.actuators) as f64;
        Self {
            study,
            sample_seconds: 1e-9 * (1.0 + 0.4 * channels + 0.06 * flowing * flowing),
            certificate_seconds: 1e-3 + 5e-6 * states * states * states,
        }
    }

    /// One run at this period.
    pub fn run(&self, h: f64) -> f64 {
        RUN_SECONDS + self.sample_seconds * self.study.experiment.samples(h) as f64
    }

    /// One point, with its share of the certificates.
    pub fn point(&self, h: f64) -> f64 {
        let certificates = self.certificate_seconds / self.study.grid.points_per_theta() as f64;
        POINT_SECONDS + certificates + self.study.experiment.runs as f64 * self.run(h)
    }

    pub fn points(&self, points: Range<usize>) -> f64 {
        let grid = &self.study.grid;
        grid.split_by_h(points).map(|(h, points)| self.point(grid.h[h]) * points.len() as f64).sum()
    }

    /// How far into `points` this many seconds reach.
    pub fn reach(&self, points: Range<usize>, mut seconds: f64) -> usize {
        let grid = &self.study.grid;
        for (h, points) in grid.split_by_h(points.clone()) {
            let each = self.point(grid.h[h]);
            if each * points.len() as f64 > seconds {
                return points.start + (seconds / each).round() as usize;
            }
            seconds -= each * points.len() as f64;
        }
        points.end
    }
}
