//! Models whose units are far apart, with optima from exact arithmetic.

use optim_discrete::plumbing::solve_with_debug_solution;
use optim_discrete::{BranchAndCut, Model, Status};

use crate::enumeration::Truth;
use crate::models::configurations;

fn assert_optimum(text: &str, optimum: f64) {
    let model = Model::parse(text).unwrap();
    for solver in configurations() {
        for outcome in [solver.solve(&model).unwrap(), solver.par_solve(&model).unwrap()] {
            assert!(Truth::Optimal(optimum).confirms(&model, &outcome), "{solver:?}\n{outcome}");
        }
    }
}

#[test]
fn an_optimum_where_every_row_is_tight_survives_substitution() {
    let text = "Minimize
         obj: - 7 x0 + 0 x1 + 7 x2
        Subject To
         c0: 440000 x0 + 340000 x2 = 1460000
         c1: 17 x0 + 2100 x1 >= 18916
         c2: - 60 x0 - 6 x1 + 2600 x2 >= 7686
        Bounds
         0 <= x0 <= 100
         0 <= x1 <= 100
         0 <= x2 <= 100
        Generals
         x0
        End";
    assert_optimum(text, 14.0);
}

#[test]
fn a_rounded_side_is_not_divided_by_a_small_coefficient() {
    let text = "Minimize
         obj: 9 x0 + 1 x1
        Subject To
         c0: - 0.0046 x0 - 200000 x1 >= -1400000.0276
         c1: 56 x0 + 820000 x1 = 5740336
        Bounds
         0 <= x0 <= 100
         0 <= x1 <= 100
        Generals
         x1
        End";
    assert_optimum(text, 61.0);
}

#[test]
fn equalities_with_unlike_coefficients_stay_feasible() {
    let text = "Minimize
         obj: 2 x0 + 9 x1 - 2 x2 + 5 x3
        Subject To
         c0: - 84000 x0 - 12000 x2 - 0.85 x3 = -588003.4
         c1: - 62000 x0 + 58000 x1 - 98 x2 - 49000 x3 = -568686
        Bounds
         0 <= x0 <= 100
         0 <= x1 <= 100
         0 <= x2 <= 100
         0 <= x3 <= 100
        Generals
         x0 x1 x2
        End";
    assert_optimum(text, 18.0);
}

#[test]
fn huge_bounds_that_do_not_bind_change_nothing() {
    let text = "Minimize
         obj: + 4 x0 + 0 x1 - 3 x2 - 7 x3 + 8 x4
        Subject To
         r0: + 3 x0 + 7 x2 + 5 x3 <= 48.5
         r1: + 8 x0 - 6 x1 - 4 x2 + 6 x3 + 1 x4 <= 17
         r2: - 6 x0 + 6 x1 - 7 x2 - 1 x3 - 2 x4 <= -34.5
        Bounds
         -1e10 <= x0 <= 1e10
         -5 <= x1 <= 1e10
         -5 <= x2 <= 1e10
         0 <= x3 <= 1e10
         0 <= x4 <= 9
        Generals
         x1
         x3
         x4
        End";
    assert_optimum(text, -98.30952380952381);
}

#[test]
fn jobs_on_unix_times_do_not_overlap() {
    let text = "Minimize
         obj: + 0 s0 + 0 s1 + 0 z10 + 7 l0 + 5 l1
        Subject To
         c1: + 1 s0 - 1 s1 + 1000000 z10 >= 5
         c2: - 1 s0 + 1 s1 - 1000000 z10 >= -999999
         c3: + 1 s0 - 1 l0 <= 1700000004
         c4: + 1 s1 - 1 l1 <= 1700000000
        Bounds
         1700000004 <= s0 <= +inf
         1700000000 <= s1 <= +inf
         0 <= z10 <= 1
         0 <= l0 <= +inf
         0 <= l1 <= +inf
        Generals
         z10
        End";
    assert_optimum(text, 7.0);
}

#[test]
fn bounds_may_cross_by_rounding() {
    let text = "Minimize
         obj: x + y
        Subject To
         c0: x + y >= 1
        Bounds
         0.30000000000000004 <= x <= 0.3
        End";
    assert_optimum(text, 1.0);
}

#[test]
fn huge_bounds_that_bind_are_kept() {
    for bound in [1e9, 1e12, 1e15] {
        assert_optimum(
            &format!("max x + z \n st \n x - y + 2 z <= 1 \n bounds \n y <= {bound} \n binary z \n end"),
            bound + 1.0,
        );
        // The relaxation is content with z = 1/2 and x = 0; only the integer solutions need the bound.
        let rows = format!("x + {bound} z >= {} \n 2 z <= 1", bound / 2.0);
        let model = Model::parse(format!(
            "min x \n st \n {rows} \n x + w >= 1 \n bounds \n x <= {} \n binary z \n end",
            bound / 4.0
        ));
        for solver in configurations() {
            assert_eq!(
                solver.solve(model.as_ref().unwrap()).unwrap().status(),
                Status::Infeasible,
                "{bound} {solver:?}"
            );
        }
    }
}

#[test]
fn a_debug_solution_that_is_no_solution_is_blamed_on_the_import() {
    let model = Model::parse("max x + y \n st \n 2 x + 3 y <= 7 \n general x y \n end").unwrap();
    let culprit = |x: &[f64]| solve_with_debug_solution(&BranchAndCut::new(), &model, x).unwrap().1;
    assert_eq!((culprit(&[2.0, 1.0]), culprit(&[2.0, 2.0])), (None, Some("import")));
}
