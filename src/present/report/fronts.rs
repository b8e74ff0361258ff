//! The designs and rivals that the report plots against one another.

use serde_json::{Value, json};

use crate::analysis::{Candidate, Measures, Metric, Ranking, RivalCandidate, evenly, pareto};
use crate::api::Results;
use crate::error::Result;
use crate::format::{number, numbers, rounded_up};
use crate::model::{Grid, RivalKind};

/// With θ written out, these keep each figure's data to about a megabyte.
const CLOUD_NUMBERS: usize = 100_000;
const FRONT_POINTS: usize = 300;

fn describe(candidate: &Candidate, grid: &Grid) -> String {
    let design = candidate.design(grid);
    format!(
        "point {}<br>h = {} s, ϱ = {}, μ = {}, η_min = {}<br>θ = {}",
        candidate.point,
        number(design.h),
        rounded_up(design.varrho),
        number(design.mu),
        number(design.eta_min),
        numbers(&design.theta)
    )
}

/// A design in the plane of traffic and control cost.
pub fn dot(candidate: &Candidate, grid: &Grid, ranking: &Ranking) -> Value {
    let traffic = candidate.measures.estimate(ranking.traffic());
    let cost = candidate.measures.estimate(ranking.control_cost());
    json!({
        "x": traffic.mean,
        "y": cost.mean,
        "errors": [traffic.error, cost.error],
        "radius": ranking.radius().of(candidate).mean,
        "text": describe(candidate, grid),
        "certified": candidate.certificate().is_some(),
    })
}

/// How many designs a figure can take.
pub fn room(grid: &Grid) -> usize {
    CLOUD_NUMBERS / (10 + grid.draft(0).design.theta.len())
}

/// All the designs that could be offered, whatever the conditions, or an evenly spread part of them.
pub fn cloud(results: &Results, ranking: &Ranking) -> Result<Value> {
    let grid = &results.folder.study.grid;
    // A stride with a factor in common with an axis would see only some of its values.
    let is_coprime = |&stride: &usize| {
        grid.shape()
            .iter()
            .all(|&length| (2..=stride).all(|d| stride % d != 0 || length % d != 0 || length == 0))
    };
    let stride = (grid.point_count().div_ceil(room(grid))..)
        .find(is_coprime)
        .unwrap_or(1);

    let pick = |mut block: Vec<Candidate>| {
        block.retain(|candidate| candidate.point % stride == 0);
        block
            .iter()
            .map(|candidate| dot(candidate, grid, ranking))
            .collect::<Vec<Value>>()
    };
    Ok(json!({ "stride": stride, "dots": Candidate::scan(results, &[], pick)?.concat() }))
}

/// The front of some designs or rivals in two metrics.
fn front<T: Copy>(entries: &[T], measures: fn(&T) -> &Measures, axes: [Metric; 2]) -> Vec<T> {
    let values = |entry: &T| axes.map(|metric| measures(entry).mean(metric));
    let mut known = entries.to_vec();
    known.retain(|entry| values(entry).iter().all(|value| value.is_finite()));
    pareto::front_of(&known, |entry| [values(entry)[0], values(entry)[1], 0.0])
}

fn line<T: Copy>(
    name: &str,
    entries: &[T],
    measures: fn(&T) -> &Measures,
    axes: [Metric; 2],
    text: impl Fn(&T) -> String,
) -> Value {
    let all = front(entries, measures, axes);
    let shown: Vec<&T> = evenly(all.len(), FRONT_POINTS)
        .into_iter()
        .map(|index| &all[index])
        .collect();
    let [x, y] = axes.map(|metric| {
        shown
            .iter()
            .map(|entry| measures(entry).mean(metric))
            .collect::<Value>()
    });
    json!({ "name": name, "x": x, "y": y, "text": shown.into_iter().map(text).collect::<Value>() })
}

/// For control cost and for `z_tail` against traffic: the front of each kind of scheme, under the conditions.
pub fn of_all_kinds(results: &Results, ranking: &Ranking) -> Result<Value> {
    let grid = &results.folder.study.grid;
    let planes = [ranking.control_cost(), Metric::Tail].map(|height| [ranking.traffic(), height]);
    let of_design: fn(&Candidate) -> &Measures = |candidate| &candidate.measures;

    let on_some_front = |block: Vec<Candidate>| {
        let (certified, others): (Vec<_>, Vec<_>) =
            block.into_iter().partition(|it| it.certificate().is_some());
        let fronts = planes.map(|axes| {
            [
                front(&certified, of_design, axes),
                front(&others, of_design, axes),
            ]
            .concat()
        });
        fronts.concat()
    };
    let mut designs = Candidate::scan(results, &ranking.filters, on_some_front)?.concat();
    designs.sort_by_key(|candidate| candidate.point);
    designs.dedup_by_key(|candidate| candidate.point);
    let (certified, others): (Vec<_>, Vec<_>) = designs
        .into_iter()
        .partition(|it| it.certificate().is_some());
    let rivals = RivalCandidate::all(results, &ranking.filters)?;

    let plane = |axes: [Metric; 2]| {
        let mut lines = vec![
            line("ADPETC, certified", &certified, of_design, axes, |it| {
                describe(it, grid)
            }),
            line("ADPETC, not certified", &others, of_design, axes, |it| {
                describe(it, grid)
            }),
        ];
        for kind in RivalKind::ALL {
            let own: Vec<RivalCandidate> = rivals
                .iter()
                .copied()
                .filter(|it| it.trigger.kind() == kind)
                .collect();
            let text = |it: &RivalCandidate| {
                let [h, sigma, delta] =
                    [it.trigger.h, it.trigger.sigma, it.trigger.delta].map(number);
                format!("rival {}<br>h = {h} s, σ = {sigma}, δ = {delta}", it.rival)
            };
            lines.push(line(kind.title(), &own, |it| &it.measures, axes, text));
        }
        json!({ "words": axes[1].words(), "title": axes[1].title(), "lines": lines })
    };
    Ok(planes.map(plane).into())
}

/// For a search: the objective of each design in the order in which it was tried, and whether it met the conditions.
pub fn search_progress(results: &Results, ranking: &Ranking) -> Result<Value> {
    let tried = Candidate::scan(results, &[], |block| block)?.concat();
    let eligible = Candidate::scan(results, &ranking.filters, |block| block)?.concat();

    let step = |candidate: &Candidate| {
        let meets = eligible
            .binary_search_by_key(&candidate.point, |it| it.point)
            .is_ok();
        json!({
            "x": candidate.point + 1,
            "y": ranking.objective_of(candidate).mean,
            "meets": meets && candidate.certificate().is_some(),
        })
    };
    Ok(tried.iter().map(step).collect())
}
