//! A scheme with a value on each of its axes.

use std::{fmt, slice};

use serde::Serialize;
use serde_json::{Value, json};

use super::axis::Axis;
use super::scheme::{Family, Scheme};
use crate::format::exact;
use crate::numeric::length;

/// One choice of the five parameters of ADPETC.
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

/// The form that [`Sweep::design_at`](crate::Sweep::design_at) takes. It reads back to the same bits.
impl fmt::Display for Design {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let trigger = Trigger::Adpetc(self.clone());
        let pair = |axis: Axis| {
            let values: Vec<String> = trigger.get(axis).iter().copied().map(exact).collect();
            if axis.is_vector() {
                format!("{}=[{}]", axis.name(), values.join(","))
            } else {
                format!("{}={}", axis.name(), values[0])
            }
        };
        out.write_str(&Vec::from_iter(Family::Adpetc.column_axes().map(pair)).join(","))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rival {
    pub h: f64,
    pub sigma: f64,
    pub delta: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Trigger {
    Adpetc(Design),
    Rival(Rival),
}

impl Trigger {
    pub fn zero(family: Family, channels: usize) -> Self {
        match family {
            Family::Adpetc => Self::Adpetc(Design {
                h: 0.0,
                varrho: 0.0,
                mu: 0.0,
                eta_min: 0.0,
                theta: vec![0.0; channels],
            }),
            Family::Rivals => Self::Rival(Rival::default()),
        }
    }

    pub fn family(&self) -> Family {
        match self {
            Self::Adpetc(_) => Family::Adpetc,
            Self::Rival(_) => Family::Rivals,
        }
    }

    pub fn scheme(&self) -> Scheme {
        let Self::Rival(rival) = self else {
            return Scheme::Adpetc;
        };
        match (rival.sigma > 0.0, rival.delta > 0.0) {
            (false, false) => Scheme::Periodic,
            (false, true) => Scheme::SendOnDelta,
            (true, false) => Scheme::Relative,
            (true, true) => Scheme::Mixed,
        }
    }

    /// One number, or one for each channel. Empty for an axis of another family.
    pub fn get(&self, axis: Axis) -> &[f64] {
        slice::from_ref(match (self, axis) {
            (Self::Adpetc(Design { h, .. }) | Self::Rival(Rival { h, .. }), Axis::H) => h,
            (Self::Adpetc(design), Axis::Theta) => return &design.theta,
            (Self::Adpetc(design), Axis::Varrho) => &design.varrho,
            (Self::Adpetc(design), Axis::Mu) => &design.mu,
            (Self::Adpetc(design), Axis::EtaMin) => &design.eta_min,
            (Self::Rival(rival), Axis::Sigma) => &rival.sigma,
            (Self::Rival(rival), Axis::Delta) => &rival.delta,
            _ => return &[],
        })
    }

    pub fn get_mut(&mut self, axis: Axis) -> &mut [f64] {
        slice::from_mut(match (self, axis) {
            (Self::Adpetc(Design { h, .. }) | Self::Rival(Rival { h, .. }), Axis::H) => h,
            (Self::Adpetc(design), Axis::Theta) => return &mut design.theta,
            (Self::Adpetc(design), Axis::Varrho) => &mut design.varrho,
            (Self::Adpetc(design), Axis::Mu) => &mut design.mu,
            (Self::Adpetc(design), Axis::EtaMin) => &mut design.eta_min,
            (Self::Rival(rival), Axis::Sigma) => &mut rival.sigma,
            (Self::Rival(rival), Axis::Delta) => &mut rival.delta,
            _ => return &mut [],
        })
    }

    pub fn h(&self) -> f64 {
        self.get(Axis::H)[0]
    }

    /// Only for a trigger of ADPETC.
    pub fn design(&self) -> &Design {
        let Self::Adpetc(design) = self else {
            unreachable!("only ADPETC has a design")
        };
        design
    }

    /// Under the names of its columns.
    pub fn json(&self) -> Value {
        let mut all = json!({});
        for axis in self.family().column_axes() {
            for (channel, value) in (1..).zip(self.get(axis)) {
                let ending = if axis.is_vector() {
                    format!("_{channel}")
                } else {
                    String::new()
                };
                all[format!("{}{ending}", axis.name())] = json!(value);
            }
        }
        all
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
