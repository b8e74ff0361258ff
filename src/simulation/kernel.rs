//! The hot loop: the steps of [`super::reference`] for 32 loops at once, for any plant and instruction set.

use fearless_simd::Simd;

use super::dynamics::Dynamics;
use super::lanes::{Codes, Pack, Row};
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
    fn add_to<S: Simd>(&self, simd: S, mut sum: Pack<S>, state: &[Row]) -> Pack<S> {
        for &(index, entry) in &self.0 {
            sum = Pack::splat(simd, entry).mul_add(Pack::load(simd, &state[index]), sum);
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

/// n_μ and η for a norm, as in [`super::reference::Zoom::new`]. `depth` grows to the digits that n_μ needs.
#[inline(always)]
pub fn zoom<S: Simd>(simd: S, tile: &mut Tile, norm: Pack<S>, depth: &mut usize) -> (Pack<S>, Pack<S>) {
    let ratio = norm.times(Pack::load(simd, &tile.inverse_floor));
    while Pack::load(simd, &tile.rungs[*depth].1).any_below(ratio) {
        *depth += 1;
        tile.extend_rungs(*depth);
    }
    let (mut n_mu, mut scale) = (Pack::splat(simd, 0.0), Pack::splat(simd, 1.0));
    for (n, rung) in tile.rungs[..*depth].iter().rev() {
        let trial = scale.times(Pack::load(simd, rung));
        n_mu = trial.if_below(ratio, n_mu.plus(Pack::splat(simd, *n)), n_mu);
        scale = trial.if_below(ratio, trial, scale);
    }
    (n_mu, scale.times(Pack::load(simd, &tile.eta_min)))
}

#[inline(always)]
pub fn norm<S: Simd>(simd: S, entries: &[Row]) -> Pack<S> {
    let mut squares = Pack::splat(simd, 0.0);
    for entry in entries {
        let entry = Pack::load(simd, entry);
        squares = entry.mul_add(entry, squares);
    }
    squares.sqrt()
}

#[inline(always)]
fn raise<S: Simd>(simd: S, largest: &mut Row, value: Pack<S>) {
    Pack::load(simd, largest).max(value).store(largest);
}

/// Advances a tile by the samples in `forcing`, at most [`CHUNK`]. Unless `QUANTISED` it is time-triggered.
#[inline(always)]
pub fn advance<S: Simd, const QUANTISED: bool>(
    simd: S,
    program: &Program,
    tile: &mut Tile,
    forcing: &[Row],
    scratch: &mut Scratch,
) {
    let (plant, channels) = (program.flow.len(), program.channels.len());
    let first_held = plant + program.controller.len();
    let samples = forcing.chunks_exact(plant + program.cost.len());
    let logged = samples.len() * (channels + 1);
    let (mut old, mut new) = (std::mem::take(&mut tile.state), std::mem::take(&mut scratch.state));
    let (zero, mut depth) = (Pack::splat(simd, 0.0), 0);

    for (forced, log) in samples.zip(scratch.log.chunks_exact_mut(channels + 1)) {
        // 1. The flow, and its cost.
        let (f, q) = forced.split_at(plant);
        let mut cost = Pack::load(simd, &tile.cost);
        for ((i, row), q_i) in program.cost.iter().zip(q) {
            cost = Pack::load(simd, &old[*i]).mul_add(row.add_to(simd, Pack::load(simd, q_i), &old), cost);
        }
        cost.store(&mut tile.cost);
        for ((row, f_i), entry) in program.flow.iter().zip(f).zip(&mut new) {
            row.add_to(simd, Pack::load(simd, f_i), &old).store(entry);
        }
        // 2 to 4. The sensors, then the actuators.
        let mut m_max = Pack::load(simd, &tile.m_max);
        for (channel, [from_old, from_new]) in program.channels.iter().enumerate() {
            let mut value = from_new.add_to(simd, from_old.add_to(simd, zero, &old), &new);
            if QUANTISED {
                let ([theta, inverse_theta], held) =
                    (&tile.theta[channel], Pack::load(simd, &old[first_held + channel]));
                let inverse_step = Pack::load(simd, inverse_theta).times(Pack::load(simd, &tile.inverse_eta));
                let m = value.minus(held).times(inverse_step).trunc();
                value = m.mul_add(Pack::load(simd, theta).times(Pack::load(simd, &tile.eta)), held);
                m.abs().store_codes(&mut log[channel]);
                m_max = m_max.max(m.abs());
            }
            value.store(&mut new[first_held + channel]);
        }
        m_max.store(&mut tile.m_max);
        // 5. The controller's state.
        for (i, [from_old, from_new]) in program.controller.iter().enumerate() {
            from_new.add_to(simd, from_old.add_to(simd, zero, &old), &new).store(&mut new[plant + i]);
        }
        // 6. The threshold. Its broadcasts are logged as one more channel.
        let norm = norm(simd, &new[plant..]);
        raise(simd, &mut tile.peak, norm);
        if QUANTISED {
            let (n_mu, eta) = zoom(simd, tile, norm, &mut depth);
            n_mu.minus(Pack::load(simd, &tile.n_mu)).abs().store_codes(&mut log[channels]);
            raise(simd, &mut tile.n_mu_max, n_mu);
            tile.set_threshold(simd, n_mu, eta);
        }
        std::mem::swap(&mut old, &mut new);
    }
    (tile.state, scratch.state) = (old, new);
    if QUANTISED {
        for (channel, tally) in tile.tallies.iter_mut().enumerate() {
            tally.add(simd, scratch.log[channel..logged].iter().step_by(channels + 1));
        }
    }
}
