//! Cholesky and Gaussian elimination, real or complex.

use ndarray::{Array2, ArrayRef2, Axis};

use super::Matrix;
use super::product::Entry;

/// The lower triangle L with L Lᴴ = A, or `None` unless A is finite and positive definite.
pub fn cholesky<T: Entry>(a: &ArrayRef2<T>) -> Option<Array2<T>> {
    let n = a.nrows();
    let mut lower = vec![T::zero(); n * n];
    for i in 0..n {
        for j in 0..=i {
            let products = lower[i * n..][..j].iter().zip(&lower[j * n..][..j]);
            let rest = products.fold(a[[i, j]], |rest, (&x, y)| rest - x * y.conj());
            lower[i * n + j] = if j < i {
                rest.div_real(lower[j * n + j].re())
            } else if rest.re() > 0.0 && rest.re().is_finite() {
                T::from_real(rest.re().sqrt())
            } else {
                return None;
            };
        }
    }
    Array2::from_shape_vec((n, n), lower).ok()
}

/// The inverse of a factor from [`cholesky`].
pub fn invert_lower<T: Entry>(lower: &ArrayRef2<T>) -> Array2<T> {
    let n = lower.nrows();
    let mut inverse = vec![T::zero(); n * n];
    for i in 0..n {
        let (above, rest) = inverse.split_at_mut(i * n);
        let row = &mut rest[..=i];
        row[i] = T::one();
        for k in 0..i {
            let factor = lower[[i, k]];
            row.iter_mut()
                .zip(&above[k * n..][..=k])
                .for_each(|(entry, &known)| *entry -= factor * known);
        }
        let pivot = lower[[i, i]].re();
        row.iter_mut()
            .for_each(|entry| *entry = entry.div_real(pivot));
    }
    Array2::from_shape_vec((n, n), inverse).expect("sized above")
}

/// S with S Sᵀ ⪰ Y and equal to it up to rounding, for a positive semidefinite Y.
///
/// It errs upwards because a larger Y only makes a certificate harder to find. Zero rows of Y cost no column.
pub fn covering_factor(y: &Matrix) -> Option<Matrix> {
    let support: Vec<usize> = (0..y.nrows())
        .filter(|&i| y.row(i).iter().any(|&entry| entry != 0.0))
        .collect();
    let core = y.select(Axis(0), &support).select(Axis(1), &support);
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
    let mut factor = Matrix::zeros((y.nrows(), support.len()));
    for (row, &i) in lower.rows().into_iter().zip(&support) {
        factor.row_mut(i).assign(&row);
    }
    Some(factor)
}

/// A⁻¹ B by Gauss–Jordan elimination with partial pivoting, or `None` if A is singular.
pub fn solve<T: Entry>(a: &ArrayRef2<T>, b: &ArrayRef2<T>) -> Option<Array2<T>> {
    let n = a.nrows();
    let mut rows: Vec<Vec<T>> = (0..n)
        .map(|i| a.row(i).iter().chain(b.row(i)).copied().collect())
        .collect();
    for k in 0..n {
        let best = (k..n).max_by(|&i, &j| rows[i][k].square().total_cmp(&rows[j][k].square()))?;
        rows.swap(k, best);
        let mut pivot_row = std::mem::take(&mut rows[k]);
        let pivot = pivot_row[k];
        if !pivot.square().is_normal() {
            return None;
        }
        pivot_row[k..].iter_mut().for_each(|entry| *entry /= pivot);
        for row in rows
            .iter_mut()
            .filter(|row| row.get(k).is_some_and(|entry| !entry.is_zero()))
        {
            let factor = row[k];
            row[k..]
                .iter_mut()
                .zip(&pivot_row[k..])
                .for_each(|(entry, &above)| *entry -= factor * above);
        }
        rows[k] = pivot_row;
    }
    Some(Array2::from_shape_fn(b.dim(), |(i, j)| rows[i][n + j]))
}
