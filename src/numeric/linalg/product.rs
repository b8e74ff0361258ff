//! The matrix product, summed in index order. Nothing is fused, so every instruction set gives the same bits.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use ndarray_linalg::{Scalar, c64};

/// A real or complex entry.
pub trait Entry: Scalar<Real = f64> {
    /// Fills `product`, which must be zero. All three are stored by rows, and none is empty.
    fn multiply(left: &[Self], right: &[Self], columns: usize, product: &mut [Self]);
}

impl Entry for f64 {
    fn multiply(left: &[f64], right: &[f64], columns: usize, product: &mut [f64]) {
        let rows = left.chunks_exact(right.len() / columns);
        for (sums, factors) in product.chunks_exact_mut(columns).zip(rows) {
            for (&factor, row) in factors.iter().zip(right.chunks_exact(columns)) {
                if factor == 0.0 {
                    continue;
                }
                for (sum, entry) in sums.iter_mut().zip(row) {
                    *sum += factor * entry;
                }
            }
        }
    }
}

impl Entry for c64 {
    fn multiply(left: &[c64], right: &[c64], columns: usize, product: &mut [c64]) {
        dispatch!(Level::new(), simd => multiply_in_strips(simd, left, right, columns, product));
    }
}

const STRIP: usize = 8;

/// Neighbouring entries of a row, with their parts apart so that they fill vectors without shuffling.
#[derive(Clone, Copy)]
struct Strip<S: Simd> {
    re: f64x8<S>,
    im: f64x8<S>,
}

impl<S: Simd> Strip<S> {
    /// Padded with zeros.
    #[inline(always)]
    fn new(simd: S, entries: &[c64]) -> Self {
        let mut re = [0.0; STRIP];
        let mut im = [0.0; STRIP];
        for (j, entry) in entries.iter().enumerate() {
            re[j] = entry.re;
            im[j] = entry.im;
        }
        Self {
            re: f64x8::from_slice(simd, &re),
            im: f64x8::from_slice(simd, &im),
        }
    }

    #[inline(always)]
    fn add_multiple(&mut self, factor: c64, other: &Self) {
        self.re += other.re * factor.re - other.im * factor.im;
        self.im += other.im * factor.re + other.re * factor.im;
    }

    #[inline(always)]
    fn store(self, entries: &mut [c64]) {
        let re = self.re.to_array();
        let im = self.im.to_array();
        for (j, entry) in entries.iter_mut().enumerate() {
            *entry = c64::new(re[j], im[j]);
        }
    }
}

/// A strip of sums stays in registers. Complex products are much of the time that a large plant's certificate takes.
#[inline(always)]
fn multiply_in_strips<S: Simd>(
    simd: S,
    left: &[c64],
    right: &[c64],
    columns: usize,
    product: &mut [c64],
) {
    let inner = right.len() / columns;
    let zero = Strip::new(simd, &[]);
    let mut strips = vec![zero; inner];

    for first in (0..columns).step_by(STRIP) {
        let width = STRIP.min(columns - first);
        for (k, strip) in strips.iter_mut().enumerate() {
            *strip = Strip::new(simd, &right[k * columns + first..][..width]);
        }

        for (i, factors) in left.chunks_exact(inner).enumerate() {
            let mut sums = zero;
            for (&factor, strip) in factors.iter().zip(&strips) {
                if factor != c64::ZERO {
                    sums.add_multiple(factor, strip);
                }
            }
            sums.store(&mut product[i * columns + first..][..width]);
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, Zip};

    use super::*;
    use crate::numeric::Dense;
    use crate::testing::Random;

    #[test]
    fn complex_products_have_the_bits_of_the_definition() {
        let random = &mut Random::new(1);
        let mut matrix = |shape| {
            Array2::from_shape_simple_fn(shape, || {
                c64::new(random.normal(), random.normal()) * random.pick(&[0.0, 1.0, 1.0])
            })
        };

        for columns in [1, 7, 8, 9, 21] {
            let left = matrix((3, 5));
            let right = matrix((5, columns));
            let expected = Array2::from_shape_fn((3, columns), |(i, j)| {
                let pairs = Zip::from(left.row(i)).and(right.column(j));
                pairs.fold(c64::ZERO, |sum, a, b| sum + a * b)
            });
            assert_eq!(left.times(&right), expected);
        }
    }
}
