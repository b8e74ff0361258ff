//! Reading an output folder, finished or not.

use std::path::Path;

use super::sweep::Sweep;
use crate::certificate::Status;
use crate::column::{Column, Field, Kind};
use crate::error::{Error, Result};
use crate::executor::Census;
use crate::model::Family;
use crate::optimize::SearchState;
use crate::spec::idle_disturbances;
use crate::store::{Folder, PartState};

/// An output folder, open for reading. Polars, pandas and DuckDB read its tables too.
#[derive(Debug)]
pub struct Results {
    pub(crate) folder: Folder,
}

impl Results {
    /// Opens a folder that [`Sweep::run`] wrote, finished or not.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = Folder::open(folder.as_ref())?;
        Ok(Self { folder })
    }

    /// The sweep that it holds.
    pub fn sweep(&self) -> Sweep {
        Sweep {
            name: self.folder.manifest.name.clone(),
            study: self.folder.study.clone(),
            warnings: idle_disturbances(&self.folder.study.scenario),
            folder: Some(self.folder.path.clone()),
            problem: None,
            choices: Vec::new(),
            names_no_design: false,
            source: None,
        }
    }

    /// What is done and what is missing. A part that the system refuses to read counts as missing:
    /// [`try_census`](Self::try_census) names it instead.
    pub fn census(&self) -> Census {
        let state = |part| self.folder.state(part).unwrap_or(PartState::Missing);
        let states: Vec<PartState> = (0..self.folder.part_count()).map(state).collect();
        Census::from_states(&self.folder, &states)
    }

    /// What is done and what is missing, or the file that cannot be read and why.
    pub fn try_census(&self) -> Result<Census> {
        self.folder.check_is_same_sweep()?;
        Ok(Census::from_states(&self.folder, &self.folder.states()?))
    }

    /// How far its search has come. `None` unless [`Sweep::optimize`] wrote it.
    pub fn search(&self) -> Option<SearchState> {
        SearchState::of(&self.folder.path, &self.folder.manifest)
    }

    /// A column of the points table, in order of `point`. A truth value is 0 or 1; for `status` see
    /// [`statuses`](Self::statuses).
    pub fn column(&self, name: &str) -> Result<Vec<Option<f64>>> {
        self.numbers(Family::Adpetc, name)
    }

    /// A column of the rivals table, in order of `rival`.
    pub fn rival_column(&self, name: &str) -> Result<Vec<Option<f64>>> {
        self.numbers(Family::Rivals, name)
    }

    /// The `status` column of the rivals table. A rival that an earlier release left is inconclusive until a run.
    pub fn rival_statuses(&self) -> Result<Vec<Status>> {
        self.read(
            Family::Rivals,
            self.folder.column(Family::Rivals, "status")?,
            Status::Inconclusive,
        )
    }

    /// The `status` column, in order of `point`.
    pub fn statuses(&self) -> Result<Vec<Status>> {
        self.read(
            Family::Adpetc,
            self.folder.column(Family::Adpetc, "status")?,
            Status::Inconclusive,
        )
    }

    fn numbers(&self, family: Family, name: &str) -> Result<Vec<Option<f64>>> {
        let column = self.folder.column(family, name)?;
        if matches!(column.kind, Kind::Text(_)) {
            let cause = "is text. Read `status` with `Results::statuses`, and others with Polars";
            return Err(Error::input(name, cause));
        }
        self.read(family, column, None)
    }

    fn read<T: Field + Clone + Send + Sync>(
        &self,
        family: Family,
        column: Column,
        blank: T,
    ) -> Result<Vec<T>> {
        self.folder.check_is_same_sweep()?;
        Ok(self
            .folder
            .scan(family, &[column], |rows| rows.rows(&blank))?
            .concat())
    }
}
