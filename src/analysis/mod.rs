//! From tables to a decision: the summary, the report, and one run replayed and drawn.

mod candidate;
mod caveats;
mod criteria;
mod figure;
mod filter;
mod findings;
mod growth;
mod metric;
mod pareto;
mod replay;
mod report;
mod summary;
mod tables;

pub use candidate::Candidate;
pub use caveats::{OUT_OF_RANGE, caveats, impairment, loose_bounds, out_of_range, outdated};
pub use criteria::{Cost, Criteria, Objective};
pub use figure::draw_trace;
pub use filter::Filter;
pub use findings::{against_rivals, findings, heading};
pub use metric::{Measures, Metric};
pub use replay::{bit_distribution, write_trace_tables};
pub use report::report;
pub use summary::{Answer, Summary};
pub use tables::{front_table, leaders_table, rivals_table, theta_legend};

/// At most `most` of the indices below `count`, evenly spread from the first to the last.
pub fn evenly(count: usize, most: usize) -> Vec<usize> {
    let kept = count.min(most);
    (0..kept)
        .map(|i| (i * (count - 1) + (kept - 1) / 2) / (kept - 1).max(1))
        .collect()
}
