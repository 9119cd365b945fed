//! Solves an `.nl` model to a local optimum, and measures the answer apart from the solver.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use optim_core::plumbing::{Cell, invalid, number, table};
use optim_core::{Error, Objective, Status, Trace, VectorFunction};
use optim_local::{ConstrainedSolution, NonlinearSolver};
use optim_lp::plumbing::quoted;

use crate::answer::{Answer, Number, Residuals};
use crate::nl::NlModel;
use crate::options::Options;
use crate::watch::Watch;

/// A solution may break a constraint by this much.
const FEASIBILITY: f64 = 1e-6;
/// The variables that the text lists, as for a linear model.
const LISTED: usize = 20;

pub fn solve(model: &NlModel, options: Options, watch: &mut Watch) -> Result<Answer, Error> {
    let started = Instant::now();
    let mut problem = model.problem()?;
    if let Some(owner) = empty_range(model) {
        let text = format!("infeasible: the lower bound of {owner} is above its upper bound");
        return Ok(Answer { text, ..Answer::new(Status::Infeasible, model.sense(), Duration::ZERO) });
    }
    if model.start().is_empty() {
        return Err(invalid("the model has no variables"));
    }
    let mut solver =
        options.limited(NonlinearSolver::new(), NonlinearSolver::time_limit).trace(options.trace);
    // Zeros are what a modelling tool writes before any solve, and are no sign of a warm start.
    if let Some(duals) = model.duals().filter(|duals| duals.iter().any(|&dual| dual != 0.0)) {
        solver = solver.shadow_prices(duals);
    }
    let solution = solver.solve_with(&mut problem, model.start(), |p| {
        watch.observe(p.elapsed(), || {
            format!("iteration {}  objective {}", p.iterations(), number(p.objective(), 9))
        })
    })?;
    let elapsed = started.elapsed();

    let residuals = residuals(model, solution.x(), solution.shadow_prices())?;
    let mut answer = Answer {
        iterations: Some(solution.iterations()),
        trace: solution.trace().map(iterations),
        residuals: Some(residuals),
        text: text(model, &solution),
        flaw: (solution.converged() && !(residuals.violation <= FEASIBILITY))
            .then(|| format!("a constraint is broken by {:.1e}", residuals.violation)),
        ..Answer::new(solution.status(), model.sense(), elapsed)
    };
    if (solution.converged() || solution.is_feasible()) && solution.status() != Status::Unbounded {
        answer.objective = Number::finite(solution.objective());
        answer.values = solution.x().iter().enumerate().map(|(j, &x)| (model.variable_name(j), x)).collect();
        answer.duals = solution.shadow_prices().to_vec();
    }
    Ok(answer)
}

fn empty_range(model: &NlModel) -> Option<String> {
    let first = |ranges: &[RangeInclusive<f64>]| ranges.iter().position(RangeInclusive::is_empty);
    let variable = first(model.bounds()).map(|j| format!("variable {}", quoted(&model.variable_name(j))));
    variable.or_else(|| {
        first(model.ranges()).map(|i| format!("constraint {}", quoted(&model.constraint_name(i))))
    })
}

/// With shadow prices y, the reduced costs are z = ∇f − Jᵀy. At a KKT point each y and z is 0, or pushes against a
/// limit that is reached.
fn residuals(model: &NlModel, x: &[f64], prices: &[f64]) -> Result<Residuals, Error> {
    let (mut gradient, mut rows, mut pull) = (vec![0.0; x.len()], Vec::new(), vec![0.0; x.len()]);
    model.objective()?.value_and_gradient(x, &mut gradient)?;
    if !prices.is_empty() {
        let mut constraints = model.constraints()?;
        constraints.values(x, &mut rows)?;
        constraints.weighted_gradient(x, prices, &mut pull)?;
    }
    let scale = gradient.iter().fold(1.0, |scale, slope| slope.abs().max(scale));
    let reduced_costs = gradient.iter().zip(&pull).map(|(slope, pull)| slope - pull);
    let multipliers = prices.iter().copied().chain(reduced_costs);
    let worse = |a: f64, b: f64| if a.is_nan() || a > b { a } else { b };
    let mut residuals = Residuals { violation: 0.0, first_order: 0.0 };
    for ((&value, range), multiplier) in
        rows.iter().chain(x).zip(model.ranges().iter().chain(model.bounds())).zip(multipliers)
    {
        let (above, below) = (value - range.start(), range.end() - value);
        let slack = if model.sense().sign() * multiplier > 0.0 { above } else { below };
        residuals.violation = worse(residuals.violation, -above.min(below));
        residuals.first_order =
            worse(residuals.first_order, multiplier.abs() * slack.clamp(0.0, 1.0) / scale);
    }
    residuals.violation += 0.0;
    Ok(residuals)
}

/// The solver's own table has a column for every variable.
fn iterations(trace: &Trace) -> String {
    // The objective comes first, and with more digits.
    let names = || trace.column_names().filter(|name| !matches!(*name, "objective" | "best"));
    let columns: Vec<&[f64]> = names().filter_map(|name| trace.column(name)).collect();
    let row = |k: usize| {
        let figures = columns.iter().map(move |column| Cell::from(number(column[k], 3)));
        [k.into(), number(trace.objectives()[k], 10).into()].into_iter().chain(figures).collect()
    };
    let headers = ["iteration", "objective"].into_iter().chain(names());
    table(headers, (0..trace.len()).map(row)).to_string().trim_end().to_owned()
}

fn text(model: &NlModel, solution: &ConstrainedSolution) -> String {
    let (objective, violation) = (number(solution.objective(), 9), solution.residuals().primal_feasibility());
    let meaning = match solution.status() {
        Status::Converged => format!("converged to a local optimum: objective {objective}"),
        Status::Infeasible => format!(
            "locally infeasible: no point near this one breaks a constraint by less than {}",
            number(violation, 3)
        ),
        status if solution.is_feasible() => format!("{status}: objective {objective}"),
        status => format!(
            "{status}: no feasible point was found, and this one breaks a constraint by {}",
            number(violation, 3)
        ),
    };
    let row = |(j, &x): (usize, &f64)| vec![model.variable_name(j).into(), x.into()];
    let values =
        table(["variable", "value"], solution.x().iter().enumerate().take(LISTED).map(row)).digits(9);
    let mut text = format!("{meaning}\n{}\n", values.to_string().trim_end());
    if let more @ 1.. = solution.x().len().saturating_sub(LISTED) {
        text += &format!("{more} more variables are printed with --json\n");
    }
    text + &format!("{} iterations, {:.3} s", solution.iterations(), solution.elapsed().as_secs_f64())
}
