//! A sweep from its description to its folder, and back. [`engine`] does the work.

mod census;
mod cost;
mod donor;
mod driver;
mod engine;
mod forecast;
mod handle;
mod lookup;
mod options;
mod partition;
mod probe;
mod results;
mod units;

pub use census::Census;
pub use donor::Donor;
pub use driver::Outcome;
pub use engine::{Evaluator, Progress};
pub use forecast::Forecast;
pub use handle::{Sweep, SweepBuilder};
pub use options::{RunOptions, thread_pool};
pub use partition::Shard;
pub use probe::numerics;
pub use results::{Results, find_column};

#[cfg(test)]
mod tests;
