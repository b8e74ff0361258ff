//! The designs that a search may try, in coordinates in which a step means about the same everywhere.

use crate::certificate::{Lmi, ThetaAnalysis, advice};
use crate::error::{Error, Result};
use crate::format::number;
use crate::model::{Design, Draft, Grid, Study, unit_length};

/// A weight of θ may move this far from its start, in natural logarithms.
const THETA_REACH: f64 = 12.0;
/// The first steps in the logarithms of θ's weights, and of ϱ over its least value.
const THETA_STEP: f64 = 0.4;
const MULTIPLE_STEP: f64 = 0.25;
/// The best designs usually lie just above the least ϱ.
const FIRST_MULTIPLE: f64 = 1.15;
/// ϱ is searched up to this multiple even where the axis is narrower, since the least ϱ moves with h and θ.
const LEAST_TOP_MULTIPLE: f64 = 4.0;
/// At the longest feasible period the least ϱ grows without bound, and a proof is slow to find.
const SHORT_OF_LONGEST: f64 = 0.97;
/// A value this near the end of its range, as a share of the range, sits on the bound.
const NEAR_BOUND: f64 = 0.01;

/// The least and the largest value of an axis.
#[derive(Clone, Copy, Debug)]
struct Span {
    low: f64,
    high: f64,
}

impl Span {
    fn of(axis: &[f64]) -> Self {
        Self {
            low: axis.iter().copied().fold(f64::INFINITY, f64::min),
            high: axis.iter().copied().fold(0.0, f64::max),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Knob {
    Period,
    Multiple,
    Mu,
    EtaMin,
    /// The weight of this channel. The first channel's stays as it is.
    Weight(usize),
}

impl Knob {
    /// To the search's coordinate. For μ, what counts is the size of a zoom step, ln(1/μ).
    fn encode(self, value: f64) -> f64 {
        if self == Self::Mu {
            -libm::log(-libm::log(value))
        } else {
            libm::log(value)
        }
    }

    fn decode(self, coordinate: f64) -> f64 {
        if self == Self::Mu {
            libm::exp(-libm::exp(-coordinate))
        } else {
            libm::exp(coordinate)
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Coordinate {
    knob: Knob,
    span: Span,
    pub low: f64,
    pub high: f64,
    pub start: f64,
    pub step: f64,
}

impl Coordinate {
    fn new(knob: Knob, span: Span) -> Self {
        let low = knob.encode(span.low);
        let high = knob.encode(span.high);
        Self {
            knob,
            span,
            low,
            high,
            start: 0.5 * (low + high),
            step: 0.25 * (high - low),
        }
    }

    /// With five digits, which a person can type.
    fn value(&self, coordinate: f64) -> f64 {
        let exact = self.knob.decode(coordinate);
        let rounded: f64 = format!("{exact:.4e}").parse().unwrap_or(exact);
        rounded.clamp(self.span.low, self.span.high)
    }
}

#[derive(Clone, Debug)]
pub struct Space {
    /// Only of the knobs that have a range.
    pub coordinates: Vec<Coordinate>,
    /// The knobs that have none are as here.
    base: Draft,
    /// As the sweep gives them.
    grid: Grid,
}

/// Up to the longest period that can be certified, if the axis reaches past that.
fn periods(study: &Study) -> Span {
    let mut span = Span::of(&study.grid.h);
    if span.low < span.high
        && !advice::is_feasible(&study.system, span.high)
        && let Some(longest) = advice::longest_feasible_period(&study.system, span.low)
        && SHORT_OF_LONGEST * longest > span.low
    {
        span.high = span.high.min(SHORT_OF_LONGEST * longest);
    }
    span
}

/// θᵢ ∝ 1 / √εᵢ gives each channel the same share of ϱ². The multipliers move with θ, so it is taken twice.
fn balanced_theta(study: &Study, h: f64) -> Vec<f64> {
    let mut theta = study.grid.theta[0].clone();
    for _ in 0..2 {
        if let Some(found) = ThetaAnalysis::alone(study, h, &theta).search(Lmi::Held) {
            let weights: Vec<f64> = found
                .certificate
                .multipliers
                .iter()
                .map(|price| 1.0 / price.sqrt())
                .collect();
            theta = unit_length(&weights);
        }
    }
    theta
}

impl Space {
    /// One over all directions of θ, or one for each θ of the grid.
    pub fn all(study: &Study, fixes_theta: bool) -> Result<Vec<Self>> {
        let grid = &study.grid;
        if grid.lattice_count() == 0 {
            return Err(Error::input(
                "grid",
                "is missing. A search needs its axes, for the least and largest value of each knob",
            ));
        }

        let period = Coordinate::new(Knob::Period, periods(study));
        if fixes_theta {
            return Ok(grid
                .theta
                .iter()
                .map(|theta| Self::new(grid, period, theta, false))
                .collect());
        }
        let theta = balanced_theta(study, period.value(period.start));
        Ok(vec![Self::new(grid, period, &theta, true)])
    }

    fn new(grid: &Grid, period: Coordinate, theta: &[f64], is_theta_free: bool) -> Self {
        let varrho = Span::of(&grid.varrho);
        let (multiples, limits) = if grid.varrho_is_multiple {
            (varrho, Draft::WIDE_LIMITS)
        } else {
            let is_one_value = varrho.low == varrho.high;
            let high = if is_one_value {
                1.0
            } else {
                (varrho.high / varrho.low).max(LEAST_TOP_MULTIPLE)
            };
            (Span { low: 1.0, high }, [varrho.low, varrho.high])
        };
        let mut multiple = Coordinate::new(Knob::Multiple, multiples);
        multiple.start = libm::log(FIRST_MULTIPLE).clamp(multiple.low, multiple.high);
        multiple.step = multiple.step.min(MULTIPLE_STEP);

        let mut coordinates = vec![
            period,
            multiple,
            Coordinate::new(Knob::Mu, Span::of(&grid.mu)),
            Coordinate::new(Knob::EtaMin, Span::of(&grid.eta_min)),
        ];
        let design = Design {
            h: period.span.low,
            varrho: multiples.low,
            mu: grid.mu[0],
            eta_min: grid.eta_min[0],
            theta: theta.to_vec(),
        };

        if is_theta_free {
            let reach = libm::exp(THETA_REACH);
            coordinates.extend((1..theta.len()).map(|channel| Coordinate {
                step: THETA_STEP,
                ..Coordinate::new(
                    Knob::Weight(channel),
                    Span {
                        low: theta[channel] / reach,
                        high: theta[channel] * reach,
                    },
                )
            }));
        }
        coordinates.retain(|coordinate| coordinate.low < coordinate.high);

        Self {
            coordinates,
            base: Draft {
                design,
                is_multiple: true,
                limits,
            },
            grid: Grid {
                singles: Vec::new(),
                ..grid.clone()
            },
        }
    }

    pub fn dimensions(&self) -> usize {
        self.coordinates.len()
    }

    /// CMA-ES has done most of its work after about this many designs.
    pub fn usual_budget(&self) -> usize {
        100 * self.dimensions().max(2)
    }

    pub fn start(&self) -> Vec<f64> {
        self.coordinates
            .iter()
            .map(|coordinate| coordinate.start)
            .collect()
    }

    pub fn draft(&self, position: &[f64]) -> Draft {
        let mut draft = self.base.clone();
        let design = &mut draft.design;
        for (coordinate, &place) in self.coordinates.iter().zip(position) {
            let knob = match coordinate.knob {
                Knob::Period => &mut design.h,
                Knob::Multiple => &mut design.varrho,
                Knob::Mu => &mut design.mu,
                Knob::EtaMin => &mut design.eta_min,
                Knob::Weight(channel) => &mut design.theta[channel],
            };
            *knob = coordinate.value(place);
        }
        design.theta = unit_length(&design.theta);
        draft
    }

    /// A sentence for each axis of the sweep on whose end this design sits.
    pub fn bounds_met(&self, design: &Design, least_varrho: f64) -> Vec<String> {
        let grid = &self.grid;
        let varrho = if grid.varrho_is_multiple {
            design.varrho / least_varrho
        } else {
            design.varrho
        };
        let axes = [
            ("h", Knob::Period, &grid.h, design.h),
            ("varrho", Knob::Multiple, &grid.varrho, varrho),
            ("mu", Knob::Mu, &grid.mu, design.mu),
            ("eta_min", Knob::EtaMin, &grid.eta_min, design.eta_min),
        ];

        let mut sentences = Vec::new();
        for (name, knob, axis, value) in axes {
            let Coordinate {
                low, high, span, ..
            } = Coordinate::new(knob, Span::of(axis));
            let share = (knob.encode(value) - low) / (high - low);
            let cannot_go_lower =
                knob == Knob::Multiple && grid.varrho_is_multiple && span.low <= 1.0;
            let (end, bound, direction) = match share {
                _ if low == high => continue,
                ..NEAR_BOUND if !cannot_go_lower => ("lower", span.low, "downwards"),
                _ if share > 1.0 - NEAR_BOUND => ("upper", span.high, "upwards"),
                _ => continue,
            };
            sentences.push(format!(
                "The design sits on the {end} bound of {name}, {}. A better one may lie beyond: extend grid.{name} {direction}.",
                number(bound)
            ));
        }
        sentences
    }
}
