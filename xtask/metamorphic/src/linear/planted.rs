//! Programs built around a feasible point, with two-digit coefficients from 10⁻³ to 10⁶ that no scaling brings together.

use optim_core::Random;
use optim_lp::Status;

use super::Solver;
use super::program::{Claim, Frame, Interval, Program, absolute_dot, dot, gram};
use crate::{Range, Tally, Verdict, slack_bound};

/// The share that must end with an answer.
const DECIDED: f64 = 0.995;
/// The error allowed in the objective, relative to it or to 1, and in a row beyond its rounding.
const TOLERANCE: f64 = 1e-6;

pub(crate) fn try_solvers(solvers: &[Solver], is_quadratic: bool, seed: u64, tally: &mut Tally) {
    let (program, point) = planted(is_quadratic, &mut Random::new(!seed));
    let model = program.model(&Frame::natural(&program));
    for (name, solve) in solvers {
        let verdict = match solve(&model) {
            Ok(outcome) => judge(&program, &point, outcome.into(), seed),
            Err(error) => Verdict::Wrong(format!("seed {seed}: {error}")),
        };
        tally.record(&format!("{name}, planted"), Range::Moderate, DECIDED, verdict);
    }
}

fn judge(program: &Program, point: &[f64], claim: Claim, seed: u64) -> Verdict {
    let planted = program.objective(point);
    let fault = match (claim.status, claim.point) {
        (Status::Optimal, Some((x, value))) => {
            let is_violated = |(row, &(lower, upper)): (&Vec<f64>, &Interval)| {
                (lower - dot(row, &x)).max(dot(row, &x) - upper) > TOLERANCE + 1e-14 * absolute_dot(row, &x)
            };
            let rounding = 1e-15 * program.objective_size(point);
            if program.rows.iter().zip(&program.sides).any(is_violated) {
                format!("{x:?} is not feasible")
            } else if !(value <= planted + TOLERANCE * planted.abs().max(1.0) + rounding) {
                format!("the optimum {value} is worse than {planted}")
            } else {
                return Verdict::Solved;
            }
        }
        (Status::Infeasible | Status::Unbounded, _) => claim.status.to_string(),
        (status, _) => return Verdict::Undecided(format!("seed {seed}: {status}")),
    };
    Verdict::Wrong(format!("seed {seed}: {fault}"))
}

/// Two digits and a sign, in units of 10⁻⁴.
fn coefficient(random: &mut Random) -> f64 {
    ((10 + random.below(90)) * 10usize.pow(random.below(9) as u32)) as f64 * [1.0, -1.0][random.below(2)]
}

/// A program and a feasible point of it. Each cost pushes its variable towards a bound, so there is an optimum.
fn planted(is_quadratic: bool, random: &mut Random) -> (Program, Vec<f64>) {
    let n = 2 + random.below(5);
    // In hundredths, which makes every activity a whole number of millionths.
    let step = [100, 100, 1][random.below(3)];
    let hundredths: Vec<_> = (0..n).map(|_| (random.below(1000 / step + 1) * step) as f64).collect();
    let point: Vec<_> = hundredths.iter().map(|x| x / 100.0).collect();
    let (is_decimal, varies_bounds, has_wide_costs) =
        (random.chance(0.5), random.chance(0.5), random.chance(0.25));
    let (mut rows, mut sides) = (Vec::new(), Vec::new());
    for _ in 0..1 + random.below(n + 1) {
        let units: Vec<_> =
            (0..n).map(|_| if random.chance(0.7) { coefficient(random) } else { 0.0 }).collect();
        let row: Vec<_> = units.iter().map(|a| a / 1e4).collect();
        let activity = if is_decimal { dot(&units, &hundredths) / 1e6 } else { dot(&row, &point) };
        let slack = if random.chance(0.6) { 0.0 } else { coefficient(random).abs() / 1e4 };
        sides.push(match random.below(4) {
            0 => (activity - slack, f64::INFINITY),
            1 => (f64::NEG_INFINITY, activity + slack),
            _ => (activity, activity),
        });
        rows.push(row);
    }
    let mut entry =
        |is_wide: bool| if is_wide { coefficient(random) / 1e4 } else { random.below(19) as f64 - 9.0 };
    let cost: Vec<_> = (0..n).map(|_| entry(has_wide_costs)).collect();
    let factors: Vec<Vec<_>> = (0..n).map(|_| (0..n).map(|_| entry(false)).collect()).collect();
    let mut hessian = gram(&factors[..if is_quadratic { 1 + random.below(n) } else { 0 }], n);
    if is_quadratic && has_wide_costs {
        let weights: Vec<_> = (0..n).map(|_| (coefficient(random).abs() / 1e4).sqrt()).collect();
        (0..n).for_each(|i| (0..n).for_each(|j| hessian[i][j] *= weights[i] * weights[j]));
    }
    let mut bounds = vec![(0.0, 100.0); n];
    for j in (0..n).filter(|_| varies_bounds) {
        let mut room = |may_be_open: bool| match random.below(6) {
            0 => 0.0,
            1 | 2 if may_be_open => [f64::INFINITY, slack_bound(10.0, random)][random.below(2)],
            _ => 10f64.powi(random.below(4) as i32),
        };
        bounds[j] = (point[j] - room(cost[j] <= 0.0), point[j] + room(cost[j] >= 0.0));
    }
    (Program { cost, hessian, bounds, rows, sides }, point)
}
