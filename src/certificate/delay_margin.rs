//! How much delay a certified design can take. A proof at one delay says nothing of another, so each is tried.

use super::solve::{SampledLoop, largest_sigma, least};
use super::verify::Lmi;
use crate::format::floor_to_digits;
use crate::model::{Study, Trigger};

/// The delays between the sweep's and h are first tried in this many even steps.
const STEPS: u32 = 4;
/// The step in which the first failure lies is then halved this often.
const HALVINGS: u32 = 6;
/// With more closed-loop states than this each try takes seconds, so the step is halved half as often.
const LARGE_LOOP: usize = 48;

fn is_certified_with(study: &Study, trigger: &Trigger, delay: f64) -> bool {
    let Ok(period) = SampledLoop::new(&study.system.with_delay(delay), trigger.h(), study.solver)
    else {
        return false;
    };
    match trigger {
        Trigger::Rival(rival) => {
            largest_sigma(&period).is_some_and(|found| rival.sigma <= found.sigma_max)
        }
        Trigger::Adpetc(design) => {
            // `held` needs the least ϱ of the three, so `channel` is of use only where its search fails.
            let weights = period.weights(Lmi::Held, &study.system.nodes.radio_part(&design.theta));
            let found = least(&period, Lmi::Held, &weights)
                .or_else(|| least(&period, Lmi::Channel, &weights));
            found.is_some_and(|found| found.certificate.varrho <= design.varrho)
        }
    }
}

/// For a trigger that is certified at the sweep's delay: the longest delay that passed before the first that failed.
pub fn longest_certified_delay(study: &Study, trigger: &Trigger) -> f64 {
    let own = study.system.delay;
    let h = trigger.h();
    let halvings = if study.system.sizes().states() > LARGE_LOOP {
        HALVINGS / 2
    } else {
        HALVINGS
    };
    let last = STEPS << halvings;

    // Each has four digits, so that the very delay that was tried can be printed and typed.
    let delay_at = |index: u32| match index {
        0 => own,
        _ if index == last => h,
        _ => floor_to_digits(own + (h - own) * f64::from(index) / f64::from(last), 4).max(own),
    };
    let passes = |index: u32| is_certified_with(study, trigger, delay_at(index));

    // A design at its limit is settled by the first try.
    if own == h || !passes(1) {
        return own;
    }
    let Some(step) = (1..=STEPS).find(|step| !passes(step << halvings)) else {
        return h;
    };
    let mut passed = ((step - 1) << halvings).max(1);
    let mut failed = step << halvings;
    while failed - passed > 1 {
        let middle = passed.midpoint(failed);
        if passes(middle) {
            passed = middle;
        } else {
            failed = middle;
        }
    }
    delay_at(passed)
}
