//! The designs and rivals that the report plots against one another.

use serde_json::{Value, json};

use super::units::Plotted;
use crate::analysis::{Quantity, Scorer, evenly, pareto};
use crate::error::Result;
use crate::format::numbers;
use crate::model::{Axis, Family, Scenario, Scheme};
use crate::store::{CaseRow, Folder};

/// With θ written out, these keep each figure's data to about a megabyte.
const CLOUD_NUMBERS: usize = 100_000;
const FRONT_POINTS: usize = 400;

fn describe(row: &CaseRow) -> String {
    let trigger = &row.trigger;
    let scalar = |axis: Axis| {
        let value = axis.rounding().text(trigger.get(axis)[0]);
        format!("{} = {value} {}", axis.symbol(), axis.info().unit)
            .trim_end()
            .to_owned()
    };
    let family = trigger.family();
    let scalars = Vec::from_iter(family.scalar_axes().map(scalar)).join(", ");
    let mut text = format!("{}<br>{scalars}", row.case_number());
    for axis in family.column_axes().filter(|axis| axis.is_vector()) {
        text += &format!("<br>{} = {}", axis.symbol(), numbers(trigger.get(axis)));
    }
    text
}

/// A design in a plane.
pub fn dot(row: &CaseRow, [across, up]: [Plotted; 2]) -> Value {
    json!({ "x": across.value(row), "y": up.value(row), "errors": [across.error(row), up.error(row)], "text": describe(row), "certified": row.is_certified() })
}

/// How many designs a figure can take.
fn room(scenario: &Scenario) -> usize {
    CLOUD_NUMBERS / (10 + scenario.system.sizes().channels())
}

/// All the family's designs that could be offered, whatever the conditions, or an evenly spread part of them.
pub fn cloud(folder: &Folder, scorer: &Scorer, family: Family) -> Result<Value> {
    let grid = folder.study.grid(family);
    let plane = scorer.ranking.plane().map(Plotted::new);
    // A stride with a factor in common with an axis would see only some of its values.
    let is_coprime = |&stride: &usize| {
        grid.shape()
            .iter()
            .all(|&length| (2..=stride).all(|d| stride % d != 0 || length % d != 0 || length == 0))
    };
    let stride = (grid.count().div_ceil(room(&folder.study.scenario)).max(1)..)
        .find(is_coprime)
        .unwrap_or(1);

    let marked = |row: &CaseRow| {
        let mut dot = dot(row, plane);
        dot["scheme"] = json!(row.scheme);
        dot["meets"] = scorer.meets_all(row).into();
        dot
    };
    let dots = scorer.scan(folder, family, |rows| {
        Vec::from_iter(rows.iter().filter(|it| it.number % stride == 0).map(marked))
    })?;
    Ok(json!({ "stride": stride, "dots": dots.concat() }))
}

/// The front of some rows in two quantities.
fn front<'r>(rows: impl Iterator<Item = &'r CaseRow>, axes: [Plotted; 2]) -> Vec<&'r CaseRow> {
    let values = |row: &CaseRow| axes.map(|axis| axis.quantity.loss(row).mean);
    let known = Vec::from_iter(rows.filter(|row| values(row).iter().all(|it| it.is_finite())));
    pareto::front_of(&known, |row| [values(row)[0], values(row)[1], 0.0])
}

/// In the ranking's plane, and with `z_tail` as the height: the front of each scheme, under the conditions.
pub fn of_all_schemes(
    folder: &Folder,
    scorer: &Scorer,
    recommended: Option<&CaseRow>,
) -> Result<Value> {
    let ranking = scorer.ranking;
    let lines = Vec::from_iter(
        Scheme::ALL
            .iter()
            .flat_map(|&scheme| [(scheme, true), (scheme, false)]),
    );
    let [across, up] = ranking.plane();
    let planes = [up, Quantity::TAIL].map(|height| [across, height].map(Plotted::new));

    // For each plane, the front of each line.
    let fronts_of = |mut rows: Vec<CaseRow>| {
        rows.retain(|row| scorer.meets_all(row));
        planes.map(|axes| {
            let of_line = |line: &(Scheme, bool)| {
                let own = rows
                    .iter()
                    .filter(|it| (it.scheme, it.is_certified()) == *line);
                Vec::from_iter(front(own, axes).into_iter().cloned())
            };
            Vec::from_iter(lines.iter().map(of_line))
        })
    };
    let mut batches = Vec::new();
    for family in Family::ALL {
        batches.extend(scorer.scan(folder, family, fronts_of)?);
    }

    let plane = |(plane, axes): (usize, [Plotted; 2])| {
        let line = |(line, (scheme, is_certified)): (usize, &(Scheme, bool))| {
            let all = front(batches.iter().flat_map(|batch| &batch[plane][line]), axes);
            let shown = evenly(&all, FRONT_POINTS);
            let [x, y] = axes.map(|axis| Value::from_iter(shown.iter().map(|it| axis.value(it))));
            let text = Value::from_iter(shown.into_iter().map(describe));
            json!({ "scheme": scheme, "name": scheme.title(), "certified": is_certified, "x": x, "y": y, "text": text, "size": all.len() })
        };
        let lines = Value::from_iter(lines.iter().enumerate().map(line));
        json!({ "words": axes[1].quantity.words(), "titles": axes.map(Plotted::title), "lines": lines, "recommended": recommended.map(|it| dot(it, axes)) })
    };
    Ok(planes.into_iter().enumerate().map(plane).collect())
}

/// For each scheme of a search: the objective of its designs in the order in which they were tried, and whether
/// each met the conditions.
pub fn search_progress(
    folder: &Folder,
    scorer: &Scorer,
    schemes: &[Scheme],
    recommended: Option<&CaseRow>,
) -> Result<Value> {
    let mut tried = Vec::new();
    for family in Family::ALL {
        tried.extend(scorer.scan_all(folder, family, |rows| rows)?.concat());
    }
    let objective = Plotted::new(scorer.ranking.objective());
    let is_recommended =
        |row: &CaseRow| recommended.is_some_and(|it| it.case_number() == row.case_number());
    let of_scheme = |&scheme: &Scheme| {
        let own = tried.iter().filter(|row| row.scheme == scheme);
        let shown = (1..)
            .zip(own.clone())
            .filter(|(_, row)| scorer.exclusion(row).is_none());
        let steps = shown.map(|(x, row)| json!({ "x": x, "y": objective.value(row), "meets": scorer.is_eligible(row), "is_recommended": is_recommended(row) }));
        json!({ "name": scheme.title(), "designs": own.count(), "steps": Value::from_iter(steps) })
    };
    Ok(schemes.iter().map(of_scheme).collect())
}
