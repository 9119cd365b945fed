//! Rows and worked examples: gradient descent, steepest descent, Newton and Barzilai-Borwein.

use optim_local::test_functions::schaffer;
use optim_local::{
    BarzilaiBorwein, Error, GradientDescent, LineSearch, Newton, Objective, Solution, SteepestDescent, Trace,
    formula,
};

use super::{Computed, Example, Row, numbers};
use crate::Failure;

pub(super) const ROWS: &[Row] = &[
    ("descent-parabola", || Ok(numbers(iterates(&on_a_power(2, 0.1, 4)?)?))),
    ("descent-bowl", descent_bowl),
    ("descent-deadlock", || Ok(numbers(iterates(&on_a_power(2, 1.0, 4)?)?))),
    ("descent-diverges", || Ok(numbers(iterates(&on_a_power(4, 1.0, 3)?)?))),
    ("descent-diverges-fourth", || Ok(numbers(iterates(&on_a_power(4, 1.0, 4)?)?.into_iter().skip(3)))),
    ("descent-rates", descent_rates),
    ("steepest-grid", || Ok(numbers(iterates(&steepest_until_rise(3)?)?))),
    ("steepest-right-angles", right_angles),
    ("steepest-full-grid", || {
        Ok(numbers(iterates(&steepest(LineSearch::grid(100), 2.0, 3).minimize(bowl(), &START)?)?))
    }),
    ("steepest-exact-step", exact_step),
    ("newton-vertex", || newton_step(formula!(|x| 2.0 * x[0] * x[0] - 3.0 * x[0] + 1.0), &[10.0])),
    ("newton-bowl", || newton_step(bowl(), &START)),
    ("barzilai-borwein-1", || step_sizes_and_point(&first_barzilai_borwein()?)),
    ("barzilai-borwein-2", || step_sizes_and_point(&second_barzilai_borwein()?)),
    ("schaffer-values", || Ok(numbers([schaffer(&[0.0, 0.0]), schaffer(&START)]))),
    ("schaffer-descent-trapped", || last_value(&descent(0.02, 30_000).minimize(exact_schaffer(), &START)?)),
    ("schaffer-steepest-trapped", || {
        last_value(
            &steepest(LineSearch::grid_until_rise(1000), 5.0, 30_000).minimize(exact_schaffer(), &START)?,
        )
    }),
];

pub(super) const EXAMPLES: &[Example] = &[
    ("descent-bowl-table", || table(&descent(0.1, 10).minimize(bowl(), &START)?)),
    ("steepest-grid-table", || table(&steepest_until_rise(4)?)),
    // Later rows of this run are rounding noise, which differs between platforms.
    ("barzilai-borwein-table", || {
        table(
            &barzilai_borwein(&[50.0, -40.0])
                .max_iterations(7)
                .minimize(second_quadratic(), &[50.0, -40.0])?,
        )
    }),
];

const START: [f64; 2] = [3.0, 4.0];

fn bowl() -> impl Objective {
    formula!(|x| x[0] * x[0] / 8.0 + x[1] * x[1])
}

fn exact_schaffer() -> impl Objective {
    formula!(|x| {
        let (a, b) = (x[0] * x[0], x[1] * x[1]);
        0.5 + ((a - b).sin().powi(2) - 0.5) / (1.0 + 0.001 * (a + b)).powi(2)
    })
}

// A gradient tolerance of 0 turns the default test off, so that only the stated rule stops a run.

fn descent(rate: f64, steps: usize) -> GradientDescent {
    GradientDescent::new().learning_rate(rate).max_iterations(steps).gradient_tolerance(0.0).trace(true)
}

fn steepest(search: LineSearch, max_step: f64, steps: usize) -> SteepestDescent {
    SteepestDescent::new()
        .line_search(search)
        .max_step(max_step)
        .max_iterations(steps)
        .gradient_tolerance(0.0)
        .trace(true)
}

fn barzilai_borwein(start: &[f64; 2]) -> BarzilaiBorwein {
    let previous = start.map(|x| 0.9 * x - 0.1);
    BarzilaiBorwein::new().previous_point(&previous).step_tolerance(1e-8).gradient_tolerance(0.0).trace(true)
}

fn trace(run: &Solution) -> Result<&Trace, Failure> {
    Ok(run.trace().ok_or("the run kept no trace")?)
}

/// The coordinates of every point after the start.
fn iterates(run: &Solution) -> Result<Vec<f64>, Failure> {
    Ok(trace(run)?.points().skip(1).flatten().copied().collect())
}

fn step_sizes(run: &Solution) -> Result<&[f64], Failure> {
    Ok(&trace(run)?.column("step size").ok_or("the trace has no step sizes")?[1..])
}

fn last_value(run: &Solution) -> Computed {
    Ok(numbers(trace(run)?.objectives().last().copied()))
}

fn table(run: &Solution) -> Result<String, Failure> {
    Ok(trace(run)?.table().digits(4).to_string())
}

fn on_a_power(power: i32, rate: f64, steps: usize) -> Result<Solution, Error> {
    descent(rate, steps).minimize(formula!(|x| x[0].powi(power)), &[1.0])
}

fn descent_bowl() -> Computed {
    let run = descent(0.1, 100).minimize(bowl(), &START)?;
    Ok(numbers(trace(&run)?.objectives().iter().copied().step_by(100)))
}

fn descent_rates() -> Computed {
    let runs =
        [0.1, 0.4, 0.8].map(|rate| Ok(descent(rate, 100).minimize(bowl(), &START)?.objective().log10()));
    Ok(numbers(runs.into_iter().collect::<Result<Vec<_>, Error>>()?))
}

fn steepest_until_rise(steps: usize) -> Result<Solution, Error> {
    steepest(LineSearch::grid_until_rise(1000), 5.0, steps).minimize(bowl(), &START)
}

fn right_angles() -> Computed {
    let run = steepest_until_rise(4)?;
    let points: Vec<&[f64]> = trace(&run)?.points().collect();
    Ok(numbers(points.windows(3).map(|p| {
        let [u, v] = [0, 1].map(|k| [p[k + 1][0] - p[k][0], p[k + 1][1] - p[k][1]]);
        (u[0] * v[1] - u[1] * v[0]).abs().atan2(u[0] * v[0] + u[1] * v[1]).to_degrees()
    })))
}

fn exact_step() -> Computed {
    let mut steps = Vec::new();
    for search in [LineSearch::golden_section(), LineSearch::fibonacci(), LineSearch::bisection()] {
        let run =
            steepest(search, 2.0, 1).minimize(formula!(|x| x[0] * x[0] + x[1] * x[1] / 2.0), &[1.0, 2.0])?;
        steps.extend_from_slice(step_sizes(&run)?);
    }
    Ok(numbers(steps))
}

fn newton_step(objective: impl Objective, start: &[f64]) -> Computed {
    Ok(numbers(iterates(
        &Newton::new().ridge(1e-3, 1e-3).max_iterations(1).trace(true).minimize(objective, start)?,
    )?))
}

fn first_barzilai_borwein() -> Result<Solution, Error> {
    let start = [-50.0, 40.0];
    barzilai_borwein(&start)
        .minimize(formula!(|x| (x[0] - 25.0).powi(2) + 13.0 * (x[1] + 10.0).powi(2)), &start)
}

fn second_quadratic() -> impl Objective {
    formula!(|x| 0.5 * (10.0 * x[0] * x[0] + 20.0 * x[1] * x[1]) - x[0] - x[1])
}

fn second_barzilai_borwein() -> Result<Solution, Error> {
    let start = [50.0, -40.0];
    barzilai_borwein(&start).minimize(second_quadratic(), &start)
}

fn step_sizes_and_point(run: &Solution) -> Computed {
    Ok(numbers(step_sizes(run)?.iter().chain(run.x()).copied()))
}
