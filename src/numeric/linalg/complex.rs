//! Complex matrices for frequency responses. Nothing is fused, so every instruction set gives the same bits.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4};
use ndarray::ArrayRef2;
use ndarray_linalg::c64;

use super::product::WIDTH;

/// Neighbouring entries of a row, with their parts apart so that they fill vectors without shuffling.
#[derive(Clone, Copy, Debug, Default)]
struct Strip {
    re: [f64; WIDTH],
    im: [f64; WIDTH],
}

impl Strip {
    #[inline(always)]
    fn get(&self, column: usize) -> c64 {
        c64::new(self.re[column % WIDTH], self.im[column % WIDTH])
    }
}

/// A strip in registers.
#[derive(Clone, Copy)]
struct Sum<S: Simd> {
    re: f64x4<S>,
    im: f64x4<S>,
}

impl<S: Simd> Sum<S> {
    #[inline(always)]
    fn of(simd: S, strip: &Strip) -> Self {
        Self {
            re: f64x4::from_slice(simd, &strip.re),
            im: f64x4::from_slice(simd, &strip.im),
        }
    }

    #[inline(always)]
    fn add(&mut self, factor: c64, other: Self) {
        self.re += other.re * factor.re - other.im * factor.im;
        self.im += other.im * factor.re + other.re * factor.im;
    }

    /// Subtracts the conjugate of `factor` times `other`.
    #[inline(always)]
    fn subtract_conjugate(&mut self, factor: c64, other: Self) {
        self.re -= other.re * factor.re + other.im * factor.im;
        self.im -= other.im * factor.re - other.re * factor.im;
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Strip {
        Strip {
            re: (self.re * factor).to_array(),
            im: (self.im * factor).to_array(),
        }
    }
}

/// Stored by rows. Each row is padded with zeros to whole strips, and has at least one.
#[derive(Clone, Debug)]
pub struct ComplexMatrix {
    rows: usize,
    columns: usize,
    /// The strips in a row.
    width: usize,
    strips: Vec<Strip>,
}

impl ComplexMatrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let width = columns.div_ceil(WIDTH).max(1);
        Self {
            rows,
            columns,
            width,
            strips: vec![Strip::default(); rows * width],
        }
    }

    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> c64,
    ) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for i in 0..rows {
            (0..columns).for_each(|j| matrix.set(i, j, entry(i, j)));
        }
        matrix
    }

    pub fn real(matrix: &ArrayRef2<f64>) -> Self {
        Self::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]].into())
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    #[inline(always)]
    fn row(&self, i: usize) -> &[Strip] {
        &self.strips[i * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn get(&self, i: usize, j: usize) -> c64 {
        self.strips[i * self.width + j / WIDTH].get(j)
    }

    #[inline(always)]
    fn set(&mut self, i: usize, j: usize, value: c64) {
        let strip = &mut self.strips[i * self.width + j / WIDTH];
        strip.re[j % WIDTH] = value.re;
        strip.im[j % WIDTH] = value.im;
    }

    pub fn add_to_diagonal(&mut self, i: usize, value: impl Into<c64>) {
        self.set(i, i, self.get(i, i) + value.into());
    }

    /// The square block from this row and column on.
    pub fn trailing(&self, first: usize) -> Self {
        let size = self.rows - first;
        Self::from_fn(size, size, |i, j| self.get(first + i, first + j))
    }

    pub fn adjoint(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self.get(j, i).conj())
    }

    /// `factor` times this matrix, minus the other.
    pub fn scaled_minus(&self, factor: f64, other: &Self) -> Self {
        let mut combined = self.clone();
        for (own, other) in combined.strips.iter_mut().zip(&other.strips) {
            (0..WIDTH).for_each(|j| own.re[j] = factor * own.re[j] - other.re[j]);
            (0..WIDTH).for_each(|j| own.im[j] = factor * own.im[j] - other.im[j]);
        }
        combined
    }

    /// The real part of Σⱼ aᵢⱼ conj(bᵢⱼ).
    pub fn row_product(&self, other: &Self, i: usize) -> f64 {
        let mut sums = [0.0; WIDTH];
        for (a, b) in self.row(i).iter().zip(other.row(i)) {
            (0..WIDTH).for_each(|j| sums[j] += a.re[j] * b.re[j] + a.im[j] * b.im[j]);
        }
        sums.iter().sum()
    }

    /// Adds L B to this matrix, where `left` gives the entries of L.
    #[inline(always)]
    fn plus_product(mut self, left: impl Fn(usize, usize) -> c64, right: &Self) -> Self {
        assert_eq!(self.columns, right.columns);
        dispatch!(Level::new(), simd => self.add_rows(simd, &left, right));
        self
    }

    #[inline(always)]
    fn add_rows<S: Simd>(&mut self, simd: S, left: &impl Fn(usize, usize) -> c64, right: &Self) {
        let mut terms = Vec::with_capacity(right.rows);
        for i in 0..self.rows {
            terms.clear();
            for k in 0..right.rows {
                let factor = left(i, k);
                if factor.re.to_bits() << 1 | factor.im.to_bits() << 1 != 0 {
                    terms.push((factor, right.row(k)));
                }
            }

            let (pairs, rest) = self.strips[i * self.width..][..self.width].as_chunks_mut();
            for (index, [first, second]) in pairs.iter_mut().enumerate() {
                let mut sums = [Sum::of(simd, first), Sum::of(simd, second)];
                for &(factor, row) in &terms {
                    sums[1].add(factor, Sum::of(simd, &row[2 * index + 1]));
                    sums[0].add(factor, Sum::of(simd, &row[2 * index]));
                }
                [*first, *second] = [sums[0].scaled(1.0), sums[1].scaled(1.0)];
            }
            if let [last] = rest {
                let mut sum = Sum::of(simd, last);
                for &(factor, row) in &terms {
                    sum.add(factor, Sum::of(simd, &row[row.len() - 1]));
                }
                *last = sum.scaled(1.0);
            }
        }
    }

    /// This matrix plus L B, for a real L.
    pub fn plus_real_product(self, left: &ArrayRef2<f64>, right: &Self) -> Self {
        assert_eq!(left.dim(), (self.rows, right.rows));
        self.plus_product(|i, k| left[[i, k]].into(), right)
    }

    /// L times this matrix, for a real L.
    pub fn mapped_by(&self, left: &ArrayRef2<f64>) -> Self {
        Self::zeros(left.nrows(), self.columns).plus_real_product(left, self)
    }

    pub fn times(&self, right: &Self) -> Self {
        assert_eq!(self.columns, right.rows);
        Self::zeros(self.rows, right.columns).plus_product(|i, k| self.get(i, k), right)
    }

    /// Aᴴ B.
    pub fn adjoint_times(&self, right: &Self) -> Self {
        assert_eq!(self.rows, right.rows);
        Self::zeros(self.columns, right.columns).plus_product(|i, k| self.get(k, i).conj(), right)
    }

    /// This matrix plus Tᴴ diag(`weights`) T.
    pub fn plus_weighted_gram(self, t: &Self, weights: impl Fn(usize) -> f64) -> Self {
        self.plus_product(|i, k| t.get(k, i).conj() * weights(k), t)
    }

    /// A⁻¹ B by Gaussian elimination with partial pivoting, or `None` if A is singular.
    pub fn solve(mut self, mut b: Self) -> Option<Self> {
        dispatch!(Level::new(), simd => self.eliminate(simd, &mut b))?;
        Some(b)
    }

    /// Row `i` plus `factor` times row `k`, from this strip on.
    #[inline(always)]
    fn add_row<S: Simd>(&mut self, simd: S, i: usize, factor: c64, k: usize, first: usize) {
        for strip in first..self.width {
            let mut sum = Sum::of(simd, &self.strips[i * self.width + strip]);
            sum.add(factor, Sum::of(simd, &self.strips[k * self.width + strip]));
            self.strips[i * self.width + strip] = sum.scaled(1.0);
        }
    }

    fn swap_rows(&mut self, i: usize, k: usize) {
        (0..self.width).for_each(|strip| {
            self.strips
                .swap(i * self.width + strip, k * self.width + strip)
        });
    }

    #[inline(always)]
    fn eliminate<S: Simd>(&mut self, simd: S, b: &mut Self) -> Option<()> {
        let n = self.rows;
        for k in 0..n {
            let size = |i: usize| self.get(i, k).norm_sqr();
            let best = (k..n).max_by(|&i, &j| size(i).total_cmp(&size(j)))?;
            if !size(best).is_normal() {
                return None;
            }
            if best != k {
                self.swap_rows(k, best);
                b.swap_rows(k, best);
            }

            let inverse = self.get(k, k).inv();
            self.set(k, k, inverse);
            for i in k + 1..n {
                let factor = -self.get(i, k) * inverse;
                if factor != c64::ZERO {
                    self.add_row(simd, i, factor, k, (k + 1) / WIDTH);
                    b.add_row(simd, i, factor, k, 0);
                }
            }
        }

        for i in (0..n).rev() {
            for strip in 0..b.width {
                let mut rest = Sum::of(simd, &b.row(i)[strip]);
                for k in i + 1..n {
                    rest.add(
                        -self.get(i, k),
                        Sum::of(simd, &b.strips[k * b.width + strip]),
                    );
                }
                let mut solved = Sum::of(simd, &Strip::default());
                solved.add(self.get(i, i), rest);
                b.strips[i * b.width + strip] = solved.scaled(1.0);
            }
        }
        Some(())
    }

    /// For a Hermitian matrix, of which it reads the upper triangle. `None` unless that is finite and positive definite.
    pub fn cholesky(mut self) -> Option<ComplexCholesky> {
        dispatch!(Level::new(), simd => self.factorise(simd))?;
        Some(ComplexCholesky(self))
    }

    #[inline(always)]
    fn factorise<S: Simd>(&mut self, simd: S) -> Option<()> {
        let width = self.width;
        for i in 0..self.rows {
            let (above, rest) = self.strips.split_at_mut(i * width);
            let first = i / WIDTH;
            let mut scale = 0.0;
            for (strip, entries) in rest[..width].iter_mut().enumerate().skip(first) {
                let mut sum = Sum::of(simd, entries);
                for k in 0..i {
                    sum.subtract_conjugate(
                        above[k * width + first].get(i),
                        Sum::of(simd, &above[k * width + strip]),
                    );
                }
                if strip == first {
                    let pivot = sum.re.to_array()[i % WIDTH];
                    if !(pivot > 0.0 && pivot.is_finite()) {
                        return None;
                    }
                    scale = 1.0 / pivot.sqrt();
                }
                *entries = sum.scaled(scale);
            }
        }
        Some(())
    }
}

/// U with Uᴴ U = A, in the upper triangle. What lies below that means nothing.
pub struct ComplexCholesky(ComplexMatrix);

impl ComplexCholesky {
    /// ln det A.
    pub fn log_determinant(&self) -> f64 {
        let mut sum = 0.0;
        let mut product = 1.0;
        for i in 0..self.0.rows {
            product *= self.0.get(i, i).re;
            // A logarithm is dear, so one is taken only before the product leaves the range of doubles.
            if !(1e-100..1e100).contains(&product) {
                sum += libm::log(std::mem::replace(&mut product, 1.0));
            }
        }
        2.0 * (sum + libm::log(product))
    }

    /// A⁻¹.
    pub fn inverse(&self) -> ComplexMatrix {
        let lower = dispatch!(Level::new(), simd => self.inverse_adjoint(simd));
        lower.adjoint_times(&lower)
    }

    /// U⁻ᴴ, which is lower triangular.
    #[inline(always)]
    fn inverse_adjoint<S: Simd>(&self, simd: S) -> ComplexMatrix {
        let upper = &self.0;
        let mut lower = ComplexMatrix::zeros(upper.rows, upper.rows);
        let width = lower.width;
        for i in 0..upper.rows {
            lower.set(i, i, c64::ONE);
            let scale = 1.0 / upper.get(i, i).re;
            for strip in 0..=i / WIDTH {
                let mut sum = Sum::of(simd, &lower.strips[i * width + strip]);
                for k in WIDTH * strip..i {
                    sum.subtract_conjugate(
                        upper.get(k, i),
                        Sum::of(simd, &lower.strips[k * width + strip]),
                    );
                }
                lower.strips[i * width + strip] = sum.scaled(scale);
            }
        }
        lower
    }
}
