//! From the runs of a point to its statistics. Diverged runs are left out, and what is undefined is NaN.

mod bound_check;
mod reduced_runs;
mod spread;

pub use bound_check::{BoundCheck, Extremes};
pub use reduced_runs::{ReducedRuns, Series, Sums};
pub use spread::Spread;

use crate::model::{Study, Traffic};

/// The simulated columns that points and rivals share. `docs/columns.md` defines them.
#[derive(Clone, Debug)]
pub struct Statistics {
    pub runs: usize,
    pub runs_diverged: usize,
    pub samples: usize,
    pub saving: Spread,
    pub sensor_saving: Spread,
    pub actuator_saving: Spread,
    pub transmissions_per_s: Spread,
    pub bits_per_s: Spread,
    pub bit_saving: Spread,
    pub z_l2: Spread,
    pub z_ratio: Spread,
    pub z_tail: Spread,
    pub packets_per_s: Spread,
    pub power: Spread,
    pub lost_share: f64,
    pub bits_per_transmission: f64,
    pub inter_event_mean: f64,
    pub inter_event_max: f64,
    pub channel_saving: Vec<f64>,
    pub channel_power: Vec<f64>,
}

/// The simulated columns that only a quantised scheme has.
#[derive(Clone, Copy, Debug)]
pub struct MessageStatistics {
    pub share_within_4_bits: f64,
    pub share_within_8_bits: f64,
    pub threshold_updates_per_s: f64,
    pub m_max: f64,
    pub n_mu_max: f64,
}

fn total(sums: &Sums) -> Traffic {
    let mut all = Traffic::default();
    sums.traffic.iter().for_each(|channel| all.add(channel));
    all
}

/// The mean power of each channel's node. Every node hears the threshold broadcasts, so they share that cost equally.
fn channel_power(study: &Study, h: f64, sums: &Sums) -> Vec<f64> {
    let network = &study.network;
    let samples = (sums.completed * study.experiment.samples(h)) as f64;
    let broadcasts = Traffic::of_broadcasts(sums.threshold_updates, sums.threshold_bits);
    let share_of_broadcasts =
        network.joules(network.on_air(broadcasts), 0.0) / sums.traffic.len() as f64;

    let power = |own: &Traffic| {
        (network.joules(network.on_air(*own), samples) + share_of_broadcasts) / (samples * h)
    };
    sums.traffic.iter().map(power).collect()
}

impl Statistics {
    /// `spread` is asked for each series of the same runs.
    pub fn new(study: &Study, h: f64, sums: &Sums, spread: impl Fn(Series) -> Spread) -> Self {
        let sizes = study.system.sizes();
        let samples = study.experiment.samples(h) as f64;
        let duration = samples * h;
        let slots = study.channel_samples(h);

        let completed = sums.completed as f64;
        let sent = total(sums);
        let transmissions = spread(Series::Transmissions);
        let bits = spread(Series::Bits);
        let channel_saving = |channel: &Traffic| 1.0 - channel.events / (completed * samples);

        Self {
            runs: sums.runs,
            runs_diverged: sums.runs - sums.completed,
            samples: study.experiment.samples(h),
            saving: transmissions.saved_of(slots),
            sensor_saving: spread(Series::SensorTransmissions)
                .saved_of(samples * sizes.sensors as f64),
            actuator_saving: spread(Series::ActuatorTransmissions)
                .saved_of(samples * sizes.actuators as f64),
            transmissions_per_s: transmissions.per(duration),
            bits_per_s: bits.per(duration),
            bit_saving: bits.saved_of(study.network.time_triggered_bits(slots)),
            z_l2: spread(Series::ZL2),
            z_ratio: spread(Series::ZRatio),
            z_tail: spread(Series::ZTail),
            packets_per_s: spread(Series::Packets).per(duration),
            power: spread(Series::Energy).per(duration),
            lost_share: sent.lost / sent.events,
            bits_per_transmission: sums.payload_bits / sent.events,
            inter_event_mean: completed * slots / sums.gaps * h,
            inter_event_max: sums.longest_gap * h,
            channel_saving: sums.traffic.iter().map(channel_saving).collect(),
            channel_power: channel_power(study, h, sums),
        }
    }
}

impl MessageStatistics {
    pub fn new(study: &Study, h: f64, sums: &Sums) -> Self {
        let sent = total(sums).events;
        let duration = study.experiment.samples(h) as f64 * h;
        Self {
            share_within_4_bits: sums.within_4_bits / sent,
            share_within_8_bits: sums.within_8_bits / sent,
            threshold_updates_per_s: sums.threshold_updates / (sums.completed as f64 * duration),
            m_max: sums.m_max,
            n_mu_max: sums.n_mu_max,
        }
    }
}
