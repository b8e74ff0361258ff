//! The output folder: its manifest, its tables in atomic parts, and the checkpoints between them.

mod atomic;
mod checkpoint;
mod claim;
mod earlier;
mod field;
mod folder;
mod manifest;
mod note;
mod parquet;
mod part;
mod recordings;
mod rows;
mod work;

pub use atomic::write_file;
pub use checkpoint::{Checkpoint, Rows};
pub use claim::{claim, discard, inspect};
pub use earlier::OldRows;
pub use field::{Cell, Column, Field, Heading, Kind, Label, about, columns_of, row_json};
pub(crate) use field::{columns, labels};
pub use folder::{Folder, PartState, Table};
pub use manifest::{CERTIFICATES, Manifest};
pub use note::Tally;
pub use parquet::{Decoded, RowGroup, write_table};
pub use part::PartFile;
pub use rows::{PointRow, RivalRow, RunRow};
