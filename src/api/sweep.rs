//! A sweep as a library user holds it.

use std::path::{Path, PathBuf};

use crate::certificate::{Certification, CertifyOptions, Proof, ThetaAnalysis};
use crate::error::{Error, InputError, Result};
use crate::executor::{self, Outcome, RunOptions};
use crate::model::{Case, Design, Study};
use crate::numeric::lapack;
use crate::optimize::{Problem, SearchState};
use crate::present::{
    alarm_of_folder, impairment, loose_bounds, out_of_range, outdated, why_nothing_is_certified,
};
use crate::simulation::disturbance_peak;
use crate::spec::case_at;
use crate::store::Manifest;

/// A valid sweep: a loop, a grid of designs, and the runs that each gets.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub(crate) name: String,
    pub(crate) study: Study,
    pub(crate) warnings: Vec<String>,
    /// The output folder that it was read from, and the question of the search that it continues.
    pub(crate) folder: Option<PathBuf>,
    pub(crate) problem: Option<Problem>,
}

impl Sweep {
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

    /// The design that a text names, such as `"h=0.05,varrho=20"`. It need not lie on the grid.
    pub fn design_at(&self, text: &str) -> Result<Design> {
        self.with_varrho(
            self.resolved(case_at(&self.study, text).map_err(InputError::of_option)?),
            "design_at",
        )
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
            return Err(Error::option(key, cause));
        }
        Ok(design)
    }

    /// Checks one design in depth. It fails only if a parameter is out of range, or memory is too tight.
    pub fn certify(&self, design: &Design) -> Result<Certification> {
        self.certify_with(design, CertifyOptions::default())
    }

    /// Checks one design, with a choice of the certificate or a target for η_min.
    pub fn certify_with(&self, design: &Design, options: CertifyOptions) -> Result<Certification> {
        lapack::prepare()?;
        let study = &self.study;
        let design = self.design_at(&design.to_string())?;
        let mut found = Certification::new(study, &design, options, || {
            disturbance_peak(study, design.h)
        });

        if let Some(Proof { bounds, .. }) = &found.proof {
            found.notices.warnings =
                loose_bounds(study, bounds.settling_radius, bounds.residual_radius);
            found.notices.warnings.extend(impairment(&study.network));
        }
        Ok(found)
    }

    /// Runs the sweep into a folder, or continues it there.
    pub fn run(&self, folder: impl AsRef<Path>, options: &RunOptions) -> Result<Outcome> {
        let folder = folder.as_ref();
        let mut outcome = executor::run(&self.name, &self.study, folder, options)?;
        let Outcome {
            census,
            notices,
            interrupted,
            ..
        } = &mut outcome;

        notices.alarms.extend(alarm_of_folder(census, folder));
        if !*interrupted {
            let search = SearchState::of(folder, &Manifest::read(folder)?.0);
            let warnings = [
                impairment(&self.study.network),
                outdated(census, folder),
                out_of_range(census),
                search.and_then(|search| search.caveat()),
            ];
            notices.warnings.extend(warnings.into_iter().flatten());
            notices
                .hints
                .extend(why_nothing_is_certified(&self.study, census, folder));
        }
        Ok(outcome)
    }
}
