//! A search of its own in each scenario. Each has a folder within the output folder, whose manifest holds the question.

use std::path::Path;
use std::sync::Arc;

use super::search_folder::check_same_search;
use super::search_state::SearchState;
use super::{Request, optimize};
use crate::error::{Error, Result};
use crate::executor::{Progress, RunOptions, numerics};
use crate::option_name::OptionName;
use crate::store::{self, Folder, Manifest};

/// The manifest that the folder is to have. It refuses a question without an answer, or another search's folder, and writes nothing.
pub fn scenarios_manifest(request: &Request, out: &Path) -> Result<Manifest> {
    let Request { study, problem, .. } = *request;
    if study.labelled.is_empty() {
        return Err(Error::option(
            OptionName::ByScenario,
            "needs a sweep with scenarios. Add a [vary] table, or leave it out",
        ));
    }
    for place in study.places_in_view() {
        let own = study.selecting(place);
        problem.within(&own).ranking(&own)?;
    }

    let mut manifest = Manifest::new(request.name, study, numerics());
    manifest.search = Some(problem.with_sweep(study));
    manifest.budget = request.budget;
    if !request.options.overwrite
        && let Ok(folder) = Folder::open(out)
        && let Some(stored) = SearchState::of(out, &folder.manifest)
    {
        check_same_search(request, &folder, &stored.problem)?;
        manifest.search = folder.manifest.search.clone();
        manifest.budget = request.budget.or(folder.manifest.budget);
    }
    manifest.hash = manifest.expected_hash();
    Ok(manifest)
}

fn claim_for_scenarios(request: &Request, out: &Path) -> Result<Folder> {
    let manifest = scenarios_manifest(request, out)?;
    if request.options.overwrite {
        store::discard(out)?;
    }
    let mut folder = store::claim(out, &manifest, request.study)?;
    folder.set_budget(manifest.budget)?;
    Ok(folder)
}

/// Searches the scenarios of the shard, each with the whole budget. Gives whether it got to the end.
pub fn optimize_each_scenario(request: &Request, out: &Path) -> Result<bool> {
    let places = request
        .options
        .checked_shard()?
        .parts(request.study.scenario_count());
    let root = claim_for_scenarios(request, out)?;
    let folders = root.manifest.scenario_folders(out);
    let budget = root.manifest.budget;

    for (index, &place) in places.iter().enumerate() {
        let stored = SearchState::read(&folders[place]);
        let is_done =
            |state: SearchState| state.has_spent(budget) && !request.options.tables.histograms;
        if stored.is_some_and(is_done) {
            continue;
        }

        let observer = request.options.on_progress.clone();
        let count = places.len() as f64;
        let overall = move |progress: &Progress| {
            observer(&Progress {
                share: (index as f64 + progress.share) / count,
                ..*progress
            })
        };
        let options = RunOptions {
            overwrite: false,
            on_progress: Arc::new(overall),
            ..request.options.clone()
        };
        let study = request.study.of_one_scenario(place);
        let own = Request {
            study: &study,
            problem: &request.problem.within(&study),
            budget,
            options: &options,
            ..*request
        };
        if optimize(&own, &folders[place])?.is_none() {
            return Ok(false);
        }
    }
    Ok(true)
}
