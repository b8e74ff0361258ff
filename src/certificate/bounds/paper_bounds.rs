//! The bounds of Fu and Mazo's paper.

use super::eigenvalues::EigenvalueBounds;
use super::lyapunov::LyapunovBounds;
use super::reported::Bounds;
use crate::model::Design;
use crate::numeric::{UPWARDS, largest, scaled_norm};

/// The bits of the largest whole count up to `count`.
pub fn bits_up_to(count: f64) -> f64 {
    let whole = largest([count.floor(), 1.0]);
    let digits = libm::log2(whole).ceil();
    // The logarithm of a number just above a power of two can round down to a whole one.
    if libm::exp2(digits) < whole {
        digits + 2.0
    } else {
        digits + 1.0
    }
}

impl Bounds {
    /// `w_peak` bounds |w(t)| in every run. The caller replaces the bounds on settling and on messages by sharper ones.
    pub(crate) fn by_the_paper(lyapunov: &LyapunovBounds, design: &Design, w_peak: f64) -> Self {
        let EigenvalueBounds {
            lambda_min,
            lambda_max,
            lambda_min_at_samples,
        } = lyapunov.eigenvalues;
        let level_root = lyapunov.level_root(design);

        // V ≤ W(0) + |w|∞² / (2ρ) + level at all times, with W(0) = max(V(0) − level, 0).
        let unforced_root = largest([lyapunov.initial_root, level_root]);
        let peak_root = scaled_norm(&[unforced_root, lyapunov.forced_root(w_peak)]);
        // On a stiff plant P(r) is all but singular inside the period. Counts depend only on the state at
        // r = h, so λmin(P(h)) serves as well, and takes over where the paper's formula would say nothing.
        let is_stiff = lambda_min < 1e-12 * lambda_min_at_samples;
        let lambda = if is_stiff {
            lambda_min_at_samples
        } else {
            lambda_min
        };

        let r = lyapunov.output_gain * (peak_root / design.eta_min) / lambda.sqrt();
        let m_bound = r / design.radio_theta().fold(f64::INFINITY, f64::min);
        let m_bound_bits = libm::log2(m_bound).ceil() + 1.0;
        let residual_radius = level_root / lambda_min.sqrt();

        Self {
            settling_radius: residual_radius,
            settling_z: f64::INFINITY,
            ripple_z: f64::INFINITY,
            state_bound: lyapunov.peak_root(level_root, w_peak) * lyapunov.reach.state() * UPWARDS,
            message_bits_bound: m_bound_bits,
            lambda_min,
            lambda_max,
            residual_level: largest([level_root * level_root, f64::MIN_POSITIVE]),
            residual_radius,
            m_bound,
            m_bound_bits,
            n_mu_bound: largest([(-libm::log(r / design.varrho) / libm::log(design.mu)).ceil()]),
        }
    }
}
