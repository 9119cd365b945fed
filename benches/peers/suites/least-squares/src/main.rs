//! Levenberg-Marquardt against basin's, its accuracy on NIST's certified regressions, and robust fits against
//! SciPy's.
//!
//! `--rounds N` sets the repetitions, and `--only TEXT` races just the problems with that in their name.
//! `--only nist` and `--only robust` run just those parts.

mod contenders;
mod nist;
mod problems;
mod robust;

use std::hint::black_box;

use contenders::{PEERS, ours};
use harness::{Arguments, Cell, Failure, geometric_mean, race, table};
use nist::{Dataset, digits};
use problems::Problem;

const HEADERS: [&str; 5] = ["problem", "optim, µs", "fastest peer", "its µs", "ratio"];

/// Our seconds, and the fastest peer among those whose answer is `right`.
struct Timing {
    ours: f64,
    peer: Option<(&'static str, f64)>,
}

impl Timing {
    fn new(problem: &Problem, rounds: usize, right: impl Fn(&[f64]) -> bool) -> Self {
        let peers: Vec<_> = PEERS.into_iter().filter(|(_, solve)| right(&solve(problem))).collect();
        let mut runs: Vec<_> =
            peers.iter().map(|(_, solve)| move || drop(black_box(solve(problem)))).collect();
        let mut own = || drop(black_box(ours(problem)));
        let mut contenders: Vec<&mut dyn FnMut()> = vec![&mut own];
        contenders.extend(runs.iter_mut().map(|run| run as &mut dyn FnMut()));
        let seconds = race(rounds, &mut contenders);
        let named = peers.iter().zip(&seconds[1..]).map(|((name, _), &seconds)| (*name, seconds));
        Self { ours: seconds[0], peer: named.min_by(|a, b| a.1.total_cmp(&b.1)) }
    }

    fn ratio(&self) -> Option<f64> {
        self.peer.map(|(_, seconds)| self.ours / seconds)
    }

    fn row(&self, name: &str) -> Vec<Cell> {
        let mut row = vec![name.into(), (1e6 * self.ours).into()];
        match self.peer {
            Some((peer, seconds)) => {
                row.extend([peer.into(), (1e6 * seconds).into(), (self.ours / seconds).into()])
            }
            None => row.push("none is right".into()),
        }
        row
    }
}

fn sum_of_squares(problem: &Problem, x: &[f64]) -> f64 {
    let mut residuals = vec![0.0; problem.rows];
    (problem.residuals)(x, &mut residuals);
    residuals.iter().map(|r| r * r).sum()
}

fn race_problems(rounds: usize, only: &str) -> Result<(), Failure> {
    let mut rows = Vec::new();
    for problem in problems::all().iter().filter(|problem| problem.name.contains(only)) {
        let solution = ours(problem)?;
        let answers = PEERS.map(|(_, solve)| sum_of_squares(problem, &solve(problem)));
        let least = answers.into_iter().fold(solution.objective(), f64::min);
        let allowed = least * (1.0 + 1e-10) + 1e-20 * sum_of_squares(problem, &problem.start);
        let right = |x: &[f64]| sum_of_squares(problem, x) <= allowed;
        if !(solution.converged() && right(solution.x())) {
            return Err(format!("{} is not solved: {solution}", problem.name).into());
        }
        rows.push(Timing::new(problem, rounds, right).row(&problem.name));
    }
    println!("{}\n", table(HEADERS, rows).digits(3));
    Ok(())
}

/// Prints the correct digits of each fit, and says whether all claims of convergence were right.
fn check_digits(sets: &[Dataset]) -> Result<bool, Failure> {
    let (mut rows, mut accurate, mut errors_right, mut honest) = (Vec::new(), [0; 2], [0; 2], true);
    for (set, start) in sets.iter().flat_map(|set| [(set, 0), (set, 1)]) {
        let mut row: Vec<Cell> = vec![set.name.as_str().into(), (start + 1).into()];
        for (k, fit) in set.fits(&set.starts[start])?.iter().enumerate() {
            let parameters = digits(fit.parameters(), &set.parameters);
            let errors = digits(fit.standard_errors(), &set.standard_errors);
            accurate[k] += usize::from(fit.converged() && parameters >= 6.0);
            errors_right[k] += usize::from(errors >= 4.0);
            honest &= !fit.converged() || parameters >= 4.0;
            row.extend([fit.solution().iterations().into(), parameters.into(), errors.into()]);
        }
        rows.push(row);
    }
    let count = rows.len();
    let headers =
        ["data set", "start", "iterations", "digits", "of errors", "by differences", "digits", "of errors"];
    println!("{}\n", table(headers, rows).digits(3));
    for (k, how) in ["a formula", "a closure"].into_iter().enumerate() {
        println!(
            "From {how}: 6 digits in every parameter on {} of {count}, 4 in every standard error on {}.",
            accurate[k], errors_right[k]
        );
    }
    Ok(honest)
}

fn race_datasets(sets: &[Dataset], rounds: usize) -> Result<(), Failure> {
    let (mut rows, mut ratios) = (Vec::new(), Vec::new());
    for (set, start) in sets.iter().flat_map(|set| [(set, 0), (set, 1)]) {
        let problem = set.problem(start)?;
        let timing = Timing::new(&problem, rounds, |x| digits(x, &set.parameters) >= 6.0);
        ratios.extend(timing.ratio());
        rows.push(timing.row(&problem.name));
    }
    println!("\n{}\n", table(HEADERS, rows).digits(3));
    let (count, lost) = (ratios.len(), ratios.iter().filter(|&&ratio| ratio > 1.0).count());
    let mean = geometric_mean(ratios);
    println!(
        "On the {count} fits where a peer reaches 6 digits, the mean ratio is {mean:.2}; a peer wins {lost}."
    );
    Ok(())
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let rounds = arguments.value("rounds")?.unwrap_or(6);
    let only: String = arguments.value("only")?.unwrap_or_default();
    match only.as_str() {
        "" => race_problems(rounds, "").and_then(|()| robust::compare())?,
        "nist" => {}
        "robust" => return robust::compare(),
        name => return race_problems(rounds, name),
    }
    let sets = match arguments.data("nist-strd") {
        Ok(folder) => nist::read_all(&folder)?,
        Err(advice) => {
            println!("NIST's regressions are skipped: {advice}");
            return Ok(());
        }
    };
    let honest = check_digits(&sets)?;
    race_datasets(&sets, rounds.min(4))?;
    if honest { Ok(()) } else { Err("a fit converged to other parameters than the certified ones".into()) }
}
