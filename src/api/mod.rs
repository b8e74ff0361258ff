//! A sweep from its description to its folder, and back. [`engine`] does the work.

mod check;
mod results;
mod sweep;

pub use check::Check;
pub use results::Results;
pub use sweep::{Sweep, SweepBuilder};
