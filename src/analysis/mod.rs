//! From tables to a decision: the summary, the report, and one run replayed and drawn.

mod best_designs;
mod candidate;
mod channel_sizes;
mod filter;
mod growth;
mod metric;
pub mod pareto;
mod ranking;

pub use best_designs::{
    BestDesigns, BestOfScheme, DEFAULT_COST_ROOM, LIKENESS, Leader, SearchAnswer,
};
pub use candidate::Candidate;
pub use channel_sizes::ChannelSizes;
pub use filter::Filter;
pub use metric::{Estimate, Measures, Metric};
pub use ranking::{Cost, Objective, Quantity, Ranking};

/// At most `most` of the indices below `count`, evenly spread from the first to the last.
pub fn evenly(count: usize, most: usize) -> Vec<usize> {
    let kept = count.min(most);
    (0..kept)
        .map(|i| (i * (count - 1) + (kept - 1) / 2) / (kept - 1).max(1))
        .collect()
}
