//! Riccati maps as triples, which compose without the overflow of e^(−Hr).

use crate::numeric::{Dense, Matrix, Real, cholesky, covering_factor, invert_lower};

/// The map P ↦ X + Âᵀ P (I − S Sᵀ P)⁻¹ Â, which carries a quadratic form back over an interval of time.
#[derive(Clone, Debug)]
pub struct RiccatiMap {
    pub a: Matrix,
    pub x: Matrix,
    pub s: Matrix,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Breakdown {
    /// I − Sᵀ P S is not positive definite: the Riccati solution escapes to infinity.
    Escape,
    /// Overflow or rounding hides the answer.
    Numerics,
}

impl RiccatiMap {
    pub fn new(a: Matrix, x: &Matrix, y: &Matrix) -> Result<Self, Breakdown> {
        let s = covering_factor(&y.symmetric_part()).filter(|_| a.all_finite() && x.all_finite());
        Ok(Self {
            a,
            x: x.symmetric_part(),
            s: s.ok_or(Breakdown::Numerics)?,
        })
    }

    /// V with V Vᵀ = S (I − Sᵀ P S)⁻¹ Sᵀ, so that (I − S Sᵀ P)⁻¹ = I + V Vᵀ P.
    fn worst_disturbance(&self, p: &Matrix) -> Result<Matrix, Breakdown> {
        let mut slack = -p.congruence(&self.s);
        (0..slack.nrows()).for_each(|i| slack[[i, i]] += 1.0);
        let breakdown = if slack.all_finite() {
            Breakdown::Escape
        } else {
            Breakdown::Numerics
        };
        Ok(self
            .s
            .times(&invert_lower(&cholesky(&slack).ok_or(breakdown)?).t()))
    }

    pub fn apply(&self, p: &Matrix) -> Result<Matrix, Breakdown> {
        let carried = p.times(&self.a);
        let push = self.worst_disturbance(p)?.t().times(&carried);
        Ok((self.a.t().times(&carried) + &self.x + push.gram()).symmetric_part())
    }

    /// This interval followed in time by `later`: the map P ↦ self(later(P)).
    pub fn then(&self, later: &Self) -> Result<Self, Breakdown> {
        let v = self.worst_disturbance(&later.x)?;
        let carried = later.x.times(&self.a);
        let push = v.t().times(&carried);
        let spread = later.a.times(&v);
        Self::new(
            later.a.times(&(v.times(&push) + &self.a)),
            &(self.a.t().times(&carried) + &self.x + push.gram()),
            &(later.s.t().gram() + spread.t().gram()),
        )
    }

    /// Whether [`Self::fixed_point`] seems to exist. Once Â is small, further doublings change little.
    pub fn seems_to_settle(mut self) -> bool {
        for _ in 0..64 {
            if self.a.norm_bound() < 1e-2 {
                return self.worst_disturbance(&self.x).is_ok();
            }
            match self.then(&self) {
                Ok(doubled) => self = doubled,
                Err(_) => return false,
            }
        }
        false
    }

    /// The least fixed point, by doubling. It exists if the interval can repeat for ever without escape.
    pub fn fixed_point(mut self) -> Result<Matrix, Breakdown> {
        for _ in 0..64 {
            let doubled = self.then(&self)?;
            if doubled.x == self.x && doubled.a.norm_bound() < 1.0 {
                return Ok(doubled.x);
            }
            self = doubled;
        }
        Err(Breakdown::Numerics)
    }
}
