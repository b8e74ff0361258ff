//! Real matrices that are padded to whole vectors, for loops that take many steps on small matrices.
//!
//! An operation here has no edge cases and no strides. Nothing is fused, so every instruction set gives the same bits.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4};
use ndarray::ArrayRef2;

use super::product::{WIDTH, zeroed};
use super::{Matrix, largest};

type Vector = [f64; WIDTH];

/// Stored by rows. The rows and the columns are both padded with zeros to a multiple of [`WIDTH`].
#[derive(Clone, Debug, PartialEq)]
pub struct PaddedMatrix {
    rows: usize,
    columns: usize,
    /// The vectors in a row.
    width: usize,
    vectors: Vec<Vector>,
}

impl PaddedMatrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let width = columns.div_ceil(WIDTH);
        Self {
            rows,
            columns,
            width,
            vectors: zeroed(rows.next_multiple_of(WIDTH) * width),
        }
    }

    #[inline(always)]
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for i in 0..rows {
            for (j, place) in matrix.row_mut(i).iter_mut().enumerate() {
                *place = entry(i, j);
            }
        }
        matrix
    }

    pub fn identity(size: usize) -> Self {
        let mut matrix = Self::zeros(size, size);
        (0..size).for_each(|i| matrix.row_mut(i)[i] = 1.0);
        matrix
    }

    pub fn of(matrix: &ArrayRef2<f64>) -> Self {
        Self::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]])
    }

    pub fn to_matrix(&self) -> Matrix {
        let mut entries = Vec::with_capacity(self.rows * self.columns);
        (0..self.rows).for_each(|i| entries.extend_from_slice(self.row(i)));
        Matrix::from_shape_vec((self.rows, self.columns), entries).expect("sized above")
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[f64] {
        &self.vectors.as_flattened()[i * self.width * WIDTH..][..self.columns]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.vectors.as_flattened_mut()[i * self.width * WIDTH..][..self.columns]
    }

    #[inline(always)]
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.vectors[i * self.width + j / WIDTH][j % WIDTH]
    }

    pub fn all_finite(&self) -> bool {
        let entries = self.vectors.as_flattened().iter();
        entries.fold(true, |so_far, entry| so_far & entry.is_finite())
    }

    /// The Frobenius norm. A NaN makes it infinite.
    pub fn norm(&self) -> f64 {
        let mut sums = [0.0; WIDTH];
        for vector in &self.vectors {
            (0..WIDTH).for_each(|lane| sums[lane] += vector[lane] * vector[lane]);
        }
        largest([sums.iter().sum::<f64>()]).sqrt()
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        let entries = self.vectors.as_flattened_mut().iter_mut();
        entries.for_each(|entry| *entry *= factor);
        self
    }

    /// The transpose of the square of entries that starts at this block of rows and this vector.
    #[inline(always)]
    fn transposed_square(&self, block: usize, vector: usize) -> [Vector; WIDTH] {
        let row = |row: usize| self.vectors[(WIDTH * block + row) * self.width + vector];
        let rows = [row(0), row(1), row(2), row(3)];
        let column = |j: usize| [rows[0][j], rows[1][j], rows[2][j], rows[3][j]];
        [column(0), column(1), column(2), column(3)]
    }

    #[inline(always)]
    fn set_square(&mut self, block: usize, vector: usize, square: [Vector; WIDTH]) {
        for (row, entries) in square.into_iter().enumerate() {
            self.vectors[(WIDTH * block + row) * self.width + vector] = entries;
        }
    }

    pub fn transposed(&self) -> Self {
        let mut transpose = Self::zeros(self.columns, self.rows);
        for block in 0..transpose.width {
            for vector in 0..self.width {
                transpose.set_square(vector, block, self.transposed_square(block, vector));
            }
        }
        transpose
    }

    /// The symmetric matrix that has this upper triangle.
    pub fn mirrored(mut self) -> Self {
        for block in 0..self.width {
            let mut square = self.transposed_square(block, block);
            let columns = square;
            for (i, row) in square.iter_mut().enumerate() {
                (i + 1..WIDTH).for_each(|j| row[j] = columns[j][i]);
            }
            self.set_square(block, block, square);
            for vector in block + 1..self.width {
                self.set_square(vector, block, self.transposed_square(block, vector));
            }
        }
        self
    }

    /// Aᵀ B.
    pub fn transposed_times(&self, right: &Self) -> Self {
        Self::zeros(self.columns, right.columns).plus_product(self, right)
    }

    /// This matrix plus Aᵀ B.
    pub fn plus_product(mut self, a: &Self, b: &Self) -> Self {
        self.add_product(a, b, false);
        self
    }

    /// The same for a symmetric sum. Only its upper triangle means anything afterwards.
    pub fn plus_upper_product(mut self, a: &Self, b: &Self) -> Self {
        self.add_product(a, b, true);
        self
    }

    fn add_product(&mut self, a: &Self, b: &Self, is_upper: bool) {
        assert!(a.rows == b.rows && (self.rows, self.columns) == (a.columns, b.columns));
        dispatch!(Level::new(), simd => self.add_tiles(simd, a, b, is_upper));
    }

    #[inline(always)]
    fn add_tiles<S: Simd>(&mut self, simd: S, a: &Self, b: &Self, is_upper: bool) {
        for block in 0..a.width {
            let mut vector = if is_upper { block } else { 0 };
            while vector + 2 <= b.width {
                self.add_tile::<S, 2>(simd, a, b, block, vector);
                vector += 2;
            }
            if vector < b.width {
                self.add_tile::<S, 1>(simd, a, b, block, vector);
            }
        }
    }

    /// N vectors from `first` on, in one block of rows. Their sums stay in registers.
    #[inline(always)]
    fn add_tile<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        a: &Self,
        b: &Self,
        block: usize,
        first: usize,
    ) {
        let width = self.width;
        let place = |row: usize| (WIDTH * block + row) * width + first;
        let mut sums = [[f64x4::splat(simd, 0.0); N]; WIDTH];
        for (row, sums) in sums.iter_mut().enumerate() {
            *sums = load(simd, &self.vectors[place(row)..]);
        }
        for k in 0..a.rows {
            let factors = &a.vectors[k * a.width + block];
            let entries = load::<S, N>(simd, &b.vectors[k * b.width + first..]);
            for (sums, &factor) in sums.iter_mut().zip(factors) {
                for vector in 0..N {
                    sums[vector] += entries[vector] * factor;
                }
            }
        }
        for (row, &sums) in sums.iter().enumerate() {
            store(sums, &mut self.vectors[place(row)..]);
        }
    }

    /// U with Uᵀ U = A, from the upper triangle of A. `None` unless A is finite and positive definite.
    pub fn cholesky(mut self) -> Option<Self> {
        dispatch!(Level::new(), simd => self.factorise(simd))?;
        Some(self)
    }

    #[inline(always)]
    fn factorise<S: Simd>(&mut self, simd: S) -> Option<()> {
        let width = self.width;
        for i in 0..self.rows {
            let (above, rest) = self.vectors.split_at_mut(i * width);
            let first = i / WIDTH;
            let row = &mut rest[..width];
            let factor = |k: usize| above[k * width + first][i % WIDTH];
            subtract_rows(simd, row, first, above, i, factor);

            let pivot = row[first][i % WIDTH];
            if !(pivot > 0.0 && pivot.is_finite()) {
                return None;
            }
            let root = pivot.sqrt();
            divide(simd, &mut row[first..], root);
            row[first][i % WIDTH] = root;
        }

        for i in 0..self.rows {
            self.row_mut(i)[..i].fill(0.0);
        }
        Some(())
    }

    /// U⁻ᵀ B, for a factor U from [`Self::cholesky`].
    pub fn solve_transposed(&self, mut b: Self) -> Self {
        assert_eq!(self.rows, b.rows);
        dispatch!(Level::new(), simd => self.substitute(simd, &mut b));
        b
    }

    #[inline(always)]
    fn substitute<S: Simd>(&self, simd: S, b: &mut Self) {
        for i in 0..self.rows {
            let (above, rest) = b.vectors.split_at_mut(i * b.width);
            let row = &mut rest[..b.width];
            subtract_rows(simd, row, 0, above, i, |k| self.get(k, i));
            divide(simd, row, self.get(i, i));
        }
    }
}

#[inline(always)]
fn load<S: Simd, const N: usize>(simd: S, vectors: &[Vector]) -> [f64x4<S>; N] {
    let mut loaded = [f64x4::splat(simd, 0.0); N];
    for (loaded, vector) in loaded.iter_mut().zip(&vectors[..N]) {
        *loaded = f64x4::from_slice(simd, vector);
    }
    loaded
}

#[inline(always)]
fn store<S: Simd, const N: usize>(values: [f64x4<S>; N], vectors: &mut [Vector]) {
    for (vector, value) in vectors[..N].iter_mut().zip(values) {
        *vector = value.to_array();
    }
}

#[inline(always)]
fn divide<S: Simd>(simd: S, row: &mut [Vector], divisor: f64) {
    for vector in row {
        *vector = (f64x4::from_slice(simd, vector) / divisor).to_array();
    }
}

/// From the vector `first` on, subtracts from `row` each of the `count` rows `above` times its factor.
#[inline(always)]
fn subtract_rows<S: Simd>(
    simd: S,
    row: &mut [Vector],
    mut first: usize,
    above: &[Vector],
    count: usize,
    factor: impl Fn(usize) -> f64,
) {
    // Several vectors at once hide the latency of a subtraction.
    while first < row.len() {
        first += match row.len() - first {
            1 => subtract_vectors::<S, 1>(simd, row, first, above, count, &factor),
            2 => subtract_vectors::<S, 2>(simd, row, first, above, count, &factor),
            3 => subtract_vectors::<S, 3>(simd, row, first, above, count, &factor),
            _ => subtract_vectors::<S, 4>(simd, row, first, above, count, &factor),
        };
    }
}

/// Gives N.
#[inline(always)]
fn subtract_vectors<S: Simd, const N: usize>(
    simd: S,
    row: &mut [Vector],
    first: usize,
    above: &[Vector],
    count: usize,
    factor: &impl Fn(usize) -> f64,
) -> usize {
    let mut rest = load::<S, N>(simd, &row[first..]);
    for k in 0..count {
        let earlier = load::<S, N>(simd, &above[k * row.len() + first..]);
        let factor = factor(k);
        for vector in 0..N {
            rest[vector] -= earlier[vector] * factor;
        }
    }
    store(rest, &mut row[first..]);
    N
}
