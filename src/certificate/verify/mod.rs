//! The tests in ball arithmetic that alone accept a proof or rule one out, and the verdict that follows.

mod inequality;
pub mod infeasibility;
mod verdict;

pub use inequality::{Certificate, Inequality, Lmi, Scalars, weighted_sum, worst_error};
pub use infeasibility::{growth_per_period, period_limit};
pub use verdict::{Reason, Status, Verdict};
