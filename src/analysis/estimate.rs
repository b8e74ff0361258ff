//! A mean with its standard error, and when two are too close to tell apart.

use crate::format::number;

/// Two values that differ by no more than this share are tied, however well they are known.
const TIED_SHARE: f64 = 0.01;

/// An error below this share of its mean would not change the fourth digit, and is not printed.
const LEAST_PRINTED_SHARE: f64 = 1e-4;

/// A mean over the runs, and its standard error.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub mean: f64,
    pub error: f64,
}

impl Estimate {
    pub fn certain(value: f64) -> Self {
        Self {
            mean: value,
            error: 0.0,
        }
    }

    /// Whether the two differ by no more than the sum of their standard errors, or than 1%.
    pub fn ties_with(self, other: Self) -> bool {
        let room = (self.error + other.error).max(TIED_SHARE * self.mean.min(other.mean));
        (self.mean - other.mean).abs() <= room
    }

    /// Whether this is no more than two standard errors above `other`, as if their runs were independent.
    pub fn is_within_two_errors_above(self, other: Self) -> bool {
        self.mean - other.mean <= 2.0 * self.error.hypot(other.error)
    }
}

/// The mean to the second digit of its error.
impl std::fmt::Display for Estimate {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { mean, error } = *self;
        if error <= LEAST_PRINTED_SHARE * mean.abs() || error.is_nan() {
            write!(out, "{}", number(mean))
        } else if error >= 1e-6 && mean < 1e6 {
            let decimals = (1.0 - error.log10().floor()).max(0.0) as usize;
            write!(out, "{mean:.decimals$} ± {error:.decimals$}")
        } else {
            write!(out, "{} ± {error:.1e}", number(mean))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Estimate;

    #[test]
    fn means_tie_within_one_percent_or_the_sum_of_their_errors() {
        let ties =
            |mean, error| Estimate { mean, error }.ties_with(Estimate { mean: 100.0, error });
        assert!(ties(100.9, 0.0) && !ties(101.1, 0.0));
        assert!(ties(103.9, 2.0) && !ties(104.1, 2.0));
    }
}
