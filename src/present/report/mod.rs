//! `report.html`: one page that holds its data and its plotting library.

mod fronts;
mod response;
mod subgrid;

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::findings::{against_rivals, counts_text, findings, heading};
use super::nodes::{channel_label, nodes_table};
use super::tables::{leaders_table, schemes_table, theta_legend};
use crate::analysis::{BestDesigns, Ranking, Recommendation, Scorer, evenly};
use crate::certificate::{Status, period_limit};
use crate::column::{Column, Kind, Role, about, columns, columns_of};
use crate::error::Result;
use crate::format::{duration, with_unit};
use crate::model::{Axis, Family, Scheme};
use crate::simulation::bits;
use crate::store::{Decoded, Folder, Table};
use subgrid::Subgrid;

/// With Plotly's 5 MB these keep the page under 15 MB.
const METRIC_VALUES: usize = 500_000;
const MAP_POINTS: usize = 30_000;
const AXIS_VALUES: usize = 300;
const FRONT_POINTS: usize = 1000;
const SWEEP_CHARACTERS: usize = 100_000;

#[derive(Clone, Default)]
struct MessageLengths {
    message_bits_bound: f64,
    m_max: f64,
}

columns!(MessageLengths {
    message_bits_bound: about("", "").whole(),
    m_max: about("", "").whole(),
});

/// How many certified points have each pair of bound and longest payload of a count, in bits.
fn bits_against_bound(folder: &Folder) -> Result<Value> {
    let blank = MessageLengths::default();
    let pairs_of = |rows: &Decoded| {
        let mut counts = BTreeMap::<[u16; 2], usize>::new();
        for row in rows.rows(&blank) {
            let bound = row.message_bits_bound;
            if bound > 0.0 && row.m_max >= 0.0 {
                let payload = if row.m_max > 0.0 {
                    bits(row.m_max)
                } else {
                    0.0
                };
                let used = folder.study.scenario.network.padded(payload);
                *counts.entry([bound as u16, used as u16]).or_default() += 1;
            }
        }
        counts
    };

    let mut all = BTreeMap::<[u16; 2], usize>::new();
    let batches = folder.scan(Family::Adpetc, &columns_of(&blank), pairs_of)?;
    for (pair, points) in batches.into_iter().flatten() {
        *all.entry(pair).or_default() += points;
    }
    let entry = |([bound, used], points): ([u16; 2], usize)| json!({ "bound": bound, "used": used, "points": points });
    Ok(all.into_iter().map(entry).collect())
}

fn leaders(folder: &Folder, ranking: &Ranking, designs: &BestDesigns) -> Result<Value> {
    let mut all = Vec::new();
    let rival = designs
        .recommended
        .as_ref()
        .map(|best| &best.row)
        .filter(|row| !row.is_point());
    let of_adpetc = designs.leaders().map(|(key, _, row)| (key, row));
    for (key, row) in of_adpetc.into_iter().chain([("recommended", rival)]) {
        let Some(row) = row else { continue };
        let whole = folder.row(row.case_number())?.statistics;
        all.push(json!({
            "key": key,
            "h": row.trigger.h(),
            "dot": fronts::dot(row, ranking),
            "channel_saving": whole.channel_saving,
            "channel_power": whole.power_shares.channel_power,
            "node_power": whole.power_shares.node_power,
        }));
    }
    Ok(all.into())
}

/// The figures that need the axes of a grid. Null for a sweep of single designs.
fn lattice(folder: &Folder, designs: &BestDesigns) -> Result<Value> {
    let grid = folder.study.points();
    if grid.product_count() == 0 {
        return Ok(Value::Null);
    }

    let is_done = |part: &usize| !designs.census.missing_parts.contains(part);
    let first_done = folder.parts_of(Family::Adpetc).find(is_done);
    let leaders = [designs.best_point(), designs.best_uncertified.as_ref()];
    let mut choices = Vec::from_iter(leaders.iter().flatten().map(|it| it.number));
    choices.extend(first_done.map(|part| folder.cases_of(part).start));
    choices.retain(|&point| point < grid.product_count());
    let through = choices.first().copied().unwrap_or(0);

    let is_metric = |column: &&Column| {
        let is_other_text = matches!(column.kind, Kind::Text(_)) && column.name != "status";
        let heading = &column.heading;
        !is_other_text
            && heading.role != Role::Setting
            && heading.applies_to(&folder.study.scenario)
    };
    let columns = folder.columns(Table::POINTS).iter();

    let metrics: Vec<Column> = columns.clone().filter(is_metric).cloned().collect();
    let is_on_map = |column: &&Column| {
        column.heading.role == Role::Verdict || column.name == Axis::Varrho.name()
    };
    let verdicts: Vec<Column> = columns.filter(is_on_map).cloned().collect();
    let axes = || grid.family().axes();
    let shape = Vec::from_iter(grid.shape().iter().map(|&length| length.min(AXIS_VALUES)));
    // Verdicts depend on the axes up to ϱ.
    let mut map_shape = shape.clone();
    map_shape[axes().take_while(|&axis| axis != Axis::Varrho).count() + 1..].fill(1);
    let describe = |axis: Axis| {
        let info = axis.info();
        json!({ "name": info.name, "title": info.title, "unit": info.unit, "symbol": axis.symbol(), "is_vector": axis.is_vector() })
    };

    Ok(json!({
        "axes": Value::from_iter(axes().map(describe)),
        "shape": grid.shape(),
        "varrho_is_multiple": grid.varrho_is_multiple,
        "through": Value::from_iter(axes().map(|axis| grid.index(through, axis))),
        "titles": metrics.iter().map(|column| (column.name.clone(), with_unit(&column.title, column.heading.unit))).collect::<Value>(),
        "roundings": metrics.iter().map(|column| (column.name.clone(), json!(column.heading.rounding))).collect::<Value>(),
        "map": Subgrid::new(grid, map_shape, MAP_POINTS, through).json(folder, &verdicts)?,
        "metrics": Subgrid::new(grid, shape, METRIC_VALUES / metrics.len(), through).json(folder, &metrics)?,
    }))
}

fn provenance(folder: &Folder, designs: &BestDesigns) -> Value {
    let manifest = &folder.manifest;
    let experiment = &folder.study.scenario.experiment;
    json!({
        "Made by": format!("adpetc {} ({})", manifest.tool_version, manifest.commit),
        "Numerics": manifest.numerics,
        "Certificates": manifest.certificates.as_deref().unwrap_or("before the enclosure"),
        "Sweep hash": manifest.hash,
        "Runs a point": experiment.runs.to_string(),
        "Seed": experiment.seed.to_string(),
        "Horizon": format!("{} s", experiment.horizon),
        "CPU time": duration(designs.census.cpu_seconds),
    })
}

fn sweep_text(folder: &Folder) -> String {
    let whole = toml::to_string(&folder.manifest.sweep).unwrap_or_default();
    match whole.char_indices().nth(SWEEP_CHARACTERS) {
        Some((end, _)) => format!("{}…", &whole[..end]),
        None => whole,
    }
}

fn data(
    folder: &Folder,
    ranking: &Ranking,
    designs: &BestDesigns,
    recommendation: Option<&Recommendation>,
    warnings: &[String],
    searched: &[Scheme],
) -> Result<Value> {
    let study = &folder.study;
    let manifest = &folder.manifest;
    let sizes = study.scenario.system.sizes();
    let objective = ranking.objective();
    let scorer = &Scorer::new(study, ranking);

    let room = FRONT_POINTS.min(fronts::room(&study.scenario));
    let shown = evenly(&designs.front, room);
    let front = shown.iter().map(|it| fronts::dot(it, ranking));
    let named = designs.leading_rows();

    Ok(json!({
        "name": manifest.name,
        "points": manifest.points,
        "violations": designs.census.violations,
        "statuses": Status::ALL.map(Status::name),
        "counts": counts_text(&designs.census),
        "channels": (0..sizes.channels()).map(|channel| channel_label(&study.scenario.system, channel)).collect::<Value>(),
        "nodes": study.scenario.system.nodes.names(),
        "nodes_table": nodes_table(&study.scenario, designs),
        "has_energy": study.scenario.network.energy.is_some(),
        "h_star": period_limit(&study.scenario.system),
        "objective": objective.column(),
        "titles": {
            "objective": objective.title(),
            "traffic": ranking.traffic().title(),
            "cost": ranking.control_cost().title(),
            "radius": ranking.radius().title(),
        },
        "filters": ranking.conditions(),
        "heading": heading(ranking),
        "has_fresh_runs": designs.has_fresh_runs,
        "warnings": warnings,
        "leaders_table": leaders_table(study, ranking, designs),
        "findings": ([theta_legend(study, named), findings(ranking, designs, study.scenario.has_random_runs())].concat()),
        "search_remarks": designs.search_remarks,
        "recommendation": recommendation.map(|it| json!({ "title": it.title, "parts": it.parts() })),
        "response": designs.recommended.as_ref().map(|best| response::time_response(&study.scenario, &best.row.trigger)), "schemes_table": schemes_table(&study.scenario, ranking, designs),
        "against_rivals": against_rivals(ranking, designs),
        "leaders": leaders(folder, ranking, designs)?,
        "front_size": designs.front.len(),
        "front": front.collect::<Value>(),
        "cloud": fronts::cloud(folder, scorer)?,
        "kinds": if study.grid(Family::Rivals).count() > 0 { fronts::of_all_schemes(folder, scorer)? } else { Value::Null },
        "search": if manifest.search.is_some() { fronts::search_progress(folder, scorer, searched)? } else { Value::Null },
        "lattice": lattice(folder, designs)?,
        "bits": bits_against_bound(folder)?,
        "provenance": provenance(folder, designs),
        "sweep": sweep_text(folder),
    }))
}

/// `searched` has the schemes of the search that the folder holds.
pub fn report(
    folder: &Folder,
    ranking: &Ranking,
    designs: &BestDesigns,
    recommendation: Option<&Recommendation>,
    warnings: &[String],
    searched: &[Scheme],
) -> Result<String> {
    // Without `<`, nothing in a user's text can end the script element that holds it.
    let data = data(folder, ranking, designs, recommendation, warnings, searched)?
        .to_string()
        .replace('<', "\\u003c");

    // Plotly is the first of the crate's scripts. The other is MathJax.
    let scripts = plotly::Plot::offline_js_sources();
    let plotly = scripts.split_inclusive("</script>").next();
    let plotly = plotly.unwrap_or_default();

    let page = include_str!("page.html");
    let code = [
        include_str!("common.js"),
        include_str!("designs.js"),
        include_str!("lattice.js"),
        include_str!("response.js"),
        include_str!("page.js"),
    ]
    .concat();
    Ok(format!(
        "{page}{plotly}\n<script type=\"application/json\" id=\"data\">{data}</script>\n<script>\n{code}</script>\n</body>\n</html>\n"
    ))
}
