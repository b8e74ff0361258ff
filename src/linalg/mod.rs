//! Small dense linear algebra whose results are the same on every machine.
//!
//! BLAS chooses its order of operations by processor, and the loop is chaotic, so nothing that feeds a
//! simulated number may call it. [`lapack`] holds the few calls that only steer a search.

mod eigen;
mod exponential;
mod factor;
pub mod lapack;
mod product;

pub use eigen::{largest_eigenvalue, smallest_eigenvalue, spectral_norm};
pub use exponential::{expm, halvings, transition_and_gramian};
pub use factor::{cholesky, covering_factor, invert_lower, solve};
pub use product::Entry;

use ndarray::{Array2, ArrayRef2};

pub type Matrix = Array2<f64>;

pub trait Dense<T: Entry> {
    /// The matrix product, summed in index order.
    fn times(&self, right: &ArrayRef2<T>) -> Array2<T>;
    /// The conjugate transpose.
    fn adjoint(&self) -> Array2<T>;
    /// Aᴴ A.
    fn gram(&self) -> Array2<T>;
    /// Tᴴ A T.
    fn congruence(&self, transform: &ArrayRef2<T>) -> Array2<T>;
}

impl<T: Entry> Dense<T> for ArrayRef2<T> {
    fn times(&self, right: &ArrayRef2<T>) -> Array2<T> {
        assert_eq!(self.ncols(), right.nrows());
        let (inner, columns) = right.dim();
        let mut product = vec![T::zero(); self.nrows() * columns];
        if inner > 0 && columns > 0 {
            let left = self.as_standard_layout();
            let right = right.as_standard_layout();
            let left = left.as_slice().expect("standard layout");
            let right = right.as_slice().expect("standard layout");
            T::multiply(left, right, columns, &mut product);
        }
        Array2::from_shape_vec((self.nrows(), columns), product).expect("sized above")
    }

    fn adjoint(&self) -> Array2<T> {
        Array2::from_shape_fn((self.ncols(), self.nrows()), |(i, j)| self[[j, i]].conj())
    }

    fn gram(&self) -> Array2<T> {
        self.adjoint().times(self)
    }

    fn congruence(&self, transform: &ArrayRef2<T>) -> Array2<T> {
        transform.adjoint().times(&self.times(transform))
    }
}

pub trait Real {
    /// (A + Aᵀ) / 2.
    fn symmetric_part(&self) -> Matrix;
    /// The larger of the 1-norm and the ∞-norm: it bounds the 2-norm of A and of Aᵀ.
    fn norm_bound(&self) -> f64;
    fn all_finite(&self) -> bool;
    /// xᵀ A x.
    fn quadratic(&self, x: &[f64]) -> f64;
    fn to_rows(&self) -> Vec<Vec<f64>>;
}

impl Real for ArrayRef2<f64> {
    fn symmetric_part(&self) -> Matrix {
        Matrix::from_shape_fn(self.dim(), |(i, j)| 0.5 * (self[[i, j]] + self[[j, i]]))
    }

    fn norm_bound(&self) -> f64 {
        let lines = self.rows().into_iter().chain(self.columns());
        lines
            .map(|line| line.iter().map(|entry| entry.abs()).sum())
            .fold(0.0, f64::max)
    }

    fn all_finite(&self) -> bool {
        self.iter().all(|entry| entry.is_finite())
    }

    fn quadratic(&self, x: &[f64]) -> f64 {
        self.rows()
            .into_iter()
            .zip(x)
            .map(|(row, x_i)| x_i * accumulate(0.0, row, x))
            .sum()
    }

    fn to_rows(&self) -> Vec<Vec<f64>> {
        self.rows().into_iter().map(|row| row.to_vec()).collect()
    }
}

/// start + Σ aᵢ xᵢ by fused multiply-adds in index order, as the vector kernel sums it.
pub fn accumulate<'a>(start: f64, a: impl IntoIterator<Item = &'a f64>, x: &[f64]) -> f64 {
    a.into_iter()
        .zip(x)
        .fold(start, |sum, (a_i, x_i)| a_i.mul_add(*x_i, sum))
}

pub fn length(x: &[f64]) -> f64 {
    accumulate(0.0, x, x).sqrt()
}

pub fn column(entries: &[f64]) -> Matrix {
    Matrix::from_shape_fn((entries.len(), 1), |(i, _)| entries[i])
}

pub fn diagonal(entries: &[f64]) -> Matrix {
    Matrix::from_diag(&ndarray::aview1(entries))
}

#[cfg(test)]
mod tests;
