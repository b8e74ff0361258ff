//! Any thread can turn rows into a compressed row group. Adding that to a file only copies bytes.

use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex, PoisonError};

use polars::prelude::PolarsError;
use polars_arrow::array::{Array, BooleanArray, PrimitiveArray, Utf8ViewArray};
use polars_arrow::bitmap::Bitmap;
use polars_arrow::datatypes::{ArrowDataType, ArrowSchema, Field as ArrowField};
use polars_arrow::types::NativeType;
use polars_parquet::parquet::error::ParquetError;
use polars_parquet::write::{
    CompressedPage, CompressionOptions, Compressor, DynIter, DynStreamingIterator, Encoding,
    FileWriter, KeyValue, StatisticsOptions, Version, WriteOptions, array_to_columns,
    fallible_streaming_iterator, to_parquet_type,
};

use super::{NOTE_KEY, io_error};
use crate::column::{Cell, Column, Field, Kind, columns_of};
use crate::error::Result;
use crate::store::output_file::OutputFile;

/// A table that stands alone gets row groups of this many rows.
const GROUP_ROWS: usize = 1 << 14;

fn options() -> WriteOptions {
    WriteOptions {
        statistics: StatisticsOptions::default(),
        compression: CompressionOptions::Snappy,
        version: Version::V1,
        data_page_size: None,
    }
}

fn arrow_field(column: &Column) -> ArrowField {
    let kind = match column.kind {
        Kind::Float => ArrowDataType::Float64,
        Kind::Int => ArrowDataType::Int64,
        Kind::Bool => ArrowDataType::Boolean,
        Kind::Text(_) => ArrowDataType::Utf8View,
    };
    ArrowField::new(column.name.as_str().into(), kind, true)
}

/// Numbers, and the rows at which they are null.
struct Numbers<T> {
    values: Vec<T>,
    nulls: Vec<usize>,
}

impl<T: NativeType> Numbers<T> {
    fn new(rows: usize) -> Self {
        Self {
            values: Vec::with_capacity(rows),
            nulls: Vec::new(),
        }
    }

    fn push_null(&mut self) {
        self.nulls.push(self.values.len());
        self.values.push(T::default());
    }

    fn finish(self) -> Box<dyn Array> {
        let mut is_valid = vec![u8::MAX; self.values.len().div_ceil(8)];
        for &row in &self.nulls {
            is_valid[row / 8] &= !(1 << (row % 8));
        }
        let validity = Bitmap::from_u8_vec(is_valid, self.values.len());
        let has_nulls = !self.nulls.is_empty();
        PrimitiveArray::from_vec(self.values)
            .with_validity(has_nulls.then_some(validity))
            .boxed()
    }
}

/// One column while its cells come in.
enum Builder {
    Floats(Numbers<f64>),
    Ints(Numbers<i64>),
    Bools(Vec<Option<bool>>),
    Texts(Vec<Option<&'static str>>),
}

impl Builder {
    fn new(kind: &Kind, rows: usize) -> Self {
        match kind {
            Kind::Float => Self::Floats(Numbers::new(rows)),
            Kind::Int => Self::Ints(Numbers::new(rows)),
            Kind::Bool => Self::Bools(Vec::with_capacity(rows)),
            Kind::Text(_) => Self::Texts(Vec::with_capacity(rows)),
        }
    }

    #[inline(always)]
    fn push(&mut self, cell: Cell) {
        match (self, cell) {
            (Self::Floats(numbers), Cell::Float(value)) => numbers.values.push(value),
            (Self::Floats(numbers), _) => numbers.push_null(),
            (Self::Ints(numbers), Cell::Int(value)) => numbers.values.push(value),
            (Self::Ints(numbers), Cell::Float(value)) => numbers.values.push(value as i64),
            (Self::Ints(numbers), _) => numbers.push_null(),
            (Self::Bools(values), Cell::Bool(value)) => values.push(Some(value)),
            (Self::Bools(values), _) => values.push(None),
            (Self::Texts(values), Cell::Text(text)) => values.push(Some(text)),
            (Self::Texts(values), _) => values.push(None),
        }
    }

    fn finish(self) -> Box<dyn Array> {
        match self {
            Self::Floats(numbers) => numbers.finish(),
            Self::Ints(numbers) => numbers.finish(),
            Self::Bools(values) => BooleanArray::from(values).boxed(),
            Self::Texts(values) => Utf8ViewArray::from_slice(values).boxed(),
        }
    }
}

fn compress(column: &Column, array: Box<dyn Array>) -> io::Result<Vec<CompressedPage>> {
    let kind = to_parquet_type(&arrow_field(column)).map_err(io_error)?;
    // Polars would try a dictionary on each column, which takes longer than all the rest.
    let leaves = array_to_columns(array, kind, options(), &[Encoding::Plain]).map_err(io_error)?;

    let pages = leaves.into_iter().flatten();
    let pages = pages.map(|page| page.map_err(|error| ParquetError::OutOfSpec(error.to_string())));
    let compressed: std::result::Result<_, _> =
        Compressor::new(pages, options().compression, Vec::new()).collect();
    compressed.map_err(io::Error::other)
}

/// Rows, encoded and compressed.
pub struct RowGroup {
    rows: usize,
    columns: Vec<Vec<CompressedPage>>,
}

impl RowGroup {
    /// The rows of all the `batches`, one after another. They must have these columns.
    pub fn new<Row: Field>(columns: &[Column], batches: &[&[Row]]) -> io::Result<Self> {
        let rows = batches.iter().map(|batch| batch.len()).sum();
        let mut builders: Vec<Builder> = columns
            .iter()
            .map(|column| Builder::new(&column.kind, rows))
            .collect();

        for row in batches.iter().copied().flatten() {
            let mut next = builders.iter_mut();
            row.write(&mut |cell| next.next().expect("a column for each cell").push(cell));
        }

        let compressed = columns
            .iter()
            .zip(builders)
            .map(|(column, builder)| compress(column, builder.finish()));
        Ok(Self {
            rows,
            columns: compressed.collect::<io::Result<_>>()?,
        })
    }

    /// Adds columns that have one value in all its rows.
    pub fn with_constants(mut self, constants: &[(Column, Cell)]) -> io::Result<Self> {
        for (column, cell) in constants {
            let mut builder = Builder::new(&column.kind, self.rows);
            (0..self.rows).for_each(|_| builder.push(*cell));
            self.columns.push(compress(column, builder.finish())?);
        }
        Ok(self)
    }
}

/// Polars reports some failures of the file as its own. This keeps the system's answer.
struct Sink<W> {
    target: W,
    failure: Arc<Mutex<Option<io::Error>>>,
}

impl<W> Sink<W> {
    fn keep(&self, outcome: io::Result<()>) {
        if let Err(error) = outcome {
            self.failure
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .get_or_insert(error);
        }
    }
}

impl<W: Write> Write for Sink<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.target.write_all(bytes);
        self.keep(outcome);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = self.target.flush();
        self.keep(outcome);
        Ok(())
    }
}

pub struct TableWriter<W: Write> {
    writer: FileWriter<BufWriter<Sink<W>>>,
    failure: Arc<Mutex<Option<io::Error>>>,
}

impl<W: Write> TableWriter<W> {
    pub fn new(target: W, columns: &[Column]) -> io::Result<Self> {
        let failure = Arc::default();
        let sink = Sink {
            target,
            failure: Arc::clone(&failure),
        };
        let schema: ArrowSchema = columns.iter().map(arrow_field).collect();
        let buffered = BufWriter::with_capacity(1 << 17, sink);
        let writer = FileWriter::try_new(buffered, schema, options()).map_err(io_error)?;
        Ok(Self { writer, failure })
    }

    fn check(failure: &Mutex<Option<io::Error>>) -> io::Result<()> {
        failure
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take()
            .map_or(Ok(()), Err)
    }

    pub fn append(&mut self, group: &RowGroup) -> io::Result<()> {
        if group.rows == 0 {
            return Ok(());
        }
        let columns = group.columns.iter().map(|pages| {
            let stream =
                fallible_streaming_iterator::convert(pages.iter().map(Ok::<_, PolarsError>));
            Ok(DynStreamingIterator::new(stream))
        });
        self.writer
            .write(group.rows as u64, DynIter::new(columns))
            .map_err(io_error)?;
        Self::check(&self.failure)
    }

    /// Writes the footer, with `note` in it.
    pub fn finish(mut self, note: Option<String>) -> io::Result<W> {
        // No Arrow schema goes in: it would declare string views, which pyarrow cannot filter.
        let entry = note.map(|note| KeyValue {
            key: NOTE_KEY.into(),
            value: Some(note),
        });
        self.writer
            .end(Some(entry.into_iter().collect()))
            .map_err(io_error)?;

        let sink = self
            .writer
            .into_inner()
            .into_inner()
            .map_err(io::IntoInnerError::into_error)?;
        Self::check(&self.failure)?;
        Ok(sink.target)
    }
}

/// A whole file in memory.
pub fn to_bytes<Row: Field>(columns: &[Column], batches: &[&[Row]]) -> io::Result<Vec<u8>> {
    let mut writer = TableWriter::new(Vec::new(), columns)?;
    writer.append(&RowGroup::new(columns, batches)?)?;
    writer.finish(None)
}

/// Writes a table that stands alone. Its columns are those of `blank`.
pub fn write_table<Row: Field>(
    target: &OutputFile,
    blank: &Row,
    mut rows: impl Iterator<Item = Row>,
) -> Result<()> {
    let columns = columns_of(blank);
    target.write_with(|file| {
        let mut writer = TableWriter::new(file, &columns)?;
        loop {
            let group: Vec<Row> = rows.by_ref().take(GROUP_ROWS).collect();
            if group.is_empty() {
                return writer.finish(None).map(drop);
            }
            writer.append(&RowGroup::new(&columns, &[&group])?)?;
        }
    })
}
