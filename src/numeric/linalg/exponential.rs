//! The matrix exponential and its Gramian, by Taylor series and doubling.

use ndarray::ArrayRef2;

use super::{Dense, Matrix, Real};

/// With |A| t ≤ 1/4 the first term left out is below 1e-19, also in the Gramian's series in 2 |A| t.
const TAYLOR_TERMS: u32 = 16;

/// How often to halve `size` to reach 1/4, and the factor that does it.
pub fn halvings(size: f64) -> (u32, f64) {
    let mut count = 0;
    let mut factor = 1.0;
    while size * factor > 0.25 && size.is_finite() {
        (count, factor) = (count + 1, 0.5 * factor);
    }
    (count, factor)
}

/// e^(A t).
pub fn expm(a: &ArrayRef2<f64>, t: f64) -> Matrix {
    let (count, factor) = halvings(a.norm_bound() * t.abs());
    let excess = (0..count).fold(excess_by_series(&(a * (t * factor))), |excess, _| {
        doubled(&excess)
    });
    excess + Matrix::eye(a.nrows())
}

/// e^(A t), and the integral of e^(Aᵀ s) W e^(A s) over [0, t] for a symmetric W.
///
/// Unlike Van Loan's block exponential this never forms e^(−A t), which overflows on stiff plants.
pub fn transition_and_gramian(a: &Matrix, weight: &Matrix, t: f64) -> (Matrix, Matrix) {
    let (count, factor) = halvings(a.norm_bound() * t);
    let step = a * (t * factor);
    let identity = Matrix::eye(a.nrows());
    let mut term = weight * (t * factor);
    let mut gramian = term.clone();
    for k in 2..=TAYLOR_TERMS {
        let half = step.t().times(&term);
        term = (&half + &half.t()) / f64::from(k);
        gramian += &term;
    }
    let mut excess = excess_by_series(&step);
    for _ in 0..count {
        gramian = gramian.congruence(&(&excess + &identity)) + gramian;
        excess = doubled(&excess);
    }
    (excess + identity, gramian.symmetric_part())
}

/// e^A − I for a small A. Leaving out I keeps slow modes accurate through the doublings of a stiff plant.
fn excess_by_series(a: &Matrix) -> Matrix {
    let mut term = a.clone();
    let mut sum = a.clone();
    for k in 2..=TAYLOR_TERMS {
        term = a.times(&term) / f64::from(k);
        sum += &term;
    }
    sum
}

/// (I + E)² − I.
fn doubled(excess: &Matrix) -> Matrix {
    excess.times(excess) + excess * 2.0
}
