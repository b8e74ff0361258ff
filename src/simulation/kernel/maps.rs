//! The linear parts of a sample, which are all that depends on the loop's matrices.

use fearless_simd::Simd;

use super::chunk::SampleForcing;
use super::lanes::{LaneGroup, Lanes, Vectors};
use crate::model::Sizes;

/// N running sums of the same terms: over the run, and perhaps over its tail.
pub struct Costs<S: Simd, const G: usize, const N: usize>(pub [Vectors<S, G>; N]);

impl<S: Simd, const G: usize, const N: usize> Costs<S, G, N> {
    #[inline(always)]
    pub fn add(&mut self, group: LaneGroup<S, G>, x: Vectors<S, G>, gradient: Vectors<S, G>) {
        for cost in &mut self.0 {
            *cost = group.add_product(*cost, x, gradient);
        }
    }
}

/// Each sum is taken in the order of the reference loop.
pub trait Maps {
    /// Whether the cost and the flow hold a whole state in registers, which leaves room for fewer lanes.
    const IS_IN_REGISTERS: bool;

    fn sizes(&self) -> Sizes;

    /// How many entries of the state follow ξ.
    fn delay_states(&self) -> usize;

    fn forcing_rows(&self) -> usize;

    /// Adds ξᵀ Q ξ + qᵀ ξ.
    fn add_cost<S: Simd, const G: usize, const N: usize>(
        &self,
        group: LaneGroup<S, G>,
        state: &[Lanes],
        q: SampleForcing<S, G>,
        costs: Costs<S, G, N>,
    ) -> Costs<S, G, N>;

    /// ξp = Φ ξ + f.
    fn flow<S: Simd, const G: usize>(
        &self,
        group: LaneGroup<S, G>,
        state: &[Lanes],
        f: SampleForcing<S, G>,
        xp: &mut [Lanes],
    );

    /// y = Cp ξp.
    fn output<S: Simd>(&self, simd: S, xp: &[Lanes], y: &mut [Lanes]);

    /// v = Cc ξc + Dc ŷ.
    fn law<S: Simd>(&self, simd: S, xc: &[Lanes], y_hat: &[Lanes], v: &mut [Lanes]);

    /// The next ξc = Ac ξc + Bc ŷ.
    fn update<S: Simd>(&self, simd: S, xc: &[Lanes], y_hat: &[Lanes], next: &mut [Lanes]);
}
