//! The presolver on small integer programs, against enumeration.

use std::ops::ControlFlow;

use optim_core::Random;
use optim_lp::plumbing::uncertainty::Uncertainty;
use optim_lp::plumbing::{DebugSolution, Locks, Mip, Postsolve, Presolver, Sparse};
use optim_lp::{Model, Simplex, Status};

use crate::generate::integer;

const SEEDS: u64 = 3000;

type Row = (Vec<(usize, f64)>, f64);

fn terms(width: usize, random: &mut Random) -> Vec<(usize, f64)> {
    let reach = [1, 1, 4][random.below(3)];
    (0..width).map(|j| (j, if random.chance(0.55) { integer(random, reach) } else { 0.0 })).collect()
}

fn activity(terms: &[(usize, f64)], x: &[f64]) -> f64 {
    terms.iter().map(|&(j, a)| a * x[j]).sum()
}

/// A program that has a solution, and one more inequality that presolve does not get to see.
fn program(seed: u64) -> (Mip<'static>, Row) {
    let random = &mut Random::new(seed);
    let (width, height) = (2 + random.below(5), 1 + random.below(4));
    let lower: Vec<f64> = (0..width).map(|_| if random.chance(0.7) { 0.0 } else { -1.0 }).collect();
    let upper: Vec<f64> = (0..width).map(|_| if random.chance(0.7) { 1.0 } else { 2.0 }).collect();
    let point: Vec<f64> = (0..width).map(|_| random.below(2) as f64).collect();
    let (mut rows, mut sides) = (Sparse::new(), Vec::new());
    for _ in 0..height {
        let terms = terms(width, random);
        let (value, room) = (activity(&terms, &point), random.below(2) as f64);
        rows.push(terms);
        sides.push(
            [(value, value), (value - room, f64::INFINITY), (f64::NEG_INFINITY, value + room)]
                [random.below(3)],
        );
    }
    let hidden = terms(width, random);
    let mip = Mip {
        rows: std::borrow::Cow::Owned(rows),
        row_lower: sides.iter().map(|sides| sides.0).collect(),
        row_upper: sides.iter().map(|sides| sides.1).collect(),
        uncertainty: vec![Uncertainty::NONE; height].into(),
        cost: (0..width).map(|_| integer(random, 2)).collect(),
        lower: lower.into(),
        upper: upper.into(),
        integer: vec![true; width].into(),
        locks: vec![Locks::NONE; width],
        ..Mip::default()
    };
    let rhs = activity(&hidden, &point);
    (mip, (hidden, rhs))
}

fn solutions(mip: &Mip<'_>) -> Vec<Vec<f64>> {
    let mut points = vec![Vec::new()];
    for (&lower, &upper) in mip.lower.iter().zip(&*mip.upper) {
        let values = (lower as i32..=upper as i32).map(f64::from);
        points = values.flat_map(|value| points.iter().map(move |x| [&x[..], &[value]].concat())).collect();
    }
    let holds =
        |x: &[f64], i| (mip.row_lower[i] - 1e-9..=mip.row_upper[i] + 1e-9).contains(&mip.rows.dot(i, x));
    points.retain(|x| (0..mip.rows.len()).all(|i| holds(x, i)));
    points
}

fn objective(mip: &Mip<'_>, x: &[f64]) -> f64 {
    mip.offset + mip.cost.iter().zip(x).map(|(c, x)| c * x).sum::<f64>()
}

fn best(mip: &Mip<'_>, (terms, rhs): &Row) -> Vec<f64> {
    let allowed = solutions(mip).into_iter().filter(|x| activity(terms, x) <= *rhs);
    allowed.min_by(|a, b| objective(mip, a).total_cmp(&objective(mip, b))).expect("a solution is left")
}

fn presolved(mip: &Mip<'_>, dual_reductions: bool) -> (Mip<'static>, Postsolve) {
    let mut never = || false;
    let mut presolver = Presolver::new(mip.clone(), dual_reductions, &mut never);
    presolver.reduce().and_then(|()| presolver.resume()).expect("there is a solution");
    (presolver.reduced().0, presolver.into_postsolve())
}

fn projected((terms, rhs): &Row, postsolve: &Postsolve) -> Row {
    let mut new = Vec::new();
    let rhs = postsolve.projection().inequality(terms.clone(), *rhs, |j, a| new.push((j, a)));
    (new, rhs.expect("all bounds are finite"))
}

#[test]
fn an_optimum_survives_and_no_rule_is_blamed() {
    let (mut before, mut after) = (0, 0);
    for seed in 0..SEEDS {
        let (mut mip, nothing) = (program(seed).0, (Vec::new(), 0.0));
        let x = best(&mip, &nothing);
        let (optimum, errors) = (objective(&mip, &x), vec![0.0; x.len()]);
        let solution = DebugSolution::new(x, errors, optimum);
        mip.debug_solution = Some(solution.clone());
        let (reduced, postsolve) = presolved(&mip, true);
        assert_eq!(solution.culprit(), None, "seed {seed}");
        let x = best(&reduced, &nothing);
        assert_eq!(objective(&reduced, &x), optimum, "seed {seed}");
        let x = postsolve.expand(&x);
        assert!(solutions(&mip).contains(&x) && objective(&mip, &x) == optimum, "seed {seed}");
        (before, after) = (before + x.len(), after + reduced.cost.len());
    }
    assert!(3 * after < before, "{after} of {before} columns are left");
}

#[test]
fn without_dual_reductions_points_and_rows_map_exactly() {
    for seed in 0..SEEDS {
        let (mip, hidden) = program(seed);
        let (reduced, postsolve) = presolved(&mip, false);
        let (all, left, (terms, rhs)) =
            (solutions(&mip), solutions(&reduced), projected(&hidden, &postsolve));
        assert_eq!(all.len(), left.len(), "seed {seed}");
        for x in all {
            let y = postsolve.project(&x);
            assert!(left.contains(&y) && postsolve.expand(&y) == x, "seed {seed}");
            assert_eq!(activity(&hidden.0, &x) <= hidden.1, activity(&terms, &y) <= rhs, "seed {seed}");
        }
    }
}

#[test]
fn locks_protect_a_row_that_presolve_cannot_see() {
    for seed in 0..SEEDS {
        let (mut mip, hidden) = program(seed);
        let keep = seed.is_multiple_of(2);
        for &(j, a) in hidden.0.iter().filter(|term| term.1 != 0.0) {
            mip.locks[j] = Locks { down: a < 0.0, up: a > 0.0, keep };
        }
        let (reduced, postsolve) = presolved(&mip, true);
        let x = postsolve.expand(&best(&reduced, &projected(&hidden, &postsolve)));
        assert!(activity(&hidden.0, &x) <= hidden.1, "seed {seed}");
        assert_eq!(objective(&mip, &x), objective(&mip, &best(&mip, &hidden)), "seed {seed}");
        for j in (0..x.len()).filter(|&j| mip.locks[j].keep && !postsolve.kept.contains(&j)) {
            assert!(solutions(&reduced).iter().all(|y| postsolve.expand(y)[j] == x[j]), "seed {seed}");
        }
    }
}

#[test]
fn the_first_faulty_reduction_is_named() {
    let (mut mip, mut never) = (program(0).0, || false);
    let x = solutions(&mip).swap_remove(0);
    let solution = DebugSolution::new(x.clone(), vec![0.0; x.len()], objective(&mip, &x));
    let other = if x[1] == mip.lower[1] { mip.upper[1] } else { mip.lower[1] };
    mip.debug_solution = Some(solution.clone());
    let mut presolver = Presolver::new(mip, true, &mut never);
    presolver.restrict("sound", 0, x[0], x[0]).unwrap();
    assert_eq!(solution.culprit(), None);
    presolver.restrict("faulty", 1, other, other).unwrap();
    _ = presolver.reduce();
    assert_eq!(solution.culprit(), Some("faulty"));
}

#[test]
fn an_observer_stops_presolve() {
    // Presolve alone would solve this chain.
    let mut model = Model::new();
    let x: Vec<_> = (0..50_000).map(|_| model.variable("", 0.0..=9.0)).collect();
    x.windows(2).for_each(|pair| _ = model.equal(pair[0], pair[1]));
    model.maximize(x[0]);
    let mut calls = 0;
    let stop = |_: &_| {
        calls += 1;
        ControlFlow::Break(())
    };
    let outcome = Simplex::new().solve_with(&model, stop).unwrap();
    assert_eq!((outcome.status(), outcome.iterations(), calls), (Status::Interrupted, 0, 1));
    assert_eq!(model.solve().unwrap().objective(), Some(9.0));
}
