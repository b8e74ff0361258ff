//! What is kept of a run.

use bytemuck::{Pod, Zeroable};

use super::forcing::Totals;
use crate::linalg::length;
use crate::model::Study;

/// Past 2⁵³ a count is no longer exact.
pub const COUNT_LIMIT: f64 = 9_007_199_254_740_992.0;

/// A run diverges when its state grows past 1e9 times the scale of what drives it.
pub fn state_limit(study: &Study, initial_state: &[f64]) -> f64 {
    let disturbance: f64 = study.experiment.disturbance.iter().map(|term| term.size()).sum();
    let driven = disturbance * study.system.plant.e.fold(1.0, |largest, entry| entry.abs().max(largest));
    1e9 * length(initial_state).max(driven).max(1.0)
}

/// Counts are whole numbers. In a diverged run all is NaN but what describes w.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct RunRecord {
    pub transmissions: f64,
    pub sensor_transmissions: f64,
    pub payload_bits: f64,
    pub within_4_bits: f64,
    pub within_8_bits: f64,
    pub threshold_updates: f64,
    pub threshold_bits: f64,
    /// How many gaps there are on all channels, and the longest, in samples.
    pub gaps: f64,
    pub longest_gap: f64,
    pub m_max: f64,
    pub n_mu_max: f64,
    pub final_norm: f64,
    pub z_l2: f64,
    /// z_l2 of the time-triggered loop, or NaN if that diverged.
    pub z_baseline: f64,
    pub w_l2: f64,
    pub w_peak: f64,
}

impl RunRecord {
    pub fn diverged(&self) -> bool {
        self.transmissions.is_nan()
    }

    /// Completes the record. `cost` is the loop's own part of ∫|z|², and `peak` the largest |[ξc; ŷ; v̂]|.
    pub fn finish(self, cost: f64, peak: f64, limit: f64, totals: Totals) -> Self {
        let z_energy = cost + totals.z_energy;
        let in_range =
            peak <= limit && self.final_norm <= limit && self.m_max <= COUNT_LIMIT && z_energy.is_finite();
        let record = if in_range {
            Self { z_l2: z_energy.max(0.0).sqrt(), ..self }
        } else {
            bytemuck::cast([f64::NAN; 16])
        };
        Self { w_l2: totals.w_energy.max(0.0).sqrt(), w_peak: totals.w_peak, ..record }
    }
}

/// The runs of one point, in order.
#[derive(Clone, Debug, Default)]
pub struct PointRuns {
    pub records: Vec<RunRecord>,
    /// The transmissions on each channel, summed over the runs that did not diverge.
    pub channel_events: Vec<f64>,
}

impl PointRuns {
    pub fn append(&mut self, records: &[RunRecord], channel_events: &[f64]) {
        self.records.extend_from_slice(records);
        self.channel_events.resize(channel_events.len(), 0.0);
        self.channel_events.iter_mut().zip(channel_events).for_each(|(sum, events)| *sum += events);
    }
}
