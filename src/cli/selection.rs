//! The arguments that say what the best design is, and what they select from a folder.

use std::path::PathBuf;

use super::messages;
use super::verdicts::warn_of_violations;
use crate::analysis::{Answer, Cost, Criteria, Objective, Summary};
use crate::api::Results;
use crate::error::{Error, Result};
use crate::format::counted;
use crate::optimize::{Optimum, Question, Standing};
use crate::present::outdated;

/// What the best design is.
#[derive(clap::Args)]
pub struct Preference {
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

impl Preference {
    /// What was not given stays as it is in `question`.
    pub fn applied_to(&self, mut question: Question) -> Question {
        question.objective = self.objective.unwrap_or(question.objective);
        question.cost = self.cost.unwrap_or(question.cost);
        if !self.filters.is_empty() {
            question.conditions = self.filters.clone();
        }
        question
    }
}

#[derive(clap::Args)]
pub struct Selection {
    /// An output folder, finished or not. That of a search brings its objective and conditions
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    #[command(flatten)]
    preference: Preference,
}

/// A folder, and what is best in it.
pub struct Analysis {
    pub results: Results,
    pub criteria: Criteria,
    pub summary: Summary,
    /// `None` unless the folder is a search's.
    pub standing: Option<Standing>,
    has_question_of_search: bool,
}

impl Analysis {
    /// What the folder's search came to, if it has ended and the question is still the same.
    pub fn optimum(&self) -> Option<&Optimum> {
        self.standing
            .as_ref()?
            .optimum
            .as_ref()
            .filter(|_| self.has_question_of_search)
    }

    pub fn raise_alarms(&self) {
        let census = &self.summary.census;
        warn_of_violations(census, &self.results.folder.path);

        let optimum = self
            .standing
            .as_ref()
            .and_then(|standing| standing.optimum.as_ref());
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

fn answer_of(standing: &Standing) -> Answer {
    let Some(optimum) = &standing.optimum else {
        return Answer::NotYet;
    };
    match optimum.point() {
        Some(point) => Answer::Point {
            point,
            message_bits_bound: optimum.message_bits_bound(),
        },
        None => Answer::None,
    }
}

impl Selection {
    pub fn analyse(&self) -> Result<Analysis> {
        let results = Results::open(&self.folder)?;
        let manifest = &results.folder.manifest;
        let census = results.try_census()?;

        let standing = Standing::of(&self.folder, manifest);
        let searched = standing.as_ref().map(|standing| standing.question.clone());
        let question = self.preference.applied_to(searched.unwrap_or_default());
        let mut criteria = Criteria::new(
            &results.folder.study,
            question.objective,
            question.cost,
            &question.conditions,
        )?;
        criteria.has_settling_radius = !census.tally.has_format_1;
        if let Some(warning) = outdated(&census, &self.folder)
            && question.objective == Objective::Settling
            && !criteria.has_settling_radius
        {
            return Err(Error::input("--objective", warning));
        }

        let study = &results.folder.study;
        let same_search = standing
            .as_ref()
            .filter(|standing| question.differences(&standing.question, study).is_empty());
        let mut summary = Summary::new(&results, census, &criteria, same_search.map(answer_of))?;

        summary
            .search_caveats
            .extend(standing.as_ref().and_then(Standing::caveat));
        if let Some(optimum) = same_search.and_then(|standing| standing.optimum.as_ref()) {
            summary.search_remarks = optimum.remarks.clone();
        }
        if standing.is_some() && same_search.is_none() {
            let caveat = "the search was asked another question, so these designs are not its answer, and fresh runs have not confirmed them.";
            summary.search_caveats.push(caveat.into());
        }

        Ok(Analysis {
            has_question_of_search: same_search.is_some(),
            summary,
            results,
            criteria,
            standing,
        })
    }
}
