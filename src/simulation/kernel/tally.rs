//! Counts messages, bits and gaps from the codes that the kernel logs, 32 lanes to an instruction.

use fearless_simd::prelude::*;
use fearless_simd::u16x32;

use super::lanes::{Codes, LANES};
use crate::model::Network;

/// The most samples that are tallied at once.
pub const CHUNK: usize = 80;
/// No count of a run that stays in range has a longer payload.
const LONGEST_PAYLOAD: usize = 56;

/// What the network asks to be counted.
#[derive(Clone, Copy)]
pub struct Counting {
    whole_bytes: bool,
    most_attempts: usize,
}

impl Counting {
    pub fn new(network: &Network) -> Self {
        let is_lossy = network.is_lossy();
        Self {
            whole_bytes: network.whole_bytes,
            most_attempts: if is_lossy {
                network.retries as usize + 1
            } else {
                1
            },
        }
    }

    /// The sums over a chunk must fit 16 bits.
    pub fn longest_chunk(self) -> usize {
        usize::from(u16::MAX) / (LONGEST_PAYLOAD * self.most_attempts)
    }

    #[inline(always)]
    fn padded<S: Simd>(self, size: u16x32<S>) -> u16x32<S> {
        if self.whole_bytes {
            (size + 7) & !7_u16
        } else {
            size
        }
    }
}

/// Adds to running totals. Only a diverged run can wrap.
#[inline(always)]
fn add_to<S: Simd>(totals: &mut [u32; LANES], more: u16x32<S>) {
    for (total, more) in totals.iter_mut().zip(more.to_array()) {
        *total = total.wrapping_add(more.into());
    }
}

/// One channel's totals, in the order of [`Codes`].
#[derive(Clone, Default)]
pub struct Tally {
    pub events: [u32; LANES],
    pub bits: [u32; LANES],
    pub over_4_bits: [u32; LANES],
    pub over_8_bits: [u32; LANES],
    /// Samples since the last event, and the most that there have been.
    pub age: [u32; LANES],
    pub longest_gap: [u32; LANES],
}

impl Tally {
    /// For the threshold broadcasts, which need only these two.
    #[inline(always)]
    pub fn add_events_and_bits<'a, S: Simd>(
        &mut self,
        simd: S,
        counting: Counting,
        log: impl Iterator<Item = &'a Codes>,
    ) {
        let [mut events, mut bits] = [u16x32::splat(simd, 0); 2];
        for codes in log {
            let size = codes.bits(simd);
            events += size.min(1);
            bits += counting.padded(size);
        }
        add_to(&mut self.events, events);
        add_to(&mut self.bits, bits);
    }

    #[inline(always)]
    pub fn add<'a, S: Simd>(
        &mut self,
        simd: S,
        counting: Counting,
        log: impl Iterator<Item = &'a Codes>,
    ) {
        let zero = u16x32::splat(simd, 0);
        let [mut events, mut bits, mut over_4, mut over_8, mut longest] = [zero; 5];
        let mut age = zero;
        let mut first_gap = zero;

        for codes in log {
            let size = codes.bits(simd);
            first_gap = events.simd_eq(zero).select(first_gap + 1, first_gap);
            events += size.min(1);
            bits += counting.padded(size);
            over_4 = size.simd_gt(4).select(over_4 + 1, over_4);
            over_8 = size.simd_gt(8).select(over_8 + 1, over_8);
            age += 1;
            longest = longest.max(age);
            age = size.simd_eq(zero).select(age, zero);
        }

        add_to(&mut self.events, events);
        add_to(&mut self.bits, bits);
        add_to(&mut self.over_4_bits, over_4);
        add_to(&mut self.over_8_bits, over_8);

        let [events, age, longest, first_gap] = [
            events.to_array(),
            age.to_array(),
            longest.to_array(),
            first_gap.to_array(),
        ];
        for i in 0..LANES {
            let carried_over = self.age[i] + u32::from(first_gap[i]);
            self.longest_gap[i] = self.longest_gap[i].max(carried_over).max(longest[i].into());
            self.age[i] = if events[i] == 0 {
                carried_over
            } else {
                age[i].into()
            };
        }
    }
}

/// One channel's totals on a lossy network, in the order of [`Codes`].
#[derive(Clone, Default)]
pub struct LossTally {
    pub attempts: [u64; LANES],
    pub attempt_bits: [u64; LANES],
    pub arrived: [u32; LANES],
}

impl LossTally {
    /// Each log comes with its attempts, and whether one arrives.
    #[inline(always)]
    pub fn add<'a, S: Simd>(
        &mut self,
        simd: S,
        counting: Counting,
        log: impl Iterator<Item = (&'a Codes, &'a [Codes; 2])>,
    ) {
        let [mut attempts, mut attempt_bits, mut arrived] = [u16x32::splat(simd, 0); 3];
        for (codes, [tries, arrives]) in log {
            let size = codes.bits(simd);
            attempts += size.min(1) * tries.load(simd);
            attempt_bits += counting.padded(size) * tries.load(simd);
            arrived += size.min(arrives.load(simd));
        }

        add_to(&mut self.arrived, arrived);
        let [attempts, attempt_bits] = [attempts.to_array(), attempt_bits.to_array()];
        for i in 0..LANES {
            self.attempts[i] += u64::from(attempts[i]);
            self.attempt_bits[i] += u64::from(attempt_bits[i]);
        }
    }
}
