//! The loop's matrices at one sampling period.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use ndarray::{Axis, concatenate, s};

use super::signal::{Generator, PERIOD};
use crate::linalg::{Dense, Matrix, transition_and_gramian};
use crate::model::{Sizes, Study};

/// Flow operators are remembered up to about this size.
const CACHE_BYTES: usize = 16 << 20;

/// The exact flow over one stretch without a break, in the coordinates [flowing entries of ξ; s].
pub struct Piece {
    pub transition: Matrix,
    /// ∫|z|² as a quadratic form.
    pub z_energy: Matrix,
    /// ∫|w|² as a quadratic form in s.
    pub w_energy: Matrix,
}

pub struct Dynamics {
    pub h: f64,
    pub samples: usize,
    pub sizes: Sizes,
    /// The entries of ξ that the flow or z depends on. The plant's come first.
    pub flowing: Vec<usize>,
    /// From ξ to ξp a period later, for w = 0.
    pub transition: Matrix,
    /// For w = 0, a period adds Σᵢ ξ[flowingᵢ] · (rowᵢ · ξ) to ∫|z|². Only the upper triangle is filled.
    pub cost: Matrix,
    pub controller_a: Matrix,
    pub controller_b: Matrix,
    pub generator: Generator,
    joint: Matrix,
    z_weight: Matrix,
    pieces: RwLock<HashMap<u64, Arc<Piece>>>,
}

impl Dynamics {
    pub fn new(study: &Study, h: f64) -> Self {
        let (system, sizes) = (&study.system, study.system.sizes());
        let ((a, b), z) = (system.flow(), &system.performance);
        let matters = |i: usize| a.column(i).iter().chain(z.c.column(i)).any(|&entry| entry != 0.0);
        let flowing: Vec<usize> = (0..sizes.states()).filter(|&i| i < sizes.plant || matters(i)).collect();
        let (a, b) = (a.select(Axis(0), &flowing).select(Axis(1), &flowing), b.select(Axis(0), &flowing));
        let output = z.c.select(Axis(1), &flowing);

        let (free, energy) = transition_and_gramian(&a, &output.gram(), h);
        let mut transition = Matrix::zeros((sizes.plant, sizes.states()));
        let mut cost = Matrix::zeros((flowing.len(), sizes.states()));
        for (j, &column) in flowing.iter().enumerate() {
            transition.column_mut(column).assign(&free.slice(s![..sizes.plant, j]));
            (0..=j).for_each(|i| cost[[i, column]] = energy[[i, j]] * if i == j { 1.0 } else { 2.0 });
        }

        let generator = Generator::new(&study.experiment.disturbance, b.ncols());
        let below = concatenate![Axis(1), Matrix::zeros((generator.s.nrows(), flowing.len())), generator.s];
        let joint = concatenate![Axis(0), concatenate![Axis(1), a, b.times(&generator.c)], below];
        let z_weight = concatenate![Axis(1), output, z.d.times(&generator.c)].gram();
        let (controller_a, controller_b) = system.sampled_controller(h);
        let (samples, pieces) = (study.experiment.samples(h), RwLock::default());
        Self {
            h,
            samples,
            sizes,
            flowing,
            transition,
            cost,
            controller_a,
            controller_b,
            generator,
            joint,
            z_weight,
            pieces,
        }
    }

    /// How many numbers the disturbance contributes to a sample: one for each entry of ξp, then of `flowing`.
    pub fn forcing_rows(&self) -> usize {
        self.sizes.plant + self.flowing.len()
    }

    pub fn piece(&self, ticks: u64) -> Arc<Piece> {
        if let Some(known) = self.pieces.read().unwrap_or_else(PoisonError::into_inner).get(&ticks) {
            return known.clone();
        }
        let duration = ticks as f64 / PERIOD as f64 * self.h;
        let (transition, z_energy) = transition_and_gramian(&self.joint, &self.z_weight, duration);
        let (_, w_energy) = transition_and_gramian(&self.generator.s, &self.generator.c.gram(), duration);
        let [transition, z_energy, w_energy] =
            [transition, z_energy, w_energy].map(|it| it.as_standard_layout().into_owned());
        let piece = Arc::new(Piece { transition, z_energy, w_energy });
        let mut pieces = self.pieces.write().unwrap_or_else(PoisonError::into_inner);
        if pieces.len() * (24 * self.joint.len() + 400) < CACHE_BYTES {
            pieces.insert(ticks, piece.clone());
        }
        piece
    }
}
