//! Everything that is known about the folders of earlier releases.

mod checkpoints;

pub use checkpoints::OldRows;
