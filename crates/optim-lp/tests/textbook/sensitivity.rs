//! Ranges against solving again with the number changed.

use optim_lp::Model;
use optim_lp::textbook::{Fraction, Interval, Simplex};

use crate::generate;

fn optimum(model: &Model) -> Option<f64> {
    Simplex::new().trace(false).solve(model).unwrap().objective().map(|objective| objective.to_f64())
}

/// Checks that the optimum is linear up to each end, and says whether it stops being so past a finite one.
fn linear_within(
    range: &Interval,
    now: f64,
    slope: &Fraction,
    solve_at: impl Fn(f64) -> Option<f64>,
) -> bool {
    let base = solve_at(now).unwrap();
    let on_line =
        |at: f64| solve_at(at).is_some_and(|z| (z - base - slope.to_f64() * (at - now)).abs() < 1e-9);
    let ends = range.to_f64();
    assert!(
        ends.contains(&now) && on_line(ends.start().max(-100.0)) && on_line(ends.end().min(100.0)),
        "{range}"
    );
    [ends.start() - 0.125, ends.end() + 0.125]
        .into_iter()
        .filter(|past| past.is_finite())
        .all(|past| !on_line(past))
}

#[test]
fn ranges_are_where_the_optimum_stays_linear() {
    let mut sharp = 0;
    for seed in 0..700 {
        let model = generate::model(seed);
        let Ok(best) = Simplex::new().solve(&model).unwrap().optimal() else { continue };
        let entries = best.tableau().entries();
        let degenerate = entries[..entries.len() - 1].iter().any(|row| row.last().unwrap().is_zero());
        for x in model.variables() {
            let solve_at = |cost| {
                let mut changed = model.clone();
                changed.set_cost(x, cost).unwrap();
                optimum(&changed)
            };
            let (range, now) = (best.cost_range(x).unwrap(), model.cost(x).unwrap());
            assert!(
                linear_within(&range, now, best.value(x).unwrap(), solve_at) || degenerate,
                "seed {seed}"
            );
        }
        for row in model.constraints() {
            let (lower, upper) = model.range(row).unwrap().into_inner();
            if lower != upper && (upper - lower).is_finite() {
                continue;
            }
            let solve_at = |rhs| {
                let mut changed = model.clone();
                changed.set_rhs(row, rhs).unwrap();
                optimum(&changed)
            };
            let (range, now) = (best.rhs_range(row).unwrap(), if upper.is_finite() { upper } else { lower });
            let ends_there = linear_within(&range, now, best.shadow_price(row).unwrap(), solve_at);
            assert!(ends_there || degenerate || best.other_optimum().is_some(), "seed {seed}");
            sharp += usize::from(ends_there);
        }
    }
    assert!(sharp > 200, "{sharp}");
}

#[test]
fn a_fixed_variable_ends_no_cost_range_in_either_method() {
    for cost in [-5.0, 5.0] {
        let mut model = Model::new();
        let (x, fixed) = (model.variable("x", 0.0..), model.variable("fixed", 1.0..=1.0));
        model.maximize(3.0 * x + cost * fixed);
        model.at_most(x + fixed, 4.0);
        let exact = Simplex::new().solve(&model).unwrap().optimal().unwrap();
        let report = model.solve().unwrap().optimal().unwrap().sensitivity().unwrap();
        for (variable, least) in [(x, 0.0), (fixed, f64::NEG_INFINITY)] {
            assert_eq!(exact.cost_range(variable).unwrap().to_f64(), least..=f64::INFINITY);
            assert_eq!(report.cost_range(variable), least..=f64::INFINITY);
        }
    }
}
