//! All that a sweep file says, and the one list of its cases.

use std::ops::Range;

use super::criteria::SweepCriteria;
use super::disturbance::{Shape, Term};
use super::draws::{Draws, Purpose};
use super::energy::EnergyModel;
use super::grid::{Case, Grid};
use super::network::Network;
use super::scheme::{CaseNumber, Family};
use super::system::System;
use crate::numeric::length;

/// Everything that a sweep file says.
#[derive(Clone, Debug)]
pub struct Study {
    pub system: System,
    /// In the order of [`Family::ALL`].
    pub grids: [Grid; Family::ALL.len()],
    pub experiment: Experiment,
    pub network: Network,
    pub solver: Solver,
    pub criteria: SweepCriteria,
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

    /// Whether a step, or the last value of a recording, still acts at the end of a run.
    pub fn has_lasting_load(&self) -> bool {
        self.disturbance.iter().any(|term| {
            let is_constant = match &term.shape {
                Shape::Step => true,
                Shape::Recorded(recording) => recording
                    .values
                    .row(recording.times.len() - 1)
                    .iter()
                    .any(|&it| it != 0.0),
                Shape::Sine { .. } | Shape::Noise { .. } => false,
            };
            let lasts = term.stop.is_none_or(|stop| stop.range()[1] >= self.horizon);
            is_constant && lasts && term.amplitude.reach() > 0.0
        })
    }

    /// Whether every term starts and stops at the same times in all runs.
    pub fn has_fixed_edges(&self) -> bool {
        let mut edges = self
            .disturbance
            .iter()
            .flat_map(|term| [Some(term.start), term.stop])
            .flatten();
        edges.all(|edge| edge.fixed().is_some())
    }

    pub fn draws(&self, run: usize) -> Draws {
        Draws::new(self.seed).branch((self.first_run + run) as u64)
    }
}

impl Study {
    /// How many times a channel could send in a run, over all radio channels.
    pub fn channel_samples(&self, h: f64) -> f64 {
        (self.experiment.samples(h) * self.system.nodes.radio_channels().len()) as f64
    }

    /// The same loop and runs, with no delay, noise or loss.
    pub fn on_ideal_network(&self) -> Self {
        let mut ideal = self.with_listed(&Family::ALL, &[]);
        ideal.system.delay = 0.0;
        ideal.network.loss.fill(0.0);
        ideal.network.noise.fill(0.0);
        ideal
    }

    /// The typical length of ξp(0).
    pub fn start_size(&self) -> f64 {
        let x0 = &self.system.plant.x0;
        length(x0).hypot(self.experiment.x0_spread * (x0.len() as f64).sqrt())
    }

    /// Whether the runs start away from rest, but within this radius. A bound that large promises no progress.
    pub fn starts_within(&self, radius: f64) -> bool {
        0.0 < self.start_size() && self.start_size() < radius
    }

    /// Whether one run can differ from another.
    pub fn has_random_runs(&self) -> bool {
        let experiment = &self.experiment;
        experiment.x0_spread > 0.0
            || self.network.is_impaired()
            || experiment.disturbance.iter().any(Term::is_random)
    }

    /// `None` for a sweep without `[energy]`.
    pub fn energy_model(&self, family: Family) -> Option<EnergyModel<'_>> {
        Some(EnergyModel {
            cost: self.network.energy?,
            network: &self.network,
            nodes: &self.system.nodes,
            family,
        })
    }

    /// The seconds within which the packets of a sample must have arrived.
    pub fn round_deadline(&self, h: f64) -> f64 {
        if self.system.delay > 0.0 {
            self.system.delay
        } else {
            h
        }
    }

    /// The forgiven share is the rounding of decimals, so that a round which just fills its time still fits.
    pub fn overruns(&self, h: f64, busiest_round: f64) -> bool {
        busiest_round > self.round_deadline(h) * (1.0 + 1e-12)
    }

    pub fn grid(&self, family: Family) -> &Grid {
        &self.grids[family as usize]
    }

    /// The cases of ADPETC.
    pub fn points(&self) -> &Grid {
        self.grid(Family::Adpetc)
    }

    /// The same sweep with just these cases in each of `families`.
    pub fn with_listed(&self, families: &[Family], cases: &[Case]) -> Self {
        let mut study = self.clone();
        for &family in families {
            let own = cases.iter().filter(|case| case.trigger.family() == family);
            study.grids[family as usize] = Grid::of_listed(
                family,
                self.system.sizes().channels(),
                own.cloned().collect(),
            );
        }
        study
    }

    /// The points, or the rivals of a sweep that has none.
    pub fn first_grid(&self) -> &Grid {
        self.locate(0).0
    }

    /// The sweep numbers its cases through all the grids, one family after another.
    pub fn cases_of(&self, family: Family) -> Range<usize> {
        let first = self.grids[..family as usize].iter().map(Grid::count).sum();
        first..first + self.grid(family).count()
    }

    pub fn has_several_periods(&self) -> bool {
        let periods = Vec::from_iter(self.grids.iter().flat_map(Grid::periods));
        periods.iter().any(|&h| h != periods[0])
    }

    pub fn case_count(&self) -> usize {
        self.grids.iter().map(Grid::count).sum()
    }

    /// The grid of a case, and its number there.
    pub fn locate(&self, mut case: usize) -> (&Grid, usize) {
        for grid in &self.grids {
            if case < grid.count() {
                return (grid, case);
            }
            case -= grid.count();
        }
        unreachable!("the case is one of the sweep's")
    }

    pub fn case_number(&self, case: usize) -> CaseNumber {
        let (grid, number) = self.locate(case);
        CaseNumber {
            family: grid.family(),
            number,
        }
    }

    pub fn case(&self, case: usize) -> Case {
        let (grid, number) = self.locate(case);
        grid.case(number)
    }

    /// The cases around this one that share its certificates.
    pub fn certificate_group(&self, case: usize) -> Range<usize> {
        let (grid, number) = self.locate(case);
        let group = grid.certificate_group(number);
        case - number + group.start..case - number + group.end
    }

    /// `cases`, cut wherever h or the family changes, with each h.
    pub fn split_by_h(&self, mut cases: Range<usize>) -> impl Iterator<Item = (f64, Range<usize>)> {
        std::iter::from_fn(move || {
            let (grid, number) = self.locate(cases.clone().next()?);
            let (h, length) = grid.period_from(number);
            let start = cases.start;
            cases.start += length.min(cases.len());
            Some((h, start..cases.start))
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
