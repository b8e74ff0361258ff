//! Matrices with a fixed order of operations, and matrices that enclose their true value.

mod ball;
mod linalg;

pub(crate) use ball::in_rising_precision;
pub use ball::{Ball, DoubleDouble, Growth, Midpoint, UPWARDS, Wide};
pub use linalg::{
    ComplexCholesky, ComplexMatrix, Dense, Matrix, PaddedMatrix, Real, accumulate, cholesky,
    column, covering_factor, diagonal, expm, halvings, invert_lower, lapack, largest,
    largest_eigenvalue, length, log_spectral_radius, padded_square, scaled_norm,
    smallest_eigenvalue, solve, spectral_norm, transition_and_gramian, with_zero_rows,
};
