//! Sums of squares with known minima, most from Moré, Garbow and Hillstrom (1981).

use std::f64::consts::TAU;

use optim_core::Random;
use optim_local::{LevenbergMarquardt, Scalar, VectorFunction, vector_formula};

use super::{FORMS, length, natural, seen, slack_bounds, verdict};
use crate::{Range, Tally, Unit};

/// Each problem with its start, and the minimum that is reached from near there.
const PROBLEMS: [(&str, &[f64], f64); 16] = [
    ("Rosenbrock", &[-1.2, 1.0], 0.0),
    ("Rosenbrock beside a constant", &[-1.2, 1.0], 1e4),
    ("Freudenstein-Roth", &[0.5, -2.0], 48.984_253_679_24),
    ("Beale", &[1.0, 1.0], 0.0),
    ("Jennrich-Sampson", &[0.3, 0.4], 124.362_182_355_6),
    ("helical valley", &[-1.0, 0.0, 0.0], 0.0),
    ("Box", &[0.0, 10.0, 20.0], 0.0),
    ("Powell singular", &[3.0, -1.0, 0.0, 1.0], 0.0),
    ("Wood", &[-3.0, -1.0, -3.0, -1.0], 0.0),
    ("Brown-Dennis", &[25.0, 5.0, -5.0, -1.0], 85_822.201_626_36),
    ("rank one", &[1.0, 1.0, 1.0], 90.0 / 42.0),
    ("vanishing Jacobian", &[3.0, -2.0], 5.0),
    ("saddle", &[0.0, 5.0], 1.75),
    ("maximum", &[0.0], 0.0),
    ("twin decays", &[2.0, 2.0], 0.0),
    ("plateau", &[900.0], 0.0),
];

fn residuals<T: Scalar>(name: &str, x: &[T]) -> Vec<T> {
    let over = |count: u32, spacing: f64, residual: &dyn Fn(f64) -> T| {
        (1..=count).map(|i| residual(spacing * f64::from(i))).collect()
    };
    let valley = |a: T, b: T| [(b - a * a) * 10.0, a - 1.0];
    match name {
        "Rosenbrock" => valley(x[0], x[1]).into(),
        "Rosenbrock beside a constant" => [&valley(x[0], x[1])[..], &[T::from(100.0)]].concat(),
        "Freudenstein-Roth" => vec![
            x[0] - 13.0 - ((x[1] - 5.0) * x[1] + 2.0) * x[1],
            x[0] - 29.0 + ((x[1] + 1.0) * x[1] - 14.0) * x[1],
        ],
        "Beale" => (1..).zip([1.5, 2.25, 2.625]).map(|(i, y)| x[0] * (x[1].powi(i) - 1.0) + y).collect(),
        "Jennrich-Sampson" => over(10, 1.0, &|i| (x[0] * i).exp() + (x[1] * i).exp() - 2.0 - 2.0 * i),
        "helical valley" => {
            let turns = (x[1] / x[0]).atan() / TAU + if x[0] < 0.0 { 0.5 } else { 0.0 };
            vec![(x[2] - turns * 10.0) * 10.0, (x[0].hypot(x[1]) - 1.0) * 10.0, x[2]]
        }
        "Box" => over(10, 0.1, &|t| {
            (-x[0] * t).exp() - (-x[1] * t).exp() - x[2] * ((-t).exp() - (-10.0 * t).exp())
        }),
        "Powell singular" => vec![
            x[0] + x[1] * 10.0,
            (x[2] - x[3]) * 5f64.sqrt(),
            (x[1] - x[2] * 2.0).powi(2),
            (x[0] - x[3]).powi(2) * 10f64.sqrt(),
        ],
        "Wood" => {
            let coupling = [(x[1] + x[3] - 2.0) * 10f64.sqrt(), (x[1] - x[3]) / 10f64.sqrt()];
            [valley(x[0], x[1]), [(x[3] - x[2] * x[2]) * 90f64.sqrt(), x[2] - 1.0], coupling].concat()
        }
        "Brown-Dennis" => over(20, 0.2, &|t| {
            (x[0] + x[1] * t - t.exp()).powi(2) + (x[2] + x[3] * t.sin() - t.cos()).powi(2)
        }),
        "rank one" => over(10, 1.0, &|i| (x[0] + x[1] * 2.0 + x[2] * 3.0) * i - 1.0),
        "vanishing Jacobian" => vec![x[0] * x[0] + 1.0, (x[1] - 1.0).cosh() + 1.0],
        "saddle" => vec![x[0], x[0] * x[0] - 2.0, x[1] - 1.0],
        "maximum" => vec![x[0] * x[0] - 4.0],
        "twin decays" => {
            over(9, 0.3, &|t| (-x[0] * t).exp() + (-x[1] * t).exp() - (-t).exp() - (-4.0 * t).exp())
        }
        _ => over(5, 1.0, &|t| (-x[0] * t).exp() - (-t).exp()),
    }
}

/// Whether the residuals at `x` are as short as at the minimum, but for ten roundings of each variable.
fn is_minimum(name: &str, x: &[f64], units: &[Unit], minimum: f64) -> bool {
    let here = residuals(name, x);
    let moved = |j: usize| {
        let mut near = x.to_vec();
        near[j] += 10.0 * units[j].rounding(x[j].abs().max(1.0));
        length(&residuals(name, &near).iter().zip(&here).map(|(near, here)| near - here).collect::<Vec<_>>())
    };
    length(&here) <= (1.0 + 1e-11) * minimum.sqrt() + (0..x.len()).map(moved).sum::<f64>() + 1e-14
}

pub(super) fn run(seed: u64, range: Range, tally: &mut Tally) {
    let random = &mut Random::new(seed);
    let (name, standard, minimum) = PROBLEMS[seed as usize % PROBLEMS.len()];
    let (units, factor) = (&range.units(standard.len(), random), range.factor(random));
    let nudge = [0.0, 0.1][random.below(2)];
    // Towards 0, since Beale's start lies on the ridge that bounds the basin of its minimum.
    let near: Vec<f64> = standard.iter().map(|x| x * (1.0 - nudge * random.unit())).collect();
    let start = match random.below(4) {
        guess @ (0 | 1) if name == "rank one" => vec![guess as f64; near.len()],
        _ => seen(&near, units),
    };
    let solver =
        LevenbergMarquardt::new().bounds(slack_bounds([&start, &seen(standard, units)], units, random));
    let mut exact = vector_formula!(|x| residuals(name, &natural(x, units)).into_iter().map(|r| r * factor));
    let by_formula = solver.minimize(exact, &start);
    let closure = |x: &[f64]| {
        let mut values = Vec::new();
        exact.values(x, &mut values).map(|()| values)
    };
    for (best, (form, required)) in [by_formula, solver.minimize(closure, &start)].into_iter().zip(FORMS) {
        let best = best.expect("the input is valid");
        let x = natural(best.x(), units);
        let describe = || {
            let (status, squares) = (best.status(), best.objective() / factor / factor);
            format!("seed {seed}, {name}: {status:?} with {squares:e} at {x:?}")
        };
        let verdict = verdict(best.converged(), is_minimum(name, &x, units, minimum), describe);
        tally.record(&format!("LevenbergMarquardt, {form}"), range, required, verdict);
    }
}
