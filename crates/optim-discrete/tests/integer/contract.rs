//! Empty, malformed and badly scaled input.

use optim_discrete::{BranchAndCut, ErrorKind, Expression, Model, Status};

use crate::enumeration::{Truth, enumerate};
use crate::models::{configurations, knapsacks, small};

#[test]
fn a_model_may_be_empty_constant_or_crossed() {
    for solver in configurations() {
        let mut model = Model::new();
        model.minimize(2.5);
        assert_eq!(solver.solve(&model).unwrap().optimal().unwrap().objective(), 2.5);
        let x = model.integer("x", 3.0..=3.0);
        model.integer("free", ..);
        assert_eq!(solver.solve(&model).unwrap().optimal().unwrap().value(x), 3.0);
        for bounds in [2.0..=1.0, 0.2..=0.8] {
            model.set_bounds(x, bounds).unwrap();
            assert_eq!(solver.solve(&model).unwrap().status(), Status::Infeasible);
        }
        let mut model = Model::new();
        model.at_least(Expression::new(), 1e-9);
        assert_eq!(solver.solve(&model).unwrap().status(), Status::Infeasible);
    }
}

#[test]
fn bad_input_is_an_error_that_names_it() {
    let model = knapsacks(0, 3, 1);
    let solver = BranchAndCut::new;
    for (solver, cause) in [
        (solver().gap_tolerance(f64::NAN), "gap"),
        (solver().gap_tolerance(-1.0), "gap"),
        (solver().target(f64::NAN), "target"),
        (solver().guess(&[0.0]), "guess"),
        (solver().guess(&[0.0, f64::INFINITY, 0.0]), "guess"),
    ] {
        let error = solver.solve(&model).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidInput && error.to_string().contains(cause), "{error}");
    }
    let mut model = Model::new();
    let x = model.binary("x");
    model.minimize(x * x);
    assert_eq!(solver().solve(&model).unwrap_err().kind(), ErrorKind::Unsupported);
    model.minimize(f64::NAN * x);
    assert!(solver().solve(&model).unwrap_err().to_string().contains("`x`"));
}

/// The model with its rows and its objective multiplied, and its continuous variables in another unit.
fn rescaled(model: &Model, rows: f64, objective: f64, unit: f64) -> Model {
    let mut scaled = model.clone();
    let unit_of = |variable| if model.kind(variable).unwrap().is_integer() { 1.0 } else { unit };
    for variable in model.variables() {
        let (bounds, unit) = (model.bounds(variable).unwrap(), unit_of(variable));
        scaled.set_bounds(variable, bounds.start() * unit..=bounds.end() * unit).unwrap();
    }
    for constraint in model.constraints() {
        let range = model.range(constraint).unwrap();
        scaled.set_range(constraint, range.start() * rows..=range.end() * rows).unwrap();
        for (variable, a) in model.row(constraint).unwrap().terms() {
            scaled.set_coefficient(constraint, variable, a * rows / unit_of(variable)).unwrap();
        }
    }
    let cost: Expression =
        model.variables().map(|v| (v, model.cost(v).unwrap() * objective / unit_of(v))).collect();
    scaled.minimize(cost + model.objective_constant() * objective);
    scaled.set_sense(model.sense());
    scaled
}

#[test]
fn scale_changes_no_answer() {
    let scales = [1e-12, 1e7, 1e12].map(|scale| [(scale, 1.0, 1.0), (1.0, scale, 1.0), (1.0, 1.0, scale)]);
    // The last four have a cut through a slack near 1e12, columns of tiny coefficients, and a tiny big-M row.
    for seed in (1000..1040).chain([1124, 1223, 1227, 1863]) {
        let model = small(seed, 5, 3 * (seed as usize % 4).min(1));
        let truth = enumerate(&model);
        for &(rows, objective, unit) in scales.as_flattened() {
            let scaled = rescaled(&model, rows, objective, unit);
            for solver in configurations() {
                let outcome = solver.solve(&scaled).unwrap();
                let found = outcome.objective().map(|found| found / objective);
                assert!(
                    truth.matches(outcome.status(), found),
                    "{seed} {rows} {objective} {unit}: {truth:?}, but {outcome}"
                );
            }
        }
    }
}

#[test]
fn a_large_constant_hides_no_better_solution() {
    let mut model = knapsacks(3, 14, 3);
    let Truth::Optimal(optimum) = enumerate(&model) else { panic!("the empty knapsack is feasible") };
    model.maximize(model.variables().map(|v| (v, model.cost(v).unwrap())).collect::<Expression>() + 1e12);
    assert_eq!(BranchAndCut::new().solve(&model).unwrap().objective(), Some(optimum + 1e12));
}

#[test]
fn handles_of_another_model_have_no_value() {
    let best = BranchAndCut::new().solve(&knapsacks(0, 3, 1)).unwrap().optimal().unwrap();
    assert!(best.value(Model::new().binary("x")).is_nan());
}
