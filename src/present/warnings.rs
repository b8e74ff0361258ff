//! What a reader should be told beside a result.

use std::path::Path;

use crate::analysis::{Candidate, Ranking, RivalCandidate, Summary};
use crate::api::Results;
use crate::error::Result;
use crate::executor::Census;
use crate::format::{counted, number, rounded_up, shell_path};
use crate::model::{Network, Study};
use crate::numeric::length;

/// A ϱ this close above the least certified one has nowhere lower to go.
const NEAR_LEAST_VARRHO: f64 = 1.06;

/// A sentence for each radius that is larger than the start, and so promises no progress at all.
pub fn loose_bounds(study: &Study, settling_radius: f64, residual_radius: f64) -> Vec<String> {
    let x0 = &study.system.plant.x0;
    let spread = study.experiment.x0_spread * (x0.len() as f64).sqrt();
    let start = length(x0).hypot(spread);
    if start == 0.0 {
        return Vec::new();
    }

    let mut warnings = Vec::new();
    if settling_radius > start {
        warnings.push(format!(
            "the settling radius, {}, is larger than the initial state, {}. Lower eta_min, to which it is proportional.",
            rounded_up(settling_radius),
            number(start)
        ));
    } else if residual_radius > start {
        warnings.push(format!(
            "the residual radius, {}, is larger than the initial state, {}, so it says little. Go by the settling radius, {}.",
            rounded_up(residual_radius),
            number(start),
            rounded_up(settling_radius)
        ));
    }
    warnings
}

/// For results from a noisy or lossy network.
pub fn impairment(network: &Network) -> Option<String> {
    let what = match (network.is_noisy(), network.is_lossy()) {
        (false, false) => return None,
        (true, false) => "sensor noise",
        (false, true) => "packet loss",
        (true, true) => "sensor noise and packet loss",
    };
    Some(format!(
        "the runs have {what}. The certificates and their bounds cover neither noise nor loss: they hold for the ideal network."
    ))
}

/// Follows "a run", of a certified design.
pub const OUT_OF_RANGE: &str = "left the range of the simulation (docs/model.md), and counts as diverged. That breaks no \
     bound, since the bounds are larger still. Look for an extreme eta_min or theta.";

pub fn out_of_range(census: &Census) -> Option<String> {
    let points = census.counts.out_of_range;
    (points > 0).then(|| {
        format!(
            "at {} a run {OUT_OF_RANGE}",
            counted(points, "certified point")
        )
    })
}

/// For a folder with verdicts of an earlier release.
pub fn outdated(census: &Census, folder: &Path) -> Option<String> {
    if census.outdated == 0 {
        return None;
    }
    let fault = if census.counts.has_format_1 {
        "predate the enclosure of rounding errors, and lack `held` and the settling radius"
    } else {
        "are from an earlier release, whose message_bits_bound can be too small and whose least varrho can be too large"
    };
    Some(format!(
        "the verdicts of {} {fault}. To redo them and keep the simulated rows: adpetc run {}",
        counted(census.outdated, "point"),
        shell_path(folder)
    ))
}

#[derive(PartialEq)]
enum Edge {
    Lowest,
    Highest,
}

fn edge_of(axis: &[f64], value: f64) -> Option<Edge> {
    if axis.len() < 2 {
        None
    } else if axis.iter().all(|&other| other >= value) {
        Some(Edge::Lowest)
    } else if axis.iter().all(|&other| other <= value) {
        Some(Edge::Highest)
    } else {
        None
    }
}

fn edge_warning(who: &str, key: &str, value: f64, edge: &Edge) -> String {
    let (end, direction) = match edge {
        Edge::Lowest => ("lowest", "downwards"),
        Edge::Highest => ("highest", "upwards"),
    };
    format!(
        "{who} lies on the edge of {key}, at its {end} value, {}. Extend that axis {direction}.",
        number(value)
    )
}

/// A knob that a condition names is where the user wants it.
fn is_pinned(ranking: &Ranking, knob: &str) -> bool {
    ranking
        .filters
        .iter()
        .any(|filter| filter.column.name == knob)
}

fn design_edges(results: &Results, ranking: &Ranking, best: &Candidate) -> Result<Vec<String>> {
    let grid = &results.folder.study.grid;
    if best.point >= grid.lattice_count() {
        return Ok(Vec::new());
    }
    let row = results.row(best.point)?;
    let is_near_least = row
        .verdict
        .least_varrho()
        .is_some_and(|least| row.design.varrho <= NEAR_LEAST_VARRHO * least);

    let listed = grid.draft(best.point).design;
    let axes = [
        ("h", &grid.h, listed.h),
        ("varrho", &grid.varrho, listed.varrho),
        ("mu", &grid.mu, listed.mu),
        ("eta_min", &grid.eta_min, listed.eta_min),
    ];
    let mut warnings = Vec::new();
    for (knob, axis, value) in axes {
        let Some(edge) = edge_of(axis, value) else {
            continue;
        };
        let cannot_go_on = knob == "varrho" && edge == Edge::Lowest && is_near_least;
        if !cannot_go_on && !is_pinned(ranking, knob) {
            warnings.push(edge_warning(
                "the best certified design",
                &format!("grid.{knob}"),
                value,
                &edge,
            ));
        }
    }
    Ok(warnings)
}

/// A rival that could do better flatters ADPETC.
fn rival_edges(study: &Study, ranking: &Ranking, best: &RivalCandidate) -> Vec<String> {
    let trigger = best.trigger;
    let who = format!("the best {}", trigger.kind().title());
    let axes = [
        ("h", &study.rivals.h, trigger.h),
        ("sigma", &study.rivals.sigma, trigger.sigma),
        ("delta", &study.rivals.delta, trigger.delta),
    ];

    let mut warnings = Vec::new();
    for (knob, axis, value) in axes {
        if let Some(edge) = edge_of(axis, value)
            && value > 0.0
            && !is_pinned(ranking, knob)
        {
            warnings.push(edge_warning(&who, &format!("rivals.{knob}"), value, &edge));
        }
    }
    warnings
}

/// All that a summary or a report should warn of. Each reads well after "warning: ".
pub fn caveats(results: &Results, ranking: &Ranking, summary: &Summary) -> Result<Vec<String>> {
    let study = &results.folder.study;
    let census = &summary.census;
    let mut warnings = summary.search_caveats.clone();

    if !census.is_complete() {
        let mut lacking = counted(census.missing, "point");
        if census.rivals_missing > 0 {
            lacking += &format!(" and {}", counted(census.rivals_missing, "rival"));
        }
        warnings.push(format!("the sweep is not finished, and lacks {lacking}."));
    }
    warnings.extend(outdated(census, &results.folder.path));
    warnings.extend(impairment(&study.network));
    warnings.extend(out_of_range(census));

    if let Some(best) = &summary.best_certified {
        warnings.extend(loose_bounds(
            study,
            best.settling_radius,
            best.residual_radius,
        ));
        warnings.extend(design_edges(results, ranking, best)?);
    }
    for best in summary.best_rivals.iter().flat_map(|best_of| &best_of.best) {
        warnings.extend(rival_edges(study, ranking, best));
    }
    Ok(warnings)
}
