//! Counts the lengths of a channel's messages and the gaps between them, from the codes that the kernel logs.
//!
//! One comparison counts a value in all 32 lanes. Long gaps are rare, since each takes many samples, and are listed one by one.

use std::collections::BTreeMap;

use fearless_simd::prelude::*;
use fearless_simd::u8x32;

use super::codes::{BIAS, Codes};
use super::counters::{CHUNK, LONGEST_PAYLOAD, OLDEST, count_where};
use super::lanes::LANES;
use crate::simulation::histograms::Histogram;

/// So many values are counted in one pass, each in a register of its own.
const BINS: usize = 8;
const LONGEST_COUNTED_GAP: u8 = 16;
/// A longer list of gaps is folded into counts, so that memory does not grow with the horizon.
const MOST_LISTED: usize = 4096;

/// For each value from 1, how often each lane had it. The lanes are in the order of [`Codes`].
#[derive(Clone, Default)]
struct LaneCounts(Vec<[u32; LANES]>);

impl LaneCounts {
    /// Counts the values from 1 to `most`, and perhaps a few beyond.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, samples: &[u8x32<S>], most: u8) {
        let rows = usize::from(most).next_multiple_of(BINS);
        if self.0.len() < rows {
            self.0.resize(rows, [0; LANES]);
        }
        for first in (0..rows).step_by(BINS) {
            let mut counts = [u8x32::splat(simd, 0); BINS];
            for &sample in samples {
                let mut rest = sample - first as u8;
                for bin in 0..BINS {
                    rest -= 1;
                    counts[bin] = count_where(counts[bin], rest.simd_eq(0));
                }
            }
            for bin in 0..BINS {
                let counts = counts[bin].to_array();
                for slot in 0..LANES {
                    self.0[first + bin][slot] += u32::from(counts[slot]);
                }
            }
        }
    }

    /// `taken` is 1 for each lane to add and 0 for the others. A lane has at most 2²⁴ samples, so the sum fits.
    #[inline(always)]
    fn pool(&self, taken: &[u32; LANES], into: &mut Histogram) {
        for row in 0..self.0.len() {
            let mut sum = 0;
            for slot in 0..LANES {
                sum += self.0[row][slot] * taken[slot];
            }
            into.add(row + 1, sum.into());
        }
    }
}

#[derive(Clone, Default)]
pub struct HistogramCounters {
    lengths: LaneCounts,
    gaps: LaneCounts,
    /// Each long gap after its lane's slot.
    listed_gaps: Vec<(u8, u32)>,
    folded_gaps: BTreeMap<(u8, u32), u64>,
    /// 255 in each lane that has had an event.
    has_sent: [u8; LANES],
}

#[inline(always)]
fn largest<S: Simd>(values: u8x32<S>) -> u8 {
    let values = values.to_array();
    let mut most = 0;
    for slot in 0..LANES {
        most = most.max(values[slot]);
    }
    most
}

impl HistogramCounters {
    /// `ages` are the samples since each lane's last event, before this log. A rival's words all have one length.
    #[inline(always)]
    pub fn add<'a, S: Simd>(
        &mut self,
        simd: S,
        ages: &[u32; LANES],
        log: impl ExactSizeIterator<Item = &'a Codes>,
        has_lengths: bool,
    ) {
        let zero = u8x32::splat(simd, 0);
        let samples = log.len();
        let mut lengths = [zero; CHUNK];
        let mut gaps = [zero; CHUNK];
        let [mut longest_length, mut longest_gap] = [zero; 2];
        let mut age = u8x32::from_fn(simd, |slot| ages[slot].min(OLDEST) as u8);
        let mut has_sent = u8x32::from_slice(simd, &self.has_sent);
        for (sample, codes) in log.enumerate() {
            let (low, high) = codes.load(simd).saturating_sub(BIAS).cast_signed().split();
            let length = low.saturating_narrow(high);
            let is_event = length.simd_gt(0).to_vector().cast_unsigned();
            age += 1;
            lengths[sample] = length.cast_unsigned();
            gaps[sample] = age & is_event & has_sent;
            longest_length = longest_length.max(lengths[sample]);
            longest_gap = longest_gap.max(gaps[sample]);
            has_sent |= is_event;
            age &= !is_event;
        }
        self.has_sent = has_sent.to_array();

        if has_lengths {
            self.lengths.add(
                simd,
                &lengths[..samples],
                largest(longest_length).min(LONGEST_PAYLOAD as u8),
            );
        }
        let longest_gap = largest(longest_gap);
        self.gaps
            .add(simd, &gaps[..samples], longest_gap.min(LONGEST_COUNTED_GAP));
        if longest_gap > LONGEST_COUNTED_GAP {
            self.list_long_gaps(ages, &gaps[..samples]);
        }
    }

    #[inline(always)]
    fn list_long_gaps<S: Simd>(&mut self, ages: &[u32; LANES], gaps: &[u8x32<S>]) {
        for sample in 0..gaps.len() {
            let mut slots = gaps[sample].simd_gt(LONGEST_COUNTED_GAP).to_bitmask();
            let own = gaps[sample].to_array();
            while slots != 0 {
                let slot = slots.trailing_zeros() as usize % LANES;
                slots &= slots - 1;
                // A gap that began before the chunk may be older than a byte can tell.
                let gap = u32::from(own[slot]);
                let since_start = sample as u32 + 1;
                self.listed_gaps.push((
                    slot as u8,
                    if gap > since_start {
                        ages[slot] + since_start
                    } else {
                        gap
                    },
                ));
            }
        }
        if self.listed_gaps.len() > MOST_LISTED {
            for gap in self.listed_gaps.drain(..) {
                *self.folded_gaps.entry(gap).or_default() += 1;
            }
        }
    }

    /// `taken` is 1 for each lane to add, in the order of [`Codes`].
    #[inline(always)]
    pub fn pool_lengths(&self, taken: &[u32; LANES], into: &mut Histogram) {
        self.lengths.pool(taken, into);
    }

    #[inline(always)]
    pub fn pool_gaps(&self, taken: &[u32; LANES], into: &mut Histogram) {
        self.gaps.pool(taken, into);
        for &(slot, gap) in &self.listed_gaps {
            into.add(gap as usize, taken[usize::from(slot)].into());
        }
        for (&(slot, gap), count) in &self.folded_gaps {
            into.add(gap as usize, count * u64::from(taken[usize::from(slot)]));
        }
    }
}
