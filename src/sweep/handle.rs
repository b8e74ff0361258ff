//! A sweep as a library user holds it.

use std::path::Path;

use super::options::{Outcome, RunOptions};
use super::{driver, numerics, partition};
use crate::certificate::Certification;
use crate::error::Result;
use crate::model::{Design, Study};
use crate::simulation::disturbance_peak;
use crate::spec::{Document, design_at, examples};
use crate::store::Manifest;

/// A sweep that can still be changed. Keys and values are those of the sweep file.
#[derive(Clone, Debug)]
pub struct SweepBuilder {
    pub(crate) name: String,
    pub(crate) document: Document,
}

impl SweepBuilder {
    /// From a sweep file. Data files are looked for beside it.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, document: Document::from_file(path)? })
    }

    /// From the text of a sweep file, which may be empty. Data files are looked for in the current folder.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(Self { name: "sweep".into(), document: Document::from_text("sweep", text.into(), Path::new(""))? })
    }

    /// From one of the examples that `adpetc init --list` names.
    pub fn example(name: &str) -> Result<Self> {
        Ok(Self {
            name: name.into(),
            document: Document::from_text(name, examples::text(name)?.into(), Path::new(""))?,
        })
    }

    /// Sets a key to a TOML value, as `--set` does: `set("grid.h", "[0.02, 0.05]")`, `set("simulation.runs", 64)`.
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

    /// Reads the data files and checks everything.
    pub fn build(&self) -> Result<Sweep> {
        Ok(Sweep { name: self.name.clone(), study: self.document.study()? })
    }
}

/// A valid sweep: a loop, a grid of designs, and the runs that each gets.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub(crate) name: String,
    pub(crate) study: Study,
}

impl Sweep {
    /// Reads and checks a sweep file. To change it first, use [`SweepBuilder`].
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        SweepBuilder::from_file(path)?.build()
    }

    /// The size of the grid.
    pub fn point_count(&self) -> usize {
        self.study.grid.point_count()
    }

    /// The design with this number in the `point` column.
    pub fn design(&self, point: usize) -> Option<Design> {
        (point < self.point_count()).then(|| self.study.grid.design(point))
    }

    /// The design that `--at` would name, such as `"h=0.05,varrho=20"`. It need not lie on the grid.
    pub fn design_at(&self, text: &str) -> Result<Design> {
        Ok(design_at(&self.study, text)?)
    }

    /// Checks one design in depth. It fails only if a knob is out of range.
    pub fn certify(&self, design: &Design) -> Result<Certification> {
        let design = self.design_at(&design.to_string())?;
        Ok(Certification::new(&self.study, &design, Default::default(), || disturbance_peak(&self.study, design.h)))
    }

    /// Runs the sweep into a folder, or continues it there.
    pub fn run(&self, folder: impl AsRef<Path>, options: &RunOptions) -> Result<Outcome> {
        driver::run(self, folder.as_ref(), options)
    }

    pub(crate) fn manifest(&self, keep_runs: bool) -> Manifest {
        Manifest::new(&self.name, &self.study, numerics(), partition::boundaries(&self.study), keep_runs)
    }
}
