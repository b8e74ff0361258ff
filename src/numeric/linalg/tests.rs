use ndarray::array;
use ndarray_linalg::{Cholesky, Determinant, EigValsh, Inverse, Norm, UPLO, c64};
use proptest::prelude::*;

use super::*;
use crate::testing::{Random, assert_close, seeded};

#[test]
fn exponential_of_a_rotation_is_sine_and_cosine() {
    let (sin, cos) = 21.0_f64.sin_cos();
    let error = expm(&array![[0.0, 3.0], [-3.0, 0.0]], 7.0) - array![[cos, sin], [-sin, cos]];
    assert!(error.norm_bound() < 1e-13);
}

#[test]
fn stiff_gramian_matches_the_closed_form() {
    let poles = [-4000.0, -0.5];
    let (transition, gramian) =
        transition_and_gramian(&diagonal(&poles), &Matrix::ones((2, 2)), 0.5);
    assert_close(transition[[1, 1]], (-0.25_f64).exp(), 1e-15);
    for ((i, j), &entry) in gramian.indexed_iter() {
        let rate = poles[i] + poles[j];
        assert_close(entry, (rate * 0.5).exp_m1() / rate, 1e-13);
    }
}

#[test]
fn smallest_eigenvalue_survives_bad_scaling() {
    // The determinant is 0.75 and the trace 1e20, to rounding.
    assert_close(
        smallest_eigenvalue(&array![[1e20, 0.5], [0.5, 1e-20]]).unwrap(),
        0.75e-20,
        1e-12,
    );
    assert!(smallest_eigenvalue(&array![[1.0, 2.0], [2.0, 1.0]]).is_none());
}

#[test]
fn a_panic_in_a_guarded_call_frees_its_place() {
    assert!((0..20).all(|_| lapack::guarded(|| std::panic::resume_unwind(Box::new(()))).is_none()));
    assert_eq!(lapack::guarded(|| 1), Some(1));
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn largest_eigenvalue_agrees_with_lapack(seed: u64, n in 1..12_usize) {
        let a = Random::new(seed).matrix(n, n).symmetric_part();
        let expected = a.eigvalsh(UPLO::Lower).unwrap()[n - 1];
        prop_assert!((largest_eigenvalue(&a) - expected).abs() < 1e-13 * a.norm_bound());
    }

    #[test]
    fn a_product_has_the_bits_of_its_definition(seed: u64, rows in 0..11_usize, inner in 0..7_usize, columns in 0..19_usize) {
        let random = &mut Random::new(seed);
        let left = random.matrix(inner, rows).mapv(|entry| entry * random.pick(&[0.0, 1.0])).reversed_axes();
        let mut right = random.matrix(inner, columns);
        if let Some(first) = right.first_mut() {
            *first *= random.pick(&[1.0, 1.0, f64::INFINITY]);
        }
        let expected = Matrix::from_shape_fn((rows, columns), |(i, j)| {
            let terms = (0..inner).filter(|&k| left[[i, k]] != 0.0);
            terms.fold(0.0, |sum, k| sum + left[[i, k]] * right[[k, j]])
        });
        prop_assert_eq!(left.times(&right).mapv(f64::to_bits), expected.mapv(f64::to_bits));
    }

    #[test]
    fn real_factorisations_agree_with_lapack(seed: u64, n in 1..14_usize) {
        let a = Random::new(seed).matrix(n, n).gram() + Matrix::eye(n);
        let lower = cholesky(&a).unwrap();
        prop_assert!((&lower - a.cholesky(UPLO::Lower).unwrap()).norm_bound() < 1e-12);
        for inverse in [invert_lower(&lower).gram(), solve(&a, &Matrix::eye(n)).unwrap()] {
            prop_assert!((inverse - a.inv().unwrap()).norm_bound() < 1e-12);
        }
    }

    #[test]
    fn padded_products_agree_with_ndarray(seed: u64, rows in 0..11_usize, inner in 0..7_usize, columns in 0..19_usize) {
        let random = &mut Random::new(seed);
        let a = random.matrix(inner, rows);
        let b = random.matrix(inner, columns);
        let padded = PaddedMatrix::of(&b);
        let product = PaddedMatrix::of(&a).transposed_times(&padded);
        prop_assert!((product.transposed().to_matrix() - b.t().dot(&a)).norm_bound() < 1e-12);
        let gram = PaddedMatrix::zeros(columns, columns).plus_upper_product(&padded, &padded).mirrored();
        prop_assert!((gram.to_matrix() - b.t().dot(&b)).norm_bound() < 1e-12);
    }

    #[test]
    fn complex_factorisations_agree_with_lapack(seed: u64, n in 1..14_usize) {
        let mut random = Random::new(seed);
        let ours = ComplexMatrix::from_fn(n, n, |_, _| c64::new(random.normal(), random.normal()));
        let identity = ComplexMatrix::real(&Matrix::eye(n));
        let plain = |matrix: &ComplexMatrix| Array2::from_shape_fn((n, n), |(i, j)| matrix.get(i, j));
        let is_near = |matrix: &ComplexMatrix, expected: Array2<c64>| (plain(matrix) - &expected).norm_l2() < 1e-9 * expected.norm_l2();
        let a = plain(&ours);
        prop_assert!(is_near(&ours.clone().solve(identity.clone()).unwrap(), a.inv().unwrap()));
        prop_assert!(is_near(&ours.times(&ours), a.dot(&a)));

        let definite = a.t().mapv(|entry| entry.conj()).dot(&a) + Array2::<c64>::eye(n);
        let factor = identity.clone().plus_weighted_gram(&ours, |_| 1.0).cholesky().unwrap();
        prop_assert!(is_near(&factor.inverse(), definite.inv().unwrap()));
        prop_assert!((factor.log_determinant() - definite.det().unwrap().re.ln()).abs() < 1e-10);
        prop_assert!(identity.plus_weighted_gram(&ours, |_| -1e9).cholesky().is_none());
    }

    #[test]
    fn a_singular_matrix_has_a_covering_factor(seed: u64, n in 2..9_usize) {
        let y = Random::new(seed).matrix(1, n).gram();
        let excess = covering_factor(&PaddedMatrix::of(&y)).unwrap().to_matrix().t().gram() - &y;
        prop_assert!(excess.norm_bound() < 1e-12 * y.norm_bound());
        prop_assert!(excess.diag().iter().all(|&entry| entry > 0.0));
    }
}
