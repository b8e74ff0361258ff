//! What a folder holds, from the footers of its parts and from its checkpoints.

use std::ops::Range;

use super::cost::CostModel;
use crate::certificate::Status;
use crate::format::as_object;
use crate::model::{CaseNumber, Family};
use crate::store::migrate::Shortfall;
use crate::store::{Folder, PartCounts, PartState};

/// What a folder holds.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Census {
    /// The points that are in the tables.
    pub done: usize,
    /// The points that are not.
    pub missing: usize,
    /// How many of those wait in checkpoints for the rest of their part.
    pub checkpointed: usize,
    /// How many of the points that are done have the verdicts of an earlier release. A run redoes those.
    pub outdated: usize,
    /// The rivals that are in their table.
    pub rivals_done: usize,
    /// The rivals that are not.
    pub rivals_missing: usize,
    /// How many of the rivals that are done have the verdicts of an earlier release, or none. A run redoes those.
    pub rivals_outdated: usize,
    /// How many parts the tables have in all.
    pub parts: usize,
    /// The numbers of those that are missing.
    pub missing_parts: Vec<usize>,
    #[serde(serialize_with = "as_object")]
    pub(crate) statuses: [(&'static str, usize); 5],
    #[serde(serialize_with = "as_object")]
    pub(crate) rival_statuses: [(&'static str, usize); 5],
    /// Certified points and rivals at which a run passed a proved bound. Any at all is a fault in adpetc.
    pub violations: usize,
    /// CPU time spent.
    pub cpu_seconds: f64,
    /// CPU time still needed, at the pace so far. `None` before there is a pace.
    pub cpu_seconds_left: Option<f64>,
    /// Of each family.
    #[serde(skip)]
    counts: [PartCounts; Family::ALL.len()],
}

/// The whole checkpoints of any format in missing parts, in order and without overlap.
/// Each comes with the CPU time that it holds.
fn saved_rows(folder: &Folder, states: &[PartState]) -> Vec<(Range<usize>, f64)> {
    let is_missing = |cases: &Range<usize>| states[folder.part_of(cases.start)].counts().is_none();
    let mut found = Vec::new();

    for checkpoint in folder.checkpoints() {
        if checkpoint.runs.is_none() && is_missing(&checkpoint.cases) {
            let seconds = folder.checkpoint_seconds(&checkpoint);
            found.extend(seconds.map(|seconds| (checkpoint.cases, seconds)));
        }
    }
    for cases in folder.old_checkpoints().into_iter().filter(is_missing) {
        let saved = folder.load_old_rows(&cases);
        found.extend(saved.map(|saved| (cases, saved.rows.cpu_seconds)));
    }

    found.sort_by_key(|(cases, _)| cases.start);
    found.dedup_by(|(later, _), (earlier, _)| later.start < earlier.end);
    found
}

fn count_in(statuses: &[(&str, usize)], status: Status) -> usize {
    let found = statuses.iter().find(|(name, _)| *name == status.name());
    found.map_or(0, |&(_, count)| count)
}

impl Census {
    pub(crate) fn from_states(folder: &Folder, states: &[PartState]) -> Self {
        let costs = CostModel::new(&folder.study);
        let mut counts = Family::ALL.map(|_| PartCounts::default());
        let mut outdated = [0; Family::ALL.len()];
        let mut missing_parts = Vec::new();
        let mut rivals_missing = 0;
        let mut cost_left = 0.0;
        for (part, state) in states.iter().enumerate() {
            let family = folder.family_of(part);
            let cases = folder.cases_of(part);
            if let PartState::Outdated(_) = state {
                outdated[family as usize] += cases.len();
            }
            if let Some(own) = state.counts() {
                counts[family as usize].add(own);
                continue;
            }
            missing_parts.push(part);
            if family == Family::Rivals {
                rivals_missing += cases.len();
            }
            cost_left += costs.cases(cases);
        }
        let [points, rivals] = &counts;
        let [outdated, rivals_outdated] = outdated;
        let mut checkpointed = 0;
        let mut cpu_seconds = points.cpu_seconds + rivals.cpu_seconds;
        for (cases, seconds) in saved_rows(folder, states) {
            cpu_seconds += seconds;
            cost_left -= costs.cases(cases.clone());
            if cases.start < folder.manifest.points {
                checkpointed += cases.len();
            }
        }

        let done = points.points();
        let rivals_done = folder.study.grid(Family::Rivals).count() - rivals_missing;
        let cost_done = costs.cases(0..folder.study.case_count()) - cost_left;
        let has_a_pace = done + rivals_done + checkpointed > 0;
        Self {
            done,
            missing: folder.manifest.points.saturating_sub(done),
            checkpointed,
            outdated,
            rivals_done,
            rivals_missing,
            rivals_outdated,
            parts: states.len(),
            statuses: points.statuses(Family::Adpetc),
            rival_statuses: rivals.statuses(Family::Rivals),
            violations: points.violations + rivals.violations,
            cpu_seconds,
            cpu_seconds_left: has_a_pace.then(|| cpu_seconds * cost_left.max(0.0) / cost_done),
            counts,
            missing_parts,
        }
    }

    /// How many points in the tables have this status.
    pub fn count(&self, status: Status) -> usize {
        count_in(&self.statuses, status)
    }

    /// How many rivals in their table have this status.
    pub fn rival_count(&self, status: Status) -> usize {
        count_in(&self.rival_statuses, status)
    }

    pub(crate) fn counts(&self, family: Family) -> &PartCounts {
        &self.counts[family as usize]
    }

    pub(crate) fn first_violation(&self) -> Option<CaseNumber> {
        let first = |family| {
            Some(CaseNumber {
                family,
                number: self.counts(family).first_violation?,
            })
        };
        Family::ALL.into_iter().find_map(first)
    }

    /// Certified designs at which a run left the range of the simulation without passing a bound.
    pub(crate) fn out_of_range(&self) -> usize {
        self.counts.iter().map(|counts| counts.out_of_range).sum()
    }

    /// Designs whose busiest round does not fit its time.
    pub(crate) fn overruns(&self) -> usize {
        self.counts.iter().map(|counts| counts.overruns).sum()
    }

    /// What the outdated rows of either table lack.
    pub(crate) fn shortfall(&self) -> Shortfall {
        let mut all = Shortfall::default();
        self.counts.iter().for_each(|it| all.add(&it.shortfall));
        all
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.missing_parts.is_empty()
    }
}
