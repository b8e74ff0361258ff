//! The hot loop: the steps of [`super::reference`] for 32 loops at once, for any plant and instruction set.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::dynamics::Dynamics;
use super::lanes::{Codes, Part, Row, VECTORS, Vectors};
use super::program::Program;
use super::tally::CHUNK;
use super::tile::Tile;

/// Memory that the tiles of one thread share.
pub struct Scratch {
    state: Vec<Row>,
    log: Vec<Codes>,
}

impl Scratch {
    pub fn new(dynamics: &Dynamics) -> Self {
        let log = vec![Codes::default(); CHUNK * (dynamics.sizes.channels() + 1)];
        Self { state: vec![Row::ZERO; dynamics.sizes.states()], log }
    }
}

/// What one sample reads and writes, besides its tile.
struct Sample<'a> {
    program: &'a Program,
    /// f, then q.
    forced: &'a [Row],
    old: &'a [Row],
    new: &'a mut [Row],
    /// The count on each channel, then the change of n_μ.
    log: &'a mut [Codes],
}

impl Sample<'_> {
    /// Step 1: the flow, and its cost.
    #[inline(always)]
    fn flow<S: Simd, const G: usize>(&mut self, part: Part<S, G>, tile: &mut Tile) {
        let (program, mut cost) = (self.program, part.load(&tile.cost));
        for (pair, (rows, forced)) in program.flow.iter().zip(self.forced.chunks(2)).enumerate() {
            let sums =
                rows.add_to(part, [part.load(&forced[0]), part.load(&forced[forced.len() - 1])], self.old);
            for (row, sum) in (2 * pair..).zip(sums) {
                if row < program.plant {
                    part.store(sum, &mut self.new[row]);
                } else if let Some(&i) = program.flowing.get(row - program.plant) {
                    for (v, entry) in part.load(&self.old[i]).into_iter().enumerate() {
                        cost[v] = entry.mul_add_precise(sum[v], cost[v]);
                    }
                }
            }
        }
        part.store(cost, &mut tile.cost);
    }

    /// Steps 2 to 4: the sensors, then the actuators.
    #[inline(always)]
    fn transmit<S: Simd, const G: usize>(&mut self, part: Part<S, G>, tile: &mut Tile, is_quantised: bool) {
        let (eta, inverse_eta, mut m_max) =
            (part.load(&tile.eta), part.load(&tile.inverse_eta), part.load(&tile.m_max));
        let channels = (self.program.plant + self.program.controller.len()..).zip(&self.program.channels);
        for (((i, channel), [theta, inverse_theta]), log) in channels.zip(&tile.theta).zip(&mut *self.log) {
            let mut value = channel.value(part, self.old, self.new);
            let (held, received) = (&self.old[i], &mut self.new[i]);
            if !is_quantised {
                part.store(value, received);
                continue;
            }
            for v in 0..G {
                let m =
                    ((value[v] - part.get(held, v)) * (part.get(inverse_theta, v) * inverse_eta[v])).trunc();
                part.set(received, v, m.mul_add_precise(part.get(theta, v) * eta[v], part.get(held, v)));
                (value[v], m_max[v]) = (m.abs(), m_max[v].max(m.abs()));
            }
            part.log(value, log);
        }
        part.store(m_max, &mut tile.m_max);
    }

    /// Steps 5 and 6: the controller's state, and the threshold.
    #[inline(always)]
    fn update<S: Simd, const G: usize>(
        &mut self,
        part: Part<S, G>,
        tile: &mut Tile,
        depth: Option<&mut usize>,
    ) {
        for (i, entry) in (self.program.plant..).zip(&self.program.controller) {
            part.store(entry.value(part, self.old, self.new), &mut self.new[i]);
        }
        let squares = part.squared_norm(&self.new[self.program.plant..]);
        for (v, square) in squares.into_iter().enumerate() {
            part.raise(&mut tile.peak_squared, v, square);
        }
        if let Some(depth) = depth {
            part.log(zoom(part, tile, squares, depth), &mut self.log[self.program.channels.len()]);
        }
    }

    /// A step is done for all parts before the next begins, which leaves the processor more to overlap.
    #[inline(always)]
    fn take<S: Simd, const G: usize>(
        mut self,
        simd: S,
        tile: &mut Tile,
        is_quantised: bool,
        depth: &mut usize,
    ) {
        for part in Part::<S, G>::all(simd) {
            self.flow(part, tile);
        }
        for part in Part::<S, VECTORS>::all(simd) {
            self.transmit(part, tile, is_quantised);
        }
        for part in Part::<S, G>::all(simd) {
            self.update(part, tile, is_quantised.then_some(&mut *depth));
        }
    }
}

/// Sets n_μ and η from the squared norm, as [`super::reference::Zoom::new`] does, and gives |Δn_μ|.
/// `depth` grows to the binary digits that n_μ needs.
#[inline(always)]
pub fn zoom<S: Simd, const G: usize>(
    part: Part<S, G>,
    tile: &mut Tile,
    mut ratios: Vectors<S, G>,
    depth: &mut usize,
) -> Vectors<S, G> {
    for (v, ratio) in ratios.iter_mut().enumerate() {
        *ratio = ratio.sqrt() * part.get(&tile.inverse_floor, v);
    }
    while part.any_below(&tile.rungs[*depth].1, ratios) {
        *depth += 1;
        tile.extend_rungs(*depth);
    }
    let (mut n_mu, mut scale, mut changes) = (part.splat(0.0), part.splat(1.0), part.splat(0.0));
    for (n, rung) in tile.rungs[..*depth].iter().rev() {
        for v in 0..G {
            let trial = scale[v] * part.get(rung, v);
            let fits = trial.simd_lt(ratios[v]);
            (n_mu[v], scale[v]) = (fits.select(n_mu[v] + *n, n_mu[v]), fits.select(trial, scale[v]));
        }
    }
    for v in 0..G {
        let eta = scale[v] * part.get(&tile.eta_min, v);
        changes[v] = (n_mu[v] - part.get(&tile.n_mu, v)).abs();
        part.set(&mut tile.n_mu, v, n_mu[v]);
        part.raise(&mut tile.n_mu_max, v, n_mu[v]);
        part.set(&mut tile.eta, v, eta);
        part.set(&mut tile.inverse_eta, v, f64x8::splat(part.simd, 1.0) / eta);
    }
    changes
}

/// Advances a tile by the samples in `forcing`, at most [`CHUNK`]. Unless `is_quantised` it is time-triggered.
#[inline(always)]
pub fn advance<S: Simd>(
    simd: S,
    program: &Program,
    tile: &mut Tile,
    is_quantised: bool,
    forcing: &[Row],
    scratch: &mut Scratch,
) {
    let (samples, logs) =
        (forcing.chunks_exact(program.plant + program.flowing.len()), program.channels.len() + 1);
    let (logged, mut depth) = (samples.len() * logs, 0);
    let (mut old, mut new) = (std::mem::take(&mut tile.state), std::mem::take(&mut scratch.state));
    for (forced, log) in samples.zip(scratch.log.chunks_exact_mut(logs)) {
        let sample = Sample { program, forced, old: &old, new: &mut new, log };
        // Only AVX-512 has the registers to take whole rows through every step.
        if size_of::<S::f64s>() == size_of::<f64x8<S>>() {
            sample.take::<S, VECTORS>(simd, tile, is_quantised, &mut depth);
        } else {
            sample.take::<S, 2>(simd, tile, is_quantised, &mut depth);
        }
        std::mem::swap(&mut old, &mut new);
    }
    (tile.state, scratch.state) = (old, new);
    if is_quantised {
        for (channel, tally) in tile.tallies.iter_mut().enumerate() {
            tally.add(simd, scratch.log[channel..logged].iter().step_by(logs));
        }
    }
}
