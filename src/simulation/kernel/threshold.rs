//! Step 6: the threshold η of 32 loops.
//!
//! n_μ is the largest n with μ⁻ⁿ < |[ξc; ŷ; v̂]| / (ϱ η_min), or 0. It is found one binary digit at a time, on a ladder
//! of powers of μ, so that no logarithm is needed.

use fearless_simd::prelude::*;

use super::codes::Codes;
use super::lanes::{LANES, Part, Row, is_wide};
use crate::model::Design;

/// 2ʲ, which rung j adds to n_μ.
const DIGITS: [f64; 64] = {
    let mut all = [1.0; 64];
    let mut j = 1;
    while j < all.len() {
        all[j] = 2.0 * all[j - 1];
        j += 1;
    }
    all
};

pub struct Threshold {
    /// μ^(−2ʲ) for j = 0, 1, …, as far as they have been needed.
    rungs: Vec<Row>,
    /// How many binary digits n_μ may have at present.
    depth: usize,
    /// The rung at `depth`, which no ratio may pass.
    ceiling: Row,
    eta_min: Row,
    /// 1 / (ϱ η_min).
    inverse_floor: Row,
    /// |[ξc; ŷ; v̂]|² after the last jump.
    pub squares: Row,
    /// Their roots.
    norms: Row,
    n_mu: Row,
    pub n_mu_max: Row,
    pub eta: Row,
    pub inverse_eta: Row,
}

impl Threshold {
    /// For a scheme that has none.
    pub const UNUSED: Self = Self {
        rungs: Vec::new(),
        depth: 0,
        ceiling: Row::ZERO,
        eta_min: Row::ZERO,
        inverse_floor: Row::ZERO,
        squares: Row::ZERO,
        norms: Row::ZERO,
        n_mu: Row::ZERO,
        n_mu_max: Row::ZERO,
        eta: Row::ZERO,
        inverse_eta: Row::ZERO,
    };

    #[inline(always)]
    pub fn new(designs: &[&Design; LANES]) -> Self {
        let mut rungs = Vec::with_capacity(7);
        rungs.push(Row::from_fn(|lane| 1.0 / designs[lane].mu));
        Self {
            ceiling: rungs[0],
            rungs,
            eta_min: Row::from_fn(|lane| designs[lane].eta_min),
            inverse_floor: Row::from_fn(|lane| {
                1.0 / (designs[lane].varrho * designs[lane].eta_min)
            }),
            ..Self::UNUSED
        }
    }

    /// Starts again from the fewest digits, since the norms may have fallen.
    #[inline(always)]
    pub fn forget_depth(&mut self) {
        if let Some(&first) = self.rungs.first() {
            self.depth = 0;
            self.ceiling = first;
        }
    }

    #[inline(always)]
    fn deepen(&mut self) {
        self.depth += 1;
        self.ceiling = Row::from_fn(|lane| self.ceiling.0[lane] * self.ceiling.0[lane]);
        if self.depth == self.rungs.len() {
            self.rungs.push(self.ceiling);
        }
    }

    /// Sets n_μ and η as the reference loop's `Zoom::new` does, and logs |Δn_μ|.
    ///
    /// The hot loop calls the two stages itself, with other work between them.
    #[inline(always)]
    pub fn zoom<S: Simd>(&mut self, simd: S, changes: &mut Codes) {
        for part in Part::<S, 4>::all(simd) {
            self.take_root(part);
        }
        self.climb(simd, changes);
    }

    #[inline(always)]
    pub fn take_root<S: Simd, const G: usize>(&mut self, part: Part<S, G>) {
        for v in 0..G {
            part.set(&mut self.norms, v, part.get(&self.squares, v).sqrt());
        }
    }

    /// Sets 1 / η, which must be done between a climb and the next message.
    #[inline(always)]
    pub fn invert<S: Simd, const G: usize>(&mut self, part: Part<S, G>) {
        for v in 0..G {
            let inverse = S::f64s::splat(part.simd, 1.0) / part.get(&self.eta, v);
            part.set(&mut self.inverse_eta, v, inverse);
        }
    }

    /// From the norms to n_μ and η.
    #[inline(always)]
    pub fn climb<S: Simd>(&mut self, simd: S, changes: &mut Codes) {
        for part in Part::<S, 4>::all(simd) {
            self.climb_part(part, changes);
        }
    }

    #[inline(always)]
    fn climb_part<S: Simd, const G: usize>(&mut self, part: Part<S, G>, log: &mut Codes) {
        let mut ratios = part.load(&self.norms);
        for (v, ratio) in ratios.iter_mut().enumerate() {
            *ratio *= part.get(&self.inverse_floor, v);
        }
        while part.any_below(&self.ceiling, ratios) {
            std::hint::cold_path();
            self.deepen();
        }

        let mut n_mu = part.splat(0.0);
        let mut scale = part.splat(1.0);
        let lower = self.depth.saturating_sub(1);

        // The top rung is tried on its own, since the scale is still 1. At depth 0 it is the ceiling, and never fits.
        for v in 0..G {
            let trial = part.get(&self.rungs[lower], v);
            let fits = trial.simd_lt(ratios[v]);
            n_mu[v] = or_zero::<S>(part.simd, fits, DIGITS[lower]);
            scale[v] = fits.select(trial, scale[v]);
        }
        for (rung, &digit) in self.rungs[..lower].iter().zip(&DIGITS).rev() {
            for v in 0..G {
                let trial = scale[v] * part.get(rung, v);
                let fits = trial.simd_lt(ratios[v]);
                n_mu[v] += or_zero::<S>(part.simd, fits, digit);
                scale[v] = fits.select(trial, scale[v]);
            }
        }

        let mut changes = part.splat(0.0);
        for v in 0..G {
            let eta = scale[v] * part.get(&self.eta_min, v);
            part.set(&mut self.eta, v, eta);

            changes[v] = (n_mu[v] - part.get(&self.n_mu, v)).abs();
            part.set(&mut self.n_mu, v, n_mu[v]);
            part.raise(&mut self.n_mu_max, v, n_mu[v]);
        }
        log.log(part, changes);
    }
}

/// `value` where the mask is set, and else 0.
#[inline(always)]
fn or_zero<S: Simd>(simd: S, mask: S::mask64s, value: f64) -> S::f64s {
    let values = S::f64s::splat(simd, value);
    if is_wide::<S>() {
        // AVX-512 keeps masks in registers of their own, and applies them for free.
        mask.select(values, S::f64s::splat(simd, 0.0))
    } else {
        S::f64s::from_bits(mask.to_vector().bitcast::<S::u64s>() & values.to_bits())
    }
}
