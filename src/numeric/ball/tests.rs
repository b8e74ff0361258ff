use ndarray::array;

use super::*;
use crate::numeric::linalg::{Dense, Matrix};
use crate::testing::Random;

/// Whether `inner`, which is far tighter, lies in `outer`.
fn holds<T: Midpoint>(outer: &Ball<T>, inner: &Ball<Wide>) -> bool {
    // Two doubles carry all of a midpoint of up to 106 bits.
    let high = outer.nearest();
    let low = outer.minus(&Ball::exact(&high)).nearest();
    let gap = inner.minus(&Ball::exact(&high)).minus(&Ball::exact(&low));
    let mut pairs = gap.nearest().into_iter().zip(outer.radius());
    pairs.all(|(gap, radius)| gap.abs() <= *radius)
}

fn workout<T: Midpoint>(a: &Matrix, b: &Matrix) -> Ball<T> {
    let a = Ball::<T>::exact(a);
    let b = Ball::exact(b);
    let flow = a.exponential(0.7).unwrap();
    flow.congruence(&b.inverse().unwrap()).over(3.0).minus(&a)
}

#[test]
fn lower_precisions_enclose_the_highest() {
    let random = &mut Random::new(3);
    for size in 1..=6 {
        let a = random.matrix(size, size) * 4.0;
        let b = random.matrix(size, size);
        let wide = workout::<Wide>(&a, &b);
        let double = workout::<f64>(&a, &b);
        let pair = workout::<DoubleDouble>(&a, &b);

        assert!(holds(&double, &wide) && holds(&pair, &wide));
        assert!(double.relative_radius() < 1e-8);
        assert!(pair.relative_radius() < 1e-23);
        assert!(wide.relative_radius() < 1e-120);
    }
}

#[test]
fn the_exponential_of_a_rotation_is_its_closed_form() {
    let turn = Ball::<f64>::exact(&array![[0.0, 1.0], [-1.0, 0.0]]);
    let found = turn.exponential(100.0).unwrap();
    let (sin, cos) = 100.0_f64.sin_cos();
    let error = (found.nearest() - array![[cos, sin], [-sin, cos]]).abs();

    assert!(
        error
            .iter()
            .zip(found.radius())
            .all(|(error, radius)| error <= radius)
    );
    assert!(found.relative_radius() < 1e-10);
}

#[test]
fn growth_is_decided_on_both_sides_of_one_and_never_at_one() {
    let spiral = |radius: f64| Ball::<DoubleDouble>::exact(&array![[0.0, radius], [-radius, 0.0]]);
    assert!(matches!(spiral(1.0 + 1e-12).growth(), Growth::Grows));
    assert!(matches!(spiral(1.0 - 1e-12).growth(), Growth::Decays(_)));
    assert!(matches!(spiral(1.0).growth(), Growth::Unknown));
}

#[test]
fn definiteness_is_proved_at_any_scale_but_not_across_the_radius() {
    let graded = array![[1e40, 0.999], [0.999, 1e-40]];
    assert!(Ball::exact(&graded).is_positive_definite());

    let blurred = Ball::exact(&graded).widened(&array![[0.0, 0.002], [0.002, 0.0]]);
    assert!(!blurred.is_positive_definite());

    // Singular, though plain Cholesky runs through on it.
    let singular = array![[2.0, 4.0], [4.0, 8.0]];
    assert!(crate::numeric::cholesky(&singular).is_some());
    assert!(!Ball::exact(&singular).is_positive_definite());
}

#[test]
fn overflow_and_underflow_widen_the_ball() {
    let huge = Ball::<f64>::exact(&array![[1e200]]);
    assert!(!huge.times(&huge).is_positive_definite());

    let tiny = Ball::<f64>::exact(&array![[1e-140]]);
    assert!(tiny.times(&tiny).times(&tiny).radius()[[0, 0]] > 0.0);
}

#[test]
fn a_covering_factor_covers_a_singular_matrix_and_skips_zero_rows() {
    let y = array![[1.0, 0.0, 3.0]].gram();
    let factor = Ball::exact(&y).covering_factor().unwrap();
    assert_eq!(factor.ncols(), 2);

    let excess = Ball::<Wide>::exact(&factor.t())
        .gram()
        .minus(&Ball::exact(&y))
        .nearest();
    assert!(excess[[0, 0]] > 0.0 && excess[[0, 0]] < 1e-13);
    assert!(excess[[0, 0]] * excess[[2, 2]] > excess[[0, 2]] * excess[[0, 2]]);
}
