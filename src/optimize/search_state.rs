//! How far the search in a folder has come. Every command that speaks of a search's answer asks here.

use std::path::Path;

use serde_json::{Value, json};

use super::optimum::Optimum;
use super::problem::Problem;
use crate::error::{Error, Result};
use crate::format::{count, counted, shell_path};
use crate::store::{CERTIFICATES, Manifest};

pub struct SearchState {
    pub problem: Problem,
    /// How many designs the folder lists.
    pub designs: usize,
    /// `None` for a search that an earlier release left unfinished.
    pub budget: Option<usize>,
    /// `None` until the search has ended.
    pub optimum: Option<Optimum>,
    /// The command that continues it.
    pub continuation: String,
}

impl SearchState {
    /// `None` unless the folder is a search's.
    pub fn of(folder: &Path, manifest: &Manifest) -> Option<Self> {
        let problem = Problem::of(manifest)?;
        // A search that was given a larger budget and then stopped still has the file of its first answer.
        let is_current = |optimum: &Optimum| {
            optimum.designs == manifest.points && optimum.budget == manifest.budget
        };
        let optimum = Optimum::read(folder).filter(is_current);

        Some(Self {
            problem,
            designs: manifest.points,
            budget: manifest
                .budget
                .or(optimum.as_ref().map(|optimum| optimum.designs)),
            optimum,
            continuation: format!("adpetc optimize {}", shell_path(folder)),
        })
    }

    pub fn is_finished(&self) -> bool {
        self.optimum.is_some()
    }

    /// How many designs it has yet to try, as far as that is known.
    pub fn designs_left(&self) -> usize {
        match self.budget {
            Some(budget) if !self.is_finished() => budget.saturating_sub(self.designs),
            _ => 0,
        }
    }

    /// "40 of 600 designs".
    pub fn designs_text(&self) -> String {
        match self.budget {
            Some(budget) => format!("{} of {}", count(self.designs), counted(budget, "design")),
            None => counted(self.designs, "design"),
        }
    }

    pub fn json(&self) -> Value {
        json!({
            "finished": self.is_finished(),
            "designs": self.designs,
            "budget": self.budget,
            "answer": self.optimum.as_ref().and_then(Optimum::point),
        })
    }

    /// Why its answer is missing or should be found again. It reads well after "warning: ".
    pub fn caveat(&self) -> Option<String> {
        let fault = match &self.optimum {
            None => format!("the search is not finished, so it has no answer yet. It has tried {}. To continue", self.designs_text()),
            Some(optimum) if optimum.certificates.as_deref() != Some(CERTIFICATES) => {
                "the search's answer was chosen with the bounds of an earlier release. To confirm it again".into()
            }
            Some(_) => return None,
        };
        Some(format!("{fault}: {}", self.continuation))
    }

    /// The point that the folder stands for.
    pub fn answer(&self, folder: &Path) -> Result<usize> {
        let obstacle = match &self.optimum {
            None => self.caveat().unwrap_or_default(),
            Some(optimum) => match optimum.point() {
                Some(point) => return Ok(point),
                None => format!("the search found no answer. {}", optimum.remarks.join(" ")),
            },
        };
        Err(Error::folder(
            folder,
            format!("{obstacle}\nFor one of its designs, give --point"),
        ))
    }
}
