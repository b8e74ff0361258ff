//! What is done in an output folder, and what is missing.

use serde::Serialize;

use super::results::Results;
use crate::error::{Notices, Result};
use crate::format::as_object;
use crate::optimize::SearchState;
use crate::present::{alarm_of_folder, outdated};

/// The [`Census`] of a folder, together with its search. Designs that a search has yet to try count as missing points.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[expect(
    missing_docs,
    reason = "`Census` describes the fields of the same names"
)]
pub struct FolderStatus {
    /// Whether the tables are complete, and any search has ended.
    pub finished: bool,
    pub search: Option<SearchState>,
    pub points: usize,
    pub done: usize,
    pub missing: usize,
    pub checkpointed: usize,
    pub outdated: usize,
    pub rivals_done: usize,
    pub rivals_missing: usize,
    /// How many parts the tables have in all.
    pub parts: usize,
    pub missing_parts: Vec<usize>,
    /// How many points have each status.
    #[serde(serialize_with = "as_object")]
    pub statuses: Vec<(&'static str, usize)>,
    pub violations: usize,
    pub cpu_seconds: f64,
    pub cpu_seconds_left: Option<f64>,
    #[serde(skip)]
    pub notices: Notices,
}

impl Results {
    /// It reads only the footers of the parts, and the checkpoints.
    pub fn status(&self) -> Result<FolderStatus> {
        let census = self.try_census()?;
        let search = self.search();
        let untried = search.as_ref().map_or(0, SearchState::designs_left);

        Ok(FolderStatus {
            finished: census.is_complete() && search.as_ref().is_none_or(|search| search.finished),
            search,
            points: self.folder.manifest.points + untried,
            done: census.done,
            missing: census.missing + untried,
            checkpointed: census.checkpointed,
            outdated: census.outdated,
            rivals_done: census.rivals_done,
            rivals_missing: census.rivals_missing,
            parts: self.folder.part_count(),
            statuses: census.statuses(),
            violations: census.violations,
            cpu_seconds: census.cpu_seconds,
            cpu_seconds_left: census.cpu_seconds_left,
            notices: Notices {
                warnings: Vec::from_iter(outdated(&census, &self.folder.path)),
                hints: Vec::new(),
                alarms: Vec::from_iter(alarm_of_folder(&census, &self.folder.path)),
            },
            missing_parts: census.missing_parts,
        })
    }
}
