//! The terms that add up to w(t).

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::draws::Draws;
use crate::numeric::Matrix;

/// A number, or a distribution that is drawn from once a run.
#[derive(Clone, Copy, Debug)]
pub enum Parameter {
    Fixed(f64),
    Uniform { low: f64, high: f64 },
    Normal { mean: f64, deviation: f64 },
}

impl Parameter {
    pub fn draw(self, draws: Draws) -> f64 {
        match self {
            Self::Fixed(value) => value,
            Self::Uniform { low, high } => low + (high - low) * draws.uniform(),
            Self::Normal { mean, deviation } => mean + deviation * draws.normal(),
        }
    }

    pub fn fixed(self) -> Option<f64> {
        match self {
            Self::Fixed(value) => Some(value),
            _ => None,
        }
    }

    /// No draw lies outside it.
    pub fn range(self) -> [f64; 2] {
        match self {
            Self::Fixed(value) => [value; 2],
            Self::Uniform { low, high } => [low, high],
            Self::Normal { mean, deviation } => {
                [-1.0, 1.0].map(|side| mean + side * Draws::NORMAL_LIMIT * deviation)
            }
        }
    }

    /// No draw is larger in magnitude.
    pub fn reach(self) -> f64 {
        let [low, high] = self.range();
        low.abs().max(high.abs())
    }
}

#[derive(Clone, Debug)]
pub struct Term {
    pub shape: Shape,
    pub amplitude: Parameter,
    pub start: Parameter,
    /// `None` lasts to the end of the run.
    pub stop: Option<Parameter>,
    /// The column of E, counted from 0. `None` drives them all.
    pub input: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Sine {
        frequency: Parameter,
        phase: Parameter,
    },
    Step,
    Noise {
        distribution: Noise,
        hold: f64,
    },
    Recorded(Arc<Recording>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Noise {
    Normal,
    Uniform,
}

/// Each row of `values` holds from its time to the next. A single column drives every chosen input.
pub struct Recording {
    pub times: Vec<f64>,
    pub values: Matrix,
    /// The hash that an output folder stores it under, once that has been worked out.
    pub digest: OnceLock<String>,
}

impl Recording {
    pub fn new(times: Vec<f64>, values: Matrix) -> Self {
        Self {
            times,
            values,
            digest: OnceLock::new(),
        }
    }
}

/// Without the digest, which is no part of its meaning.
impl std::fmt::Debug for Recording {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Recording");
        fields
            .field("times", &self.times)
            .field("values", &self.values)
            .finish()
    }
}

impl Term {
    #[inline]
    pub fn inputs(&self, count: usize) -> Range<usize> {
        self.input.map_or(0..count, |input| input..input + 1)
    }

    /// About how many subintervals this term cuts a run into.
    pub fn subintervals(&self, horizon: f64) -> f64 {
        match &self.shape {
            Shape::Noise { hold, .. } => horizon / hold,
            Shape::Recorded(recording) => recording.times.len() as f64,
            Shape::Sine { frequency, .. } if frequency.fixed().is_none() => {
                horizon * std::f64::consts::TAU * frequency.reach()
            }
            Shape::Sine { .. } | Shape::Step => 0.0,
        }
    }

    pub fn is_random(&self) -> bool {
        let of_shape = match self.shape {
            Shape::Noise { .. } => return true,
            Shape::Sine { frequency, phase } => vec![frequency, phase],
            Shape::Step | Shape::Recorded(_) => Vec::new(),
        };
        let mut parameters = [self.amplitude, self.start]
            .into_iter()
            .chain(self.stop)
            .chain(of_shape);
        parameters.any(|parameter| parameter.range()[0] < parameter.range()[1])
    }

    /// The time by which all that is special to the term has happened: its edges, a few cycles, or some holds.
    pub fn time_to_unfold(&self) -> f64 {
        let start = self.start.range()[1].max(0.0);
        let own = match &self.shape {
            Shape::Sine { frequency, .. } if frequency.reach() > 0.0 => {
                start + 3.0 / frequency.reach()
            }
            Shape::Noise { hold, .. } => start + 20.0 * hold,
            Shape::Recorded(recording) => recording.times[recording.times.len() - 1].max(start),
            Shape::Sine { .. } | Shape::Step => start,
        };
        self.stop.map_or(own, |stop| stop.range()[1])
    }

    /// The order of magnitude of the term.
    pub fn size(&self) -> f64 {
        let unit = match &self.shape {
            Shape::Recorded(recording) => recording
                .values
                .fold(0.0, |peak, value| value.abs().max(peak)),
            _ => 1.0,
        };
        unit * self.amplitude.reach()
    }
}
