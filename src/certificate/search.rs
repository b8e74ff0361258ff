//! The search for the least ϱ that one inequality certifies.

use serde::{Deserialize, Serialize};

use super::inequality::{Certificate, Lmi, weighted_sum};
use super::period::Period;
use super::{barrier, riccati, sdp};
use crate::model::Solver;

/// A verified certificate at or near the least ϱ.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Least {
    pub certificate: Certificate,
    /// Below this, the search found ϱ too small. It is `certificate.varrho` unless numerics left a gap.
    pub too_small_below: f64,
}

impl Least {
    fn tight(certificate: Certificate) -> Self {
        Self {
            too_small_below: certificate.varrho,
            certificate,
        }
    }

    /// The `paper` result for this δ, from the one for δ = 1: θ enters only through δ / ϱ.
    pub fn scaled(&self, delta: f64) -> Self {
        let varrho = riccati::round_up(delta * self.certificate.varrho * (1.0 + 1e-12));
        let has_gap = self.too_small_below < self.certificate.varrho;
        Self {
            certificate: Certificate {
                varrho,
                ..self.certificate.clone()
            },
            too_small_below: if has_gap {
                delta * self.too_small_below
            } else {
                varrho
            },
        }
    }

    /// A `channel` certificate has room to spare on every state, so it is a `held` one for a small κ.
    pub fn as_held(&self, period: &Period, weights: &[f64]) -> Option<Self> {
        [1e-6, 1e-9, 1e-12, 1e-30].into_iter().find_map(|kappa| {
            let certificate = Certificate {
                lmi: Lmi::Held,
                kappa,
                ..self.certificate.clone()
            };
            let holds = period.inequality(Lmi::Held).verifies(&certificate, weights);
            holds.then(|| Self::tight(certificate))
        })
    }
}

/// `None` if no proof passed the test.
pub fn least(period: &Period, lmi: Lmi, weights: &[f64]) -> Option<Least> {
    let inequality = period.inequality(lmi);
    let by_frequency = match period.solver {
        Solver::Auto => period
            .responses(lmi)
            .and_then(|grid| barrier::minimise(inequality, grid, weights)),
        Solver::Clarabel => None,
    };
    let may_use_sdp =
        period.solver == Solver::Clarabel || inequality.states() <= sdp::PRACTICAL_STATES;
    let by_sdp =
        std::iter::once_with(|| may_use_sdp.then(|| sdp::least_varrho(inequality, weights)));

    let mut optima = Vec::new();
    for optimum in by_frequency.into_iter().chain(by_sdp.flatten().flatten()) {
        if let Some(certificate) =
            riccati::certificate(inequality, weights, &optimum, &riccati::CLOSE)
        {
            return Some(Least::tight(certificate));
        }
        optima.push(optimum);
    }

    optima.iter().find_map(|optimum| {
        Some(Least {
            certificate: riccati::certificate(inequality, weights, optimum, &riccati::FAR)?,
            too_small_below: 0.99 * weighted_sum(weights, optimum).sqrt(),
        })
    })
}
