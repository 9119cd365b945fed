//! Lazy constraints and user cuts. Most tests hide rows of a model from the solver, and hand them over on request.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use optim_core::Random;
use optim_discrete::{BranchAndCut, Candidate, Check, ErrorKind, Expression, IntegerOutcome, Model, Status};

use crate::enumeration::{Truth, enumerate, is_close};
use crate::models::{configurations, knapsacks, lot_sizing, small};
use crate::pieces::{KINDS, generate};

type Row = (Expression, RangeInclusive<f64>);

/// The model without some of its rows and bounds, and those as rows.
fn hide(model: &Model, share_of_rows: f64, share_of_bounds: f64, random: &mut Random) -> (Model, Vec<Row>) {
    let (mut rest, mut hidden) = (model.clone(), Vec::new());
    for constraint in
        model.constraints().filter(|&c| model.condition(c).is_none() && random.chance(share_of_rows))
    {
        hidden.push((model.row(constraint).unwrap(), model.range(constraint).unwrap()));
        rest.set_range(constraint, ..).unwrap();
    }
    for variable in
        model.variables().filter(|&v| random.chance(share_of_bounds) && !model.kind(v).unwrap().is_semi())
    {
        hidden.push((variable.into(), model.bounds(variable).unwrap()));
        rest.set_bounds(variable, ..).unwrap();
    }
    (rest, hidden)
}

/// Adds the first `count` rows that the point violates.
fn add_violated(rows: &[Row], count: usize, point: &mut Candidate) {
    let x = point.x();
    let is_violated = |(row, range): &&Row| {
        let activity: f64 = row.terms().map(|(v, a)| a * x[v.index()]).sum();
        activity < range.start() - 1e-7 || activity > range.end() + 1e-7
    };
    rows.iter().filter(is_violated).take(count).for_each(|(row, range)| point.constraint(row, range.clone()));
}

#[test]
fn lazy_constraints_agree_with_enumeration() {
    agree_with_enumeration(2000);
}

#[test]
#[ignore = "slow"]
fn many_more_agree_with_enumeration() {
    agree_with_enumeration(20_000);
    survive_other_units(20_000);
    mix_with_sets_and_indicators(4000);
}

fn agree_with_enumeration(seeds: u64) {
    let (solvers, mut endings, mut undecided) = (Vec::from_iter(configurations()), [0; 4], 0);
    for seed in 0..seeds {
        let random = &mut Random::new(!seed);
        let model = if seed % 4 < 3 { small(seed, 6, 0) } else { small(seed, 3, 3) };
        let model = if seed % 8 == 7 { model.relaxation() } else { model };
        let (rest, rows) = hide(&model, [0.5, 1.0][random.below(2)], [0.0, 0.3][random.below(2)], random);
        let truth = enumerate(&model);
        let has_free_integer = rest
            .variables()
            .any(|v| rest.kind(v).unwrap().is_integer() && rest.bounds(v).unwrap().end().is_infinite());
        // Presolve on, and off.
        for solver in &solvers[2 * random.below(4)..][..2] {
            let mut solver = solver.clone().max_nodes(500);
            if random.chance(0.3) {
                solver = solver.guess(&Vec::from_iter(model.variables().map(|_| random.below(2) as f64)));
            }
            let (count, cuts) = ([1, usize::MAX][random.below(2)], random.below(2));
            let outcome = solver
                .lazy_constraints(|point| add_violated(&rows, count, point))
                .user_cuts(|point| add_violated(&rows, cuts, point))
                .solve(&rest)
                .unwrap();
            // Branching on an integer without bounds may never reach a point to show to the callback.
            let is_undecided = has_free_integer && outcome.status() == Status::NodeLimit;
            undecided += usize::from(is_undecided);
            assert!(
                is_undecided || truth.confirms(&model, &outcome),
                "seed {seed}: {truth:?}, but {outcome}"
            );
            assert!(
                outcome.solutions().all(|found| Check::feasible(&model, found.x()).passed()),
                "seed {seed}"
            );
        }
        let is_ray_cut =
            || optim_lp::Simplex::new().solve(&rest.relaxation()).unwrap().status() == Status::Unbounded;
        endings[match truth {
            Truth::Optimal(_) => usize::from(is_ray_cut()),
            Truth::Infeasible => 2,
            Truth::Unbounded => 3,
        }] += 1;
    }
    assert!(endings.iter().all(|&count| count > 20), "{endings:?}");
    assert!(100 * undecided < endings.iter().sum(), "{undecided}");
}

/// The same model with each continuous variable, each row and the objective in other units.
fn rescaled(model: &Model, random: &mut Random) -> (Model, f64) {
    let mut factor = || 10f64.powi(random.below(13) as i32 - 6);
    let (mut scaled, objective) = (model.clone(), factor());
    let units = Vec::from_iter(
        model.variables().map(|v| if model.kind(v).unwrap().is_integer() { 1.0 } else { factor() }),
    );
    for (variable, unit) in model.variables().zip(&units) {
        let bounds = model.bounds(variable).unwrap();
        scaled.set_bounds(variable, bounds.start() * unit..=bounds.end() * unit).unwrap();
        scaled.set_cost(variable, objective * model.cost(variable).unwrap() / unit).unwrap();
    }
    for constraint in model.constraints() {
        let (range, factor) = (model.range(constraint).unwrap(), factor());
        scaled.set_range(constraint, range.start() * factor..=range.end() * factor).unwrap();
        for (variable, a) in model.row(constraint).unwrap().terms() {
            scaled.set_coefficient(constraint, variable, factor * a / units[variable.index()]).unwrap();
        }
    }
    (scaled, objective)
}

#[test]
fn units_do_not_matter_in_lazy_rows() {
    survive_other_units(300);
}

fn survive_other_units(seeds: u64) {
    let mut undecided = 0;
    for seed in 0..seeds {
        let (model, random) = (small(seed, 4, 3), &mut Random::new(!seed));
        let plain = BranchAndCut::new().solve(&model).unwrap();
        let (scaled, factor) = rescaled(&model, random);
        let (rest, rows) = hide(&scaled, 0.7, 0.0, random);
        // The solver is left to judge what is violated.
        let add_all =
            |point: &mut Candidate| rows.iter().for_each(|(row, range)| point.constraint(row, range.clone()));
        let outcome =
            BranchAndCut::new().presolve(seed % 2 == 0).lazy_constraints(add_all).solve(&rest).unwrap();
        let constant = model.objective_constant();
        let objective = |x: &[f64]| {
            x.iter().zip(scaled.variables()).map(|(x, v)| x * scaled.cost(v).unwrap() / factor).sum::<f64>()
                + constant
        };
        let is_right = outcome.status() == plain.status()
            && (!plain.is_optimal()
                || is_close(objective(outcome.best().unwrap().x()), plain.objective().unwrap()));
        assert!(
            is_right || outcome.status() == Status::NumericalTrouble,
            "seed {seed}: {plain}, but {outcome}"
        );
        undecided += usize::from(!is_right);
    }
    assert!(1000 * undecided <= seeds as usize, "{undecided}");
}

#[test]
fn lazy_rows_mix_with_sets_and_indicators() {
    mix_with_sets_and_indicators(200);
}

fn mix_with_sets_and_indicators(seeds: u64) {
    for seed in 0..seeds {
        let (model, solver) =
            (generate(KINDS[seed as usize % 4], seed, 0), BranchAndCut::new().presolve(seed % 8 < 4));
        let (whole, (rest, rows)) =
            (solver.solve(&model).unwrap(), hide(&model, 0.8, 0.0, &mut Random::new(!seed)));
        let outcome = solver.lazy_constraints(|point| add_violated(&rows, 1, point)).solve(&rest).unwrap();
        let is_same = outcome.status() == whole.status()
            && (!whole.is_optimal() || is_close(outcome.bound(), whole.bound()));
        assert!(is_same, "seed {seed}: {whole}, but {outcome}");
        assert!(outcome.best().is_none_or(|best| Check::feasible(&model, best.x()).passed()), "seed {seed}");
    }
}

#[test]
fn no_heuristic_or_sub_search_slips_past_the_callback() {
    for seed in 0..3 {
        let (lots, optimum) = lot_sizing(seed, 20);
        let packing = knapsacks(seed, 25, 5);
        let best = BranchAndCut::new().solve(&packing).unwrap().objective().unwrap();
        for (model, optimum) in [(lots, optimum), (packing, best)] {
            let (rest, rows) = hide(&model, 0.6, 0.0, &mut Random::new(seed));
            let mut solver = BranchAndCut::new().lazy_constraints(|point| add_violated(&rows, 1, point));
            let observer = |progress: &optim_discrete::IntegerProgress| {
                assert!(progress.x().is_none_or(|x| Check::feasible(&model, x).passed()));
                std::ops::ControlFlow::Continue(())
            };
            let outcome = solver.solve_with(&rest, observer).unwrap();
            assert!(Truth::Optimal(optimum).confirms(&model, &outcome), "seed {seed}: {outcome}");
        }
    }
}

#[test]
fn threads_do_not_change_the_result() {
    let model = knapsacks(1, 28, 6);
    let optimum = BranchAndCut::new().solve(&model).unwrap().objective().unwrap();
    let (rest, rows) = hide(&model, 0.5, 0.0, &mut Random::new(2));
    // What each clone adds depends on its own history.
    let (rows, mut calls) = (&rows, 0);
    let solver = BranchAndCut::new().lazy_constraints(move |point| {
        calls += 1;
        add_violated(rows, 1 + calls % 2, point);
    });
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let outcome = pool.install(|| solver.par_solve(&rest)).unwrap();
        assert!(Truth::Optimal(optimum).confirms(&model, &outcome) && outcome.nodes() > 200, "{outcome}");
        (
            outcome.nodes(),
            outcome.iterations(),
            Vec::from_iter(outcome.solutions().map(|found| found.x().to_vec())),
        )
    });
    assert_eq!(one, three);
}

#[test]
fn an_error_comes_back_with_the_best_solution_so_far() {
    let model = knapsacks(1, 28, 6);
    let optimum = BranchAndCut::new().solve(&model).unwrap().objective().unwrap();
    for (is_parallel, patience) in [(false, 0), (false, 100), (true, 600)] {
        let calls = AtomicUsize::new(0);
        let tire = |_: &mut Candidate| {
            if calls.fetch_add(1, Ordering::Relaxed) < patience { Ok(()) } else { Err(fmt::Error) }
        };
        let mut solver = BranchAndCut::new().lazy_constraints(tire).user_cuts(tire);
        let error = if is_parallel { solver.par_solve(&model) } else { solver.solve(&model) }.unwrap_err();
        assert!(error.kind() == ErrorKind::Objective && error.downcast_ref::<fmt::Error>().is_some());
        assert!(error.to_string().contains("callback failed"), "{error}");
        let outcome: &IntegerOutcome = error.partial().unwrap();
        assert!(outcome.status() == Status::Interrupted && outcome.bound() >= optimum);
        assert_eq!(outcome.best().is_some(), patience > 0);
        assert!(is_parallel || calls.into_inner() == patience + 1);
    }
}

#[test]
fn a_bad_row_is_an_error_that_names_its_fault() {
    let (mut model, stranger) = (Model::new(), Model::new().binary("other"));
    let x = model.binary("x");
    let rows = [
        (stranger.into(), 0.0, "another model"),
        (f64::INFINITY * x, 0.0, "NaN"),
        (x.into(), f64::NAN, "NaN"),
    ];
    for (row, rhs, fault) in rows {
        let row: Expression = row;
        let error =
            BranchAndCut::new().lazy_constraints(|point| point.at_most(&row, rhs)).solve(&model).unwrap_err();
        let message = error.to_string();
        assert!(
            error.kind() == ErrorKind::InvalidInput && message.starts_with("a lazy constraint"),
            "{message}"
        );
        assert!(message.contains(fault) || message.contains("inf on `x`"), "{message}");
    }
}

/// min Σ cost·n + θ with θ ≥ |n − centre|², by tangents: the master problem of a decomposition.
#[test]
fn a_variable_that_only_lazy_rows_bound_may_have_any_bound_and_unit() {
    let centre = [2.3, -1.6, 0.4];
    for (floor, unit) in
        [f64::NEG_INFINITY, -1e30, -1e9, -1e5, 0.0].into_iter().flat_map(|f| [1e-4, 1.0, 1e5].map(|u| (f, u)))
    {
        let mut model = Model::new();
        let (n, theta) = (centre.map(|_| model.integer("", -5.0..=5.0)), model.variable("theta", floor..));
        model.minimize(theta / unit + n[0]);
        let mut solver = BranchAndCut::new().lazy_constraints(|point| {
            let at = n.map(|n| point.value(n));
            let tangent = |k: usize| (at[k] - centre[k]).powi(2) + 2.0 * (at[k] - centre[k]) * (n[k] - at[k]);
            point.at_least(theta, unit * (0..3).map(tangent).sum::<Expression>());
        });
        let best =
            solver.solve(&model).unwrap().optimal().unwrap_or_else(|error| panic!("{floor} {unit}: {error}"));
        assert!(is_close(best.objective(), 2.0 + 0.09 + 0.16 + 0.16), "{floor} {unit}: {best}");
    }
}

#[test]
fn a_callback_that_never_relents_meets_the_limits() {
    let mut model = Model::new();
    let x = model.variable("x", 0.0..);
    model.minimize(x);
    let limits = [
        (BranchAndCut::new().max_nodes(10), Status::NodeLimit),
        (BranchAndCut::new().time_limit(Duration::from_millis(20)), Status::TimeLimit),
    ];
    for (solver, status) in limits {
        let outcome =
            solver.lazy_constraints(|point| point.at_least(x, point.value(x) + 1.0)).solve(&model).unwrap();
        assert!(
            outcome.status() == status && outcome.best().is_none() && outcome.bound() >= 1.0,
            "{outcome}"
        );
    }
}

/// Solves the model in `text` with the rows named `lazy…` left to a callback, with and without presolve.
fn assert_lazy_ending(text: &str, status: Status, objective: Option<f64>) {
    let model = Model::parse(text).unwrap();
    let (mut rest, mut rows) = (model.clone(), Vec::new());
    for c in model.constraints().filter(|&c| model.constraint_name(c).unwrap().starts_with("lazy")) {
        rows.push((model.row(c).unwrap(), model.range(c).unwrap()));
        rest.set_range(c, ..).unwrap();
    }
    for presolve in [true, false] {
        let mut solver = BranchAndCut::new().presolve(presolve).max_nodes(100).lazy_constraints(|point| {
            for c in rest.constraints() {
                let terms = Vec::from_iter(rest.row(c).unwrap().terms().map(|(v, a)| a * point.value(v)));
                let (activity, range) = (terms.iter().sum::<f64>(), rest.range(c).unwrap());
                let miss = (range.start() - activity).max(activity - range.end());
                assert!(
                    miss <= 1e-6 + 1e-13 * terms.iter().map(|t| t.abs()).sum::<f64>(),
                    "{text}\n{point:?}"
                );
            }
            rows.iter().for_each(|(row, range)| point.constraint(row, range.clone()));
        });
        let outcome = solver.solve(&rest).unwrap();
        assert_eq!(outcome.status(), status, "{text}\n{outcome}");
        assert!(
            objective.is_none_or(|best| is_close(outcome.objective().unwrap(), best)),
            "{text}\n{outcome}"
        );
    }
}

#[test]
fn a_badly_scaled_lazy_row_bounds_a_ray() {
    assert_lazy_ending("max\n x\nst\n lazy: x + 1e12 y <= 2e6\nend", Status::Optimal, Some(2e6));
    assert_lazy_ending("max\n 1e-6 x\nst\n lazy: 1e-6 x + 1e6 y <= 2\nend", Status::Optimal, Some(2.0));
}

#[test]
fn rows_that_trouble_the_lp_do_not_come_and_go_for_ever() {
    let text = "min\n 50 y + 7e-6 z\nst\n lazy: -4e6 x + 10 y + 3e-6 z >= 8.5\nbounds\n y <= 0.2\nend";
    assert_lazy_ending(text, Status::Optimal, Some(7.0 * 8.5 / 3.0));
    let text = "min\n 2e6 x - 6 y\nst\n lazy0: 2e-6 z <= -3\n lazy1: 1e7 x - 10 y + 1e-5 z >= -60\n\
        lazy2: 1e7 x - 10 y + 1e-5 z <= -20\nbounds\n x free\n y <= 8\n z >= -4e6\nend";
    assert_lazy_ending(text, Status::Optimal, Some(-41.0));
}

#[test]
fn points_on_a_ray_satisfy_the_model() {
    assert_lazy_ending("max\n 6e-6 x\nst\n -3e-6 x + 3e6 y = 0\nend", Status::Unbounded, None);
    let text = "max\n -2 x - 4 y\nst\n -4 x - 3 y >= 9\n -4 x - 3 y <= 12\n lazy: -4 y <= 1\n\
        bounds\n -1e12 <= x <= 1e12\n -1e12 <= y <= 1\nend";
    assert_lazy_ending(text, Status::Optimal, Some(6.625));
}

#[test]
fn a_far_bound_that_a_lazy_row_hides_costs_no_digits() {
    let text = "max\n -4 x + 7 y\nst\n lazy: x <= 3.5\n -3 x + 5 y <= 13\n\
        bounds\n x <= 1e12\n -1e12 <= y <= 1e12\nend";
    assert_lazy_ending(text, Status::Optimal, Some(18.9));
}

#[test]
fn noise_in_place_of_a_zero_proves_nothing() {
    let text = "min\n 0.03 a + 0 b - 10 c - 500 d\nst\n lazy: 0.002 b + 20 c = 0\n 500 d = 0\n 60 c >= -1\n\
        0.001 b - 100 d = 0\nbounds\n a free\n -inf <= b <= 2000\n c <= 0.6000000000000001\n\
        sos\n s0: S2:: b:1 c:2\n s1: S2:: a:1 b:2\n s2: S1:: b:1 a:2 c:3 d:4\n s3: S1:: c:1 a:2\nend";
    assert_lazy_ending(text, Status::Unbounded, None);
    let text = "max\n 199999.99999999997 a - 0.004 b + 7000 c + 0.006 d - 7000 e\nst\n 0.001 b = 0\n 0.004 d >= -2\n\
        lazy0: 99999.99999999999 a - 0.003 b - 0.005 d >= 0\n 199999.99999999997 a + 0.005 b + 0.003 d <= 0\n\
        lazy1: 199999.99999999997 a - 0.006 b - 0.01 d <= 0\n\
        bounds\n -inf <= b <= 3000\n c <= 0.009000000000000001\n d >= -2000\n\
        sos\n s0: S2:: d:1 c:2 e:3\n s1: S1:: b:1 c:2\n s2: S1:: e:1 a:2 d:3\n s3: S1:: b:1 a:2 d:3\nend";
    assert_lazy_ending(text, Status::Optimal, Some(63.0));
    let text = "max\n 0.06 c\nst\n -4000 b - 1000 f = 0\n 0.05 c - 2000 f = 0\n lazy: -0.005 a - 3000 d - 4000 f >= 0\n\
        bounds\n a <= 5000\n b <= 0.004\n c free\n f >= -0.002\nend";
    assert_lazy_ending(text, Status::Optimal, Some(0.0));
}

#[test]
fn only_a_real_violation_cuts_a_point_off() {
    let mut model = Model::new();
    let x = model.integer("x", 0.0..=3.0);
    model.maximize(x);
    let mut solver = BranchAndCut::new().lazy_constraints(|point| {
        point.at_most(x, f64::INFINITY);
        // At x = 3 this is off by rounding.
        point.at_most(0.1 * x, 0.3);
        assert!(!point.is_cut_off());
        point.at_most(x, 2.0);
        assert_eq!(point.is_cut_off(), point.value(x) == 3.0);
    });
    assert_eq!(solver.solve(&model).unwrap().optimal().unwrap().x(), [2.0]);
}
