//! The output folder: its manifest, its tables in atomic parts, and the checkpoints between them.

mod atomic;
mod checkpoint;
mod claim;
mod field;
mod folder;
mod manifest;
mod migrate;
mod parquet;
mod part;
mod part_footer;
mod recordings;
mod rows;
mod work_folder;

pub use atomic::write_file;
pub use checkpoint::{Checkpoint, Rows};
pub use claim::{claim, discard, inspect};
pub use field::{Cell, Column, Field, Heading, Kind, Label, about, columns_of, row_json};
pub(crate) use field::{columns, labels};
pub use folder::{Folder, PartState, Table};
pub use manifest::{CERTIFICATES, Manifest};
pub use migrate::OldRows;
pub use parquet::{Decoded, RowGroup, write_table};
pub use part::PartFile;
pub use part_footer::PartCounts;
pub use rows::{PointRow, RivalRow, RunRow};
