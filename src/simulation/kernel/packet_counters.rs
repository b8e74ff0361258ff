//! Counts the packets of a link that several channels share, from the codes that the kernel logs.

use fearless_simd::prelude::*;
use fearless_simd::u16x32;

use super::channels::Rule;
use super::codes::{BIAS, Codes};
use super::counters::padded;
use super::lanes::LANES;
use crate::model::{LENGTH_BITS, Link, Network};

/// The whole bytes of a rival's word. They change no padding and may not fit 16 bits, so they are added at the end.
pub fn uncounted_bits(network: &Network) -> u32 {
    network.word_bits / 8 * 8
}

/// One link's totals, in the order of [`Codes`]. The payloads lack [`uncounted_bits`] for each word.
#[derive(Clone, Default)]
pub struct PacketCounters {
    pub packets: [u64; LANES],
    pub bits: [u64; LANES],
    /// These three are counted only on a lossy network.
    pub attempts: [u64; LANES],
    pub attempt_bits: [u64; LANES],
    pub arrived: [u64; LANES],
}

/// A sum of products over a chunk, which fits 32 bits. Only a diverged run can wrap.
#[derive(Clone, Copy)]
struct ChunkSum([u32; LANES]);

impl ChunkSum {
    #[inline(always)]
    fn add<S: Simd>(&mut self, values: u16x32<S>, factors: u16x32<S>) {
        let [values, factors] = [values.to_array(), factors.to_array()];
        for i in 0..LANES {
            self.0[i] = self.0[i].wrapping_add(u32::from(values[i]) * u32::from(factors[i]));
        }
    }

    #[inline(always)]
    fn add_to(self, totals: &mut [u64; LANES]) {
        for i in 0..LANES {
            totals[i] += u64::from(self.0[i]);
        }
    }
}

/// How the payloads of a tile's packets come about.
#[derive(Clone, Copy)]
pub struct Packing {
    /// 1 if the logged size of a message is its length, and 0 if it only says that a word was sent.
    size_factor: u16,
    /// What each message adds to that.
    each: u16,
    whole_bytes: bool,
    is_lossy: bool,
}

impl Packing {
    pub fn new(network: &Network, rule: Rule) -> Self {
        let has_counts = rule == Rule::Adpetc;
        Self {
            size_factor: has_counts.into(),
            each: if has_counts {
                LENGTH_BITS
            } else {
                (network.word_bits - uncounted_bits(network)) as u16
            },
            whole_bytes: network.whole_bytes,
            is_lossy: network.is_lossy(),
        }
    }
}

impl PacketCounters {
    /// `log`, and on a lossy network `deliveries`, have an entry for each sample and each of the `channels`.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        packing: Packing,
        link: &Link,
        channels: usize,
        log: &[Codes],
        deliveries: &[[Codes; 2]],
    ) {
        let zero = u16x32::splat(simd, 0);
        let one = u16x32::splat(simd, 1);
        let [mut packets, mut arrived] = [zero; 2];
        let [mut bits, mut attempts, mut attempt_bits] = [ChunkSum([0; LANES]); 3];

        for first in (0..log.len()).step_by(channels) {
            let [mut sizes, mut events] = [zero; 2];
            for &channel in &link.channels {
                let size = log[first + channel].load(simd).saturating_sub(BIAS);
                sizes += size;
                events += size.min(1);
            }

            let is_sent = events.min(1);
            let flags = is_sent * link.channels.len() as u16;
            let payload = padded(
                flags + sizes * packing.size_factor + events * packing.each,
                packing.whole_bytes,
            );
            packets += is_sent;
            bits.add(payload, one);

            if packing.is_lossy {
                let [tries, arrives] = &deliveries[first + link.channels[0]];
                attempts.add(is_sent, tries.load(simd));
                attempt_bits.add(payload, tries.load(simd));
                arrived += is_sent.min(arrives.load(simd));
            }
        }

        for (totals, more) in [(&mut self.packets, packets), (&mut self.arrived, arrived)] {
            let mut sum = ChunkSum([0; LANES]);
            sum.add(more, one);
            sum.add_to(totals);
        }
        bits.add_to(&mut self.bits);
        attempts.add_to(&mut self.attempts);
        attempt_bits.add_to(&mut self.attempt_bits);
    }
}
