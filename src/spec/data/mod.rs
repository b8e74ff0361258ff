//! Numbers from the notations and files that users bring. Errors are causes, for the caller to place.

mod delimited;
mod literal;
mod matlab;
mod numpy;
mod text;

pub use literal::parse_literal;
pub use text::{decode, parse_number};

use std::fs::File;
use std::io::Read;
use std::path::Path;

use ndarray::{Axis, ShapeBuilder};

use super::limits;
use crate::format::{count, excerpt};
use crate::linalg::Matrix;

type Result<T> = std::result::Result<T, String>;

#[derive(Debug)]
pub struct Numbers {
    pub matrix: Matrix,
    /// Whether it is a list that does not say if it is a row or a column.
    pub is_flat: bool,
    pub header: Vec<String>,
    /// Another reading of the file, which differs in size along this axis. Only a known size rules it out.
    pub doubt: Option<(Axis, &'static str)>,
}

impl Numbers {
    fn new(shape: &[usize], by_columns: bool, entries: Vec<f64>) -> Result<Self> {
        let (rows, columns) = match *shape {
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
        let matrix = Matrix::from_shape_vec((rows, columns).set_f(by_columns), entries)
            .map_err(|_| "is damaged. Save it again")?;
        match matrix.indexed_iter().find(|(_, entry)| entry.is_nan() || entry.abs() > limits::MAGNITUDE) {
            _ if matrix.is_empty() => Err("is empty. Give at least one number".into()),
            Some(((i, j), entry)) => Err(format!(
                "has {entry:e} in row {}, column {}. Numbers must be finite, and within ±1e100",
                i + 1,
                j + 1
            )),
            None => {
                let matrix = Matrix::from_shape_fn((rows, columns), |index| matrix[index] + 0.0);
                Ok(Self { matrix, is_flat: shape.len() < 2, header: Vec::new(), doubt: None })
            }
        }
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
        Ok(Self { is_flat, ..Self::new(&[rows.len(), width], false, rows.concat())? })
    }
}

fn check_entries(shape: impl IntoIterator<Item = usize>) -> Result<()> {
    match shape.into_iter().fold(1, usize::saturating_mul) {
        0..=limits::ENTRIES => Ok(()),
        _ => Err(format!(
            "has more than {} numbers, the limit. Save only what the sweep needs",
            count(limits::ENTRIES)
        )),
    }
}

fn too_large(limit: u64) -> String {
    format!("is larger than {} MiB, the limit. Save only what the sweep needs", limit >> 20)
}

fn read_limited(source: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limit + 1).read_to_end(&mut bytes).map_err(|error| format!("cannot be read: {error}"))?;
    if bytes.len() as u64 > limit { Err(too_large(limit)) } else { Ok(bytes) }
}

pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let read = || {
        let file = File::open(path).map_err(|error| format!("cannot be opened: {error}. Check the path"))?;
        let is_too_large = file.metadata().is_ok_and(|metadata| metadata.len() > limit);
        if is_too_large { Err(too_large(limit)) } else { read_limited(file, limit) }
    };
    read().map_err(|cause| format!("{} {cause}", path.display()))
}

/// The index of the wanted array. Without a name, there must be only one.
fn pick(names: &[String], wanted: Option<&str>) -> Result<usize> {
    let listed = excerpt(&names.join(", "));
    match wanted {
        _ if names.is_empty() => Err("holds no arrays. Save it again".into()),
        None if names.len() == 1 => Ok(0),
        None => Err(format!("holds {listed}. Choose one with name = \"{}\"", excerpt(&names[0]))),
        Some(wanted) => names
            .iter()
            .position(|name| name == wanted)
            .ok_or_else(|| format!("has no `{}`. It holds {listed}", excerpt(wanted))),
    }
}

/// The content decides the format, whatever the file is called.
pub fn from_bytes(bytes: &[u8], name: Option<&str>) -> Result<Numbers> {
    if bytes.starts_with(b"PK") && bytes.get(2).is_some_and(|&byte| byte < 8) {
        numpy::read_archive(bytes, name)
    } else if matlab::is_mat_file(bytes) {
        matlab::read(bytes, name)
    } else if name.is_some() {
        Err(format!("is not an .npz or a v5 to v7 .mat file. Remove `name`, or {}", matlab::RESAVE))
    } else if bytes.starts_with(b"\x93NUMPY") {
        numpy::read_array(bytes)
    } else {
        let text = decode(bytes)
            .map_err(|cause| format!("{cause}. Save it as CSV or .npy, or {}", matlab::RESAVE))?;
        if literal::looks_like_one(&text) { parse_literal(&text) } else { delimited::parse(&text) }
    }
}

pub fn load(path: &Path, name: Option<&str>) -> Result<Numbers> {
    from_bytes(&read_bytes(path, limits::FILE_BYTES)?, name)
        .map_err(|cause| format!("{} {cause}", path.display()))
}

#[cfg(test)]
mod tests;
