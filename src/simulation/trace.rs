//! One run in full: the state between samples, every event, and Theorem 1 checked along the way.

use super::dynamics::Dynamics;
use super::forcing::Forcing;
use super::record::RunRecord;
use super::reference::{Zoom, flow, simulate};
use super::signal::{PERIOD, Signal};
use crate::certificate::{Proof, riccati_solution};
use crate::linalg::{Real, accumulate, length};
use crate::model::{Design, Study};

/// The loop at one time. A sampling instant has two: before its jump and after.
pub struct Moment {
    pub time: f64,
    /// The last sample whose jump has happened.
    pub sample: usize,
    pub state: Vec<f64>,
    pub z: Vec<f64>,
    pub w: Vec<f64>,
    pub zoom: Zoom,
    /// V and W, or NaN without a certificate.
    pub lyapunov: f64,
    pub excess: f64,
}

pub struct Event {
    pub sample: usize,
    /// Counted from 0. `None` is a threshold broadcast, whose count is the change of n_μ.
    pub channel: Option<usize>,
    pub count: f64,
    /// Samples since the channel's previous event, or since t = 0.
    pub gap: usize,
}

/// Theorem 1 along a run.
#[derive(Default, serde::Serialize)]
pub struct TheoremCheck {
    /// The jumps at which W rose.
    pub rises: usize,
    /// The times at which W + ∫|z_A|² / γ² exceeded W(0) + ∫|w|².
    pub overdrafts: usize,
    /// ∫|z_A|², and γ² (W(0) + ∫|w|²), over the whole run.
    pub masked_energy: f64,
    pub allowance: f64,
}

pub struct Trace {
    pub record: RunRecord,
    pub moments: Vec<Moment>,
    pub events: Vec<Event>,
    pub theorem: Option<TheoremCheck>,
}

/// The relative room for rounding in the two inequalities.
const ROUNDING: f64 = 1e-9;

impl Trace {
    /// The jumps are those of the reference loop. Between them the exact flow is taken in `steps` steps.
    pub fn new(study: &Study, design: &Design, run: usize, steps: usize, proof: Option<&Proof>) -> Self {
        let (dynamics, fine) =
            (Dynamics::new(study, design.h), Dynamics::new(study, design.h / steps as f64));
        let p = proof.and_then(|proof| riccati_solution(&study.system, design.h, &proof.p_h, steps));
        let level = proof.map_or(f64::NAN, |proof| proof.bounds.residual_level);
        let (mut forcing, output) = (Forcing::new(study, &fine, [run]), &study.system.performance);
        let mut signal = Signal::new(&study.experiment, &fine.generator, fine.h, [run]);
        let mut moment = |sample: usize, step: usize, state: &[f64], zoom: Zoom| {
            let mut generated = vec![[0.0]; fine.generator.s.nrows()];
            signal.at((sample * steps + step) as u64 * PERIOD, &mut generated);
            let w_rows = fine.generator.c.rows().into_iter();
            let w: Vec<f64> = w_rows.map(|row| accumulate(0.0, row, generated.as_flattened())).collect();
            let z_rows = output.c.rows().into_iter().zip(output.d.rows());
            let z = z_rows.map(|(c, d)| accumulate(accumulate(0.0, c, state), d, &w)).collect();
            let lyapunov = p.as_ref().map_or(f64::NAN, |p| p[step].quadratic(state));
            let excess = if lyapunov < level { 0.0 } else { lyapunov - level };
            let time = (sample as f64 + step as f64 / steps as f64) * design.h;
            Moment { time, sample, state: state.to_vec(), z, w, zoom, lyapunov, excess }
        };

        let mut state = study.initial_state(run);
        let mut zoom = Zoom::new(design, length(&state[dynamics.sizes.plant..]));
        let mut moments = vec![moment(0, 0, &state, zoom)];
        let (mut events, mut last_event) = (Vec::new(), vec![0; dynamics.sizes.channels() + 1]);
        let (mut check, gamma_squared) = (TheoremCheck::default(), output.gamma * output.gamma);
        let (record, _) = simulate(study, &dynamics, Some(design), run, |sample| {
            for step in 1..=steps {
                let earlier = forcing.totals(0).z_energy;
                let energy =
                    flow(&fine, &mut forcing, &mut state, 0.0) + (forcing.totals(0).z_energy - earlier);
                let now =
                    moment(sample.k - 1, step, if step == steps { sample.before } else { &state }, zoom);
                if now.excess > 0.0 && moments[moments.len() - 1].excess > 0.0 {
                    check.masked_energy += energy;
                }
                check.allowance = gamma_squared * (moments[0].excess + forcing.totals(0).w_energy);
                let room = ROUNDING * (check.allowance + gamma_squared * now.lyapunov);
                check.overdrafts +=
                    usize::from(gamma_squared * now.excess + check.masked_energy > check.allowance + room);
                moments.push(now);
            }
            let broadcast = sample.zoom.n_mu - zoom.n_mu;
            for (index, &count) in
                sample.counts.iter().chain([&broadcast]).enumerate().filter(|(_, m)| **m != 0.0)
            {
                let gap = sample.k - std::mem::replace(&mut last_event[index], sample.k);
                events.push(Event {
                    sample: sample.k,
                    channel: (index < sample.counts.len()).then_some(index),
                    count,
                    gap,
                });
            }
            (state, zoom) = (sample.state.to_vec(), sample.zoom);
            let (before, after) = (&moments[moments.len() - 1], moment(sample.k, 0, &state, zoom));
            check.rises += usize::from(after.excess > before.excess + ROUNDING * before.lyapunov);
            moments.push(after);
        });
        Self { record, moments, events, theorem: p.is_some().then_some(check) }
    }
}
