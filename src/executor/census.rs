//! What a folder holds, from the footers of its parts and from its checkpoints.

use rayon::prelude::*;

use std::ops::Range;

use super::cost::CostModel;
use crate::certificate::Status;
use crate::error::Result;
use crate::format::as_object;
use crate::model::{CaseNumber, Family};
use crate::store::migrate::Shortfall;
use crate::store::{Folder, PartCounts, PartState};

/// What a folder holds. A design counts once in each scenario.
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
    /// The first design that broke a bound, and the number of its scenario if that has one.
    #[serde(skip)]
    pub(crate) first_violation: Option<(CaseNumber, Option<usize>)>,
    /// By the cost model.
    #[serde(skip)]
    cost_done: f64,
    #[serde(skip)]
    cost_left: f64,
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
    /// Of all the scenarios in view.
    pub(crate) fn of(
        folder: &Folder,
        states_of: impl Fn(&Folder) -> Result<Vec<PartState>> + Sync,
    ) -> Result<Self> {
        let each = folder
            .each_scenario()
            .map(|own| Ok(Self::from_states(&own, &states_of(&own)?)));
        let each: Vec<Self> = each.collect::<Result<_>>()?;
        Ok(each.into_iter().reduce(Self::plus).expect("a scenario"))
    }

    pub(crate) fn none() -> Self {
        let [statuses, rival_statuses] =
            Family::ALL.map(|family| PartCounts::default().statuses(family));
        Self {
            done: 0,
            missing: 0,
            checkpointed: 0,
            outdated: 0,
            rivals_done: 0,
            rivals_missing: 0,
            rivals_outdated: 0,
            parts: 0,
            missing_parts: Vec::new(),
            statuses,
            rival_statuses,
            violations: 0,
            cpu_seconds: 0.0,
            cpu_seconds_left: None,
            counts: Default::default(),
            first_violation: None,
            cost_done: 0.0,
            cost_left: 0.0,
        }
    }

    pub(crate) fn plus(mut self, other: Self) -> Self {
        self.done += other.done;
        self.missing += other.missing;
        self.checkpointed += other.checkpointed;
        self.outdated += other.outdated;
        self.rivals_done += other.rivals_done;
        self.rivals_missing += other.rivals_missing;
        self.rivals_outdated += other.rivals_outdated;
        self.parts += other.parts;
        self.missing_parts.extend(other.missing_parts);
        self.missing_parts.sort_unstable();
        for (ours, theirs) in self.counts.iter_mut().zip(&other.counts) {
            ours.add(theirs);
        }
        self.statuses = self.counts(Family::Adpetc).statuses(Family::Adpetc);
        self.rival_statuses = self.counts(Family::Rivals).statuses(Family::Rivals);
        self.violations += other.violations;
        self.first_violation = self.first_violation.or(other.first_violation);
        self.cpu_seconds += other.cpu_seconds;
        self.cost_done += other.cost_done;
        self.cost_left += other.cost_left;
        self.cpu_seconds_left = self
            .cpu_seconds_left
            .or(other.cpu_seconds_left)
            .map(|_| self.cpu_seconds * self.cost_left / self.cost_done);
        self
    }

    fn from_states(folder: &Folder, states: &[PartState]) -> Self {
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
            missing_parts.push(folder.among_all_scenarios(part));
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
        let violation_of = |family| {
            Some(CaseNumber {
                family,
                number: counts[family as usize].first_violation?,
            })
        };
        let scenario = folder.study.label().map(|label| label.number);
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
            first_violation: Family::ALL
                .into_iter()
                .find_map(violation_of)
                .map(|case| (case, scenario)),
            cost_done,
            cost_left: cost_left.max(0.0),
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

    pub(crate) fn has_outdated_rows(&self) -> bool {
        self.outdated + self.rivals_outdated > 0
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.missing_parts.is_empty()
    }
}
