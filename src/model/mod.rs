//! What a sweep is about: validated values, with no input or output.

mod disturbance;
mod draws;
mod grid;
mod initial_states;
mod network;
mod radio;
mod rivals;
mod system;

pub use disturbance::{Noise, Parameter, Recording, Shape, Term};
pub use draws::{Draws, Purpose};
pub use grid::{Design, Draft, Grid, unit_length};
pub use initial_states::InitialStates;
pub use network::{Energy, Network};
pub use radio::{OnAir, Traffic, padded};
pub use rivals::{Rival, RivalKind, Rivals, Scheme};
pub use system::{Controller, Domain, Performance, Plant, Sizes, System, Timing};

use std::ops::Range;

/// Everything that a sweep file says.
#[derive(Clone, Debug)]
pub struct Study {
    pub system: System,
    pub grid: Grid,
    pub rivals: Rivals,
    pub experiment: Experiment,
    pub network: Network,
    pub solver: Solver,
}

/// The Monte Carlo runs that every point gets.
#[derive(Clone, Debug)]
pub struct Experiment {
    pub horizon: f64,
    pub runs: usize,
    /// The runs are drawn as numbers `first_run` onwards. A sweep file's is 0, and fresh runs lie beyond its own.
    pub first_run: usize,
    pub seed: u64,
    pub x0_spread: f64,
    pub only_certified: bool,
    pub disturbance: Vec<Term>,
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

    /// The last fifth of the samples, rounded up.
    pub fn tail_samples(&self, h: f64) -> usize {
        self.samples(h).div_ceil(5)
    }

    pub fn draws(&self, run: usize) -> Draws {
        Draws::new(self.seed).branch((self.first_run + run) as u64)
    }
}

impl Study {
    /// How many times a channel could send in a run, over all channels.
    pub fn channel_samples(&self, h: f64) -> f64 {
        (self.experiment.samples(h) * self.system.sizes().channels()) as f64
    }

    /// An entry is a point or, numbered on from the last point, a rival.
    pub fn entry_count(&self) -> usize {
        self.grid.point_count() + self.rivals.count()
    }

    /// The number of this entry among the rivals, if it is one.
    pub fn rival_number(&self, entry: usize) -> Option<usize> {
        entry.checked_sub(self.grid.point_count())
    }

    /// The h of this entry, and where the entries of its table from it on that share it end.
    pub fn period_from(&self, entry: usize) -> (f64, usize) {
        let Some(rival) = self.rival_number(entry) else {
            return self.grid.period_from(entry);
        };
        let per_h = self.rivals.per_h();
        (self.rivals.rival(rival).h, entry + per_h - rival % per_h)
    }

    /// `entries`, cut wherever h changes, with each h.
    pub fn split_by_h(
        &self,
        mut entries: Range<usize>,
    ) -> impl Iterator<Item = (f64, Range<usize>)> {
        std::iter::from_fn(move || {
            if entries.is_empty() {
                return None;
            }
            let (h, end) = self.period_from(entries.start);
            let stretch = entries.start..end.min(entries.end);
            entries.start = stretch.end;
            Some((h, stretch))
        })
    }

    /// Each entry of ξp(0), in W runs.
    #[inline(always)]
    pub fn initial_plant_states<const W: usize>(&self, runs: [usize; W]) -> Vec<[f64; W]> {
        let mut states: Vec<[f64; W]> = self.system.plant.x0.iter().map(|&x| [x; W]).collect();
        let spread = self.experiment.x0_spread;
        if spread > 0.0 {
            let streams = runs.map(|run| self.experiment.draws(run).of(Purpose::InitialState));
            for (i, entry) in states.iter_mut().enumerate() {
                let normals = Draws::normals(Draws::branches(streams, i as u64));
                for (value, normal) in entry.iter_mut().zip(normals) {
                    *value += spread * normal;
                }
            }
        }
        states
    }

    /// ξp(0) in one run.
    pub fn initial_plant_state(&self, run: usize) -> Vec<f64> {
        self.initial_plant_states([run]).into_flattened()
    }

    /// ξ(0) in one run.
    pub fn initial_state(&self, run: usize) -> Vec<f64> {
        self.system.state_from(self.initial_plant_state(run))
    }
}
