//! The output folder: its manifest, its tables in atomic parts, and the checkpoints between them.

mod atomic;
mod checkpoint;
mod claim;

mod folder;
mod histogram_parts;
mod histogram_rows;
mod manifest;
pub mod migrate;
mod named_row;
mod output_file;
mod own_files;
mod parquet;
mod part;
mod part_footer;
mod recordings;
mod rows;
mod scan;
mod work_folder;

pub use checkpoint::{Checkpoint, Rows, SavedRows};
pub use claim::{check_can_discard, check_can_keep_optimum, claim, discard, inspect};
pub use histogram_rows::HistogramRow;
pub use manifest::OptionalTables;
pub use named_row::json_with_scenarios;
pub use rows::Combined;
pub use rows::Exclusion;

pub use folder::{Folder, PartState, Table};
pub use manifest::{CERTIFICATES, Manifest};
pub use named_row::Row;
pub use output_file::{OutputFile, is_report, opening_of};
pub use own_files::OPTIMUM_FILE;
pub use parquet::{Decoded, is_table_like, write_table};
pub use part::PartFile;
pub use part_footer::PartCounts;
pub use rows::{CaseRow, RunRow};
pub use scan::{batch_length, find_column};
