//! Special ordered sets and indicator constraints, against enumeration and on models with known answers.

use optim_discrete::plumbing::solve_with_debug_solution;
use optim_discrete::textbook::{CuttingPlanes, LpBranchAndBound};
use optim_discrete::{BranchAndCut, Check, ErrorKind, Expression, Model, Random, Status};

use crate::enumeration::{Truth, is_close};
use crate::models::{configurations, whole};
use crate::pieces::{KINDS, enumerate, generate};

/// Each seed is solved with presolve on and off; the other options take turns.
fn agree_with_enumeration(seeds: u64) {
    let (solvers, mut failures): (Vec<_>, _) = (configurations().collect(), Vec::new());
    for kind in KINDS {
        let mut counts = [0; 3];
        for seed in 0..seeds {
            let model = generate(kind, seed, 0);
            let (truth, pair) = (enumerate(&model), 2 * (seed as usize % 4));
            let mut outcomes = vec![solvers[pair].solve(&model), solvers[pair + 1].solve(&model)];
            outcomes.extend((seed % 5 == 0).then(|| solvers[pair].par_solve(&model)));
            for outcome in
                outcomes.into_iter().map(Result::unwrap).filter(|outcome| !truth.confirms(&model, outcome))
            {
                failures.push(format!(
                    "{kind:?} {seed}: {truth:?}, not {} {:?}",
                    outcome.status(),
                    outcome.objective()
                ));
            }
            counts[[Truth::Infeasible, Truth::Unbounded]
                .iter()
                .position(|&other| other == truth)
                .unwrap_or(2)] += 1;
        }
        assert!(counts.iter().all(|&count| count > seeds / 30), "{kind:?}: {counts:?}");
    }
    assert!(
        failures.is_empty(),
        "{} failures:\n{}",
        failures.len(),
        failures[..failures.len().min(30)].join("\n")
    );
}

#[test]
fn each_kind_agrees_with_enumeration() {
    agree_with_enumeration(120);
}

#[test]
#[ignore = "slow"]
fn thousands_of_each_kind_agree_with_enumeration() {
    agree_with_enumeration(4000);
}

/// No claim may be wrong, and few may be missing.
fn survive_other_units(seeds: u64) {
    let (mut failures, mut undecided) = (Vec::new(), 0);
    for seed in 0..seeds {
        let kind = KINDS[seed as usize % 4];
        let (truth, model) = (enumerate(&generate(kind, seed, 0)), generate(kind, seed, 6));
        let outcome = BranchAndCut::new().presolve(seed % 8 < 4).solve(&model).unwrap();
        if outcome.status() == Status::NumericalTrouble {
            undecided += 1;
        } else if !truth.matches(outcome.status(), outcome.objective()) {
            failures.push(format!(
                "{kind:?} {seed}: {truth:?}, not {} {:?}",
                outcome.status(),
                outcome.objective()
            ));
        }
    }
    assert!(failures.is_empty() && undecided <= seeds / 50, "{undecided} undecided\n{}", failures.join("\n"));
}

#[test]
fn units_do_not_matter() {
    survive_other_units(160);
}

#[test]
#[ignore = "slow"]
fn units_do_not_matter_on_thousands() {
    survive_other_units(8000);
}

fn solve(text: &str) -> (Status, Option<f64>) {
    let outcome = BranchAndCut::new().solve(&Model::parse(text).unwrap()).unwrap();
    (outcome.status(), outcome.objective())
}

#[test]
fn an_unbounded_relaxation_decides_nothing() {
    assert_eq!(
        solve("max x\nst\n z = 0 -> x <= 1\n z = 1 -> x <= 2\nbin z\nend"),
        (Status::Optimal, Some(2.0))
    );
    assert_eq!(solve("max x + y\nst\n x - y = 3\nSOS\n S1:: x:1 y:2\nend"), (Status::Optimal, Some(3.0)));
    assert_eq!(solve("max x\nst\n z = 1 -> x <= 2\nbin z\nend").0, Status::Unbounded);
    // The ray lies in a piece without a whole point.
    let text = "max x\nst\n z = 1 -> 2 a + 2 b = 1\n z = 0 -> x <= 5\nbin z a b\nend";
    assert_eq!(solve(text), (Status::Optimal, Some(5.0)));
}

#[test]
fn no_size_is_guessed() {
    assert_eq!(solve("min x + y\nbounds x >= 1e-9\n y >= 1\nSOS\n S1:: x:1 y:2\nend").0, Status::Infeasible);
    for size in [1e-7, 1e3, 1e9, 1e14] {
        let text = format!(
            "min 5 z + w\nst\n z = 0 -> x <= 0\n w = 0 -> x - y <= 0\n x >= {size:e}\n y <= 0\nbin z w\nend"
        );
        assert_eq!(solve(&text), (Status::Optimal, Some(6.0)), "{size}");
        let text =
            format!("max x + 2 y\nst\n x <= {:e}\n y <= {size:e}\nSOS\n S1:: x:1 y:2\nend", 3.0 * size);
        assert_eq!(solve(&text), (Status::Optimal, Some(3.0 * size)));
    }
}

/// Jobs on one machine from `epoch` on, with their least weighted sum of waits by Smith's rule.
fn one_machine(seed: u64, count: usize, epoch: f64) -> (Model, f64) {
    let (random, mut model) = (&mut Random::new(seed), Model::new());
    let mut jobs: Vec<_> = (0..count)
        .map(|_| (model.variable("", epoch..), whole(random, 1, 20), whole(random, 1, 9)))
        .collect();
    for (k, &(start, length, _)) in jobs.iter().enumerate() {
        for &(other, other_length, _) in &jobs[..k] {
            let goes_first = model.binary("");
            model.indicator("", goes_first, true, other - start, length..);
            model.indicator("", goes_first, false, start - other, other_length..);
        }
    }
    model.minimize(jobs.iter().map(|&(start, _, weight)| weight * (start - epoch)).sum::<Expression>());
    jobs.sort_by(|a, b| (a.1 / a.2).total_cmp(&(b.1 / b.2)));
    let (_, optimum) = jobs.iter().fold((0.0, 0.0), |(time, sum), job| (time + job.1, sum + time * job.2));
    (model, optimum)
}

/// Curves that share a whole budget, with the optimum by dynamic programming: it lies on breakpoints.
fn curves(seed: u64, count: usize, budget: usize) -> (Model, f64) {
    let (random, mut model) = (&mut Random::new(seed), Model::new());
    let (mut spent, mut gain, mut best) =
        (Expression::new(), Expression::new(), vec![f64::NEG_INFINITY; budget + 1]);
    best[0] = 0.0;
    for _ in 0..count {
        let heights: Vec<f64> = (0..12)
            .map(|k| if k % 3 == 0 { 9.0 * k as f64 } else { 0.0 } + random.between(0.0, 9.0))
            .collect();
        let weights: Vec<_> = heights.iter().map(|_| model.variable("", 0.0..)).collect();
        model.equal(weights.iter().sum::<Expression>(), 1.0);
        model.sos2("", &weights);
        spent += weights.iter().enumerate().map(|(k, &w)| (w, k as f64)).collect::<Expression>();
        gain += weights.iter().copied().zip(heights.iter().copied()).collect::<Expression>();
        let with_curve = |total: usize| {
            (0..=total.min(11)).map(|k| best[total - k] + heights[k]).fold(f64::NEG_INFINITY, f64::max)
        };
        best = (0..=budget).map(with_curve).collect();
    }
    model.equal(spent, budget as f64);
    model.maximize(gain);
    (model, best[budget])
}

#[test]
fn trees_reach_known_optima_on_any_threads_and_from_a_guess() {
    for (model, optimum) in [one_machine(1, 6, 0.0), one_machine(2, 5, 1.7e9), curves(3, 6, 31)] {
        let solver = BranchAndCut::new();
        let best = solver.solve(&model).unwrap().optimal().unwrap();
        assert!(is_close(best.objective(), optimum) && best.nodes() > 1, "{optimum}: {best}");
        assert_eq!(best.x().len(), model.variables().len());
        assert!(Truth::Optimal(optimum).confirms(&model, &solver.par_solve(&model).unwrap()));
        assert_eq!(solve_with_debug_solution(&solver, &model, best.x()).unwrap().1, None);
        let started = solver.guess(best.x()).max_nodes(0).solve(&model).unwrap();
        assert!(started.objective().is_some_and(|objective| is_close(objective, optimum)));
    }
}

#[test]
fn the_root_finds_a_solution_and_shows_only_the_users_variables() {
    for (model, _) in [curves(4, 30, 150), one_machine(5, 12, 0.0)] {
        let outcome = BranchAndCut::new().max_nodes(1).solve(&model).unwrap();
        assert!(outcome.best().is_some(), "{outcome}");
        assert!(outcome.solutions().all(|solution| Check::feasible(&model, solution.x()).passed()));
    }
}

/// Under branching alone, the relaxation would be unbounded until all 60 cases are decided.
#[test]
fn bounds_that_only_the_cases_imply_are_found() {
    let (mut model, mut gain) = (Model::new(), Expression::new());
    for _ in 0..30 {
        let (open, [made, left, right]) = (model.binary(""), [(); 3].map(|()| model.variable("", 0.0..)));
        model.indicator("", open, false, made, ..=0.0);
        model.indicator("", open, true, made, ..=8.0);
        model.equal(left - right, 3.0);
        model.sos1("", [left, right]);
        gain += made - 5.0 * open + left + right;
    }
    model.maximize(gain);
    let best = BranchAndCut::new().max_nodes(100).solve(&model).unwrap().optimal().unwrap();
    assert_eq!(best.objective(), 180.0);
}

#[test]
fn a_big_m_that_is_nearly_round_cuts_off_no_solution() {
    for ulps in [0, 1, 2, 5, 30, 200, 700, 5000] {
        let a = f64::from_bits(0.6f64.to_bits() + ulps);
        for (text, optimum) in [
            (format!("min -5 x\nst\n z = 1 -> 0.1 x >= {a}\n 3 x >= 2"), -5.0),
            (
                format!("min -6 z + x\nst\n z = 0 -> {a} z - 0.1 x <= 0.1\n z = 1 -> 600 z - 100 x >= -300"),
                -6.0,
            ),
            (format!("min -6 z - x\nst\n z = 1 -> 0.1 x - {a} z <= -0.5"), -7.0),
        ] {
            let model = Model::parse(format!("{text}\nbin x z\nend")).unwrap();
            let outcome = BranchAndCut::new().solve(&model).unwrap();
            assert!(Truth::Optimal(optimum).confirms(&model, &outcome), "{text}\n{outcome}");
        }
    }
}

#[test]
fn solutions_differ_in_the_users_variables() {
    let mut others = 0;
    for seed in 0..600 {
        let model = generate(KINDS[seed as usize % KINDS.len()], seed, 0);
        let choice = |(x, &value): (_, &f64)| match model.kind(x).unwrap().is_integer() {
            true => value,
            false => f64::from(value != 0.0),
        };
        let mut seen: Vec<Vec<f64>> = Vec::new();
        for solution in
            BranchAndCut::new().presolve(false).heuristics(seed % 3 == 0).solve(&model).unwrap().solutions()
        {
            let choices = model.variables().zip(solution.x()).map(choice).collect();
            assert!(!seen.contains(&choices), "seed {seed}");
            seen.push(choices);
        }
        others += seen.len().saturating_sub(1);
    }
    assert!(others > 10, "{others}");
}

#[test]
fn the_textbook_methods_refuse_them_by_name() {
    for (text, name) in [("SOS\n S1:: x:1 y:2", "SOS"), ("z = 1 -> x >= 1\nbin z", "indicator")] {
        let model = Model::parse(format!("min x + y\nst\n{text}\nend")).unwrap();
        for error in [
            LpBranchAndBound::new().solve(&model).unwrap_err(),
            CuttingPlanes::new().solve(&model).unwrap_err(),
        ] {
            assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains(name), "{error}");
        }
    }
}
