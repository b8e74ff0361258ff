//! What a reader should be told beside a result.

use crate::format::number;
use crate::linalg::length;
use crate::model::Study;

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
            number(settling_radius),
            number(start)
        ));
    } else if residual_radius > start {
        warnings.push(format!(
            "the residual radius, {}, is larger than the initial state, {}, so it says little. Go by the settling radius, {}.",
            number(residual_radius),
            number(start),
            number(settling_radius)
        ));
    }
    warnings
}
