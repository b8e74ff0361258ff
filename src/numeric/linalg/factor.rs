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
    let width = n + b.ncols();
    let mut entries = Vec::with_capacity(n * width);
    for i in 0..n {
        entries.extend((0..n).map(|j| a[[i, j]]));
        entries.extend((0..b.ncols()).map(|j| b[[i, j]]));
    }

    for k in 0..n {
        let size = |i: usize| entries[i * width + k].abs();
        let best = (k..n).max_by(|&i, &j| size(i).total_cmp(&size(j)))?;
        let (above, rest) = entries.split_at_mut(k * width);
        let (pivot_row, below) = rest.split_at_mut(width);
        if best > k {
            pivot_row.swap_with_slice(&mut below[(best - k - 1) * width..][..width]);
        }
        let pivot = pivot_row[k];
        if !(pivot * pivot).is_normal() {
            return None;
        }
        pivot_row[k..].iter_mut().for_each(|entry| *entry /= pivot);

        for row in above
            .chunks_exact_mut(width)
            .chain(below.chunks_exact_mut(width))
        {
            let factor = row[k];
            if factor != 0.0 {
                let pairs = row[k..].iter_mut().zip(&pivot_row[k..]);
                pairs.for_each(|(entry, &pivotal)| *entry -= factor * pivotal);
            }
        }
    }
    Some(Matrix::from_shape_fn(b.dim(), |(i, j)| {
        entries[i * width + n + j]
    }))
}
