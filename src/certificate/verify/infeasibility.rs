//! Proofs that no certificate exists, and of what stands in the way.
//!
//! Any P that satisfies an inequality also serves the time-triggered loop. So none exists if that loop grows, or
//! if its Riccati equation escapes within some number of periods.

use super::verdict::Reason;
use crate::certificate::enclose::{
    Breakdown, EnclosedMap, Goal, Hamiltonian, Jump, LiftedLoop, Phase, RiccatiMap, balance,
    period_map,
};
use crate::model::System;
use crate::numeric::{Ball, Dense, Growth, Midpoint, in_rising_precision, lapack};

/// No limit on h is looked for past this many seconds.
const LONGEST_PERIOD: f64 = 1e6;

fn meets_in<T: Midpoint>(system: &System, units: &[f64], h: f64, goal: Goal) -> Option<bool> {
    match repeat_for_ever::<T>(system, units, h, goal) {
        Ok(()) => Some(true),
        Err(Breakdown::Escape) => Some(false),
        Err(Breakdown::Numerics) => None,
    }
}

/// Whether the time-triggered loop meets a goal. `Some(false)` is proved, and `None` means that no precision tells.
pub fn meets(system: &System, h: f64, goal: Goal) -> Option<bool> {
    let units = balance::units(system);
    in_rising_precision!(units.len(), meets_in(system, &units, h, goal))
}

/// As [`meets`], for a choice that needs no proof.
///
/// Near the limit of a dense loop, the radii outgrow all but the slowest precision. Plain doubles in the frame do not.
pub fn seems_to_meet(system: &System, h: f64, goal: Goal) -> bool {
    if let Some(answer) = meets_in::<f64>(system, &balance::units(system), h, goal) {
        return answer;
    }

    let mut asked = system.clone();
    asked.performance.gamma = goal.gamma;
    asked.performance.decay_rate = goal.decay_rate;
    let Ok(lifted) = LiftedLoop::new(&asked, h) else {
        return meets(system, h, goal) == Some(true);
    };
    let jump = lifted.jump.j.nearest();
    let flow = &lifted.flow.riccati_map;
    let period = RiccatiMap {
        a: flow.a.times(&jump),
        x: flow.x.congruence(&jump),
        s: flow.s.clone(),
    };
    period.fixed_point().is_ok()
}

/// A jump and the flow that follows it.
fn one_period<T: Midpoint>(
    system: &System,
    units: &[f64],
    h: f64,
    goal: Goal,
) -> Result<EnclosedMap<T>, Breakdown> {
    let flow = period_map::<T>(system, units, goal, h)?;
    let jump = Jump::<T>::new(system, units, h).ok_or(Breakdown::Numerics)?;
    let n = jump.j.columns();
    EnclosedMap::undisturbed(jump.j, Ball::zeros(n, n)).then(&flow)
}

fn repeat_for_ever<T: Midpoint>(
    system: &System,
    units: &[f64],
    h: f64,
    goal: Goal,
) -> Result<(), Breakdown> {
    let mut periods = one_period::<T>(system, units, h, goal)?;
    match periods.a.growth() {
        Growth::Grows => return Err(Breakdown::Escape),
        Growth::Unknown => return Err(Breakdown::Numerics),
        Growth::Decays(_) if goal.gamma.is_infinite() => return Ok(()),
        Growth::Decays(_) => {}
    }

    for _ in 0..64 {
        periods = periods.then_near_escape(&periods)?;
        if periods.a.norm() < 1e-40 {
            return Ok(());
        }
    }
    Err(Breakdown::Numerics)
}

/// Which part of the goal fails. `None` unless it is proved that no ϱ works.
pub fn reason(system: &System, h: f64) -> Option<Reason> {
    if meets(system, h, Goal::STABILITY) == Some(false) {
        return Some(Reason::Unstable);
    }
    let goal = Goal::of(system);
    if meets(system, h, goal) != Some(false) {
        return None;
    }

    let gamma_alone = Goal {
        decay_rate: 0.0,
        ..goal
    };
    let decay_alone = Goal {
        gamma: f64::INFINITY,
        ..goal
    };
    let alone = [gamma_alone, decay_alone].map(|goal| meets(system, h, goal));
    Some(match alone {
        [Some(false), Some(false)] => Reason::GammaAndDecayRate,
        [Some(false), _] => Reason::Gamma,
        [_, Some(false)] => Reason::DecayRate,
        [Some(true), Some(true)] => Reason::OnlyTogether,
        _ => Reason::GammaOrDecayRate,
    })
}

/// The factor by which the time-triggered loop grows in a period. It is for advice, and not enclosed.
pub fn growth_per_period(system: &System, h: f64) -> Option<f64> {
    fn attempt<T: Midpoint>(system: &System, units: &[f64], h: f64) -> Option<f64> {
        let transition = one_period::<T>(system, units, h, Goal::STABILITY).ok()?.a;
        if transition.relative_radius() > 1e-12 {
            return None;
        }
        lapack::spectral_radius(&transition.nearest())
    }
    let units = balance::units(system);
    in_rising_precision!(units.len(), attempt(system, &units, h))
}

/// h*: Assumption 1 is proved at this period, and so at every shorter one. `None` if none is seen to break it.
pub fn period_limit(system: &System) -> Option<f64> {
    let units = balance::units(system);
    in_rising_precision!(system.sizes().plant, limit(system, &units))?
}

/// The period is doubled until it escapes. Then h* is built up from the longest interval down, a binary digit each.
fn limit<T: Midpoint>(system: &System, units: &[f64]) -> Option<Option<f64>> {
    /// h* is found to 2⁻³² of itself.
    const DIGITS: i32 = 32;

    let whole = Hamiltonian::<T>::new(system, units, Goal::of(system), Phase::AfterDelay)?;
    let hamiltonian = whole.leading(system.sizes().plant);
    let first = (0.125 / hamiltonian.rate()).clamp(1e-100, LONGEST_PERIOD);

    let mut doubled = vec![hamiltonian.interval(first).ok()?];
    let mut length = first;
    loop {
        let last = doubled.last()?;
        // Once Â has died out, a longer interval adds nothing.
        if length >= LONGEST_PERIOD || last.a.norm() < 1e-40 {
            return Some(None);
        }
        match last.then_near_escape(last) {
            Ok(longer) => doubled.push(longer),
            Err(Breakdown::Escape) => break,
            Err(Breakdown::Numerics) => return None,
        }
        length *= 2.0;
    }

    let mut proved = doubled.pop()?;
    let mut limit = length;
    for digit in 1..=DIGITS {
        length *= 0.5;
        let step = match doubled.pop() {
            Some(known) => known,
            None => hamiltonian.interval(length).ok()?,
        };
        match proved.then_near_escape(&step) {
            Ok(longer) => {
                proved = longer;
                limit += length;
            }
            // Close to h* the test may not tell, and the period that is proved so far will do.
            Err(Breakdown::Numerics) if digit <= 24 => return None,
            Err(_) => {}
        }
    }
    Some(Some(limit))
}
