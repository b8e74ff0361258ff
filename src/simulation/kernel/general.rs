//! Steps 1 to 5 for a loop of any size. The matrices are stored without their zeros, which changes no sum.

use fearless_simd::prelude::*;
use ndarray::{ArrayView2, Axis};

use super::lanes::{Part, Row, VECTORS, Vectors, is_wide};
use super::sample::{Sample, Steps, links};
use crate::linalg::Matrix;
use crate::model::{Sizes, Study, Timing};
use crate::simulation::dynamics::Dynamics;

/// A column in which some of R rows is nonzero.
#[derive(Clone, Copy)]
struct Term<const R: usize> {
    /// In ξ.
    index: usize,
    entries: [f64; R],
}

/// Up to R matrix rows, which share their loads.
#[derive(Default)]
struct Sparse<const R: usize>(Vec<Term<R>>);

impl<const R: usize> Sparse<R> {
    fn new(rows: ArrayView2<f64>, first_index: usize) -> Self {
        let term = |j: usize| Term {
            index: first_index + j,
            entries: std::array::from_fn(|i| rows.get((i, j)).copied().unwrap_or(0.0)),
        };
        let terms = (0..rows.ncols()).map(term);
        Self(terms.filter(|term| term.entries != [0.0; R]).collect())
    }

    fn of_each(matrix: &Matrix, first_index: usize) -> impl Iterator<Item = Self> {
        matrix
            .axis_chunks_iter(Axis(0), R)
            .map(move |rows| Self::new(rows, first_index))
    }

    #[inline(always)]
    fn add_to<S: Simd, const G: usize>(
        &self,
        part: Part<S, G>,
        mut sums: [Vectors<S, G>; R],
        state: &[Row],
    ) -> [Vectors<S, G>; R] {
        for term in &self.0 {
            let x = part.load(&state[term.index]);
            for (sum, entry) in sums.iter_mut().zip(term.entries) {
                *sum = part.add_product(*sum, part.splat(entry), x);
            }
        }
        sums
    }
}

/// A sum over ξ before the sample, plus one over ξ after it.
struct Update {
    of_old: Sparse<1>,
    of_new: Sparse<1>,
}

impl Update {
    #[inline(always)]
    fn value<S: Simd, const G: usize>(
        &self,
        part: Part<S, G>,
        old: &[Row],
        new: &[Row],
    ) -> Vectors<S, G> {
        let of_old = self.of_old.add_to(part, [part.splat(0.0)], old);
        self.of_new.add_to(part, of_old, new)[0]
    }
}

enum Sensor {
    /// It measures this entry of ξp.
    Direct(usize),
    Mixed(Sparse<1>),
}

/// A row of the cost: the entry of ξ that it multiplies, and its row of the forcing.
#[derive(Clone, Copy)]
struct CostRow {
    state: usize,
    forced: usize,
}

pub struct General {
    sizes: Sizes,
    forcing_rows: usize,
    transition: Vec<Sparse<2>>,
    /// Only for the states that z depends on.
    cost: Vec<Sparse<2>>,
    cost_rows: Vec<CostRow>,
    sensors: Vec<Sensor>,
    actuators: Vec<Update>,
    controller: Vec<Update>,
}

impl General {
    pub fn new(study: &Study, dynamics: &Dynamics) -> Self {
        let [plant, controller, sensors, _] = dynamics.sizes.ranges();
        let law = &study.system.controller;

        let cost_row = |&row: &usize| CostRow {
            state: dynamics.flowing[row],
            forced: plant.len() + row,
        };
        let sensor = |row: Sparse<1>| match row.0[..] {
            [
                Term {
                    index,
                    entries: [1.0],
                },
            ] => Sensor::Direct(index),
            _ => Sensor::Mixed(row),
        };
        let actuator = |(mut c, d): (Sparse<1>, Sparse<1>)| match law.timing {
            Timing::Immediate => Update {
                of_old: c,
                of_new: d,
            },
            Timing::Delayed => {
                c.0.extend(d.0);
                Update {
                    of_old: c,
                    of_new: Sparse::default(),
                }
            }
        };
        let pairs = |of_state, of_input| {
            Sparse::of_each(of_state, controller.start)
                .zip(Sparse::of_each(of_input, sensors.start))
        };
        let updates = pairs(&dynamics.controller_a, &dynamics.controller_b);

        Self {
            sizes: dynamics.sizes,
            forcing_rows: dynamics.forcing_rows(),
            transition: Sparse::of_each(&dynamics.transition, 0).collect(),
            cost: Sparse::of_each(&dynamics.cost.select(Axis(0), &dynamics.costly), 0).collect(),
            cost_rows: dynamics.costly.iter().map(cost_row).collect(),
            sensors: Sparse::of_each(&study.system.plant.c, 0)
                .map(sensor)
                .collect(),
            actuators: pairs(&law.c, &law.d).map(actuator).collect(),
            controller: updates
                .map(|(of_old, of_new)| Update { of_old, of_new })
                .collect(),
        }
    }

    /// Step 1: the flow, and its cost.
    #[inline(always)]
    fn flow<S: Simd, const G: usize>(&self, part: Part<S, G>, sample: &mut Sample) {
        let tile = &mut *sample.tile;
        let old = &tile.state[..];
        let forced = sample.forced;

        let targets = sample.spare[..self.sizes.plant].chunks_mut(2);
        for ((rows, f), new) in self.transition.iter().zip(forced.chunks(2)).zip(targets) {
            let [first, second] =
                rows.add_to(part, [part.load(&f[0]), part.load(&f[f.len() - 1])], old);
            part.store(first, &mut new[0]);
            if let Some(row) = new.get_mut(1) {
                part.store(second, row);
            }
        }

        let mut cost = part.load(&tile.cost);
        for (rows, own) in self.cost.iter().zip(self.cost_rows.chunks(2)) {
            let q = [
                part.load(&forced[own[0].forced]),
                part.load(&forced[own[own.len() - 1].forced]),
            ];
            let gradients = rows.add_to(part, q, old);
            for (index, gradient) in gradients.into_iter().enumerate() {
                let Some(row) = own.get(index) else { break };
                let x = part.load(&old[row.state]);
                cost = part.add_product(cost, x, gradient);
                if sample.is_tail {
                    let tail_cost = part.add_product(part.load(&tile.tail_cost), x, gradient);
                    part.store(tail_cost, &mut tile.tail_cost);
                }
            }
        }
        part.store(cost, &mut tile.cost);
    }

    /// Steps 2 to 5.
    #[inline(always)]
    fn jump<S: Simd, const G: usize>(&self, part: Part<S, G>, sample: &mut Sample) {
        let [plant, controller, sensors, actuators] = self.sizes.ranges();
        let mut links = links!(sample, part);
        let old = &sample.tile.state[..];
        let new = &mut sample.spare[..];

        for (channel, (i, sensor)) in sensors.zip(&self.sensors).enumerate() {
            let y = match sensor {
                Sensor::Direct(index) => part.load(&new[*index]),
                Sensor::Mixed(row) => row.add_to(part, [part.splat(0.0)], new)[0],
            };
            part.store(links.measure(channel, y, part.load(&old[i])), &mut new[i]);
        }
        for (channel, (i, actuator)) in (self.sensors.len()..).zip(actuators.zip(&self.actuators)) {
            let v = actuator.value(part, old, new);
            part.store(links.send(channel, v, part.load(&old[i])), &mut new[i]);
        }
        for (i, entry) in controller.zip(&self.controller) {
            part.store(entry.value(part, old, new), &mut new[i]);
        }

        let squares = part.squared_norm(&new[plant.end..]);
        part.store(links.m_max, &mut sample.tile.m_max);
        sample.note_squares(part, squares);
    }

    /// A step is done for all parts before the next begins, which leaves the processor more to overlap.
    #[inline(always)]
    fn take_in_parts<S: Simd, const G: usize>(&self, simd: S, sample: &mut Sample) {
        for part in Part::<S, G>::all(simd) {
            self.flow(part, sample);
        }
        for part in Part::<S, G>::all(simd) {
            self.jump(part, sample);
        }
        std::mem::swap(&mut sample.tile.state, sample.spare);
    }
}

impl Steps for General {
    #[inline(always)]
    fn sizes(&self) -> Sizes {
        self.sizes
    }

    #[inline(always)]
    fn forcing_rows(&self) -> usize {
        self.forcing_rows
    }

    #[inline(always)]
    fn take<S: Simd>(&self, simd: S, sample: &mut Sample) {
        if const { is_wide::<S>() } {
            self.take_in_parts::<S, VECTORS>(simd, sample);
        } else {
            self.take_in_parts::<S, 2>(simd, sample);
        }
    }
}
