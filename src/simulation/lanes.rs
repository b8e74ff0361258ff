//! 32 independent numbers, held as four vectors so that four chains of multiply-adds overlap.

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u16x32, u64x8};

pub const LANES: usize = 32;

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

/// For each lane, 1022 plus the bits of a count, or 0 where nothing is sent. See [`slot`] for the order.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Codes(pub [u16; LANES]);

impl Codes {
    pub const OFFSET: u16 = 1022;
}

/// Where a lane lies in [`Codes`]: the four vectors are interleaved.
pub fn slot(lane: usize) -> usize {
    lane % 8 * 4 + lane / 8
}

/// One number for each lane, in registers.
#[derive(Clone, Copy)]
pub struct Pack<S: Simd>(pub [f64x8<S>; 4]);

/// Applies an expression to the four vectors of its packs, unrolled.
macro_rules! each {
    ($($name:ident = $pack:expr),+ => $body:expr) => {{
        let ($($name,)+) = ($($pack.0,)+);
        [
            { $(let $name = $name[0];)+ $body },
            { $(let $name = $name[1];)+ $body },
            { $(let $name = $name[2];)+ $body },
            { $(let $name = $name[3];)+ $body },
        ]
    }};
}

macro_rules! lanewise {
    ($($method:ident($a:ident $(, $other:ident)*) => $body:expr;)+) => {$(
        #[inline(always)]
        pub fn $method(self $(, $other: Self)*) -> Self {
            Self(each!($a = self $(, $other = $other)* => $body))
        }
    )+};
}

impl<S: Simd> Pack<S> {
    lanewise! {
        plus(a, b) => a + b;
        minus(a, b) => a - b;
        times(a, b) => a * b;
        over(a, b) => a / b;
        max(a, b) => a.max(b);
        abs(a) => a.abs();
        sqrt(a) => a.sqrt();
        trunc(a) => a.trunc();
        mul_add(a, b, c) => a.mul_add_precise(b, c);
        if_below(a, b, then, otherwise) => a.simd_lt(b).select(then, otherwise);
    }

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self([f64x8::splat(simd, value); 4])
    }

    #[inline(always)]
    pub fn load(simd: S, row: &Row) -> Self {
        let eights = (bytemuck::cast_ref::<_, [[f64; 8]; 4]>(&row.0).each_ref(),);
        Self(each!(eight = eights => f64x8::load_array_ref(simd, eight)))
    }

    #[inline(always)]
    pub fn store(self, row: &mut Row) {
        for (vector, eight) in self.0.into_iter().zip(row.0.as_chunks_mut().0) {
            vector.store_array(eight);
        }
    }

    #[inline(always)]
    pub fn any_below(self, other: Self) -> bool {
        let [a, b, c, d] = each!(a = self, b = other => a.simd_lt(b));
        (a | b | c | d).any_true()
    }

    /// For whole numbers m ≥ 0: rounding m up to a power of two leaves 1023 + ceil(log2 m) in its exponent.
    #[inline(always)]
    pub fn store_codes(self, codes: &mut Codes) {
        let [a, b, c, d]: [u64x8<S>; 4] = each!(m = self => (m.to_bits() + ((1_u64 << 52) - 1)) >> 52);
        let packed: u16x32<S> = (a | (b << 16) | (c << 32) | (d << 48)).bitcast();
        packed.store_array(&mut codes.0);
    }
}
