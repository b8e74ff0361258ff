//! What some samples bring, for every tile on the same runs.

use fearless_simd::prelude::*;

use super::codes::Codes;
use super::lanes::{LANES, Part, Row, Vectors};

/// So many lanes fill a cache line.
pub const LINE: usize = 8;

#[derive(Default)]
pub struct Chunk {
    /// Whether the samples lie in the last fifth of the run.
    pub is_tail: bool,
    /// The forcings, each f and then q. Samples in which w stays the same share one.
    pub forced: Vec<Row>,
    /// For each sample, the first row of its forcing.
    pub starts: Vec<usize>,
    /// For each sample and sensor. These three are empty on an ideal network.
    pub noise: Vec<Row>,
    /// For each sample and channel.
    pub arrives: Vec<Row>,
    /// The attempts, and `arrives` again, for counting.
    pub deliveries: Vec<[Codes; 2]>,
}

impl Chunk {
    pub fn samples(&self) -> usize {
        self.starts.len()
    }
}

/// The lanes of the forcing that a tile reads. Its lane l reads lane `first + (l & mask)`.
#[derive(Clone, Copy)]
pub struct Window {
    first: usize,
    mask: usize,
}

impl Window {
    pub const WHOLE: Self = Self {
        first: 0,
        mask: LANES - 1,
    };

    /// One cache line, again and again. That is a quarter of the memory to fetch.
    pub fn line(index: usize) -> Self {
        Self {
            first: index * LINE,
            mask: LINE - 1,
        }
    }

    #[inline(always)]
    pub(super) fn on<S: Simd, const G: usize>(
        self,
        part: Part<S, G>,
        rows: &[Row],
    ) -> Forced<'_, S, G> {
        let mut lanes = [0; G];
        for (v, lane) in lanes.iter_mut().enumerate() {
            // The last mask changes nothing, but spares the check of the bounds.
            *lane = (self.first + (part.lane(v) & self.mask)) & (LANES - S::f64s::LEN);
        }
        Forced { part, lanes, rows }
    }
}

/// f or q, as one part of a tile sees it.
pub struct Forced<'a, S, const G: usize> {
    part: Part<S, G>,
    lanes: [usize; G],
    rows: &'a [Row],
}

impl<S: Simd, const G: usize> Forced<'_, S, G> {
    #[inline(always)]
    pub fn load(&self, row: usize) -> Vectors<S, G> {
        let mut values = self.part.splat(0.0);
        for (value, &lane) in values.iter_mut().zip(&self.lanes) {
            *value = S::f64s::from_slice(self.part.simd, &self.rows[row].0[lane..][..S::f64s::LEN]);
        }
        values
    }
}
