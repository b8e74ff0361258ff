//! What a certificate guarantees: the residual set, and how large a message can get.

use ndarray::{Axis, concatenate};
use serde::Serialize;

use super::envelope::Envelope;
use super::inequality::{Certificate, worst_error};
use super::period::Period;
use crate::linalg::{Matrix, Real, spectral_norm};
use crate::model::{Design, Study, Timing};

/// The bounds of a certified design. One that floating point cannot hold is infinite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// A lower bound on the eigenvalues of P(r) over the period.
    pub lambda_min: f64,
    /// An upper bound on them.
    pub lambda_max: f64,
    /// Without a disturbance the state converges to the set V ≤ `residual_level`.
    pub residual_level: f64,
    /// That set lies within |ξ| ≤ `residual_radius`.
    pub residual_radius: f64,
    /// m̄_x: no transmitted count is larger.
    pub m_bound: f64,
    /// The bits that such a count takes.
    #[serde(serialize_with = "whole_number")]
    pub m_bound_bits: f64,
    /// m̄_μ: the zoom level n_μ is never larger.
    #[serde(serialize_with = "whole_number")]
    pub n_mu_bound: f64,
}

fn whole_number<S: serde::Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    value.is_finite().then_some(*value as i64).serialize(serializer)
}

/// A certificate with what its bounds need, apart from ϱ, μ, η_min and |w|∞.
#[derive(Clone, Debug)]
pub struct Guarantee {
    pub certificate: Certificate,
    envelope: Envelope,
    /// The largest V(0) in any run.
    initial_value: f64,
    jump_norm: f64,
    delta: f64,
    /// |u − û| ≤ reach · max |ξ| on every channel.
    reach: f64,
    decay_rate: f64,
}

impl Guarantee {
    pub fn new(study: &Study, period: &Period, theta: &[f64], certificate: &Certificate) -> Option<Self> {
        let p_0: Matrix = period.flow.apply(&certificate.p).ok()?;
        let controller = &study.system.controller;
        // [C D] maps ξ to (y, v). It is block diagonal, so its norm is that of the larger block.
        let output = spectral_norm(&concatenate![Axis(1), controller.c, controller.d])
            .max(spectral_norm(&study.system.plant.c));
        // With immediate timing v mixes the states before and after the jump.
        let mixing = if controller.timing == Timing::Immediate { std::f64::consts::SQRT_2 } else { 1.0 };
        Some(Self {
            certificate: certificate.clone(),
            envelope: Envelope::new(period, &certificate.p, &p_0)?,
            initial_value: study.initial_states().map(|state| p_0.quadratic(&state)).fold(0.0, f64::max),
            jump_norm: spectral_norm(&period.jump.j),
            delta: worst_error(&period.jump.g, theta),
            reach: 1.0 + mixing * output,
            decay_rate: study.system.performance.decay_rate,
        })
    }

    /// `w_peak` bounds |w(t)| in every run.
    pub fn bounds(&self, design: &Design, w_peak: f64) -> Bounds {
        let Envelope { lambda_min, lambda_max, lambda_min_at_samples } = self.envelope;
        let landing = (self.jump_norm * design.varrho + self.delta) * design.eta_min;
        let level = lambda_max * landing * landing;
        // V ≤ W(0) + |w|∞² / (2ρ) + level at all times, with W(0) = max(V(0) − level, 0).
        let peak_value = self.initial_value.max(level) + w_peak * w_peak / (2.0 * self.decay_rate);
        // On a stiff plant P(r) is all but singular inside the period. Counts depend only on the state at
        // r = h, so λmin(P(h)) serves as well, and takes over where the paper's formula would say nothing.
        let lambda =
            if lambda_min < 1e-12 * lambda_min_at_samples { lambda_min_at_samples } else { lambda_min };
        let r = self.reach * (peak_value / lambda).sqrt() / design.eta_min;
        let m_bound = r / design.theta.iter().copied().fold(f64::INFINITY, f64::min);
        Bounds {
            lambda_min,
            lambda_max,
            residual_level: level,
            residual_radius: (level / lambda_min).sqrt(),
            m_bound,
            m_bound_bits: libm::log2(m_bound).ceil() + 1.0,
            n_mu_bound: (-libm::log(r / design.varrho) / libm::log(design.mu)).ceil().max(0.0),
        }
    }
}

/// Among the guarantees that cover this design, the one with the least m̄_x.
pub fn tightest<'a>(
    guarantees: impl IntoIterator<Item = &'a Guarantee>,
    design: &Design,
    w_peak: f64,
) -> Option<(&'a Guarantee, Bounds)> {
    let covering = guarantees.into_iter().filter(|guarantee| design.varrho >= guarantee.certificate.varrho);
    covering
        .map(|guarantee| (guarantee, guarantee.bounds(design, w_peak)))
        .min_by(|a, b| a.1.m_bound.total_cmp(&b.1.m_bound))
}

/// The largest residual set that will do.
#[derive(Clone, Copy, Debug)]
pub enum Residual {
    Radius(f64),
    Level(f64),
}

/// The paper's Problem 1: the largest η_min at which the [`tightest`] bounds meet the target.
pub fn largest_eta_min(
    guarantees: &[Guarantee],
    design: &Design,
    w_peak: f64,
    target: Residual,
) -> Option<f64> {
    // For one P, the radius grows as η_min and the level as its square.
    let room = |bounds: Bounds| match target {
        Residual::Radius(radius) => radius / bounds.residual_radius,
        Residual::Level(level) => (level / bounds.residual_level).sqrt(),
    };
    let at = |eta_min: f64| Design { eta_min, ..design.clone() };
    let candidates = guarantees
        .iter()
        .map(|it| -super::riccati::round_up(-room(it.bounds(&at(1.0), w_peak)) * (1.0 - 1e-12)));
    let meets_target = |&eta_min: &f64| {
        eta_min > 0.0
            && tightest(guarantees, &at(eta_min), w_peak).is_some_and(|(_, bounds)| room(bounds) >= 1.0)
    };
    candidates.filter(meets_target).reduce(f64::max)
}
