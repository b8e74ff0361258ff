//! The hot loop: the steps of [`super::reference`] for 32 loops at once, for any plant and instruction set.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::dynamics::Dynamics;
use super::lanes::{Coder, Codes, Row, Sum, VECTORS};
use super::tally::CHUNK;
use super::tile::Tile;
use crate::linalg::Matrix;
use crate::model::{Study, Timing};

/// The nonzero entries of one matrix row, each with its index in ξ. Leaving out zeros changes no sum.
struct Sparse(Box<[(usize, f64)]>);

impl Sparse {
    fn rows(matrix: &Matrix, first_index: usize) -> impl Iterator<Item = Self> {
        matrix.rows().into_iter().map(move |row| {
            Self((first_index..).zip(row.iter().copied()).filter(|&(_, entry)| entry != 0.0).collect())
        })
    }

    #[inline(always)]
    fn add_to<S: Simd>(&self, simd: S, mut sum: Sum<S>, state: &[Row]) -> Sum<S> {
        for &(index, entry) in &self.0 {
            sum.add(simd, entry, &state[index]);
        }
        sum
    }
}

/// The loop's matrices as the kernel reads them.
pub struct Program {
    cost: Vec<(usize, Sparse)>,
    flow: Vec<Sparse>,
    /// Each channel's value and each entry of ξc is a sum over ξ before the sample, plus one over ξ after it.
    channels: Vec<[Sparse; 2]>,
    controller: Vec<[Sparse; 2]>,
}

impl Program {
    pub fn new(study: &Study, dynamics: &Dynamics) -> Self {
        let ([_, controller, sensors, _], law) = (dynamics.sizes.ranges(), &study.system.controller);
        let nothing = || Sparse(Box::new([]));
        let outputs = Sparse::rows(&study.system.plant.c, 0).map(|c| [nothing(), c]);
        let inputs = Sparse::rows(&law.c, controller.start).zip(Sparse::rows(&law.d, sensors.start));
        let inputs = inputs.map(|(c, d)| match law.timing {
            Timing::Delayed => [Sparse([c.0, d.0].concat().into()), nothing()],
            Timing::Immediate => [c, d],
        });
        let updates = Sparse::rows(&dynamics.controller_a, controller.start);
        Self {
            cost: dynamics.flowing.iter().copied().zip(Sparse::rows(&dynamics.cost, 0)).collect(),
            flow: Sparse::rows(&dynamics.transition, 0).collect(),
            channels: outputs.chain(inputs).collect(),
            controller: updates
                .zip(Sparse::rows(&dynamics.controller_b, sensors.start))
                .map(Into::into)
                .collect(),
        }
    }
}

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

/// |x|² in each lane.
#[inline(always)]
pub fn squared_norm<S: Simd>(simd: S, entries: &[Row]) -> Row {
    let (mut squares, mut row) = (Sum::zero(simd), Row::ZERO);
    for entry in entries {
        for (vector, sum) in squares.0.iter_mut().enumerate() {
            *sum = entry.get(simd, vector).mul_add_precise(entry.get(simd, vector), *sum);
        }
    }
    squares.store(&mut row);
    row
}

/// Turns the value of a channel into what its receiver holds after the transmission, and logs the count.
#[inline(always)]
fn quantise<S: Simd>(simd: S, tile: &mut Tile, channel: usize, held: &Row, value: &mut Row, log: &mut Codes) {
    let ([theta, inverse_theta], mut coder) = (&tile.theta[channel], Coder::new(simd));
    for v in 0..VECTORS {
        let inverse_step = inverse_theta.get(simd, v) * tile.inverse_eta.get(simd, v);
        let m = ((value.get(simd, v) - held.get(simd, v)) * inverse_step).trunc();
        value.set(v, m.mul_add_precise(theta.get(simd, v) * tile.eta.get(simd, v), held.get(simd, v)));
        coder.push(m.abs());
        tile.m_max.raise(simd, v, m.abs());
    }
    coder.store(log);
}

/// Sets n_μ and η from the squared norm, as [`super::reference::Zoom::new`] does, and logs the change of n_μ.
/// `depth` grows to the binary digits that n_μ needs.
#[inline(always)]
pub fn zoom<S: Simd>(simd: S, tile: &mut Tile, squares: &Row, depth: &mut usize, log: &mut Codes) {
    let (mut ratios, mut coder) = (Row::ZERO, Coder::new(simd));
    for v in 0..VECTORS {
        ratios.set(v, squares.get(simd, v).sqrt() * tile.inverse_floor.get(simd, v));
    }
    while tile.rungs[*depth].1.any_below(simd, &ratios) {
        *depth += 1;
        tile.extend_rungs(*depth);
    }
    let mut levels = [(f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0)); VECTORS];
    for (first, pair) in [0, 2].into_iter().zip(levels.as_chunks_mut::<2>().0) {
        for (n, rung) in tile.rungs[..*depth].iter().rev() {
            for (v, (n_mu, scale)) in (first..).zip(&mut *pair) {
                let trial = *scale * rung.get(simd, v);
                let fits = trial.simd_lt(ratios.get(simd, v));
                (*n_mu, *scale) = (fits.select(*n_mu + *n, *n_mu), fits.select(trial, *scale));
            }
        }
    }
    for (v, (n_mu, scale)) in levels.into_iter().enumerate() {
        let eta = scale * tile.eta_min.get(simd, v);
        coder.push((n_mu - tile.n_mu.get(simd, v)).abs());
        tile.n_mu.set(v, n_mu);
        tile.n_mu_max.raise(simd, v, n_mu);
        tile.eta.set(v, eta);
        tile.inverse_eta.set(v, f64x8::splat(simd, 1.0) / eta);
    }
    coder.store(log);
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
    let (plant, channels) = (program.flow.len(), program.channels.len());
    let first_held = plant + program.controller.len();
    let samples = forcing.chunks_exact(plant + program.cost.len());
    let logged = samples.len() * (channels + 1);
    let (mut old, mut new) = (std::mem::take(&mut tile.state), std::mem::take(&mut scratch.state));
    let (zero, mut depth) = (Sum::zero(simd), 0);

    for (forced, log) in samples.zip(scratch.log.chunks_exact_mut(channels + 1)) {
        // 1. The flow, and its cost.
        let (f, q) = forced.split_at(plant);
        for ((row, f_i), entry) in program.flow.iter().zip(f).zip(&mut new) {
            row.add_to(simd, Sum::load(simd, f_i), &old).store(entry);
        }
        for ((i, row), q_i) in program.cost.iter().zip(q) {
            let entry = &old[*i];
            for (v, sum) in row.add_to(simd, Sum::load(simd, q_i), &old).0.into_iter().enumerate() {
                tile.cost.set(v, entry.get(simd, v).mul_add_precise(sum, tile.cost.get(simd, v)));
            }
        }
        // 2 to 4. The sensors, then the actuators.
        for (channel, [from_old, from_new]) in program.channels.iter().enumerate() {
            let i = first_held + channel;
            from_new.add_to(simd, from_old.add_to(simd, zero, &old), &new).store(&mut new[i]);
            if is_quantised {
                quantise(simd, tile, channel, &old[i], &mut new[i], &mut log[channel]);
            }
        }
        // 5. The controller's state.
        for (i, [from_old, from_new]) in program.controller.iter().enumerate() {
            from_new.add_to(simd, from_old.add_to(simd, zero, &old), &new).store(&mut new[plant + i]);
        }
        // 6. The threshold. Its broadcasts are logged as one more channel.
        let squares = squared_norm(simd, &new[plant..]);
        for v in 0..VECTORS {
            tile.peak_squared.raise(simd, v, squares.get(simd, v));
        }
        if is_quantised {
            zoom(simd, tile, &squares, &mut depth, &mut log[channels]);
        }
        std::mem::swap(&mut old, &mut new);
    }
    (tile.state, scratch.state) = (old, new);
    if is_quantised {
        for (channel, tally) in tile.tallies.iter_mut().enumerate() {
            tally.add(simd, scratch.log[channel..logged].iter().step_by(channels + 1));
        }
    }
}
