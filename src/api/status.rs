//! What is done in an output folder, and what is missing.

use serde::Serialize;

use super::results::Results;
use crate::error::{Notices, Result};

use crate::executor::Census;
use crate::optimize::SearchState;
use crate::present::{alarm_of_folder, outdated};

/// What is done in an output folder.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FolderStatus {
    /// Whether the tables are complete, and any search has ended.
    pub finished: bool,
    /// `None` unless the folder is a search's.
    pub search: Option<SearchState>,
    /// How many points it will have in the end.
    pub points: usize,
    /// How many scenarios it has. A design counts once in each.
    pub scenarios: usize,
    /// The designs that a search has yet to try count as missing.
    #[serde(flatten)]
    pub census: Census,
    /// What to read beside it.
    #[serde(skip)]
    pub notices: Notices,
}

impl Results {
    /// It reads only the footers of the parts, and the checkpoints.
    pub fn status(&self) -> Result<FolderStatus> {
        let path = &self.folder.path;
        let mut census = self.try_census()?;
        let search = self.search();
        census.missing += search.as_ref().map_or(0, SearchState::designs_left)
            * self.folder.study.places_in_view().len();

        let mut notices = Notices::default();
        notices.warnings.extend(outdated(&census, path));
        notices.alarms.extend(alarm_of_folder(&census, path));
        Ok(FolderStatus {
            finished: census.is_complete() && search.as_ref().is_none_or(|search| search.finished),
            search,
            scenarios: self.folder.study.places_in_view().len(),
            points: census.done + census.missing,
            census,
            notices,
        })
    }
}
