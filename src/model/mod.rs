//! What a sweep is about: validated values, with no input or output.

mod disturbance;
mod draws;
mod grid;
mod starts;
mod system;

pub use disturbance::{Noise, Parameter, Recording, Shape, Term};
pub use draws::{Draws, Purpose};
pub use grid::{Design, Grid, unit_length};
pub use starts::Starts;
pub use system::{Controller, Domain, Performance, Plant, Sizes, System, Timing};

/// Everything that a sweep file says.
#[derive(Clone, Debug)]
pub struct Study {
    pub system: System,
    pub grid: Grid,
    pub experiment: Experiment,
    pub network: Network,
    pub solver: Solver,
}

/// The Monte Carlo runs that every point gets.
#[derive(Clone, Debug)]
pub struct Experiment {
    pub horizon: f64,
    pub runs: usize,
    pub seed: u64,
    pub x0_spread: f64,
    pub only_certified: bool,
    pub disturbance: Vec<Term>,
}

#[derive(Clone, Copy, Debug)]
pub struct Network {
    pub header_bits: u32,
    pub word_bits: u32,
}

/// How the least ϱ is searched for. Either way, the same test verifies the answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Solver {
    /// In the frequency domain, and by Clarabel where that fails.
    Auto,
    Clarabel,
}

impl Experiment {
    /// N = floor(horizon / h), forgiving the rounding of decimals.
    pub fn samples(&self, h: f64) -> usize {
        (self.horizon / h + 1e-9).floor() as usize
    }

    pub fn draws(&self, run: usize) -> Draws {
        Draws::new(self.seed).branch(run as u64)
    }
}

impl Study {
    /// ξp(0) in one run.
    pub fn initial_plant_state(&self, run: usize) -> Vec<f64> {
        let mut state = self.system.plant.x0.clone();
        if self.experiment.x0_spread > 0.0 {
            let draws = self.experiment.draws(run).of(Purpose::InitialState);
            for (i, entry) in state.iter_mut().enumerate() {
                *entry += self.experiment.x0_spread * draws.branch(i as u64).normal();
            }
        }
        state
    }

    /// ξ(0) in one run.
    pub fn initial_state(&self, run: usize) -> Vec<f64> {
        self.system.state_from(self.initial_plant_state(run))
    }
}
