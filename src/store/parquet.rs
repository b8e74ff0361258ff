//! Rows of `f64` to and from Parquet. The only user of Polars.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use polars::prelude as pl;
use polars::prelude::{IntoColumn, NewChunkedArray, SchemaExt, SerReader};
use polars_parquet::write::{
    CompressionOptions, Encoding, FileWriter, KeyValue, StatisticsOptions, Version, WriteOptions,
    row_group_iter,
};

use super::atomic;
use super::columns::{Column, Kind};
use crate::error::{Error, Result};

/// A row group holds about this many values.
const GROUP_VALUES: usize = 1 << 18;
const NOTE_KEY: &str = "adpetc";

fn io_error(error: pl::PolarsError) -> io::Error {
    match error {
        pl::PolarsError::IO { error, .. } => io::Error::new(error.kind(), error.to_string()),
        other => io::Error::other(other),
    }
}

fn frame(columns: &[Column], rows: &[f64]) -> io::Result<pl::DataFrame> {
    let convert = |(index, column): (usize, &Column)| {
        let name = column.name.as_str().into();
        let values = rows.chunks_exact(columns.len()).map(|row| Some(row[index]).filter(|it| it.is_finite()));
        match column.kind {
            Kind::Float => pl::Float64Chunked::from_iter_options(name, values).into_column(),
            Kind::Int => {
                pl::Int64Chunked::from_iter_options(name, values.map(|it| Some(it? as i64))).into_column()
            }
            Kind::Bool => {
                pl::BooleanChunked::from_iter_options(name, values.map(|it| Some(it? != 0.0))).into_column()
            }
            Kind::Label(labels) => {
                pl::StringChunked::from_iter_options(name, values.map(|it| labels.get(it? as usize)))
                    .into_column()
            }
        }
    };
    pl::DataFrame::new(rows.len() / columns.len(), columns.iter().enumerate().map(convert).collect())
        .map_err(io_error)
}

/// Polars reports some failures of the file as its own. This keeps the system's answer.
struct Sink<'a> {
    file: BufWriter<&'a File>,
    failure: &'a std::sync::OnceLock<io::Error>,
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write_all(bytes).unwrap_or_else(|error| drop(self.failure.set(error)));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().unwrap_or_else(|error| drop(self.failure.set(error)));
        Ok(())
    }
}

/// Takes rows in any portions and writes them in row groups of one size.
pub struct Groups<'a> {
    columns: &'a [Column],
    writer: FileWriter<&'a mut dyn Write>,
    waiting: Vec<f64>,
}

impl Groups<'_> {
    pub fn push(&mut self, mut rows: &[f64]) -> io::Result<()> {
        let full = GROUP_VALUES.next_multiple_of(self.columns.len());
        while let Some(rest_of_group) = rows.split_off(..full - self.waiting.len()) {
            self.waiting.extend_from_slice(rest_of_group);
            self.write_group()?;
        }
        self.waiting.extend_from_slice(rows);
        Ok(())
    }

    fn write_group(&mut self) -> io::Result<()> {
        if self.waiting.is_empty() {
            return Ok(());
        }
        for batch in frame(self.columns, &self.waiting)?.iter_chunks(pl::CompatLevel::newest(), false) {
            // Polars would try a dictionary on each column, which takes longer than all the rest.
            let plain = self.columns.iter().map(|_| vec![Encoding::Plain]).collect();
            let (rows, fields) = (batch.len() as u64, self.writer.parquet_schema().fields().to_vec());
            self.writer
                .write(rows, row_group_iter(batch, plain, fields, self.writer.options()))
                .map_err(io_error)?;
        }
        self.waiting.clear();
        Ok(())
    }
}

/// Writes the rows that `fill` pushes, with `note` in the file's footer.
pub fn write(
    file: &File,
    columns: &[Column],
    note: Option<String>,
    fill: impl FnOnce(&mut Groups) -> io::Result<()>,
) -> io::Result<()> {
    let failure = std::sync::OnceLock::new();
    {
        let mut sink = Sink { file: BufWriter::with_capacity(1 << 18, file), failure: &failure };
        let options = WriteOptions {
            statistics: StatisticsOptions::default(),
            compression: CompressionOptions::Snappy,
            version: Version::V1,
            data_page_size: None,
        };
        let schema = frame(columns, &[])?.schema().to_arrow(pl::CompatLevel::newest());
        let writer = FileWriter::try_new(&mut sink as &mut dyn Write, schema, options).map_err(io_error)?;
        let mut groups = Groups { columns, writer, waiting: Vec::new() };
        fill(&mut groups)?;
        groups.write_group()?;
        // No Arrow schema goes in: it would declare string views, which pyarrow cannot filter.
        let notes = note.map(|note| KeyValue { key: NOTE_KEY.into(), value: Some(note) });
        groups.writer.end(Some(notes.into_iter().collect())).map_err(io_error)?;
        drop(groups);
        sink.flush()?;
    }
    failure.into_inner().map_or(Ok(()), Err)
}

/// Writes a table that stands alone.
pub fn write_table(target: &Path, columns: &[Column], rows: impl Iterator<Item = Vec<f64>>) -> Result<()> {
    let attempt = || {
        let file = atomic::temporary(target.parent().unwrap_or(Path::new(".")))?;
        write(file.as_file(), columns, None, |groups| {
            rows.into_iter().try_for_each(|row| groups.push(&row))
        })?;
        atomic::publish(file, target)
    };
    attempt().map_err(Error::io("write", target))
}

/// Polars can panic on a damaged file.
fn guarded<T>(read: impl FnOnce() -> pl::PolarsResult<T>) -> io::Result<T> {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(read));
    outcome.map_err(|_| io::Error::other("it is damaged"))?.map_err(io_error)
}

/// The number of rows and the note, from the footer alone.
pub fn footer(path: &Path) -> Option<(usize, String)> {
    let mut reader = pl::ParquetReader::new(File::open(path).ok()?);
    let metadata = guarded(|| reader.get_metadata().cloned()).ok()?;
    let note = metadata.key_value_metadata.as_ref()?.iter().find(|entry| entry.key == NOTE_KEY)?;
    Some((metadata.num_rows, note.value.clone()?))
}

/// These rows of these columns, row by row.
pub fn read(path: &Path, columns: &[Column], rows: Range<usize>) -> io::Result<Vec<f64>> {
    let mut names: Vec<String> = columns.iter().map(|column| column.name.clone()).collect();
    names.sort();
    names.dedup();
    let reader = pl::ParquetReader::new(File::open(path)?)
        .with_columns(Some(names))
        .with_slice(Some((rows.start, rows.len())));
    guarded(|| {
        let frame = reader.read_parallel(pl::ParallelStrategy::None).finish()?;
        let mut values = vec![f64::NAN; rows.len() * columns.len()];
        for (index, column) in columns.iter().enumerate() {
            let (source, mut cells) =
                (frame.column(&column.name)?, values.iter_mut().skip(index).step_by(columns.len()));
            let mut put = |value: Option<f64>| {
                cells.next().into_iter().for_each(|cell| *cell = value.unwrap_or(f64::NAN))
            };
            match column.kind {
                Kind::Float => source.f64()?.iter().for_each(put),
                Kind::Int => source.i64()?.iter().for_each(|it| put(it.map(|it| it as f64))),
                Kind::Bool => source.bool()?.iter().for_each(|it| put(it.map(f64::from))),
                Kind::Label(labels) => {
                    source.str()?.iter().for_each(|it| {
                        put(labels.iter().position(|label| Some(*label) == it).map(|i| i as f64))
                    });
                }
            }
        }
        Ok(values)
    })
}
