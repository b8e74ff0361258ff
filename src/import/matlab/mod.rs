//! `.mat` files of versions 4 to 7.
//!
//! The crates for this format unpack every variable without a limit, and refuse files that MATLAB writes.

mod element;
mod version4;
mod version5;

use ndarray::Order;

use super::{Numbers, Result, check_entries};
use crate::format::excerpt;

/// Hints save under this name, which is unlikely to be a file of the user's.
const NEW_FILE: &str = "for_adpetc.mat";
pub const RESAVE: &str = "in MATLAB type: save('for_adpetc.mat', 'A', 'B', 'C', '-v7')";

fn damaged() -> String {
    format!("is damaged. To save it again, {RESAVE}")
}

fn complex(name: &str) -> String {
    format!(
        "holds complex numbers in `{}`. Give a real realisation",
        excerpt(name)
    )
}

pub fn is_mat_file(bytes: &[u8]) -> bool {
    version5::has_header(bytes) || version4::has_header(bytes)
}

pub fn read(bytes: &[u8], name: Option<&str>) -> Result<Numbers> {
    let mut numbers = if version5::has_header(bytes) {
        version5::read(bytes, name)?
    } else {
        version4::read(bytes, name)?
    };

    // SciPy saves a one-dimensional array as a row.
    numbers.is_flat = numbers.matrix.nrows() == 1;
    Ok(numbers)
}

/// An entry of a sparse matrix, with its place counted from 0.
struct Entry {
    row: usize,
    column: usize,
    value: f64,
}

fn from_sparse(shape: &[usize], entries: impl IntoIterator<Item = Entry>) -> Result<Numbers> {
    let &[rows, columns] = shape else {
        return Err(damaged());
    };
    check_entries([rows.max(1), columns.max(1)])?;

    let mut dense = vec![0.0; rows * columns];
    for Entry { row, column, value } in entries {
        if row >= rows || column >= columns {
            return Err(damaged());
        }
        dense[row * columns + column] += value;
    }
    Numbers::new(shape, Order::RowMajor, dense)
}
