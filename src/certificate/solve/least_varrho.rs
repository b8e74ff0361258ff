//! The search for the least ϱ that one inequality certifies.

use serde::{Deserialize, Serialize};

use super::proposal::Proposal;
use super::sampled_loop::SampledLoop;
use super::varrho_condition::VarrhoCondition;
use super::{barrier, riccati, sdp};
use crate::certificate::verify::{Certificate, Lmi, weighted_sum};
use crate::model::Solver;

/// A verified certificate at or near the least ϱ.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LeastVarrho {
    pub certificate: Certificate,
    /// Below this, the search found ϱ too small. It is `certificate.varrho` unless numerics left a gap, and 0
    /// if the search did not converge.
    pub too_small_below: f64,
}

impl LeastVarrho {
    fn tight(certificate: Certificate) -> Self {
        Self {
            too_small_below: certificate.varrho,
            certificate,
        }
    }

    /// Whether the certificate's ϱ is within 1% of the least.
    pub fn is_tight(&self) -> bool {
        self.too_small_below >= self.certificate.varrho
    }

    /// The `paper` result for this δ, from the one for δ = 1: θ enters only through δ / ϱ.
    pub fn scaled(&self, delta: f64) -> Self {
        let varrho = riccati::round_up(delta * self.certificate.varrho * (1.0 + 1e-12));
        Self {
            certificate: Certificate {
                varrho,
                ..self.certificate.clone()
            },
            too_small_below: if self.is_tight() {
                varrho
            } else {
                delta * self.too_small_below
            },
        }
    }

    /// The better of a `held` search's own result and `channel`'s, which is a `held` certificate too.
    pub fn held_or_channel(
        held: Option<Self>,
        channel: &Self,
        period: &SampledLoop,
        weights: &[f64],
    ) -> Option<Self> {
        /// Two searches of the same optimum end within this factor of each other.
        const BACK_OFF: f64 = 1.01;

        let varrho = channel.certificate.varrho;
        let is_lower = |held: &Self| held.certificate.varrho <= varrho;
        if held.as_ref().is_some_and(is_lower) {
            return held;
        }
        let Some(certificate) = channel.as_held(period, weights) else {
            return held;
        };

        // The least ϱ of `held` is never above that of `channel`, so a search which says otherwise has failed.
        let claimed = held.map_or(0.0, |held| held.too_small_below);
        Some(Self {
            certificate,
            too_small_below: if claimed <= BACK_OFF * varrho {
                claimed.min(varrho)
            } else {
                0.0
            },
        })
    }

    /// A `channel` certificate has room to spare on every state, so it is a `held` one for a small κ.
    fn as_held(&self, period: &SampledLoop, weights: &[f64]) -> Option<Certificate> {
        let with_kappa = |kappa| Certificate {
            lmi: Lmi::Held,
            kappa,
            ..self.certificate.clone()
        };
        let mut candidates = [1e-6, 1e-9, 1e-12, 1e-30].into_iter().map(with_kappa);
        candidates.find(|candidate| period.inequality(Lmi::Held).verifies(candidate, weights))
    }
}

/// `None` if no proof passed the test.
pub fn least(period: &SampledLoop, lmi: Lmi, weights: &[f64]) -> Option<LeastVarrho> {
    let mut found = least_by(period.solver, period, lmi, weights)?;

    // With a very slow mode, Clarabel can report an optimum far above the true one. Its proof is kept either way.
    if period.solver == Solver::Clarabel
        && let Some(other) = least_by(Solver::Auto, period, lmi, weights)
        && 1.01 * other.certificate.varrho < found.too_small_below
    {
        found.too_small_below = 0.0;
    }
    Some(found)
}

fn least_by(
    solver: Solver,
    period: &SampledLoop,
    lmi: Lmi,
    weights: &[f64],
) -> Option<LeastVarrho> {
    let inequality = period.inequality(lmi);
    let by_frequency = match solver {
        Solver::Auto => period
            .responses(lmi)
            .and_then(|grid| barrier::minimise(&VarrhoCondition(inequality), grid, weights)),
        Solver::Clarabel => None,
    };
    let may_use_sdp = solver == Solver::Clarabel || inequality.states() <= sdp::PRACTICAL_STATES;
    let by_sdp =
        std::iter::once_with(|| may_use_sdp.then(|| sdp::least_varrho(inequality, weights, 0.0)));

    let certify = |proposal: &Proposal, back_offs: &[f64]| {
        riccati::certificate(inequality, weights, &proposal.variables, back_offs)
    };

    let mut proposals = Vec::new();
    for proposal in by_frequency.into_iter().chain(by_sdp.flatten().flatten()) {
        if proposal.is_optimal
            && let Some(certificate) = certify(&proposal, &riccati::CLOSE)
        {
            return Some(LeastVarrho::tight(certificate));
        }
        proposals.push(proposal);
    }

    let back_offs = [&riccati::CLOSE[..], &riccati::FAR].concat();
    let certificates = proposals
        .iter()
        .filter_map(|proposal| certify(proposal, &back_offs));
    let certificate = certificates.min_by(|a, b| a.varrho.total_cmp(&b.varrho))?;
    let optimum = proposals.iter().find(|proposal| proposal.is_optimal);
    let least = optimum.map_or(0.0, |optimum| {
        weighted_sum(weights, &optimum.variables).sqrt()
    });
    Some(LeastVarrho {
        too_small_below: (0.99 * least).min(certificate.varrho),
        certificate,
    })
}
