//! One run of CMA-ES (Hansen and Ostermeier, 2001) over one space.
//!
//! The crate clips samples to their bounds, which makes its steps grow without end when the best design lies on
//! one. So it gets no bounds. A sample outside stands for the nearest design, and pays for the distance.

use fcmaes_core::{Cmaes, CmaesParams, Fitness};

use super::space::Space;
use crate::model::{Case, Draws};

/// Added to the score of a sample that lies one first step outside the space. It grows as the square.
const PENALTY_OUTSIDE: f64 = 0.01;

pub struct CmaRun {
    pub space: Space,
    optimiser: Cmaes,
    /// Each start of the optimiser gets a seed from these.
    seeds: Draws,
    starts: u64,
    pub asked: Vec<Vec<f64>>,
    pub best_position: Vec<f64>,
    pub best_score: f64,
}

/// Its coordinates count first steps from the space's start.
pub fn optimiser(space: &Space, start: &[f64], seeds: Draws) -> Cmaes {
    let unbounded = Fitness::new(space.dimensions(), 1, Vec::new(), Vec::new());

    let parameters = CmaesParams {
        // Hansen's 4 + 3 ln n, raised against noise and to an even number. It must not depend on the threads.
        popsize: 2 * (3.0 + 1.5 * libm::log(space.dimensions() as f64)).round() as i32,
        // The budget must not shape the path, or a search could not be extended.
        max_evaluations: 1 << 40,
        seed: seeds.uniform().to_bits(),
        ..CmaesParams::default()
    };
    Cmaes::new(unbounded, start, &[1.0], &parameters)
}

impl CmaRun {
    /// From a position, and the score that it has.
    pub fn new(space: Space, start: Vec<f64>, score: f64, seed: u64, index: u64) -> Self {
        let seeds = Draws::new(seed).branch(u64::MAX - 1).branch(index);

        Self {
            optimiser: optimiser(&space, &start, seeds.branch(0)),
            seeds,
            starts: 1,
            asked: Vec::new(),
            best_position: start,
            best_score: score,
            space,
        }
    }

    /// The next generation.
    pub fn ask(&mut self) -> Vec<Case> {
        self.asked = self.optimiser.ask();

        self.asked
            .iter()
            .map(|sample| self.space.case(sample))
            .collect()
    }

    /// Once the optimiser has converged, it starts again from the best so far with its first steps.
    pub fn tell(&mut self, scores: &[f64]) {
        let mut penalised = Vec::new();
        for (position, &score) in self.asked.iter().zip(scores) {
            let pairs = position.iter().zip(self.space.clamped(position));
            let penalties =
                pairs.map(|(steps, inside)| PENALTY_OUTSIDE * (steps - inside) * (steps - inside));
            let score = score + penalties.sum::<f64>();
            penalised.push(score);

            if score < self.best_score {
                self.best_score = score;
                self.best_position = position.clone();
            }
        }

        if self.optimiser.tell(&penalised) != 0 {
            let seeds = self.seeds.branch(self.starts);
            self.optimiser = optimiser(&self.space, &self.best_position, seeds);
            self.starts += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Scheme;
    use crate::optimize::ranges::Ranges;
    use crate::testing::study;

    /// The least of this score has h, μ and η_min at the top of their axes, and equal weights.
    #[test]
    fn it_converges_on_a_corner_of_fifteen_dimensions() {
        let study = study("platoon", &[]);
        let space = Space::of_scheme(&study, &Ranges::of(&study), Scheme::Adpetc, false).remove(0);
        let score = |case: &Case| {
            let design = case.trigger.design();
            let uneven: f64 = design
                .theta
                .iter()
                .map(|weight| (weight * 12_f64.sqrt()).ln().powi(2))
                .sum();
            0.1 * uneven - (design.h / 0.1 * design.mu / 0.75 * design.eta_min / 1e-3).ln()
        };

        let mut run = CmaRun::new(space, vec![0.0; 15], f64::INFINITY, 0, 0);
        for _ in 0..100 {
            let scores: Vec<f64> = run.ask().iter().map(score).collect();
            run.tell(&scores);
        }
        assert!(run.best_score < 0.02, "{}", run.best_score);
    }
}
