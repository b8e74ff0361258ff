//! What a search is asked, by `optimize` or by `submit`.

use clap::builder::PossibleValuesParser;

use super::arguments::CriteriaArguments;
use crate::api::{Criteria, SearchOptions, Sweep};
use crate::limits;
use crate::model::Scheme;

const ALL_SCHEMES: &str = "all";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Fixed {
    /// Keep theta to the directions of the grid
    Theta,
}

#[derive(clap::Args)]
pub struct SearchArguments {
    #[command(flatten)]
    criteria: CriteriaArguments,
    /// How many designs to simulate, in all schemes together [default: as before in that folder, or 100 for each free number]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=limits::AXIS_VALUES as i64))]
    budget: Option<u32>,
    /// A scheme to search. May be repeated [default: the sweep's criteria.schemes, or adpetc if it has a grid, or else all]
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(Scheme::ALL.iter().map(|scheme| scheme.name()).chain([ALL_SCHEMES])))]
    scheme: Vec<String>,
    /// What not to search
    #[arg(long, value_enum)]
    fix: Option<Fixed>,
    /// The seed of the search's own choices [default: simulation.seed]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Find the winner of each scheme in each scenario, and not one design for them all
    #[arg(long)]
    by_scenario: bool,
}

impl SearchArguments {
    pub fn parsed(&self) -> SearchOptions {
        let is_asked = |scheme: &Scheme| {
            self.scheme
                .iter()
                .any(|name| name == scheme.name() || name == ALL_SCHEMES)
        };
        SearchOptions {
            schemes: Scheme::ALL.iter().copied().filter(is_asked).collect(),
            criteria: self.criteria.clone().parsed(),
            budget: self.budget.map(|budget| budget as usize),
            fix_theta: self.fix.is_some(),
            seed: self.seed,
        }
    }

    /// A search by scenario goes on as one.
    pub fn is_by_scenario(&self, sweep: &Sweep) -> bool {
        self.by_scenario || sweep.problem.as_ref().is_some_and(|it| it.by_scenario)
    }

    pub fn asks_anything(&self) -> bool {
        let Criteria {
            objective,
            cost,
            conditions,
        } = self.criteria.clone().parsed();
        objective.is_some()
            || cost.is_some()
            || !conditions.is_empty()
            || self.budget.is_some()
            || !self.scheme.is_empty()
            || self.fix.is_some()
            || self.seed.is_some()
    }
}
