//! From the runs of a point to its statistics. Diverged runs are left out, and what is undefined is NaN.

use super::record::{PointRuns, RunRecord};
use crate::model::Study;

/// Mean, sample standard deviation, and the 5th and 95th percentiles by linear interpolation.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub mean: f64,
    pub std: f64,
    pub p05: f64,
    pub p95: f64,
}

impl Spread {
    /// Reorders `values`, after summing them in run order.
    pub fn of(values: &mut [f64]) -> Self {
        let Some(&first) = values.first() else {
            return Self { mean: f64::NAN, std: f64::NAN, p05: f64::NAN, p95: f64::NAN };
        };
        let n = values.len() as f64;
        // Summed about the first value, so that equal runs have exactly their own mean and no spread.
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / n;
        let std =
            (values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>() / (n - 1.0)).sqrt();
        let mut percentile = |share: f64| {
            let position = share * (n - 1.0);
            let (_, &mut low, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
            low + position.fract() * (above.iter().copied().reduce(f64::min).unwrap_or(low) - low)
        };
        Self { mean, std, p05: percentile(0.05), p95: percentile(0.95) }
    }

    /// The spread of x / `divisor`.
    fn per(self, divisor: f64) -> Self {
        Self {
            mean: self.mean / divisor,
            std: self.std / divisor,
            p05: self.p05 / divisor,
            p95: self.p95 / divisor,
        }
    }

    /// The spread of 1 − x / `full`.
    fn saved_of(self, full: f64) -> Self {
        let used = self.per(full);
        Self { mean: 1.0 - used.mean, std: used.std, p05: 1.0 - used.p95, p95: 1.0 - used.p05 }
    }
}

/// The simulated columns of a point. `docs/columns.md` defines them.
pub struct Statistics {
    pub runs: usize,
    pub runs_diverged: usize,
    pub saving: Spread,
    pub sensor_saving: Spread,
    pub actuator_saving: Spread,
    pub transmissions_per_s: Spread,
    pub bits_per_s: Spread,
    pub bit_saving: Spread,
    pub z_l2: Spread,
    pub z_ratio: Spread,
    pub bits_per_transmission: f64,
    pub share_within_4_bits: f64,
    pub share_within_8_bits: f64,
    pub threshold_updates_per_s: f64,
    pub inter_event_mean: f64,
    pub m_max: f64,
    pub n_mu_max: f64,
    pub inter_event_max: f64,
    pub channel_saving: Vec<f64>,
    /// Over all runs, diverged or not.
    pub w_peak: f64,
}

impl Statistics {
    pub fn new(study: &Study, h: f64, point: &PointRuns) -> Self {
        let completed = || point.records.iter().filter(|run| !run.diverged());
        let mut values = Vec::with_capacity(point.records.len());
        let mut spread = |of: &dyn Fn(&RunRecord) -> f64| {
            values.clear();
            values.extend(completed().map(of).filter(|value| value.is_finite()));
            Spread::of(&mut values)
        };
        let total = |of: fn(&RunRecord) -> f64| completed().map(of).sum::<f64>();
        let largest = |of: fn(&RunRecord) -> f64| completed().map(of).fold(f64::NAN, f64::max);

        let (sizes, samples) = (study.system.sizes(), study.experiment.samples(h) as f64);
        let (header, word) = (f64::from(study.network.header_bits), f64::from(study.network.word_bits));
        let (duration, slots, count) = (samples * h, samples * sizes.channels() as f64, completed().count());
        let sent = total(|run| run.transmissions);
        let transmissions = spread(&|run| run.transmissions);
        let bits = spread(&|run| {
            run.payload_bits + run.threshold_bits + header * (run.transmissions + run.threshold_updates)
        });
        let events = |channel: usize| point.channel_events.get(channel).copied().unwrap_or(f64::NAN);
        Self {
            runs: point.records.len(),
            runs_diverged: point.records.len() - count,
            saving: transmissions.saved_of(slots),
            sensor_saving: spread(&|run| run.sensor_transmissions).saved_of(samples * sizes.sensors as f64),
            actuator_saving: spread(&|run| run.transmissions - run.sensor_transmissions)
                .saved_of(samples * sizes.actuators as f64),
            transmissions_per_s: transmissions.per(duration),
            bits_per_s: bits.per(duration),
            bit_saving: bits.saved_of(slots * (header + word)),
            z_l2: spread(&|run| run.z_l2),
            z_ratio: spread(&|run| run.z_l2 / run.z_baseline),
            bits_per_transmission: total(|run| run.payload_bits) / sent,
            share_within_4_bits: total(|run| run.within_4_bits) / sent,
            share_within_8_bits: total(|run| run.within_8_bits) / sent,
            threshold_updates_per_s: total(|run| run.threshold_updates) / (count as f64 * duration),
            inter_event_mean: count as f64 * slots / total(|run| run.gaps) * h,
            m_max: largest(|run| run.m_max),
            n_mu_max: largest(|run| run.n_mu_max),
            inter_event_max: largest(|run| run.longest_gap) * h,
            channel_saving: (0..sizes.channels())
                .map(|i| 1.0 - events(i) / (count as f64 * samples))
                .collect(),
            w_peak: point.records.iter().map(|run| run.w_peak).fold(0.0, f64::max),
        }
    }
}
