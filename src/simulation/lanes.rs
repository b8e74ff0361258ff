//! 32 independent numbers, as four vectors of eight.
//!
//! A sum takes all four at once, so that their chains of multiply-adds overlap. Everything else takes one vector
//! at a time, since AVX2 has registers for only two rows.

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

    #[inline(always)]
    pub fn get<S: Simd>(&self, simd: S, vector: usize) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0.as_chunks().0[vector])
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, vector: usize, value: f64x8<S>) {
        value.store_array(&mut self.0.as_chunks_mut().0[vector]);
    }

    #[inline(always)]
    pub fn any_below<S: Simd>(&self, simd: S, other: &Self) -> bool {
        let mut found = self.get(simd, 0).simd_lt(other.get(simd, 0));
        for vector in 1..VECTORS {
            found |= self.get(simd, vector).simd_lt(other.get(simd, vector));
        }
        found.any_true()
    }

    #[inline(always)]
    pub fn raise<S: Simd>(&mut self, simd: S, vector: usize, value: f64x8<S>) {
        self.set(vector, self.get(simd, vector).max(value));
    }
}

/// A running sum for each lane, in registers.
#[derive(Clone, Copy)]
pub struct Sum<S: Simd>(pub [f64x8<S>; VECTORS]);

impl<S: Simd> Sum<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([f64x8::splat(simd, 0.0); VECTORS])
    }

    #[inline(always)]
    pub fn load(simd: S, row: &Row) -> Self {
        Self([row.get(simd, 0), row.get(simd, 1), row.get(simd, 2), row.get(simd, 3)])
    }

    #[inline(always)]
    pub fn add(&mut self, simd: S, factor: f64, row: &Row) {
        for (vector, sum) in self.0.iter_mut().enumerate() {
            *sum = f64x8::splat(simd, factor).mul_add_precise(row.get(simd, vector), *sum);
        }
    }

    #[inline(always)]
    pub fn store(self, row: &mut Row) {
        for (vector, sum) in self.0.into_iter().enumerate() {
            row.set(vector, sum);
        }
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

/// Gathers [`Codes`] from the four vectors in turn.
pub struct Coder<S: Simd>(u64x8<S>);

impl<S: Simd> Coder<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self(u64x8::splat(simd, 0))
    }

    /// For whole numbers m ≥ 0. Adding a full mantissa carries into the exponent unless m is a power of two.
    #[inline(always)]
    pub fn push(&mut self, m: f64x8<S>) {
        self.0 = (self.0 >> 16) | ((m.to_bits() + ((1_u64 << 52) - 1)) & (0xffff_u64 << 48));
    }

    #[inline(always)]
    pub fn store(self, codes: &mut Codes) {
        self.0.bitcast::<u16x32<S>>().store_array(&mut codes.0);
    }
}
