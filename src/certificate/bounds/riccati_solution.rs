//! P(r) at even steps through a period, for following V along a run.

use crate::certificate::enclose::{Goal, LiftedLoop, Phase};
use crate::model::System;
use crate::numeric::{Matrix, Real, padded_square};

/// P(r) at r = 0, h / steps, …, h, in the user's coordinates. Until the delay is over it is a form in [ξ; previous v̂].
pub fn riccati_solution(
    system: &System,
    h: f64,
    p_h: &[Vec<f64>],
    steps: usize,
) -> Option<Vec<Matrix>> {
    let lifted = LiftedLoop::new(system, h).ok()?;
    let step = h / steps as f64;
    let (early_steps, rest) = system.delay_in_steps(step);

    // The flows that end each step, the last first.
    let mut flows = vec![lifted.flow_within(system, Phase::AfterDelay, step)?; steps - early_steps];
    if rest > 0.0 {
        *flows.last_mut()? = lifted
            .period_flow(&system.with_delay(rest), Goal::of(system), step)?
            .riccati_map;
    }
    if early_steps > 0 {
        flows.resize(steps, lifted.flow_within(system, Phase::DuringDelay, step)?);
    }

    let end = Matrix::from_shape_vec((p_h.len(), p_h.len()), p_h.concat()).ok()?;
    let mut p = lifted.frame.form_from_user(&end).nearest().symmetric_part();
    let mut solution = vec![end];
    for flow in flows {
        p = flow
            .padded()
            .apply(&padded_square(&p, flow.a.nrows()))
            .ok()?;
        solution.push(lifted.frame.form_for_user(&p));
    }
    solution.reverse();
    Some(solution)
}
