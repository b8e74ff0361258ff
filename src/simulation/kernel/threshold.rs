//! Step 6: the threshold η of 32 loops.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::lanes::{LANES, Part, Row, Vectors};
use crate::model::Design;

pub struct Threshold {
    /// μ^(−2ʲ) for j = 0, 1, …, as far as they have been needed.
    rungs: Vec<Row>,
    /// How many binary digits n_μ may have at present.
    pub depth: usize,
    eta_min: Row,
    /// 1 / (ϱ η_min).
    inverse_floor: Row,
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
        eta_min: Row::ZERO,
        inverse_floor: Row::ZERO,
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
            rungs,
            eta_min: Row::from_fn(|lane| designs[lane].eta_min),
            inverse_floor: Row::from_fn(|lane| {
                1.0 / (designs[lane].varrho * designs[lane].eta_min)
            }),
            ..Self::UNUSED
        }
    }

    #[cold]
    fn add_rung(&mut self) {
        let last = self.rungs[self.rungs.len() - 1];
        self.rungs
            .push(Row::from_fn(|lane| last.0[lane] * last.0[lane]));
    }

    /// Sets n_μ and η from |[ξc; ŷ; v̂]|, as the reference loop's `Zoom::new` does, and gives |Δn_μ|.
    #[inline(always)]
    pub fn zoom<S: Simd, const G: usize>(
        &mut self,
        part: Part<S, G>,
        norms: &Row,
    ) -> Vectors<S, G> {
        let mut ratios = part.load(norms);
        for (v, ratio) in ratios.iter_mut().enumerate() {
            *ratio *= part.get(&self.inverse_floor, v);
        }
        while part.any_below(&self.rungs[self.depth], ratios) {
            self.depth += 1;
            if self.depth == self.rungs.len() {
                self.add_rung();
            }
        }

        let mut n_mu = part.splat(0.0);
        let mut scale = part.splat(1.0);
        let mut digit = f64x8::splat(part.simd, (1_u64 << self.depth) as f64);
        for rung in self.rungs[..self.depth].iter().rev() {
            digit *= 0.5;
            for v in 0..G {
                let trial = scale[v] * part.get(rung, v);
                let fits = trial.simd_lt(ratios[v]);
                n_mu[v] = fits.select(n_mu[v] + digit, n_mu[v]);
                scale[v] = fits.select(trial, scale[v]);
            }
        }

        let mut changes = part.splat(0.0);
        for v in 0..G {
            let eta = scale[v] * part.get(&self.eta_min, v);
            part.set(&mut self.eta, v, eta);
            part.set(&mut self.inverse_eta, v, f64x8::splat(part.simd, 1.0) / eta);

            changes[v] = (n_mu[v] - part.get(&self.n_mu, v)).abs();
            part.set(&mut self.n_mu, v, n_mu[v]);
            part.raise(&mut self.n_mu_max, v, n_mu[v]);
        }
        changes
    }
}
