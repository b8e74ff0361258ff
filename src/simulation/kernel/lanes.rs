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

    #[inline(always)]
    pub fn from_fn(mut entry: impl FnMut(usize) -> f64) -> Self {
        let mut row = Self::ZERO;
        for (lane, value) in row.0.iter_mut().enumerate() {
            *value = entry(lane);
        }
        row
    }
}

/// Whether one register holds eight numbers. Only AVX-512's do, and it has twice as many of them too.
pub const fn is_wide<S: Simd>() -> bool {
    size_of::<S::f64s>() == size_of::<f64x8<S>>()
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
        (0..VECTORS / G).map(move |index| Self {
            simd,
            first: index * G,
        })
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

    /// sum + a x, fused.
    #[inline(always)]
    pub fn add_product(
        self,
        mut sum: Vectors<S, G>,
        a: Vectors<S, G>,
        x: Vectors<S, G>,
    ) -> Vectors<S, G> {
        for v in 0..G {
            sum[v] = a[v].mul_add_precise(x[v], sum[v]);
        }
        sum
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
            let values = self.load(entry);
            sums = self.add_product(sums, values, values);
        }
        sums
    }

    /// Logs whole numbers m ≥ 0. Each vector pushes the earlier ones down, so the parts must come in order.
    #[inline(always)]
    pub fn log(self, counts: Vectors<S, G>, codes: &mut Codes) {
        let mut packed: u64x8<S> = codes.load(self.simd).bitcast();
        for m in counts {
            // Adding a full mantissa carries into the exponent unless m is a power of two.
            packed = (packed >> 16) | ((m.to_bits() + ((1_u64 << 52) - 1)) & (0xffff_u64 << 48));
        }
        packed.bitcast::<u16x32<S>>().store_array(&mut codes.0);
    }
}

/// Sixteen bits for each lane, in the order of [`slot`]. In a log, they are the top of a count that is rounded up
/// to a power of two.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Codes(pub [u16; LANES]);

impl Codes {
    /// Small whole numbers as they are.
    #[inline(always)]
    pub fn of(values: &[f64; LANES]) -> Self {
        let mut words = [0_u64; LANES / VECTORS];
        for (v, vector) in values.as_chunks::<8>().0.iter().enumerate() {
            for (word, value) in words.iter_mut().zip(vector) {
                // Adding 2⁵² leaves a whole number in the lowest bits.
                *word |= ((value + 4_503_599_627_370_496.0).to_bits() & 0xffff) << (16 * v);
            }
        }
        Self(bytemuck::cast(words))
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> u16x32<S> {
        u16x32::load_array_ref(simd, &self.0)
    }

    /// Of a log: ceil(log2 m) + 1 in each lane, or 0 where nothing is sent. The exponent of 2ᵏ is 1023 + k.
    #[inline(always)]
    pub fn bits<S: Simd>(&self, simd: S) -> u16x32<S> {
        (self.load(simd) >> 4).saturating_sub(1022)
    }
}

/// Where a lane lies in [`Codes`]: the four vectors are interleaved.
pub fn slot(lane: usize) -> usize {
    lane % 8 * VECTORS + lane / 8
}
