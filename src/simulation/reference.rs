//! One run, written as the six steps of `docs/model.md`. It defines every simulated number.

use super::dynamics::Dynamics;
use super::forcing::Forcing;
use super::impairments::Impairments;
use super::record::{FinalTotals, RunRecord, drive, state_limit};
use crate::model::{Design, Study, Timing, Traffic, Trigger};
use crate::numeric::{accumulate, length};

/// What one channel did at one sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Message {
    /// The signed count m, or 1 for a rival's word. It is 0 if nothing was sent.
    pub count: f64,
    pub attempts: f64,
    pub arrived: bool,
    /// What the sensor added to y.
    pub noise: f64,
}

/// What happened at one sampling instant.
pub struct Sample<'a> {
    pub k: usize,
    /// ξ after the jump.
    pub state: &'a [f64],
    /// ξp is continuous, so this differs from `state` only in ξc, ŷ and v̂.
    pub before: &'a [f64],
    pub messages: &'a [Message],
    pub zoom: ThresholdLevel,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ThresholdLevel {
    pub n_mu: f64,
    pub eta: f64,
}

impl ThresholdLevel {
    /// The largest n_μ ≥ 0 with ϱ η_min μ^(−n_μ) < `norm`, by its binary digits: no logarithm, so no platform's.
    pub fn new(design: &Design, norm: f64) -> Self {
        let ratio = norm * (1.0 / (design.varrho * design.eta_min));

        let mut powers = Vec::new();
        let mut power = 1.0 / design.mu;
        while power < ratio {
            powers.push(power);
            power *= power;
        }

        let mut n_mu = 0.0;
        let mut scale = 1.0;
        for power in powers.into_iter().rev() {
            n_mu *= 2.0;
            if scale * power < ratio {
                n_mu += 1.0;
                scale *= power;
            }
        }
        Self {
            n_mu,
            eta: design.eta_min * scale,
        }
    }

    /// Only ADPETC has one. Otherwise η is 0.
    pub fn of(trigger: Option<&Trigger>, norm: f64) -> Self {
        match trigger {
            Some(Trigger::Adpetc(design)) => Self::new(design, norm),
            Some(Trigger::Rival(_)) | None => Self::default(),
        }
    }
}

/// ceil(log2 |m|) + 1 for a count m ≠ 0.
pub fn bits(count: f64) -> f64 {
    let digits = (count.abs() as u64)
        .checked_next_power_of_two()
        .map_or(64, u64::ilog2);
    f64::from(digits + 1)
}

/// Advances ξp by one period of `dynamics`, and adds the state's part of ∫|z|² to each of `costs`.
pub fn flow(dynamics: &Dynamics, forcing: &mut Forcing<1>, state: &mut [f64], costs: &mut [f64]) {
    let mut forced = vec![[0.0]; dynamics.forcing_rows()];
    forcing.next_period(&mut forced);
    let (f, q) = forced.as_flattened().split_at(dynamics.sizes.plant);

    let rows = dynamics.cost.rows().into_iter();
    for ((row, &i), &q_i) in rows.zip(&dynamics.flowing).zip(q) {
        let gradient = accumulate(q_i, row, state);
        for cost in costs.iter_mut() {
            *cost = state[i].mul_add(gradient, *cost);
        }
    }

    let start = state.to_vec();
    for ((entry, row), &f_i) in state.iter_mut().zip(dynamics.transition.rows()).zip(f) {
        *entry = accumulate(f_i, row, &start);
    }
}

/// The channels at one sample.
struct Channels<'a> {
    study: &'a Study,
    trigger: Option<&'a Trigger>,
    impairments: &'a Impairments<'a, 1>,
    k: usize,
    eta: f64,
    messages: Vec<Message>,
}

impl Channels<'_> {
    /// What the next channel's receiver holds after this sample.
    fn send(&mut self, exact: f64, held: f64) -> f64 {
        let channel = self.messages.len();
        let is_sensor = channel < self.study.system.sizes().sensors;
        let [noise] = if is_sensor {
            self.impairments.noise(channel, self.k)
        } else {
            [0.0]
        };
        let value = exact + noise;

        let (count, received) = match self.trigger {
            None => return exact,
            Some(Trigger::Adpetc(design)) => {
                let theta = design.theta[channel];
                let steps = (value - held) * ((1.0 / theta) * (1.0 / self.eta));
                let m = if self.study.network.rounds_to_nearest && steps.abs() >= 1.0 {
                    steps.round_ties_even()
                } else {
                    steps.trunc()
                };
                (m, m.mul_add(theta * self.eta, held))
            }
            Some(Trigger::Rival(rival)) => {
                let threshold = rival.sigma * value.abs() + rival.deltas[channel];
                if (value - held).abs() < threshold {
                    (0.0, held)
                } else {
                    (1.0, value)
                }
            }
        };

        let delivery = self.impairments.delivery(channel, self.k);
        let arrived = delivery.arrives == [1.0];
        self.messages.push(Message {
            count,
            attempts: delivery.attempts[0],
            arrived,
            noise,
        });
        if arrived { received } else { held }
    }
}

/// Steps 2 to 5: ξ after the jump.
fn jump(dynamics: &Dynamics, channels: &mut Channels, before: &[f64]) -> Vec<f64> {
    let system = &channels.study.system;
    let law = &system.controller;
    let [plant, controller, sensors, actuators] = dynamics.sizes.ranges();
    let xc = &before[controller.clone()];
    let mut state = before.to_vec();

    // 2. Each sensor sends its error, in whole steps of θᵢ η.
    for (i, row) in sensors.clone().zip(system.plant.c.rows()) {
        state[i] = channels.send(accumulate(0.0, row, &before[plant.clone()]), before[i]);
    }
    let new_y_hat = state[sensors.clone()].to_vec();

    // 3 and 4. The controller's output, from ξc as it was. Each actuator is sent its error likewise.
    let y_hat = match law.timing {
        Timing::Delayed => &before[sensors],
        Timing::Immediate => &new_y_hat,
    };
    for (row, i) in actuators.enumerate() {
        let v = accumulate(accumulate(0.0, law.c.row(row), xc), law.d.row(row), y_hat);
        state[i] = channels.send(v, before[i]);
    }

    // 5. The controller's state, from the new ŷ.
    for (row, i) in controller.enumerate() {
        let free = accumulate(0.0, dynamics.controller_a.row(row), xc);
        state[i] = accumulate(free, dynamics.controller_b.row(row), &new_y_hat);
    }
    state
}

/// Counts the messages of a run.
struct MessageCounter<'a> {
    study: &'a Study,
    trigger: Option<&'a Trigger>,
    record: RunRecord,
    traffic: Vec<Traffic>,
    last_event: Vec<usize>,
}

impl MessageCounter<'_> {
    fn broadcast(&mut self, previous: ThresholdLevel, zoom: ThresholdLevel) {
        let record = &mut self.record;
        record.n_mu_max = record.n_mu_max.max(zoom.n_mu);
        if zoom.n_mu != previous.n_mu {
            record.threshold_updates += 1.0;
            record.threshold_bits += self.study.network.padded(bits(zoom.n_mu - previous.n_mu));
        }
    }

    fn message(&mut self, channel: usize, message: &Message, k: usize, is_last: bool) {
        let record = &mut self.record;
        let is_event = message.count != 0.0;
        record.longest_gap = record
            .longest_gap
            .max((k - self.last_event[channel]) as f64);
        record.gaps += f64::from(is_event || is_last);
        if !is_event {
            return;
        }

        let length = match self.trigger {
            Some(Trigger::Adpetc(_)) => bits(message.count),
            Some(Trigger::Rival(_)) | None => f64::from(self.study.network.word_bits),
        };
        let payload = self.study.network.padded(length);
        record.m_max = record.m_max.max(message.count.abs());
        record.payload_bits += payload;
        record.within_4_bits += f64::from(bits(message.count) <= 4.0);
        record.within_8_bits += f64::from(bits(message.count) <= 8.0);

        self.last_event[channel] = k;
        self.traffic[channel].add(&Traffic {
            events: 1.0,
            attempts: message.attempts,
            attempt_bits: message.attempts * payload,
            lost: f64::from(!message.arrived),
        });
    }

    fn total(&mut self) {
        let sensors = self.study.system.sizes().sensors;
        for (channel, traffic) in self.traffic.iter().enumerate() {
            self.record.transmissions += traffic.events;
            self.record.attempts += traffic.attempts;
            self.record.attempt_bits += traffic.attempt_bits;
            self.record.lost += traffic.lost;
            if channel < sensors {
                self.record.sensor_transmissions += traffic.events;
            }
        }
    }
}

/// The record of one run and its traffic on each channel. `observe` sees each sample until the run diverges.
///
/// Without a trigger it is the time-triggered loop: every value is sent at every sample, with no noise and no loss.
pub fn simulate(
    study: &Study,
    dynamics: &Dynamics,
    trigger: Option<&Trigger>,
    run: usize,
    mut observe: impl FnMut(Sample),
) -> (RunRecord, Vec<Traffic>) {
    let sizes = dynamics.sizes;
    let impairments = Impairments::new(study, [run]);
    let mut forcing = Forcing::new(study, dynamics, [run]);
    let mut state = study.initial_state(run);
    let mut zoom = ThresholdLevel::of(trigger, length(&state[sizes.plant..]));

    let limit = state_limit(drive(study), length(&state));
    let mut peak = 0.0_f64;
    let mut costs = [0.0; 2];
    let mut counter = MessageCounter {
        study,
        trigger,
        record: RunRecord::default(),
        traffic: vec![Traffic::default(); sizes.channels()],
        last_event: vec![0; sizes.channels()],
    };
    counter.record.n_mu_max = zoom.n_mu;

    for k in 1..=dynamics.samples {
        // 1. The plant flows with v̂ held. The second cost is that of the tail.
        let counted = 1 + usize::from(k > dynamics.samples_before_tail);
        flow(dynamics, &mut forcing, &mut state, &mut costs[..counted]);

        let mut channels = Channels {
            study,
            trigger,
            impairments: &impairments,
            k,
            eta: zoom.eta,
            messages: Vec::new(),
        };
        let before = state;
        state = jump(dynamics, &mut channels, &before);

        // 6. The threshold for the next sample.
        let norm = length(&state[sizes.plant..]);
        let previous = std::mem::replace(&mut zoom, ThresholdLevel::of(trigger, norm));
        peak = if norm.is_nan() {
            f64::INFINITY
        } else {
            peak.max(norm)
        };

        counter.broadcast(previous, zoom);
        for (channel, message) in channels.messages.iter().enumerate() {
            counter.message(channel, message, k, k == dynamics.samples);
        }
        if peak <= limit {
            observe(Sample {
                k,
                state: &state,
                before: &before,
                messages: &channels.messages,
                zoom,
            });
        }
    }

    counter.total();
    counter.record.final_norm = length(&state);
    let [cost, tail_cost] = costs;
    let ending = FinalTotals {
        cost,
        tail_cost,
        tail_seconds: dynamics.tail_seconds(),
        peak,
        limit,
    };
    let record = counter.record.finish(ending, forcing.totals(0));
    (record, counter.traffic)
}
