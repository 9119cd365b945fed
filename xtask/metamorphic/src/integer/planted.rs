//! Programs of 2 to 6 variables built around a known point, with equalities and with coefficients of two digits
//! from 1e-3 to 1e6. No deduction may lose the point.

use optim_core::{Random, Status};
use optim_discrete::plumbing::solve_with_debug_solution;

use super::program::{Column, Program, Row, solver, whole};
use crate::{Range, Tally, Verdict};

const REQUIRED: f64 = 0.995;

pub(super) fn run(number: u64, tally: &mut Tally) {
    let (program, point) = planted(&mut Random::new(number));
    let mut record = |name: &str, solver| {
        tally.record(name, Range::Moderate, REQUIRED, judge(&program, &point, &solver, number));
    };
    record("planted", solver());
    match number % 16 {
        0 => record("planted, no presolve", solver().presolve(false)),
        1 => record("planted, no heuristics", solver().heuristics(false)),
        _ => {}
    }
}

fn judge(program: &Program, point: &[f64], solver: &optim_discrete::BranchAndCut, number: u64) -> Verdict {
    let describe = |what: &str| format!("program {number}: {what}; {point:?} solves {program:?}");
    let (outcome, culprit) = match solve_with_debug_solution(solver, &program.to_model(), point) {
        Ok(result) => result,
        Err(error) => return Verdict::Wrong(describe(&error.to_string())),
    };
    let known = program.objective(point);
    let is_worse = |objective: f64| objective > known + 1e-6 * known.abs().max(1.0);
    let fault = match (outcome.status(), outcome.best()) {
        (Status::Infeasible | Status::Unbounded, _) => Some(outcome.status().to_string()),
        (_, Some(best)) if !is_feasible(program, best.x()) => Some(format!("{:?} is infeasible", best.x())),
        (Status::Optimal, Some(best)) if is_worse(program.objective(best.x())) => {
            Some(format!("optimal at {}, not {known}", best.objective()))
        }
        _ => is_worse(outcome.bound()).then(|| format!("a bound of {}, not {known}", outcome.bound())),
    };
    match (fault, culprit) {
        (Some(fault), _) => Verdict::Wrong(describe(&format!("{fault}, by {culprit:?}"))),
        (None, Some(rule)) => Verdict::Wrong(describe(&format!("lost by {rule}"))),
        (None, None) if outcome.is_optimal() => Verdict::Solved,
        (None, None) => Verdict::Undecided(describe(&outcome.status().to_string())),
    }
}

/// No row is missed by more than rounding and a move of 1e-6 in its lightest variable.
fn is_feasible(program: &Program, x: &[f64]) -> bool {
    let holds = |row: &Row| {
        let lightest =
            row.coefficients.iter().filter(|a| **a != 0.0).fold(1.0, |least, a| a.abs().min(least));
        row.violation(x) <= 1e-6 * lightest + 16.0 * f64::EPSILON * row.size(x)
    };
    program.rows.iter().all(holds) && program.columns.iter().zip(x).all(|(column, &x)| column.allows(x, 0.0))
}

/// How the right-hand sides were written.
#[derive(Clone, Copy, PartialEq)]
enum Sides {
    ExactDecimals,
    /// Summed in floating point, at a point of short decimals.
    Computed,
    /// The same at a point of arbitrary numbers.
    ComputedAtAnyPoint,
}

fn planted(random: &mut Random) -> (Program, Vec<f64>) {
    let width = 2 + random.below(5);
    let sides = [Sides::ExactDecimals, Sides::Computed, Sides::ComputedAtAnyPoint][random.below(3)];
    let (largest, has_fractions) = ([9, 9, 99][random.below(3)], random.chance(0.4));
    let (bounds, share_of_integers) = (random.below(8), [0.3, 0.5, 0.8][random.below(3)]);
    let (mut program, mut point) = (Program::default(), Vec::new());
    let surely_integer = random.below(width);
    for j in 0..width {
        let is_integer = j == surely_integer || random.chance(share_of_integers);
        let fraction = match sides {
            _ if is_integer => 0.0,
            Sides::ComputedAtAnyPoint => random.unit(),
            _ if has_fractions => whole(random, 0, 99) / 100.0,
            _ => 0.0,
        };
        let value = whole(random, 0, largest) + fraction;
        let cost = whole(random, -9, 9);
        let (cost, lower, upper) = match bounds {
            0 => (cost, -100.0, 100.0),
            1 if !is_integer => (cost.abs(), 0.0, f64::INFINITY),
            2 if !is_integer => (cost.abs(), 0.0, 10f64.powf(whole(random, 4, 30))),
            3 => (cost, value.floor() - whole(random, 0, 2), value.ceil() + whole(random, 0, 2)),
            _ => (cost, 0.0, 100.0),
        };
        program.columns.push(Column { cost, lower, upper, is_integer });
        point.push(value);
    }
    for i in 0..1 + random.below(width) {
        program.rows.push(row_through(&point, i == 0 || random.chance(0.4), sides, random));
    }
    (program, point)
}

fn row_through(point: &[f64], is_equality: bool, sides: Sides, random: &mut Random) -> Row {
    // In units of 1e-4, so that sums are exact.
    let mut coefficient = || match random.chance(0.8) {
        true => {
            (whole(random, 10, 99) as i128 * 10i128.pow(random.below(9) as u32)) * [1, -1][random.below(2)]
        }
        false => 0,
    };
    let exact: Vec<i128> = point.iter().map(|_| coefficient()).collect();
    let decimal = |digits: i128, exponent: i32| format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN);
    let mut row =
        Row { coefficients: exact.iter().map(|&a| decimal(a, -4)).collect(), lower: 0.0, upper: 0.0 };
    let side = match sides {
        Sides::ExactDecimals => {
            decimal(exact.iter().zip(point).map(|(a, x)| a * (100.0 * x).round() as i128).sum(), -6)
        }
        _ => row.activity(point),
    };
    let slack = if random.chance(0.5) { 0.0 } else { whole(random, 1, 9) };
    (row.lower, row.upper) = match random.chance(0.5) {
        _ if is_equality => (side, side),
        true => (side - slack, f64::INFINITY),
        false => (f64::NEG_INFINITY, side + slack),
    };
    row
}
