//! One design in depth.

use rayon::prelude::*;
use serde::Serialize;

use super::bounds::{Bounds, Guarantee, Residual, largest_eta_min, tightest};
use super::hamiltonian::Hamiltonian;
use super::inequality::{Certificate, Lmi, worst_error};
use super::period::{Least, Period};
use super::verdict::{Assessment, Status, Verdict};
use super::{advice, sdp};
use crate::format::number;
use crate::linalg::{Real, length};
use crate::model::{Design, Solver, Study};

/// Everything that the certificates say about one design.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Certification {
    /// The outcome of each check.
    pub verdict: Verdict,
    /// h*: Assumption 1 holds for every shorter period. `None` if no period was seen to break it.
    pub h_star: Option<f64>,
    /// For a certified design, the proof with the least m̄_x that was found.
    pub proof: Option<Proof>,
    /// Otherwise, why not and what to change, as sentences for a person.
    pub advice: Vec<String>,
    /// The largest η_min that meets the residual set asked for.
    pub(crate) eta_min_max: Option<f64>,
}

/// A certificate, its bounds, and the matrices that it can be checked against.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Proof {
    /// The inequality that it satisfies.
    pub certificate: Lmi,
    /// The rows of P(h), in the user's coordinates.
    pub p_h: Vec<Vec<f64>>,
    /// ε for `paper`, or one εᵢ a channel.
    pub multipliers: Vec<f64>,
    /// The least eigenvalue of the inequality, with its diagonal scaled to 1.
    pub margin: f64,
    /// The bounds that follow.
    #[serde(flatten)]
    pub bounds: Bounds,
    /// The bound on |w(t)| that they assume: the largest over the sweep's runs.
    pub w_peak: f64,
    /// δ: the largest jump error for η = 1.
    pub delta: f64,
    /// The rows of J in ξ⁺ = J ξ + G e.
    pub j: Vec<Vec<f64>>,
    /// The rows of G.
    pub g: Vec<Vec<f64>>,
    /// The rows of Â = F11⁻¹.
    pub a_hat: Vec<Vec<f64>>,
    /// The rows of X = F21 F11⁻¹.
    pub x: Vec<Vec<f64>>,
    /// The rows of S, with S Sᵀ = −F11⁻¹ F12.
    pub s: Vec<Vec<f64>>,
}

impl Certification {
    /// `only` restricts the proof to one inequality. `w_peak` is called only for a certified design.
    pub(crate) fn new(
        study: &Study,
        design: &Design,
        only: Option<Lmi>,
        target: Option<Residual>,
        w_peak: impl FnOnce() -> f64,
    ) -> Self {
        let period = Period::new(&study.system, design.h, study.solver);
        let assessment = match &period {
            Ok(period) => {
                Assessment::new(study, period, &design.theta, period.both(&design.theta), design.varrho)
            }
            Err(breakdown) => Assessment::broken(*breakdown),
        };
        let verdict = assessment.verdict(design.varrho);
        let mut guarantees = assessment.guarantees;
        guarantees.retain(|guarantee| only.is_none_or(|lmi| lmi == guarantee.certificate.lmi));
        let (mut proof, mut eta_min_max) = (None, None);
        if let (Ok(period), false) = (&period, guarantees.is_empty()) {
            let w_peak = w_peak();
            guarantees.extend(improved(study, period, design, &guarantees, w_peak));
            proof = best_proof(period, design, &guarantees, w_peak);
            eta_min_max = target.and_then(|target| largest_eta_min(&guarantees, design, w_peak, target));
        }
        let advice = match (verdict.status, &assessment.searches) {
            _ if proof.is_some() => Vec::new(),
            (Status::Infeasible | Status::Assumption1Fails, _) | (_, Err(_)) => {
                advice::obstacles(&study.system, design.h)
            }
            (_, Ok(searches)) => Lmi::BOTH
                .iter()
                .zip(searches)
                .filter_map(|(&lmi, search)| shortfall(lmi, search, design))
                .collect(),
        };
        let h_star = Hamiltonian::new(&study.system).ok().and_then(|flow| flow.period_limit());
        Self { verdict, h_star, proof, advice, eta_min_max }
    }
}

fn shortfall(lmi: Lmi, search: &Least, design: &Design) -> Option<String> {
    let name = lmi.name();
    match search.certificate() {
        Some(found) if found.varrho <= design.varrho => None,
        Some(found) => Some(format!(
            "varrho = {} is too small for the `{name}` certificate. Raise it to {} or more.",
            number(design.varrho),
            found.varrho
        )),
        None => Some(format!(
            "Numerics could not settle the `{name}` certificate. Scale the states to like sizes, or move h or gamma \
             away from the edge of what is feasible."
        )),
    }
}

fn at_design(guarantee: &Guarantee, design: &Design) -> Certificate {
    Certificate { varrho: design.varrho, ..guarantee.certificate.clone() }
}

/// For each guarantee, one whose P is chosen for the least m̄_x at this design's own ϱ.
fn improved(
    study: &Study,
    period: &Period,
    design: &Design,
    guarantees: &[Guarantee],
    w_peak: f64,
) -> Vec<Guarantee> {
    let is_practical =
        study.system.sizes().states() <= sdp::PRACTICAL_STATES || study.solver == Solver::Clarabel;
    let farthest =
        study.initial_states().max_by(|a, b| length(a).total_cmp(&length(b))).filter(|_| is_practical);
    let forcing = w_peak * w_peak / (2.0 * study.system.performance.decay_rate);
    let improve = |guarantee: &Guarantee| {
        let known = at_design(guarantee, design);
        let weights = period.weights(known.lmi, &design.theta);
        let better =
            sdp::tightest(period.inequality(known.lmi), &weights, &known, farthest.as_ref()?, forcing)?;
        Guarantee::new(study, period, &design.theta, &better)
    };
    guarantees.par_iter().filter_map(improve).collect()
}

fn best_proof(period: &Period, design: &Design, guarantees: &[Guarantee], w_peak: f64) -> Option<Proof> {
    let (best, bounds) = tightest(guarantees, design, w_peak)?;
    let certificate = at_design(best, design);
    let weights = period.weights(certificate.lmi, &design.theta);
    Some(Proof {
        certificate: certificate.lmi,
        margin: period.inequality(certificate.lmi).margin(&certificate, &weights)?,
        p_h: certificate.p.to_rows(),
        multipliers: certificate.multipliers,
        bounds,
        w_peak,
        delta: worst_error(&period.jump.g, &design.theta),
        j: period.jump.j.to_rows(),
        g: period.jump.g.to_rows(),
        a_hat: period.flow.a.to_rows(),
        x: period.flow.x.to_rows(),
        s: period.flow.s.to_rows(),
    })
}
