//! Takes a folder's scenarios one after another, so that memory does not grow with their number.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::ThreadPool;
use rayon::prelude::*;

use super::checkpointer::Checkpointer;
use super::options::RunOptions;
use super::partition::Shard;
use super::period_cache::SharedProofs;
use super::progress::Progress;
use super::reuse::{ReuseSource, ReusedFolder};
use super::scheduler::{FillOutcome, FillRequest, fill};
use super::shared_limits::{LimitSearch, SharedLimits};
use crate::error::Result;
use crate::model::Family;
use crate::simulation::InstructionSet;
use crate::spec::frozen;
use crate::store::{Folder, PartState};

pub struct FolderFiller<'a> {
    pub folder: &'a Folder,
    pub reused: Option<ReusedFolder>,
    pub instruction_set: InstructionSet,
    pub pool: Arc<ThreadPool>,
    pub options: &'a RunOptions,
}

/// What a shard has to do in one scenario.
struct ScenarioWork {
    place: usize,
    proof_key: String,
    states: Vec<PartState>,
    parts: Vec<usize>,
}

impl FolderFiller<'_> {
    /// Scenarios that share their proofs follow one another.
    fn work_left(&self, shard: Shard) -> Result<Vec<ScenarioWork>> {
        let of_scenario = |own: Folder| {
            let states = own.states()?;
            let mut parts = shard.parts_in(&own);
            parts.retain(|&part| !states[part].is_finished());
            parts
                .iter()
                .try_for_each(|&part| own.check_can_write(part))?;
            Ok(ScenarioWork {
                place: own.study.places_in_view().start,
                proof_key: frozen::proof_key(&own.study.scenario),
                states,
                parts,
            })
        };
        let mut work: Vec<ScenarioWork> = self.pool.install(|| {
            self.folder
                .each_scenario()
                .map(of_scenario)
                .collect::<Result<_>>()
        })?;
        work.retain(|it| !it.parts.is_empty());
        work.sort_by(|a, b| a.proof_key.cmp(&b.proof_key));
        Ok(work)
    }

    fn shared_limits(
        &self,
        work: &[ScenarioWork],
        proofs: &SharedProofs,
    ) -> Option<Arc<SharedLimits>> {
        let study = &self.folder.study;
        let loops = frozen::with_distinct_proofs(study.all_scenarios());
        if loops.len() == 1 || !study.points().has_multiples() {
            return None;
        }
        let parts = BTreeSet::from_iter(work.iter().flat_map(|it| &it.parts));
        let cases = parts
            .into_iter()
            .flat_map(|&part| self.folder.cases_of(part));
        let first_of_groups = cases.scan(0, |end, case| {
            let is_first = case >= *end || case >= study.points().product_count();
            if is_first {
                *end = study.certificate_group(case).end;
            }
            Some(is_first.then(|| study.case(case)))
        });
        let checkpointer = Checkpointer::new(self.folder.clone().into(), Arc::default());
        let search = LimitSearch {
            proofs: &proofs.for_next_loop(false),
            checkpointer: Some(&checkpointer),
            stop: &self.options.stop,
        };
        Some(
            self.pool
                .install(|| search.run(&loops, first_of_groups.flatten()))
                .into(),
        )
    }

    fn points_in(&self, work: &[ScenarioWork]) -> usize {
        let parts = work
            .iter()
            .flat_map(|it| &it.parts)
            .filter(|&&part| self.folder.family_of(part) == Family::Adpetc);
        parts.map(|&part| self.folder.cases_of(part).len()).sum()
    }

    /// Makes the shard's parts that are missing or outdated.
    pub fn fill(&self, shard: Shard) -> Result<FillOutcome> {
        let work = self.work_left(shard)?;
        let mut proofs = SharedProofs::new(self.folder.study.scenario_count() > 1);
        let shared_limits = self.shared_limits(&work, &proofs);
        let mut all = FillOutcome::default();
        if work.is_empty() {
            (self.options.on_progress)(&all.progress);
        }

        for (index, own) in work.iter().enumerate() {
            let shares_proofs_with = |other: Option<&ScenarioWork>| {
                other.is_some_and(|it| it.proof_key == own.proof_key)
            };
            if !shares_proofs_with(work[..index].last()) {
                proofs = proofs.for_next_loop(shares_proofs_with(work.get(index + 1)));
            }
            let folder = self.folder.selecting(own.place);
            let outdated = ReuseSource::of_outdated(&folder, &own.states)?;
            let reused = self
                .reused
                .as_ref()
                .map(|it| self.pool.install(|| it.source_for(&folder.study)))
                .transpose()?;
            let earlier = all.progress;
            let later_points = self.points_in(&work[index + 1..]);
            let overall = |progress: &Progress| Progress {
                points: earlier.done + progress.points + later_points,
                done: earlier.done + progress.done,
                reused: earlier.reused + progress.reused,
                share: (index as f64 + progress.share) / work.len() as f64,
                best: None,
            };
            let outcome = fill(FillRequest {
                folder: folder.into(),
                parts: own.parts.clone(),
                sources: outdated
                    .into_iter()
                    .chain(reused.flatten())
                    .map(Arc::new)
                    .collect(),
                instruction_set: self.instruction_set,
                pool: self.pool.clone(),
                options: self.options,
                proofs: proofs.clone(),
                shared_limits: shared_limits.clone(),
                on_progress: &|progress| (self.options.on_progress)(&overall(progress)),
            })?;
            all = FillOutcome {
                progress: overall(&outcome.progress),
                saved_work: all.saved_work || outcome.saved_work,
                ..outcome
            };
            if all.interrupted {
                break;
            }
        }
        Ok(all)
    }
}
