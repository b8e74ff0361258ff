//! Finds the certified design with the least of an objective, by CMA-ES.
//!
//! The path of a search depends only on the sweep, the question and the seed. So it is resumed, or extended, by
//! taking the same path again with the rows that the folder already has. Another release may take another path. Its
//! rows then count against the budget, and compete for the answer, but lend their scores to no other design.

mod cma_run;
mod confirm;
mod optimum;
mod problem;
mod scorer;
mod search_folder;
mod search_state;
mod space;
mod stored_designs;

pub use confirm::on_fresh_runs;
pub use optimum::Optimum;
pub use problem::Problem;
pub use search_state::SearchState;

use std::path::Path;
use std::sync::Arc;

use crate::analysis::evenly;
use crate::error::Result;
use crate::executor::{Evaluator, Progress, RunOptions, thread_pool};
use crate::model::{Case, Study};
use crate::simulation::InstructionSet;
use cma_run::CmaRun;
use scorer::Scorer;
use search_folder::SearchFolder;
use space::Space;
use stored_designs::StoredDesigns;

/// With θ fixed, at most this many of the grid's are tried once each, and the best few get a search of their own.
const SCREENED: usize = 64;
const CMA_RUNS: usize = 3;
/// After this many generations the worst of them is dropped.
const GENERATIONS_A_CUT: usize = 5;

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
    stored: StoredDesigns,
    /// How many rows of the folder have been looked at for `best`, which is the number of one of them.
    seen: usize,
    best: Option<usize>,
    is_interrupted: bool,
}

impl Search<'_> {
    /// `None` once the budget is spent or a stop is asked for.
    fn scores(&mut self, cases: &[Case]) -> Result<Option<Vec<f64>>> {
        if self.evaluator.is_stopped() {
            self.is_interrupted = true;
            return Ok(None);
        }

        let known = self.folder.rows().len();
        let mut new = Vec::new();
        let mut points = Vec::new();
        for case in cases {
            if let Some(point) = self.stored.take(case, self.folder.rows()) {
                points.push(point);
            } else if known + new.len() < self.folder.budget {
                points.push(known + new.len());
                new.push(case.clone());
            }
        }

        if !new.is_empty() {
            let Some(rows) = self.evaluator.evaluate(&new)? else {
                self.is_interrupted = true;
                return Ok(None);
            };
            self.folder.add(rows)?;
            self.scorer.check_columns_have_values(self.folder.rows())?;
        }
        self.report_progress();

        let rows = self.folder.rows();
        let scores = points.iter().map(|&point| self.scorer.score(&rows[point]));
        Ok((points.len() == cases.len()).then(|| scores.collect()))
    }

    fn report_progress(&mut self) {
        let scorer = &self.scorer;
        let rows = self.folder.rows();
        let eligible = (self.seen..rows.len()).filter(|&point| scorer.is_eligible(&rows[point]));
        let objective = |point: usize| scorer.objective(&rows[point]);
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
                .and_then(|point| scorer.text(&rows[point], &column).parse().ok()),
        });
    }

    /// The few spaces whose starting design scores best.
    fn screen(&mut self, spaces: Vec<Space>) -> Result<Vec<Space>> {
        let tried = evenly(&spaces, SCREENED);
        let starts: Vec<Case> = tried.iter().map(|space| space.start()).collect();
        let scores = self.scores(&starts)?.unwrap_or_default();

        let mut ranked: Vec<(f64, Space)> = scores.into_iter().zip(tried).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.truncate(CMA_RUNS);
        Ok(ranked.into_iter().map(|(_, space)| space).collect())
    }

    fn run(&mut self, spaces: Vec<Space>) -> Result<()> {
        let seed = self.request.problem.seed;
        let mut free = self.screen(spaces)?;
        free.retain(|space| space.dimensions() > 0);
        let start = |(index, space)| CmaRun::new(space, seed, index);
        let mut runs: Vec<CmaRun> = (0..).zip(free).map(start).collect();

        let mut generation = 0;
        while !runs.is_empty() {
            for run in &mut runs {
                let Some(scores) = self.scores(&run.ask())? else {
                    return Ok(());
                };
                run.tell(&scores);
            }

            generation += 1;
            if generation % GENERATIONS_A_CUT == 0 && runs.len() > 1 {
                runs.sort_by(|a, b| a.best_score.total_cmp(&b.best_score));
                runs.pop();
            }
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

    let spaces = pool.install(|| Space::all(study, problem.fixes_theta))?;
    let folder = SearchFolder::open(request, out, spaces[0].usual_budget())?;
    let ranking = folder.problem.ranking(study)?;

    let mut search = Search {
        request,
        scorer: Scorer::new(study, &ranking),
        evaluator: Evaluator::new(study, instruction_set, pool.clone(), options.stop.clone()),
        stored: StoredDesigns::new(folder.rows()),
        folder,
        seen: 0,
        best: None,
        is_interrupted: false,
    };
    let searched = search.run(spaces);
    search.folder.save()?;
    searched?;
    if search.is_interrupted || !search.folder.complete()? {
        return Ok(None);
    }

    let fresh_study = confirm::on_fresh_runs(study);
    let fresh = Evaluator::new(&fresh_study, instruction_set, pool, options.stop.clone());
    let rows = search.folder.rows();
    let Some(confirmation) = confirm::confirm_best(&search.scorer, rows, &fresh)? else {
        return Ok(None);
    };

    let optimum = Optimum::new(&search.scorer, rows, search.folder.budget, confirmation);
    search.folder.keep(&optimum)?;
    Ok(Some(optimum))
}
