//! `report.html`: one page that holds its data and its plotting library.

mod by_scenario;
mod distributions;
mod fronts;
mod response;
mod subgrid;
mod units;

pub use by_scenario::report_by_scenario;

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::findings::{against_rivals, counts_text, findings, heading};
use super::nodes::{channel_label, nodes_table};
use super::scenarios::counting_note;
use super::tables::{leaders_table, scenarios_table, schemes_table, theta_legend};
use crate::analysis::{BestDesigns, Ranking, Recommendation, Scorer};
use crate::certificate::{Status, period_limit};
use crate::column::{Column, Kind, Role, Statistic, about, columns, columns_of};
use crate::error::Result;
use crate::executor::Census;
use crate::format::{duration, with_unit};
use crate::model::{Axis, Family, Scenario, Scheme};
use crate::simulation::bits;
use crate::store::{Decoded, Folder, Table};
use rayon::prelude::*;
use subgrid::Subgrid;
use units::{Plotted, plotted_unit};

/// With Plotly's 5 MB these keep the page under 15 MB.
const METRIC_VALUES: usize = 500_000;
const MAP_POINTS: usize = 30_000;
const AXIS_VALUES: usize = 300;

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
    let pairs_of = |scenario: &Scenario, rows: &Decoded| {
        let mut counts = BTreeMap::<[u16; 2], usize>::new();
        for row in rows.rows(&blank) {
            let bound = row.message_bits_bound;
            if bound > 0.0 && row.m_max >= 0.0 {
                let payload = if row.m_max > 0.0 {
                    bits(row.m_max)
                } else {
                    0.0
                };
                let used = scenario.network.padded(payload);
                *counts.entry([bound as u16, used as u16]).or_default() += 1;
            }
        }
        counts
    };

    let mut all = BTreeMap::<[u16; 2], usize>::new();
    let of_scenario = |own: Folder| {
        own.scan(Family::Adpetc, &columns_of(&blank), |rows| {
            pairs_of(&own.study.scenario, rows)
        })
    };
    let batches: Vec<_> = folder
        .each_scenario()
        .map(of_scenario)
        .collect::<Result<_>>()?;
    for (pair, points) in batches.into_iter().flatten().flatten() {
        *all.entry(pair).or_default() += points;
    }
    let entry = |([bound, used], points): ([u16; 2], usize)| json!({ "bound": bound, "used": used, "points": points });
    Ok(all.into_iter().map(entry).collect())
}

fn leaders(folder: &Folder, scorer: &Scorer, designs: &BestDesigns) -> Result<Value> {
    let mut all = Vec::new();
    let rival = designs
        .recommended
        .as_ref()
        .map(|best| &best.row)
        .filter(|row| !row.is_point());
    let of_adpetc = designs.leaders().map(|(key, _, row)| (key, row));
    for (key, row) in of_adpetc.into_iter().chain([("recommended", rival)]) {
        let Some(row) = row else { continue };
        let whole = scorer.row(folder, row.case_number())?.statistics;
        all.push(json!({
            "key": key,
            "h": row.trigger.h(),
            "dot": fronts::dot(row, scorer.ranking.plane().map(Plotted::new)),
            "channel_saving": whole.channel_saving,
            "channel_power": whole.power_shares.channel_power,
            "node_power": whole.power_shares.node_power,
        }));
    }
    Ok(all.into())
}

/// Its heading in the list of metrics.
fn group_of(column: &Column) -> &'static str {
    match (column.heading.role, column.statistic) {
        (Role::Verdict, _) => "Certificates",
        (Role::Bound, _) => "Proved bounds",
        (_, Statistic::Deviation | Statistic::Percentile) => "Spread over the runs",
        (_, Statistic::Entry) => "By channel and node",
        (_, Statistic::Mean) => "Means over the runs",
        (_, Statistic::Value) => "Other results of the runs",
    }
}

/// The figures that need the axes of a grid. Null for a sweep of single designs.
fn lattice(folder: &Folder, scorer: &Scorer, designs: &BestDesigns) -> Result<Value> {
    let grid = folder.study.points();
    if grid.product_count() == 0 {
        return Ok(Value::Null);
    }

    let is_done = |part: &usize| {
        !designs
            .census
            .missing_parts
            .contains(&folder.among_all_scenarios(*part))
    };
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
        "titles": metrics.iter().map(|column| (column.name.clone(), with_unit(&column.title, plotted_unit(&column.heading).1))).collect::<Value>(),
        "groups": metrics.iter().map(|column| (column.name.clone(), group_of(column))).collect::<Value>(),
        "is_through_winner": designs.best_point().is_some_and(|it| it.number == through),
        "roundings": metrics.iter().map(|column| (column.name.clone(), json!(column.heading.rounding))).collect::<Value>(),
        "map": Subgrid::new(grid, map_shape, MAP_POINTS, through).json(folder, scorer, &verdicts)?,
        "metrics": Subgrid::new(grid, shape, METRIC_VALUES / metrics.len(), through).json(folder, scorer, &metrics)?,
    }))
}

fn provenance(folder: &Folder, census: &Census) -> Value {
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
        "CPU time": duration(census.cpu_seconds),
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

    let recommended = designs.recommended.as_ref();
    let marked = recommended.map(|it| &it.row);
    let limiting = recommendation.and_then(|it| it.limiting_scenarios.as_ref());
    // The figures of single runs are from one scenario.
    let shown = limiting
        .and_then(|it| it.objective)
        .map_or(study.clone(), |place| study.selecting(place));
    let named = designs.leading_rows();

    Ok(json!({
        "name": manifest.name,
        "points": manifest.points,
        "violations": designs.census.violations,
        "statuses": Status::ALL.map(Status::name),
        "counts": counts_text(&designs.census) + &counting_note(study),
        "scenario": shown.label().map(ToString::to_string),
        "scenarios": study.places_in_view().len(),
        "scenarios_table": recommended.zip(limiting).map(|(best, limiting)| scenarios_table(study, ranking, &best.shown, limiting, usize::MAX)),
        "distributions": distributions::of_winners(&shown.scenario, designs),
        "schemes": Value::from_iter(designs.schemes().map(|it| json!({ "scheme": it, "name": it.title() }))),
        "recommended_scheme": recommended.map(|it| it.scheme),
        "channels": (0..sizes.channels()).map(|channel| channel_label(&study.scenario.system, channel)).collect::<Value>(),
        "nodes": study.scenario.system.nodes.names(),
        "nodes_table": nodes_table(&study.scenario, designs),
        "has_energy": study.scenario.network.energy.is_some(),
        "h_star": period_limit(&study.scenario.system),
        "objective": objective.column(),
        "objective_title": Plotted::new(objective).title(),
        "filters": ranking.conditions(),
        "heading": heading(ranking),
        "has_fresh_runs": designs.has_fresh_runs,
        "warnings": warnings,
        "leaders_table": leaders_table(study, ranking, designs),
        "findings": ([theta_legend(study, named), findings(ranking, designs, study.has_random_runs())].concat()),
        "search_remarks": designs.search_remarks,
        "recommendation": recommendation.map(|it| json!({ "title": it.title, "parts": it.parts() })),
        "response": designs.recommended.as_ref().map(|best| response::time_response(&shown.scenario, &best.row.trigger)), "schemes_table": schemes_table(&study.scenario, ranking, designs),
        "against_rivals": against_rivals(ranking, designs),
        "leaders": leaders(folder, scorer, designs)?,
        "clouds": [fronts::cloud(folder, scorer, Family::Adpetc)?, fronts::cloud(folder, scorer, Family::Rivals)?],
        "fronts": fronts::of_all_schemes(folder, scorer, marked)?,
        "search": if manifest.search.is_some() { fronts::search_progress(folder, scorer, searched, marked)? } else { Value::Null },
        "lattice": lattice(folder, scorer, designs)?,
        "bits": bits_against_bound(folder)?,
        "provenance": provenance(folder, &designs.census),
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
    let data = data(folder, ranking, designs, recommendation, warnings, searched)?;
    let code = [
        include_str!("designs.js"),
        include_str!("lattice.js"),
        include_str!("response.js"),
        include_str!("page.js"),
    ];
    Ok(page(include_str!("page.html"), &data, &code.concat()))
}

/// A whole page, from its own sections and the code that fills them.
fn page(sections: &str, data: &Value, code: &str) -> String {
    // Without `<`, nothing in a user's text can end the script element that holds it.
    let data = data.to_string().replace('<', "\\u003c");
    // Plotly is the first of the crate's scripts. The other is MathJax.
    let scripts = plotly::Plot::offline_js_sources();
    let plotly = scripts
        .split_inclusive("</script>")
        .next()
        .unwrap_or_default();
    let sections = sections.replace(
        "<!-- distributions.html -->",
        include_str!("distributions.html"),
    );
    let frame = include_str!("frame.html").replace("<main></main>", &sections);
    let common = concat!(include_str!("common.js"), include_str!("distributions.js"));
    format!(
        "{frame}{plotly}\n<script type=\"application/json\" id=\"data\">{data}</script>\n<script>\n{common}{code}</script>\n</body>\n</html>\n"
    )
}
