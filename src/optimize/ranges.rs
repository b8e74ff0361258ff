//! The least and the largest value of each parameter in a search. What the sweep leaves open is chosen from the loop.

use crate::analysis::ChannelSizes;
use crate::certificate::advice;
use crate::format::{floor_to_digits, number, two_digits};
use crate::model::{Axis, Domain, Family, Grid, Study, System};
use crate::numeric::length;
use crate::spec::uniform_theta;
use crate::store::CaseRow;

/// At the longest feasible period the least ϱ grows without bound, and a proof is slow to find.
const SHORT_OF_LONGEST: f64 = 0.97;
/// A value this near the end of its range, as a share of the range, sits on the bound.
const NEAR_BOUND: f64 = 0.01;
/// The range of δᵢ or of η_min, and the first δᵢ, as shares of the size that the channels reach.
const THRESHOLD_SHARES: [f64; 2] = [1e-6, 0.3];
const USUAL_DELTA_SHARE: f64 = 3e-3;
/// An axis of σ or δ that starts at 0 is searched down to this share of its largest value.
const SHARE_FOR_ZERO: f64 = 1e-4;
const USUAL_MU: [f64; 2] = [0.1, 0.9];
const USUAL_MULTIPLES: [f64; 2] = [1.0, 10.0];

/// The least and the largest value of an axis.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub fn of(axis: &[f64]) -> Self {
        Self {
            low: axis.iter().copied().fold(f64::INFINITY, f64::min),
            high: axis.iter().copied().fold(0.0, f64::max),
        }
    }

    /// `None` unless some value is positive.
    fn of_thresholds(axis: &[f64]) -> Option<Self> {
        let Self { low, high } = Self::of(axis);
        let low = if low > 0.0 {
            low
        } else {
            SHARE_FOR_ZERO * high
        };
        (high > 0.0).then_some(Self { low, high })
    }

    /// "lower" and its value, or "upper" and its value, if `value` sits on that end.
    fn end_at(self, axis: Axis, value: f64) -> Option<(&'static str, f64)> {
        let [low, high, value] = [self.low, self.high, value].map(|it| axis.to_search_scale(it));
        let share = (value - low) / (high - low);
        if low == high {
            None
        } else if share < NEAR_BOUND {
            Some(("lower", self.low))
        } else {
            (share > 1.0 - NEAR_BOUND).then_some(("upper", self.high))
        }
    }
}

pub struct DeltaRange {
    pub span: Span,
    /// Where a search starts.
    pub usual: f64,
}

pub struct Ranges {
    /// Its axes span the ranges of ADPETC.
    pub points: Grid,
    /// Whether those are the sweep's own.
    has_grid: bool,
    rival_periods: Span,
    /// No period can be shorter.
    delay: f64,
    pub sigma: Span,
    /// For each channel.
    pub deltas: Vec<DeltaRange>,
}

/// From a tenth of the longest period that can be certified up to that period, which leaves a run at least ten samples.
pub fn periods_from_loop(study: &Study) -> Vec<f64> {
    if let Domain::Discrete { h } = study.system.controller.domain {
        return vec![h];
    }
    let horizon = study.experiment.horizon;
    let feasible = advice::longest_feasible_period(&study.system, 1e-3 * horizon);
    let longest = feasible.unwrap_or(f64::INFINITY).min(0.1 * horizon);
    let delay = study.system.delay;
    vec![two_digits(0.1 * longest).max(delay), longest.max(delay)]
}

/// For a sweep without a grid. `size` is what the channels reach together.
fn usual_grid(system: &System, periods: Span, size: f64) -> Grid {
    let channels = system.sizes().channels();
    let mut grid = Grid::of_listed(Family::Adpetc, channels, Vec::new());
    grid.set_axis(Axis::H, vec![periods.low, periods.high]);
    grid.set_axis(Axis::Theta, uniform_theta(system));
    grid.set_axis(Axis::Varrho, USUAL_MULTIPLES.into());
    grid.varrho_is_multiple = true;
    grid.set_axis(Axis::Mu, USUAL_MU.into());
    grid.set_axis(
        Axis::EtaMin,
        THRESHOLD_SHARES
            .map(|share| two_digits(share * size))
            .into(),
    );
    grid
}

fn delta_ranges(rivals: &Grid, sizes: &[f64]) -> Vec<DeltaRange> {
    let axis = rivals.numbers(Axis::Delta);
    let has_weight = rivals.delta_weights.iter().any(|&weight| weight > 0.0);
    let Some(given) = Span::of_thresholds(axis).filter(|_| has_weight) else {
        let from_size = |size: &f64| DeltaRange {
            span: Span::of(&THRESHOLD_SHARES.map(|share| two_digits(share * size))),
            usual: USUAL_DELTA_SHARE * size,
        };
        return sizes.iter().map(from_size).collect();
    };
    let positive = axis.iter().copied().filter(|&delta| delta > 0.0);
    let usual = (positive.fold(f64::INFINITY, f64::min) * given.high).sqrt();
    let weighted = |weight: &f64| DeltaRange {
        span: Span::of(&[weight * given.low, weight * given.high]),
        usual: weight * usual,
    };
    rivals.delta_weights.iter().map(weighted).collect()
}

impl Ranges {
    pub fn of(study: &Study) -> Self {
        let channels = study.system.sizes().channels();
        let rivals = study.grid(Family::Rivals);
        let products = [rivals, study.points()]
            .into_iter()
            .filter(|grid| grid.product_count() > 0);
        let given = products.map(|grid| Span::of(grid.numbers(Axis::H))).next();
        let periods = given.unwrap_or_else(|| Span::of(&periods_from_loop(study)));
        let sizes = ChannelSizes::of(study, periods.low).map_or(
            study.system.nodes.zero_where_wired(&vec![1.0; channels]),
            |sizes| sizes.peaks().to_vec(),
        );
        let has_grid = study.points().product_count() > 0;
        let points = if has_grid {
            study.points().clone()
        } else {
            usual_grid(&study.system, periods, length(&sizes))
        };
        Self {
            points,
            has_grid,
            rival_periods: periods,
            delay: study.system.delay,
            sigma: Span::of_thresholds(rivals.numbers(Axis::Sigma)).unwrap_or(Span {
                low: SHARE_FOR_ZERO,
                high: 1.0,
            }),
            deltas: delta_ranges(rivals, &sizes),
        }
    }

    pub fn shortest_period(&self) -> f64 {
        self.rival_periods.low
    }

    fn periods(&self, family: Family) -> Span {
        match family {
            Family::Adpetc => Span::of(self.points.numbers(Axis::H)),
            Family::Rivals => self.rival_periods,
        }
    }

    /// Up to the longest period that can be certified, if the range reaches that far.
    pub fn certifiable_periods(&self, study: &Study, family: Family) -> Span {
        let mut span = self.periods(family);
        if span.low < span.high
            && !advice::is_feasible(&study.system, span.high / SHORT_OF_LONGEST)
            && let Some(longest) = advice::longest_feasible_period(&study.system, span.low)
            && SHORT_OF_LONGEST * longest > span.low
        {
            // The search's other values have five digits too.
            let shorter = floor_to_digits(SHORT_OF_LONGEST * longest, 5);
            span.high = shorter.clamp(span.low, span.high);
        }
        span
    }

    /// A sentence for each range on whose end this design sits.
    pub fn bounds_met(&self, row: &CaseRow) -> Vec<String> {
        let family = row.trigger.family();
        let mut sentences = Vec::new();
        for axis in row
            .trigger
            .defining_axes()
            .filter(|&axis| axis != Axis::Theta)
        {
            let is_multiple = axis == Axis::Varrho && self.points.varrho_is_multiple;
            let unit = if is_multiple {
                row.verdict.limit().unwrap_or(f64::NAN)
            } else {
                1.0
            };
            for (entry, value) in row.trigger.get(axis).iter().enumerate() {
                let span = match axis {
                    Axis::H => self.periods(family),
                    Axis::Sigma => self.sigma,
                    Axis::ChannelDelta => self.deltas[entry].span,
                    _ => Span::of(self.points.numbers(axis)),
                };
                let Some((end, bound)) = span.end_at(axis, value / unit) else {
                    continue;
                };
                // Below these lies another scheme, or no certificate.
                let cannot_go_lower = matches!(axis, Axis::Sigma | Axis::ChannelDelta)
                    || (is_multiple && span.low <= 1.0)
                    || (axis == Axis::H && span.low <= self.delay);
                if end == "lower" && cannot_go_lower {
                    continue;
                }
                let key = format!("{}.{}", family.info().key, axis.name());
                let name = if axis.is_vector() {
                    format!("{}_{}", axis.name(), entry + 1)
                } else {
                    axis.name().into()
                };
                let direction = if end == "lower" {
                    "downwards"
                } else {
                    "upwards"
                };
                let fix = if family == Family::Adpetc && !self.has_grid {
                    "add a [grid] table with wider axes".into()
                } else {
                    format!("extend {key} {direction}")
                };
                sentences.push(format!("The design sits on the {end} bound of {name}, {}. A better one may lie beyond: {fix}.", number(bound)));
            }
        }
        sentences
    }
}
