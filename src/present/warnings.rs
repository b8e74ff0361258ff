//! What a reader should be told beside a result.

use std::path::Path;

use crate::analysis::{BestDesigns, Candidate, Ranking};
use crate::error::Result;
use crate::executor::Census;
use crate::format::{counted, number, rounded_up, shell_path};
use crate::model::{Axis, Network, Study};
use crate::numeric::length;
use crate::store::Folder;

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

    let [settling, residual] = [settling_radius, residual_radius].map(rounded_up);
    let is_larger = format!("is larger than the initial state, {}", number(start));
    if settling_radius > start {
        vec![format!(
            "the settling radius, {settling}, {is_larger}. Lower eta_min, to which it is proportional."
        )]
    } else if residual_radius > start {
        vec![format!(
            "the residual radius, {residual}, {is_larger}, so it says little. Go by the settling radius, {settling}."
        )]
    } else {
        Vec::new()
    }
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
    let points = counted(census.counts.out_of_range, "certified point");
    (census.counts.out_of_range > 0).then(|| format!("at {points} a run {OUT_OF_RANGE}"))
}

/// For a folder with verdicts of an earlier release.
pub fn outdated(census: &Census, folder: &Path) -> Option<String> {
    if census.outdated == 0 {
        return None;
    }
    let fault = if census.counts.lacks_settling_radius {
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

/// A warning for each axis on whose end the best case lies, unless it cannot go further or a condition holds it there.
fn edge_warnings(
    folder: &Folder,
    ranking: &Ranking,
    who: &str,
    best: &Candidate,
) -> Result<Vec<String>> {
    let grid = folder.study.grid(best.family);
    if best.number >= grid.product_count() {
        return Ok(Vec::new());
    }
    let is_near_least_varrho = || -> Result<bool> {
        let row = folder.point(best.number)?;
        let least = row.verdict.least_varrho();
        Ok(least.is_some_and(|least| row.trigger.design().varrho <= NEAR_LEAST_VARRHO * least))
    };

    let mut warnings = Vec::new();
    for axis in best.family.scalar_axes() {
        let all = grid.numbers(axis);
        let value = all[grid.index(best.number, axis)];
        let is_lowest = all.iter().all(|&other| other >= value);
        let is_highest = all.iter().all(|&other| other <= value);
        let is_pinned = ranking
            .filters
            .iter()
            .any(|filter| filter.column.name == axis.name());
        let cannot_go_on =
            value == 0.0 || (axis == Axis::Varrho && is_lowest && is_near_least_varrho()?);
        if is_lowest == is_highest || is_pinned || cannot_go_on {
            continue;
        }

        let (end, direction) = if is_lowest {
            ("lowest", "downwards")
        } else {
            ("highest", "upwards")
        };
        let key = format!("{}.{}", best.family.info().key, axis.name());
        let value = number(value);
        warnings.push(format!("{who} lies on the edge of {key}, at its {end} value, {value}. Extend that axis {direction}."));
    }
    Ok(warnings)
}

/// All that a summary or a report should warn of. Each reads well after "warning: ".
pub fn caveats(folder: &Folder, ranking: &Ranking, designs: &BestDesigns) -> Result<Vec<String>> {
    let study = &folder.study;
    let census = &designs.census;
    let mut warnings = Vec::new();

    if !census.is_complete() {
        let mut lacking = counted(census.missing, "point");
        if census.rivals_missing > 0 {
            lacking += &format!(" and {}", counted(census.rivals_missing, "rival"));
        }
        warnings.push(format!("the sweep is not finished, and lacks {lacking}."));
    }
    warnings.extend(outdated(census, &folder.path));
    warnings.extend(impairment(&study.network));
    warnings.extend(out_of_range(census));

    if let Some(best) = &designs.best_certified {
        warnings.extend(loose_bounds(
            study,
            best.settling_radius,
            best.residual_radius,
        ));
        warnings.extend(edge_warnings(
            folder,
            ranking,
            "the best certified design",
            best,
        )?);
    }
    // If a rival could do better, the comparison favours ADPETC.
    for best_of in &designs.best_rivals {
        if let Some(best) = &best_of.best {
            let who = format!("the best {}", best_of.scheme.title());
            warnings.extend(edge_warnings(folder, ranking, &who, best)?);
        }
    }
    Ok(warnings)
}
