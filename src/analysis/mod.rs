//! From tables to a decision: ranking and Pareto fronts, with no prose.

mod best_designs;
mod best_rivals;
mod candidate;
mod channel_sizes;
mod controller_scaling;
mod edge;
mod filter;
mod growth;
mod metric;
pub mod pareto;
mod ranking;
mod recommendation;
mod reference_period;
mod search_answer;
mod thinning;
mod true_cost;
mod unmet_assumptions;

pub use best_designs::BestDesigns;
pub use best_rivals::{BestOfScheme, DEFAULT_COST_ROOM, LIKENESS};
pub use candidate::Candidate;
pub use channel_sizes::ChannelSizes;
pub use controller_scaling::controller_scaling;
pub use edge::Edge;
pub use filter::Filter;
pub use metric::{Estimate, Measures, Metric};
pub use ranking::{Cost, Quantity, Ranking, option_needing_reference};
pub use recommendation::Recommendation;
pub use reference_period::{REFERENCE_TOLERANCE, reference_period, slowest_decay};
pub use search_answer::{SearchAnswer, SearchAnswers};
pub use thinning::evenly;
pub use true_cost::TrueCost;
pub use unmet_assumptions::{ShortWords, UnmetAssumptions};
