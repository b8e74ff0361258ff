//! A proof as it is exported.

use serde::Serialize;

use super::bounds::{Bounds, Watched};
use super::rival_analysis::{RivalAnalysis, SigmaAnalysis};
use super::solve::SampledLoop;
use super::verify::{Certificate, Lmi};
use crate::model::Rival;
use crate::numeric::{Dense, Matrix, Real};

/// A certificate, its bounds, and the matrices that it can be checked against, all in the user's coordinates.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Proof {
    /// The inequality that it satisfies.
    pub certificate: Lmi,
    /// The rows of P(h).
    pub p_h: Vec<Vec<f64>>,
    /// ε for `paper`, or one εᵢ a radio channel.
    pub multipliers: Vec<f64>,
    /// κ, for `held` and `relative`.
    pub kappa: Option<f64>,
    /// σ̄, for `relative`. The proof covers every σ below it.
    pub sigma_bar: Option<f64>,
    /// The least eigenvalue of the inequality, with its diagonal scaled to 1.
    pub margin: f64,
    /// The bounds that follow.
    #[serde(flatten)]
    pub bounds: Bounds,
    /// [`Bounds::settling_z`] for each row of z.
    pub settling_z_rows: Vec<f64>,
    /// [`Bounds::ripple_z`] for each row of z.
    pub ripple_z_rows: Vec<f64>,
    /// The bound on |w(t)| that they assume: the largest over the sweep's runs.
    pub w_peak: f64,
    /// δ: the largest jump error for η = 1. For a rival it is its own δ.
    pub delta: f64,
    /// The channels that are not wired, counted from 1. G has a column for each.
    pub radio_channels: Vec<usize>,
    /// How many entries of ξ are the plant's. The others are held.
    pub plant_states: usize,
    /// The rows of J in ξ⁺ = J ξ + G e. With a delay, the previous v̂ follows ξ⁺.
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

impl Proof {
    /// `bounds_on` gives the settling and the ripple of an output.
    pub(super) fn new(
        period: &SampledLoop,
        certificate: Certificate,
        weights: &[f64],
        bounds: Bounds,
        w_peak: f64,
        delta: f64,
        bounds_on: impl Fn(Watched) -> [f64; 2],
    ) -> Self {
        let inequality = period.inequality(certificate.lmi);
        let frame = &period.lifted.frame;
        let n = inequality.states();
        let map = |ours: &Matrix| {
            let to_frame = frame.to_frame(ours.ncols()).nearest();
            frame
                .to_user(ours.nrows())
                .times(ours)
                .times(&to_frame)
                .to_rows()
        };
        let rows =
            (0..period.system.performance.c.nrows()).map(|row| bounds_on(Watched::RowOfZ(row)));
        let (settling_z_rows, ripple_z_rows) =
            rows.map(|[settling, ripple]| (settling, ripple)).unzip();
        Self {
            certificate: certificate.lmi,
            margin: inequality.margin(&certificate, weights).unwrap_or(0.0),
            p_h: certificate.p.to_rows(),
            kappa: (certificate.kappa > 0.0).then_some(certificate.kappa),
            sigma_bar: (certificate.lmi == Lmi::Relative).then_some(certificate.sigma_bar),
            multipliers: certificate.multipliers,
            bounds,
            settling_z_rows,
            ripple_z_rows,
            w_peak,
            delta,
            radio_channels: period
                .system
                .nodes
                .radio_channels()
                .iter()
                .map(|channel| channel + 1)
                .collect(),
            plant_states: period.system.sizes().plant,
            j: map(&inequality.j),
            g: period.lifted.user_g.nearest().to_rows(),
            a_hat: map(&inequality.flow.a),
            x: frame.form_for_user(&inequality.flow.x).to_rows(),
            s: frame.to_user(n).times(&inequality.flow.s).to_rows(),
        }
    }

    pub(super) fn of_rival(analysis: &RivalAnalysis, rival: &Rival, w_peak: f64) -> Option<Self> {
        let period = analysis.period_analysis.period()?;
        let certificate = analysis.largest()?.certificate.clone();
        let weights = vec![0.0; certificate.multipliers.len()];
        let at_sigma = SigmaAnalysis::new(analysis, rival.sigma);
        let bounds = at_sigma.bounds(rival, w_peak)?;
        let bounds_on = |watched| at_sigma.output_bounds(rival, w_peak, watched);
        Some(Self::new(
            period,
            certificate,
            &weights,
            bounds,
            w_peak,
            rival.delta,
            bounds_on,
        ))
    }
}
