//! Cholesky and Gaussian elimination. Nothing is fused, so every instruction set gives the same bits.

use ndarray::ArrayRef2;

use super::{Matrix, PaddedMatrix};

/// The lower triangle L with L Lᵀ = A, from that of A. `None` unless A is finite and positive definite.
pub fn cholesky(a: &ArrayRef2<f64>) -> Option<Matrix> {
    let upper = PaddedMatrix::of(&a.t()).cholesky()?;
    Some(upper.transposed().to_matrix())
}

/// The inverse of a factor from [`cholesky`].
pub fn invert_lower(lower: &ArrayRef2<f64>) -> Matrix {
    let identity = PaddedMatrix::identity(lower.nrows());
    PaddedMatrix::of(&lower.t())
        .solve_transposed(identity)
        .to_matrix()
}

/// S with S Sᵀ ⪰ Y and equal to it up to rounding, from the upper triangle of a positive semidefinite Y.
///
/// It errs upwards because a larger Y only makes a certificate harder to find. Zero rows of Y cost no column.
pub fn covering_factor(y: &PaddedMatrix) -> Option<PaddedMatrix> {
    let n = y.rows();
    let is_used = |&i: &usize| y.get(i, i) != 0.0;
    if (0..n).all(|i| is_used(&i)) {
        return Some(raised_cholesky(y)?.transposed());
    }

    let support = Vec::from_iter((0..n).filter(is_used));
    let size = support.len();
    let core = PaddedMatrix::from_fn(size, size, |i, j| y.get(support[i], support[j]));
    let lower = raised_cholesky(&core)?.transposed();
    let mut factor = PaddedMatrix::zeros(n, size);
    for (place, &i) in support.iter().enumerate() {
        factor.row_mut(i).copy_from_slice(lower.row(place));
    }
    Some(factor)
}

/// The factor of Y with its diagonal raised just so far that rounding does not end the factorisation.
fn raised_cholesky(y: &PaddedMatrix) -> Option<PaddedMatrix> {
    let n = y.rows();
    let largest = (0..n).map(|i| y.get(i, i).abs()).fold(0.0, f64::max);
    let relative = 8.0 * n as f64 * f64::EPSILON;
    [0.0, 1e-24, 1e-16, 1e-14, 1e-12].iter().find_map(|floor| {
        let mut raised = y.clone();
        for i in 0..n {
            raised.row_mut(i)[i] += relative * y.get(i, i).abs() + floor * largest;
        }
        raised.cholesky()
    })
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
