//! How far the search in a folder has come. Every command that speaks of a search's answer asks here.

use std::path::Path;

use serde::Serialize;

use super::optimum::Optimum;
use super::problem::Problem;
use crate::analysis::{Scorer, SearchAnswer};
use crate::error::{Error, Result};
use crate::format::{count, counted, shell_path};
use crate::model::CaseNumber;
use crate::option_name::OptionName;
use crate::option_name::OptionName::Design;
use crate::store::{CERTIFICATES, Exclusion, Folder, Manifest};

/// How far the search in a folder has come.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SearchState {
    /// Whether it has ended.
    pub finished: bool,
    /// How many designs the folder lists.
    pub designs: usize,
    /// How many it may try. `None` for a search that an earlier release left unfinished.
    pub budget: Option<usize>,
    /// The point of the best design that held up on fresh runs, if that is one of ADPETC.
    pub answer: Option<usize>,
    /// Its number in the rivals table, if it is a rival.
    pub rival_answer: Option<usize>,
    /// For a search in each scenario: how many of those have not ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenarios_left: Option<usize>,
    #[serde(skip)]
    pub(crate) problem: Problem,
    #[serde(skip)]
    pub(crate) optimum: Option<Optimum>,
    /// The command that continues it.
    #[serde(skip)]
    pub(crate) continuation: String,
}

impl SearchState {
    /// `None` unless the folder is a search's.
    pub(crate) fn of(folder: &Path, manifest: &Manifest) -> Option<Self> {
        let problem = Problem::of(manifest)?;
        if problem.by_scenario {
            return Some(Self::of_all_scenarios(folder, manifest, problem));
        }
        let designs = problem
            .listed_families()
            .iter()
            .map(|&family| manifest.count_of(family))
            .sum();
        // A search that was given a larger budget and then stopped still has the file of its first answer.
        let is_current =
            |optimum: &Optimum| optimum.designs == designs && optimum.budget == manifest.budget;
        let optimum = Optimum::read(folder).filter(is_current);

        Some(Self {
            finished: optimum.is_some(),
            scenarios_left: None,
            answer: optimum.as_ref().and_then(Optimum::point),
            rival_answer: optimum.as_ref().and_then(Optimum::rival),
            problem,
            designs,
            budget: manifest
                .budget
                .or(optimum.as_ref().map(|optimum| optimum.designs)),
            optimum,
            continuation: format!("adpetc optimize {}", shell_path(folder)),
        })
    }

    /// `None` unless the folder has the manifest of a search.
    pub(crate) fn read(folder: &Path) -> Option<Self> {
        let (manifest, _) = Manifest::read(folder).ok()?;
        Self::of(folder, &manifest)
    }

    fn of_all_scenarios(folder: &Path, manifest: &Manifest, problem: Problem) -> Self {
        let folders = manifest.scenario_folders(folder);
        let each = Vec::from_iter(folders.iter().filter_map(|path| Self::read(path)));
        let left = folders.len() - each.iter().filter(|it| it.finished).count();
        Self {
            finished: left == 0,
            designs: each.iter().map(|it| it.designs).sum(),
            budget: None,
            answer: None,
            rival_answer: None,
            scenarios_left: Some(left),
            problem,
            optimum: None,
            continuation: format!("adpetc optimize {}", shell_path(folder)),
        }
    }

    pub(crate) fn outcome(&self, folder: &Folder, scorer: &Scorer) -> SearchAnswer {
        let mut winners = Vec::from_iter(
            self.optimum
                .iter()
                .flat_map(|it| it.winners(folder, scorer)),
        );
        winners.retain(|it| scorer.exclusion(&it.row) != Some(Exclusion::BreaksItsBounds));
        SearchAnswer {
            schemes: self.problem.schemes.clone(),
            is_unfinished: !self.finished,
            winners,
            recommended: self.optimum.as_ref().and_then(Optimum::case_number),
        }
    }

    /// Whether it has ended with at least this budget, and its answer is current.
    pub(crate) fn has_spent(&self, budget: Option<usize>) -> bool {
        self.caveat().is_none() && self.budget >= budget
    }

    /// How many designs it has yet to try, as far as that is known.
    pub(crate) fn designs_left(&self) -> usize {
        match self.budget {
            Some(budget) if !self.finished => budget.saturating_sub(self.designs),
            _ => 0,
        }
    }

    /// "40 of 600 designs".
    pub(crate) fn designs_text(&self) -> String {
        if let Some(left) = self.scenarios_left.filter(|&left| left > 0) {
            return format!(
                "{}, with {} to go",
                counted(self.designs, "design"),
                counted(left, "scenario")
            );
        }
        match self.budget {
            Some(budget) => format!("{} of {}", count(self.designs), counted(budget, "design")),
            None => counted(self.designs, "design"),
        }
    }

    /// Why its answer is missing or should be found again. It reads well after "warning: ".
    pub(crate) fn caveat(&self) -> Option<String> {
        let fault = match &self.optimum {
None if self.finished => return None,
            None => format!("the search is not finished, so it has no answer yet. It has tried {}. To continue", self.designs_text()),
            Some(optimum) if optimum.certificates.as_deref() != Some(CERTIFICATES) => {
                "the search's answer was chosen with the bounds of an earlier release. To confirm it again".into()
            }
            Some(_) => return None,
        };
        Some(format!("{fault}: {}", self.continuation))
    }

    /// The design that the folder stands for.
    pub(crate) fn require_answer(&self, folder: &Path) -> Result<CaseNumber> {
        if self.problem.by_scenario {
            return Err(Error::folder(
                folder,
                format!(
                    "has an answer for each scenario. Choose one with {}",
                    OptionName::Scenario
                ),
            ));
        }
        let obstacle = match &self.optimum {
            None => self.caveat().unwrap_or_default(),
            Some(optimum) => match optimum.case_number() {
                Some(case) => return Ok(case),
                None => format!("the search found no answer. {}", optimum.remarks.join(" ")),
            },
        };
        Err(Error::folder(
            folder,
            format!("{obstacle}\nFor one of its designs, give its number to {Design}"),
        ))
    }
}
