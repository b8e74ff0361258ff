//! A search by local quadratic models (Box and Wilson, 1951).
//!
//! Two designs whose thresholds differ a little send at other instants, so their means differ by about a standard
//! error. Near the edge of a condition that noise decides the ranking, and CMA-ES stalls. A fitted model averages it
//! out.

use super::cma_run::optimiser;
use super::score::Score;
use super::space::Space;
use super::surrogate::{Observation, Surrogate};
use crate::model::{Case, Draws};

/// In first steps. The designs of a generation are spread this widely at first, and less in each later one.
const FIRST_RADIUS: f64 = 0.8;
const LAST_RADIUS: f64 = 0.15;
/// The last radius is reached with this share of the designs that are left for the method.
const CYCLE_SHARE: f64 = 0.95;
/// Every other design lies this much nearer to the centre, where the best ones are expected.
const NEAR_SHARE: f64 = 0.4;
const GENERATIONS_ON_THE_MODEL: usize = 50;

pub struct ResponseSurface {
    space: Space,
    draws: Draws,
    observations: Vec<Observation>,
    centre: Vec<f64>,
    generation: u64,
    /// After so many generations it begins again with the first radius.
    cycle: u64,
    asked: Vec<Vec<f64>>,
}

impl ResponseSurface {
    /// `budget_share` is the share of the usual budget that is left for it.
    pub fn new(
        space: Space,
        seed: u64,
        observations: Vec<Observation>,
        start: &[f64],
        budget_share: f64,
    ) -> Self {
        let designs = CYCLE_SHARE * budget_share * space.usual_budget() as f64;
        Self {
            cycle: designs as u64 / (2 * space.dimensions() as u64),
            centre: space.clamped(start),
            space,
            draws: Draws::new(seed).branch(u64::MAX - 2),
            observations,
            generation: 0,
            asked: Vec::new(),
        }
    }

    fn radius(&self) -> f64 {
        let share = (self.generation % self.cycle) as f64 / self.cycle as f64;
        FIRST_RADIUS * libm::pow(LAST_RADIUS / FIRST_RADIUS, share)
    }

    pub fn ask(&mut self) -> Vec<Case> {
        let sample = |index: u64| {
            let draws = self.draws.branch(self.generation).branch(1 + index);
            let radius = if index.is_multiple_of(2) {
                self.radius()
            } else {
                NEAR_SHARE * self.radius()
            };
            let moved = (0..)
                .zip(&self.centre)
                .map(|(i, steps)| steps + radius * draws.branch(i).normal());
            self.space.clamped(&Vec::from_iter(moved))
        };
        self.asked = (0..2 * self.space.dimensions() as u64)
            .map(sample)
            .collect();
        self.asked
            .iter()
            .map(|position| self.space.case(position))
            .collect()
    }

    /// Moves the centre to the best design of the model. The model knows nothing of designs that are not certified or
    /// that diverge, so where those are many the centre moves to the best of the generation instead.
    pub fn tell(&mut self, scores: &[Score]) {
        let tried = || self.asked.iter().zip(scores);
        let sound = Vec::from_iter(
            tried().filter_map(|(position, score)| Observation::of(position.clone(), score)),
        );
        let is_mostly_sound = 4 * sound.len() >= 3 * scores.len();
        self.observations.extend(sound);
        let model = is_mostly_sound
            .then(|| Surrogate::fit(&self.observations, &self.centre))
            .flatten();
        self.centre = match model {
            Some(model) => self.least_of(&model),
            None => tried()
                .min_by(|a, b| a.1.total().total_cmp(&b.1.total()))
                .expect("a generation")
                .0
                .clone(),
        };
        self.generation += 1;
    }

    /// Within the radius of the centre in each coordinate.
    fn least_of(&self, model: &Surrogate) -> Vec<f64> {
        let reach = self.radius();
        // The sine keeps each offset within reach, with no bounds for the optimiser.
        let position = |sample: &[f64]| {
            let moved = self
                .centre
                .iter()
                .zip(sample)
                .map(|(steps, offset)| steps + reach * libm::sin(*offset));
            self.space.clamped(&Vec::from_iter(moved))
        };
        let total = |sample: &Vec<f64>| model.predict(&position(sample)).total();
        let mut best = vec![0.0; self.space.dimensions()];
        let mut least = total(&best);
        let mut optimiser = optimiser(
            &self.space,
            &best,
            self.draws.branch(self.generation).branch(0),
        );
        for _ in 0..GENERATIONS_ON_THE_MODEL {
            let samples = optimiser.ask();
            let totals = Vec::from_iter(samples.iter().map(total));
            for (sample, &own) in samples.into_iter().zip(&totals) {
                if own < least {
                    least = own;
                    best = sample;
                }
            }
            if optimiser.tell(&totals) != 0 {
                break;
            }
        }
        position(&best)
    }
}
