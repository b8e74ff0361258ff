//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::linalg::Matrix;
use crate::model::Draws;

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 50,
        ..Config::default()
    }
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found} is not within {relative} of {expected}"
    );
}

pub struct Random(Draws);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Draws::new(seed))
    }

    fn next(&mut self) -> Draws {
        self.0 = self.0.branch(1);
        self.0.branch(2)
    }

    pub fn normal(&mut self) -> f64 {
        self.next().normal()
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.next().uniform()
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0.0, choices.len() as f64) as usize]
    }

    pub fn matrix(&mut self, rows: usize, columns: usize) -> Matrix {
        Matrix::from_shape_simple_fn((rows, columns), || self.normal())
    }
}
