//! What a reader should be told beside a result.

use std::path::Path;

use crate::analysis::{BestDesigns, Candidate, Ranking};
use crate::certificate::Bounds;
use crate::error::Result;
use crate::executor::Census;
use crate::format::{counted, number, rounded_up, shell_path};
use crate::model::{Axis, Family, Network, Study};
use crate::numeric::length;
use crate::store::Folder;

/// A ϱ this close above the least certified one has nowhere lower to go.
const NEAR_LEAST_VARRHO: f64 = 1.06;

/// A ripple that is this many times `settling_z` gets a warning.
const LARGE_RIPPLE: f64 = 2.0;

/// For bounds that say less than they seem to.
pub fn loose_bounds(study: &Study, family: Family, bounds: &Bounds) -> Vec<String> {
    [
        large_radius(study, family, bounds),
        ripple(study, family, bounds),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// Under a load that lasts, the loop need not come near its settling radius.
pub fn ripple(study: &Study, family: Family, bounds: &Bounds) -> Option<String> {
    let is_small = bounds.ripple_z <= LARGE_RIPPLE * bounds.settling_z;
    if is_small || !bounds.settling_z.is_finite() || !study.experiment.has_lasting_load() {
        return None;
    }
    let extent = if bounds.ripple_z.is_finite() {
        format!("by up to ripple_z = {}", rounded_up(bounds.ripple_z))
    } else {
        "by an amount for which no bound was found".into()
    };
    let fix = match family {
        Family::Adpetc => "Raise varrho",
        Family::Rivals => "Lower sigma",
    };
    Some(format!(
        "the sweep has a lasting load, under which z can oscillate for ever {extent}. The settling radius and settling_z = {} hold only for w = 0. {fix} to reduce the ripple.",
        rounded_up(bounds.settling_z)
    ))
}

/// For a radius that is larger than the start, and so promises no progress at all.
fn large_radius(study: &Study, family: Family, bounds: &Bounds) -> Option<String> {
    let Bounds {
        settling_radius,
        residual_radius,
        ..
    } = *bounds;
    let threshold = match family {
        Family::Adpetc => Axis::EtaMin,
        Family::Rivals => Axis::Delta,
    }
    .name();
    let x0 = &study.system.plant.x0;
    let spread = study.experiment.x0_spread * (x0.len() as f64).sqrt();
    let start = length(x0).hypot(spread);
    if start == 0.0 {
        return None;
    }
    let [settling, residual] = [settling_radius, residual_radius].map(rounded_up);
    let is_larger = format!("is larger than the initial state, {}", number(start));
    if settling_radius > start {
        return Some(format!(
            "the settling radius, {settling}, {is_larger}. Lower {threshold}, to which it is proportional."
        ));
    }
    // A rival's P is chosen for the largest σ alone, so its residual radius is always large.
    (family == Family::Adpetc && residual_radius > start).then(|| format!("the residual radius, {residual}, {is_larger}, so it says little. Go by the settling radius, {settling}."))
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
        "the runs have {what}. The certificates and their bounds cover neither noise nor loss: they hold for the same loop without them."
    ))
}

/// Follows "a run", of a certified design.
pub const OUT_OF_RANGE: &str = "left the range of the simulation (docs/model.md), and counts as diverged. That breaks no \
     bound, since the bounds are larger still. Look for an extreme eta_min, theta or delta.";

pub fn out_of_range(census: &Census) -> Option<String> {
    let designs = counted(census.out_of_range(), "certified design");
    (census.out_of_range() > 0).then(|| format!("at {designs} a run {OUT_OF_RANGE}"))
}

/// What a round has to fit in, and how to make it fit.
fn deadline_text(study: &Study) -> String {
    let fix = "raise network.bit_rate, or send fewer or shorter packets";
    match study.system.delay {
        0.0 => format!("the period h. Raise h, {fix}"),
        delay => format!(
            "network.delay = {} s. Raise the delay, {fix}",
            number(delay)
        ),
    }
}

/// For a design whose packets may not all arrive in time, as its certificate assumes that they do.
pub fn overrun(study: &Study, h: f64, busiest_round: f64) -> Option<String> {
    study.overruns(h, busiest_round).then(|| {
        let round = rounded_up(busiest_round);
        format!(
            "at h = {} the busiest round needs {round} s of air time, which does not fit in {}.",
            number(h),
            deadline_text(study)
        )
    })
}

pub fn overruns(study: &Study, census: &Census) -> Option<String> {
    let designs = counted(census.overruns(), "design");
    (census.overruns() > 0).then(|| {
        format!("{designs} cannot be recommended, since the air time of the busiest round (the column busiest_round) does not fit in {}.", deadline_text(study))
    })
}

/// For a folder with verdicts of an earlier release.
pub fn outdated(census: &Census, folder: &Path) -> Option<String> {
    let mut faults = Vec::new();
    if census.outdated > 0 {
        let fault = if census.lacks_settling_radius() {
            "predate the enclosure of rounding errors, and lack `held` and the settling radius"
        } else {
            "are from an earlier release, whose message_bits_bound can be too small and whose least varrho can be too large"
        };
        faults.push(format!(
            "the verdicts of {} {fault}",
            counted(census.outdated, "point")
        ));
    }
    if census.rivals_outdated > 0 {
        faults.push(format!(
            "an earlier release left {} without a verdict",
            counted(census.rivals_outdated, "rival")
        ));
    }
    (!faults.is_empty()).then(|| {
        format!(
            "{}. To redo them and keep the simulated rows: adpetc run {}",
            faults.join(", and "),
            shell_path(folder)
        )
    })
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
        let row = folder.row(best.case_number())?;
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
        let cannot_go_on = value == 0.0
            || (axis == Axis::H && value == folder.study.system.delay)
            || (axis == Axis::Varrho && is_lowest && is_near_least_varrho()?);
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
    warnings.extend(overruns(study, census));

    if let Some(best) = &designs.recommended {
        warnings.extend(loose_bounds(study, best.family, &best.bounds));
    }
    // A scheme that could do better beyond its axes is at a disadvantage in the comparison.
    for (scheme, best) in designs.of_each_scheme() {
        let Some(best) = best else {
            continue;
        };
        let who = if designs.best_rivals.is_empty() {
            "the best certified design".into()
        } else {
            format!("the best certified design of {}", scheme.title())
        };
        warnings.extend(edge_warnings(folder, ranking, &who, &best)?);
    }
    Ok(warnings)
}
