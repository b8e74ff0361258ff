//! Design points and the grid of them.

use std::ops::Range;

use serde::Serialize;
use serde_json::{Value, json};

use crate::format::exact;
use crate::numeric::length;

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
        let mut all =
            json!({ "h": self.h, "varrho": self.varrho, "mu": self.mu, "eta_min": self.eta_min });
        for (number, share) in (1..).zip(&self.theta) {
            all[format!("theta_{number}")] = json!(share);
        }
        all
    }
}

/// The form that `--at` takes. It reads back to the same bits.
impl std::fmt::Display for Design {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let theta: Vec<String> = self.theta.iter().copied().map(exact).collect();
        write!(
            out,
            "h={},varrho={},mu={},eta_min={},theta=[{}]",
            exact(self.h),
            exact(self.varrho),
            exact(self.mu),
            exact(self.eta_min),
            theta.join(",")
        )
    }
}

/// A design as the sweep file gives it.
#[derive(Clone, Debug, PartialEq)]
pub struct Draft {
    pub design: Design,
    /// Whether `design.varrho` is only a multiple of the least certified ϱ at its h and θ.
    pub is_multiple: bool,
    /// A search keeps the ϱ that a multiple comes to within these.
    pub limits: [f64; 2],
}

impl Draft {
    pub const NO_LIMITS: [f64; 2] = [0.0, f64::INFINITY];
    /// For a search that must give every design some ϱ.
    pub const WIDE_LIMITS: [f64; 2] = [1e-12, 1e12];

    pub fn exactly(design: Design) -> Self {
        Self {
            design,
            is_multiple: false,
            limits: Self::NO_LIMITS,
        }
    }

    /// A multiple of a ϱ that does not exist is the upper limit, or NaN if there is none.
    pub fn resolved(mut self, least_varrho: impl FnOnce() -> Option<f64>) -> Design {
        if self.is_multiple {
            let [low, high] = self.limits;
            let varrho =
                (self.design.varrho * least_varrho().unwrap_or(f64::INFINITY)).clamp(low, high);
            self.design.varrho = if varrho.is_finite() { varrho } else { f64::NAN };
        }
        self.design
    }
}

/// The product of the axes, then the single designs. The axes are empty in a sweep without `[grid]`.
///
/// Points are numbered with h slowest, then θ, ϱ, μ and η_min, so that those which share work are neighbours.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Grid {
    pub h: Vec<f64>,
    pub theta: Vec<Vec<f64>>,
    pub varrho: Vec<f64>,
    /// Whether the axis of ϱ holds multiples of the least certified one.
    pub varrho_is_multiple: bool,
    pub mu: Vec<f64>,
    pub eta_min: Vec<f64>,
    pub singles: Vec<Draft>,
}

impl Grid {
    /// The axes, slowest first.
    pub const AXES: [&str; 5] = ["h", "theta", "varrho", "mu", "eta_min"];

    pub fn shape(&self) -> [usize; 5] {
        [
            self.h.len(),
            self.theta.len(),
            self.varrho.len(),
            self.mu.len(),
            self.eta_min.len(),
        ]
    }

    /// How many points the axes span.
    pub fn lattice_count(&self) -> usize {
        self.shape().into_iter().fold(1, usize::saturating_mul)
    }

    pub fn point_count(&self) -> usize {
        self.lattice_count().saturating_add(self.singles.len())
    }

    pub fn points_per_theta(&self) -> usize {
        self.varrho.len() * self.mu.len() * self.eta_min.len()
    }

    pub fn points_per_h(&self) -> usize {
        self.theta.len() * self.points_per_theta()
    }

    /// The place on each axis, of a point below [`Self::lattice_count`].
    pub fn indices(&self, mut point: usize) -> [usize; 5] {
        let mut indices = [0; 5];
        for (index, length) in indices.iter_mut().zip(self.shape()).rev() {
            *index = point % length;
            point /= length;
        }
        indices
    }

    pub fn point(&self, indices: [usize; 5]) -> usize {
        let axes = self.shape().into_iter().zip(indices);
        axes.fold(0, |point, (length, index)| point * length + index)
    }

    fn single(&self, point: usize) -> Option<&Draft> {
        self.singles.get(point.checked_sub(self.lattice_count())?)
    }

    pub fn draft(&self, point: usize) -> Draft {
        if let Some(single) = self.single(point) {
            return single.clone();
        }

        let [h, theta, varrho, mu, eta_min] = self.indices(point);
        let design = Design {
            h: self.h[h],
            varrho: self.varrho[varrho],
            mu: self.mu[mu],
            eta_min: self.eta_min[eta_min],
            theta: self.theta[theta].clone(),
        };
        Draft {
            design,
            is_multiple: self.varrho_is_multiple,
            limits: Draft::NO_LIMITS,
        }
    }

    pub fn has_multiples(&self) -> bool {
        self.varrho_is_multiple || self.singles.iter().any(|single| single.is_multiple)
    }

    /// Every h that some point has, shortest first.
    pub fn periods(&self) -> Vec<f64> {
        let mut periods = self.h.clone();
        periods.extend(self.singles.iter().map(|single| single.design.h));
        periods.sort_by(f64::total_cmp);
        periods.dedup();
        periods
    }

    /// The h of this point, and where the points from it on that share it end.
    pub fn period_from(&self, point: usize) -> (f64, usize) {
        let Some(single) = self.single(point) else {
            let index = point / self.points_per_h();
            return (self.h[index], (index + 1) * self.points_per_h());
        };
        let later = &self.singles[point - self.lattice_count()..];
        let alike = later
            .iter()
            .take_while(|other| other.design.h == single.design.h);
        (single.design.h, point + alike.count())
    }

    /// The points around this one that share h and θ, and so their certificates.
    pub fn group_of(&self, point: usize) -> Range<usize> {
        if point >= self.lattice_count() {
            return point..point + 1;
        }
        let start = point - point % self.points_per_theta();
        start..start + self.points_per_theta()
    }

    /// The number of the first point that is this design. `least_varrho` is that at its h and θ.
    pub fn find(&self, design: &Design, least_varrho: Option<f64>) -> Option<usize> {
        let on_lattice = || {
            let index = |axis: &[f64], value: f64| axis.iter().position(|&own| own == value);
            let unit = if self.varrho_is_multiple {
                least_varrho?
            } else {
                1.0
            };
            Some(
                self.point([
                    index(&self.h, design.h)?,
                    self.theta.iter().position(|own| *own == design.theta)?,
                    self.varrho
                        .iter()
                        .position(|own| own * unit == design.varrho)?,
                    index(&self.mu, design.mu)?,
                    index(&self.eta_min, design.eta_min)?,
                ]),
            )
        };
        let is_it = |single: &Draft| single.clone().resolved(|| least_varrho) == *design;
        on_lattice().or_else(|| Some(self.lattice_count() + self.singles.iter().position(is_it)?))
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
