//! Time against NLopt's and basin's SLSQP. All three use gradients only.

use std::hint::black_box;

use harness::{Cell, Failure, geometric_mean, race, table, titled};

use crate::cases::{self, Case};
use crate::solvers::{self, Answer};

/// Each peer is timed at the first of these with which it solves the case.
const TOLERANCES: [f64; 3] = [1e-8, 1e-10, 1e-12];

const PEERS: [fn(&Case, f64) -> Option<Answer>; 2] = [solvers::nlopt, solvers::basin];

/// The objective, or infinity if the answer is missing or not feasible to 1e-6.
fn score(case: &Case, answer: &Option<Answer>) -> f64 {
    let feasible = answer.as_ref().filter(|(x, _)| case.violation(x) <= 1e-6);
    feasible.map_or(f64::INFINITY, |(x, _)| (case.objective)(x, None))
}

/// Seconds and evaluations of ours, NLopt and basin, for those that solve the case.
fn measure(case: &Case) -> [Option<(f64, usize)>; 3] {
    let ours = solvers::ours(case);
    let best = PEERS.iter().fold(score(case, &ours), |best, peer| best.min(score(case, &peer(case, 1e-10))));
    let solved = |answer: Option<Answer>| {
        let near = score(case, &answer) - best <= 1e-6 * best.abs().max(1.0);
        answer.filter(|_| near).map(|(_, evaluations)| evaluations)
    };
    let chosen = PEERS.map(|peer| TOLERANCES.into_iter().find_map(|t| Some((t, solved(peer(case, t))?))));
    let run = |k: usize| drop(black_box(chosen[k].and_then(|(tolerance, _)| PEERS[k](case, tolerance))));
    let seconds =
        race(5, &mut [&mut || drop(black_box(solvers::ours(case))), &mut || run(0), &mut || run(1)]);
    let evaluations = [solved(ours), chosen[0].map(|c| c.1), chosen[1].map(|c| c.1)];
    [0, 1, 2].map(|k| evaluations[k].map(|count| (seconds[k], count)))
}

pub fn run() -> Result<(), Failure> {
    let (mut rows, mut ratios) = (Vec::new(), Vec::new());
    for case in cases::all() {
        let results = measure(&case);
        let (ours, _) = results[0].ok_or_else(|| format!("Sqp did not solve {}", case.name))?;
        let ratio = results[1..].iter().flatten().map(|peer| ours / peer.0).reduce(f64::max);
        let mut row = vec![Cell::from(case.name), case.start.len().into()];
        row.extend(
            results.map(|result| result.map_or("unsolved".into(), |(seconds, _)| Cell::from(1e6 * seconds))),
        );
        row.push(ratio.map_or(Cell::Empty, Cell::from));
        row.push(
            results
                .map(|result| result.map_or("-".into(), |(_, count)| count.to_string()))
                .join(" / ")
                .into(),
        );
        rows.push(row);
        ratios.extend(ratio);
    }
    let headers = ["problem", "n", "Sqp", "NLopt", "basin", "ratio", "evaluations"];
    println!(
        "{}",
        titled(table(headers, rows), "Microseconds to solve, and the ratio to the faster peer").digits(3)
    );
    println!("geometric mean of the ratios: {:.2}\n", geometric_mean(ratios));
    Ok(())
}
