//! Extreme eigenvalues of symmetric matrices.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use ndarray::ArrayRef2;

use super::product::by_rows;
use super::{Dense, PaddedMatrix, Real};

/// λmax, accurate to rounding relative to |A|. Infinite if A is not finite.
pub fn largest_eigenvalue(a: &ArrayRef2<f64>) -> f64 {
    let scale = a.norm_bound();
    if !a.all_finite() || !scale.is_finite() {
        return f64::INFINITY;
    }
    if scale == 0.0 {
        return 0.0;
    }
    if a.nrows() == 1 {
        return a[[0, 0]];
    }
    let mut entries = by_rows(a);
    entries.iter_mut().for_each(|entry| *entry /= scale);
    let bands = tridiagonal(entries, a.nrows());
    dispatch!(Level::new(), simd => largest_of_bands(simd, &bands)) * scale
}

/// For a spectrum within [−1, 1]. Each round tries 16 evenly spaced values at once, and so finds four bits.
#[inline(always)]
fn largest_of_bands<S: Simd>(simd: S, bands: &[(f64, f64)]) -> f64 {
    const PROBES: usize = 16;
    let counts: [f64; PROBES] = std::array::from_fn(|index| index as f64);
    let mut high = 1.0;
    let mut spacing = 2.0;
    for _ in 0..14 {
        spacing /= PROBES as f64;
        let top = f64x8::splat(simd, high);
        let probes = [
            top - f64x8::from_slice(simd, &counts[..8]) * spacing,
            top - f64x8::from_slice(simd, &counts[8..]) * spacing,
        ];

        // x I − T is positive definite exactly when every pivot of its LDLᵀ factorisation is positive.
        let mut pivots = [f64x8::splat(simd, 1.0); 2];
        let mut least = pivots;
        for &(diagonal, coupling) in bands {
            for half in 0..2 {
                pivots[half] =
                    probes[half] - diagonal - f64x8::splat(simd, coupling) / pivots[half];
                // A NaN comes only after a pivot of 0, which this keeps.
                least[half] = pivots[half]
                    .simd_lt(least[half])
                    .select(pivots[half], least[half]);
            }
        }
        let least = [least[0].to_array(), least[1].to_array()];
        let above = least.as_flattened()[1..]
            .iter()
            .take_while(|&&pivot| pivot > 0.0)
            .count();
        high -= above as f64 * spacing;
    }
    high
}

/// λmin of a positive definite matrix, as 1 / λmax(A⁻¹), which stays accurate when A is badly scaled.
pub fn smallest_eigenvalue(a: &ArrayRef2<f64>) -> Option<f64> {
    let n = a.nrows();
    let root = PaddedMatrix::of(&a.t()).cholesky()?;
    let half = root.solve_transposed(PaddedMatrix::identity(n));
    let inverse = PaddedMatrix::zeros(n, n).plus_upper_product(&half, &half);
    Some(1.0 / largest_eigenvalue(&inverse.mirrored().to_matrix()))
}

pub fn spectral_norm(a: &ArrayRef2<f64>) -> f64 {
    largest_eigenvalue(&a.gram()).max(0.0).sqrt()
}

/// Householder reduction. Gives each diagonal entry with the square of the entry to its left.
fn tridiagonal(mut a: Vec<f64>, n: usize) -> Vec<(f64, f64)> {
    let dot = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
    let mut bands = vec![(a[0], 0.0); n];
    let mut q = vec![0.0; n];
    for k in (1..n).rev() {
        let (above, row) = a.split_at_mut(k * n);
        let diagonal = row[k];
        let v = &mut row[..k];
        let squared = dot(v, v);
        bands[k] = (diagonal, squared);
        if squared < 1e-200 {
            continue;
        }
        v[k - 1] += squared.sqrt().copysign(v[k - 1]);
        let half = 0.5 * dot(v, v);

        // A ← A − v qᵀ − q vᵀ, with p = A v / half and q = p − (vᵀ p / (2 half)) v.
        let q = &mut q[..k];
        q.fill(0.0);
        for (row, v_i) in above.chunks_exact(n).zip(&*v) {
            let factor = v_i / half;
            q.iter_mut()
                .zip(row)
                .for_each(|(q, entry)| *q += factor * entry);
        }
        let along = 0.5 * dot(v, q) / half;
        q.iter_mut().zip(&*v).for_each(|(q, v)| *q -= along * v);
        for (i, row) in above.chunks_exact_mut(n).enumerate() {
            for (entry, (v_j, q_j)) in row.iter_mut().zip(v.iter().zip(&*q)) {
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
