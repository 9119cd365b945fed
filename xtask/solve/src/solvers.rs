//! Sends each kind of problem to its solver.

use std::collections::HashSet;
use std::time::Instant;

use optim_core::Objective;
use optim_core::plumbing::number;
use optim_discrete::{Assignment, BranchAndCut, Knapsack, Matching, Packing};
use optim_lp::{Check, Error, ErrorKind, LinearSolver, Model, Outcome, Sense, Status, check};

use crate::answer::{Answer, Number};
use crate::nl::{NlModel, as_model};
use crate::nonlinear;
use crate::options::Options;
use crate::problem::Problem;
use crate::watch::Watch;

/// Solves a problem. `Err` is for one that no solver takes.
pub fn solve(problem: Problem, options: Options, watch: &mut Watch) -> Result<Answer, Error> {
    let answer = match problem {
        Problem::Model(model) => linear_or_quadratic(&model, options, watch),
        Problem::Nl(model) => nl(&model, options, watch),
        Problem::Knapsack(items) => knapsack(&options.limited(items, Knapsack::time_limit), watch),
        Problem::Assignment(costs) => assignment(&options.limited(costs, Assignment::time_limit), watch),
    };
    watch.clear();
    answer
}

fn linear_or_quadratic(model: &Model, options: Options, watch: &mut Watch) -> Result<Answer, Error> {
    if model.is_discrete() && !options.interior_point {
        integer(model, options, watch)
    } else {
        continuous(model, options, watch)
    }
}

/// A linear or quadratic model goes to its own solver, whose answer is a global one. The nonlinear solvers take
/// the rest, and a quadratic model that its solver refuses, as non-convex, or cannot solve accurately.
fn nl(nl: &NlModel, options: Options, watch: &mut Watch) -> Result<Answer, Error> {
    let started = Instant::now();
    if let Some(model) = (!options.nonlinear).then(|| as_model(nl)).flatten() {
        let has_fallback = model.is_quadratic() && !model.is_discrete();
        let before = started.elapsed();
        match linear_or_quadratic(&model, options.after(before), watch) {
            Err(error) if has_fallback && error.kind() == ErrorKind::Unsupported => {}
            Ok(answer) if has_fallback && answer.status == Status::NumericalTrouble => {}
            Ok(answer) if has_fallback && lost_digits(nl, &model, &answer)? => {}
            answer => return answer.map(|answer| Answer { elapsed: before + answer.elapsed, ..answer }),
        }
    }
    let before = started.elapsed();
    let answer = nonlinear::solve(nl, options.after(before), watch)?;
    Ok(Answer { elapsed: before + answer.elapsed, ..answer })
}

/// Whether expanding the objective changed its value at the answer, as it does for (x − 10⁹)².
fn lost_digits(nl: &NlModel, model: &Model, answer: &Answer) -> Result<bool, Error> {
    /// Two digits finer than the 1e-6 to which an optimum is promised.
    const TOLERANCE: f64 = 1e-8;
    let Some(expanded) = &answer.objective else { return Ok(false) };
    let x: Vec<f64> = answer.values.iter().map(|(_, value)| *value).collect();
    let size: f64 = model.quadratic_terms().map(|(i, j, q)| (q * x[i.index()] * x[j.index()]).abs()).sum();
    let allowed = TOLERANCE * expanded.value.abs().max(1.0);
    Ok(size * f64::EPSILON > allowed && !((nl.objective()?.value(&x)? - expanded.value).abs() <= allowed))
}

fn continuous(model: &Model, options: Options, watch: &mut Watch) -> Result<Answer, Error> {
    let started = Instant::now();
    let method = if model.is_quadratic() || options.interior_point { interior_point } else { linear_program };
    let outcome = method(model, options, watch)?;
    let elapsed = started.elapsed();
    let claims = matches!(outcome.status(), Status::Optimal | Status::Infeasible | Status::Unbounded);
    let best = outcome.best().map(|best| (best.objective(), best.x()));
    Ok(Answer {
        text: outcome.to_string(),
        flaw: claims.then(|| check(model, &outcome)).and_then(flaw),
        duals: outcome.best().map_or_else(Vec::new, |best| best.shadow_prices().to_vec()),
        iterations: Some(outcome.iterations()),
        ..Answer::of_model(model, outcome.status(), best, outcome.bound(), elapsed)
    })
}

fn linear_program(model: &Model, options: Options, watch: &mut Watch) -> Result<Outcome, Error> {
    options.limited(LinearSolver::new(), LinearSolver::time_limit).solve_with(model, |p| {
        watch.observe(p.elapsed(), || {
            format!("iteration {}  objective {}", p.iterations(), short(p.objective()))
        })
    })
}

#[cfg(feature = "qp")]
fn interior_point(model: &Model, options: Options, watch: &mut Watch) -> Result<Outcome, Error> {
    use optim_lp::InteriorPoint;
    options.limited(InteriorPoint::new(), InteriorPoint::time_limit).solve_with(model, |p| {
        let (objective, gap) = (p.objective(), p.gap());
        watch.observe(p.elapsed(), || {
            format!("iteration {}  objective {}  gap {gap:.1e}", p.iterations(), short(objective))
        })
    })
}

#[cfg(not(feature = "qp"))]
fn interior_point(_: &Model, _: Options, _: &mut Watch) -> Result<Outcome, Error> {
    Err(optim_core::plumbing::unsupported("the interior-point method needs a build with the feature `qp`"))
}

fn integer(model: &Model, options: Options, watch: &mut Watch) -> Result<Answer, Error> {
    let started = Instant::now();
    let outcome = options.limited(BranchAndCut::new(), BranchAndCut::time_limit).solve_with(model, |p| {
        watch.observe(p.elapsed(), || {
            format!("{} nodes  {}", p.nodes(), standing(p.objective(), p.bound(), p.gap()))
        })
    })?;
    let elapsed = started.elapsed();
    let best = outcome.best().map(|best| (best.objective(), best.x()));
    Ok(Answer {
        text: outcome.to_string(),
        flaw: best.and_then(|(objective, x)| {
            flaw(Check::feasible(model, x)).or_else(|| misvalued(model.objective_at(x)?, objective))
        }),
        ..Answer::of_model(model, outcome.status(), best, outcome.bound(), elapsed)
    })
}

fn knapsack(knapsack: &Knapsack, watch: &mut Watch) -> Result<Answer, Error> {
    let started = Instant::now();
    let packing = knapsack.solve_with(|p| {
        watch.observe(p.elapsed(), || standing(Some(p.decimal_objective()), p.decimal_bound(), p.gap()))
    })?;
    let elapsed = started.elapsed();
    Ok(Answer {
        objective: Number::exact(packing.exact_objective()),
        bound: Number::exact(packing.exact_bound()),
        values: packing
            .x()
            .iter()
            .enumerate()
            .map(|(j, &count)| (format!("x{}", j + 1), count as f64))
            .collect(),
        text: packing.to_string(),
        flaw: packing_flaw(knapsack, &packing),
        ..Answer::new(packing.status(), Sense::Maximize, elapsed)
    })
}

fn packing_flaw(knapsack: &Knapsack, packing: &Packing) -> Option<String> {
    let total = |amounts: &[u64]| {
        amounts.iter().zip(packing.x()).map(|(&a, &x)| u128::from(a) * u128::from(x)).sum::<u128>()
    };
    let fits = packing.x().iter().all(|&count| count <= 1)
        && total(knapsack.weights()) <= u128::from(knapsack.capacity());
    (!fits || total(knapsack.values()) != packing.objective())
        .then(|| "the items do not fit or do not add up".into())
}

fn assignment(costs: &Assignment<'_>, watch: &mut Watch) -> Result<Answer, Error> {
    let started = Instant::now();
    let outcome = costs.minimize_with(|p| {
        watch.observe(p.elapsed(), || format!("{} of {} matched", p.matched(), p.total()))
    })?;
    let elapsed = started.elapsed();
    let best = outcome.best();
    Ok(Answer {
        objective: best.and_then(|best| Number::finite(best.objective())),
        bound: best.and_then(|best| Number::finite(best.bound())),
        values: best.map_or_else(Vec::new, |best| named_pairs(costs, best)),
        text: outcome.to_string(),
        flaw: best.and_then(|best| matching_flaw(costs, best)),
        ..Answer::new(outcome.status(), Sense::Minimize, elapsed)
    })
}

/// Each chosen pair as a variable at 1. Labels may repeat, and keys may not.
fn named_pairs(costs: &Assignment<'_>, matching: &Matching) -> Vec<(String, f64)> {
    let label = |given: Option<&str>, kind: &str, k: usize| {
        given.map_or_else(|| format!("{kind} {}", k + 1), String::from)
    };
    let mut seen = HashSet::new();
    let named = |(i, j)| {
        let mut name = format!(
            "{} -> {}",
            label(costs.row_label(i), "row", i),
            label(costs.column_label(j), "column", j)
        );
        while !seen.insert(name.clone()) {
            name = format!("{name} (row {})", i + 1);
        }
        (name, 1.0)
    };
    matching.pairs().map(named).collect()
}

fn matching_flaw(costs: &Assignment<'_>, matching: &Matching) -> Option<String> {
    let (rows, columns): (HashSet<_>, HashSet<_>) = matching.pairs().unzip();
    let size = costs.rows().min(costs.columns());
    match matching.pairs().map(|(i, j)| costs.cost(i, j)).sum::<Option<f64>>() {
        Some(total) if rows.len() == size && columns.len() == size => misvalued(total, matching.objective()),
        _ => Some("the pairs are not a full matching".into()),
    }
}

fn misvalued(actual: f64, reported: f64) -> Option<String> {
    let agrees = (actual - reported).abs() <= 1e-9 * actual.abs().max(1.0);
    (!agrees).then(|| format!("the solution is worth {actual}, not {reported}"))
}

fn flaw(check: Check) -> Option<String> {
    check.failure().map(String::from)
}

fn standing(incumbent: Option<f64>, bound: f64, gap: f64) -> String {
    match incumbent {
        Some(incumbent) => {
            format!("incumbent {}  bound {}  gap {:.3}%", short(incumbent), short(bound), 100.0 * gap)
        }
        None => format!("no incumbent  bound {}", short(bound)),
    }
}

fn short(value: f64) -> String {
    number(value, 9)
}
