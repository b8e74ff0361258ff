//! The inequality in the frequency domain.
//!
//! With Â J stable, a P exists exactly when, at every frequency ω,
//! diag(Λ, σ I) − σ Nᴴ X N − (Z T)ᴴ Z T ≻ 0, where T and N map (e, d) to the state before and after the jump
//! (the Kalman–Yakubovich–Popov lemma, with the inequality divided by β).

use std::f64::consts::PI;
use std::sync::OnceLock;

use ndarray::{Axis, s};
use ndarray_linalg::c64;

use crate::certificate::verify::Inequality;
use crate::numeric::{ComplexMatrix, Dense, Matrix};

/// The terms of the condition that depend on frequency.
#[derive(Clone, Debug)]
pub struct FrequencyResponse {
    pub frequency: f64,
    /// The rows of T for the states that a jump reads.
    read: ComplexMatrix,
    /// (Z T)ᴴ Z T.
    pub state: ComplexMatrix,
    /// diag(0, I) − Nᴴ X N, which σ multiplies.
    pub surplus: ComplexMatrix,
    /// For `relative`: the map from (e, d) to the values that the channels compare.
    pub compared: ComplexMatrix,
}

/// An inequality's responses at the first frequencies of every search, and the means to work out more.
pub struct FrequencyGrid {
    pub function: TransferFunction,
    pub responses: Vec<FrequencyResponse>,
    /// Where every search on this grid starts, whatever its weights are.
    pub interior_point: OnceLock<Option<Vec<f64>>>,
}

/// A real matrix that acts on (e, d, ξ), for the inputs that a search has.
#[derive(Clone, Debug)]
struct OutputMap {
    of_inputs: ComplexMatrix,
    of_states: Matrix,
}

impl OutputMap {
    /// Only these `states` move the output.
    fn new(inequality: &Inequality, map: &Matrix, states: &[usize]) -> Self {
        let first_state = inequality.inputs();
        Self {
            of_inputs: ComplexMatrix::real(&map.slice(s![.., ..inequality.searched_inputs()])),
            of_states: map
                .slice(s![.., first_state..])
                .select(Axis(1), states)
                .as_standard_layout()
                .into_owned(),
        }
    }

    /// Its response, from that of its states.
    fn response(&self, states: &ComplexMatrix) -> ComplexMatrix {
        self.of_inputs
            .clone()
            .plus_real_product(&self.of_states, states)
    }
}

/// The matrices of one inequality, ready for any frequency.
///
/// A jump overwrites most held values unread. Only the states that it reads need a linear system solved.
#[derive(Clone, Debug)]
pub struct TransferFunction {
    errors: usize,
    /// −W and W's columns for the inputs, both on the states that are read.
    negated_transition: ComplexMatrix,
    driven: ComplexMatrix,
    /// Z W: what the threshold sees a period later.
    seen_next: OutputMap,
    /// N, and −X N.
    after_jump: OutputMap,
    negated_cost: OutputMap,
    compared: OutputMap,
}

impl TransferFunction {
    pub fn new(inequality: &Inequality) -> Self {
        let is_read = |&state: &usize| inequality.j.column(state).iter().any(|&entry| entry != 0.0);
        let read = Vec::from_iter((0..inequality.states()).filter(is_read));
        let map = |matrix: &Matrix| OutputMap::new(inequality, matrix, &read);

        // Only the states that flow have a cost.
        let cost = &inequality.flow.x;
        let has_cost = |&state: &usize| cost.row(state).iter().any(|&entry| entry != 0.0);
        let costly = Vec::from_iter((0..cost.nrows()).filter(has_cost));

        let next = map(&inequality.w.select(Axis(0), &read));
        Self {
            errors: inequality.errors(),
            negated_transition: ComplexMatrix::real(&-next.of_states),
            driven: next.of_inputs,
            seen_next: map(&inequality.z.times(&inequality.w)),
            after_jump: map(&inequality.n.select(Axis(0), &costly)),
            negated_cost: map(&-cost.select(Axis(0), &costly).times(&inequality.n)),
            compared: map(&inequality.compared.nearest()),
        }
    }

    /// `None` at a pole.
    pub fn at(&self, frequency: f64) -> Option<FrequencyResponse> {
        let (sin, cos) = libm::sincos(frequency);
        let mut shifted = self.negated_transition.clone();
        (0..shifted.rows()).for_each(|i| shifted.add_to_diagonal(i, c64::new(cos, sin)));
        let read = shifted.solve(self.driven.clone())?;

        let after = self.after_jump.response(&read);
        let mut surplus = after.hermitian_product(&self.negated_cost.response(&read));
        for disturbance in self.errors..surplus.rows() {
            surplus.add_to_diagonal(disturbance, 1.0);
        }
        Some(self.with_outputs(frequency, read, surplus))
    }

    /// From the response of an inequality with the same inputs and flow.
    pub fn like(&self, other: &FrequencyResponse) -> FrequencyResponse {
        self.with_outputs(other.frequency, other.read.clone(), other.surplus.clone())
    }

    fn with_outputs(
        &self,
        frequency: f64,
        read: ComplexMatrix,
        surplus: ComplexMatrix,
    ) -> FrequencyResponse {
        // This is Z T times e^(iω), a factor that the product cancels.
        let seen = self.seen_next.response(&read);
        FrequencyResponse {
            frequency,
            compared: self.compared.response(&read),
            state: seen.hermitian_product(&seen),
            read,
            surplus,
        }
    }
}

impl FrequencyResponse {
    /// Whether the gain from w to z is below γ when there are no errors.
    pub fn reaches_gamma(&self, errors: usize) -> bool {
        self.surplus.trailing(errors).cholesky().is_some()
    }
}

/// Frequencies in [0, π], spaced at a fraction of the distance to the nearest pole.
///
/// They come from halving, so the last bits of the poles, which differ by processor, do not move them.
pub fn frequencies(poles: &[c64]) -> Vec<f64> {
    let mut found = vec![0.0];
    let mut pending = vec![(0.0, PI)];

    while let Some((low, high)) = pending.pop() {
        let middle = 0.5 * (low + high);
        let point = c64::from_polar(1.0, middle);
        let distance = poles
            .iter()
            .map(|pole| (pole - point).norm())
            .fold(0.9, f64::min);
        if high - low > (0.3 * distance).max(1e-12) {
            pending.extend([(middle, high), (low, middle)]);
        } else {
            found.push(high);
        }
    }
    found
}
