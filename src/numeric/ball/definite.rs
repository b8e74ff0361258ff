//! Rump's test of positive definiteness ("Verification of positive definiteness", BIT 46, 2006), and what
//! follows from it. Each ball here must hold a symmetric matrix, and speaks for the symmetric ones in it.

use ndarray::Axis;

use super::matrix::{Ball, UPWARDS};
use crate::numeric::linalg::{Dense, Matrix, Real, cholesky, diagonal, largest_eigenvalue};

/// D with D ± E ⪰ 0 for every symmetric E with |E| ≤ `errors` in the lower triangle.
///
/// It is Gershgorin's test after scaling, so that states of very different sizes do not spoil one another.
fn dominating_diagonal(errors: &Matrix) -> Vec<f64> {
    let scales = errors.diag().mapv(|error| error.sqrt().max(1e-100));
    let dominate = |i: usize| {
        let terms = (0..scales.len()).map(|j| errors[[i.max(j), i.min(j)]] / scales[j]);
        scales[i] * terms.sum::<f64>() * UPWARDS
    };
    (0..scales.len()).map(dominate).collect()
}

/// These rows of a semidefinite matrix, in the order of a Cholesky factorisation that always takes the row of which
/// the largest share is left.
fn pivot_order(matrix: &Matrix, mut rows: Vec<usize>) -> Vec<usize> {
    let mut rest = matrix.clone();
    for done in 0..rows.len() {
        let share =
            |place: usize| rest[[rows[place], rows[place]]] / matrix[[rows[place], rows[place]]];
        let best = (done..rows.len()).fold(done, |best, place| {
            if share(place) > share(best) {
                place
            } else {
                best
            }
        });
        let has_more = share(best) > 1e-14;
        if !has_more {
            break;
        }
        rows.swap(done, best);

        let pivot = rows[done];
        for &i in &rows[done + 1..] {
            let factor = rest[[i, pivot]] / rest[[pivot, pivot]];
            for &j in &rows[done + 1..] {
                rest[[i, j]] -= factor * rest[[pivot, j]];
            }
        }
    }
    rows
}

impl Ball {
    /// A diagonal that outweighs the radius and the rounding of a Cholesky factorisation.
    ///
    /// A factorisation that runs through is exact for a matrix within (n + 1) u √(aᵢᵢ aⱼⱼ) of its input. One more
    /// u pays for subtracting this diagonal, and the last term for underflow.
    pub fn shift(&self) -> Vec<f64> {
        let n = self.rows();
        let sizes = self.mid.diag().abs().sqrt();
        let rounding = (n + 2) as f64 * 0.5 * f64::EPSILON * UPWARDS;
        let error = |(i, j)| self.radius[[i, j]] + rounding * sizes[i] * sizes[j] + 1e-290;
        dominating_diagonal(&Matrix::from_shape_fn((n, n), error))
    }

    /// L with A ⪰ L Lᵀ ≻ 0.
    pub fn lower_factor(&self) -> Option<Matrix> {
        cholesky(&(&self.mid - diagonal(&self.shift())))
    }

    pub fn is_positive_definite(&self) -> bool {
        self.lower_factor().is_some()
    }

    /// A matrix of doubles that lies above the ball in the semidefinite order, with room for rounding.
    pub fn upper_bound(&self) -> Matrix {
        let n = self.rows();
        let lower = Matrix::from_shape_fn((n, n), |(i, j)| self.mid[[i.max(j), i.min(j)]]);
        lower + diagonal(&self.shift()) * 2.0
    }

    /// S with S Sᵀ ⪰ Y, for a positive semidefinite Y. Rows of Y that are surely zero cost no column.
    ///
    /// The columns that matter most come first.
    pub fn covering_factor(&self) -> Option<Matrix> {
        let sizes = self.magnitude();
        let support = pivot_order(
            &self.mid,
            (0..self.rows()).filter(|&i| sizes[[i, i]] != 0.0).collect(),
        );
        let restrict = |all: &Matrix| all.select(Axis(0), &support).select(Axis(1), &support);
        let core = Self::new(restrict(&self.mid), restrict(&self.radius));

        let shift = diagonal(&core.shift());
        let lower = [4.0, 32.0, 1024.0].into_iter().find_map(|times| {
            let lower = cholesky(&(&core.mid + &shift * times))?;
            let excess = Self::exact(&lower.t()).gram().minus(&core);
            excess.is_positive_definite().then_some(lower)
        })?;

        let mut factor = Matrix::zeros((self.rows(), support.len()));
        for (row, &i) in lower.rows().into_iter().zip(&support) {
            factor.row_mut(i).assign(&row);
        }
        Some(factor)
    }

    /// A bound on the 2-norm of any matrix in the ball, of any shape, that is tighter than [`Self::norm`].
    pub fn spectral_norm(&self) -> f64 {
        let squared = largest_eigenvalue(&self.mid.t().gram()).max(0.0);
        (squared.sqrt() + self.radius.norm_bound()) * UPWARDS
    }
}
