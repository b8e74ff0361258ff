//! Small dense linear algebra whose results are the same on every machine.
//!
//! BLAS chooses its order of operations by processor, and the loop is chaotic, so nothing that feeds a
//! simulated number may call it. [`lapack`] holds the few calls that only steer a search.

mod eigen;
mod exponential;
mod factor;
pub mod lapack;
mod product;

pub use eigen::{largest_eigenvalue, log_spectral_radius, smallest_eigenvalue, spectral_norm};
pub use exponential::{expm, halvings, transition_and_gramian};
pub use factor::{cholesky, covering_factor, invert_lower, solve};

use ndarray::{Array2, ArrayRef2};

use product::Entry;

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
        largest(lines.map(|line| line.iter().map(|entry| entry.abs()).sum()))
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

/// The largest of some sizes, or 0 if there are none. `f64::max` would drop a NaN, and so turn a bound that could
/// not be computed into a small one. Here a NaN counts as infinite.
pub fn largest(sizes: impl IntoIterator<Item = f64>) -> f64 {
    let larger = |so_far: f64, size: f64| {
        if size.is_nan() {
            f64::INFINITY
        } else {
            so_far.max(size)
        }
    };
    sizes.into_iter().fold(0.0, larger)
}

/// The Euclidean norm, also of entries whose squares would underflow or overflow. A NaN makes it infinite.
pub fn scaled_norm<'a>(entries: impl IntoIterator<Item = &'a f64> + Clone) -> f64 {
    let squares: f64 = entries.clone().into_iter().map(|entry| entry * entry).sum();
    if (1e-280..f64::INFINITY).contains(&squares) {
        return squares.sqrt();
    }

    let scale = largest(entries.clone().into_iter().map(|entry| entry.abs()));
    if scale == 0.0 || scale.is_infinite() {
        return scale;
    }
    let relative = entries.into_iter().map(|entry| entry / scale);
    scale * relative.map(|entry| entry * entry).sum::<f64>().sqrt()
}

pub fn column(entries: &[f64]) -> Matrix {
    Matrix::from_shape_fn((entries.len(), 1), |(i, _)| entries[i])
}

pub fn with_zero_rows(matrix: &Matrix, count: usize) -> Matrix {
    let entry = |place| matrix.get(place).copied().unwrap_or(0.0);
    Matrix::from_shape_fn((matrix.nrows() + count, matrix.ncols()), entry)
}

/// The square matrix of this size that starts with `matrix`, and is zero elsewhere.
pub fn padded_square(matrix: &Matrix, size: usize) -> Matrix {
    Matrix::from_shape_fn((size, size), |place| {
        matrix.get(place).copied().unwrap_or(0.0)
    })
}

pub fn diagonal(entries: &[f64]) -> Matrix {
    Matrix::from_diag(&ndarray::aview1(entries))
}

#[cfg(test)]
mod tests;
