//! Everything that the certificates at one sampling period share.

use std::sync::OnceLock;

use ndarray::s;
use serde::{Deserialize, Serialize};

use super::hamiltonian::Hamiltonian;
use super::inequality::{Certificate, Inequality, Lmi, weighted_sum, worst_error};
use super::response::{Response, frequencies};
use super::triple::{Breakdown, Triple};
use super::{barrier, riccati, sdp};
use crate::linalg::{Dense, cholesky, lapack};
use crate::model::{Jump, Solver, System};

/// What a search for the least ϱ came to.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Least {
    Found {
        certificate: Certificate,
        /// Below this, ϱ is known to be too small. It is `certificate.varrho` unless numerics left a gap.
        too_small_below: f64,
    },
    Infeasible,
    Inconclusive,
}

impl Least {
    pub fn certificate(&self) -> Option<&Certificate> {
        if let Self::Found { certificate, .. } = self { Some(certificate) } else { None }
    }
}

/// A period at which Assumption 1 holds.
pub struct Period {
    pub h: f64,
    pub hamiltonian: Hamiltonian,
    pub jump: Jump,
    pub flow: Triple,
    solver: Solver,
    inequalities: [Inequality; 2],
    /// `None` if the poles could not be computed; empty if one lies on or outside the unit circle.
    frequencies: Option<Vec<f64>>,
    channel_responses: OnceLock<Option<Vec<Response>>>,
}

impl Period {
    pub fn new(system: &System, h: f64, solver: Solver) -> Result<Self, Breakdown> {
        let hamiltonian = Hamiltonian::new(system)?;
        let (flow, jump) = (hamiltonian.triple(h)?, system.jump(h));
        let inequalities = Lmi::BOTH.map(|lmi| Inequality::new(lmi, &jump, &flow, hamiltonian.rate() * h));
        let frequencies = lapack::eigenvalues(&flow.a.times(&jump.j)).map(|poles| {
            if poles.iter().all(|pole| pole.norm() < 1.0) { frequencies(&poles) } else { Vec::new() }
        });
        let channel_responses = OnceLock::new();
        Ok(Self { h, hamiltonian, jump, flow, solver, inequalities, frequencies, channel_responses })
    }

    pub fn inequality(&self, lmi: Lmi) -> &Inequality {
        &self.inequalities[lmi as usize]
    }

    /// The weights of the multipliers in β ϱ²: δ² for `paper`, each θᵢ² for `channel`.
    pub fn weights(&self, lmi: Lmi, theta: &[f64]) -> Vec<f64> {
        let sizes = if lmi == Lmi::Paper { &[worst_error(&self.jump.g, theta)] } else { theta };
        sizes.iter().map(|size| size * size).collect()
    }

    fn responses(&self, lmi: Lmi) -> Option<Vec<Response>> {
        self.frequencies
            .as_ref()?
            .iter()
            .map(|&frequency| Response::at(self.inequality(lmi), frequency))
            .collect()
    }

    fn channel_responses(&self) -> Option<&[Response]> {
        self.channel_responses.get_or_init(|| self.responses(Lmi::Channel)).as_deref()
    }

    /// Whether some ϱ works, which is the same for both inequalities: the unquantised loop must reach γ and
    /// the decay rate. `None` if numerics cannot tell.
    pub fn is_feasible(&self) -> Option<bool> {
        let (responses, errors) = (self.channel_responses()?, self.jump.g.ncols());
        let reaches_gamma = |at: &Response| cholesky(&at.surplus.slice(s![errors.., errors..])).is_some();
        Some(!responses.is_empty() && responses.iter().all(reaches_gamma))
    }

    pub fn least(&self, lmi: Lmi, weights: &[f64]) -> Least {
        if self.is_feasible() == Some(false) {
            return Least::Infeasible;
        }
        let inequality = self.inequality(lmi);
        let by_frequency = || match (self.solver, lmi) {
            (Solver::Clarabel, _) => None,
            (_, Lmi::Channel) => barrier::minimise(inequality, self.channel_responses()?, weights),
            (_, Lmi::Paper) => barrier::minimise(inequality, &self.responses(lmi)?, weights),
        };
        let by_sdp = || {
            let wanted = self.solver == Solver::Clarabel || inequality.j.nrows() <= sdp::PRACTICAL_STATES;
            wanted.then(|| sdp::least_varrho(inequality, weights)).into_iter().flatten()
        };
        let mut optima = Vec::new();
        for optimum in by_frequency().into_iter().chain(std::iter::once_with(by_sdp).flatten()) {
            if let Some(certificate) = riccati::certificate(inequality, weights, &optimum, &riccati::CLOSE) {
                return Least::Found { too_small_below: certificate.varrho, certificate };
            }
            optima.push(optimum);
        }
        let distant = optima.iter().find_map(|optimum| {
            let certificate = riccati::certificate(inequality, weights, optimum, &riccati::FAR)?;
            Some(Least::Found { certificate, too_small_below: 0.99 * weighted_sum(weights, optimum).sqrt() })
        });
        distant.unwrap_or(Least::Inconclusive)
    }

    /// The `paper` result at this θ, from the one at δ = 1: θ enters only through δ / ϱ.
    pub fn paper_at(&self, unit: &Least, theta: &[f64]) -> Least {
        let Least::Found { certificate, too_small_below } = unit else { return unit.clone() };
        let delta = worst_error(&self.jump.g, theta);
        let varrho = riccati::round_up(delta * certificate.varrho * (1.0 + 1e-12));
        let too_small_below =
            if *too_small_below < certificate.varrho { delta * too_small_below } else { varrho };
        Least::Found { certificate: Certificate { varrho, ..certificate.clone() }, too_small_below }
    }

    /// The least ϱ by `paper`, then by `channel`.
    pub fn both(&self, theta: &[f64]) -> [Least; 2] {
        let (unit, channel) = rayon::join(
            || self.least(Lmi::Paper, &[1.0]),
            || self.least(Lmi::Channel, &self.weights(Lmi::Channel, theta)),
        );
        [self.paper_at(&unit, theta), channel]
    }
}
