//! Numbers from the notations and files that users bring. Errors are causes, for the caller to place.

mod cells;
mod delimited;
mod foreign;
mod literal;
mod matlab;
mod numpy;
mod octave;
mod quoted_lines;
mod recording;
mod style;
mod text;

pub use literal::{Variables, can_name_a_variable, parse_expression};
pub use recording::{
    Clock, ColumnChoice, Log, Selector, Time, Unit, Zero, first_rows, series, wrapped,
};
pub use text::{decode, parse_number};

use std::fs::File;
use std::io::Read;
use std::path::Path;

use ndarray::{Axis, Order, ShapeBuilder};

use crate::format::{count, excerpt};
use crate::limits;
use crate::numeric::Matrix;
use literal::{ambiguity, parse_literal};

pub type Result<T> = std::result::Result<T, String>;

/// Another reading of a file, which differs in size along one axis. Only a known size rules it out.
#[derive(Clone, Copy, Debug)]
pub struct Doubt {
    pub axis: Axis,
    pub cause: &'static str,
    /// Whether the way in which the numbers are written speaks for the other reading.
    pub is_likely: bool,
}

/// Finite numbers. There may be none, as in MATLAB's `[]`.
#[derive(Debug)]
pub struct Numbers {
    pub matrix: Matrix,
    /// Whether it is a list that does not say if it is a row or a column.
    pub is_flat: bool,
    pub doubt: Option<Doubt>,
}

impl Numbers {
    fn new(shape: &[usize], order: Order, entries: Vec<f64>) -> Result<Self> {
        let size = match *shape {
            [] => (1, 1),
            [length] => (1, length),
            [rows, columns] => (rows, columns),
            _ => {
                return Err(format!(
                    "has {} dimensions, but a matrix has two. Save one slice of it",
                    shape.len()
                ));
            }
        };

        let damaged = || "is damaged. Save it again".to_owned();
        if size.0.checked_mul(size.1) != Some(entries.len()) {
            return Err(damaged());
        }
        let matrix = Matrix::from_shape_vec(size.set_f(order.is_column_major()), entries)
            .map_err(|_| damaged())?;
        Self::from_matrix(&matrix, shape.len() < 2)
    }

    fn from_matrix(matrix: &Matrix, is_flat: bool) -> Result<Self> {
        let is_out_of_range = |entry: f64| entry.is_nan() || entry.abs() > limits::MAGNITUDE;
        if let Some(((i, j), entry)) = matrix
            .indexed_iter()
            .find(|(_, entry)| is_out_of_range(**entry))
        {
            return Err(format!(
                "has {entry:e} in row {}, column {}. Numbers must be finite, and within ±1e100",
                i + 1,
                j + 1
            ));
        }

        // Stored by rows, and with 0 for −0.
        let matrix = Matrix::from_shape_fn(matrix.dim(), |index| matrix[index] + 0.0);
        Ok(Self {
            matrix,
            is_flat,
            doubt: None,
        })
    }

    pub fn from_rows(rows: &[Vec<f64>], is_flat: bool) -> Result<Self> {
        let width = rows.first().map_or(0, Vec::len);
        if let Some(i) = rows.iter().position(|row| row.len() != width) {
            return Err(format!(
                "has rows of different lengths: {width} in row 1, but {} in row {}",
                rows[i].len(),
                i + 1
            ));
        }

        check_entries([rows.len(), width])?;
        let numbers = Self::new(&[rows.len(), width], Order::RowMajor, rows.concat())?;
        Ok(Self { is_flat, ..numbers })
    }
}

pub fn check_entries(shape: impl IntoIterator<Item = usize>) -> Result<()> {
    match shape.into_iter().fold(1, usize::saturating_mul) {
        0..=limits::ENTRIES => Ok(()),
        _ => Err(format!(
            "has more than {} numbers, the limit. Save only what the sweep needs",
            count(limits::ENTRIES)
        )),
    }
}

fn too_large(limit: u64) -> String {
    format!(
        "is larger than {} MiB, the limit. Save only what the sweep needs",
        limit >> 20
    )
}

fn read_limited(source: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source
        .take(limit + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| format!("cannot be read: {error}"))?;
    if bytes.len() as u64 > limit {
        Err(too_large(limit))
    } else {
        Ok(bytes)
    }
}

pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let read = || {
        let file = File::open(path)
            .map_err(|error| format!("cannot be opened: {error}. Check the path"))?;
        let is_too_large = file.metadata().is_ok_and(|metadata| metadata.len() > limit);
        if is_too_large {
            Err(too_large(limit))
        } else {
            read_limited(file, limit)
        }
    };
    read().map_err(|cause| format!("{} {cause}", path.display()))
}

/// The index of the wanted array. Without a name, there must be only one.
///
/// Of several with one name, as `save -append` leaves them, the last counts, as it does for `load`.
fn pick(names: &[String], wanted: Option<&str>) -> Result<usize> {
    let listed = excerpt(&names.join(", "));

    match wanted {
        _ if names.is_empty() => Err("holds no arrays. Save it again".into()),
        None if names.iter().all(|name| *name == names[0]) => Ok(names.len() - 1),
        None => Err(format!(
            "holds {listed}. Choose one with name = \"{}\"",
            excerpt(&names[0])
        )),
        Some(wanted) => names
            .iter()
            .rposition(|name| name == wanted)
            .ok_or_else(|| format!("has no `{}`. It holds {listed}", excerpt(wanted))),
    }
}

pub enum Content {
    Array(Numbers),
    /// Rows of cells, which a matrix and a recording read in different ways.
    Table(String),
}

const HAS_NO_NAMES: &str = "has no named variables, as an .npz or a .mat file has. Remove `name`";

/// A matrix in MATLAB's or NumPy's notation.
pub fn parse_notation(text: &str, variables: Variables) -> Result<Numbers> {
    let explain = |cause: String| {
        let of_notation = foreign::explanation_of_notation(text).map(String::from);
        ambiguity::explanation_of_path(text)
            .or(of_notation)
            .unwrap_or(cause)
    };
    ambiguity::check_percent(text).map_err(explain)?;
    let numbers = parse_literal(text, variables).map_err(explain)?;
    Ok(Numbers {
        doubt: ambiguity::decimal_commas(text),
        ..numbers
    })
}

/// The array of a binary file, or `None` if it has no binary format that is read or known.
fn binary_array(bytes: &[u8], name: Option<&str>) -> Option<Result<Numbers>> {
    if bytes.starts_with(b"PK") && bytes.get(2).is_some_and(|&byte| byte < 8) {
        return Some(numpy::read_archive(bytes, name));
    }
    if bytes.starts_with(b"\x93NUMPY") {
        return Some(name.map_or_else(|| numpy::read_array(bytes), |_| Err(HAS_NO_NAMES.into())));
    }
    if matlab::is_mat_file(bytes) {
        return Some(matlab::read(bytes, name));
    }
    foreign::refusal_of_bytes(bytes).map(Err)
}

impl Content {
    fn of_text(text: String, name: Option<&str>) -> Result<Self> {
        if let Some(refusal) = foreign::refusal_of_text(&text) {
            Err(refusal.into())
        } else if octave::is_octave_text(&text) {
            octave::read(&text, name).map(Self::Array)
        } else if name.is_some() {
            Err(HAS_NO_NAMES.into())
        } else if literal::looks_like_one(&text) {
            parse_literal(&text, &|_| None).map(Self::Array)
        } else {
            Ok(Self::Table(quoted_lines::with_one_line_records(text)))
        }
    }

    pub fn into_numbers(self) -> Result<Numbers> {
        match self {
            Self::Array(numbers) => Ok(numbers),
            Self::Table(text) => delimited::parse(&text),
        }
    }
}

/// The content decides the format, whatever the file is called.
pub fn interpret_bytes<T>(
    bytes: Vec<u8>,
    name: Option<&str>,
    interpret: impl FnOnce(Content) -> Result<T>,
) -> Result<T> {
    if let Some(numbers) = binary_array(&bytes, name) {
        drop(bytes);
        return interpret(Content::Array(numbers?));
    }

    let text = decode(&bytes).map_err(|cause| {
        format!("{cause}, nor in a binary format that adpetc reads. Save it as CSV, .npy or .mat")
    })?;
    drop(bytes);
    let explanation =
        foreign::explanation_of_file(&text).filter(|_| !octave::is_octave_text(&text));
    let value = Content::of_text(text, name).and_then(interpret);
    value.map_err(|cause| explanation.map_or(cause, String::from))
}

/// Reads a file, and names it in any error.
pub fn load<T>(
    path: &Path,
    name: Option<&str>,
    interpret: impl FnOnce(Content) -> Result<T>,
) -> Result<T> {
    let bytes = read_bytes(path, limits::FILE_BYTES)?;
    interpret_bytes(bytes, name, interpret).map_err(|cause| format!("{} {cause}", path.display()))
}

#[cfg(test)]
mod tests;
