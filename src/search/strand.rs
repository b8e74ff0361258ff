//! One run of CMA-ES (Hansen and Ostermeier, 2001) over one space.

use fcmaes_core::{Cmaes, CmaesParams, Fitness};

use super::space::{Coordinate, Space};
use crate::model::{Draft, Draws};

pub struct Strand {
    space: Space,
    optimiser: Cmaes,
    /// Each start of the optimiser gets a seed from these.
    seeds: Draws,
    starts: u64,
    asked: Vec<Vec<f64>>,
    best_position: Vec<f64>,
    pub best_score: f64,
}

fn optimiser(space: &Space, start: &[f64], seeds: Draws) -> Cmaes {
    let each = |of: fn(&Coordinate) -> f64| space.coordinates.iter().map(of).collect::<Vec<f64>>();
    let bounds = Fitness::bounded(
        space.dimensions(),
        1,
        &each(|it| it.low),
        &each(|it| it.high),
    );

    let parameters = CmaesParams {
        // Hansen's 4 + 3 ln n, raised against noise and to an even number. It must not depend on the threads.
        popsize: 2 * (3.0 + 1.5 * libm::log(space.dimensions() as f64)).round() as i32,
        // The budget must not shape the path, or a search could not be extended.
        max_evaluations: 1 << 40,
        seed: seeds.uniform().to_bits(),
        ..CmaesParams::default()
    };
    Cmaes::new(bounds, start, &each(|it| it.step), &parameters)
}

impl Strand {
    pub fn new(space: Space, seed: u64, index: u64) -> Self {
        let seeds = Draws::new(seed).branch(u64::MAX - 1).branch(index);
        Self {
            optimiser: optimiser(&space, &space.start(), seeds.branch(0)),
            seeds,
            starts: 1,
            asked: Vec::new(),
            best_position: space.start(),
            best_score: f64::INFINITY,
            space,
        }
    }

    /// The next generation.
    pub fn ask(&mut self) -> Vec<Draft> {
        self.asked = self.optimiser.ask();
        self.asked
            .iter()
            .map(|position| self.space.draft(position))
            .collect()
    }

    /// Once the optimiser has converged, it starts again from the best so far with its first steps.
    pub fn tell(&mut self, scores: &[f64]) {
        for (position, &score) in self.asked.iter().zip(scores) {
            if score < self.best_score {
                self.best_score = score;
                self.best_position = position.clone();
            }
        }

        if self.optimiser.tell(scores) != 0 {
            self.optimiser = optimiser(
                &self.space,
                &self.best_position,
                self.seeds.branch(self.starts),
            );
            self.starts += 1;
        }
    }
}
