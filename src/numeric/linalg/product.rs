//! The matrix product, summed in index order. Nothing is fused, so every instruction set gives the same bits.

use std::borrow::Cow;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4};
use ndarray::ArrayRef2;

use super::Matrix;

/// The numbers in a vector.
pub const WIDTH: usize = 4;
/// So many rows of the product are summed at once, in registers.
const ROWS: usize = 4;

/// `vec![0.0; n]` calls `calloc`, which in glibc does not use the fast cache of small blocks.
pub fn zeroed<T: Copy + Default>(length: usize) -> Vec<T> {
    let mut entries = Vec::with_capacity(length);
    std::hint::black_box(&mut entries).resize(length, T::default());
    entries
}

/// The entries of a matrix that is stored by rows or by columns. Any other is copied.
struct Entries<'a> {
    all: Cow<'a, [f64]>,
    rows: usize,
    columns: usize,
    row_step: usize,
    column_step: usize,
}

impl<'a> Entries<'a> {
    #[inline(always)]
    fn of(matrix: &'a ArrayRef2<f64>) -> Self {
        let (rows, columns) = matrix.dim();
        let (all, row_step, column_step) = if let Some(all) = matrix.as_slice() {
            (Cow::Borrowed(all), columns, 1)
        } else if let Some(all) = matrix.t().to_slice() {
            (Cow::Borrowed(all), 1, rows)
        } else {
            (matrix.iter().copied().collect(), columns, 1)
        };
        Self {
            all,
            rows,
            columns,
            row_step,
            column_step,
        }
    }

    fn into_rows(self) -> Cow<'a, [f64]> {
        if self.column_step == 1 || self.all.is_empty() {
            return self.all;
        }
        let mut entries = zeroed(self.all.len());
        for (i, row) in entries.chunks_exact_mut(self.columns).enumerate() {
            row.iter_mut()
                .enumerate()
                .for_each(|(j, entry)| *entry = self.all[j * self.rows + i]);
        }
        entries.into()
    }
}

/// The entries of a matrix of any layout, a row after another.
pub fn by_rows(matrix: &ArrayRef2<f64>) -> Vec<f64> {
    Entries::of(matrix).into_rows().into_owned()
}

/// A zero on the left adds no term, even where the right is infinite.
pub fn multiply(left: &ArrayRef2<f64>, right: &ArrayRef2<f64>) -> Matrix {
    assert_eq!(left.ncols(), right.nrows());
    let columns = right.ncols();
    let mut sums = zeroed(left.nrows() * columns);
    if !right.is_empty() {
        let left = &Entries::of(left);
        let right = &Entries::of(right).into_rows()[..];
        let is_done = columns >= WIDTH
            && dispatch!(Level::new(), simd => in_tiles(simd, left, right, columns, &mut sums));
        if !is_done {
            term_by_term(left, right, columns, &mut sums);
        }
    }
    Matrix::from_shape_vec((left.nrows(), columns), sums).expect("sized above")
}

fn term_by_term(left: &Entries, right: &[f64], columns: usize, product: &mut [f64]) {
    product.fill(0.0);
    for (i, sums) in product.chunks_exact_mut(columns).enumerate() {
        for (k, row) in right.chunks_exact(columns).enumerate() {
            let factor = left.all[i * left.row_step + k * left.column_step];
            if factor != 0.0 {
                sums.iter_mut()
                    .zip(row)
                    .for_each(|(sum, entry)| *sum += factor * entry);
            }
        }
    }
}

/// A row of the right matrix, and what some rows of the left multiply it by.
#[derive(Clone, Copy)]
struct Term<'a> {
    factors: [f64; ROWS],
    row: &'a [f64],
}

/// It fails if it meets a NaN, which a zero times an infinity may have made.
#[inline(always)]
fn in_tiles<S: Simd>(
    simd: S,
    left: &Entries,
    right: &[f64],
    columns: usize,
    product: &mut [f64],
) -> bool {
    let mut terms = vec![
        Term {
            factors: [0.0; ROWS],
            row: &right[..columns]
        };
        left.columns
    ];
    let mut total = f64x4::splat(simd, 0.0);
    let span = (left.columns - 1) * left.column_step + 1;

    for block in 0..left.rows.div_ceil(ROWS) {
        let sums = &mut product[ROWS * block * columns..];
        // The last block repeats the last row, and does not store the repeats.
        let row = |row: usize| {
            &left.all[(ROWS * block + row).min(left.rows - 1) * left.row_step..][..span]
        };
        let rows = [row(0), row(1), row(2), row(3)];
        let mut count = 0;
        for k in 0..left.columns {
            let place = k * left.column_step;
            let factors = [
                rows[0][place],
                rows[1][place],
                rows[2][place],
                rows[3][place],
            ];
            terms[count] = Term {
                factors,
                row: &right[k * columns..][..columns],
            };
            count += usize::from(
                factors
                    .iter()
                    .fold(0, |bits, factor| bits | factor.to_bits())
                    != 0,
            );
        }
        let terms = &terms[..count];

        // The last vector of a row overlaps the one before it.
        let last = columns - WIDTH;
        let mut first = 0;
        while first < last {
            total += tile(simd, terms, [first, last.min(first + WIDTH)], columns, sums);
            first += 2 * WIDTH;
        }
        if first < columns {
            total += tile(simd, terms, [last], columns, sums);
        }
    }
    !total.to_array().iter().any(|sum| sum.is_nan())
}

/// Fills the vectors that start at these columns, in one block of rows. Gives the sum of them all.
#[inline(always)]
fn tile<S: Simd, const N: usize>(
    simd: S,
    terms: &[Term],
    starts: [usize; N],
    columns: usize,
    block: &mut [f64],
) -> f64x4<S> {
    let zero = f64x4::splat(simd, 0.0);
    let mut sums = [[zero; N]; ROWS];
    for term in terms {
        for (vector, &start) in starts.iter().enumerate() {
            let entries = f64x4::from_slice(simd, &term.row[start..start + WIDTH]);
            for (sums, &factor) in sums.iter_mut().zip(&term.factors) {
                sums[vector] += entries * factor;
            }
        }
    }

    let mut total = zero;
    for (index, sums) in sums.iter().enumerate() {
        if let Some(row) = block.get_mut(index * columns..(index + 1) * columns) {
            for (&start, &sum) in starts.iter().zip(sums) {
                row[start..start + WIDTH].copy_from_slice(&sum.to_array());
                total += sum;
            }
        }
    }
    total
}
