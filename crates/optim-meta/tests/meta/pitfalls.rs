//! Faults that users of other libraries have met, for every method.

use optim_meta::test_functions::sphere;
use optim_meta::{ErrorKind, Status};

use crate::subject::{Setup, outcome, within};

#[test]
fn nan_is_never_the_best() {
    for best in within([-4.0..=4.0], 5000).minima(|x| (x[0].sqrt() - 1.0).powi(2)) {
        assert!((best.x()[0] - 1.0).abs() < 1e-4 && best.objective() < 1e-8, "{best}");
    }
}

#[test]
fn a_limit_of_zero_iterations_returns_at_once() {
    let setup = Setup { bounds: vec![0.0..=3.0], iterations: Some(0), ..Setup::default() };
    for best in setup.minima(|x| (x[0] - 2.0).powi(2)) {
        assert_eq!((best.status(), best.iterations()), (Status::IterationLimit, 0));
        assert!(best.evaluations() <= 100);
    }
}

#[test]
fn a_seed_fixes_the_run() {
    let run = |seed| {
        Setup { seed, ..within([-1.0..=2.0, -1.0..=2.0], 500) }
            .minima(sphere)
            .iter()
            .map(outcome)
            .collect::<Vec<_>>()
    };
    assert_eq!(run(7), run(7));
    assert_ne!(run(7), run(8));
}

#[test]
fn one_variable_works_and_none_is_an_error() {
    for best in
        (Setup { around: Some((vec![0.0], 1.0)), ..Setup::default() }).minima(|x| (x[0] + 4.0).powi(2))
    {
        assert!((best.x()[0] + 4.0).abs() < 1e-4, "{best}");
    }
    for setup in [Setup { around: Some((vec![], 1.0)), ..Setup::default() }, Setup::default()] {
        for method in setup.methods() {
            let error = method.try_minimize(&mut |_| Ok(0.0)).unwrap_err();
            assert!(
                error.kind() == ErrorKind::InvalidInput
                    && error.to_string().contains("at least one variable")
            );
        }
    }
}
