//! The best designs of a folder, and the Pareto front of the certified ones.

use serde_json::{Value, json};

use super::filter::Filter;
use super::pareto;
use crate::certificate::{Lmi, Status};
use crate::error::Result;
use crate::format::merge;
use crate::model::Grid;
use crate::sweep::{Census, Results};

/// What the best design has least of. Rates are used, not savings, so that periods compare fairly.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Objective {
    /// Bits a second
    #[default]
    Bits,
    /// Transmissions a second, for those who pay by the packet
    Transmissions,
    /// Control cost
    Cost,
    /// Residual radius
    Radius,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Cost {
    /// The L2 norm of z, which compares across h
    #[default]
    #[value(name = "z_l2")]
    L2,
    /// Its ratio to the time-triggered loop at the same h
    #[value(name = "z_ratio")]
    Ratio,
}

#[derive(Default)]
pub struct Criteria {
    pub objective: Objective,
    pub cost: Cost,
    pub filters: Vec<Filter>,
}

/// A mean over the runs, and its standard error.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub mean: f64,
    pub error: f64,
}

/// A point that meets the filters, and at which no run diverged.
#[derive(Clone, Copy, Debug, Default)]
pub struct Candidate {
    pub point: usize,
    /// `paper` wherever that one holds.
    pub certificate: Option<Lmi>,
    /// In the order of [`Self::METRICS`].
    pub estimates: [Estimate; 4],
    pub residual_radius: f64,
    pub m_bound_bits: f64,
}

impl Candidate {
    pub const METRICS: [&str; 4] = ["bits_per_s", "transmissions_per_s", "z_l2", "z_ratio"];

    /// Flat, under the names of the points table.
    pub fn json(&self, grid: &Grid) -> Value {
        let mut row = json!({ "point": self.point });
        merge(&mut row, grid.design(self.point).json());
        row["certificate"] = json!(self.certificate);
        for (name, Estimate { mean, error }) in Self::METRICS.iter().zip(self.estimates) {
            (row[format!("{name}_mean")], row[format!("{name}_se")]) = (json!(mean), json!(error));
        }
        row["residual_radius"] = json!(self.residual_radius);
        row["m_bound_bits"] = json!(self.m_bound_bits.is_finite().then_some(self.m_bound_bits as i64));
        row
    }
}

impl Criteria {
    /// Which of [`Candidate::METRICS`] stand for traffic and for control cost.
    pub fn metrics(&self) -> [usize; 2] {
        [usize::from(self.objective == Objective::Transmissions), 2 + usize::from(self.cost == Cost::Ratio)]
    }

    /// The columns of the front, with the objective first.
    pub fn names(&self) -> [String; 3] {
        let [traffic, cost] = self.metrics().map(|metric| format!("{}_mean", Candidate::METRICS[metric]));
        self.ordered([traffic, cost, "residual_radius".into()])
    }

    fn ordered<T>(&self, mut axes: [T; 3]) -> [T; 3] {
        let first = match self.objective {
            Objective::Bits | Objective::Transmissions => 0,
            Objective::Cost => 1,
            Objective::Radius => 2,
        };
        axes[..=first].rotate_right(1);
        axes
    }

    pub fn estimates(&self, candidate: &Candidate) -> [Estimate; 3] {
        let [traffic, cost] = self.metrics().map(|metric| candidate.estimates[metric]);
        self.ordered([traffic, cost, Estimate { mean: candidate.residual_radius, error: 0.0 }])
    }

    /// A missing value is the worst.
    fn scores(&self, candidate: &Candidate) -> [f64; 3] {
        self.estimates(candidate).map(|it| if it.mean.is_nan() { f64::INFINITY } else { it.mean })
    }

    fn best<'a>(&self, candidates: impl Iterator<Item = &'a Candidate>) -> Option<Candidate> {
        let scored = candidates
            .map(|candidate| (self.scores(candidate), candidate))
            .filter(|(scores, _)| scores[0].is_finite());
        scored.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, best)| *best)
    }
}

pub struct Summary {
    pub census: Census,
    /// How many certified points meet the filters.
    pub eligible: usize,
    pub best_paper: Option<Candidate>,
    pub best_certified: Option<Candidate>,
    pub best_uncertified: Option<Candidate>,
    /// The other certified points within two standard errors of the best, nearest first. `None` with one run.
    pub ties: Option<Vec<usize>>,
    /// In order of the objective.
    pub front: Vec<Candidate>,
}

fn candidates(results: &Results, filters: &[Filter]) -> Result<Vec<Vec<Candidate>>> {
    let plain = ["point", "status", "lmi_paper", "runs", "runs_diverged", "residual_radius", "m_bound_bits"];
    let spreads = Candidate::METRICS.iter().flat_map(|name| [format!("{name}_mean"), format!("{name}_std")]);
    let mut columns = plain
        .map(String::from)
        .into_iter()
        .chain(spreads)
        .map(|name| results.find(&name))
        .collect::<Result<Vec<_>>>()?;
    columns.extend(filters.iter().map(|filter| filter.column.clone()));
    let candidate = |row: &[f64]| {
        let (&[point, status, paper, runs, diverged, residual_radius, m_bound_bits], rest) =
            row.split_first_chunk()?;
        let is_admitted = filters.iter().zip(&rest[8..]).all(|(filter, &value)| filter.admits(value));
        (is_admitted && runs > 0.0 && diverged == 0.0).then(|| Candidate {
            point: point as usize,
            certificate: (status as usize == Status::Certified as usize).then_some(if paper == 1.0 {
                Lmi::Paper
            } else {
                Lmi::Channel
            }),
            estimates: std::array::from_fn(|i| Estimate {
                mean: rest[2 * i],
                error: rest[2 * i + 1] / runs.sqrt(),
            }),
            residual_radius,
            m_bound_bits,
        })
    };
    results.scan(&columns, |rows| rows.chunks_exact(columns.len()).filter_map(candidate).collect())
}

impl Summary {
    pub fn new(results: &Results, criteria: &Criteria) -> Result<Self> {
        let blocks = candidates(results, &criteria.filters)?;
        let all = || blocks.iter().flatten();
        let certified: Vec<&Candidate> = all().filter(|it| it.certificate.is_some()).collect();
        let best_certified = criteria.best(certified.iter().copied());
        let ties = best_certified.and_then(|best| {
            let leader = Some(criteria.estimates(&best)[0]).filter(|it| !it.error.is_nan())?;
            let others = certified
                .iter()
                .filter(|it| it.point != best.point)
                .map(|it| (criteria.estimates(it)[0], it.point));
            // As if the runs were independent. They are paired, so this errs towards a tie.
            let mut close: Vec<_> = others
                .filter(|(it, _)| it.mean - leader.mean <= 2.0 * it.error.hypot(leader.error))
                .collect();
            close.sort_by(|a, b| a.0.mean.total_cmp(&b.0.mean));
            Some(close.into_iter().map(|(_, point)| point).collect())
        });
        let scores: Vec<[f64; 3]> = certified.iter().map(|it| criteria.scores(it)).collect();
        Ok(Self {
            census: results.census(),
            eligible: certified.len(),
            best_paper: criteria.best(all().filter(|it| it.certificate == Some(Lmi::Paper))),
            best_certified,
            best_uncertified: criteria.best(all().filter(|it| it.certificate.is_none())),
            ties,
            front: pareto::front(&scores).into_iter().map(|index| *certified[index]).collect(),
        })
    }

    /// The three leaders, each with its key in JSON and its title.
    pub fn leaders(&self) -> [(&'static str, &'static str, Option<Candidate>); 3] {
        [
            ("best_paper", "paper's LMI", self.best_paper),
            ("best_certified", "either LMI", self.best_certified),
            ("best_uncertified", "NOT CERTIFIED", self.best_uncertified),
        ]
    }
}
