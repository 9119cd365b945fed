//! Timed races, in which a contender counts only if its answer passes the common test.

use std::hint::black_box;

use harness::{Arguments, Cell, Failure, race, table, timed, titled};

use crate::contenders::{Contender, GRADIENT_TOLERANCE, LBFGS, NELDER_MEAD, TARGET};
use crate::problems::Problem;

/// Seconds for one run and its evaluations, for each contender that ran and succeeded.
type Results = Vec<Option<(f64, usize)>>;

/// A run of this many seconds is timed once.
const LONG: f64 = 2.0;

fn contest(
    contenders: &[Contender],
    runs: impl Fn(usize) -> bool,
    problem: &Problem,
    solved: impl Fn(&[f64]) -> bool,
) -> Results {
    let first_run = |(index, (_, run)): (usize, &Contender)| {
        problem.evaluations.set(0);
        let (x, seconds) = timed(|| runs(index).then(|| run(problem)).flatten());
        let evaluations = problem.evaluations.get();
        solved(&x?).then_some((seconds, evaluations))
    };
    let mut results: Results = contenders.iter().enumerate().map(first_run).collect();
    let slowest = results.iter().flatten().map(|(seconds, _)| *seconds).fold(0.0, f64::max);
    let rounds = (LONG / slowest.max(0.1)) as usize;
    let finishers = contenders.iter().zip(&results).filter(|(_, result)| result.is_some());
    let mut calls: Vec<_> =
        finishers.map(|((_, run), _)| move || drop(black_box(run(black_box(problem))))).collect();
    let mut calls: Vec<&mut dyn FnMut()> = calls.iter_mut().map(|call| call as _).collect();
    for ((seconds, _), again) in results.iter_mut().flatten().zip(race(rounds, &mut calls)) {
        *seconds = seconds.min(again);
    }
    results
}

fn fastest_peer(results: &Results) -> Option<(usize, f64)> {
    let peers =
        results.iter().enumerate().skip(1).filter_map(|(index, result)| Some((index, result.as_ref()?.0)));
    peers.min_by(|a, b| a.1.total_cmp(&b.1))
}

fn row(name: &str, n: usize, results: &Results) -> Result<Vec<Cell>, Failure> {
    let (ours, _) = results[0].ok_or_else(|| format!("we did not solve {name} with {n} variables"))?;
    let describe = |result: &Option<(f64, usize)>| match result {
        Some((seconds, count)) => {
            Cell::Text(format!("{:.2?} ({count})", std::time::Duration::from_secs_f64(*seconds)))
        }
        None => Cell::Text("-".into()),
    };
    let mut cells = vec![Cell::Text(name.into()), Cell::from(n)];
    cells.extend(results.iter().map(describe));
    cells.push(
        fastest_peer(results).map_or(Cell::Empty, |(_, peer)| Cell::Text(format!("{:.2}", ours / peer))),
    );
    Ok(cells)
}

fn print(title: &str, contenders: &[Contender], rows: Vec<Vec<Cell>>) {
    let names = contenders.iter().map(|(name, _)| *name);
    let headers = ["problem", "n"].into_iter().chain(names).chain(["ratio"]).map(String::from);
    let legend = "time (evaluations); - failed or not run; ratio to the fastest peer";
    println!("{}\n", titled(table(headers, rows), format!("{title}: {legend}")));
}

type Family = (&'static str, fn(usize) -> Problem);

const FAMILIES: [Family; 2] = [("rosenbrock", Problem::rosenbrock), ("quadratic", Problem::quadratic)];

pub fn lbfgs(arguments: &Arguments) -> Result<(), Failure> {
    let sizes = arguments.value("from")?.unwrap_or(0)..=arguments.value("up-to")?.unwrap_or(usize::MAX);
    let only = arguments.value::<String>("problem")?;
    let mut rows = Vec::new();
    for (name, make) in FAMILIES.into_iter().filter(|(name, _)| only.as_ref().is_none_or(|only| only == name))
    {
        let mut leader = None;
        for n in [2, 10, 100, 10_000, 1_000_000].into_iter().filter(|n| sizes.contains(n)) {
            // The largest quadratic takes each peer a minute or so, so only the fastest so far runs it.
            let runs = |index| {
                name != "quadratic"
                    || n < 1_000_000
                    || index == 0
                    || leader.is_none_or(|leader| leader == index)
            };
            let problem = make(n);
            let results = contest(&LBFGS, runs, &problem, |x| problem.gradient_norm(x) <= GRADIENT_TOLERANCE);
            leader = fastest_peer(&results).map(|(index, _)| index);
            rows.push(row(name, n, &results)?);
        }
    }
    print("L-BFGS, m = 10, to a gradient norm of 1e-6", &LBFGS, rows);
    Ok(())
}

pub fn nelder_mead() -> Result<(), Failure> {
    let mut rows = Vec::new();
    for (name, make) in FAMILIES {
        for n in [2, 4, 10] {
            let problem = make(n);
            rows.push(row(
                name,
                n,
                &contest(&NELDER_MEAD, |_| true, &problem, |x| problem.value(x) <= TARGET),
            )?);
        }
    }
    print("Nelder-Mead, to a value of 1e-8", &NELDER_MEAD, rows);
    Ok(())
}
