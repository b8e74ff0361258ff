//! Cuts the grid into work, runs it on Rayon, and hands the rows to the store.

mod certifier;
mod cost;
mod driver;
mod forecast;
mod handle;
mod options;
mod partition;
mod probe;
mod results;
mod reuse;
mod wave;
mod worker;

pub use forecast::Forecast;
pub use handle::{Sweep, SweepBuilder};
pub use options::{Outcome, Progress, RunOptions, thread_pool};
pub use partition::Shard;
pub use probe::numerics;
pub use results::{Census, Results};
pub use reuse::Donor;

#[cfg(test)]
mod tests;
