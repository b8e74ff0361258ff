//! Why no ϱ works, and what to change.

use super::hamiltonian::Hamiltonian;
use super::period::Period;
use crate::format::number;
use crate::linalg::{Dense, expm, lapack};
use crate::model::{Domain, Solver, System, Timing};

/// The factor by which the unquantised time-triggered loop grows in a period.
pub fn growth_per_period(system: &System, h: f64) -> Option<f64> {
    lapack::spectral_radius(&expm(&system.flow().0, h).times(&system.jump(h).j))
}

fn is_stable(system: &System, h: f64) -> bool {
    growth_per_period(system, h).is_some_and(|growth| growth < 1.0)
}

pub fn is_feasible(system: &System, h: f64) -> bool {
    Period::new(system, h, Solver::Auto).is_ok_and(|period| period.is_feasible() == Some(true))
}

/// Where `holds` changes, between a value where it is true and one where it is not, to about 0.1%.
fn boundary(mut good: f64, mut bad: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..10 {
        let middle = (good * bad).sqrt();
        *(if holds(middle) { &mut good } else { &mut bad }) = middle;
    }
    good
}

/// The first boundary met on multiplying `bad` again and again by `factor`.
fn first_boundary(mut bad: f64, factor: f64, holds: impl Fn(f64) -> bool) -> Option<f64> {
    for _ in 0..20 {
        if holds(bad * factor) {
            return Some(boundary(bad * factor, bad, holds));
        }
        bad *= factor;
    }
    None
}

/// The longest period at which some ϱ works, searched for from `h`. `None` for a discrete controller.
pub fn longest_feasible_period(system: &System, h: f64) -> Option<f64> {
    (system.controller.domain == Domain::Continuous).then_some(())?;
    let infeasible =
        (0..20).map(|doublings| h * f64::from(1 << doublings)).find(|&h| !is_feasible(system, h))?;
    first_boundary(infeasible, 0.5, |h| is_feasible(system, h))
}

/// If the loop is unstable at all these periods: the likely slip, when mending it would make one stable.
pub fn likely_slip(system: &System, periods: &[f64]) -> Option<String> {
    let stable_somewhere = |system: &System| periods.iter().any(|&h| is_stable(system, h));
    if stable_somewhere(system) {
        return None;
    }
    let variant = |negate: bool, timing: Timing| {
        let mut changed = system.clone();
        let sign = if negate { -1.0 } else { 1.0 };
        changed.controller.c *= sign;
        changed.controller.d *= sign;
        changed.controller.timing = timing;
        stable_somewhere(&changed)
    };
    let timing = system.controller.timing;
    let (other, name) = match timing {
        Timing::Delayed => (Timing::Immediate, "immediate"),
        Timing::Immediate => (Timing::Delayed, "delayed"),
    };
    let negated = "with the gain negated: adpetc uses v = C xc + D y, so a gain K designed for u = -Kx enters as D = -K";
    let retimed = format!("with controller.timing = \"{name}\"");
    let mend = if variant(true, timing) {
        negated.to_owned()
    } else if variant(false, other) {
        retimed
    } else if variant(true, other) {
        format!("{retimed} and {negated}")
    } else {
        return None;
    };
    Some(format!("The loop would be stable {mend}."))
}

/// Sentences on why no ϱ can be certified at this period.
pub fn obstacles(system: &System, h: f64) -> Vec<String> {
    let mut advice = Vec::new();
    let (gamma, decay_rate) = (system.performance.gamma, system.performance.decay_rate);
    if let Some(limit) =
        Hamiltonian::new(system).ok().and_then(|flow| flow.period_limit()).filter(|&limit| h > limit)
    {
        advice.push(format!(
            "h = {h} is past h* = {}, where Assumption 1 ends. A larger gamma raises h*.",
            number(limit)
        ));
    }
    match growth_per_period(system, h) {
        Some(growth) if growth >= 1.0 => {
            advice.push(format!(
                "The loop is unstable at h = {h} even when time-triggered: it grows by a factor of {} a period.",
                number(growth)
            ));
            advice.extend(likely_slip(system, &[h]));
        }
        Some(growth) if -growth.ln() / h <= decay_rate => advice.push(format!(
            "decay_rate = {decay_rate} is out of reach: even time-triggered, the loop decays at {} a second. \
             Choose a lower performance.decay_rate.",
            number(-growth.ln() / h)
        )),
        Some(_) => {
            let with_gamma = |gamma: f64| {
                let mut changed = system.clone();
                changed.performance.gamma = gamma;
                is_feasible(&changed, h)
            };
            advice.push(match first_boundary(gamma, 2.0, with_gamma) {
                Some(least) => format!(
                    "gamma = {gamma} is out of reach at this h, even time-triggered. Raise performance.gamma above {}.",
                    number(least)
                ),
                None => format!("gamma = {gamma} is far out of reach at this h. Check the scale of E and of z."),
            });
        }
        None => advice
            .push("The loop overflows within one period. Check the units of h and of the matrices.".into()),
    }
    if let Some(longest) = longest_feasible_period(system, h) {
        advice
            .push(format!("As it stands, the loop can be certified for h up to about {}.", number(longest)));
    }
    advice
}
