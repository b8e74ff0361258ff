//! Takes a tile through the samples of a chunk.

use fearless_simd::prelude::*;

use super::lanes::{Codes, Part, Row, VECTORS, Vectors, is_wide};
use super::links::Rule;
use super::tally::CHUNK;
use super::tile::Tile;
use crate::model::Sizes;

/// What some samples bring, for every tile on the same runs.
#[derive(Default)]
pub struct Chunk {
    pub samples: usize,
    /// Whether they lie in the last fifth of the run.
    pub is_tail: bool,
    /// For each sample: f, then q.
    pub forced: Vec<Row>,
    /// For each sample and sensor. These three are empty on an ideal network.
    pub noise: Vec<Row>,
    /// For each sample and channel.
    pub arrives: Vec<Row>,
    /// The attempts, and `arrives` again, for counting.
    pub deliveries: Vec<[Codes; 2]>,
}

/// Memory that the tiles of one thread share.
pub struct Scratch {
    /// For each sample: the count on each channel, then the change of n_μ.
    pub log: Vec<Codes>,
    spare: Vec<Row>,
}

impl Scratch {
    pub fn new(sizes: Sizes) -> Self {
        Self {
            log: vec![Codes::default(); CHUNK * (sizes.channels() + 1)],
            spare: vec![Row::ZERO; sizes.states()],
        }
    }
}

/// What one sample reads and writes.
pub struct Sample<'a> {
    pub tile: &'a mut Tile,
    /// As many rows as ξ, for whatever a step must keep aside.
    pub spare: &'a mut Vec<Row>,
    pub forced: &'a [Row],
    pub is_tail: bool,
    pub rule: Rule,
    pub is_impaired: bool,
    pub noise: &'a [Row],
    pub arrives: &'a [Row],
    pub log: &'a mut [Codes],
    /// Where |[ξc; ŷ; v̂]| goes.
    pub norms: &'a mut Row,
}

/// The channels of a sample. It borrows only the fields that it needs, so that the state stays free.
macro_rules! links {
    ($sample:ident, $part:ident) => {
        $crate::simulation::kernel::links::Links {
            part: $part,
            rule: $sample.rule,
            is_impaired: $sample.is_impaired,
            triggers: &$sample.tile.triggers,
            eta: &$sample.tile.threshold.eta,
            inverse_eta: &$sample.tile.threshold.inverse_eta,
            m_max: $part.load(&$sample.tile.m_max),
            noise: $sample.noise,
            arrives: $sample.arrives,
            log: $sample.log,
        }
    };
}
pub(super) use links;

impl Sample<'_> {
    /// Notes |[ξc; ŷ; v̂]|² after the jump.
    #[inline(always)]
    pub fn note_squares<S: Simd, const G: usize>(
        &mut self,
        part: Part<S, G>,
        squares: Vectors<S, G>,
    ) {
        for (v, square) in squares.into_iter().enumerate() {
            part.raise(&mut self.tile.peak_squared, v, square);
            if self.rule == Rule::Adpetc {
                part.set(self.norms, v, square.sqrt());
            }
        }
    }

    #[inline(always)]
    fn zoom<S: Simd, const G: usize>(&mut self, simd: S) {
        let broadcasts = self.log.len() - 1;
        for part in Part::<S, G>::all(simd) {
            let changes = self.tile.threshold.zoom(part, self.norms);
            part.log(changes, &mut self.log[broadcasts]);
        }
    }
}

/// Steps 1 to 5, for some sizes of loop.
pub trait Steps {
    fn sizes(&self) -> Sizes;
    fn forcing_rows(&self) -> usize;
    /// It must end with [`Sample::note_squares`].
    fn take<S: Simd>(&self, simd: S, sample: &mut Sample);
}

#[inline(always)]
pub fn advance<S: Simd>(
    simd: S,
    steps: &impl Steps,
    tile: &mut Tile,
    chunk: &Chunk,
    scratch: &mut Scratch,
) {
    let is_impaired = !chunk.arrives.is_empty() && tile.rule != Rule::TimeTriggered;
    let rule = tile.rule;

    // The commonest case gets a copy of its own, with no test for the others in it.
    if rule == Rule::Adpetc && !is_impaired {
        take_samples(simd, steps, tile, chunk, scratch, Rule::Adpetc, false);
    } else {
        take_samples(simd, steps, tile, chunk, scratch, rule, is_impaired);
    }
}

#[inline(always)]
fn take_samples<S: Simd>(
    simd: S,
    steps: &impl Steps,
    tile: &mut Tile,
    chunk: &Chunk,
    scratch: &mut Scratch,
    rule: Rule,
    is_impaired: bool,
) {
    let sizes = steps.sizes();
    let channels = sizes.channels();
    let mut norms = Row::ZERO;
    tile.threshold.depth = 0;

    let forcing = chunk.forced.chunks_exact(steps.forcing_rows());
    let logs = scratch.log.chunks_exact_mut(channels + 1);
    for (k, (forced, log)) in forcing.zip(logs).enumerate() {
        let mut sample = Sample {
            tile,
            spare: &mut scratch.spare,
            forced,
            is_tail: chunk.is_tail,
            rule,
            is_impaired,
            noise: &[],
            arrives: &[],
            log,
            norms: &mut norms,
        };
        if is_impaired {
            sample.noise = &chunk.noise[k * sizes.sensors..][..sizes.sensors];
            sample.arrives = &chunk.arrives[k * channels..][..channels];
        }

        steps.take(simd, &mut sample);
        if rule != Rule::Adpetc {
            continue;
        }
        if const { is_wide::<S>() } {
            sample.zoom::<S, VECTORS>(simd);
        } else {
            sample.zoom::<S, 2>(simd);
        }
    }
}
