//! Counts messages, bits and gaps from the codes that the kernel logs, 32 lanes to an instruction.

use fearless_simd::prelude::*;
use fearless_simd::u16x32;

use super::lanes::{Codes, LANES};

/// The most samples that may be tallied at once: their sums must fit 16 bits.
pub const CHUNK: usize = 48;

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
    #[inline(always)]
    pub fn add<'a, S: Simd>(&mut self, simd: S, log: impl Iterator<Item = &'a Codes>) {
        let zero = u16x32::splat(simd, 0);
        let [mut events, mut bits, mut over_4, mut over_8, mut age, mut longest, mut first_gap] = [zero; 7];
        for codes in log {
            let size = codes.bits(simd);
            first_gap = events.simd_eq(zero).select(first_gap + 1, first_gap);
            events += size.min(1);
            bits += size;
            over_4 = size.simd_gt(4).select(over_4 + 1, over_4);
            over_8 = size.simd_gt(8).select(over_8 + 1, over_8);
            age += 1;
            longest = longest.max(age);
            age = size.simd_eq(zero).select(age, zero);
        }
        let (events, age, longest, first_gap) =
            (events.to_array(), age.to_array(), longest.to_array(), first_gap.to_array());
        let (bits, over_4, over_8) = (bits.to_array(), over_4.to_array(), over_8.to_array());
        for i in 0..LANES {
            let carried_over = self.age[i] + u32::from(first_gap[i]);
            self.longest_gap[i] = self.longest_gap[i].max(carried_over).max(longest[i].into());
            self.age[i] = if events[i] == 0 { carried_over } else { age[i].into() };
            self.events[i] += u32::from(events[i]);
            // Only a diverged run can wrap.
            self.bits[i] = self.bits[i].wrapping_add(bits[i].into());
            self.over_4_bits[i] += u32::from(over_4[i]);
            self.over_8_bits[i] += u32::from(over_8[i]);
        }
    }
}
