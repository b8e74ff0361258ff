//! The library: one function and one typed answer for each command.

mod builder;
mod check;
mod criteria;
mod results;
mod search;
mod status;
mod summary;
mod sweep;
mod trace;

pub use builder::SweepBuilder;
pub use check::{Check, DelayMargin, LargestSigmaAt, LeastVarrhoAt, NodeInfo};
pub use criteria::Criteria;
pub use results::Results;
pub use search::SearchOptions;
pub use status::FolderStatus;
pub use summary::{Report, Summary};
pub use sweep::Sweep;
pub use trace::Trace;
