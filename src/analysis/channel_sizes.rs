//! Notices channels of very different sizes, such as newtons beside radians.
//!
//! One threshold serves all channels, and follows the largest. Unless θ makes up for it, a small channel then
//! gets steps as large as its whole signal, and only a huge ϱ can be certified.

use crate::certificate::advice;
use crate::format::{number, numbers, two_digits};
use crate::model::{Axis, Grid, Sizes, Study};
use crate::simulation::{Dynamics, reference};

/// Channels are out of balance when their sizes, in steps of θ, differ by more than this factor.
const IMBALANCE: f64 = 100.0;
/// The run that measures them is cut short after this many samples.
const SAMPLES: f64 = 5000.0;

/// The largest value on each channel in a time-triggered run, and 0 for a wired one.
pub struct ChannelSizes(Vec<f64>);

/// Among those that are above 0.
fn ratio(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let values = values.filter(|&value| value > 0.0);
    values.clone().fold(0.0, f64::max) / values.fold(f64::INFINITY, f64::min)
}

impl ChannelSizes {
    /// `None` if the loop is unstable, or never moves.
    pub fn of(study: &Study, h: f64) -> Option<Self> {
        if !advice::is_stable(&study.system, h) {
            return None;
        }
        let mut trial = study.clone();
        trial.experiment.horizon = study.experiment.horizon.clamp(h, SAMPLES * h);

        let sizes = study.system.sizes();
        let mut peaks = vec![0.0_f64; sizes.channels()];
        reference::simulate(&trial, &Dynamics::new(&trial, h), None, 0, |sample| {
            let held = &sample.state[sizes.states() - sizes.channels()..];
            for (peak, held) in peaks.iter_mut().zip(held) {
                *peak = peak.max(held.abs());
            }
        });

        // A channel that stays at rest says nothing of its units.
        let nodes = &study.system.nodes;
        let peaks = nodes.radio_part(&peaks);
        let largest = peaks.iter().copied().fold(0.0, f64::max);
        let moving = peaks.iter().filter(|&&peak| peak > 1e-14 * largest);
        let least = moving.copied().reduce(f64::min)?;
        let raised = Vec::from_iter(peaks.iter().map(|peak| peak.max(least)));
        Some(Self(nodes.with_wired_zeros(&raised)))
    }

    pub fn peaks(&self) -> &[f64] {
        &self.0
    }

    pub fn outweigh_every_theta(&self, grid: &Grid) -> bool {
        let mut thetas = grid.all_values(Axis::Theta);
        let in_steps =
            |theta: &[f64]| ratio(self.0.iter().zip(theta).map(|(size, share)| size / share));
        ratio(self.0.iter().copied()) > IMBALANCE && thetas.all(|theta| in_steps(theta) > IMBALANCE)
    }

    /// In proportion to the sizes, with the least at 1.
    pub fn theta(&self) -> Vec<f64> {
        let least = self
            .0
            .iter()
            .copied()
            .filter(|&size| size > 0.0)
            .fold(f64::INFINITY, f64::min);
        self.0.iter().map(|size| two_digits(size / least)).collect()
    }

    pub fn advice(&self, sizes: Sizes) -> String {
        let mut order: Vec<usize> = (0..self.0.len())
            .filter(|&channel| self.0[channel] > 0.0)
            .collect();
        order.sort_by(|&a, &b| self.0[a].total_cmp(&self.0[b]));
        let describe = |channel: usize| {
            let size = number(two_digits(self.0[channel]));
            format!("{} reaches {size}", sizes.channel_name(channel))
        };

        format!(
            "the channels differ in size by orders of magnitude: {}, and {}. Their units matter, since they share one \
             threshold. Try theta = {}, in proportion to their sizes",
            describe(order[0]),
            describe(order[order.len() - 1]),
            numbers(&self.theta())
        )
    }
}
