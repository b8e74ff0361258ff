//! The inequality in the frequency domain.
//!
//! With Â J stable, a P exists exactly when, at every frequency ω,
//! diag(Λ, σ I) − σ Nᴴ X N − (Z T)ᴴ Z T ≻ 0, where T and N map (e, d) to the state before and after the jump
//! (the Kalman–Yakubovich–Popov lemma, with the inequality divided by β).

use std::f64::consts::PI;

use ndarray::s;
use ndarray_linalg::c64;

use crate::certificate::verify::Inequality;
use crate::numeric::{ComplexMatrix, Matrix};

/// The terms of the condition that depend on frequency.
#[derive(Clone, Debug)]
pub struct FrequencyResponse {
    pub frequency: f64,
    /// T.
    before: ComplexMatrix,
    /// (Z T)ᴴ Z T.
    pub state: ComplexMatrix,
    /// diag(0, I) − Nᴴ X N, which σ multiplies.
    pub surplus: ComplexMatrix,
    /// For `relative`: the map from (e, d) to the values that the channels compare.
    pub compared: ComplexMatrix,
}

/// The response of an output that is `map` times (e, d, ξ).
fn through(map: &Matrix, before: &ComplexMatrix) -> ComplexMatrix {
    let first_state = map.ncols() - before.rows();
    ComplexMatrix::real(&map.slice(s![.., ..before.columns()]))
        .plus_real_product(&map.slice(s![.., first_state..]), before)
}

impl FrequencyResponse {
    pub fn at(inequality: &Inequality, frequency: f64) -> Option<Self> {
        let inputs = inequality.searched_inputs();
        let first_state = inequality.inputs();
        let n = inequality.states();
        let (sin, cos) = libm::sincos(frequency);
        let mut shifted =
            ComplexMatrix::from_fn(n, n, |i, j| c64::from(-inequality.w[[i, first_state + j]]));
        (0..n).for_each(|i| shifted.add_to_diagonal(i, c64::new(cos, sin)));
        let before = shifted.solve(ComplexMatrix::real(&inequality.w.slice(s![.., ..inputs])))?;

        let after = through(&inequality.n, &before);
        let mut surplus = after.adjoint_times(&after.mapped_by(&-&inequality.flow.x));
        for disturbance in inequality.errors()..inputs {
            surplus.add_to_diagonal(disturbance, 1.0);
        }
        Some(Self::new(inequality, frequency, before, surplus))
    }

    fn new(
        inequality: &Inequality,
        frequency: f64,
        before: ComplexMatrix,
        surplus: ComplexMatrix,
    ) -> Self {
        let seen = before.mapped_by(&inequality.z);
        Self {
            frequency,
            compared: through(&inequality.compared.nearest(), &before),
            state: seen.adjoint_times(&seen),
            before,
            surplus,
        }
    }

    /// At the same frequency, for an inequality with the same inputs and flow.
    pub fn for_other(&self, inequality: &Inequality) -> Self {
        Self::new(
            inequality,
            self.frequency,
            self.before.clone(),
            self.surplus.clone(),
        )
    }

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
