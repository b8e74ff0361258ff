//! The matrix inequality that every certificate asks for, and the test that alone may accept one.

use std::sync::OnceLock;

use ndarray::{ArrayView1, s};
use serde::{Deserialize, Serialize};

use crate::certificate::enclose::{Flow, Frame, LiftedLoop, RiccatiMap};
use crate::numeric::{
    Ball, Dense, Matrix, Real, diagonal, largest, scaled_norm, smallest_eigenvalue,
};

/// Which inequality a certificate satisfies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Lmi {
    /// Fu and Mazo's: the quantisation error may point anywhere in the state space.
    Paper,
    /// The error stays in its channels, with one multiplier each.
    Channel,
    /// As `channel`, and the threshold sees only the held states, so the plant's units do not matter.
    Held,
    /// For a rival: each channel's error is bounded by a share σ of its value, plus δ.
    Relative,
}

impl Lmi {
    pub(crate) const OF_ADPETC: [Self; 3] = [Self::Paper, Self::Channel, Self::Held];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Channel => "channel",
            Self::Held => "held",
            Self::Relative => "relative",
        }
    }
}

/// A P(h) and multipliers that satisfy an inequality at `varrho`, and so at every larger ϱ.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Certificate {
    pub lmi: Lmi,
    pub varrho: f64,
    /// In the user's coordinates.
    #[serde(with = "rows")]
    pub p: Matrix,
    pub multipliers: Vec<f64>,
    /// Above 0 for `held` and `relative`, and 0 for the others.
    pub kappa: f64,
    /// σ̄, for `relative`. Its proof covers every σ below this, and `varrho` plays no part in it.
    #[serde(default)]
    pub sigma_bar: f64,
}

/// The scalars of the inequality.
#[derive(Clone, Copy)]
pub struct Scalars<'a> {
    pub multipliers: &'a [f64],
    pub sigma: f64,
    pub beta: f64,
    pub sigma_bar: f64,
    pub kappa: f64,
}

/// In the variables (e, d, ξ): diag(Λ, σ I, (1 − κ) P − β Zᵀ Z) − Wᵀ P W − σ Nᵀ X N ⪰ 0.
///
/// N = [K 0 J] gives the state after the jump, and W = Â N + [0 S 0] the state a period later. Z gives what
/// the threshold is taken to see: the user's whole state, or its held part. All of it is in the frame.
///
/// e is the quantisation error, and Λ holds its multipliers εᵢ. Â, X and S describe the flow over a period, as in
/// [`RiccatiMap`], and d is the disturbance that S carries. σ is the scale of the certificate, not a rival's threshold.
/// `weights` are those of the εᵢ in β ϱ²: the θᵢ², or for `paper` the square of the longest error.
///
/// For `relative` the weights are 0, and σ̄² Tᵀ Λ T is subtracted. T = [F 0 U] gives the values that the channels compare.
#[derive(Clone, Debug)]
pub struct Inequality {
    pub lmi: Lmi,
    pub frame: Frame,
    pub j: Matrix,
    pub k: Matrix,
    pub flow: RiccatiMap,
    pub n: Matrix,
    pub w: Matrix,
    pub z: Matrix,
    /// T, in the user's units. It has no rows except for `relative`.
    pub compared: Ball,
    enclosed_w: Ball,
    /// Nᵀ X N.
    enclosed_cost: Ball,
    /// Zᵀ Z.
    enclosed_metric: Ball,
    squared_disturbance_gains: OnceLock<Vec<f64>>,
}

impl Inequality {
    /// The first `plant` states are the plant's.
    pub fn new(lmi: Lmi, lifted: &LiftedLoop, flow: &Flow, plant: usize) -> Self {
        let frame = &lifted.frame;
        let j = &lifted.jump.j;
        let states = j.columns();
        let k = &if lmi == Lmi::Paper {
            // The error may point anywhere in ξ, but it does not reach the previous v̂.
            let mut anywhere = Ball::zeros(j.rows(), states);
            anywhere.put(0, 0, &frame.to_frame(states));
            anywhere
        } else {
            lifted.jump.g.clone()
        };
        let first_seen = if matches!(lmi, Lmi::Held | Lmi::Relative) {
            plant
        } else {
            0
        };
        let z = frame.to_user(states).slice(s![first_seen.., ..]).to_owned();

        let s = Ball::exact(&flow.riccati_map.s);
        let n = Ball::side_by_side(&[k, &Ball::zeros(j.rows(), s.columns()), j]);
        let w = Ball::side_by_side(&[&flow.enclosed.a.times(k), &s, &flow.enclosed.a.times(j)]);

        let mut compared = Ball::zeros(0, n.columns());
        if lmi == Lmi::Relative {
            let channels = k.columns();
            compared = Ball::side_by_side(&[
                &lifted.compared_errors,
                &Ball::zeros(channels, s.columns()),
                &lifted.compared_states,
            ]);
        }

        Self {
            compared,
            lmi,
            frame: frame.clone(),
            j: j.nearest(),
            k: k.nearest(),
            flow: flow.riccati_map.clone(),
            n: n.nearest(),
            w: w.nearest(),
            enclosed_w: w,
            enclosed_cost: flow.enclosed.x.congruence(&n),
            enclosed_metric: Ball::exact(&z).gram(),
            squared_disturbance_gains: OnceLock::new(),
            z,
        }
    }

    pub fn errors(&self) -> usize {
        self.k.ncols()
    }

    /// The length of (e, d).
    pub fn inputs(&self) -> usize {
        self.k.ncols() + self.flow.s.ncols()
    }

    /// The length of (e, d) without the last entries of d, if they hardly move any state. A search leaves those out.
    pub fn searched_inputs(&self) -> usize {
        /// Of the energy that d gives a state.
        const NEGLIGIBLE: f64 = 1e-9;
        let needed_by = |row: ArrayView1<f64>| {
            let least = NEGLIGIBLE.sqrt() * scaled_norm(&row);
            row.iter()
                .rposition(|entry| entry.abs() > least)
                .map_or(0, |last| last + 1)
        };
        self.errors()
            + self
                .flow
                .s
                .rows()
                .into_iter()
                .map(needed_by)
                .max()
                .unwrap_or(0)
    }

    pub fn states(&self) -> usize {
        self.j.ncols()
    }

    /// Zᵀ Z.
    pub fn metric(&self) -> Matrix {
        self.enclosed_metric.nearest()
    }

    /// For each state, an estimate of the squared L2 gain from d. With gₖ the impulse response it is Σ (k + 1) gₖ²,
    /// which for a single pole is within a factor of 4.
    pub fn squared_disturbance_gains(&self) -> &[f64] {
        self.squared_disturbance_gains.get_or_init(|| {
            let summed_over_time = |x: Matrix| {
                let period = RiccatiMap {
                    a: self.flow.a.times(&self.j).transposed(),
                    x,
                    s: Matrix::zeros((self.states(), 0)),
                };
                period.fixed_point().ok()
            };
            match summed_over_time(self.flow.s.t().gram()).and_then(summed_over_time) {
                Some(sums) => sums.diag().abs().to_vec(),
                None => vec![0.0; self.states()],
            }
        })
    }

    /// Which multiplier weighs this entry of e.
    pub fn multiplier_of(&self, error: usize) -> usize {
        if self.lmi == Lmi::Paper { 0 } else { error }
    }

    /// The diagonal of diag(Λ, σ I).
    pub fn input_weights(&self, multipliers: &[f64], sigma: f64) -> Vec<f64> {
        let mut scalars = vec![sigma; self.inputs()];
        for (error, weight) in scalars[..self.errors()].iter_mut().enumerate() {
            *weight = multipliers[self.multiplier_of(error)];
        }
        scalars
    }

    fn input_block(&self, scalars: Scalars) -> Matrix {
        let mut entries = self.input_weights(scalars.multipliers, scalars.sigma);
        entries.resize(self.inputs() + self.states(), 0.0);
        diagonal(&entries)
    }

    /// σ̄² Tᵀ Λ T.
    pub fn compared_cost(&self, multipliers: &[f64], sigma_bar: f64) -> Ball {
        let scaled = self.compared.scaled(sigma_bar);
        Ball::exact(&diagonal(multipliers)).congruence(&scaled)
    }

    /// In plain doubles, for a search. `p` is in the frame.
    pub fn matrix(&self, p: &Matrix, scalars: Scalars) -> Matrix {
        let stored = p * (1.0 - scalars.kappa) - self.metric() * scalars.beta;
        let spent = p.congruence(&self.w) + self.enclosed_cost.nearest() * scalars.sigma;

        let mut matrix = self.input_block(scalars) - spent;
        if self.lmi == Lmi::Relative {
            matrix -= &self
                .compared_cost(scalars.multipliers, scalars.sigma_bar)
                .nearest();
        }
        let inputs = self.inputs();
        matrix
            .slice_mut(s![inputs.., inputs..])
            .scaled_add(1.0, &stored);
        matrix.symmetric_part()
    }

    /// Balls that hold P and the inequality's matrix. `None` if the certificate is malformed.
    pub fn enclose(&self, certificate: &Certificate, weights: &[f64]) -> Option<[Ball; 2]> {
        if !self.is_well_formed(certificate, weights) {
            return None;
        }
        let scalars = certificate.scalars(weights);
        let times = |scalar: f64, ball: &Ball| {
            if scalar == 0.0 || (1e-150..1e150).contains(&scalar) {
                return ball.scaled(scalar);
            }
            Ball::exact(&(Matrix::eye(ball.rows()) * scalar)).times(ball)
        };

        let p = self.frame.form_from_user(&certificate.p);
        let stored = p
            .minus(&times(scalars.kappa, &p))
            .minus(&times(scalars.beta, &self.enclosed_metric));
        let mut supplied = Ball::exact(&self.input_block(scalars));
        supplied.put(self.inputs(), self.inputs(), &stored);

        let mut spent = p.congruence(&self.enclosed_w).plus(&self.enclosed_cost);
        if self.lmi == Lmi::Relative {
            spent = spent.plus(&self.compared_cost(scalars.multipliers, scalars.sigma_bar));
        }
        Some([p, supplied.minus(&spent)])
    }

    fn is_well_formed(&self, certificate: &Certificate, weights: &[f64]) -> bool {
        let is_in_range = |value: &f64| (1e-100..1e100).contains(value);
        let has_its_kappa = match self.lmi {
            Lmi::Held | Lmi::Relative => 0.0 < certificate.kappa && certificate.kappa < 1.0,
            Lmi::Paper | Lmi::Channel => certificate.kappa == 0.0,
        };
        certificate.lmi == self.lmi
            && has_its_kappa
            && certificate.p.dim() == (self.states(), self.states())
            && certificate.p == certificate.p.t()
            && certificate.multipliers.len() == weights.len()
            && certificate.multipliers.iter().all(is_in_range)
            && is_in_range(&certificate.varrho)
    }

    /// Whether P ≻ 0 and the inequality hold for the user's matrices, exactly as they were read.
    pub fn verifies(&self, certificate: &Certificate, weights: &[f64]) -> bool {
        self.enclose(certificate, weights)
            .is_some_and(|balls| balls.iter().all(Ball::is_positive_definite))
    }

    /// The least eigenvalue of the inequality once its diagonal is scaled to 1.
    pub fn margin(&self, certificate: &Certificate, weights: &[f64]) -> Option<f64> {
        let [_, enclosed] = self.enclose(certificate, weights)?;
        let matrix = enclosed.nearest();
        let scale = Matrix::from_diag(&matrix.diag().sqrt().recip());
        smallest_eigenvalue(&matrix.congruence(&scale))
    }
}

impl Certificate {
    /// β = Σ weightᵢ εᵢ / ϱ², rounded up past the rounding of the weights and of this sum.
    pub fn scalars(&self, weights: &[f64]) -> Scalars<'_> {
        let beta = weighted_sum(weights, &self.multipliers) / (self.varrho * self.varrho);
        Scalars {
            multipliers: &self.multipliers,
            sigma: 1.0,
            beta: beta * (1.0 + 1e-13) + f64::MIN_POSITIVE,
            kappa: self.kappa,
            sigma_bar: self.sigma_bar,
        }
    }
}

pub fn weighted_sum(weights: &[f64], multipliers: &[f64]) -> f64 {
    let terms = weights.iter().zip(multipliers);
    terms.map(|(weight, multiplier)| weight * multiplier).sum()
}

/// A bound on δ, the largest |G diag(s) θ| over signs s. Past 16 channels it is sqrt(θᵀ |GᵀG| θ).
pub fn worst_error(g: &Ball, theta: &[f64]) -> f64 {
    // This covers the drift of up to 2¹⁵ updates.
    const UPWARDS: f64 = 1.0 + 1e-9;

    if theta.len() > 16 {
        return g.gram().magnitude().quadratic(theta).sqrt() * UPWARDS;
    }
    let mut columns = g.nearest().times(&diagonal(theta)).t().to_rows();
    let sum_of_row = |i: usize| columns.iter().map(|column| column[i]).sum();
    let mut error: Vec<f64> = (0..g.rows()).map(sum_of_row).collect();
    let mut worst = scaled_norm(&error);

    // Signs in Gray-code order: one flips at each step, and the last never needs to.
    for step in 1..1_usize << (theta.len() - 1) {
        let flipped = &mut columns[step.trailing_zeros() as usize];
        for (sum, entry) in error.iter_mut().zip(flipped) {
            *entry = -*entry;
            *sum += 2.0 * *entry;
        }
        worst = largest([worst, scaled_norm(&error)]);
    }
    (worst + g.radius().gram().quadratic(theta).sqrt()) * UPWARDS
}

/// A square matrix as a list of rows.
mod rows {
    use serde::de::Error;

    use super::*;

    pub fn serialize<S: serde::Serializer>(
        matrix: &Matrix,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        matrix.to_rows().serialize(serializer)
    }

    pub fn deserialize<'de, D: serde::Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Matrix, D::Error> {
        let rows = Vec::<Vec<f64>>::deserialize(deserializer)?;
        Matrix::from_shape_vec((rows.len(), rows.len()), rows.concat()).map_err(D::Error::custom)
    }
}
