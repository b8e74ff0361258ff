//! Sums and products of balls.

use std::ops::Range;

use ndarray::{Array2, ArrayRef2, Zip, s};

use super::precision::Midpoint;
use crate::numeric::linalg::{Dense, Matrix, Real};

/// A midpoint or a radius is zero or at least this, so that no product of two underflows.
const FLOOR: f64 = 1e-150;

/// Radii are worked out in doubles. This factor outweighs their own rounding in sums of up to 10⁶ terms.
pub const UPWARDS: f64 = 1.0 + 1e-9;

/// All the matrices that lie within `radius` of `mid`, entry by entry.
///
/// An entry that overflows has an infinite radius, which fails every test.
#[derive(Clone, Debug)]
pub struct Ball<T = f64> {
    pub(super) mid: Array2<T>,
    pub(super) radius: Matrix,
}

/// Rounds a radius up, and to the floor unless it is zero.
fn raised(radius: f64) -> f64 {
    // Written without branches, so that it runs in vectors.
    let least = if radius == 0.0 { 0.0 } else { FLOOR };
    let rounded = radius * UPWARDS;
    let floored = if rounded < least { least } else { rounded };
    if radius.is_nan() {
        f64::INFINITY
    } else {
        floored
    }
}

impl<T: Midpoint> Ball<T> {
    pub(super) fn new(mut mid: Array2<T>, mut radius: Matrix) -> Self {
        let is_out_of_range = |mid: &T| {
            let size = mid.nearest().abs();
            !((FLOOR..f64::INFINITY).contains(&size) | mid.is_zero())
        };
        if mid.fold(false, |so_far, mid| so_far | is_out_of_range(mid)) {
            Zip::from(&mut mid)
                .and(&mut radius)
                .for_each(|mid, radius| {
                    if is_out_of_range(mid) {
                        *radius += if mid.nearest().abs() < FLOOR {
                            FLOOR
                        } else {
                            f64::INFINITY
                        };
                        *mid = T::exactly(0.0);
                    }
                });
        }
        radius.mapv_inplace(raised);
        Self { mid, radius }
    }

    pub fn exact(matrix: &ArrayRef2<f64>) -> Self {
        let mid = matrix.mapv(|entry| T::exactly(if entry.is_finite() { entry } else { 0.0 }));
        let radius = matrix.mapv(|entry| {
            if entry.is_finite() {
                0.0
            } else {
                f64::INFINITY
            }
        });
        Self::new(mid, radius)
    }

    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self::exact(&Matrix::zeros((rows, columns)))
    }

    pub fn identity(size: usize) -> Self {
        Self::exact(&Matrix::eye(size))
    }

    pub fn rows(&self) -> usize {
        self.mid.nrows()
    }

    pub fn columns(&self) -> usize {
        self.mid.ncols()
    }

    /// The midpoint, rounded to doubles.
    pub fn nearest(&self) -> Matrix {
        self.mid.map(T::nearest)
    }

    pub fn radius(&self) -> &Matrix {
        &self.radius
    }

    fn mid_magnitude(&self) -> Matrix {
        self.mid.map(|entry| entry.nearest().abs())
    }

    /// A bound on the size of each entry.
    pub fn magnitude(&self) -> Matrix {
        (self.mid_magnitude() + &self.radius) * UPWARDS
    }

    /// A bound on the 1-norm, the 2-norm and the ∞-norm.
    pub fn norm(&self) -> f64 {
        self.magnitude().norm_bound() * UPWARDS
    }

    /// The radius over the midpoint, in norm.
    pub fn relative_radius(&self) -> f64 {
        self.radius.norm_bound() / self.mid_magnitude().norm_bound().max(FLOOR)
    }

    pub fn widened(&self, by: &Matrix) -> Self {
        Self::new(self.mid.clone(), &self.radius + by)
    }

    /// A ball of doubles that holds this one.
    pub fn to_doubles(&self) -> Ball {
        let rounding = self.mid_magnitude() * f64::ROUNDING;
        Ball::new(self.nearest(), &self.radius + rounding)
    }

    pub fn transposed(&self) -> Self {
        Self {
            mid: Array2::from_shape_fn((self.columns(), self.rows()), |(i, j)| {
                self.mid[[j, i]].clone()
            }),
            radius: self.radius.transposed(),
        }
    }

    pub fn block(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        Self {
            mid: self.mid.slice(s![rows.clone(), columns.clone()]).to_owned(),
            radius: self.radius.slice(s![rows, columns]).to_owned(),
        }
    }

    pub fn select_columns(&self, columns: &[usize]) -> Self {
        let shape = (self.rows(), columns.len());
        Self {
            mid: Array2::from_shape_fn(shape, |(i, j)| self.mid[[i, columns[j]]].clone()),
            radius: Matrix::from_shape_fn(shape, |(i, j)| self.radius[[i, columns[j]]]),
        }
    }

    pub fn select_rows(&self, rows: &[usize]) -> Self {
        self.transposed().select_columns(rows).transposed()
    }

    /// Overwrites the block whose first entry is at `row` and `column`.
    pub fn put(&mut self, row: usize, column: usize, block: &Self) {
        let place = s![row..row + block.rows(), column..column + block.columns()];
        self.mid.slice_mut(place).assign(&block.mid);
        self.radius.slice_mut(place).assign(&block.radius);
    }

    pub fn side_by_side(blocks: &[&Self]) -> Self {
        let columns = blocks.iter().map(|block| block.columns()).sum();
        let mut whole = Self::zeros(blocks[0].rows(), columns);
        let mut column = 0;
        for block in blocks {
            whole.put(0, column, block);
            column += block.columns();
        }
        whole
    }

    /// `mid` is one rounding away from a value that lies within `radius` of the truth.
    fn rounded(mid: Array2<T>, mut radius: Matrix) -> Self {
        radius.zip_mut_with(&mid, |radius, mid| {
            *radius += T::ROUNDING * mid.nearest().abs()
        });
        Self::new(mid, radius)
    }

    pub fn plus(&self, other: &Self) -> Self {
        let mid = Zip::from(&self.mid).and(&other.mid).map_collect(T::plus);
        Self::rounded(mid, &self.radius + &other.radius)
    }

    pub fn negated(&self) -> Self {
        let minus_one = T::exactly(-1.0);
        Self {
            mid: self.mid.map(|entry| entry.times(&minus_one)),
            radius: self.radius.clone(),
        }
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    /// `factor` must be zero, or between 1e-150 and 1e150 in size.
    pub fn scaled(&self, factor: f64) -> Self {
        let exact = T::exactly(factor);
        let mid = self.mid.map(|entry| entry.times(&exact));
        Self::rounded(mid, &self.radius * factor.abs())
    }

    /// `divisor` must lie between 1e-150 and 1e150.
    pub fn over(&self, divisor: f64) -> Self {
        let mid = self.mid.map(|entry| entry.over(divisor));
        Self::rounded(mid, &self.radius / divisor)
    }

    /// A sum of k products is within k u |A| |B| of the truth, so the radius is
    /// |A| (rad B + k u |B|) + rad A (|B| + rad B).
    pub fn times(&self, right: &Self) -> Self {
        let left_size = self.mid_magnitude();
        let mut right_size = right.mid_magnitude();
        let terms = most_nonzeros(&left_size)[0].min(most_nonzeros(&right_size)[1]);

        let rounding = terms as f64 * T::ROUNDING;
        let mut blur = right.radius.clone();
        blur.zip_mut_with(&right_size, |radius, size| {
            *radius = raised(*radius + rounding * size)
        });
        let mut radius = left_size.times(&blur);
        if self.radius.iter().any(|&radius| radius != 0.0) {
            right_size += &right.radius;
            radius += &self.radius.times(&right_size);
        }

        Self::new(T::product(&self.mid, &right.mid), radius)
    }

    /// Aᵀ A.
    pub fn gram(&self) -> Self {
        self.transposed().times(self)
    }

    /// Tᵀ A T.
    pub fn congruence(&self, transform: &Self) -> Self {
        transform.transposed().times(&self.times(transform))
    }
}

/// In any row, and in any column.
fn most_nonzeros(matrix: &Matrix) -> [usize; 2] {
    let by_rows = matrix.as_standard_layout();
    let mut in_columns = vec![0; matrix.ncols()];
    let mut in_a_row = 0;
    for row in by_rows
        .as_slice()
        .expect("standard layout")
        .chunks_exact(matrix.ncols().max(1))
    {
        let mut count = 0;
        for (in_column, &entry) in in_columns.iter_mut().zip(row) {
            *in_column += usize::from(entry != 0.0);
            count += usize::from(entry != 0.0);
        }
        in_a_row = in_a_row.max(count);
    }
    [in_a_row, in_columns.into_iter().max().unwrap_or(0)]
}
