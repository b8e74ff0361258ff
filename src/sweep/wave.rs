//! Some points, from their certificates through their runs to their rows.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use super::certifier::{Certifier, Pair};
use crate::certificate::{Assessment, Cover, Status};
use crate::model::{Design, Study};
use crate::simulation::{Batch, Dynamics, PointRuns, Processor, Statistics, simulate};
use crate::store::columns::{PointRow, RunRow};

/// The rows of one point in each table.
#[derive(Clone, Default)]
pub struct Rows {
    pub point: Vec<f64>,
    pub runs: Vec<f64>,
}

pub struct Wave<'a> {
    study: &'a Study,
    points: Vec<usize>,
    assessments: HashMap<Pair, Arc<Assessment>>,
    /// The points that get runs, and their designs.
    pub simulated: Vec<usize>,
    pub designs: Vec<Design>,
    dynamics: Vec<Dynamics>,
}

fn pair(study: &Study, point: usize) -> Pair {
    let [h, theta, ..] = study.grid.indices(point);
    (h, theta)
}

impl<'a> Wave<'a> {
    /// `points` must be in order. `None` if `stop` was raised first.
    pub fn certify(
        study: &'a Study,
        points: Vec<usize>,
        certifier: &mut Certifier,
        stop: &AtomicBool,
    ) -> Option<Self> {
        let size = study.grid.points_per_theta();
        let pairs: Vec<Pair> =
            points.chunk_by(|a, b| a / size == b / size).map(|group| pair(study, group[0])).collect();
        let assessments = certifier.assess(&pairs, stop)?;
        let is_certified = |point| {
            assessments[&pair(study, point)].verdict(study.grid.design(point).varrho).status
                == Status::Certified
        };
        let simulated: Vec<usize> = points
            .iter()
            .copied()
            .filter(|&point| !study.experiment.only_certified || is_certified(point))
            .collect();
        let designs: Vec<Design> = simulated.par_iter().map(|&point| study.grid.design(point)).collect();
        let dynamics = designs
            .par_chunk_by(|a, b| a.h == b.h)
            .map(|designs| Dynamics::new(study, designs[0].h))
            .collect();
        Some(Self { study, points, assessments, simulated, designs, dynamics })
    }

    pub fn simulate(
        &self,
        runs: Range<usize>,
        processor: Processor,
        stop: &AtomicBool,
    ) -> Option<Vec<PointRuns>> {
        let by_h = self.designs.chunk_by(|a, b| a.h == b.h).zip(&self.dynamics);
        let batches: Vec<Batch> = by_h.map(|(designs, dynamics)| Batch { dynamics, designs }).collect();
        simulate(self.study, &batches, runs, processor, stop)
    }

    /// `outcomes` has all the runs of each simulated point.
    pub fn rows(&self, outcomes: &[PointRuns], keep_runs: bool) -> Vec<Rows> {
        let (study, nothing) = (self.study, PointRuns::default());
        let rows_of = |&point: &usize| {
            let runs = self.simulated.binary_search(&point).map_or(&nothing, |index| &outcomes[index]);
            let (design, assessment) = (&study.grid.design(point), &self.assessments[&pair(study, point)]);
            let statistics = &Statistics::new(study, design.h, runs);
            let bounds =
                Cover::new(assessment, design.varrho).bounds(design, statistics.w_peak);
            let mut rows = Rows { point: Vec::with_capacity(64 + 2 * design.theta.len()), runs: Vec::new() };
            PointRow { study, point, design, verdict: assessment.verdict(design.varrho), bounds, statistics }
                .append_to(&mut rows.point);
            let samples = study.experiment.samples(design.h);
            for (run, &record) in runs.records.iter().enumerate().take_while(|_| keep_runs) {
                RunRow { point, run, h: design.h, samples, record }.append_to(&mut rows.runs);
            }
            rows
        };
        self.points.par_iter().map(rows_of).collect()
    }
}
