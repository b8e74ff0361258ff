//! The inequality in the frequency domain.
//!
//! With Â J stable, a P exists exactly when, at every frequency ω,
//! diag(Λ, σ I) − σ Nᴴ X N − (Z T)ᴴ Z T ≻ 0, where T and N map (e, d) to the state before and after the jump
//! (the Kalman–Yakubovich–Popov lemma, with the inequality divided by β).

use std::f64::consts::PI;

use ndarray::{Array2, s};
use ndarray_linalg::c64;

use crate::certificate::verify::Inequality;
use crate::numeric::{Dense, Matrix, cholesky, solve};

/// The two terms of the condition that depend on frequency.
#[derive(Clone, Debug)]
pub struct FrequencyResponse {
    pub frequency: f64,
    /// (Z T)ᴴ Z T.
    pub state: Array2<c64>,
    /// diag(0, I) − Nᴴ X N, which σ multiplies.
    pub surplus: Array2<c64>,
    /// For `relative`: the map from (e, d) to the values that the channels compare.
    pub compared: Array2<c64>,
}

impl FrequencyResponse {
    pub fn at(inequality: &Inequality, frequency: f64) -> Option<Self> {
        let inputs = inequality.inputs();
        let complex = |matrix: &Matrix| matrix.mapv(c64::from);
        let w = complex(&inequality.w);
        let n = complex(&inequality.n);

        let (sin, cos) = libm::sincos(frequency);
        let shifted =
            Array2::from_diag_elem(w.nrows(), c64::new(cos, sin)) - w.slice(s![.., inputs..]);
        let before = solve(&shifted, &w.slice(s![.., ..inputs]))?;
        let after = n.slice(s![.., inputs..]).times(&before) + n.slice(s![.., ..inputs]);

        let mut surplus = -complex(&inequality.flow.x).congruence(&after);
        for disturbance in inequality.errors()..inputs {
            surplus[[disturbance, disturbance]] += 1.0;
        }
        let t = complex(&inequality.compared.nearest());
        Some(Self {
            frequency,
            compared: t.slice(s![.., inputs..]).times(&before) + t.slice(s![.., ..inputs]),
            state: complex(&inequality.z).times(&before).gram(),
            surplus,
        })
    }

    /// Whether the gain from w to z is below γ when there are no errors.
    pub fn reaches_gamma(&self, errors: usize) -> bool {
        cholesky(&self.surplus.slice(s![errors.., errors..])).is_some()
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
