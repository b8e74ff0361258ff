//! Reads a sweep, and changes its keys.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::sweep::Sweep;
use crate::analysis::{Cost, Ranking};
use crate::certificate::advice;
use crate::completion::{Completed, complete};
use crate::error::{Error, InputError, Result, Subject};
use crate::model::{Family, Grid, SweepCriteria};
use crate::optimize::Problem;
use crate::option_name::OptionName;
use crate::present::warnings_in_scenarios;
use crate::spec::{Document, examples, idle_disturbances};
use crate::store::Manifest;

/// A sweep that can still be changed. Keys and values are those of the sweep file.
#[derive(Clone, Debug)]
pub struct SweepBuilder {
    name: String,
    document: Document,
    folder: Option<PathBuf>,
    problem: Option<Problem>,
}

impl SweepBuilder {
    fn new(name: &str, document: Document) -> Self {
        Self {
            name: name.into(),
            document,
            folder: None,
            problem: None,
        }
    }

    /// From a sweep file. Data files are looked for beside it.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let name = path
            .as_ref()
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        Ok(Self::new(&name, Document::from_file(path.as_ref())?))
    }

    /// From the text of a sweep file, which may be empty. Data files are looked for in the current folder.
    pub fn from_toml(text: &str) -> Result<Self> {
        let document = Document::from_text("sweep", text.into(), Path::new(""))?;
        Ok(Self::new("sweep", document))
    }

    /// From one of the examples that `adpetc init --list` names.
    pub fn example(name: &str) -> Result<Self> {
        let document = Document::from_text(name, examples::text(name)?.into(), Path::new(""))?;
        Ok(Self::new(name, document))
    }

    /// From the sweep that an output folder holds. That of a search lists the designs that were tried.
    pub fn from_folder(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_manifest(path.as_ref(), false)
    }

    /// From an output folder. That of a search gives its ranges and its question, so that [`Sweep::optimize`] continues it.
    pub fn from_search(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_manifest(path.as_ref(), true)
    }

    fn from_manifest(path: &Path, continues_search: bool) -> Result<Self> {
        let (manifest, _) = Manifest::read(path)?;
        let searched = Problem::searched_sweep(&manifest).filter(|_| continues_search);
        let document = Document::from_frozen(searched.unwrap_or(&manifest.sweep), path)?;
        Ok(Self {
            folder: Some(path.into()),
            problem: searched.and_then(|_| Problem::of(&manifest)),
            ..Self::new(&manifest.name, document)
        })
    }

    /// Sets a key to a TOML value: `set("grid.h", "[0.02, 0.05]")`, `set("simulation.runs", 64)`.
    pub fn set(mut self, key: &str, value: impl std::fmt::Display) -> Result<Self> {
        self.document.set_text(key, &value.to_string())?;
        Ok(self)
    }

    /// Sets a key to a matrix, given by rows. One row also serves for a vector or an axis.
    pub fn set_matrix<Row: AsRef<[f64]>>(
        mut self,
        key: &str,
        rows: impl IntoIterator<Item = Row>,
    ) -> Result<Self> {
        let rows: Vec<Vec<f64>> = rows.into_iter().map(|row| row.as_ref().to_vec()).collect();
        self.document.set(key, rows.into(), format!("{key}=[…]"))?;
        Ok(self)
    }

    /// Reads the data files, chooses from the loop whatever is left out, and checks everything.
    pub fn build(&self) -> Result<Sweep> {
        let Completed {
            document,
            choices,
            names_no_design,
        } = complete(&self.document)?;
        let (study, mut warnings) = document.study_and_warnings()?;
        warnings.extend(warnings_in_scenarios(&study, |_, it| idle_disturbances(it)));
        let longest_period = study
            .grids
            .iter()
            .flat_map(Grid::periods)
            .fold(0.0, f64::max);
        warnings.extend(warnings_in_scenarios(&study, |_, it| {
            advice::ill_conditioned_controller(&it.system, longest_period.max(it.system.delay))
        }));

        let check = |place| {
            let own = study.selecting(place);
            let criteria = &own.criteria;
            if *criteria == SweepCriteria::default() {
                return Ok(());
            }
            Ranking::new(
                &own,
                &Family::ALL,
                criteria.objective.unwrap_or_default(),
                Cost::L2,
                &criteria.conditions,
            )
            .map(drop)
        };
        if let Err(Error::Input(error)) = study.places_in_view().try_for_each(check) {
            let error = match error.subject {
                Subject::Option(OptionName::Objective) => {
                    InputError::new("criteria.objective", error.cause)
                }
                Subject::Option(_) => InputError::new("criteria.where", error.cause),
                _ => InputError::new("criteria.where", error.to_string()),
            };
            return Err(document.locate(error).into());
        }

        Ok(Sweep {
            name: self.name.clone(),
            study,
            warnings,
            choices,
            names_no_design,
            source: Some(Arc::new(self.document.clone())),
            folder: self.folder.clone(),
            problem: self.problem.clone(),
        })
    }
}

impl Sweep {
    /// Reads and checks a sweep file. To change it first, use [`SweepBuilder`].
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        SweepBuilder::from_file(path)?.build()
    }
}
