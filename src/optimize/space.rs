//! The designs that a search may try, in coordinates in which a step means about the same everywhere.

use crate::certificate::{Lmi, ThetaAnalysis, advice};
use crate::error::{Error, Result};
use crate::format::number;
use crate::model::{Axis, Case, Grid, Study, Trigger, unit_length};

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

#[derive(Clone, Copy, Debug)]
pub struct Coordinate {
    axis: Axis,
    /// Which entry of a vector it moves. The first stays as it is.
    entry: usize,
    span: Span,
    pub low: f64,
    pub high: f64,
    pub start: f64,
    pub step: f64,
}

impl Coordinate {
    fn new(axis: Axis, span: Span) -> Self {
        let low = axis.to_search_scale(span.low);
        let high = axis.to_search_scale(span.high);
        Self {
            axis,
            entry: 0,
            span,
            low,
            high,
            start: 0.5 * (low + high),
            step: 0.25 * (high - low),
        }
    }

    /// With five digits, which a person can type.
    fn value(&self, coordinate: f64) -> f64 {
        let exact = self.axis.value_at(coordinate);
        let rounded: f64 = format!("{exact:.4e}").parse().unwrap_or(exact);
        rounded.clamp(self.span.low, self.span.high)
    }
}

#[derive(Clone, Debug)]
pub struct Space {
    /// Only for the axes that have a range.
    pub coordinates: Vec<Coordinate>,
    /// The other axes keep the values that they have here.
    base: Case,
}

/// Up to the longest period that can be certified, if the axis reaches past that.
fn periods(study: &Study) -> Span {
    let mut span = Span::of(study.points().numbers(Axis::H));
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
    let mut theta = study.case(0).trigger.get(Axis::Theta).to_vec();
    for _ in 0..2 {
        if let Some(found) = ThetaAnalysis::alone(study, h, &theta).least(Lmi::Held) {
            let multipliers = found.certificate.multipliers.iter();
            theta = unit_length(&Vec::from_iter(multipliers.map(|it| 1.0 / it.sqrt())));
        }
    }
    theta
}

impl Space {
    /// One over all directions of θ, or one for each θ of the grid.
    pub fn all(study: &Study, fixes_theta: bool) -> Result<Vec<Self>> {
        let grid = study.points();
        if grid.product_count() == 0 {
            return Err(Error::input(
                "grid",
                "is missing. A search needs its axes, for the least and largest value of each parameter",
            ));
        }

        let period = Coordinate::new(Axis::H, periods(study));
        if fixes_theta {
            let with_theta = |theta| Self::new(grid, period, theta, false);
            return Ok(grid.values(Axis::Theta).map(with_theta).collect());
        }
        let theta = balanced_theta(study, period.value(period.start));
        Ok(vec![Self::new(grid, period, &theta, true)])
    }

    fn new(grid: &Grid, period: Coordinate, theta: &[f64], is_theta_free: bool) -> Self {
        let varrho = Span::of(grid.numbers(Axis::Varrho));
        let (multiples, limits) = if grid.varrho_is_multiple {
            (varrho, Case::WIDE_LIMITS)
        } else {
            let is_one_value = varrho.low == varrho.high;
            let high = if is_one_value {
                1.0
            } else {
                (varrho.high / varrho.low).max(LEAST_TOP_MULTIPLE)
            };
            (Span { low: 1.0, high }, [varrho.low, varrho.high])
        };
        let mut multiple = Coordinate::new(Axis::Varrho, multiples);
        multiple.start = libm::log(FIRST_MULTIPLE).clamp(multiple.low, multiple.high);
        multiple.step = multiple.step.min(MULTIPLE_STEP);

        let mut trigger = grid.case(0).trigger;
        let mut coordinates = Vec::new();
        for axis in grid.family().scalar_axes() {
            let coordinate = match axis {
                Axis::H => period,
                Axis::Varrho => multiple,
                _ => Coordinate::new(axis, Span::of(grid.numbers(axis))),
            };
            trigger.get_mut(axis)[0] = coordinate.span.low;
            coordinates.push(coordinate);
        }

        trigger.get_mut(Axis::Theta).copy_from_slice(theta);
        if is_theta_free {
            let reach = libm::exp(THETA_REACH);
            for (entry, weight) in theta.iter().enumerate().skip(1) {
                let span = Span {
                    low: weight / reach,
                    high: weight * reach,
                };
                coordinates.push(Coordinate {
                    entry,
                    step: THETA_STEP,
                    ..Coordinate::new(Axis::Theta, span)
                });
            }
        }
        coordinates.retain(|coordinate| coordinate.low < coordinate.high);

        Self {
            coordinates,
            base: Case {
                trigger,
                is_multiple: true,
                limits,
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

    pub fn start(&self) -> Case {
        self.case(&Vec::from_iter(self.coordinates.iter().map(|it| it.start)))
    }

    pub fn case(&self, position: &[f64]) -> Case {
        let mut case = self.base.clone();
        for (coordinate, &place) in self.coordinates.iter().zip(position) {
            case.trigger.get_mut(coordinate.axis)[coordinate.entry] = coordinate.value(place);
        }
        let theta = case.trigger.get_mut(Axis::Theta);
        theta.copy_from_slice(&unit_length(theta));
        case
    }
}

/// A sentence for each axis of the sweep on whose end this trigger sits.
pub fn bounds_met(grid: &Grid, trigger: &Trigger, least_varrho: f64) -> Vec<String> {
    let mut sentences = Vec::new();
    for axis in grid.family().scalar_axes() {
        let name = axis.name();
        let is_multiple = axis == Axis::Varrho && grid.varrho_is_multiple;
        let value = trigger.get(axis)[0] / if is_multiple { least_varrho } else { 1.0 };
        let Coordinate {
            low, high, span, ..
        } = Coordinate::new(axis, Span::of(grid.numbers(axis)));
        let share = (axis.to_search_scale(value) - low) / (high - low);
        let cannot_go_lower = is_multiple && span.low <= 1.0;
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
