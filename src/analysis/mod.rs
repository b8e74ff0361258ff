//! From tables to a decision: the summary, the report, and one run replayed and drawn.

mod caveats;
mod figure;
mod filter;
mod pareto;
mod replay;
mod report;
mod subgrid;
mod summary;

pub use caveats::loose_bounds;
pub use figure::draw_trace;
pub use filter::Filter;
pub use replay::{bit_distribution, write_trace_tables};
pub use report::report;
pub use subgrid::evenly;
pub use summary::{Candidate, Cost, Criteria, Estimate, Objective, Summary};
