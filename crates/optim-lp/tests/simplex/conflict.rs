//! Conflicts are infeasible, and every member is needed.

use std::time::Duration;

use optim_lp::{Conflict, Model, Simplex, Status, textbook};

use crate::generate::{FAMILIES, generate};

/// The model with nothing but the members of `conflict`, less member number `dropped`.
fn members(model: &Model, conflict: &Conflict, dropped: Option<usize>) -> Model {
    let (mut part, mut count) = (model.clone(), 0);
    let mut keep = |is_member: bool| {
        count += usize::from(is_member);
        is_member && Some(count - 1) != dropped
    };
    for row in model.constraints() {
        if !keep(conflict.constraints().contains(&row)) {
            part.set_range(row, ..).unwrap();
        }
    }
    for x in model.variables() {
        let (lower, upper) = model.bounds(x).unwrap().into_inner();
        let lower = if keep(conflict.lower_bounds().contains(&x)) { lower } else { f64::NEG_INFINITY };
        let upper = if keep(conflict.upper_bounds().contains(&x)) { upper } else { f64::INFINITY };
        part.set_bounds(x, lower..=upper).unwrap();
    }
    part.minimize(0.0);
    part
}

#[test]
fn conflicts_are_irreducible_in_exact_arithmetic() {
    let mut found = 0;
    for seed in 0..1000 {
        let model = generate(FAMILIES[seed as usize % 4], 9, seed).model;
        let outcome = model.solve().unwrap();
        let Ok(conflict) = outcome.conflict() else {
            assert_ne!(outcome.status(), Status::Infeasible);
            continue;
        };
        found += 1;
        let exact = textbook::Simplex::new().trace(false);
        let status = |dropped| exact.solve(&members(&model, &conflict, dropped)).unwrap().status();
        assert!(conflict.is_irreducible() && status(None) == Status::Infeasible, "seed {seed}");
        let size =
            conflict.constraints().len() + conflict.lower_bounds().len() + conflict.upper_bounds().len();
        assert!((0..size).all(|member| status(Some(member)) == Status::Optimal), "seed {seed}");
    }
    assert!(found > 50);
}

#[test]
fn crossed_bounds_are_a_conflict_that_names_the_variable() {
    let mut model = Model::new();
    let x = model.variable("oven hours", 3.0..=2.0);
    let conflict = model.solve().unwrap().conflict().unwrap();
    assert_eq!((conflict.lower_bounds(), conflict.upper_bounds()), (&[x][..], &[x][..]));
    assert!(conflict.to_string().contains("oven hours"));
}

#[test]
fn a_limit_leaves_a_conflict_that_is_still_infeasible() {
    let mut cut_short = 0;
    for seed in 0..200 {
        let model = generate(FAMILIES[seed as usize % 4], 9, seed).model;
        let outcome = model.solve().unwrap();
        let limited =
            [outcome.conflict_within(Duration::ZERO), Simplex::new().max_iterations(2).conflict(&outcome)];
        for conflict in limited.into_iter().flatten() {
            cut_short += usize::from(!conflict.is_irreducible());
            let exact = textbook::Simplex::new().trace(false).solve(&members(&model, &conflict, None));
            assert_eq!(exact.unwrap().status(), Status::Infeasible, "seed {seed}");
        }
    }
    assert!(cut_short > 10, "{cut_short}");
}
