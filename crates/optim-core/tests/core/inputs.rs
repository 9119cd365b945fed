use optim_core::plumbing::check_bounds;
use optim_core::test_functions::{ackley, griewank, himmelblau, rastrigin, rosenbrock, schaffer, sphere};
use optim_core::{Bounds, Matrix, Random};

#[test]
fn bad_bounds_are_named() {
    let inf = f64::INFINITY;
    for (range, cause) in [(2.0..=1.0, "above"), (f64::NAN..=1.0, "NaN"), (inf..=inf, "no finite")] {
        let message = check_bounds(&Bounds::new([0.0..=0.0, range]), 2).unwrap_err().to_string();
        assert!(message.contains("variable 1") && message.contains(cause), "{message}");
    }
    assert!(check_bounds(&Bounds::uniform(3, ..), 2).unwrap_err().to_string().contains("3 bounds for 2"));
}

#[test]
fn ragged_matrices_are_refused() {
    assert!(Matrix::from_rows(&[vec![1.0], vec![2.0, 3.0]]).unwrap_err().to_string().contains("row 1"));
    assert!(Matrix::from_vec(usize::MAX, 2, vec![]).is_err());
    let wide = Matrix::from_vec(1, 2, vec![1.0, -2.5]).unwrap();
    assert_eq!(wide.transpose().to_string(), "[    1 ]\n[ -2.5 ]");
}

#[test]
fn draws_stay_in_range() {
    let mut random = Random::new(3);
    for (low, high) in [(0.1, 0.1), (-f64::MAX, f64::MAX), (1.0, 1.0 + f64::EPSILON)] {
        assert!((0..1000).all(|_| (low..=high).contains(&random.between(low, high))));
    }
}

#[test]
fn test_functions_are_least_at_their_minimum() {
    type Function = fn(&[f64]) -> f64;
    let at_origin = [sphere as Function, schaffer, rastrigin, ackley, griewank].map(|f| (f, [0.0; 2]));
    let mut random = Random::new(5);
    for (f, x) in at_origin.into_iter().chain([(rosenbrock as Function, [1.0; 2]), (himmelblau, [3.0, 2.0])])
    {
        assert!(f(&x).abs() < 1e-15 && f(&[]) == 0.0);
        assert!((0..200).all(|_| f(&x.map(|x| x + random.between(-3.0, 3.0))) > 0.0));
    }
    assert_eq!((rosenbrock(&[-1.0, 2.0]), rastrigin(&[0.5]), himmelblau(&[0.0, 0.0])), (104.0, 20.25, 170.0));
}
