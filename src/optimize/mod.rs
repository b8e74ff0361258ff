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
mod remarks;
mod response_surface;
mod scan;
mod scheme_search;
mod score;
mod scorer;
mod search_folder;
mod search_state;
mod space;
mod surrogate;

pub use optimum::{Optimum, SchemeOptimum};
pub use problem::Problem;

pub use search_state::SearchState;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use crate::error::Result;
use crate::executor::{Evaluator, Progress, RunOptions, thread_pool};
use crate::model::{Case, Scheme, Study};
use crate::simulation::InstructionSet;
use known_designs::KnownDesigns;
use ranges::Ranges;
use scheme_search::SchemeSearch;
use scorer::Scorer;
use search_folder::SearchFolder;
use space::Space;

/// Schemes that are this close in the share of their usual budget that they have spent take their turn together.
const SAME_TURN: f64 = 0.05;

pub struct Request<'a> {
    pub name: &'a str,
    pub study: &'a Study,
    pub problem: &'a Problem,
    /// `None` for that of the folder, or else one that suits the number of coordinates.
    pub budget: Option<usize>,
    pub options: &'a RunOptions,
}

struct Search<'a> {
    request: &'a Request<'a>,
    scorer: Scorer<'a>,
    evaluator: Evaluator,
    folder: SearchFolder<'a>,
    known: KnownDesigns,
    /// How many rows of the folder have been looked at for `best`, which is the place of one of them.
    seen: usize,
    best: Option<usize>,
    is_interrupted: bool,
}

impl Search<'_> {
    /// Adds their rows to the folder as they come, and gives the place of each. `None` if a stop is asked for first.
    fn evaluate(&mut self, cases: &[Case]) -> Result<Option<Vec<usize>>> {
        let folder = &mut self.folder;
        let first = folder.rows().len();
        let mut places = vec![0; cases.len()];
        let has_ended = self.evaluator.evaluate_in_groups(cases, |group| {
            for (asked, row) in group.rows {
                // Two multiples can come to the same ϱ or σ, which is known only now. They share a row.
                let is_same = |&place: &usize| folder.rows()[place].trigger == row.trigger;
                let earlier = (first..folder.rows().len()).find(is_same);
                places[asked] = earlier.unwrap_or_else(|| folder.add(row));
            }
            folder.save_if_due(group.cpu_seconds)
        })?;
        self.scorer.check_columns_have_values(self.folder.rows())?;
        Ok(has_ended.then_some(places))
    }

    /// The place of each design's row. No design gets two rows. `None` once the budget is spent or a stop is asked for.
    fn places_of(&mut self, cases: &[Case]) -> Result<Option<Vec<usize>>> {
        let mut places = vec![None; cases.len()];
        self.is_interrupted = self.evaluator.is_stopped();

        while !self.is_interrupted {
            let mut waiting: Vec<Case> = Vec::new();
            for (place, case) in places.iter_mut().zip(cases) {
                *place = place.or_else(|| self.known.find(case, self.folder.rows()));
                if place.is_none() && !waiting.contains(case) {
                    waiting.push(case.clone());
                }
            }
            waiting.truncate(self.folder.budget.saturating_sub(self.folder.rows().len()));
            if waiting.is_empty() {
                break;
            }

            let new_places = self.evaluate(&waiting)?;
            self.is_interrupted = new_places.is_none();
            for (evaluated, &new_place) in waiting.iter().zip(new_places.iter().flatten()) {
                for (place, _) in places
                    .iter_mut()
                    .zip(cases)
                    .filter(|(_, case)| *case == evaluated)
                {
                    *place = Some(new_place);
                }
            }
        }

        self.report_progress();
        Ok(Option::from_iter(places).filter(|_| !self.is_interrupted))
    }

    fn report_progress(&mut self) {
        let scorer = &self.scorer;
        let rows = self.folder.rows();
        let eligible = (self.seen..rows.len()).filter(|&place| scorer.is_eligible(&rows[place]));
        let objective = |place: usize| scorer.objective(&rows[place]);
        self.best = eligible
            .chain(self.best)
            .min_by(|&a, &b| objective(a).total_cmp(&objective(b)));
        self.seen = rows.len();

        let column = scorer.ranking.objective().column();
        (self.request.options.on_progress)(&Progress {
            points: self.folder.budget,
            done: rows.len(),
            reused: 0,
            share: rows.len() as f64 / self.folder.budget as f64,
            best: self
                .best
                .and_then(|place| scorer.text(&rows[place], &column).parse().ok()),
        });
    }

    /// The schemes take turns in an order that the budget does not change, so that a search can be extended.
    fn run(&mut self, mut schemes: Vec<SchemeSearch>) -> Result<()> {
        while let Some(least) = schemes
            .iter()
            .map(SchemeSearch::share_done)
            .reduce(f64::min)
        {
            let mut turn = Vec::from_iter(
                schemes
                    .iter_mut()
                    .filter(|scheme| scheme.share_done() < least + SAME_TURN),
            );
            let asked: Vec<Vec<Case>> = turn.iter_mut().map(|scheme| scheme.ask()).collect();
            let Some(places) = self.places_of(&asked.concat())? else {
                break;
            };

            let mut rest = &places[..];
            for (scheme, cases) in turn.into_iter().zip(asked) {
                let own = rest
                    .split_off(..cases.len())
                    .expect("a row for each design");
                let scores = Vec::from_iter(
                    own.iter()
                        .map(|&place| self.scorer.score(&self.folder.rows()[place])),
                );
                scheme.tell(
                    &scores,
                    own.iter()
                        .filter(|&&place| self.known.note_asked(place))
                        .count(),
                );
            }
            schemes.retain(SchemeSearch::has_more);
        }
        Ok(())
    }
}

/// Searches into a folder, or continues there. `None` if it was stopped first.
pub fn optimize(request: &Request, out: &Path) -> Result<Option<Optimum>> {
    let study = request.study;
    let problem = request.problem;
    let options = request.options;
    // A question that cannot be answered is refused before the folder is touched.
    problem.ranking(study)?;
    let instruction_set = InstructionSet::new(options.kernel)?;
    let pool = Arc::new(thread_pool(options.threads)?);

    let ranges = Ranges::of(study);
    let search_of = |&scheme: &Scheme| {
        SchemeSearch::new(
            &Space::of_scheme(study, &ranges, scheme, problem.fixes_theta),
            problem.seed,
        )
    };
    let schemes: Vec<SchemeSearch> =
        pool.install(|| problem.schemes.iter().map(search_of).collect());
    let usual_budget = schemes.iter().map(|scheme| scheme.usual_budget).sum();
    let folder = SearchFolder::open(request, out, usual_budget)?;
    let ranking = folder.problem.ranking(study)?;

    let mut search = Search {
        request,
        scorer: Scorer::new(
            study,
            &ranking,
            pool.install(|| confirm::fresh_load_ratio(study, ranges.shortest_period())),
        ),
        evaluator: Evaluator::new(study, instruction_set, pool.clone(), options),
        known: KnownDesigns::default(),
        folder,
        seen: 0,
        best: None,
        is_interrupted: false,
    };
    let searched = search.run(schemes);
    search.folder.save()?;
    searched?;
    if search.is_interrupted || !search.folder.complete()? {
        return Ok(None);
    }

    let fresh = search.evaluator.for_scenario(confirm::on_fresh_runs(study));
    let rows = search.folder.rows();
    let mut confirmations = BTreeMap::new();
    for &scheme in &problem.schemes {
        let Some(confirmation) = confirm::confirm_best(&search.scorer, rows, scheme, &fresh)?
        else {
            return Ok(None);
        };
        confirmations.insert(scheme, confirmation);
    }

    // Limits that the nearest design meets only on the search's own runs would fail the next search.
    let mut nearest_afresh = None;
    if let Some(nearest) = search.scorer.nearest(rows)
        && !search.scorer.is_eligible(nearest)
        && study.has_random_runs()
    {
        let Some(mut again) = fresh.evaluate(&[Case::exactly(nearest.trigger.clone())])? else {
            return Ok(None);
        };
        nearest_afresh = again.pop();
    }
    let mut optimum = Optimum::new(
        &search.scorer,
        &ranges,
        rows,
        search.folder.budget,
        confirmations,
        nearest_afresh.as_ref(),
    );
    // Without a winner, the remarks name what is in the way, which more designs may not remove.
    if rows.len() >= search.folder.budget && !optimum.winners.is_empty() {
        optimum.remarks.extend(remarks::on_budget(
            search.folder.budget,
            usual_budget,
            problem.schemes.len(),
        ));
    }
    search.folder.keep(&optimum)?;
    Ok(Some(optimum))
}
