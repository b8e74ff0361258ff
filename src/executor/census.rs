//! What a folder holds, from the footers of its parts and from its checkpoints.

use std::ops::Range;

use super::cost::CostModel;
use crate::certificate::Status;
use crate::format::as_object;
use crate::model::Family;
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
    /// How many parts the tables have in all.
    pub parts: usize,
    /// The numbers of those that are missing.
    pub missing_parts: Vec<usize>,
    #[serde(serialize_with = "as_object")]
    pub(crate) statuses: [(&'static str, usize); 5],
    /// Certified points at which a run passed a proved bound. Any at all is a fault in adpetc.
    pub violations: usize,
    /// CPU time spent.
    pub cpu_seconds: f64,
    /// CPU time still needed, at the pace so far. `None` before there is a pace.
    pub cpu_seconds_left: Option<f64>,
    #[serde(skip)]
    pub(crate) counts: PartCounts,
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

impl Census {
    pub(crate) fn from_states(folder: &Folder, states: &[PartState]) -> Self {
        let costs = CostModel::new(&folder.study);
        let mut counts = PartCounts::default();
        let mut missing_parts = Vec::new();
        let mut outdated = 0;
        let mut rivals_missing = 0;
        let mut cost_left = 0.0;

        for (part, state) in states.iter().enumerate() {
            if let PartState::Outdated(own) = state {
                outdated += own.points();
            }
            if let Some(own) = state.counts() {
                counts.add(own);
                continue;
            }
            missing_parts.push(part);
            cost_left += costs.cases(folder.cases_of(part));
            if folder.family_of(part) == Family::Rivals {
                rivals_missing += folder.cases_of(part).len();
            }
        }

        let mut checkpointed = 0;
        let mut cpu_seconds = counts.cpu_seconds;
        for (cases, seconds) in saved_rows(folder, states) {
            cpu_seconds += seconds;
            cost_left -= costs.cases(cases.clone());
            if cases.start < folder.manifest.points {
                checkpointed += cases.len();
            }
        }

        let done = counts.points();
        let cost_done = costs.cases(0..folder.study.case_count()) - cost_left;
        let has_a_pace = done + checkpointed > 0;
        Self {
            done,
            missing: folder.manifest.points.saturating_sub(done),
            checkpointed,
            outdated,
            rivals_done: folder.study.grid(Family::Rivals).count() - rivals_missing,
            rivals_missing,
            parts: states.len(),
            statuses: Status::ALL.map(|status| (status.name(), counts.count(status))),
            violations: counts.violations,
            cpu_seconds,
            cpu_seconds_left: has_a_pace.then(|| cpu_seconds * cost_left.max(0.0) / cost_done),
            counts,
            missing_parts,
        }
    }

    /// How many points in the tables have this status.
    pub fn count(&self, status: Status) -> usize {
        self.counts.count(status)
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.missing_parts.is_empty()
    }
}
