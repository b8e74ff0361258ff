//! Cholesky and Gaussian elimination. Nothing is fused, so every instruction set gives the same bits.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4};
use ndarray::ArrayRef2;

use super::Matrix;
use super::product::{WIDTH, zeroed};

/// A square matrix whose rows are padded with zeros to whole vectors.
struct Padded {
    /// The vectors in a row.
    width: usize,
    vectors: Vec<[f64; WIDTH]>,
}

impl Padded {
    fn zeros(size: usize) -> Self {
        let width = size.div_ceil(WIDTH);
        Self {
            width,
            vectors: zeroed(size * width),
        }
    }

    #[inline(always)]
    fn row(&mut self, i: usize) -> &mut [f64] {
        self.vectors[i * self.width..][..self.width].as_flattened_mut()
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, i: usize, vector: usize) -> f64x4<S> {
        f64x4::from_slice(simd, &self.vectors[i * self.width + vector])
    }
}

/// The lower triangle L with L Lᵀ = A, from that of A. `None` unless A is finite and positive definite.
pub fn cholesky(a: &ArrayRef2<f64>) -> Option<Matrix> {
    dispatch!(Level::new(), simd => factorise(simd, a))
}

/// It works on the rows of Lᵀ, which fill vectors.
#[inline(always)]
fn factorise<S: Simd>(simd: S, a: &ArrayRef2<f64>) -> Option<Matrix> {
    let n = a.nrows();
    let mut upper = Padded::zeros(n);
    for j in 0..n {
        upper.row(j)[j..n]
            .iter_mut()
            .zip(j..)
            .for_each(|(entry, i)| *entry = a[[i, j]]);
    }

    let mut lower = zeroed(n * n);
    let width = upper.width;
    for j in 0..n {
        let (above, row) = upper.vectors.split_at_mut(j * width);
        let row = &mut row[..width];
        let mut root = 0.0;
        for vector in j / WIDTH..width {
            let mut rest = f64x4::from_slice(simd, &row[vector]);
            for k in 0..j {
                let earlier = &above[k * width..][..width];
                rest -= f64x4::from_slice(simd, &earlier[vector]) * earlier[j / WIDTH][j % WIDTH];
            }
            if vector == j / WIDTH {
                let pivot = rest.to_array()[j % WIDTH];
                if !(pivot > 0.0 && pivot.is_finite()) {
                    return None;
                }
                root = pivot.sqrt();
            }
            row[vector] = (rest / root).to_array();
        }
        lower[j * n + j] = root;
        (j + 1..n).for_each(|i| lower[i * n + j] = row.as_flattened()[i]);
    }
    Matrix::from_shape_vec((n, n), lower).ok()
}

/// The inverse of a factor from [`cholesky`].
pub fn invert_lower(lower: &ArrayRef2<f64>) -> Matrix {
    dispatch!(Level::new(), simd => substitute(simd, lower))
}

#[inline(always)]
fn substitute<S: Simd>(simd: S, lower: &ArrayRef2<f64>) -> Matrix {
    let n = lower.nrows();
    let mut inverse = Padded::zeros(n);
    let mut entries = Vec::with_capacity(n * n);
    for i in 0..n {
        inverse.row(i)[i] = 1.0;
        for vector in 0..=i / WIDTH {
            let mut rest = inverse.load(simd, i, vector);
            for k in WIDTH * vector..i {
                rest -= inverse.load(simd, k, vector) * lower[[i, k]];
            }
            inverse.vectors[i * inverse.width + vector] = (rest / lower[[i, i]]).to_array();
        }
        entries.extend_from_slice(&inverse.row(i)[..n]);
    }
    Matrix::from_shape_vec((n, n), entries).expect("sized above")
}

/// S with S Sᵀ ⪰ Y and equal to it up to rounding, for a positive semidefinite Y.
///
/// It errs upwards because a larger Y only makes a certificate harder to find. Zero rows of Y cost no column.
pub fn covering_factor(y: &Matrix) -> Option<Matrix> {
    let is_used = |&i: &usize| (0..y.ncols()).any(|j| y[[i, j]] != 0.0);
    let support = Vec::from_iter((0..y.nrows()).filter(is_used));
    let size = support.len();
    let core = if size == y.nrows() {
        y.clone()
    } else {
        Matrix::from_shape_fn((size, size), |(i, j)| y[[support[i], support[j]]])
    };
    let largest = core
        .diag()
        .fold(0.0, |largest, &entry| entry.abs().max(largest));
    let relative = 8.0 * support.len() as f64 * f64::EPSILON;
    let lower = [0.0, 1e-24, 1e-16, 1e-14, 1e-12].iter().find_map(|floor| {
        let mut raised = core.clone();
        raised
            .diag_mut()
            .mapv_inplace(|entry| entry + relative * entry.abs() + floor * largest);
        cholesky(&raised)
    })?;
    if size == y.nrows() {
        return Some(lower);
    }
    let mut factor = Matrix::zeros((y.nrows(), size));
    for (row, &i) in lower.rows().into_iter().zip(&support) {
        factor.row_mut(i).assign(&row);
    }
    Some(factor)
}

/// A⁻¹ B by Gauss–Jordan elimination with partial pivoting, or `None` if A is singular.
pub fn solve(a: &ArrayRef2<f64>, b: &ArrayRef2<f64>) -> Option<Matrix> {
    let n = a.nrows();
    let mut rows: Vec<Vec<f64>> = (0..n)
        .map(|i| a.row(i).iter().chain(b.row(i)).copied().collect())
        .collect();
    for k in 0..n {
        let best = (k..n).max_by(|&i, &j| rows[i][k].abs().total_cmp(&rows[j][k].abs()))?;
        rows.swap(k, best);
        let mut pivot_row = std::mem::take(&mut rows[k]);
        let pivot = pivot_row[k];
        if !(pivot * pivot).is_normal() {
            return None;
        }
        pivot_row[k..].iter_mut().for_each(|entry| *entry /= pivot);
        for row in rows
            .iter_mut()
            .filter(|row| row.get(k).is_some_and(|&entry| entry != 0.0))
        {
            let factor = row[k];
            row[k..]
                .iter_mut()
                .zip(&pivot_row[k..])
                .for_each(|(entry, &above)| *entry -= factor * above);
        }
        rows[k] = pivot_row;
    }
    Some(Matrix::from_shape_fn(b.dim(), |(i, j)| rows[i][n + j]))
}
