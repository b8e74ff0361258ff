//! Finds disturbance terms that are valid, but never act.

use crate::format::exact;
use crate::model::{Draws, Parameter, Shape, Study, Term};

/// No draw is smaller.
fn earliest(parameter: Parameter) -> f64 {
    match parameter {
        Parameter::Fixed(value) => value,
        Parameter::Uniform { low, .. } => low,
        Parameter::Normal { mean, deviation } => mean - Draws::NORMAL_LIMIT * deviation,
    }
}

/// No draw is larger.
fn latest(parameter: Parameter) -> f64 {
    match parameter {
        Parameter::Fixed(value) => value,
        Parameter::Uniform { high, .. } => high,
        Parameter::Normal { mean, deviation } => mean + Draws::NORMAL_LIMIT * deviation,
    }
}

fn why_idle(term: &Term, study: &Study) -> Option<String> {
    let horizon = study.experiment.horizon;
    let start = earliest(term.start).max(0.0);
    let stop = term.stop.map_or(horizon, latest).min(horizon);

    if start >= horizon {
        return Some(format!(
            "it starts at {} s, and the horizon is {} s",
            exact(start),
            exact(horizon)
        ));
    }
    if stop <= start {
        return Some("it always stops before it starts".into());
    }
    if term.amplitude.reach() == 0.0 {
        return Some("its amplitude is 0".into());
    }

    let system = &study.system;
    let is_linked = |input: usize| {
        let mut links = system
            .plant
            .e
            .column(input)
            .into_iter()
            .chain(system.performance.d.column(input));
        links.any(|&entry| entry != 0.0)
    };
    if !term.inputs(system.plant.e.ncols()).any(is_linked) {
        return Some("its columns of plant.E and performance.D are zero".into());
    }

    match &term.shape {
        Shape::Sine { frequency, phase } if frequency.reach() == 0.0 && phase.reach() == 0.0 => {
            Some("its frequency and its phase are 0".into())
        }
        Shape::Recorded(recording) if recording.times[0] >= stop => Some(format!(
            "the recording begins at {} s, after the end at {} s. Check time_unit, or set time_zero = \"first\"",
            exact(recording.times[0]),
            exact(stop)
        )),
        Shape::Recorded(recording) => {
            let first = recording
                .times
                .partition_point(|&time| time <= start)
                .saturating_sub(1);
            let end = recording.times.partition_point(|&time| time < stop);
            let is_zero =
                (first..end).all(|row| recording.values.row(row).iter().all(|&value| value == 0.0));
            is_zero.then(|| {
                format!(
                    "the recording is zero from {} s to {} s. Check time_unit and time_zero",
                    exact(start),
                    exact(stop)
                )
            })
        }
        _ => None,
    }
}

/// A sentence for each, which reads well after "warning: ".
pub fn idle_disturbances(study: &Study) -> Vec<String> {
    let terms = (1..).zip(&study.experiment.disturbance);
    let warning = |(number, term)| {
        Some(format!(
            "disturbance[{number}] never acts, and adds nothing to w: {}.",
            why_idle(term, study)?
        ))
    };
    terms.filter_map(warning).collect()
}
