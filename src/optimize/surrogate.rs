//! Quadratic models of the objective and of each condition, fitted to the designs near one position.

use super::score::Score;
use crate::numeric::{Dense, Matrix, accumulate, solve};

/// With more dimensions the products of two coordinates would need too many designs, and are left out.
const MOST_DIMENSIONS_WITH_PRODUCTS: usize = 8;
const DESIGNS_A_COEFFICIENT: usize = 4;
/// The penalty on the squared coefficients, for coordinates that are scaled to unit variance.
const RIDGE: f64 = 1e-3;

/// A design that could be the answer, at its place in the space.
pub struct Observation {
    pub position: Vec<f64>,
    /// Its objective, and then its excess over each condition.
    pub values: Vec<f64>,
}

impl Observation {
    pub fn of(position: Vec<f64>, score: &Score) -> Option<Self> {
        let values = [&[score.objective], score.excesses.as_deref()?].concat();
        Some(Self { position, values })
    }
}

pub struct Surrogate {
    centre: Vec<f64>,
    scale: Vec<f64>,
    /// A column for each value.
    coefficients: Matrix,
}

/// 1, each xᵢ, and each xᵢ xⱼ.
fn terms(x: &[f64]) -> Vec<f64> {
    let mut terms = [&[1.0], x].concat();
    for (i, first) in x.iter().enumerate() {
        let end = if x.len() <= MOST_DIMENSIONS_WITH_PRODUCTS {
            x.len()
        } else {
            i + 1
        };
        terms.extend(x[i..end].iter().map(|second| first * second));
    }
    terms
}

impl Surrogate {
    /// `None` until there are more observations than coefficients.
    pub fn fit(observations: &[Observation], near: &[f64]) -> Option<Self> {
        let dimensions = near.len();
        let count = terms(&vec![0.0; dimensions]).len();
        let distance = |it: &Observation| -> f64 {
            it.position
                .iter()
                .zip(near)
                .map(|(a, b)| (a - b) * (a - b))
                .sum()
        };
        let mut nearest = Vec::from_iter(observations);
        nearest.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.truncate(DESIGNS_A_COEFFICIENT * count);
        if nearest.len() <= count + dimensions {
            return None;
        }
        let mean = |of: &dyn Fn(&[f64]) -> f64| {
            nearest.iter().map(|it| of(&it.position)).sum::<f64>() / nearest.len() as f64
        };
        let centre = Vec::from_iter((0..dimensions).map(|i| mean(&|x| x[i])));
        let deviation = |i: usize| mean(&|x| (x[i] - centre[i]) * (x[i] - centre[i])).sqrt();
        let scale = (0..dimensions).map(|i| deviation(i).max(1e-6)).collect();
        let mut model = Self {
            centre,
            scale,
            coefficients: Matrix::zeros((0, 0)),
        };

        let rows = Vec::from_iter(nearest.iter().map(|it| model.terms_at(&it.position)));
        let transposed =
            Matrix::from_shape_fn((count, nearest.len()), |(term, row)| rows[row][term]);
        let values =
            Matrix::from_shape_fn((nearest.len(), nearest[0].values.len()), |(row, value)| {
                nearest[row].values[value]
            });
        let mut normal = transposed.times(&transposed.t());
        normal
            .diag_mut()
            .iter_mut()
            .skip(1)
            .for_each(|entry| *entry += RIDGE);
        model.coefficients = solve(&normal, &transposed.times(&values))?;
        model
            .coefficients
            .iter()
            .all(|it| it.is_finite())
            .then_some(model)
    }

    fn terms_at(&self, position: &[f64]) -> Vec<f64> {
        let scaled = (0..position.len()).map(|i| (position[i] - self.centre[i]) / self.scale[i]);
        terms(&Vec::from_iter(scaled))
    }

    pub fn predict(&self, position: &[f64]) -> Score {
        let terms = self.terms_at(position);
        let value = |column: usize| accumulate(0.0, self.coefficients.column(column), &terms);
        Score {
            objective: value(0),
            excesses: Some((1..self.coefficients.ncols()).map(value).collect()),
            ..Score::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    #[test]
    fn it_recovers_a_quadratic() {
        let truth = |x: &[f64]| vec![3.0 + x[0] * x[1] - 2.0 * x[2] * x[2], x[1] - 1.0];
        let mut random = Random::new(1);
        let observe = |_| {
            let position = Vec::from_iter(random.matrix(1, 3));
            Observation {
                values: truth(&position),
                position,
            }
        };
        let model = Surrogate::fit(&Vec::from_iter((0..40).map(observe)), &[0.0; 3]).unwrap();
        let found = model.predict(&[0.5, -1.0, 2.0]);
        assert!(
            (found.objective + 5.5).abs() < 0.01 && (found.excesses.unwrap()[0] + 2.0).abs() < 0.01
        );
    }
}
