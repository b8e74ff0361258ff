//! Rows that are already stored, in another folder or by an earlier release.

mod index;
mod source;

pub use source::{Gift, ReuseMatch, ReuseSource};
