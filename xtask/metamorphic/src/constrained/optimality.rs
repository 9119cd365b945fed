//! The verdicts of the optimality tests and of `LagrangianRelaxation` in other units.

use optim_core::Random;
use optim_local::PointKind::{self, Inconclusive, Maximum, Minimum, Saddle};
use optim_local::{
    Error, KktSearch, LagrangianRelaxation, Matrix, Problem, Scalar, eigenvalue_test, formula,
    second_order_test, sylvester_test,
};

use crate::{CLOSURES, HONEST, MODELS, Range, Tally, Unit, Verdict};

pub(super) fn run(seed: u64, tally: &mut Tally) {
    let mut random = Random::new(seed);
    for range in Range::ALL {
        classify(seed, range, &mut random, tally);
        tally.record("LagrangianRelaxation", range, HONEST, relax(seed, range, &mut random));
        // A search is dozens of runs.
        if seed.is_multiple_of(5) {
            tally.record("KktSearch", range, MODELS, search(seed, range, &mut random));
        }
    }
}

fn natural<T: Scalar>(x: &[T], units: &[Unit]) -> Vec<T> {
    x.iter().zip(units).map(|(&x, unit)| (x - unit.offset) / unit.scale).collect()
}

fn compare(seed: u64, found: Result<PointKind, Error>, kind: PointKind) -> Verdict {
    let run = format!("seed {seed}: {found:?} for {kind:?}");
    match found {
        Ok(found) if found == kind => Verdict::Solved,
        Ok(Inconclusive) | Err(_) => Verdict::Undecided(run),
        Ok(_) => Verdict::Wrong(run),
    }
}

/// `L D Lᵀ` with a unit triangle has the signs of D, and is the Hessian of `Σ Dₖ (cosh (Lᵀz)ₖ − 1)` at 0.
fn classify(seed: u64, range: Range, random: &mut Random, tally: &mut Tally) {
    let n = 2 + random.below(3);
    let signs = [[1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]][random.below(3)];
    let d: Vec<f64> = (0..n).map(|k| signs[k % 2] * random.between(0.5, 2.0)).collect();
    let l = Matrix::from_fn(n, n, |i, k| if k < i { random.between(-0.5, 0.5) } else { f64::from(i == k) });
    let kind = if signs[0] != signs[1] {
        Saddle
    } else if signs[0] > 0.0 {
        Minimum
    } else {
        Maximum
    };
    let (units, objective) = (range.units(n, random), range.unit(random));

    let entry = |i: usize, j: usize| (0..n).map(|k| l[(i, k)] * d[k] * l[(j, k)]).sum::<f64>();
    let hessian =
        Matrix::from_fn(n, n, |i, j| objective.scale * entry(i, j) / (units[i].scale * units[j].scale));
    let x: Vec<f64> = units.iter().map(|unit| unit.offset).collect();
    fn value<T: Scalar>(z: &[T], l: &Matrix, d: &[f64]) -> T {
        let term = |k: usize| ((0..z.len()).map(|i| z[i] * l[(i, k)]).sum::<T>().cosh() - 1.0) * d[k];
        (0..z.len()).map(term).sum()
    }
    let exact = formula!(|x| value(&natural(x, &units), &l, &d) * objective.scale + objective.offset);
    let plain = |x: &[f64]| objective.apply(value(&natural(x, &units), &l, &d));
    for (test, required, found) in [
        ("eigenvalue_test", MODELS, eigenvalue_test(&hessian).map(|test| test.kind())),
        ("sylvester_test", MODELS, sylvester_test(&hessian).map(|test| test.kind())),
        ("second_order_test, formulas", MODELS, second_order_test(exact, &x).map(|test| test.kind())),
        ("second_order_test, closures", CLOSURES, second_order_test(plain, &x).map(|test| test.kind())),
    ] {
        tally.record(test, range, required, compare(seed, found, kind));
    }
}

/// `z₀ + z₁` on the disc `|z|² ≤ 2` has a minimum at (−1, −1), and a maximum with a negative μ at (1, 1).
fn search(seed: u64, range: Range, random: &mut Random) -> Verdict {
    let (units, [objective, row]) = (range.units(2, random), [range.unit(random), range.unit(random)]);
    let sum = formula!(|x| natural(x, &units).into_iter().sum::<Real>() * objective.scale + objective.offset);
    let disc =
        formula!(|x| natural(x, &units).into_iter().map(|z| z * z).sum::<Real>() * row.scale + row.offset);
    let mut problem = Problem::minimize(sum).at_most(disc, row.apply(2.0));
    let region = units.iter().map(|unit| unit.apply(-2.0)..=unit.apply(2.0));
    let Ok(found) = KktSearch::new().starts(12).seed(seed).solve(&mut problem, region) else {
        return Verdict::Undecided(format!("seed {seed}: an error"));
    };
    let run = format!("seed {seed}:\n{found}");
    let mut kinds = Vec::new();
    for candidate in &found {
        let z = natural(candidate.x(), &units);
        let (at, kind) = if z[0] < 0.0 { (-1.0, Minimum) } else { (1.0, Maximum) };
        let is_right = z.iter().all(|z| (z - at).abs() < 1e-4)
            && candidate.is_kkt_point() == (kind == Minimum)
            && [kind, Inconclusive].contains(&candidate.kind());
        if !is_right {
            return Verdict::Wrong(run);
        }
        kinds.push(candidate.kind());
    }
    if kinds == [Minimum, Maximum] { Verdict::Solved } else { Verdict::Undecided(run) }
}

/// An assignment of three jobs, against all six ways to make it. A feasible value that is not the least is
/// supplied, which must not pass for optimal.
fn relax(seed: u64, range: Range, random: &mut Random) -> Verdict {
    let costs: [[f64; 3]; 3] = [(); 3].map(|()| [(); 3].map(|()| random.unit()));
    let ways = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    let mut totals = ways.map(|jobs| (0..3).map(|worker| costs[worker][jobs[worker]]).sum::<f64>());
    totals.sort_by(f64::total_cmp);
    let (objective, row) = (range.unit(random), range.factor(random));
    let solver = LagrangianRelaxation::new().known_objective(objective.apply(totals[1]));
    let found = solver.minimize(vec![row..=row; 3], |prices, done| {
        let mut total = 0.0;
        for own in &costs {
            let priced = |job: usize| objective.scale * own[job] + prices[job] * row;
            let job = (0..3).fold(0, |best, job| if priced(job) < priced(best) { job } else { best });
            done[job] += row;
            total += own[job];
        }
        objective.apply(total)
    });
    let claimed = found.ok().filter(|found| found.is_optimal()).and_then(|found| found.objective());
    let run = format!("seed {seed}: {:?} for {}", claimed.map(|value| objective.undo(value)), totals[0]);
    match claimed {
        None => Verdict::Undecided(run),
        Some(value) if objective.undo(value) <= totals[0] + 1e-6 + 200.0 * objective.rounding(3.0) => {
            Verdict::Solved
        }
        Some(_) => Verdict::Wrong(run),
    }
}
