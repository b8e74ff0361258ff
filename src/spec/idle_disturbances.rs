//! Finds disturbance terms that are valid, but never act.

use crate::format::exact;
use crate::model::{Scenario, Shape, Term};

fn why_idle(term: &Term, scenario: &Scenario) -> Option<String> {
    let horizon = scenario.experiment.horizon;
    let start = term.start.range()[0].max(0.0);
    let stop = term.stop.map_or(horizon, |it| it.range()[1]).min(horizon);

    let [from, to] = [start, stop].map(exact);

    if start >= horizon {
        let end = exact(horizon);
        return Some(format!("it starts at {from} s, and the horizon is {end} s"));
    }
    if stop <= start {
        return Some("it always stops before it starts".into());
    }
    if term.amplitude.reach() == 0.0 {
        return Some("its amplitude is 0".into());
    }

    let system = &scenario.system;
    let is_linked = |input: usize| {
        let columns = [&system.plant.e, &system.performance.d].map(|it| it.column(input));
        columns.iter().flatten().any(|&entry| entry != 0.0)
    };
    if !term.inputs(system.plant.e.ncols()).any(is_linked) {
        return Some("its columns of plant.E and performance.D are zero".into());
    }

    match &term.shape {
        Shape::Sine { frequency, phase } if frequency.reach() == 0.0 && phase.reach() == 0.0 => {
            Some("its frequency and its phase are 0".into())
        }
        Shape::Recorded(recording) if recording.times[0] >= stop => Some(format!(
            "the recording begins at {} s, after the end at {to} s. Check time_unit, or set time_zero = \"first\"",
            exact(recording.times[0])
        )),
        Shape::Recorded(recording) => {
            let begun = recording.times.partition_point(|&time| time <= start);
            let mut rows =
                begun.saturating_sub(1)..recording.times.partition_point(|&time| time < stop);
            let is_zero =
                rows.all(|row| recording.values.row(row).iter().all(|&value| value == 0.0));
            let advice = "Check time_unit and time_zero";
            is_zero.then(|| format!("the recording is zero from {from} s to {to} s. {advice}"))
        }
        _ => None,
    }
}

/// A sentence for each, which reads well after "warning: ".
pub fn idle_disturbances(scenario: &Scenario) -> Vec<String> {
    let terms = (1..).zip(&scenario.experiment.disturbance);
    let warning = |(number, term)| {
        Some(format!(
            "disturbance[{number}] never acts, and adds nothing to w: {}.",
            why_idle(term, scenario)?
        ))
    };
    terms.filter_map(warning).collect()
}
