//! Parts of equal cost, and which of them a shard takes.

use std::ops::Range;

use super::cost::CostModel;
use crate::error::{Error, Result};
use crate::model::{Family, Study};
use crate::option_name::OptionName;
use crate::store::Folder;

/// Each has many divisors, so that the usual numbers of shards come out even.
const PART_COUNTS: [usize; 5] = [24, 48, 120, 240, 480];
const LEAST_PART_SECONDS: f64 = 0.25;
/// A shard takes its parts from this many places, since the cost model cannot know where runs diverge.
const STRIPS: usize = 4;

/// Where each of at most `parts` parts begins, and the last ends, counted from the first of `cases`.
fn cuts(costs: &CostModel, cases: Range<usize>, parts: usize) -> Vec<usize> {
    let total = costs.cases(cases.clone());
    let start_of = |part: usize| costs.reach(cases.clone(), total * part as f64 / parts as f64);
    let mut cuts: Vec<usize> = (0..parts).map(start_of).chain([cases.end]).collect();
    cuts.dedup();
    cuts.iter().map(|cut| cut - cases.start).collect()
}

/// The parts of the points table in each scenario. They depend on the sweep alone, not on threads or shards.
pub fn boundaries(study: &Study) -> Vec<usize> {
    let costs = CostModel::new(study);
    let points = 0..study.points().count();
    if points.is_empty() {
        return Vec::new();
    }
    let scenarios = study.scenario_count();
    let total = costs.cases(points.clone()) * scenarios as f64;

    let is_worth_a_file = |&parts: &usize| total / parts as f64 >= LEAST_PART_SECONDS;
    let parts = PART_COUNTS
        .into_iter()
        .rfind(is_worth_a_file)
        .unwrap_or(PART_COUNTS[0]);
    cuts(&costs, points, parts.div_ceil(scenarios))
}

/// The parts of the rivals table, each about as costly as one of the points table.
pub fn rival_boundaries(study: &Study, point_parts: usize) -> Vec<usize> {
    let costs = CostModel::new(study);
    let rivals = study.cases_of(Family::Rivals);
    if rivals.is_empty() {
        return Vec::new();
    }

    let each = (costs.cases(0..rivals.start) / point_parts.max(1) as f64).max(LEAST_PART_SECONDS);
    let parts = (costs.cases(rivals.clone()) / each).ceil() as usize;
    cuts(
        &costs,
        rivals,
        parts.clamp(1, PART_COUNTS[4].div_ceil(study.scenario_count())),
    )
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub fn checked(self) -> Result<Self> {
        if self.index < self.count {
            return Ok(self);
        }
        let cause = format!(
            "{}/{} is no shard. Give I/N with I from 0 to N - 1, as in 0/4",
            self.index, self.count
        );
        Err(Error::option(OptionName::Shard, cause))
    }

    /// Its share of the parts of the folder's selected scenario.
    pub fn parts_in(self, folder: &Folder) -> Vec<usize> {
        let own = self.parts(folder.part_count() * folder.study.scenario_count());
        (0..folder.part_count())
            .filter(|&part| own.binary_search(&folder.among_all_scenarios(part)).is_ok())
            .collect()
    }

    /// A few ranges of neighbouring parts, which share certificates. Shards differ by at most one part.
    pub fn parts(self, parts: usize) -> Vec<usize> {
        let quota = |shard: usize| parts / self.count + usize::from(shard < parts % self.count);
        let strips = (parts / self.count / 4).clamp(1, STRIPS);

        let mut own = Vec::new();
        let mut next = 0;
        for strip in 0..strips {
            for shard in 0..self.count.min(parts) {
                let length = quota(shard) * (strip + 1) / strips - quota(shard) * strip / strips;
                if shard == self.index {
                    own.extend(next..next + length);
                }
                next += length;
            }
        }
        own
    }
}
