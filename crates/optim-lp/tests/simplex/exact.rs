//! Agreement with the textbook solver, which works in exact fractions.

use optim_lp::textbook::{self, Fraction};
use optim_lp::{BasisStatus, Model, Simplex, Solution, Status};

use crate::generate::{FAMILIES, Family, generate};
use crate::{assert_same, close, solvers};

#[test]
fn status_objective_duals_and_ranges_match() {
    let (mut statuses, mut unique) = ([0; 3], 0);
    for seed in 0..3000 {
        let family = FAMILIES[seed as usize % FAMILIES.len()];
        let case = generate(family, 6, seed);
        let exact = textbook::Simplex::new().trace(false).solve(&case.plain).unwrap();
        let kinds = [Status::Optimal, Status::Infeasible, Status::Unbounded];
        statuses[kinds.iter().position(|&status| status == exact.status()).unwrap()] += 1;
        for solver in solvers() {
            let outcome = solver.solve(&case.model).unwrap();
            assert_eq!(outcome.status(), exact.status(), "seed {seed}, {solver:?}");
            let (Ok(found), Some(exact)) = (outcome.optimal(), exact.best()) else { continue };
            assert!(
                close(found.objective() / case.objective_scale, exact.objective().to_f64()),
                "seed {seed}"
            );
            if family != Family::Rescaled && has_unique_basis(&case.model, &found) {
                unique += 1;
                compare_duals_and_ranges(&case.model, &found, exact, seed);
            }
        }
    }
    assert!(statuses.iter().all(|&count| count > 100) && unique > 300, "{statuses:?}, {unique}");
}

/// Whether every basic value is off its bounds, and every nonbasic one has a price.
///
/// A fixed variable rests on two bounds at once, which is a degenerate vertex to the textbook solver.
fn has_unique_basis(model: &Model, found: &Solution) -> bool {
    if model.variables().filter_map(|x| model.bounds(x)).any(|bounds| bounds.start() == bounds.end()) {
        return false;
    }
    let basis = found.basis().unwrap();
    let columns =
        model.variables().map(|x| (model.bounds(x).unwrap(), found.value(x), found.reduced_cost(x)));
    let rows =
        model.constraints().map(|c| (model.range(c).unwrap(), found.activity(c), found.shadow_price(c)));
    let statuses = basis.variables().iter().chain(basis.constraints());
    columns.chain(rows).zip(statuses).all(|((range, value, price), status)| match status {
        BasisStatus::Basic => (value - range.start()).min(range.end() - value) > 1e-6,
        _ => price.abs() > 1e-6,
    })
}

fn compare_duals_and_ranges(model: &Model, found: &Solution, exact: &textbook::Solution, seed: u64) {
    let same =
        |found: &[f64], exact: &[Fraction]| found.iter().zip(exact).all(|(a, b)| close(*a, b.to_f64()));
    assert!(same(found.x(), exact.x()), "seed {seed}");
    assert!(same(found.shadow_prices(), exact.shadow_prices()), "seed {seed}");
    assert!(same(found.reduced_costs(), exact.reduced_costs()), "seed {seed}");
    let report = found.sensitivity().unwrap();
    let costs = model.variables().map(|x| (report.cost_range(x), exact.cost_range(x)));
    let sides = model.constraints().map(|c| (report.rhs_range(c), exact.rhs_range(c)));
    for (k, (found, exact)) in costs.chain(sides).enumerate() {
        let exact = exact.unwrap().to_f64();
        let agree = close(*found.start(), *exact.start()) && close(*found.end(), *exact.end());
        assert!(agree, "seed {seed}, range {k}: {found:?}, not {exact:?}");
    }
}

#[test]
fn postsolve_restores_an_optimal_basis() {
    for seed in 0..1500 {
        let model = generate([Family::Reducible, Family::Plain][seed as usize % 2], 25, seed).model;
        let outcome = model.solve().unwrap();
        if let Some(basis) = outcome.basis().filter(|_| outcome.is_optimal()) {
            let basic =
                basis.variables().iter().chain(basis.constraints()).filter(|&&s| s == BasisStatus::Basic);
            assert_eq!(basic.count(), basis.constraints().len(), "seed {seed}");
            assert_eq!(Simplex::new().solve_from(&model, basis).unwrap().iterations(), 0, "seed {seed}");
        }
    }
}

#[test]
fn larger_problems_agree_with_presolve_on_and_off() {
    for seed in 0..100 {
        let model = generate(FAMILIES[seed as usize % 5], 250, seed).model;
        let [on, off] = solvers().map(|solver| solver.solve(&model).unwrap());
        assert_same(&on, &off, seed);
    }
}

/// Here a violation of 1e-8 buys a visibly better objective, and the true optimum has violations by rounding alone.
#[test]
fn ill_conditioned_optima_are_polished() {
    for (size, seed, optimum) in
        [(10, 9779, -18027.1384), (40, 6743, -223154.39901879686), (8, 2423, 12674.964)]
    {
        let model = generate(Family::Wide, size, seed).model;
        assert!(
            solvers().iter().all(|solver| close(solver.solve(&model).unwrap().bound(), optimum)),
            "seed {seed}"
        );
    }
}

#[test]
fn a_doubted_optimum_is_not_replaced_by_one_that_leans_on_rounding() {
    // In exact fractions. A miss of 7e-12 in a row gains 9.
    let model = crate::generate::generate(crate::generate::Family::Wide, 40, 9023).model;
    let objective = model.solve().unwrap().optimal().unwrap().objective();
    assert!((objective + 111_289.378).abs() < 1e-3, "{objective}");
}
