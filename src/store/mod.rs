//! The output folder: its manifest, its tables in atomic parts, and the checkpoints between them.

mod atomic;
mod checkpoint;
pub mod columns;
mod folder;
mod manifest;
mod parquet;
mod part;

pub use atomic::write_file;
pub use checkpoint::Checkpoint;
pub use columns::{Column, Kind};
pub use folder::{Folder, Table};
pub use manifest::Manifest;
pub use parquet::write_table;
pub use part::{Chunk, PartWriter, Tally};
