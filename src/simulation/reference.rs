//! One run, written as the six steps of `docs/model.md`. It defines every simulated number.

use super::dynamics::Dynamics;
use super::forcing::Forcing;
use super::record::{RunRecord, state_limit};
use crate::linalg::{accumulate, length};
use crate::model::{Design, Study, Timing};

/// What happened at one sampling instant.
pub struct Sample<'a> {
    pub k: usize,
    /// ξ after the jump.
    pub state: &'a [f64],
    /// ξp is continuous, so this differs from `state` only in ξc, ŷ and v̂.
    pub before: &'a [f64],
    /// The signed count m on each channel.
    pub counts: &'a [f64],
    pub zoom: Zoom,
}

#[derive(Clone, Copy)]
pub struct Zoom {
    pub n_mu: f64,
    pub eta: f64,
}

impl Zoom {
    /// The largest n_μ ≥ 0 with ϱ η_min μ^(−n_μ) < `norm`, by its binary digits: no logarithm, so no platform's.
    pub fn new(design: &Design, norm: f64) -> Self {
        let ratio = norm * (1.0 / (design.varrho * design.eta_min));
        let squares =
            std::iter::successors(Some((1.0, 1.0 / design.mu)), |(n, rung)| Some((2.0 * n, rung * rung)));
        let rungs: Vec<(f64, f64)> = squares.take_while(|&(_, rung)| rung < ratio).collect();
        let (mut n_mu, mut scale) = (0.0, 1.0);
        for (n, rung) in rungs.into_iter().rev() {
            if scale * rung < ratio {
                (n_mu, scale) = (n_mu + n, scale * rung);
            }
        }
        Self { n_mu, eta: design.eta_min * scale }
    }
}

/// ceil(log2 |m|) + 1 for a count m ≠ 0.
pub fn bits(count: f64) -> f64 {
    let digits = (count.abs() as u64).checked_next_power_of_two().map_or(64, u64::ilog2);
    f64::from(digits + 1)
}

/// Advances ξp by one period of `dynamics`, and returns `cost` plus the state's part of ∫|z|².
pub fn flow(dynamics: &Dynamics, forcing: &mut Forcing<1>, state: &mut [f64], mut cost: f64) -> f64 {
    let mut forced = vec![[0.0]; dynamics.forcing_rows()];
    forcing.next_period(&mut forced);
    let (f, q) = forced.as_flattened().split_at(dynamics.sizes.plant);
    for ((row, &i), &q_i) in dynamics.cost.rows().into_iter().zip(&dynamics.flowing).zip(q) {
        cost = state[i].mul_add(accumulate(q_i, row, state), cost);
    }
    let start = state.to_vec();
    for ((entry, row), &f_i) in state.iter_mut().zip(dynamics.transition.rows()).zip(f) {
        *entry = accumulate(f_i, row, &start);
    }
    cost
}

/// The record of one run and its transmissions on each channel. Without a design it is time-triggered.
///
/// `observe` sees each sample until the run diverges.
pub fn simulate(
    study: &Study,
    dynamics: &Dynamics,
    design: Option<&Design>,
    run: usize,
    mut observe: impl FnMut(Sample),
) -> (RunRecord, Vec<f64>) {
    let (sizes, law) = (dynamics.sizes, &study.system.controller);
    let [plant, controller, sensors, actuators] = sizes.ranges();
    let zoom_for = |norm: f64| design.map_or(Zoom { n_mu: 0.0, eta: 0.0 }, |design| Zoom::new(design, norm));
    let mut forcing = Forcing::new(study, dynamics, [run]);
    let mut state = study.initial_state(run);
    let limit = state_limit(study, &state);
    let mut zoom = zoom_for(length(&state[plant.end..]));
    let mut record = RunRecord { n_mu_max: zoom.n_mu, ..RunRecord::default() };
    let (mut cost, mut peak) = (0.0, 0.0_f64);
    let (mut events, mut last_event) = (vec![0.0; sizes.channels()], vec![0; sizes.channels()]);

    for k in 1..=dynamics.samples {
        // 1. The plant flows with v̂ held.
        cost = flow(dynamics, &mut forcing, &mut state, cost);
        let before = state.clone();

        let mut counts = Vec::new();
        let mut quantise = |value: f64, held: f64| {
            let Some(design) = design else { return value };
            let theta = design.theta[counts.len()];
            let m = ((value - held) * ((1.0 / theta) * (1.0 / zoom.eta))).trunc();
            counts.push(m);
            m.mul_add(theta * zoom.eta, held)
        };
        // 2. Each sensor sends its error, in whole steps of θᵢ η.
        for (i, row) in sensors.clone().zip(study.system.plant.c.rows()) {
            state[i] = quantise(accumulate(0.0, row, &before[plant.clone()]), before[i]);
        }
        // 3. The controller's output, from ξc as it was.
        let y_hat = if law.timing == Timing::Delayed { &before } else { &state }[sensors.clone()].to_vec();
        let outputs = law.c.rows().into_iter().zip(law.d.rows());
        let v = outputs.map(|(c, d)| accumulate(accumulate(0.0, c, &before[controller.clone()]), d, &y_hat));
        // 4. Each actuator is sent its error likewise.
        for (i, v_i) in actuators.clone().zip(v) {
            state[i] = quantise(v_i, before[i]);
        }
        // 5. The controller's state, from the new ŷ.
        for ((i, a), b) in
            controller.clone().zip(dynamics.controller_a.rows()).zip(dynamics.controller_b.rows())
        {
            state[i] =
                accumulate(accumulate(0.0, a, &before[controller.clone()]), b, &state[sensors.clone()]);
        }
        // 6. The threshold for the next sample.
        let norm = length(&state[plant.end..]);
        let previous = std::mem::replace(&mut zoom, zoom_for(norm));

        peak = if norm.is_nan() { f64::INFINITY } else { peak.max(norm) };
        record.n_mu_max = record.n_mu_max.max(zoom.n_mu);
        if zoom.n_mu != previous.n_mu {
            record.threshold_updates += 1.0;
            record.threshold_bits += bits(zoom.n_mu - previous.n_mu);
        }
        for (channel, &m) in counts.iter().enumerate() {
            record.longest_gap = record.longest_gap.max((k - last_event[channel]) as f64);
            record.gaps += f64::from(m != 0.0 || k == dynamics.samples);
            if m != 0.0 {
                (events[channel], last_event[channel]) = (events[channel] + 1.0, k);
                record.m_max = record.m_max.max(m.abs());
                record.payload_bits += bits(m);
                record.within_4_bits += f64::from(bits(m) <= 4.0);
                record.within_8_bits += f64::from(bits(m) <= 8.0);
            }
        }
        if peak <= limit {
            observe(Sample { k, state: &state, before: &before, counts: &counts, zoom });
        }
    }
    record.transmissions = events.iter().sum();
    record.sensor_transmissions = events[..sizes.sensors].iter().sum();
    record.final_norm = length(&state);
    (record.finish(cost, peak, limit, forcing.totals(0)), events)
}
