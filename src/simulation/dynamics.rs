//! The loop's matrices at one sampling period.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use ndarray::{Axis, concatenate, s};

use super::signal::{Generator, PERIOD};
use crate::model::{Sizes, Study};
use crate::numeric::{Dense, Matrix, transition_and_gramian};

/// Flow operators are remembered up to about this size.
const CACHE_BYTES: usize = 16 << 20;

/// The exact flow over a time in which the disturbance keeps its form, in the coordinates [flowing entries of ξ; s].
pub struct Subinterval {
    pub transition: Matrix,
    /// ∫|z|² as a quadratic form.
    pub z_energy: Matrix,
    /// ∫|w|² as a quadratic form in s.
    pub w_energy: Matrix,
}

pub struct Dynamics {
    pub h: f64,
    pub samples: usize,
    pub samples_before_tail: usize,
    pub sizes: Sizes,
    /// The entries of ξ that the flow or z depends on. The plant's come first.
    pub flowing: Vec<usize>,
    /// The places in `flowing` of those that z depends on, at once or later in the period.
    pub costly: Vec<usize>,
    /// From ξ to ξp a period later, for w = 0.
    pub transition: Matrix,
    /// For w = 0, a period adds Σᵢ ξ[flowingᵢ] · (rowᵢ · ξ) to ∫|z|². Only the upper triangle is filled.
    pub cost: Matrix,
    pub controller_a: Matrix,
    pub controller_b: Matrix,
    pub generator: Generator,
    joint: Matrix,
    z_weight: Matrix,
    subintervals: RwLock<HashMap<u64, Arc<Subinterval>>>,
}

/// The states of ξ' = A ξ from which some path leads to z = C ξ.
fn observed_states(a: &Matrix, c: &Matrix) -> Vec<usize> {
    let states = 0..a.nrows();
    let is_read = |&j: &usize| c.column(j).iter().any(|&entry| entry != 0.0);
    let mut found: Vec<usize> = states.clone().filter(is_read).collect();

    let mut next = 0;
    while let Some(&i) = found.get(next) {
        let feeding = states
            .clone()
            .filter(|&j| a[[i, j]] != 0.0 && !found.contains(&j));
        found.extend(feeding.collect::<Vec<_>>());
        next += 1;
    }
    found.sort_unstable();
    found
}

impl Dynamics {
    pub fn new(study: &Study, h: f64) -> Self {
        let system = &study.system;
        let sizes = system.sizes();
        let z = &system.performance;
        let (whole_a, whole_b) = system.flow();

        let is_read = |matrix: &Matrix, i| matrix.column(i).iter().any(|&entry| entry != 0.0);
        let matters = |i: usize| is_read(&whole_a, i) || is_read(&z.c, i);
        let flowing: Vec<usize> = (0..sizes.states())
            .filter(|&i| i < sizes.plant || matters(i))
            .collect();
        let a = whole_a.select(Axis(0), &flowing).select(Axis(1), &flowing);
        let b = whole_b.select(Axis(0), &flowing);
        let output = z.c.select(Axis(1), &flowing);

        let (free, energy) = transition_and_gramian(&a, &output.gram(), h);
        let mut transition = Matrix::zeros((sizes.plant, sizes.states()));
        let mut cost = Matrix::zeros((flowing.len(), sizes.states()));
        for (j, &column) in flowing.iter().enumerate() {
            transition
                .column_mut(column)
                .assign(&free.slice(s![..sizes.plant, j]));
            for i in 0..j {
                cost[[i, column]] = 2.0 * energy[[i, j]];
            }
            cost[[j, column]] = energy[[j, j]];
        }

        // The flowing states together with those that generate w.
        let generator = Generator::new(&study.experiment.disturbance, b.ncols());
        let above = concatenate![Axis(1), a, b.times(&generator.c)];
        let zeros = Matrix::zeros((generator.s.nrows(), flowing.len()));
        let below = concatenate![Axis(1), zeros, generator.s];
        let z_weight = concatenate![Axis(1), output, z.d.times(&generator.c)].gram();

        let (controller_a, controller_b) = system.sampled_controller(h);
        let samples = study.experiment.samples(h);
        Self {
            h,
            samples,
            samples_before_tail: samples - study.experiment.tail_samples(h),
            sizes,
            costly: observed_states(&a, &output),
            flowing,
            transition,
            cost,
            controller_a,
            controller_b,
            generator,
            joint: concatenate![Axis(0), above, below],
            z_weight,
            subintervals: RwLock::default(),
        }
    }

    /// How many numbers the disturbance contributes to a sample: one for each entry of ξp, then of `flowing`.
    pub fn forcing_rows(&self) -> usize {
        self.sizes.plant + self.flowing.len()
    }

    pub fn tail_seconds(&self) -> f64 {
        (self.samples - self.samples_before_tail) as f64 * self.h
    }

    pub fn subinterval(&self, ticks: u64) -> Arc<Subinterval> {
        let known = self
            .subintervals
            .read()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some(subinterval) = known.get(&ticks) {
            return subinterval.clone();
        }
        drop(known);

        let duration = ticks as f64 / PERIOD as f64 * self.h;
        let (transition, z_energy) = transition_and_gramian(&self.joint, &self.z_weight, duration);
        let (_, w_energy) =
            transition_and_gramian(&self.generator.s, &self.generator.c.gram(), duration);
        let by_rows = |matrix: Matrix| matrix.as_standard_layout().into_owned();
        let subinterval = Arc::new(Subinterval {
            transition: by_rows(transition),
            z_energy: by_rows(z_energy),
            w_energy: by_rows(w_energy),
        });

        let mut subintervals = self
            .subintervals
            .write()
            .unwrap_or_else(PoisonError::into_inner);
        if subintervals.len() * (24 * self.joint.len() + 400) < CACHE_BYTES {
            subintervals.insert(ticks, subinterval.clone());
        }
        subinterval
    }
}
