//! Branch and cut against enumeration and dynamic programming.

use optim_discrete::{Format, Model};

use crate::enumeration::{Truth, enumerate};
use crate::models::{configurations, knapsacks, lot_sizing, small};

fn check(model: &Model, truth: Truth) {
    for solver in configurations() {
        let outcome = solver.solve(model).unwrap();
        assert!(
            truth.confirms(model, &outcome),
            "{solver:?}\n{}\n{truth:?}, but {outcome}",
            model.to_text(Format::Lp).unwrap()
        );
    }
}

/// Returns how many were optimal, infeasible and unbounded.
fn check_all(models: impl Iterator<Item = Model>) -> [usize; 3] {
    let mut counts = [0; 3];
    for model in models {
        let truth = enumerate(&model);
        check(&model, truth);
        counts[usize::from(truth == Truth::Infeasible) + 2 * usize::from(truth == Truth::Unbounded)] += 1;
    }
    counts
}

#[test]
fn pure_integer_models() {
    let [optimal, infeasible, _] = check_all((0..2500).map(|seed| small(seed, 9, 0)));
    assert!(optimal > 1500 && infeasible > 100, "{optimal} {infeasible}");
}

#[test]
fn mixed_models_with_big_m_rows() {
    let counts = check_all((10_000..11_000).map(|seed| small(seed, 4, 3)));
    assert!(counts.iter().all(|&count| count > 30), "{counts:?}");
}

#[test]
fn knapsacks_that_need_a_tree() {
    assert_eq!(check_all((0..12).map(|seed| knapsacks(seed, 14, 3))), [12, 0, 0]);
}

#[test]
fn lot_sizing_matches_its_recursion() {
    for seed in 0..15 {
        let (model, optimum) = lot_sizing(seed, 14);
        check(&model, Truth::Optimal(optimum));
    }
}

#[test]
fn cuts_all_but_solve_lot_sizing() {
    let (model, optimum) = lot_sizing(1, 60);
    let outcome = optim_discrete::BranchAndCut::new().max_nodes(1).solve(&model).unwrap();
    assert!((0.97 * optimum..=optimum + 1e-6).contains(&outcome.bound()), "{optimum}, but {outcome}");
}
