//! Monte Carlo runs of the closed loop.
//!
//! [`reference`] is the definition. [`kernel`] does the same operations in the same order, 32 loops at a time.

mod batch;
mod dispatch;
mod dynamics;
mod forcing;
mod kernel;
mod lanes;
mod program;
mod record;
pub mod reference;
mod signal;
mod statistics;
mod tally;
mod tile;
pub mod trace;

pub use batch::{Batch, forcing_only, simulate};
pub use dispatch::{Kernel, Processor};
pub use dynamics::Dynamics;
pub use forcing::disturbance_peak;
pub use lanes::LANES;
pub use record::{PointRuns, RunRecord};
pub use statistics::{Spread, Statistics};

#[cfg(test)]
mod tests;
