//! Steps 1 to 5 for sizes that are known at compile time: the loops unroll, and a sample stays in registers.
//!
//! The matrices are taken as dense. A zero adds nothing to a sum, so the bits are those of any other kernel.

use std::array::from_fn;

use fearless_simd::prelude::*;

use super::lanes::{Part, Row, Vectors, is_wide};
use super::sample::{self, Chunk, Sample, Scratch, Steps, links};
use super::tile::Tile;
use crate::linalg::Matrix;
use crate::model::{Sizes, Study, Timing};
use crate::simulation::dispatch::vectorised;
use crate::simulation::dynamics::Dynamics;

/// A row that acts on ξp and on v̂.
#[derive(Clone, Copy)]
struct FlowRow<const P: usize, const V: usize> {
    plant: [f64; P],
    actuators: [f64; V],
}

/// A row that acts on ξc and on ŷ.
#[derive(Clone, Copy)]
struct LawRow<const C: usize, const Y: usize> {
    controller: [f64; C],
    sensors: [f64; Y],
}

/// P plant states, C controller states, Y sensors and V actuators. With `DIRECT`, y is ξp itself.
pub struct Fixed<const P: usize, const C: usize, const Y: usize, const V: usize, const DIRECT: bool>
{
    transition: [FlowRow<P, V>; P],
    plant_cost: [FlowRow<P, V>; P],
    actuator_cost: [[f64; V]; V],
    output: [[f64; P]; Y],
    law: [LawRow<C, Y>; V],
    update: [LawRow<C, Y>; C],
    timing: Timing,
}

/// sum + Σ aᵢ xᵢ from index `first` on, in order.
#[inline(always)]
fn dot<S: Simd, const G: usize, const N: usize>(
    part: Part<S, G>,
    mut sum: Vectors<S, G>,
    a: &[f64; N],
    x: &[Vectors<S, G>; N],
    first: usize,
) -> Vectors<S, G> {
    for i in 0..N {
        if i >= first {
            sum = part.add_product(sum, part.splat(a[i]), x[i]);
        }
    }
    sum
}

#[inline(always)]
fn load<S: Simd, const G: usize, const N: usize>(
    part: Part<S, G>,
    rows: &[Row],
) -> [Vectors<S, G>; N] {
    let mut all = [part.splat(0.0); N];
    for i in 0..N {
        all[i] = part.load(&rows[i]);
    }
    all
}

#[inline(always)]
fn store<S: Simd, const G: usize, const N: usize>(
    part: Part<S, G>,
    values: &[Vectors<S, G>; N],
    rows: &mut [Row],
) {
    for i in 0..N {
        part.store(values[i], &mut rows[i]);
    }
}

/// sum + Σ aᵢ bᵢ, in order.
#[inline(always)]
fn add_products<S: Simd, const G: usize, const N: usize>(
    part: Part<S, G>,
    mut sum: Vectors<S, G>,
    a: &[Vectors<S, G>; N],
    b: &[Vectors<S, G>; N],
) -> Vectors<S, G> {
    for i in 0..N {
        sum = part.add_product(sum, a[i], b[i]);
    }
    sum
}

impl<const C: usize, const Y: usize> LawRow<C, Y> {
    #[inline(always)]
    fn times<S: Simd, const G: usize>(
        &self,
        part: Part<S, G>,
        xc: &[Vectors<S, G>; C],
        y_hat: &[Vectors<S, G>; Y],
    ) -> Vectors<S, G> {
        let free = dot(part, part.splat(0.0), &self.controller, xc, 0);
        dot(part, free, &self.sensors, y_hat, 0)
    }
}

impl<const P: usize, const C: usize, const Y: usize, const V: usize, const DIRECT: bool>
    Fixed<P, C, Y, V, DIRECT>
{
    const FIRST_ACTUATOR: usize = P + C + Y;

    fn new(study: &Study, dynamics: &Dynamics) -> Option<Box<Self>> {
        let Sizes {
            plant,
            controller,
            sensors,
            actuators,
        } = dynamics.sizes;
        let flowing = (0..P).chain(Self::FIRST_ACTUATOR..Self::FIRST_ACTUATOR + V);
        let output = &study.system.plant.c;
        let fits = [plant, controller, sensors, actuators] == [P, C, Y, V]
            && dynamics.flowing.iter().copied().eq(flowing)
            && (!DIRECT || *output == Matrix::eye(P));
        if !fits {
            return None;
        }

        let flow_row = |matrix: &Matrix, i: usize| FlowRow {
            plant: from_fn(|j| matrix[[i, j]]),
            actuators: from_fn(|j| matrix[[i, Self::FIRST_ACTUATOR + j]]),
        };
        let law_row = |of_state: &Matrix, of_input: &Matrix, i: usize| LawRow {
            controller: from_fn(|j| of_state[[i, j]]),
            sensors: from_fn(|j| of_input[[i, j]]),
        };
        let law = &study.system.controller;

        Some(Box::new(Self {
            transition: from_fn(|i| flow_row(&dynamics.transition, i)),
            plant_cost: from_fn(|i| flow_row(&dynamics.cost, i)),
            actuator_cost: from_fn(|i| flow_row(&dynamics.cost, P + i).actuators),
            output: from_fn(|i| from_fn(|j| output[[i, j]])),
            law: from_fn(|i| law_row(&law.c, &law.d, i)),
            update: from_fn(|i| law_row(&dynamics.controller_a, &dynamics.controller_b, i)),
            timing: law.timing,
        }))
    }

    /// Step 1: the flow, and its cost.
    #[inline(always)]
    fn flow<S: Simd, const G: usize>(&self, part: Part<S, G>, sample: &mut Sample) {
        let tile = &mut *sample.tile;
        let state = &mut tile.state[..Self::FIRST_ACTUATOR + V];
        let x: [_; P] = load(part, state);
        let v_hat: [_; V] = load(part, &state[Self::FIRST_ACTUATOR..]);

        for (i, row) in self.transition.iter().enumerate() {
            let free = dot(part, part.load(&sample.forced[i]), &row.plant, &x, 0);
            part.store(dot(part, free, &row.actuators, &v_hat, 0), &mut state[i]);
        }

        // The cost matrix is upper triangular.
        let mut plant_gradient: [_; P] = load(part, &sample.forced[P..]);
        let mut actuator_gradient: [_; V] = load(part, &sample.forced[2 * P..]);
        for (i, row) in self.plant_cost.iter().enumerate() {
            let own = dot(part, plant_gradient[i], &row.plant, &x, i);
            plant_gradient[i] = dot(part, own, &row.actuators, &v_hat, 0);
        }
        for (i, row) in self.actuator_cost.iter().enumerate() {
            actuator_gradient[i] = dot(part, actuator_gradient[i], row, &v_hat, i);
        }

        let cost = add_products(part, part.load(&tile.cost), &x, &plant_gradient);
        part.store(
            add_products(part, cost, &v_hat, &actuator_gradient),
            &mut tile.cost,
        );
        if sample.is_tail {
            let cost = add_products(part, part.load(&tile.tail_cost), &x, &plant_gradient);
            part.store(
                add_products(part, cost, &v_hat, &actuator_gradient),
                &mut tile.tail_cost,
            );
        }
    }

    /// Steps 2 to 5.
    #[inline(always)]
    fn jump<S: Simd, const G: usize>(&self, part: Part<S, G>, sample: &mut Sample) {
        let mut links = links!(sample, part);
        links.triggers = &links.triggers[..Y + V];
        let state = &mut sample.tile.state[..Self::FIRST_ACTUATOR + V];
        let x: [_; P] = load(part, state);
        let old_xc: [_; C] = load(part, &state[P..]);
        let mut y_hat: [_; Y] = load(part, &state[P + C..]);

        let mut v = [part.splat(0.0); V];
        if self.timing == Timing::Delayed {
            for (v, row) in v.iter_mut().zip(&self.law) {
                *v = row.times(part, &old_xc, &y_hat);
            }
        }
        for i in 0..Y {
            let y = if DIRECT {
                x[i]
            } else {
                dot(part, part.splat(0.0), &self.output[i], &x, 0)
            };
            y_hat[i] = links.measure(i, y, y_hat[i]);
        }
        if self.timing == Timing::Immediate {
            for (v, row) in v.iter_mut().zip(&self.law) {
                *v = row.times(part, &old_xc, &y_hat);
            }
        }

        let mut v_hat: [_; V] = load(part, &state[Self::FIRST_ACTUATOR..]);
        for i in 0..V {
            v_hat[i] = links.send(Y + i, v[i], v_hat[i]);
        }
        let mut xc = old_xc;
        for (xc, row) in xc.iter_mut().zip(&self.update) {
            *xc = row.times(part, &old_xc, &y_hat);
        }

        store(part, &xc, &mut state[P..]);
        store(part, &y_hat, &mut state[P + C..]);
        store(part, &v_hat, &mut state[Self::FIRST_ACTUATOR..]);
        part.store(links.m_max, &mut sample.tile.m_max);

        let squares = add_products(part, part.splat(0.0), &xc, &xc);
        let squares = add_products(part, squares, &y_hat, &y_hat);
        sample.note_squares(part, add_products(part, squares, &v_hat, &v_hat));
    }

    #[inline(always)]
    fn take_in_parts<S: Simd, const G: usize>(&self, simd: S, sample: &mut Sample) {
        for part in Part::<S, G>::all(simd) {
            self.flow(part, sample);
        }
        for part in Part::<S, G>::all(simd) {
            self.jump(part, sample);
        }
    }
}

impl<const P: usize, const C: usize, const Y: usize, const V: usize, const DIRECT: bool> Steps
    for Fixed<P, C, Y, V, DIRECT>
{
    #[inline(always)]
    fn sizes(&self) -> Sizes {
        Sizes {
            plant: P,
            controller: C,
            sensors: Y,
            actuators: V,
        }
    }

    #[inline(always)]
    fn forcing_rows(&self) -> usize {
        2 * P + V
    }

    #[inline(always)]
    fn take<S: Simd>(&self, simd: S, sample: &mut Sample) {
        if const { is_wide::<S>() } {
            self.take_in_parts::<S, 2>(simd, sample);
        } else {
            self.take_in_parts::<S, 1>(simd, sample);
        }
    }
}

macro_rules! specialised {
    ($($name:ident: $kernel:ty,)+) => {
        pub enum Specialised {
            $($name(Box<$kernel>),)+
        }

        impl Specialised {
            /// The first that fits.
            pub fn new(study: &Study, dynamics: &Dynamics) -> Option<Self> {
                None$(.or_else(|| <$kernel>::new(study, dynamics).map(Self::$name)))+
            }

            pub fn advance<S: Simd>(&self, simd: S, tile: &mut Tile, chunk: &Chunk, scratch: &mut Scratch) {
                match self {
                    $(Self::$name(kernel) => vectorised!(simd, sample::advance(simd, &**kernel, tile, chunk, scratch)),)+
                }
            }
        }
    };
}

specialised! {
    State1By1: Fixed<1, 0, 1, 1, true>,
    State2By1: Fixed<2, 0, 2, 1, true>,
    State3By1: Fixed<3, 0, 3, 1, true>,
    State4By1: Fixed<4, 0, 4, 1, true>,
    State4By2: Fixed<4, 0, 4, 2, true>,
    Output2With2By1: Fixed<2, 2, 1, 1, false>,
    Output4With2By2: Fixed<4, 2, 2, 2, false>,
}
