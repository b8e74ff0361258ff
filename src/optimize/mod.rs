//! Finds the certified design with the least of an objective, within each scheme: by scans along its axes, then by
//! CMA-ES, and for the δᵢ of a rival then by a response surface.
//!
//! The path of a search depends only on the sweep, the question and the seed. So it is resumed, or extended, by
//! taking the same path again with the rows that the folder already has. Another release may take another path. Its
//! rows then count against the budget, and compete for the answer, but lend their scores to no other design.

mod cma_run;
mod confirm;
mod known_designs;
mod optimum;
mod problem;
mod ranges;
mod relax;
mod remarks;
mod response_surface;
mod scan;
mod scheme_search;
mod score;
mod search;
mod search_folder;
mod search_state;
mod space;
mod surrogate;

pub use optimum::{Optimum, SchemeOptimum};
pub use problem::Problem;

pub use search_state::SearchState;

use std::path::Path;
use std::sync::Arc;

use crate::analysis::{Ranking, Scorer};
use crate::error::Result;
use crate::executor::{Evaluator, RunOptions, thread_pool};
use crate::model::{Case, Study};
use crate::simulation::InstructionSet;
use crate::store::CaseRow;
use confirm::Confirmations;
use ranges::Ranges;
use scheme_search::SchemeSearch;
use search::Search;
use search_folder::SearchFolder;
use space::Space;

/// The limits that are advised leave the nearest design this much room, and more if a search with them fails too.
const ROOMS: [f64; 4] = [0.01, 0.03, 0.1, 0.3];

pub struct Request<'a> {
    pub name: &'a str,
    pub study: &'a Study,
    pub problem: &'a Problem,
    /// `None` for that of the folder, or else one that suits the number of coordinates.
    pub budget: Option<usize>,
    pub options: &'a RunOptions,
}

/// What the search that is asked for shares with any trial of looser conditions.
struct Searcher<'a> {
    request: &'a Request<'a>,
    ranges: Ranges,
    /// The spaces of each scheme.
    spaces: Vec<Vec<Space>>,
    evaluator: Evaluator,
    fresh: Evaluator,
    fresh_load_ratio: f64,
}

impl<'a> Searcher<'a> {
    fn new(request: &'a Request) -> Result<Self> {
        let Request {
            study,
            problem,
            options,
            ..
        } = *request;
        let instruction_set = InstructionSet::new(options.kernel)?;
        let pool = Arc::new(thread_pool(options.threads)?);
        let evaluator = Evaluator::new(study, instruction_set, pool.clone(), options);
        let ranges = Ranges::of(study);
        let spaces_of =
            |&scheme| Space::of_scheme(&study.scenario, &ranges, scheme, problem.fixes_theta);
        Ok(Self {
            request,
            spaces: pool.install(|| problem.schemes.iter().map(spaces_of).collect()),
            fresh: evaluator.for_scenario(confirm::on_fresh_runs(&study.scenario)),
            fresh_load_ratio: pool
                .install(|| confirm::fresh_load_ratio(&study.scenario, ranges.shortest_period())),
            evaluator,
            ranges,
        })
    }

    fn schemes(&self) -> Vec<SchemeSearch> {
        let seed = self.request.problem.seed;
        self.spaces
            .iter()
            .map(|own| SchemeSearch::new(own, seed))
            .collect()
    }

    /// Without room for the load of the fresh runs, every design on the edge of a condition on `ripple_z` would fail there.
    fn scorer<'r>(&'r self, ranking: &'r Ranking) -> Scorer<'r> {
        let mut scorer = Scorer::new(&self.request.study.scenario, ranking);
        scorer.load_ratio = self.fresh_load_ratio;
        scorer
    }

    fn confirm(&self, scorer: &Scorer, rows: &[CaseRow]) -> Result<Option<Confirmations>> {
        confirm::confirm_each(scorer, rows, &self.request.problem.schemes, &self.fresh)
    }

    /// For a search without a winner: the conditions as its nearest design meets them, on fresh runs too.
    fn looser_conditions(
        &self,
        scorer: &Scorer,
        rows: &[CaseRow],
        confirmations: &Confirmations,
        room: f64,
    ) -> Result<Option<Vec<String>>> {
        let failed = confirmations.values().flat_map(|it| &it.failed);
        let Some(nearest) = relax::nearest(scorer, failed).or(relax::nearest(scorer, rows)) else {
            return Ok(None);
        };
        let again = self
            .fresh
            .evaluate(&[Case::exactly(nearest.trigger.clone())])?;
        let both = Vec::from_iter(again.iter().flatten().chain([nearest]));
        Ok(relax::conditions_met_by(scorer, &both, room))
    }

    /// Looser conditions with which the same search has a winner. Another question takes another path, so each
    /// proposal is searched in full. It is empty if none has one, or if a stop is asked for.
    fn conditions_that_succeed(
        &self,
        mut problem: Problem,
        budget: usize,
        mut rows: Vec<CaseRow>,
        mut confirmations: Confirmations,
    ) -> Result<Vec<String>> {
        let study = self.request.study;
        for room in ROOMS {
            let ranking = problem.ranking(&study.scenario)?;
            let looser =
                self.looser_conditions(&self.scorer(&ranking), &rows, &confirmations, room)?;
            let Some(looser) = looser.filter(|it| *it != problem.conditions) else {
                break;
            };
            problem.conditions = looser;

            let ranking = problem.ranking(&study.scenario)?;
            let scorer = self.scorer(&ranking);
            let mut trial = Search::trial(&scorer, &self.evaluator, budget);
            let has_ended = trial.run(self.schemes())?;
            let Some(confirmed) = self.confirm(&scorer, &trial.rows)?.filter(|_| has_ended) else {
                break;
            };
            if confirmed.values().any(|it| it.winner.is_some()) {
                return Ok(problem.conditions);
            }
            rows = trial.rows;
            confirmations = confirmed;
        }
        Ok(Vec::new())
    }
}

/// Searches into a folder, or continues there. `None` if it was stopped first.
pub fn optimize(request: &Request, out: &Path) -> Result<Option<Optimum>> {
    // A question that cannot be answered is refused before the folder is touched.
    request.problem.ranking(&request.study.scenario)?;
    let searcher = Searcher::new(request)?;
    let schemes = searcher.schemes();
    let usual_budget = schemes.iter().map(|scheme| scheme.usual_budget).sum();
    let mut folder = SearchFolder::open(request, out, usual_budget)?;
    let budget = folder.budget;
    let ranking = folder.problem.ranking(&request.study.scenario)?;
    let scorer = searcher.scorer(&ranking);

    let mut search = Search::in_folder(&scorer, &searcher.evaluator, &mut folder)?;
    let has_ended = search.run(schemes);
    let rows = search.rows;
    folder.save(&rows)?;
    if !has_ended? || !folder.complete()? {
        return Ok(None);
    }
    let Some(confirmations) = searcher.confirm(&scorer, &rows)? else {
        return Ok(None);
    };

    let mut optimum = Optimum::new(&scorer, &searcher.ranges, &rows, budget, &confirmations);
    if optimum.best.is_none() {
        let problem = folder.problem.clone();
        optimum.relaxed_conditions =
            searcher.conditions_that_succeed(problem, budget, rows, confirmations)?;
        if searcher.evaluator.is_stopped() {
            return Ok(None);
        }
    } else if rows.len() >= budget {
        let schemes = request.problem.schemes.len();
        optimum
            .remarks
            .extend(remarks::on_budget(budget, usual_budget, schemes));
    }
    folder.keep(&optimum)?;
    Ok(Some(optimum))
}
