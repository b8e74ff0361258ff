//! `report.html`: one page that holds its data and its plotting library.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::subgrid::{Subgrid, evenly};
use super::summary::{Candidate, Criteria, Summary};
use crate::certificate::{Status, period_limit};
use crate::error::Result;
use crate::format::duration;
use crate::simulation::reference::bits;
use crate::store::{Column, Table, columns};
use crate::sweep::Results;

/// With Plotly's 5 MB these keep the page under 15 MB.
const METRIC_VALUES: usize = 600_000;
const MAP_POINTS: usize = 40_000;
const AXIS_VALUES: usize = 300;
const FRONT_POINTS: usize = 1000;
const SWEEP_CHARACTERS: usize = 100_000;

/// How many certified points have each pair of bound and longest message, in bits.
fn bits_against_bound(results: &Results) -> Result<Value> {
    let columns = [results.find("m_bound_bits")?, results.find("m_max")?];
    let pair = |&[bound, m_max]: &[f64; 2]| {
        (bound > 0.0 && m_max >= 0.0)
            .then(|| (bound as u16, if m_max > 0.0 { bits(m_max) as u16 } else { 0 }))
    };
    let mut counts = BTreeMap::new();
    for pair in results
        .scan(&columns, |rows| rows.as_chunks().0.iter().filter_map(pair).collect::<Vec<_>>())?
        .into_iter()
        .flatten()
    {
        *counts.entry(pair).or_insert(0) += 1;
    }
    Ok(counts
        .iter()
        .map(|((bound, used), points)| json!({ "bound": bound, "used": used, "points": points }))
        .collect())
}

fn leaders(results: &Results, summary: &Summary) -> Result<Value> {
    let (study, all) = (&results.folder.study, results.folder.columns(Table::Points));
    let leader = |(key, title, candidate): (&str, &str, Option<Candidate>)| {
        let Some(candidate) = candidate else { return Ok(json!({ "key": key, "title": title })) };
        let savings = results.row(candidate.point)?.split_off(columns::position(all, "channel_saving_1"));
        Ok(
            json!({ "key": key, "title": title, "row": candidate.json(&study.grid), "channel_saving": savings }),
        )
    };
    summary.leaders().into_iter().map(leader).collect()
}

fn data(results: &Results, criteria: &Criteria) -> Result<Value> {
    let (folder, summary) = (&results.folder, Summary::new(results, criteria)?);
    let (study, manifest, census) = (&folder.study, &folder.manifest, &summary.census);
    let (grid, all) = (&study.grid, folder.columns(Table::Points));
    let metrics: Vec<Column> = all[columns::position(all, "status")..].to_vec();
    let first_done = folder
        .parts()
        .find(|part| !census.missing_parts.contains(part))
        .map_or(0, |part| folder.points_of(part).start);
    let through = summary.best_certified.or(summary.best_uncertified).map_or(first_done, |best| best.point);
    let shape @ [h, theta, varrho, ..] = grid.shape().map(|length| length.min(AXIS_VALUES));
    let verdicts = ["status", "lmi_paper", "varrho_min_paper", "varrho_min_channel"]
        .iter()
        .map(|name| results.find(name));
    let sweep = toml::to_string(&manifest.sweep).unwrap_or_default();
    let front = evenly(summary.front.len(), (FRONT_POINTS * 8 / grid.theta[0].len()).min(FRONT_POINTS));
    Ok(json!({
        "name": manifest.name,
        "points": manifest.points,
        "shape": grid.shape(),
        "done": census.done,
        "violations": census.violations,
        "statuses": Status::NAMES,
        "counts": census.statuses_text(),
        "sensors": study.system.sizes().sensors,
        "h_star": period_limit(&study.system),
        "through": grid.indices(through),
        "units": metrics.iter().map(|column| (column.name.clone(), column.unit)).collect::<Value>(),
        "map": Subgrid::new(grid, [h, theta, varrho, 1, 1], MAP_POINTS, through).json(results, &verdicts.collect::<Result<Vec<_>>>()?)?,
        "metrics": Subgrid::new(grid, shape, METRIC_VALUES / metrics.len(), through).json(results, &metrics)?,
        "objective": criteria.names()[0],
        "front_axes": criteria.metrics().map(|metric| Candidate::METRICS[metric]),
        "filters": criteria.filters.iter().map(|filter| filter.text.as_str()).collect::<Value>(),
        "leaders": leaders(results, &summary)?,
        "ties": summary.ties.as_ref().map(Vec::len),
        "front_size": summary.front.len(),
        "front": front.into_iter().map(|index| summary.front[index].json(grid)).collect::<Value>(),
        "bits": bits_against_bound(results)?,
        "provenance": {
            "Made by": format!("adpetc {} ({})", manifest.tool_version, manifest.commit),
            "Numerics": manifest.numerics,
            "Sweep hash": manifest.hash,
            "Runs a point": study.experiment.runs.to_string(),
            "Seed": study.experiment.seed.to_string(),
            "Horizon": format!("{} s", study.experiment.horizon),
            "CPU time": duration(census.cpu_seconds),
        },
        "sweep": sweep.chars().take(SWEEP_CHARACTERS).chain(sweep.chars().nth(SWEEP_CHARACTERS).map(|_| '…')).collect::<String>(),
    }))
}

pub fn report(results: &Results, criteria: &Criteria) -> Result<String> {
    // Without `<`, nothing in a user's text can end the script element that holds it.
    let data = data(results, criteria)?.to_string().replace('<', "\\u003c");
    // Plotly is the first of the crate's scripts. The other is MathJax.
    let scripts = plotly::Plot::offline_js_sources();
    let plotly = scripts.split_inclusive("</script>").next().unwrap_or_default();
    let code = [include_str!("common.js"), include_str!("figures.js"), include_str!("page.js")].concat();
    let page = include_str!("page.html");
    Ok(format!(
        "{page}{plotly}\n<script type=\"application/json\" id=\"data\">{data}</script>\n<script>\n{code}</script>\n</body>\n</html>\n"
    ))
}
