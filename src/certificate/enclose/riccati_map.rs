//! Riccati maps as triples, which compose without the overflow of e^(−Hr).

use crate::numeric::{Matrix, PaddedMatrix, covering_factor};

const MAX_DOUBLINGS: usize = 64;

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

/// A [`RiccatiMap`] in the layout in which it is applied and composed.
#[derive(Clone, Debug)]
pub struct PaddedMap {
    a: PaddedMatrix,
    x: PaddedMatrix,
    s: PaddedMatrix,
    /// The upper triangle of S Sᵀ.
    y: PaddedMatrix,
}

/// A map applied to one P.
struct Image {
    form: PaddedMatrix,
    /// U with Uᵀ U = I − Sᵀ P S.
    slack_root: PaddedMatrix,
    /// U⁻ᵀ Sᵀ P Â. The worst disturbance is U⁻¹ times this, times the state.
    push: PaddedMatrix,
}

impl RiccatiMap {
    pub fn padded(&self) -> PaddedMap {
        let rows = self.s.nrows();
        let factor = PaddedMatrix::of(&self.s.t());
        PaddedMap {
            a: PaddedMatrix::of(&self.a),
            x: PaddedMatrix::of(&self.x).mirrored(),
            s: factor.transposed(),
            y: PaddedMatrix::zeros(rows, rows).plus_upper_product(&factor, &factor),
        }
    }

    pub fn fixed_point(&self) -> Result<Matrix, Breakdown> {
        self.padded().fixed_point()
    }
}

impl PaddedMap {
    fn image(&self, p: &PaddedMatrix) -> Result<Image, Breakdown> {
        let weighted = p.transposed_times(&self.s);
        let push = weighted.transposed_times(&self.a);
        let slack = PaddedMatrix::identity(self.s.columns())
            .plus_upper_product(&self.s, &weighted.scaled(-1.0));
        if !slack.all_finite() {
            return Err(Breakdown::Numerics);
        }
        let slack_root = slack.cholesky().ok_or(Breakdown::Escape)?;
        let push = slack_root.solve_transposed(push);

        let form = self.x.clone();
        let form = form.plus_upper_product(&self.a, &p.transposed_times(&self.a));
        Ok(Image {
            form: form.plus_upper_product(&push, &push).mirrored(),
            slack_root,
            push,
        })
    }

    pub fn apply(&self, p: &Matrix) -> Result<Matrix, Breakdown> {
        Ok(self.image(&PaddedMatrix::of(p))?.form.to_matrix())
    }

    /// This interval followed in time by `later`: the map P ↦ self(later(P)).
    pub fn then(&self, later: &Self) -> Result<Self, Breakdown> {
        let image = self.image(&later.x)?;
        let onwards = later.a.transposed();
        let spread = image
            .slack_root
            .solve_transposed(self.s.transposed_times(&onwards));

        let a = onwards.transposed_times(&self.a);
        let a = a.plus_product(&spread, &image.push);
        let y = later.y.clone().plus_upper_product(&spread, &spread);
        let s = covering_factor(&y).filter(|_| a.all_finite() && image.form.all_finite());
        Ok(Self {
            a,
            x: image.form,
            s: s.ok_or(Breakdown::Numerics)?,
            y,
        })
    }

    /// The map P ↦ self(`factor` P).
    pub fn with_weight(self, factor: f64) -> Self {
        Self {
            a: self.a.scaled(factor.sqrt()),
            s: self.s.scaled(factor.sqrt()),
            y: self.y.scaled(factor),
            x: self.x,
        }
    }

    /// The states that Â reads, and the map of R in P = X + Eᵀ R E, where E picks those states.
    ///
    /// A jump overwrites most held values unread, so this map is much smaller.
    fn on_read_states(&self) -> Result<(Vec<usize>, Self), Breakdown> {
        let n = self.a.rows();
        let is_read = |&j: &usize| (0..n).any(|i| self.a.get(i, j) != 0.0);
        let read = Vec::from_iter((0..n).filter(is_read));
        let size = read.len();

        let from_read = Self {
            a: PaddedMatrix::from_fn(n, size, |i, j| self.a.get(i, read[j])),
            x: PaddedMatrix::zeros(size, size),
            s: self.s.clone(),
            y: PaddedMatrix::zeros(0, 0),
        };
        let mut pick = PaddedMatrix::zeros(size, n);
        (0..size).for_each(|i| pick.row_mut(i)[read[i]] = 1.0);
        let to_read = Self {
            a: pick,
            x: self.x.clone(),
            s: PaddedMatrix::zeros(size, 0),
            y: PaddedMatrix::zeros(size, size),
        };
        Ok((read, from_read.then(&to_read)?))
    }

    /// Whether [`Self::fixed_point`] seems to exist. Once Â is small, further doublings change little.
    pub fn seems_to_settle(&self) -> bool {
        let Ok((_, mut map)) = self.on_read_states() else {
            return false;
        };
        for _ in 0..MAX_DOUBLINGS {
            if map.a.norm() < 1e-2 {
                return map.image(&map.x).is_ok();
            }
            match map.then(&map) {
                Ok(doubled) => map = doubled,
                Err(_) => return false,
            }
        }
        false
    }

    /// The least fixed point, by doubling. It exists if the interval can repeat for ever without escape.
    pub fn fixed_point(&self) -> Result<Matrix, Breakdown> {
        let (read, mut map) = self.on_read_states()?;
        for _ in 0..MAX_DOUBLINGS {
            let doubled = map.then(&map)?;
            if doubled.x == map.x && doubled.a.norm() < 1.0 {
                let mut p = self.x.to_matrix();
                for (i, &state) in read.iter().enumerate() {
                    for (entry, &other) in map.x.row(i).iter().zip(&read) {
                        p[[state, other]] += entry;
                    }
                }
                return Ok(p);
            }
            map = doubled;
        }
        Err(Breakdown::Numerics)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numeric::{Dense, Real, solve};
    use crate::testing::{Random, seeded};

    proptest! {
        #![proptest_config(seeded(32))]

        #[test]
        fn doubling_ends_where_the_plain_iteration_does(seed: u64, n in 1..11_usize, inputs in 0..4_usize) {
            let random = &mut Random::new(seed);
            let mut small = |rows, columns| random.matrix(rows, columns) * (0.2 / n as f64);
            let mut map = RiccatiMap { a: small(n, n), x: small(n, n).gram() + Matrix::eye(n), s: small(n, inputs) * 0.5 };
            for mut column in map.a.columns_mut() {
                column *= random.pick(&[0.0, 1.0]);
            }

            let mut p = map.x.clone();
            for _ in 0..200 {
                let pushed = solve(&(Matrix::eye(n) - map.s.t().gram().times(&p)), &map.a).unwrap();
                p = &map.x + map.a.t().times(&p.times(&pushed));
            }
            prop_assert!(map.padded().seems_to_settle());
            prop_assert!((map.fixed_point().unwrap() - p).norm_bound() < 1e-12);
        }
    }

    /// p = 1 + p / (4 (1 − s² p)) has a real solution only up to s = 1/2.
    #[test]
    fn it_escapes_past_the_closed_form_limit() {
        let scalar = |value| Matrix::from_elem((1, 1), value);
        let with = |s| RiccatiMap {
            a: scalar(0.5),
            x: scalar(1.0),
            s: scalar(s),
        };
        assert!(with(0.499).fixed_point().is_ok());
        assert_eq!(with(0.501).fixed_point(), Err(Breakdown::Escape));
        assert!(!with(0.501).padded().seems_to_settle());
    }
}
