//! 32 independent numbers, as four vectors of eight.

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u16x32, u64x8};

pub const LANES: usize = 32;
pub const VECTORS: usize = 4;

/// One number for each lane, in memory.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Row(pub [f64; LANES]);

impl Row {
    pub const ZERO: Self = Self([0.0; LANES]);

    pub fn from_fn(entry: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(entry))
    }
}

/// The G vectors of each row that are worked on together: as many as the registers hold.
#[derive(Clone, Copy)]
pub struct Part<S, const G: usize> {
    pub simd: S,
    first: usize,
}

pub type Vectors<S, const G: usize> = [f64x8<S>; G];

impl<S: Simd, const G: usize> Part<S, G> {
    /// The parts of a row, in order.
    #[inline(always)]
    pub fn all(simd: S) -> impl Iterator<Item = Self> {
        (0..VECTORS / G).map(move |index| Self { simd, first: index * G })
    }

    #[inline(always)]
    pub fn splat(self, value: f64) -> Vectors<S, G> {
        [f64x8::splat(self.simd, value); G]
    }

    #[inline(always)]
    pub fn get(self, row: &Row, v: usize) -> f64x8<S> {
        f64x8::load_array_ref(self.simd, &row.0.as_chunks().0[(self.first + v) % VECTORS])
    }

    #[inline(always)]
    pub fn set(self, row: &mut Row, v: usize, value: f64x8<S>) {
        value.store_array(&mut row.0.as_chunks_mut().0[(self.first + v) % VECTORS]);
    }

    #[inline(always)]
    pub fn raise(self, row: &mut Row, v: usize, value: f64x8<S>) {
        self.set(row, v, self.get(row, v).max(value));
    }

    #[inline(always)]
    pub fn load(self, row: &Row) -> Vectors<S, G> {
        let mut values = self.splat(0.0);
        for (v, value) in values.iter_mut().enumerate() {
            *value = self.get(row, v);
        }
        values
    }

    #[inline(always)]
    pub fn store(self, values: Vectors<S, G>, row: &mut Row) {
        for (v, value) in values.into_iter().enumerate() {
            self.set(row, v, value);
        }
    }

    #[inline(always)]
    pub fn any_below(self, row: &Row, values: Vectors<S, G>) -> bool {
        let mut found = self.get(row, 0).simd_lt(values[0]);
        for (v, &value) in values.iter().enumerate().skip(1) {
            found |= self.get(row, v).simd_lt(value);
        }
        found.any_true()
    }

    /// |x|² in each lane.
    #[inline(always)]
    pub fn squared_norm(self, entries: &[Row]) -> Vectors<S, G> {
        let mut sums = self.splat(0.0);
        for entry in entries {
            for (v, sum) in sums.iter_mut().enumerate() {
                *sum = self.get(entry, v).mul_add_precise(self.get(entry, v), *sum);
            }
        }
        sums
    }

    /// Logs whole numbers m ≥ 0. Each vector pushes the earlier ones down, so the parts must come in order.
    #[inline(always)]
    pub fn log(self, counts: Vectors<S, G>, codes: &mut Codes) {
        let mut packed: u64x8<S> = u16x32::load_array_ref(self.simd, &codes.0).bitcast();
        for m in counts {
            // Adding a full mantissa carries into the exponent unless m is a power of two.
            packed = (packed >> 16) | ((m.to_bits() + ((1_u64 << 52) - 1)) & (0xffff_u64 << 48));
        }
        packed.bitcast::<u16x32<S>>().store_array(&mut codes.0);
    }
}

/// For each lane, the top 16 bits of a count that is rounded up to a power of two. See [`slot`] for the order.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Codes(pub [u16; LANES]);

impl Codes {
    /// ceil(log2 m) + 1 in each lane, or 0 where nothing is sent: the exponent of 2ᵏ is 1023 + k.
    #[inline(always)]
    pub fn bits<S: Simd>(&self, simd: S) -> u16x32<S> {
        (u16x32::load_array_ref(simd, &self.0) >> 4).saturating_sub(1022)
    }
}

/// Where a lane lies in [`Codes`]: the four vectors are interleaved.
pub fn slot(lane: usize) -> usize {
    lane % 8 * VECTORS + lane / 8
}
