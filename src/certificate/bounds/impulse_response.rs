//! Bounds on the sum and the peak of an impulse response C Mʲ B, over all j.
//!
//! The response is followed in plain doubles. A verified Lyapunov function bounds all that this leaves out: the
//! tail, the radii and the rounding.

use std::ops::Range;

use ndarray::{ArrayView2, s};

use crate::certificate::enclose::RiccatiMap;
use crate::numeric::{Ball, Dense, Matrix, Real, UPWARDS, largest, scaled_norm};

/// The response is followed until the tail's bound is this share of the sum, or for this many multiplications.
/// The share is small because bounds such as B / (ϱ − L) magnify it.
const TAIL_SHARE: f64 = 2e-4;
const MAX_WORK: usize = 200_000_000;
const MAX_STEPS: usize = 100_000;
/// An output whose squares underflow is no longer than this.
const UNDERFLOW: f64 = 1e-150;

/// Q with λ (Q − I) ≻ Mᵀ Q M. Then |Mʲ x| ≤ |x|_Q for every j, and Σ |Mʲ x| ≤ |x|_Q / √(1 − λ).
struct Lyapunov {
    /// R with Rᵀ R ⪰ Q.
    root: Matrix,
    /// 1 / √(1 − λ).
    sum_factor: f64,
}

impl Lyapunov {
    fn new(transition: &Ball) -> Option<Self> {
        let n = transition.rows();
        let m = transition.nearest();
        // For one real mode, λ at its radius makes the bound on the sum exact.
        let lambda = radius_from_above(&m)?.max(0.25);
        let equation = RiccatiMap {
            a: m / lambda.sqrt(),
            x: Matrix::eye(n) * 1.01,
            s: Matrix::zeros((n, 0)),
        };
        let q = Ball::exact(&equation.fixed_point().ok()?);

        let slack = q
            .minus(&Ball::identity(n))
            .scaled(lambda)
            .minus(&q.congruence(transition));
        if !(q.is_positive_definite() && slack.is_positive_definite()) {
            return None;
        }
        Some(Self {
            root: q.covering_factor()?.t().to_owned(),
            sum_factor: UPWARDS / (1.0 - lambda).sqrt(),
        })
    }

    /// |x|_Q, or the Frobenius norm of that over several columns.
    fn size(&self, columns: ArrayView2<f64>) -> f64 {
        let sizes = Ball::<f64>::exact(&self.root)
            .times(&Ball::exact(&columns))
            .magnitude();
        frobenius(sizes.view())
    }
}

/// |M^k|^(1/k) for a k at which the power is tiny. It lies a little above the spectral radius.
fn radius_from_above(m: &Matrix) -> Option<f64> {
    let mut power = m.clone();
    for squarings in 0..60 {
        let norm = power.norm_bound();
        if norm < 1e-60 {
            return Some((0..squarings).fold(norm.max(1e-300), |root, _| root.sqrt()));
        }
        power = power.times(&power);
    }
    None
}

pub fn frobenius(block: ArrayView2<f64>) -> f64 {
    scaled_norm(&block)
}

/// Over j, of the Frobenius norm of one block of C Mʲ B.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub sum: f64,
    pub peak: f64,
}

/// Bounds on the [`Totals`] of each pair of a group of rows and a group of columns.
pub fn follow(
    m: &Ball,
    c: &Ball,
    rows: &[Range<usize>],
    b: &Ball,
    columns: &[Range<usize>],
) -> Option<Vec<Vec<Totals>>> {
    let lyapunov = Lyapunov::new(m)?;
    let n = m.rows();
    let step = m.nearest();
    let output = c.nearest();
    let most_steps = (MAX_WORK / (n * (n + c.rows()) * b.columns())).clamp(16, MAX_STEPS);

    let mut response = b.nearest();
    let mut totals = vec![vec![Totals::default(); columns.len()]; rows.len()];
    let mut lengths = vec![0.0; columns.len()];
    let mut squares = vec![0.0; columns.len()];
    let mut seen = Matrix::zeros((c.rows(), columns.len()));

    for done in 1..=most_steps {
        add_squares(&output.times(&response), columns, &mut seen);
        for (group, totals) in rows.iter().zip(&mut totals) {
            sum_rows(&seen, group.clone(), &mut squares);
            for (totals, square) in totals.iter_mut().zip(&squares) {
                totals.sum += square.sqrt();
                totals.peak = largest([totals.peak, square.sqrt()]);
            }
        }
        for (length, group) in lengths.iter_mut().zip(columns) {
            *length += frobenius(response.slice(s![.., group.clone()]));
        }
        response = step.times(&response);

        if done % 32 == 0 {
            let tails = lyapunov.root.times(&response);
            let is_done = |(group, length): (&Range<usize>, &f64)| {
                frobenius(tails.slice(s![.., group.clone()])) * lyapunov.sum_factor
                    <= TAIL_SHARE * length
            };
            if columns.iter().zip(&lengths).all(is_done) {
                break;
            }
        }
    }

    // A product with a ball is within this much of the truth, for each unit of length.
    let error_bound = |ball: Ball| {
        frobenius(ball.radius().view())
            + n as f64 * f64::EPSILON * frobenius(ball.magnitude().view())
    };
    let root_norm = Ball::<f64>::exact(&lyapunov.root).norm();
    let step_error = error_bound(m.clone());

    for (index, group) in columns.iter().enumerate() {
        let first_error = frobenius(b.radius().slice(s![.., group.clone()]));
        // The last term is for underflow.
        let injected = root_norm * (first_error + step_error * lengths[index] + 1e-140);
        let tail = lyapunov.size(response.slice(s![.., group.clone()]));

        for (rows, totals) in rows.iter().zip(&mut totals) {
            let watched = c.block(rows.clone(), 0..n);
            let norm = watched.spectral_norm();
            let misread = error_bound(watched) * lengths[index];
            let Totals { sum, peak } = totals[index];
            let left_out = norm * (tail + injected) * lyapunov.sum_factor + misread;
            totals[index] = Totals {
                sum: (sum + left_out + UNDERFLOW * most_steps as f64) * UPWARDS,
                peak: (largest([peak, norm * tail]) + norm * injected + misread + UNDERFLOW)
                    * UPWARDS,
            };
        }
    }
    Some(totals)
}

/// For each row, the sum of the squares in each group of columns.
fn add_squares(matrix: &Matrix, columns: &[Range<usize>], sums: &mut Matrix) {
    let entries = matrix
        .as_slice()
        .expect("a product")
        .chunks_exact(matrix.ncols());
    let sums = sums
        .as_slice_mut()
        .expect("standard layout")
        .chunks_exact_mut(columns.len());
    for (row, sums) in entries.zip(sums) {
        for (sum, group) in sums.iter_mut().zip(columns) {
            *sum = row[group.clone()].iter().map(|entry| entry * entry).sum();
        }
    }
}

fn sum_rows(matrix: &Matrix, rows: Range<usize>, sums: &mut [f64]) {
    let entries = matrix.as_slice().expect("standard layout");
    sums.fill(0.0);
    for row in entries[rows.start * sums.len()..rows.end * sums.len()].chunks_exact(sums.len()) {
        sums.iter_mut()
            .zip(row)
            .for_each(|(sum, entry)| *sum += entry);
    }
}
