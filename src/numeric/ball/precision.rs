//! The number types that a midpoint can have.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use ndarray::Array2;

use crate::numeric::linalg::Dense;

pub type DoubleDouble = twofloat::TwoFloat;

pub trait Midpoint: Clone + Send + Sync {
    /// No operation has a larger relative error.
    const ROUNDING: f64;

    /// `value` must be finite.
    fn exactly(value: f64) -> Self;
    /// The nearest double.
    fn nearest(&self) -> f64;
    fn is_zero(&self) -> bool;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, divisor: f64) -> Self;

    /// The matrix product. A zero on the left adds no term, and so no rounding.
    fn product(left: &Array2<Self>, right: &Array2<Self>) -> Array2<Self> {
        let mut product = Array2::from_elem((left.nrows(), right.ncols()), Self::exactly(0.0));
        for ((i, k), factor) in left.indexed_iter() {
            if factor.is_zero() {
                continue;
            }
            for (sum, entry) in product.row_mut(i).into_iter().zip(right.row(k)) {
                if !entry.is_zero() {
                    *sum = sum.plus(&factor.times(entry));
                }
            }
        }
        product
    }
}

impl Midpoint for f64 {
    const ROUNDING: f64 = 0.5 * f64::EPSILON;

    fn exactly(value: f64) -> Self {
        value
    }

    fn nearest(&self) -> f64 {
        *self
    }

    fn is_zero(&self) -> bool {
        *self == 0.0
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, divisor: f64) -> Self {
        self / divisor
    }

    fn product(left: &Array2<Self>, right: &Array2<Self>) -> Array2<Self> {
        left.times(right)
    }
}

impl Midpoint for DoubleDouble {
    /// `twofloat` uses algorithms 6, 12 and 15 of Joldes, Muller and Popescu (2017), each within 6 · 2⁻¹⁰⁶.
    const ROUNDING: f64 = 2.0 * f64::EPSILON * f64::EPSILON;

    fn exactly(value: f64) -> Self {
        value.into()
    }

    fn nearest(&self) -> f64 {
        self.hi()
    }

    fn is_zero(&self) -> bool {
        self.hi() == 0.0
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, divisor: f64) -> Self {
        self / divisor
    }
}

/// 448 bits. Radii are doubles whose products must not underflow, so more would gain nothing.
#[derive(Clone, Debug)]
pub struct Wide(FBig<HalfEven>);

impl Wide {
    /// A larger loop would take minutes in this precision.
    pub const PRACTICAL_STATES: usize = 48;
    const BITS: usize = 448;
}

impl Midpoint for Wide {
    /// Some 70 units in the last place.
    const ROUNDING: f64 = 1e-133;

    fn exactly(value: f64) -> Self {
        let number = FBig::try_from(value).expect("a finite value");
        Self(number.with_precision(Self::BITS).value())
    }

    fn nearest(&self) -> f64 {
        self.0.to_f64().value()
    }

    fn is_zero(&self) -> bool {
        self.0.repr().significand().is_zero()
    }

    fn plus(&self, other: &Self) -> Self {
        Self(&self.0 + &other.0)
    }

    fn times(&self, other: &Self) -> Self {
        Self(&self.0 * &other.0)
    }

    fn over(&self, divisor: f64) -> Self {
        Self(&self.0 / &Self::exactly(divisor).0)
    }
}
