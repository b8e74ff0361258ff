//! Matrices that enclose their true value: each entry is a midpoint and a radius.
//!
//! Every operation widens the radii by its own rounding, so what is decided on a ball is proved.

mod definite;
mod matrix;
mod precision;
mod series;

pub use matrix::{Ball, UPWARDS};
pub use precision::{DoubleDouble, Midpoint, Wide};
pub use series::Growth;

/// The first answer of `attempt::<T>(…)` for T of 53, 106 and 448 bits.
macro_rules! in_rising_precision {
    ($states:expr, $attempt:ident($($argument:expr),*)) => {
        $attempt::<f64>($($argument),*)
            .or_else(|| $attempt::<$crate::numeric::DoubleDouble>($($argument),*))
            .or_else(|| {
                if $states > $crate::numeric::Wide::PRACTICAL_STATES {
                    return None;
                }
                $attempt::<$crate::numeric::Wide>($($argument),*)
            })
    };
}
pub(crate) use in_rising_precision;

#[cfg(test)]
mod tests;
