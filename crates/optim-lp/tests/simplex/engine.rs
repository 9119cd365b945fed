//! The engine as branch and cut drives it.

use optim_core::Random;
use optim_lp::plumbing::{Engine, Limits, Lp, Snapshot, Sparse, Verdict, solve_lp};

use crate::close;
use crate::generate::{FAMILIES, generate, integer};

/// Problems that have an optimum, each with an engine that holds it.
fn solved() -> impl Iterator<Item = (Lp, Engine, Random)> {
    (0..400).filter_map(|seed| {
        let lp = Lp::from_model(&generate(FAMILIES[seed as usize % 4], 30, seed).model);
        let (verdict, engine) = solve_lp(&lp, Limits::NONE);
        (verdict == Verdict::Optimal).then(|| (lp, engine, Random::new(seed)))
    })
}

#[test]
fn branching_agrees_with_cold_solves_and_is_undone_by_a_snapshot() {
    let (mut snapshot, mut cutoffs) = (Snapshot::default(), 0);
    for (lp, mut engine, mut random) in solved() {
        let root = engine.objective();
        engine.save(&mut snapshot);
        for _ in 0..4 {
            let (mut child, j) = (lp.clone(), random.below(lp.cost.len()));
            let value = engine.x()[j].round() + integer(&mut random, 2);
            (child.lower[j], child.upper[j]) = (value, value);
            let (expected, cold) = solve_lp(&child, Limits::NONE);
            engine.set_bounds(j, value, value);
            match engine.solve(Limits { cutoff: root + 1.5, ..Limits::NONE }) {
                Verdict::Cutoff => {
                    cutoffs += 1;
                    assert!(expected == Verdict::Infeasible || cold.objective() > root + 1.499);
                }
                verdict => assert_eq!(verdict, expected),
            }
            assert_eq!(engine.solve(Limits::NONE), expected);
            assert!(expected != Verdict::Optimal || close(engine.objective(), cold.objective()));
            engine.restore(&snapshot);
            assert_eq!(engine.solve(Limits { iterations: 0, ..Limits::NONE }), Verdict::Optimal);
            assert!(close(engine.objective(), root));
        }
    }
    assert!(cutoffs > 100);
}

#[test]
fn added_rows_hold_and_deleting_them_restores_the_optimum() {
    for (lp, mut engine, mut random) in solved() {
        let (root, m, mut cut) = (engine.objective(), engine.rows(), Sparse::new());
        cut.push((0..lp.cost.len()).map(|j| (j, integer(&mut random, 2))));
        let limit = cut.dot(0, engine.x()) - 1.0;
        engine.add_rows(&cut, &[f64::NEG_INFINITY], &[limit]);
        if engine.solve(Limits::NONE) == Verdict::Optimal {
            assert!(cut.dot(0, engine.x()) <= limit + 1e-6 && engine.objective() >= root - 1e-6);
        }
        engine.delete_rows(&(0..=m).map(|i| i == m).collect::<Vec<_>>());
        assert!(engine.solve(Limits::NONE) == Verdict::Optimal && close(engine.objective(), root));
    }
}

#[test]
fn tableau_rows_are_the_combinations_that_inverse_rows_give() {
    let (mut multipliers, mut row) = (Vec::new(), Vec::new());
    for (lp, mut engine, mut random) in solved() {
        let (m, n) = (engine.rows(), engine.columns());
        let position = random.below(m);
        engine.inverse_row(position, &mut multipliers);
        engine.tableau_row(position, &mut row);
        let (mut weights, mut expected) = (vec![0.0; m], vec![0.0; n + m]);
        multipliers.iter().for_each(|&(i, w)| weights[i] = w);
        row.iter().for_each(|&(k, a)| expected[k] = a);
        expected[engine.basic_variable(position)] = 1.0;
        let combined = (0..n).map(|j| lp.columns.dot(j, &weights)).chain(weights.iter().map(|w| -w));
        assert!(combined.zip(expected).all(|(found, expected)| close(found, expected)));
    }
}
