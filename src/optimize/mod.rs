//! `adpetc optimize`: the certified design with the least of an objective, by CMA-ES.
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
pub use problem::Question;
pub use search_state::Standing;

use std::path::Path;
use std::sync::Arc;

use crate::analysis::evenly;
use crate::error::Result;
use crate::executor::{Evaluator, RunOptions, thread_pool};
use crate::model::{Draft, Study};
use crate::simulation::Processor;
use cma_run::Strand;
use scorer::Judge;
use search_folder::Archive;
use space::Space;
use stored_designs::Recall;

/// With θ fixed, at most this many of the grid's are tried once each, and the best few get a search of their own.
const SCREENED: usize = 64;
const STRANDS: usize = 3;
/// After this many generations the worst of them is dropped.
const GENERATIONS_A_CUT: usize = 5;

/// How far a search has come.
pub struct Status {
    pub designs: usize,
    pub budget: usize,
    /// The least objective of a certified design that meets the conditions, as text.
    pub best: Option<String>,
}

pub struct Request<'a> {
    pub name: &'a str,
    pub study: &'a Study,
    pub question: &'a Question,
    /// `None` for that of the folder, or else one that suits the number of knobs.
    pub budget: Option<usize>,
    pub options: &'a RunOptions,
    pub on_status: &'a dyn Fn(&Status),
}

struct Search<'a> {
    request: &'a Request<'a>,
    judge: Judge<'a>,
    evaluator: Evaluator,
    archive: Archive<'a>,
    recall: Recall,
    /// How many rows of the archive have been looked at for `best`, which is the number of one of them.
    seen: usize,
    best: Option<usize>,
    is_interrupted: bool,
}

impl Search<'_> {
    /// `None` once the budget is spent or a stop is asked for.
    fn scores(&mut self, drafts: &[Draft]) -> Result<Option<Vec<f64>>> {
        if self.evaluator.is_stopped() {
            self.is_interrupted = true;
            return Ok(None);
        }

        let known = self.archive.rows().len();
        let mut new = Vec::new();
        let mut points = Vec::new();
        for draft in drafts {
            if let Some(point) = self.recall.take(draft, self.archive.rows()) {
                points.push(point);
            } else if known + new.len() < self.archive.budget {
                points.push(known + new.len());
                new.push(draft.clone());
            }
        }

        if !new.is_empty() {
            let Some(rows) = self.evaluator.evaluate(&new)? else {
                self.is_interrupted = true;
                return Ok(None);
            };
            self.archive.add(rows)?;
            self.judge.check_columns_have_values(self.archive.rows())?;
        }
        self.report_status();

        let scores = points
            .iter()
            .map(|&point| self.judge.score(&self.archive.rows()[point]));
        Ok((points.len() == drafts.len()).then(|| scores.collect()))
    }

    fn report_status(&mut self) {
        let judge = &self.judge;
        let rows = self.archive.rows();
        let eligible = (self.seen..rows.len()).filter(|&point| judge.is_eligible(&rows[point]));
        let objective = |point: usize| judge.objective(&rows[point]);
        self.best = eligible
            .chain(self.best)
            .min_by(|&a, &b| objective(a).total_cmp(&objective(b)));
        self.seen = rows.len();

        (self.request.on_status)(&Status {
            designs: rows.len(),
            budget: self.archive.budget,
            best: self
                .best
                .map(|point| judge.text(&rows[point], &judge.criteria.axes()[0].column())),
        });
    }

    /// The few spaces whose starting design scores best.
    fn screen(&mut self, spaces: Vec<Space>) -> Result<Vec<Space>> {
        let tried: Vec<Space> = evenly(spaces.len(), SCREENED)
            .into_iter()
            .map(|i| spaces[i].clone())
            .collect();
        let starts: Vec<Draft> = tried
            .iter()
            .map(|space| space.draft(&space.start()))
            .collect();
        let scores = self.scores(&starts)?.unwrap_or_default();

        let mut ranked: Vec<(f64, Space)> = scores.into_iter().zip(tried).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(ranked
            .into_iter()
            .take(STRANDS)
            .map(|(_, space)| space)
            .collect())
    }

    fn run(&mut self, spaces: Vec<Space>) -> Result<()> {
        let seed = self.request.question.seed;
        let free = self
            .screen(spaces)?
            .into_iter()
            .filter(|space| space.dimensions() > 0);
        let mut strands: Vec<Strand> = (0..)
            .zip(free)
            .map(|(index, space)| Strand::new(space, seed, index))
            .collect();

        let mut generation = 0;
        while !strands.is_empty() {
            for strand in &mut strands {
                let Some(scores) = self.scores(&strand.ask())? else {
                    return Ok(());
                };
                strand.tell(&scores);
            }

            generation += 1;
            if generation % GENERATIONS_A_CUT == 0 && strands.len() > 1 {
                strands.sort_by(|a, b| a.best_score.total_cmp(&b.best_score));
                strands.pop();
            }
        }
        Ok(())
    }
}

/// Searches into a folder, or continues there. `None` if it was stopped first.
pub fn optimize(request: &Request, out: &Path) -> Result<Option<Optimum>> {
    let Request {
        study,
        question,
        options,
        ..
    } = *request;
    // A question that cannot be answered is refused before the folder is touched.
    question.criteria(study)?;
    let processor = Processor::new(options.kernel)?;
    let pool = Arc::new(thread_pool(options.threads)?);

    let spaces = pool.install(|| Space::all(study, question.fixes_theta))?;
    let archive = Archive::open(request, out, spaces[0].usual_budget())?;
    let criteria = archive.question.criteria(study)?;

    let mut search = Search {
        request,
        judge: Judge::new(study, &criteria),
        evaluator: Evaluator::new(study, processor, pool.clone(), options.stop.clone()),
        recall: Recall::new(archive.rows()),
        archive,
        seen: 0,
        best: None,
        is_interrupted: false,
    };
    let searched = search.run(spaces.clone());
    search.archive.save()?;
    searched?;
    if search.is_interrupted || !search.archive.complete()? {
        return Ok(None);
    }

    let fresh_study = confirm::on_fresh_runs(study);
    let fresh = Evaluator::new(&fresh_study, processor, pool, options.stop.clone());
    let rows = search.archive.rows();
    let Some(confirmation) = confirm::winner(&search.judge, rows, &fresh)? else {
        return Ok(None);
    };

    let optimum = Optimum::new(
        &search.judge,
        &spaces[0],
        rows,
        search.archive.budget,
        confirmation,
    );
    search.archive.keep(&optimum)?;
    Ok(Some(optimum))
}
