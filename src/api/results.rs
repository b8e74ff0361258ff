//! Reading an output folder, finished or not.

use rayon::prelude::*;

use std::path::{Path, PathBuf};

use super::sweep::Sweep;
use crate::certificate::Status;
use crate::column::{Column, Field, Kind};
use crate::error::{Error, Result};
use crate::executor::Census;
use crate::model::Family;
use crate::optimize::SearchState;
use crate::present::warnings_in_scenarios;
use crate::spec::{idle_disturbances, place_of_scenario};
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
            warnings: warnings_in_scenarios(&self.folder.study, |_, it| idle_disturbances(it)),
            folder: Some(self.folder.path.clone()),
            problem: None,
            choices: Vec::new(),
            names_no_design: false,
            source: None,
        }
    }

    /// The rows of one scenario, by its number or its name. In a search by scenario, that is its own search.
    pub fn in_scenario(&self, scenario: impl std::fmt::Display) -> Result<Self> {
        self.in_scenario_at(place_of_scenario(
            &self.folder.study,
            &scenario.to_string(),
        )?)
    }

    pub(super) fn in_scenario_at(&self, place: usize) -> Result<Self> {
        match self.scenario_folders().get(place) {
            Some(own) => Self::open(own),
            None => Ok(Self {
                folder: self.folder.selecting(place),
            }),
        }
    }

    /// What is done and what is missing. A part that the system refuses to read counts as missing:
    /// [`try_census`](Self::try_census) names it instead.
    pub fn census(&self) -> Census {
        let states = |folder: &Folder| {
            Ok((0..folder.part_count())
                .map(|part| folder.state(part).unwrap_or(PartState::Missing))
                .collect())
        };
        self.census_by(&states).expect("no part gives an error")
    }

    /// What is done and what is missing, or the file that cannot be read and why.
    pub fn try_census(&self) -> Result<Census> {
        self.folder.check_is_same_sweep()?;
        self.census_by(&Folder::states)
    }

    fn census_by(
        &self,
        states: &(impl Fn(&Folder) -> Result<Vec<PartState>> + Sync),
    ) -> Result<Census> {
        if !self.is_by_scenario() {
            return Census::of(&self.folder, states);
        }
        self.begun_searches().try_fold(Census::none(), |all, own| {
            Ok(all.plus(Census::of(&own.folder, states)?))
        })
    }

    /// Of a search by scenario, the searches that have a folder by now.
    fn begun_searches(&self) -> impl Iterator<Item = Self> {
        self.scenario_folders()
            .into_iter()
            .filter_map(|path| Self::open(path).ok())
    }

    /// Whether it holds a search in each scenario.
    pub(crate) fn is_by_scenario(&self) -> bool {
        !self.scenario_folders().is_empty()
    }

    pub(crate) fn scenario_folders(&self) -> Vec<PathBuf> {
        self.folder.manifest.scenario_folders(&self.folder.path)
    }

    /// How far its search has come. `None` unless [`Sweep::optimize`] wrote it.
    pub fn search(&self) -> Option<SearchState> {
        SearchState::of(&self.folder.path, &self.folder.manifest)
    }

    /// A column of the points table, in order of `scenario` and then of `point`. A truth value is 0 or 1; for `status` see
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
        if self.is_by_scenario() {
            return Ok(self
                .begun_searches()
                .map(|own| own.read(family, column.clone(), blank.clone()))
                .collect::<Result<Vec<_>>>()?
                .concat());
        }
        let of_scenario = |own: Folder| {
            Ok(own
                .scan(family, std::slice::from_ref(&column), |rows| {
                    rows.rows(&blank)
                })?
                .concat())
        };
        let each: Vec<Vec<T>> = self
            .folder
            .each_scenario()
            .map(of_scenario)
            .collect::<Result<_>>()?;
        Ok(each.concat())
    }
}
