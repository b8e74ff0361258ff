//! Extreme eigenvalues of symmetric matrices.

use ndarray::ArrayRef2;

use super::factor::{cholesky, invert_lower};
use super::{Dense, Real};

/// λmax, accurate to rounding relative to |A|. Infinite if A is not finite.
pub fn largest_eigenvalue(a: &ArrayRef2<f64>) -> f64 {
    let scale = a.norm_bound();
    if !a.all_finite() || !scale.is_finite() {
        return f64::INFINITY;
    }
    if scale == 0.0 {
        return 0.0;
    }
    let bands = tridiagonal(a.iter().map(|entry| entry / scale).collect(), a.nrows());
    // x I − T is positive definite exactly when every pivot of its LDLᵀ factorisation is positive.
    let lies_above = |x: f64| {
        let next = |pivot: f64, &(diagonal, coupling): &(f64, f64)| {
            Some(x - diagonal - coupling / pivot).filter(|&pivot| pivot > 0.0)
        };
        bands.iter().try_fold(1.0, next).is_some()
    };
    let mut low = -1.0;
    let mut high = 1.0;
    for _ in 0..54 {
        let middle = 0.5 * (low + high);
        *(if lies_above(middle) {
            &mut high
        } else {
            &mut low
        }) = middle;
    }
    high * scale
}

/// λmin of a positive definite matrix, as 1 / λmax(A⁻¹), which stays accurate when A is badly scaled.
pub fn smallest_eigenvalue(a: &ArrayRef2<f64>) -> Option<f64> {
    Some(1.0 / largest_eigenvalue(&invert_lower(&cholesky(a)?).gram()))
}

pub fn spectral_norm(a: &ArrayRef2<f64>) -> f64 {
    largest_eigenvalue(&a.gram()).max(0.0).sqrt()
}

/// Householder reduction. Gives each diagonal entry with the square of the entry to its left.
fn tridiagonal(mut a: Vec<f64>, n: usize) -> Vec<(f64, f64)> {
    let dot = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
    let mut bands = vec![(a[0], 0.0); n];
    for k in (1..n).rev() {
        let mut v = a[k * n..][..k].to_vec();
        let squared = dot(&v, &v);
        bands[k] = (a[k * n + k], squared);
        if squared < 1e-200 {
            continue;
        }
        v[k - 1] += squared.sqrt().copysign(v[k - 1]);
        let half = 0.5 * dot(&v, &v);
        // A ← A − v qᵀ − q vᵀ, with p = A v / half and q = p − (vᵀ p / (2 half)) v.
        let mut q: Vec<f64> = (0..k).map(|i| dot(&a[i * n..][..k], &v) / half).collect();
        let along = 0.5 * dot(&v, &q) / half;
        q.iter_mut().zip(&v).for_each(|(q, v)| *q -= along * v);
        for i in 0..k {
            for (entry, (v_j, q_j)) in a[i * n..][..k].iter_mut().zip(v.iter().zip(&q)) {
                *entry -= v[i] * q_j + q[i] * v_j;
            }
        }
    }
    bands[0].0 = a[0];
    bands
}

/// The logarithm of the spectral radius of any square matrix, by Gelfand's formula: ln |Aᵏ| / k for k = 2⁵⁰.
///
/// Unlike LAPACK's eigenvalues it has the same bits on every machine.
pub fn log_spectral_radius(a: &ArrayRef2<f64>) -> f64 {
    let mut power = a.to_owned();
    let mut logarithm = 0.0;
    let mut weight = 1.0;
    for _ in 0..=50 {
        let norm = power.norm_bound();
        logarithm += weight * libm::log(norm);
        if !norm.is_normal() {
            break;
        }
        power /= norm;
        power = power.times(&power);
        weight *= 0.5;
    }
    logarithm
}
