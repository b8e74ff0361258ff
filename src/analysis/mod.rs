//! From tables to a decision: ranking and Pareto fronts, with no prose.

mod best_designs;
mod best_rivals;
mod candidate;
mod channel_sizes;
mod filter;
mod growth;
mod metric;
pub mod pareto;
mod ranking;
mod search_answer;
mod thinning;

pub use best_designs::BestDesigns;
pub use best_rivals::{BestOfScheme, DEFAULT_COST_ROOM, LIKENESS};
pub use candidate::Candidate;
pub use channel_sizes::ChannelSizes;
pub use filter::Filter;
pub use metric::{Estimate, Measures, Metric};
pub use ranking::{Cost, Objective, Quantity, Ranking};
pub use search_answer::{SearchAnswer, SearchAnswers};
pub use thinning::evenly;
