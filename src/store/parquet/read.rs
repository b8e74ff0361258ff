//! A file's footer, and the cells of some of its rows and columns.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use polars::io::mmap::MmapBytesReader;
use polars::prelude::{self as pl, SerReader};
use polars_parquet::read::FileMetadata;

use super::{NOTE_KEY, io_error};
use crate::column::{Cell, Column, Field, Kind, columns_of};
use crate::store::output_file::opening_of;

/// Polars can panic on a damaged file.
fn guarded<T>(read: impl FnOnce() -> pl::PolarsResult<T>) -> io::Result<T> {
    match catch_unwind(AssertUnwindSafe(read)) {
        Ok(outcome) => outcome.map_err(io_error),
        Err(_) => Err(io::Error::other("it is damaged")),
    }
}

pub struct Metadata {
    pub rows: usize,
    pub columns: Vec<String>,
    pub note: String,
}

/// `None` if the file is not there, or is not whole, or is not ours. An error if the system refuses to read it.
pub fn metadata(path: &Path) -> io::Result<Option<Metadata>> {
    let mut file = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        opened => opened?,
    };
    // Polars would not tell a refusal from damage.
    file.by_ref().take(4).read_to_end(&mut Vec::new())?;

    let mut reader = pl::ParquetReader::new(file);
    let Ok(metadata) = guarded(|| reader.get_metadata().cloned()) else {
        return Ok(None);
    };
    let mut entries = metadata.key_value_metadata.iter().flatten();
    let note = entries
        .find(|entry| entry.key == NOTE_KEY)
        .and_then(|entry| entry.value.clone());
    Ok(note.map(|note| Metadata {
        rows: metadata.num_rows,
        columns: Vec::from_iter(
            metadata
                .schema()
                .fields()
                .iter()
                .map(|it| it.name().to_string()),
        ),
        note,
    }))
}

fn footer(path: &Path) -> Option<Arc<FileMetadata>> {
    let mut reader = pl::ParquetReader::new(File::open(path).ok()?);
    guarded(|| reader.get_metadata().cloned()).ok()
}

/// Whether it is a part that adpetc wrote, or what a crash or a full disk left of one, which may be nothing.
pub fn is_part(path: &Path) -> bool {
    if let Some(footer) = footer(path) {
        let mut entries = footer.key_value_metadata.iter().flatten();
        return entries.any(|entry| entry.key == NOTE_KEY);
    }
    let start = Vec::from_iter(opening_of(path).into_iter().take(4));
    b"PAR1".starts_with(&start) || start.iter().all(|&byte| byte == 0)
}

/// Whether it is a table that stands alone, as adpetc writes one with the first columns of `blank`.
///
/// Polars, pandas and pyarrow put an Arrow schema in the footer, so a copy that a user has saved does not pass.
pub fn is_table_like(path: &Path, blank: &impl Field) -> bool {
    /// Every release has had these first.
    const COMPARED_COLUMNS: usize = 6;
    footer(path).is_some_and(|footer| {
        let found = footer.schema().fields().iter().map(|field| field.name());
        let ours = columns_of(blank);
        let names = ours.iter().map(|column| column.name.as_str());
        footer.key_value_metadata.iter().flatten().next().is_none()
            && found
                .take(COMPARED_COLUMNS)
                .eq(names.take(COMPARED_COLUMNS))
    })
}

/// Some rows, column by column. A column that the file lacks, as one of an earlier format may, is all null.
pub struct Decoded {
    rows: usize,
    columns: Vec<Vec<Cell>>,
}

fn cells<T>(values: impl Iterator<Item = Option<T>>, cell: impl Fn(T) -> Cell) -> Vec<Cell> {
    let mut all = Vec::with_capacity(values.size_hint().0);
    values.for_each(|value| all.push(value.map_or(Cell::Null, &cell)));
    all
}

fn decode(frame: &pl::DataFrame, column: &Column, rows: usize) -> pl::PolarsResult<Vec<Cell>> {
    let Ok(source) = frame.column(&column.name) else {
        return Ok(vec![Cell::Null; rows]);
    };
    Ok(match &column.kind {
        Kind::Float => cells(source.f64()?.iter(), Cell::Float),
        Kind::Int => cells(source.i64()?.iter(), Cell::Int),
        Kind::Bool => cells(source.bool()?.iter(), Cell::Bool),
        Kind::Text(labels) => cells(source.str()?.iter(), |text| {
            let known = labels.iter().find(|label| **label == text);
            known.map_or(Cell::Null, |label| Cell::Text(label))
        }),
    })
}

impl Decoded {
    pub fn new(rows: usize, columns: Vec<Vec<Cell>>) -> Self {
        Self { rows, columns }
    }

    pub fn of_file(path: &Path, columns: &[Column], rows: Range<usize>) -> io::Result<Self> {
        Self::of_source(File::open(path)?, columns, rows)
    }

    pub fn of_bytes(bytes: &[u8], columns: &[Column]) -> io::Result<Self> {
        Self::of_source(Cursor::new(bytes.to_vec()), columns, 0..usize::MAX)
    }

    fn of_source(
        source: impl MmapBytesReader,
        columns: &[Column],
        wanted: Range<usize>,
    ) -> io::Result<Self> {
        guarded(|| {
            let mut reader = pl::ParquetReader::new(source);
            let rows = wanted
                .end
                .min(reader.num_rows()?)
                .saturating_sub(wanted.start);
            let schema = reader.schema()?;

            let mut names: Vec<String> = columns.iter().map(|column| column.name.clone()).collect();
            names.retain(|name| schema.contains(name));
            names.sort();
            names.dedup();

            let frame = if names.is_empty() || rows == 0 {
                pl::DataFrame::empty()
            } else {
                let sliced = reader
                    .with_columns(Some(names))
                    .with_slice(Some((wanted.start, rows)));
                sliced.read_parallel(pl::ParallelStrategy::None).finish()?
            };
            let decoded = columns.iter().map(|column| decode(&frame, column, rows));
            Ok(Self::new(rows, decoded.collect::<pl::PolarsResult<_>>()?))
        })
    }

    pub fn len(&self) -> usize {
        self.rows
    }

    /// The cells of the column that was asked for in this place.
    pub fn column(&self, place: usize) -> &[Cell] {
        &self.columns[place]
    }

    /// Reads one row into `target`, whose columns must be the first that were asked for.
    pub fn read_into(&self, index: usize, target: &mut impl Field) {
        let mut columns = self.columns.iter();
        target.read(&mut || columns.next().expect("a column for each cell")[index]);
    }

    pub fn row<Row: Field + Clone>(&self, index: usize, blank: &Row) -> Row {
        let mut row = blank.clone();
        self.read_into(index, &mut row);
        row
    }

    pub fn rows<Row: Field + Clone>(&self, blank: &Row) -> Vec<Row> {
        (0..self.rows).map(|index| self.row(index, blank)).collect()
    }
}
