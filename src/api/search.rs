//! The search for the best certified design.

use std::path::Path;

use super::criteria::Criteria;
use super::results::Results;
use super::sweep::Sweep;
use crate::error::{Error, Notices, Result};
use crate::executor::RunOptions;
use crate::format::{count, counted};
use crate::limits;
use crate::model::{Scheme, Study};
use crate::numeric::lapack;
use crate::optimize::{Optimum, Request};
use crate::optimize::{Problem, optimize};
use crate::present::{
    alarm, impairment, loose_bounds, out_of_range, overruns, why_nothing_is_certified,
};

/// What [`Sweep::optimize`] is asked. Whatever is not set has its default, or is as in the search that is continued.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SearchOptions {
    /// What the best design is.
    pub criteria: Criteria,
    /// How many designs to simulate in all. The default is 100 for each free number.
    pub budget: Option<usize>,
    /// The schemes to search. The default is ADPETC for a sweep with a grid, and otherwise [`Scheme::ALL`].
    pub schemes: Vec<Scheme>,
    /// Keeps θ to the directions of the grid.
    pub fix_theta: bool,
    /// The seed of the search's own choices. The default is `simulation.seed`.
    pub seed: Option<u64>,
}

impl From<Criteria> for SearchOptions {
    fn from(criteria: Criteria) -> Self {
        Self {
            criteria,
            ..Self::default()
        }
    }
}

impl Sweep {
    /// Finds the best certified design between the least and the largest value of each axis, and confirms it on fresh
    /// runs. It writes a row for each design into the folder, or continues there. `None` if it was stopped first.
    ///
    /// Of `options`, the shard, `reuse` and `keep_runs` do not apply.
    pub fn optimize(
        &self,
        folder: impl AsRef<Path>,
        search: impl Into<SearchOptions>,
        options: &RunOptions,
    ) -> Result<Option<Optimum>> {
        let out = folder.as_ref();
        let search = search.into();
        lapack::prepare()?;
        if search
            .budget
            .is_some_and(|budget| !(1..=limits::AXIS_VALUES).contains(&budget))
        {
            let cause = format!("must be from 1 to {}", count(limits::AXIS_VALUES));
            return Err(Error::option("budget", cause));
        }
        let is_out = |source: &Path| source.canonicalize().ok() == out.canonicalize().ok();
        if self.problem.is_none() && self.folder.as_deref().is_some_and(is_out) {
            let reason = "holds the sweep that is to be searched, and a search needs a folder of its own. Choose another output folder";
            return Err(Error::folder(out, reason));
        }

        let has_grid = self.study.points().product_count() > 0;
        let usual = Problem {
            seed: self.study.experiment.seed,
            schemes: if has_grid {
                [Scheme::Adpetc].into()
            } else {
                Scheme::ALL.iter().copied().collect()
            },
            ..Problem::default()
        };
        let mut problem = search
            .criteria
            .applied_to(self.problem.clone().unwrap_or(usual));
        problem.seed = search.seed.unwrap_or(problem.seed);
        problem.fixes_theta |= search.fix_theta;
        if !search.schemes.is_empty() {
            problem.schemes = search.schemes.into_iter().collect();
        }
        let request = Request {
            name: &self.name,
            study: &self.study,
            problem: &problem,
            budget: search.budget,
            options,
        };

        let Some(mut optimum) = optimize(&request, out)? else {
            return Ok(None);
        };
        optimum.folder = Some(out.to_string_lossy().into());
        optimum.notices = notices(&self.study, &optimum, out)?;
        Ok(Some(optimum))
    }
}

fn notices(study: &Study, optimum: &Optimum, out: &Path) -> Result<Notices> {
    let results = Results::open(out)?;
    let census = results.try_census()?;
    let mut notices = Notices::default();
    if let Some((best, _)) = optimum.winners.first() {
        notices.warnings = loose_bounds(study, best.trigger.family(), &best.bounds);
    }
    notices.warnings.extend(impairment(&study.network));
    notices.warnings.extend(out_of_range(&census));
    if optimum.best.is_none() {
        notices.warnings.extend(overruns(study, &census));
    }
    notices.hints.extend(why_nothing_is_certified(
        &results.folder.study,
        &census,
        out,
    ));

    if let Some(case) = optimum.first_violation {
        let designs = counted(optimum.violations, "certified design");
        let place = format!(
            "at {designs} of the search, on its own runs or on the fresh ones. The first is {case}."
        );
        notices.alarms.push(alarm(&place));
    }
    Ok(notices)
}
