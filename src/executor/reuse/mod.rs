//! Rows that are already stored, in another folder or by an earlier release.

mod index;
mod merge;
mod source;

pub use merge::Reuse;
pub use source::ReuseSource;
