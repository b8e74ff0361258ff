//! The arguments that say what the best design is, and what they select from a folder.

use std::path::PathBuf;

use super::messages;
use super::verdicts::warn_of_violations;
use crate::analysis::{BestDesigns, Cost, Objective, Ranking, SearchAnswer};
use crate::api::Results;
use crate::error::{Error, Result};
use crate::format::counted;
use crate::optimize::{Optimum, Problem, SearchState};
use crate::present::outdated;

/// What the best design is.
#[derive(clap::Args)]
pub struct CriteriaArguments {
    /// Consider only points that meet a condition on a column, such as 'z_ratio_mean<=1.05'. May be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    filters: Vec<String>,
    /// What the best design has least of [default: bits]
    #[arg(long, value_enum)]
    objective: Option<Objective>,
    /// What counts as control cost [default: z_l2]
    #[arg(long, value_enum)]
    cost: Option<Cost>,
}

impl CriteriaArguments {
    /// What was not given stays as it is in `problem`.
    pub fn applied_to(&self, mut problem: Problem) -> Problem {
        problem.objective = self.objective.unwrap_or(problem.objective);
        problem.cost = self.cost.unwrap_or(problem.cost);
        if !self.filters.is_empty() {
            problem.conditions = self.filters.clone();
        }
        problem
    }
}

#[derive(clap::Args)]
pub struct Selection {
    /// An output folder, finished or not. That of a search brings its objective and conditions
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    #[command(flatten)]
    preference: CriteriaArguments,
}

/// A folder, and what is best in it.
pub struct Analysis {
    pub results: Results,
    pub ranking: Ranking,
    pub summary: BestDesigns,
    /// `None` unless the folder is a search's.
    pub search: Option<SearchState>,
    has_question_of_search: bool,
}

impl Analysis {
    /// What the folder's search came to, if it has ended and the question is still the same.
    pub fn optimum(&self) -> Option<&Optimum> {
        self.search
            .as_ref()?
            .optimum
            .as_ref()
            .filter(|_| self.has_question_of_search)
    }

    pub fn raise_alarms(&self) {
        let census = &self.summary.census;
        warn_of_violations(census, &self.results.folder.path);

        let optimum = self
            .search
            .as_ref()
            .and_then(|search| search.optimum.as_ref());
        let on_fresh_runs = optimum.map_or(0, |optimum| {
            optimum.violations.saturating_sub(census.violations)
        });
        if on_fresh_runs > 0 {
            messages::alarm(format!(
                "on the search's fresh runs, at {}.",
                counted(on_fresh_runs, "certified design")
            ));
        }
    }
}

fn answer_of(search: &SearchState) -> SearchAnswer {
    let Some(optimum) = &search.optimum else {
        return SearchAnswer::NotYet;
    };
    match optimum.point() {
        Some(point) => SearchAnswer::Point {
            point,
            message_bits_bound: optimum.message_bits_bound(),
        },
        None => SearchAnswer::None,
    }
}

impl Selection {
    pub fn analyse(&self) -> Result<Analysis> {
        let results = Results::open(&self.folder)?;
        let manifest = &results.folder.manifest;
        let census = results.try_census()?;

        let search = SearchState::of(&self.folder, manifest);
        let searched = search.as_ref().map(|search| search.problem.clone());
        let problem = self.preference.applied_to(searched.unwrap_or_default());
        let mut ranking = Ranking::new(
            &results.folder.study,
            problem.objective,
            problem.cost,
            &problem.conditions,
        )?;
        ranking.has_settling_radius = !census.counts.lacks_settling_radius;
        if let Some(warning) = outdated(&census, &self.folder)
            && problem.objective == Objective::Settling
            && !ranking.has_settling_radius
        {
            return Err(Error::input("--objective", warning));
        }

        let study = &results.folder.study;
        let same_search = search
            .as_ref()
            .filter(|search| problem.differences(&search.problem, study).is_empty());
        let mut summary = BestDesigns::new(
            &results.folder,
            census,
            &ranking,
            same_search.map(answer_of),
        )?;

        summary
            .search_caveats
            .extend(search.as_ref().and_then(SearchState::caveat));
        if let Some(optimum) = same_search.and_then(|search| search.optimum.as_ref()) {
            summary.search_remarks = optimum.remarks.clone();
        }
        if search.is_some() && same_search.is_none() {
            let caveat = "the search was asked another question, so these designs are not its answer, and fresh runs have not confirmed them.";
            summary.search_caveats.push(caveat.into());
        }

        Ok(Analysis {
            has_question_of_search: same_search.is_some(),
            summary,
            results,
            ranking,
            search,
        })
    }
}
