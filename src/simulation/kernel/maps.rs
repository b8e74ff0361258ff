//! The linear parts of a sample, which are all that depends on the loop's matrices.

use fearless_simd::Simd;

use super::chunk::Forced;
use super::lanes::{Part, Row, Vectors};
use crate::model::Sizes;

/// N running sums of the same terms: over the run, and perhaps over its tail.
pub struct Costs<S: Simd, const G: usize, const N: usize>(pub [Vectors<S, G>; N]);

impl<S: Simd, const G: usize, const N: usize> Costs<S, G, N> {
    #[inline(always)]
    pub fn add(&mut self, part: Part<S, G>, x: Vectors<S, G>, gradient: Vectors<S, G>) {
        for cost in &mut self.0 {
            *cost = part.add_product(*cost, x, gradient);
        }
    }
}

/// Each sum is taken in the order of the reference loop.
pub trait Maps {
    /// Whether the cost and the flow hold a whole state in registers, which leaves room for fewer lanes.
    const IS_IN_REGISTERS: bool;

    fn sizes(&self) -> Sizes;

    fn forcing_rows(&self) -> usize;

    /// Adds ξᵀ Q ξ + qᵀ ξ.
    fn add_cost<S: Simd, const G: usize, const N: usize>(
        &self,
        part: Part<S, G>,
        state: &[Row],
        q: Forced<S, G>,
        costs: Costs<S, G, N>,
    ) -> Costs<S, G, N>;

    /// ξp = Φ ξ + f.
    fn flow<S: Simd, const G: usize>(
        &self,
        part: Part<S, G>,
        state: &[Row],
        f: Forced<S, G>,
        xp: &mut [Row],
    );

    /// y = Cp ξp.
    fn output<S: Simd>(&self, simd: S, xp: &[Row], y: &mut [Row]);

    /// v = Cc ξc + Dc ŷ.
    fn law<S: Simd>(&self, simd: S, xc: &[Row], y_hat: &[Row], v: &mut [Row]);

    /// The next ξc = Ac ξc + Bc ŷ.
    fn update<S: Simd>(&self, simd: S, xc: &[Row], y_hat: &[Row], next: &mut [Row]);
}
