//! How often each length of a message and each time between events occurs, pooled over some runs.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Values below this are common, and are counted in a list.
const SMALL: usize = 256;

/// How often each whole number occurs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Histogram {
    small: Vec<u64>,
    large: BTreeMap<usize, u64>,
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, value: usize, count: u64) {
        if let Some(known) = self.small.get_mut(value) {
            *known += count;
        } else if value < SMALL {
            self.small.resize((value + 1).next_multiple_of(16), 0);
            self.small[value] = count;
        } else {
            *self.large.entry(value).or_default() += count;
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        other
            .counts()
            .for_each(|(value, count)| self.add(value, count));
    }

    /// Each value that occurs, in rising order, with its count.
    pub fn counts(&self) -> impl Iterator<Item = (usize, u64)> {
        let large = self.large.iter().map(|(&value, &count)| (value, count));
        self.small
            .iter()
            .copied()
            .enumerate()
            .chain(large)
            .filter(|&(_, count)| count > 0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum HistogramQuantity {
    /// The bits of one count or word, before any rounding to bytes.
    #[default]
    ValueBits,
    /// The samples between two events on a channel. The start and the end of a run are no events.
    InterEventSamples,
}

impl HistogramQuantity {
    pub const ALL: [Self; 2] = [Self::ValueBits, Self::InterEventSamples];

    pub fn name(self) -> &'static str {
        match self {
            Self::ValueBits => "value_bits",
            Self::InterEventSamples => "inter_event_samples",
        }
    }
}

/// For each channel, one of each [`HistogramQuantity`]. Runs that diverged are left out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Histograms(pub Vec<[Histogram; 2]>);

impl Histograms {
    pub fn of(&mut self, channel: usize, quantity: HistogramQuantity) -> &mut Histogram {
        if self.0.len() <= channel {
            self.0.resize(channel + 1, Default::default());
        }
        &mut self.0[channel][quantity as usize]
    }

    /// Each with its channel and its quantity.
    pub fn all(&self) -> impl Iterator<Item = (usize, HistogramQuantity, &Histogram)> {
        let of_channel = |(channel, both)| {
            HistogramQuantity::ALL
                .into_iter()
                .zip(both)
                .map(move |(quantity, own)| (channel, quantity, own))
        };
        self.0.iter().enumerate().flat_map(of_channel)
    }

    pub fn add_all(&mut self, other: &Self) {
        for (channel, quantity, histogram) in other.all() {
            self.of(channel, quantity).add_all(histogram);
        }
    }
}
