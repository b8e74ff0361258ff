//! From tables to a decision: ranking and Pareto fronts, with no prose.

mod best_designs;
mod candidate;
mod channel_sizes;
mod filter;
mod growth;
mod metric;
pub mod pareto;
mod ranking;
mod thinning;

pub use best_designs::{BestDesigns, BestOfScheme, DEFAULT_COST_ROOM, LIKENESS, SearchAnswer};
pub use candidate::Candidate;
pub use channel_sizes::ChannelSizes;
pub use filter::Filter;
pub use metric::{Estimate, Measures, Metric};
pub use ranking::{Cost, Objective, Quantity, Ranking};
pub use thinning::evenly;
