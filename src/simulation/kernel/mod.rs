//! The hot loop: the steps of [`super::reference`] for 32 loops at once, on any instruction set.
//!
//! The linear steps come in two forms: [`fixed`] for common small sizes, which are known when it is compiled,
//! and [`general`] for any plant. Both send through [`links`] and set the threshold through [`threshold`].

mod closing;
mod fixed;
mod general;
mod lanes;
mod links;
mod sample;
mod tally;
mod threshold;
mod tile;

pub use lanes::{Codes, LANES, Row};
pub use sample::{Chunk, Scratch};
pub use tile::{Start, Tile};

use std::ops::Range;

use fearless_simd::{Fallback, Simd};

use super::dispatch::vectorised;
use super::dynamics::Dynamics;
use crate::model::Study;
use fixed::Specialised;
use general::General;
use tally::{CHUNK, Counting};

/// The loop's matrices at one sampling period, as the kernel reads them.
pub struct Program {
    specialised: Option<Specialised>,
    general: General,
    counting: Counting,
}

impl Program {
    pub fn new(study: &Study, dynamics: &Dynamics) -> Self {
        Self {
            specialised: Specialised::new(study, dynamics),
            general: General::new(study, dynamics),
            counting: Counting::new(&study.network),
        }
    }

    /// The samples of a run, counted from 0, in the stretches that [`Self::advance`] takes. None spans the start of the tail.
    pub fn chunks(&self, dynamics: &Dynamics) -> impl Iterator<Item = Range<usize>> {
        let longest = self.counting.longest_chunk().min(CHUNK);
        let stretches = [
            0..dynamics.samples_before_tail,
            dynamics.samples_before_tail..dynamics.samples,
        ];
        stretches.into_iter().flat_map(move |stretch| {
            let end = stretch.end;
            let length = stretch
                .len()
                .div_ceil(stretch.len().div_ceil(longest).max(1))
                .max(1);
            stretch
                .step_by(length)
                .map(move |start| start..end.min(start + length))
        })
    }

    /// Takes a tile through a chunk.
    pub fn advance<S: Simd>(&self, simd: S, tile: &mut Tile, chunk: &Chunk, scratch: &mut Scratch) {
        if tile.is_spent {
            return;
        }

        // The scalar kernel is there for checking, and not worth a copy for each size.
        let is_vector = const {
            size_of::<S::f64s>() > size_of::<<Fallback as Simd>::f64s>()
                || cfg!(target_arch = "aarch64")
        };
        match &self.specialised {
            Some(specialised) if is_vector => specialised.advance(simd, tile, chunk, scratch),
            _ => vectorised!(
                simd,
                sample::advance(simd, &self.general, tile, chunk, scratch)
            ),
        }

        vectorised!(
            simd,
            tile.count(
                simd,
                self.counting,
                chunk.samples,
                &scratch.log,
                &chunk.deliveries
            )
        );
        vectorised!(simd, tile.retire_diverged());
    }
}
