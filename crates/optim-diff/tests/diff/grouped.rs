//! Differences of a closure with a declared pattern.

use std::cell::Cell;
use std::convert::Infallible;

use optim_core::Random;
use optim_diff::plumbing::{GroupedDifferences, Scheme};
use optim_diff::{Difference, Scalar, SparseMatrix, sparse_jacobian, vector_formula, with_pattern};

use crate::assert_close;

/// A chain whose variables have the given sizes.
fn chain<T: Scalar>(x: &[T], sizes: &[f64]) -> Vec<T> {
    let at = |k: usize| x[k] / sizes[k];
    (1..x.len() - 1)
        .map(|k| sizes[k - 1] * (at(k - 1).exp() + at(k).powi(3) - 2.0 * at(k + 1).ln()))
        .collect()
}

fn band(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n - 2).flat_map(|i| (i..i + 3).map(move |j| (i, j)))
}

#[test]
fn variables_of_any_size_share_their_evaluations() {
    let (n, mut random, calls) = (300, Random::new(1), Cell::new(0));
    let sizes: Vec<f64> = (0..n).map(|_| 10_f64.powf(random.between(-9.0, 9.0))).collect();
    let x: Vec<f64> = sizes.iter().map(|size| size * random.between(0.5, 2.0)).collect();
    let closure = |x: &[f64]| {
        calls.set(calls.get() + 1);
        chain(x, &sizes)
    };
    let exact = sparse_jacobian(vector_formula!(|x| chain(x, &sizes)), &x).unwrap();
    let estimate = sparse_jacobian(with_pattern(closure, band(n)), &x).unwrap();
    assert_eq!(estimate.column_indices(), exact.column_indices());
    assert_close(estimate.values(), exact.values(), 1e-7);
    assert!(calls.get() < 200, "{} evaluations", calls.get());
}

#[test]
fn a_calibrated_jacobian_costs_one_evaluation_a_group() {
    let (n, calls) = (1000, Cell::new(0));
    let sizes = vec![1.0; n];
    let mut engine = GroupedDifferences::new(n - 2, n, &band(n).collect::<Vec<_>>()).unwrap();
    let mut jacobian = SparseMatrix::new();
    for x in [vec![1.0; n], vec![1.1; n]] {
        calls.set(0);
        let sample = |x: &[f64], out: &mut [f64]| {
            calls.set(calls.get() + 1);
            out.copy_from_slice(&chain(x, &sizes));
            Ok::<(), Infallible>(())
        };
        engine.jacobian(Scheme::Forward, sample, &x, &chain(&x, &sizes), &mut jacobian).unwrap();
        let exact = sparse_jacobian(vector_formula!(|x| chain(x, &sizes)), &x).unwrap();
        assert_close(jacobian.values(), exact.values(), 1e-5);
        assert!((0..n).all(|k| (jacobian.values()[k] - exact.values()[k]).abs() <= 3.0 * engine.error(k)));
    }
    assert_eq!((engine.groups(), calls.get()), (3, 3));
}

#[test]
fn random_patterns_give_the_dense_differences() {
    for seed in 0..40 {
        let mut random = Random::new(seed);
        let (m, n) = (1 + random.below(30), 1 + random.below(30));
        let picks: Vec<[usize; 3]> = (0..m).map(|_| [(); 3].map(|()| random.below(n))).collect();
        let x: Vec<f64> = (0..n).map(|_| random.between(0.5, 1.5)).collect();
        let closure = |x: &[f64]| picks.iter().map(|&[i, j, k]| x[i] * x[j].exp() + x[k]).collect::<Vec<_>>();
        let pattern = picks.iter().enumerate().flat_map(|(row, picks)| picks.map(|j| (row, j)));
        let scheme = Difference::forward().step_size(1e-3);
        let grouped = scheme.sparse_jacobian(with_pattern(closure, pattern), &x).unwrap();
        assert_eq!(grouped.to_dense().unwrap(), scheme.jacobian(closure, &x).unwrap(), "seed {seed}");
    }
}

#[test]
fn each_variable_keeps_to_its_own_bounds_and_domain() {
    let (x, diagonal) = ([0.0, 1.0, 0.5, 1.0, 0.0], (0..5).map(|i| (i, i)));
    let inside = |x: &[f64]| x.iter().all(|x| (0.0..=1.0).contains(x));
    let bounded = |x: &[f64]| {
        assert!(inside(x));
        x.iter().map(|x| x.exp()).collect::<Vec<_>>()
    };
    let found = Difference::central()
        .bounds(vec![0.0..=1.0; 5])
        .sparse_jacobian(with_pattern(bounded, diagonal.clone()), &x);
    assert_close(found.unwrap().values(), &x.map(f64::exp), 1e-8);

    let rejecting = |x: &[f64]| if inside(x) { bounded(x) } else { vec![f64::NAN; 5] };
    let found = sparse_jacobian(with_pattern(rejecting, diagonal), &x);
    assert_close(found.unwrap().values(), &x.map(f64::exp), 1e-8);

    let message = sparse_jacobian(with_pattern(bounded, [(5, 0)]), &x).unwrap_err().to_string();
    assert!(message.contains("(5, 0) is outside a matrix of 5 by 5"), "{message}");
}
