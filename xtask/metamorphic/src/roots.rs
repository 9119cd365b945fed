//! Systems of equations F(x) = F(root), with a planted root that is the only one within reach of the start.

use optim_core::Random;
use optim_local::{LevenbergMarquardt, NewtonRaphson, Scalar, VectorFunction, vector_formula};

use crate::fitting::{FORMS, natural, seen, single, slack_bounds, verdict};
use crate::{Area, Range, Seeds, Tally, Unit};

pub(crate) const AREA: Area = Area { name: "roots", quick: 60, long: 5000, run };

/// Each system with its root and a start.
const SYSTEMS: [(&str, &[f64], &[f64]); 14] = [
    ("linear", &[1.0, -2.0, 0.0, 3.0], &[0.0; 4]),
    ("monotone", &[1.0, -2.0, 0.0, 3.0, 0.5], &[-3.0, 2.0, 1.0, 0.0, 3.0]),
    ("Rosenbrock", &[1.0, 1.0], &[-1.2, 1.0]),
    ("Rosenbrock", &[1.0, 1.0], &[0.0, 0.0]),
    ("circle and line", &[3.0, 4.0], &[1.0, 1.0]),
    ("arctangents", &[1.0, -1.0], &[12.0, 5.0]),
    ("steep", &[0.7, 2.0], &[40.0, 0.0]),
    ("Broyden tridiagonal", &[-0.6, -0.7, -0.7, -0.7, -0.6, -0.4], &[-1.0; 6]),
    ("Powell singular", &[0.0; 4], &[3.0, -1.0, 0.0, 1.0]),
    ("double", &[2.0, 1.0], &[5.0, 3.0]),
    ("zero component", &[0.0, 1.5], &[0.3, 1.0]),
    ("overdetermined", &[1.5, 0.5], &[1.0, 1.0]),
    ("solubility", &[0.1, 1e-29], &[1.0, 1.0]),
    ("acid", &[1e-3, 1e-11, 1e-3], &[0.1, 0.1, 0.1]),
];

/// The roundings of the variables, times the system's condition, that an answer may be off by.
const ROUNDINGS: f64 = 200.0;

fn system<T: Scalar>(name: &str, x: &[T]) -> Vec<T> {
    let at = |i: usize| x.get(i).copied().unwrap_or(T::ZERO);
    let each = |equation: &dyn Fn(usize) -> T| (0..x.len()).map(equation).collect();
    let coupled = |i: usize| (0..x.len()).map(|j| x[j] / (1 + i.abs_diff(j)) as f64).sum::<T>();
    match name {
        "linear" => each(&coupled),
        "monotone" => each(&|i| coupled(i) + x[i].sinh()),
        "Rosenbrock" => vec![x[1] - x[0] * x[0], x[0]],
        "circle and line" => vec![x[0].hypot(x[1]), x[1] - x[0]],
        "arctangents" => vec![(x[0] + x[1]).atan(), (x[0] - x[1] - 2.0).atan()],
        "steep" => vec![x[0].exp() + x[1], x[1] - x[0]],
        // With |x| for −x, which leaves it one root.
        "Broyden tridiagonal" => {
            each(&|i| (x[i].abs() * 2.0 + 3.0) * x[i] - at(i.wrapping_sub(1)) - at(i + 1) * 2.0)
        }
        "Powell singular" => {
            vec![x[0] + x[1] * 10.0, x[2] - x[3], (x[1] - x[2] * 2.0).powi(2), (x[0] - x[3]).powi(2)]
        }
        "double" => vec![(x[0] - 2.0).powi(2), x[0] + x[1].powi(3) + x[1]],
        "zero component" => vec![x[0] + x[1].powi(3), x[0].sin() + x[0] * x[1]],
        "overdetermined" => vec![x[0] * x[0] + x[1], x[0] - x[1], x[0] * x[1].exp()],
        "solubility" => vec![x[0] * x[1], x[0] - x[1]],
        _ => vec![x[0] * x[1], x[0] * x[2], x[0] - x[1] - x[2]],
    }
}

fn run(seeds: Seeds, tally: &mut Tally) {
    for seed in seeds {
        Range::ALL.into_iter().for_each(|range| solve(seed, range, tally));
    }
}

fn solve(seed: u64, range: Range, tally: &mut Tally) {
    let random = &mut Random::new(seed);
    let (name, root, standard) = SYSTEMS[seed as usize % SYSTEMS.len()];
    // Concentrations are positive, each is wanted to its own digits, and an offset would round them away.
    let concentrations = matches!(name, "solubility" | "acid");
    let in_f32 = !concentrations && random.chance(0.2);
    let mut units = range.units(root.len(), random);
    if concentrations {
        units.iter_mut().for_each(|unit| unit.offset = 0.0);
    }
    let (units, sides) = (&units, system(name, root));
    let factors: Vec<f64> = sides.iter().map(|_| range.factor(random)).collect();
    let nudge = [0.0, 0.1][random.below(2)];
    let near: Vec<f64> = standard.iter().map(|x| x * (1.0 + nudge * random.between(-1.0, 1.0))).collect();
    let start = match random.below(3) {
        guess @ (0 | 1) if name == "linear" => vec![guess as f64; near.len()],
        _ => seen(&near, units),
    };
    let mut bounds = slack_bounds([&start, &seen(root, units)], units, random);
    if concentrations {
        bounds.iter_mut().for_each(|range| *range = 0.0..=*range.end());
    }
    let mut exact = vector_formula!(|x| {
        let round = |x: Real| if in_f32 { single(x) } else { x };
        let x: Vec<Real> = natural(x, units).into_iter().map(round).collect();
        let (sides, factors) = (&sides, &factors);
        system(name, &x).into_iter().enumerate().map(move |(i, value)| (round(value) - sides[i]) * factors[i])
    });
    let closure = move |x: &[f64]| {
        let mut values = Vec::new();
        exact.values(x, &mut values).map(|()| values)
    };
    let precision = if in_f32 { f32::EPSILON.into() } else { f64::EPSILON };
    let coarsest = units.iter().map(|unit: &Unit| unit.rounding(1.0)).fold(precision, f64::max);
    let allowed = |j: usize| ROUNDINGS * coarsest * if concentrations { root[j] } else { 1.0 };
    let (newton, marquardt) =
        (NewtonRaphson::new().bounds(bounds.clone()), LevenbergMarquardt::new().bounds(bounds));
    let mut runs = vec![
        ("NewtonRaphson", FORMS[0], newton.solve(exact, &start)),
        ("NewtonRaphson", FORMS[1], newton.solve(closure, &start)),
    ];
    // The root is also the least sum of squares, whatever the rows' factors.
    if !in_f32 {
        runs.push(("LevenbergMarquardt", FORMS[0], marquardt.minimize(exact, &start)));
        runs.push(("LevenbergMarquardt", FORMS[1], marquardt.minimize(closure, &start)));
    }
    for (solver, (form, required), found) in runs {
        let found = found.expect("the input is valid");
        let x = natural(found.x(), units);
        let right = (0..x.len()).all(|j| (x[j] - root[j]).abs() <= allowed(j));
        let describe = || format!("seed {seed}, {name}: {:?} at {x:?}", found.status());
        let solver = format!("{solver}, {form}{}", if in_f32 { " in f32" } else { "" });
        tally.record(&solver, range, required, verdict(found.converged(), right, describe));
    }
}
