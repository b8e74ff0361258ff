//! The search for the best certified design.

use std::path::Path;

use super::criteria::Criteria;
use super::results::Results;
use super::sweep::Sweep;
use crate::analysis::{
    ChannelSizes, controller_scaling, option_needing_reference, reference_period,
};
use crate::error::{Error, Notices, Result};
use crate::executor::RunOptions;
use crate::format::{count, counted};
use crate::limits;
use crate::model::{Scheme, Study};
use crate::numeric::lapack;
use crate::optimize::{Optimum, Problem, Request, optimize};
use crate::option_name::OptionName;
use crate::option_name::OptionName::Out;
use crate::present::{
    Chosen, alarm, impairment, loose_bounds_of_best, misleading_z_ratio, out_of_range, overruns,
    recommend, unmet_assumption_warnings, untested_conditions, why_nothing_is_certified,
};

/// What [`Sweep::optimize`] is asked. Whatever is not set has its default, or is as in the search that is continued.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SearchOptions {
    /// What the best design is.
    pub criteria: Criteria,
    /// How many designs to simulate in all. The default is 100 for each free number.
    pub budget: Option<usize>,
    /// The schemes to search. The default is `criteria.schemes`, or else ADPETC for a sweep with a grid, and otherwise [`Scheme::ALL`].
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
            return Err(Error::option(OptionName::Budget, cause));
        }
        let is_out = |source: &Path| source.canonicalize().ok() == out.canonicalize().ok();
        if self.problem.is_none() && self.folder.as_deref().is_some_and(is_out) {
            let reason = format!(
                "holds the sweep that is to be searched, and a search needs a folder of its own. Choose another {Out}"
            );
            return Err(Error::folder(out, reason));
        }

        let usual = Problem::usual(&self.study);
        let mut problem = search
            .criteria
            .applied_to(self.problem.clone().unwrap_or(usual));
        problem.seed = search.seed.unwrap_or(problem.seed);
        problem.fixes_theta |= search.fix_theta;
        if !search.schemes.is_empty() {
            problem.schemes = search.schemes.into_iter().collect();
        }
        // A question about `cost_ratio` brings its own reference.
        let mut study = self.study.clone();
        let performance = &mut study.system.performance;
        if performance.reference_h.is_none()
            && self.problem.is_none()
            && option_needing_reference(problem.cost, &problem.conditions).is_some()
        {
            performance.reference_h = reference_period(&self.study.system);
        }

        let request = Request {
            name: &self.name,
            study: &study,
            problem: &problem,
            budget: search.budget,
            options,
        };
        let Some(mut optimum) = optimize(&request, out)? else {
            return Ok(None);
        };
        optimum.folder = Some(out.to_string_lossy().into());
        describe(&study, &problem, &mut optimum, out)?;
        Ok(Some(optimum))
    }
}

/// Adds the recommendation and the notices.
fn describe(study: &Study, problem: &Problem, optimum: &mut Optimum, out: &Path) -> Result<()> {
    let results = Results::open(out)?;
    let census = results.try_census()?;
    let ranking = problem.ranking(study)?;
    let mut notices = Notices::default();

    if let Some((best, _)) = optimum.winners.first()
        && let Some(row) = optimum.confirmed_of(best.scheme)
    {
        let periodic = optimum.confirmed_of(Scheme::Periodic);
        let chosen = Chosen::new(
            study,
            best.case_number(),
            &best.trigger,
            &row,
            periodic.as_ref(),
        );
        notices
            .warnings
            .extend(unmet_assumption_warnings(study, chosen.unmet));
        notices.warnings.extend(misleading_z_ratio(
            &ranking,
            results.folder.study.has_several_periods(),
            &chosen,
        ));
        notices.warnings.extend(loose_bounds_of_best(
            study,
            &ranking,
            best.trigger.family(),
            &best.bounds,
        ));
        optimum.recommendation = Some(recommend(study, problem.objective, &chosen));
    } else {
        notices.warnings.extend(overruns(study, &census));
    }

    let of_adpetc = optimum.winners.iter().find(|(best, _)| best.is_point());
    if let Some(design) = of_adpetc.map(|(best, _)| best.trigger.design())
        && let Some(sizes) = ChannelSizes::of(study, design.h)
    {
        notices
            .warnings
            .extend(controller_scaling(study, &sizes, design.h, &design.theta));
    }
    notices.warnings.extend(impairment(study));
    notices
        .warnings
        .extend(untested_conditions(study, &ranking));
    notices.warnings.extend(out_of_range(&census));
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
    optimum.notices = notices;
    Ok(())
}
