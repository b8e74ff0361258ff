//! Monte Carlo runs of the closed loop.
//!
//! [`reference`] is the definition. [`kernel`] does the same operations in the same order, 32 loops at a time.

mod batch;
mod compliance;
mod digest;
mod dispatch;
mod dynamics;
mod forcing;
mod impairments;
mod kernel;
mod layout;
mod origins;
mod record;
pub mod reference;
mod signal;
mod spread;
mod statistics;
mod supply;
pub mod trace;

pub use batch::{Simulator, forcing_only};
pub use compliance::{Compliance, Extremes};
pub use digest::{Digest, Series, Sums};
pub use dispatch::{Kernel, Processor};
pub use dynamics::Dynamics;
pub use forcing::disturbance_peak;
pub use kernel::LANES;
pub use record::{PointRuns, RunRecord, Traffic};
pub use spread::Spread;
pub use statistics::{Messages, Statistics};

#[cfg(test)]
mod tests;
