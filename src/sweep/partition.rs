//! Parts of equal cost, and which of them a shard takes.

use super::cost::CostModel;
use crate::error::{Error, Result};
use crate::model::Study;

/// Each has many divisors, so that the usual numbers of shards come out even.
const PART_COUNTS: [usize; 5] = [24, 48, 120, 240, 480];
const LEAST_PART_SECONDS: f64 = 0.25;
/// A shard takes its parts from this many places, since the cost model cannot know where runs diverge.
const STRIPS: usize = 4;

/// Where each part begins, and the last ends. It depends on the sweep alone, not on threads or shards.
pub fn boundaries(study: &Study) -> Vec<usize> {
    let (costs, points) = (CostModel::new(study), study.grid.point_count());
    let total = costs.points(0..points);
    let parts = PART_COUNTS
        .into_iter()
        .rfind(|&parts| total / parts as f64 >= LEAST_PART_SECONDS)
        .unwrap_or(PART_COUNTS[0]);
    let mut cuts: Vec<usize> = (0..parts)
        .map(|part| costs.reach(0..points, total * part as f64 / parts as f64))
        .chain([points])
        .collect();
    cuts.dedup();
    cuts
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub fn checked(self) -> Result<Self> {
        let cause = || {
            format!("{}/{} is no shard. Give I/N with I from 0 to N - 1, as in 0/4", self.index, self.count)
        };
        if self.index < self.count { Ok(self) } else { Err(Error::input("--shard", cause())) }
    }

    /// A few stretches of neighbours, which share certificates. Shards differ by at most one part.
    pub fn parts(self, parts: usize) -> Vec<usize> {
        let quota = |shard: usize| parts / self.count + usize::from(shard < parts % self.count);
        let strips = (parts / self.count / 4).clamp(1, STRIPS);
        let owners = (0..strips).flat_map(|strip| {
            let length =
                move |shard: usize| quota(shard) * (strip + 1) / strips - quota(shard) * strip / strips;
            (0..self.count.min(parts)).flat_map(move |shard| std::iter::repeat_n(shard, length(shard)))
        });
        owners.enumerate().filter(|&(_, owner)| owner == self.index).map(|(part, _)| part).collect()
    }
}
