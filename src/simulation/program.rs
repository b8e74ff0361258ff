//! The loop's matrices as the kernel reads them. Leaving out zeros changes no sum.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use ndarray::{ArrayView2, Axis, concatenate};

use super::dynamics::Dynamics;
use super::lanes::{Part, Row, Vectors};
use crate::linalg::Matrix;
use crate::model::{Study, Timing};

/// Up to R matrix rows, as the columns in which any is nonzero, each with its index in ξ.
#[derive(Default)]
pub struct Sparse<const R: usize>(Box<[(usize, [f64; R])]>);

impl<const R: usize> Sparse<R> {
    fn rows(matrix: &Matrix, first_index: usize) -> impl Iterator<Item = Self> {
        matrix.axis_chunks_iter(Axis(0), R).map(move |rows: ArrayView2<f64>| {
            let column = |j: usize| std::array::from_fn(|i| rows.get((i, j)).copied().unwrap_or(0.0));
            let columns = (0..rows.ncols()).map(|j| (first_index + j, column(j)));
            Self(columns.filter(|(_, entries)| *entries != [0.0; R]).collect())
        })
    }

    #[inline(always)]
    pub fn add_to<S: Simd, const G: usize>(
        &self,
        part: Part<S, G>,
        mut sums: [Vectors<S, G>; R],
        state: &[Row],
    ) -> [Vectors<S, G>; R] {
        for &(index, entries) in &self.0 {
            for (v, x) in part.load(&state[index]).into_iter().enumerate() {
                for (sum, entry) in sums.iter_mut().zip(entries) {
                    sum[v] = f64x8::splat(part.simd, entry).mul_add_precise(x, sum[v]);
                }
            }
        }
        sums
    }
}

/// A sum over ξ before the sample, plus one over ξ after it.
pub struct Update(Sparse<1>, Sparse<1>);

impl Update {
    #[inline(always)]
    pub fn value<S: Simd, const G: usize>(
        &self,
        part: Part<S, G>,
        old: &[Row],
        new: &[Row],
    ) -> Vectors<S, G> {
        self.1.add_to(part, self.0.add_to(part, [part.splat(0.0)], old), new)[0]
    }
}

pub struct Program {
    pub plant: usize,
    pub flowing: Vec<usize>,
    /// The rows of the transition and then of the cost, two at a time so that they share their loads.
    pub flow: Vec<Sparse<2>>,
    pub channels: Vec<Update>,
    pub controller: Vec<Update>,
}

impl Program {
    pub fn new(study: &Study, dynamics: &Dynamics) -> Self {
        let ([plant, controller, sensors, _], law) = (dynamics.sizes.ranges(), &study.system.controller);
        let outputs = Sparse::rows(&study.system.plant.c, 0).map(|c| Update(Sparse::default(), c));
        let inputs = Sparse::rows(&law.c, controller.start).zip(Sparse::rows(&law.d, sensors.start));
        let inputs = inputs.map(|(c, d)| match law.timing {
            Timing::Delayed => Update(Sparse([c.0, d.0].concat().into()), Sparse::default()),
            Timing::Immediate => Update(c, d),
        });
        let updates = Sparse::rows(&dynamics.controller_a, controller.start)
            .zip(Sparse::rows(&dynamics.controller_b, sensors.start));
        Self {
            plant: plant.len(),
            flowing: dynamics.flowing.clone(),
            flow: Sparse::rows(&concatenate![Axis(0), dynamics.transition, dynamics.cost], 0).collect(),
            channels: outputs.chain(inputs).collect(),
            controller: updates.map(|(a, b)| Update(a, b)).collect(),
        }
    }
}
