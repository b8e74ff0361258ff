//! The designs and rivals that the report plots against one another.

use serde_json::{Value, json};

use crate::analysis::{Candidate, Metric, Ranking, evenly, pareto};
use crate::error::Result;
use crate::format::numbers;
use crate::model::{Axis, Family, Grid, Scheme, Study};
use crate::store::Folder;

/// With θ written out, these keep each figure's data to about a megabyte.
const CLOUD_NUMBERS: usize = 100_000;
const FRONT_POINTS: usize = 300;

fn describe(candidate: &Candidate, study: &Study) -> String {
    let trigger = candidate.trigger(study);
    let scalar = |axis: Axis| {
        let value = axis.rounding().text(trigger.get(axis)[0]);
        format!("{} = {value} {}", axis.symbol(), axis.info().unit)
            .trim_end()
            .to_owned()
    };
    let family = candidate.family;
    let scalars = Vec::from_iter(family.scalar_axes().map(scalar)).join(", ");
    let mut text = format!("{} {}<br>{scalars}", family.info().row, candidate.number);
    for axis in family.axes().filter(|axis| axis.is_vector()) {
        text += &format!("<br>{} = {}", axis.symbol(), numbers(trigger.get(axis)));
    }
    text
}

/// A design in the plane of traffic and control cost.
pub fn dot(candidate: &Candidate, study: &Study, ranking: &Ranking) -> Value {
    let traffic = candidate.measures.estimate(ranking.traffic());
    let cost = candidate.measures.estimate(ranking.control_cost());
    json!({
        "x": traffic.mean,
        "y": cost.mean,
        "errors": [traffic.error, cost.error],
        "radius": ranking.radius().of(candidate).mean,
        "text": describe(candidate, study),
        "certified": candidate.certificate().is_some(),
    })
}

/// How many designs a figure can take.
pub fn room(grid: &Grid) -> usize {
    CLOUD_NUMBERS / (10 + grid.case(0).trigger.get(Axis::Theta).len())
}

/// All the designs that could be offered, whatever the conditions, or an evenly spread part of them.
pub fn cloud(folder: &Folder, ranking: &Ranking) -> Result<Value> {
    let grid = folder.study.points();
    // A stride with a factor in common with an axis would see only some of its values.
    let is_coprime = |&stride: &usize| {
        grid.shape()
            .iter()
            .all(|&length| (2..=stride).all(|d| stride % d != 0 || length % d != 0 || length == 0))
    };
    let stride = (grid.count().div_ceil(room(grid))..)
        .find(is_coprime)
        .unwrap_or(1);

    let pick = |mut batch: Vec<Candidate>| {
        batch.retain(|candidate| candidate.number % stride == 0);
        batch
            .iter()
            .map(|candidate| dot(candidate, &folder.study, ranking))
            .collect::<Vec<Value>>()
    };
    Ok(
        json!({ "stride": stride, "dots": Candidate::scan(folder, Family::Adpetc, &[], pick)?.concat() }),
    )
}

/// The front of some cases in two metrics.
fn front(candidates: impl Iterator<Item = Candidate>, axes: [Metric; 2]) -> Vec<Candidate> {
    let values = |it: &Candidate| axes.map(|metric| it.measures.mean(metric));
    let known =
        Vec::from_iter(candidates.filter(|it| values(it).iter().all(|value| value.is_finite())));
    pareto::front_of(&known, |it| [values(it)[0], values(it)[1], 0.0])
}

/// For control cost and for `z_tail` against traffic: the front of each scheme, under the conditions.
pub fn of_all_schemes(folder: &Folder, ranking: &Ranking) -> Result<Value> {
    let study = &folder.study;
    let mut lines = vec![
        (Scheme::Adpetc, true, "ADPETC, certified"),
        (Scheme::Adpetc, false, "ADPETC, not certified"),
    ];
    lines.extend(Scheme::RIVALS.map(|scheme| (scheme, false, scheme.title())));
    let planes = [ranking.control_cost(), Metric::Tail].map(|height| [ranking.traffic(), height]);

    // For each plane, the front of each line.
    let fronts_of = |batch: Vec<Candidate>| {
        let kinds = Vec::from_iter(
            batch
                .iter()
                .map(|it| (it.trigger(study).scheme(), it.certificate().is_some())),
        );
        planes.map(|axes| {
            let of_line = |&(scheme, is_certified, _): &(Scheme, bool, &str)| {
                let own = batch
                    .iter()
                    .zip(&kinds)
                    .filter(|(_, kind)| **kind == (scheme, is_certified));
                front(own.map(|(it, _)| *it), axes)
            };
            Vec::from_iter(lines.iter().map(of_line))
        })
    };
    let mut batches = Vec::new();
    for family in Family::ALL {
        batches.extend(Candidate::scan(
            folder,
            family,
            &ranking.filters,
            fronts_of,
        )?);
    }

    let plane = |(plane, axes): (usize, [Metric; 2])| {
        let line = |(line, (_, _, name)): (usize, &(Scheme, bool, &str))| {
            let all = front(
                batches.iter().flat_map(|batch| batch[plane][line].clone()),
                axes,
            );
            let shown = evenly(&all, FRONT_POINTS);
            let [x, y] = axes
                .map(|metric| Value::from_iter(shown.iter().map(|it| it.measures.mean(metric))));
            let text = Value::from_iter(shown.iter().map(|it| describe(it, study)));
            json!({ "name": name, "x": x, "y": y, "text": text })
        };
        let lines = Value::from_iter(lines.iter().enumerate().map(line));
        json!({ "words": axes[1].words(), "title": axes[1].title(), "lines": lines })
    };
    Ok(planes.into_iter().enumerate().map(plane).collect())
}

/// For a search: the objective of each design in the order in which it was tried, and whether it met the conditions.
pub fn search_progress(folder: &Folder, ranking: &Ranking) -> Result<Value> {
    let tried = Candidate::all(folder, Family::Adpetc, &[])?;
    let eligible = Candidate::all(folder, Family::Adpetc, &ranking.filters)?;

    let step = |candidate: &Candidate| {
        let meets = eligible
            .binary_search_by_key(&candidate.number, |it| it.number)
            .is_ok();
        json!({
            "x": candidate.number + 1,
            "y": ranking.objective_of(candidate).mean,
            "meets": meets && candidate.certificate().is_some(),
        })
    };
    Ok(tried.iter().map(step).collect())
}
