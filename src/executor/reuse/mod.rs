//! Rows that are already stored, in another folder or by an earlier release.

mod index;
mod merge;
mod reused_folder;
mod source;

pub use merge::Reuse;
pub use reused_folder::ReusedFolder;
pub use source::ReuseSource;
