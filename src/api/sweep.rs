//! A sweep as a library user holds it.

use std::path::Path;

use crate::certificate::{Certification, CertifyOptions, ThetaAnalysis};
use crate::error::{Error, Result};
use crate::executor::{self, Outcome, RunOptions};
use crate::model::{Case, Design, Study};
use crate::numeric::lapack;
use crate::simulation::disturbance_peak;
use crate::spec::{Document, case_at, examples, idle_disturbances};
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
        let name = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        Ok(Self {
            name,
            document: Document::from_file(path)?,
        })
    }

    /// From the text of a sweep file, which may be empty. Data files are looked for in the current folder.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(Self {
            name: "sweep".into(),
            document: Document::from_text("sweep", text.into(), Path::new(""))?,
        })
    }

    /// From one of the examples that `adpetc init --list` names.
    pub fn example(name: &str) -> Result<Self> {
        Ok(Self {
            name: name.into(),
            document: Document::from_text(name, examples::text(name)?.into(), Path::new(""))?,
        })
    }

    pub(crate) fn from_frozen(
        name: &str,
        frozen: &serde_json::Value,
        folder: &Path,
    ) -> Result<Self> {
        Ok(Self {
            name: name.into(),
            document: Document::from_frozen(frozen, folder)?,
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
        let (study, mut warnings) = self.document.study_and_warnings()?;
        warnings.extend(idle_disturbances(&study));
        Ok(Sweep {
            name: self.name.clone(),
            study,
            warnings,
        })
    }
}

/// A valid sweep: a loop, a grid of designs, and the runs that each gets.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub(crate) name: String,
    pub(crate) study: Study,
    pub(crate) warnings: Vec<String>,
}

impl Sweep {
    /// Reads and checks a sweep file. To change it first, use [`SweepBuilder`].
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        SweepBuilder::from_file(path)?.build()
    }

    /// What is valid but may not be meant, such as a disturbance that never acts or a first row that may be a header.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How many points it has: those of the grid, then the single designs.
    pub fn point_count(&self) -> usize {
        self.study.points().count()
    }

    /// A multiple of the least ϱ takes a search.
    fn resolved(&self, case: Case) -> Design {
        let given = case.trigger.design().clone();
        let least = || ThetaAnalysis::alone(&self.study, given.h, &given.theta).least_varrho();
        case.resolved(least).design().clone()
    }

    /// The design with this number in the `point` column. Its ϱ is NaN if it is a multiple of a least ϱ that does
    /// not exist.
    pub fn design(&self, point: usize) -> Option<Design> {
        (point < self.point_count()).then(|| self.resolved(self.study.points().case(point)))
    }

    /// The design that `--at` would name, such as `"h=0.05,varrho=20"`. It need not lie on the grid.
    pub fn design_at(&self, text: &str) -> Result<Design> {
        self.with_varrho(self.resolved(case_at(&self.study, text)?), "--at")
    }

    /// Refuses a design whose ϱ is a multiple of one that does not exist.
    pub(crate) fn with_varrho(&self, design: Design, key: &str) -> Result<Design> {
        if design.varrho.is_nan() {
            let advice =
                crate::certificate::advice::obstacles(&self.study.system, design.h).join(" ");
            let cause = format!(
                "names a multiple of the least varrho, but none is certified at h = {}. {advice}",
                design.h
            );
            return Err(Error::input(key, cause));
        }
        Ok(design)
    }

    /// Checks one design in depth. It fails only if a knob is out of range, or memory is too tight.
    pub fn certify(&self, design: &Design) -> Result<Certification> {
        lapack::prepare()?;
        let design = self.design_at(&design.to_string())?;
        let w_peak = || disturbance_peak(&self.study, design.h);
        Ok(Certification::new(
            &self.study,
            &design,
            CertifyOptions::default(),
            w_peak,
        ))
    }

    /// Runs the sweep into a folder, or continues it there.
    pub fn run(&self, folder: impl AsRef<Path>, options: &RunOptions) -> Result<Outcome> {
        executor::run(&self.name, &self.study, folder.as_ref(), options)
    }

    pub(crate) fn manifest(&self, keep_runs: bool) -> Manifest {
        executor::manifest(&self.name, &self.study, keep_runs)
    }
}
