//! The decay rate and γ to certify. Near what the loop can reach, the least ϱ grows without bound, so both leave room.

use super::choice::Chooser;
use crate::certificate::{TimeTriggeredLoop, advice};
use crate::error::{Error, Result};
use crate::format::{ceil_to_digits, floor_to_digits, number, two_digits};
use crate::model::System;

const SHARE_OF_DECAY: f64 = 0.1;
const TIMES_LEAST_GAIN: f64 = 3.0;

/// A lower decay rate than the system's, if that one leaves γ out of reach and the lower one does not.
///
/// A file that gives its designs keeps any rate that works at all, since a `times_least` depends on it.
fn rate_for_given_gamma(system: &System, h: f64, names_no_design: bool) -> Option<f64> {
    let room = if names_no_design { 2.0 } else { 1.0 };
    let wanted = room * system.performance.decay_rate;
    let fastest = advice::fastest_decay_rate(system, h, wanted)?;
    (fastest < wanted).then(|| floor_to_digits(SHARE_OF_DECAY * fastest, 2))
}

/// They are taken at the reference period, or at the delay if that is longer.
pub fn choose(
    chooser: &mut Chooser,
    system: &mut System,
    reference_h: f64,
    names_no_design: bool,
) -> Result<()> {
    let h = reference_h.max(system.delay);
    let lacking = ["performance.decay_rate", "performance.gamma"]
        .into_iter()
        .find(|&key| chooser.lacks(key));
    let Some(key) = lacking else {
        return Ok(());
    };

    let rate = TimeTriggeredLoop::new(system, h).map_or(f64::NAN, |sampled| sampled.decay_rate());
    if rate.is_nan() || rate <= 0.0 {
        let fix = if system.delay > 0.0 {
            "Lower network.delay, or slow the controller down"
        } else {
            "Lower performance.reference_h"
        };
        return Err(Error::input(
            key,
            format!(
                "cannot be chosen, because the loop is unstable at h = {} even with every value sent. {fix}",
                number(h)
            ),
        ));
    }
    let slowest = number(two_digits(rate));

    if chooser.lacks("performance.decay_rate") {
        // A loop that comes to rest within a few samples decays at any rate.
        system.performance.decay_rate = floor_to_digits(SHARE_OF_DECAY * rate.min(1.0 / h), 2);
        let mut reason =
            format!("about a tenth of the rate at which the loop decays, {slowest} a second");
        if !chooser.lacks("performance.gamma")
            && let Some(lower) = rate_for_given_gamma(system, h, names_no_design)
        {
            system.performance.decay_rate = lower;
            reason =
                "about a tenth of the fastest rate that can be certified together with this gamma"
                    .into();
        }
        chooser.choose(
            "performance.decay_rate",
            system.performance.decay_rate,
            reason,
        );
    }

    if chooser.lacks("performance.gamma") {
        let too_fast = || {
            Error::input(
                "performance.gamma",
                format!(
                    "cannot be chosen, because none goes with this decay_rate: the loop decays at {slowest} a second. Lower performance.decay_rate, or leave it out"
                ),
            )
        };
        let least = advice::least_gamma(system, h).ok_or_else(too_fast)?;
        system.performance.gamma = ceil_to_digits(TIMES_LEAST_GAIN * least, 2);
        let reason = format!(
            "about {TIMES_LEAST_GAIN} times the least L2 gain from w to z that the loop can be certified for"
        );
        chooser.choose("performance.gamma", system.performance.gamma, reason);
    }
    Ok(())
}
