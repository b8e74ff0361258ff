//! Design points and the grid of them.

use std::ops::Range;

use serde::Serialize;
use serde_json::{Value, json};

use crate::format::exact;
use crate::linalg::length;

/// One choice of the five knobs.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Design {
    /// The sampling period, in seconds.
    pub h: f64,
    /// The threshold ratio ϱ.
    pub varrho: f64,
    /// The zoom factor μ, between 0 and 1.
    pub mu: f64,
    /// The least threshold.
    pub eta_min: f64,
    /// Each channel's share of the threshold: sensors, then actuators. It has unit length.
    pub theta: Vec<f64>,
}

impl Design {
    /// Under the names of the points table.
    pub(crate) fn json(&self) -> Value {
        let mut all = json!({ "h": self.h, "varrho": self.varrho, "mu": self.mu, "eta_min": self.eta_min });
        (1..).zip(&self.theta).for_each(|(i, share)| all[format!("theta_{i}")] = json!(share));
        all
    }
}

/// The form that `--at` takes. It reads back to the same bits.
impl std::fmt::Display for Design {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [h, varrho, mu, eta_min] = [self.h, self.varrho, self.mu, self.eta_min].map(exact);
        let theta: Vec<String> = self.theta.iter().copied().map(exact).collect();
        write!(out, "h={h},varrho={varrho},mu={mu},eta_min={eta_min},theta=[{}]", theta.join(","))
    }
}

/// Points are numbered with h slowest, then θ, ϱ, μ and η_min, so that those which share work are neighbours.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    pub h: Vec<f64>,
    pub theta: Vec<Vec<f64>>,
    pub varrho: Vec<f64>,
    pub mu: Vec<f64>,
    pub eta_min: Vec<f64>,
}

impl Grid {
    /// The axes, slowest first.
    pub const AXES: [&str; 5] = ["h", "theta", "varrho", "mu", "eta_min"];

    pub fn shape(&self) -> [usize; 5] {
        [self.h.len(), self.theta.len(), self.varrho.len(), self.mu.len(), self.eta_min.len()]
    }

    pub fn point_count(&self) -> usize {
        self.shape().iter().fold(1, |count, &length| count.saturating_mul(length))
    }

    /// How many consecutive points share h and θ, and so a pair of certificates.
    pub fn points_per_theta(&self) -> usize {
        self.varrho.len() * self.mu.len() * self.eta_min.len()
    }

    pub fn points_per_h(&self) -> usize {
        self.theta.len() * self.points_per_theta()
    }

    pub fn indices(&self, mut point: usize) -> [usize; 5] {
        let mut indices = self.shape();
        for index in indices.iter_mut().rev() {
            (*index, point) = (point % *index, point / *index);
        }
        indices
    }

    pub fn point(&self, indices: [usize; 5]) -> usize {
        self.shape().iter().zip(indices).fold(0, |point, (length, index)| point * length + index)
    }

    pub fn design(&self, point: usize) -> Design {
        let [h, theta, varrho, mu, eta_min] = self.indices(point);
        Design {
            h: self.h[h],
            varrho: self.varrho[varrho],
            mu: self.mu[mu],
            eta_min: self.eta_min[eta_min],
            theta: self.theta[theta].clone(),
        }
    }

    /// The number of this design, if it lies on the grid.
    pub fn find(&self, design: &Design) -> Option<usize> {
        let index = |axis: &[f64], value: f64| axis.iter().position(|&it| it == value);
        let (h, theta) = (index(&self.h, design.h)?, self.theta.iter().position(|it| *it == design.theta)?);
        Some(self.point([
            h,
            theta,
            index(&self.varrho, design.varrho)?,
            index(&self.mu, design.mu)?,
            index(&self.eta_min, design.eta_min)?,
        ]))
    }

    /// `points`, cut wherever h changes, with the index of each h.
    pub fn split_by_h(&self, points: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> + use<> {
        let size = self.points_per_h();
        (points.start / size..points.end.div_ceil(size))
            .map(move |h| (h, points.start.max(h * size)..points.end.min((h + 1) * size)))
    }
}

/// Scales positive weights to unit length. Its own results pass through unchanged, so a stored θ reads back.
pub fn unit_length(weights: &[f64]) -> Vec<f64> {
    if (length(weights) - 1.0).abs() <= (weights.len() + 4) as f64 * f64::EPSILON {
        return weights.to_vec();
    }
    let largest = weights.iter().copied().fold(0.0, f64::max);
    let relative: Vec<f64> = weights.iter().map(|weight| weight / largest).collect();
    let size = length(&relative);
    relative.iter().map(|weight| weight / size).collect()
}
