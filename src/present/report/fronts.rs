//! The designs and rivals that the report plots against one another.

use serde_json::{Value, json};

use crate::analysis::{Candidate, Metric, Ranking, evenly, pareto};
use crate::error::Result;
use crate::format::numbers;
use crate::model::{Axis, Family, Scheme, Study};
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
    for axis in family.column_axes().filter(|axis| axis.is_vector()) {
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
pub fn room(study: &Study) -> usize {
    CLOUD_NUMBERS / (10 + study.system.sizes().channels())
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
    let stride = (grid.count().div_ceil(room(&folder.study)).max(1)..)
        .find(is_coprime)
        .unwrap_or(1);

    // They are copied out, since `retain` would keep the memory of every batch.
    let pick = |batch: Vec<Candidate>| {
        Vec::from_iter(batch.iter().filter(|it| it.number % stride == 0).copied())
    };
    let meeting = Candidate::scan(folder, Family::Adpetc, &ranking.filters, pick)?.concat();
    let marked = |candidate: &Candidate| {
        let mut dot = dot(candidate, &folder.study, ranking);
        dot["meets"] = meeting
            .binary_search_by_key(&candidate.number, |it| it.number)
            .is_ok()
            .into();
        dot
    };
    let all = Candidate::scan(folder, Family::Adpetc, &[], pick)?.concat();
    Ok(json!({ "stride": stride, "dots": Value::from_iter(all.iter().map(marked)) }))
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
    let lines = Vec::from_iter(
        Scheme::ALL
            .iter()
            .flat_map(|&scheme| [(scheme, true), (scheme, false)]),
    );
    let planes = [ranking.control_cost(), Metric::Tail].map(|height| [ranking.traffic(), height]);

    // For each plane, the front of each line.
    let fronts_of = |batch: Vec<Candidate>| {
        let kinds = Vec::from_iter(
            batch
                .iter()
                .map(|it| (it.trigger(study).scheme(), it.certificate().is_some())),
        );
        planes.map(|axes| {
            let of_line = |&(scheme, is_certified): &(Scheme, bool)| {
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
        let line = |(line, (scheme, is_certified)): (usize, &(Scheme, bool))| {
            let all = front(
                batches.iter().flat_map(|batch| batch[plane][line].clone()),
                axes,
            );
            let shown = evenly(&all, FRONT_POINTS);
            let [x, y] = axes
                .map(|metric| Value::from_iter(shown.iter().map(|it| it.measures.mean(metric))));
            let text = Value::from_iter(shown.iter().map(|it| describe(it, study)));
            json!({ "scheme": scheme, "name": scheme.title(), "certified": is_certified, "x": x, "y": y, "text": text })
        };
        let lines = Value::from_iter(lines.iter().enumerate().map(line));
        json!({ "words": axes[1].words(), "title": axes[1].title(), "lines": lines })
    };
    Ok(planes.into_iter().enumerate().map(plane).collect())
}

/// For each scheme of a search: the objective of its designs in the order in which they were tried, and whether
/// each met the conditions.
pub fn search_progress(folder: &Folder, ranking: &Ranking, schemes: &[Scheme]) -> Result<Value> {
    let of_each_family = |filters| {
        let of_family = |family| Candidate::all(folder, family, filters);
        Family::ALL
            .into_iter()
            .map(of_family)
            .collect::<Result<Vec<_>>>()
    };
    let all_tried = of_each_family(&[])?;
    let all_eligible = of_each_family(&ranking.filters)?;

    let of_scheme = |&scheme: &Scheme| {
        let family = scheme.family();
        let grid = folder.study.grid(family);
        let numbers = Vec::from_iter(
            (0..grid.count()).filter(|&number| grid.case(number).trigger.scheme() == scheme),
        );
        let tried = &all_tried[family as usize];
        let eligible = &all_eligible[family as usize];
        let step = |candidate: &Candidate| {
            let meets = eligible
                .binary_search_by_key(&candidate.number, |it| it.number)
                .is_ok();
            Some(json!({
            "x": numbers.binary_search(&candidate.number).ok()? + 1,
            "y": ranking.objective().of(candidate).mean,
            "meets": meets && candidate.certificate().is_some(),
            }))
        };
        json!({ "name": scheme.title(), "designs": numbers.len(), "steps": Value::from_iter(tried.iter().filter_map(step)) })
    };
    Ok(schemes.iter().map(of_scheme).collect())
}
