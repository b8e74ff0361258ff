//! The search within one scheme. It hands out a generation at a time, so that the schemes can be evaluated together.

use super::cma_run::CmaRun;
use super::response_surface::ResponseSurface;
use super::score::Score;
use super::space::Space;
use super::surrogate::Observation;
use crate::analysis::evenly;
use crate::model::Case;

/// With θ fixed, at most this many of the grid's are tried once each, and the best few get a search of their own.
const SCREENED: usize = 64;
const CMA_RUNS: usize = 3;
/// After this many generations the worst of them is dropped.
const GENERATIONS_A_CUT: usize = 5;

/// A search over the δᵢ goes on by a response surface once CMA-ES has spent this share of the usual budget.
const SHARE_FOR_CMA: f64 = 0.2;

pub struct SchemeSearch {
    /// The spaces whose starting designs have yet to be tried.
    unscreened: Vec<Space>,
    runs: Vec<CmaRun>,
    /// What CMA-ES has seen, while a response surface has yet to take over.
    observations: Option<Vec<Observation>>,
    surface: Option<ResponseSurface>,
    seed: u64,
    generations: usize,
    tried: usize,
    pub usual_budget: usize,
}

impl SchemeSearch {
    pub fn new(spaces: &[Space], seed: u64) -> Self {
        Self {
            unscreened: evenly(spaces, SCREENED),
            runs: Vec::new(),
            observations: spaces[0].has_deltas().then(Vec::new),
            surface: None,
            seed,
            generations: 0,
            tried: 0,
            usual_budget: spaces[0].usual_budget(),
        }
    }

    /// A space without a free number has only its starting design.
    pub fn has_more(&self) -> bool {
        !self.unscreened.is_empty() || !self.runs.is_empty() || self.surface.is_some()
    }

    pub fn share_done(&self) -> f64 {
        self.tried as f64 / self.usual_budget as f64
    }

    pub fn ask(&mut self) -> Vec<Case> {
        if let Some(surface) = &mut self.surface {
            return surface.ask();
        }
        let starts = self.unscreened.iter().map(Space::start);
        starts
            .chain(self.runs.iter_mut().flat_map(CmaRun::ask))
            .collect()
    }

    /// The scores of the designs that were last asked for.
    pub fn tell(&mut self, scores: &[Score]) {
        self.tried += scores.len();
        if let Some(surface) = &mut self.surface {
            return surface.tell(scores);
        }
        if !self.unscreened.is_empty() {
            return self.start_runs(scores);
        }
        // The spaces of one scheme have the same dimension, and so the same size of generation.
        let each = scores.len() / self.runs.len();
        for (run, scores) in self.runs.iter_mut().zip(scores.chunks(each)) {
            if let Some(observations) = &mut self.observations {
                let tried = run.asked.iter().zip(scores);
                observations.extend(tried.filter_map(|(sample, score)| {
                    Observation::of(run.space.clamped(sample), score)
                }));
            }
            run.tell(&Vec::from_iter(scores.iter().map(Score::total)));
        }
        if self.share_done() >= SHARE_FOR_CMA
            && let Some(observations) = self.observations.take()
        {
            let run = self.runs.remove(0);
            self.surface = Some(ResponseSurface::new(
                run.space,
                self.seed,
                observations,
                &run.best_position,
            ));
        }
        self.generations += 1;
        if self.generations.is_multiple_of(GENERATIONS_A_CUT) && self.runs.len() > 1 {
            self.runs
                .sort_by(|a, b| a.best_score.total_cmp(&b.best_score));
            self.runs.pop();
        }
    }

    /// In the few spaces whose starting design scores best.
    fn start_runs(&mut self, scores: &[Score]) {
        let mut ranked: Vec<(f64, Space)> = scores
            .iter()
            .map(Score::total)
            .zip(self.unscreened.drain(..))
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let best = ranked.into_iter().take(CMA_RUNS).map(|(_, space)| space);
        let free = best.filter(|space| space.dimensions() > 0);
        self.runs = (0..)
            .zip(free)
            .map(|(index, space)| CmaRun::new(space, self.seed, index))
            .collect();
    }
}
