//! Typed rows to and from Parquet. The only user of Polars.

mod read;
mod write;

pub use read::{Decoded, is_part, is_table_like, metadata};
pub use write::{RowGroup, TableWriter, to_bytes, write_table};

use std::io;

use polars::prelude::PolarsError;

/// The key of our entry in a file's footer.
const NOTE_KEY: &str = "adpetc";

fn io_error(error: PolarsError) -> io::Error {
    match error {
        PolarsError::IO { error, .. } => io::Error::new(error.kind(), error.to_string()),
        other => io::Error::other(other),
    }
}
