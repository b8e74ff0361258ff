//! Sensor noise and packet loss. Each draw belongs to a run, a channel and a sample, so all triggers at one h
//! meet the same ones. The channels of one link share the losses of the first among them.

use std::array::from_fn;

use crate::model::{Draws, Network, Purpose, Scenario};

/// What becomes of a message, if one is sent.
#[derive(Clone, Copy, Debug)]
pub struct Delivery<const W: usize> {
    pub attempts: [f64; W],
    /// 1 if an attempt arrives, and 0 if all are lost.
    pub arrives: [f64; W],
}

/// Of W runs.
pub struct Impairments<'a, const W: usize> {
    network: &'a Network,
    /// A stream for each sensor, and one for each channel.
    noise: Vec<[Draws; W]>,
    loss: Vec<[Draws; W]>,
}

impl<'a, const W: usize> Impairments<'a, W> {
    pub fn new(scenario: &'a Scenario, runs: [usize; W]) -> Self {
        let network = &scenario.network;
        let nodes = &scenario.system.nodes;
        let streams = |purpose: Purpose, channels: Vec<usize>| {
            let draws = runs.map(|run| scenario.experiment.draws(run).of(purpose));
            channels
                .into_iter()
                .map(|channel| Draws::branches(draws, channel as u64))
                .collect()
        };
        let first_of_link = |channel: usize| {
            nodes
                .link_of(channel)
                .map_or(channel, |link| link.channels[0])
        };

        let mut impairments = Self {
            network,
            noise: Vec::new(),
            loss: Vec::new(),
        };
        if network.is_impaired() {
            impairments.noise = streams(Purpose::SensorNoise, (0..network.noise.len()).collect());
            impairments.loss = streams(
                Purpose::Loss,
                (0..network.loss.len()).map(first_of_link).collect(),
            );
        }
        impairments
    }

    /// What is added to y at sample k.
    #[inline(always)]
    pub fn noise(&self, sensor: usize, k: usize) -> [f64; W] {
        let deviation = self.network.noise[sensor];
        if deviation == 0.0 {
            return [0.0; W];
        }

        let mut values = Draws::normals(Draws::branches(self.noise[sensor], k as u64));
        for value in &mut values {
            *value *= deviation;
        }
        values
    }

    /// The first j attempts are all lost when one uniform draw lies below lossʲ.
    #[inline(always)]
    pub fn delivery(&self, channel: usize, k: usize) -> Delivery<W> {
        let loss = self.network.loss[channel];
        let mut delivery = Delivery {
            attempts: [1.0; W],
            arrives: [1.0; W],
        };
        if loss == 0.0 {
            return delivery;
        }

        let draws: [f64; W] = from_fn(|lane| self.loss[channel][lane].branch(k as u64).uniform());
        let mut all_lost = loss;
        for _ in 0..self.network.retries {
            if draws
                .iter()
                .fold(true, |all, &draws| all & (draws >= all_lost))
            {
                break;
            }
            for (attempts, &draws) in delivery.attempts.iter_mut().zip(&draws) {
                *attempts += f64::from(draws < all_lost);
            }
            all_lost *= loss;
        }
        for (arrives, &draws) in delivery.arrives.iter_mut().zip(&draws) {
            *arrives = f64::from(draws >= all_lost);
        }
        delivery
    }
}
