//! Every file of a set by each solver, with CasADi as the referee.

use std::time::Duration;

use harness::{Arguments, Cell, Failure, Instance, shifted_mean, table};
use xtask_solve::{Options, Problem, Watch, nl};

use crate::peer::{Attempt, Peer};

/// The time limit in seconds, and the charge for a failure.
const LIMIT: f64 = 30.0;
/// For the violation, the objective and the KKT error alike.
const TOLERANCE: f64 = 1e-6;
/// A solve is repeated while that takes little time, and its best time counts.
const ROUNDS: usize = 3;
const REPEATED_BELOW: f64 = 0.2;
const SOLVERS: [&str; 3] = ["ours", "ipopt", "pounce"];

#[derive(Clone, Copy)]
struct Run {
    claimed: bool,
    /// The point is feasible, and as good as the listed value or a KKT point.
    passed: bool,
    as_good: bool,
    iterations: usize,
    seconds: f64,
}

impl Run {
    fn solved(self) -> bool {
        self.claimed && self.passed
    }

    fn charged(self) -> f64 {
        if self.solved() { self.seconds } else { LIMIT }
    }
}

/// A file's name, and the run of each solver that took part.
type Row<'a> = (&'a str, [Option<Run>; 3]);

pub fn run(set: &str, instances: &[Instance], arguments: &Arguments, peer: &mut Peer) -> Result<(), Failure> {
    let limit = Some(Duration::from_secs_f64(LIMIT));
    let options = Options { time_limit: limit, nonlinear: arguments.flag("nonlinear"), ..Options::default() };
    let mut rows: Vec<Row> = Vec::new();
    for instance in instances {
        let (is_text, peers) = (peer.read(instance)?, !arguments.flag("ours"));
        let mut runs = [Some(refereed(instance, peer, ROUNDS, |_| ours(instance, options))?), None, None];
        if peers {
            runs[1] = Some(refereed(instance, peer, ROUNDS, |peer| peer.solve("ipopt", LIMIT))?);
        }
        if peers && is_text {
            runs[2] = Some(refereed(instance, peer, 1, |peer| peer.solve("pounce", LIMIT))?);
        }
        rows.push((&instance.name, runs));
    }
    if rows.is_empty() {
        return Ok(());
    }
    if set == "nl-large" || arguments.flag("only") {
        print_times(&mut rows);
    }
    println!("{set}:");
    (0..SOLVERS.len()).for_each(|solver| summarize(solver, &rows));
    match named(&rows, 0, |run| run.claimed && !run.passed) {
        wrong if wrong.is_empty() => Ok(()),
        wrong => Err(format!("we claimed a false success on {}", wrong.join(", ")).into()),
    }
}

/// Reading is not timed. Recognizing the kind of model and compiling its derivatives are.
fn ours(instance: &Instance, options: Options) -> Result<Attempt, Failure> {
    let problem = Problem::Nl(nl::read(&instance.path)?);
    Ok(match xtask_solve::solve(problem, options, &mut Watch::silent()) {
        Ok(answer) => Attempt {
            claimed: matches!(answer.status_word(), "optimal" | "converged"),
            x: answer.values.iter().map(|(_, value)| *value).collect(),
            multipliers: answer.duals.iter().map(|price| -answer.sense.sign() * price).collect(),
            iterations: answer.iterations.unwrap_or(0),
            seconds: answer.elapsed.as_secs_f64(),
        },
        Err(error) => {
            eprintln!("{}: {error}", instance.name);
            Attempt { claimed: false, x: Vec::new(), multipliers: Vec::new(), iterations: 0, seconds: LIMIT }
        }
    })
}

fn refereed(
    instance: &Instance,
    peer: &mut Peer,
    rounds: usize,
    mut solve: impl FnMut(&mut Peer) -> Result<Attempt, Failure>,
) -> Result<Run, Failure> {
    let attempt = solve(peer)?;
    let Attempt { claimed, iterations, mut seconds, .. } = attempt;
    if !claimed {
        return Ok(Run { claimed, passed: false, as_good: false, iterations, seconds });
    }
    for _ in 1..if seconds < REPEATED_BELOW { rounds } else { 1 } {
        seconds = seconds.min(solve(peer)?.seconds);
    }
    let (measures, listed) = (peer.measure(&attempt)?, instance.objective.parse::<f64>()?);
    let as_good = measures.objective <= listed + TOLERANCE * listed.abs().max(1.0);
    let passed = measures.violation <= TOLERANCE && (as_good || measures.kkt_error <= TOLERANCE);
    Ok(Run { claimed, passed, as_good, iterations, seconds })
}

/// Our slowest against Ipopt come first.
fn print_times(rows: &mut [Row]) {
    let ratio =
        |(_, [ours, ipopt, _]): &Row| ours.map_or(LIMIT, Run::charged) / ipopt.map_or(1.0, |run| run.seconds);
    rows.sort_by(|a, b| ratio(b).total_cmp(&ratio(a)));
    let cells = |run: Option<Run>| -> [Cell; 2] {
        match run {
            Some(run) if run.solved() => [(1e3 * run.seconds).into(), run.iterations.into()],
            Some(run) => ["failed".into(), run.iterations.into()],
            None => ["".into(), "".into()],
        }
    };
    let line = |(name, runs): &Row| {
        [Cell::from(*name)].into_iter().chain(runs.iter().copied().flat_map(cells)).collect()
    };
    let headers =
        ["problem", "ours, ms", "iterations", "Ipopt, ms", "iterations", "pounce, ms", "iterations"];
    println!("{}", table(headers, rows.iter().map(line)).digits(4));
}

fn summarize(solver: usize, rows: &[Row]) {
    let pairs: Vec<(Run, Run)> = rows.iter().filter_map(|(_, runs)| runs[0].zip(runs[solver])).collect();
    if pairs.is_empty() {
        return;
    }
    let solved = pairs.iter().filter(|(_, run)| run.solved()).count();
    let mean = shifted_mean(pairs.iter().map(|(_, run)| run.charged()));
    println!(
        "  {}: {solved} of {} solved ({:.1}%), shifted mean {:.2} ms with a failure charged {LIMIT} s",
        SOLVERS[solver],
        pairs.len(),
        100.0 * solved as f64 / pairs.len() as f64,
        1e3 * mean
    );
    if solver > 0 {
        let ours = shifted_mean(pairs.iter().map(|(ours, _)| ours.charged()));
        // The second figure does not profit from a peer's point that misses the referee's tolerance.
        let uncharged = shifted_mean(pairs.iter().map(|(_, run)| run.seconds));
        println!(
            "    our time over theirs on these: {:.2}, or {:.2} if their failures go uncharged",
            ours / mean,
            ours / uncharged
        );
    }
    for (title, names) in [
        ("unsolved", named(rows, solver, |run| !run.claimed)),
        ("false successes", named(rows, solver, |run| run.claimed && !run.passed)),
        ("at a worse local optimum", named(rows, solver, |run| run.solved() && !run.as_good)),
    ] {
        println!(
            "    {} {title}{}{}",
            names.len(),
            if names.is_empty() { "" } else { ": " },
            names.join(", ")
        );
    }
}

fn named<'a>(rows: &[Row<'a>], solver: usize, is_wanted: impl Fn(Run) -> bool) -> Vec<&'a str> {
    rows.iter().filter(|(_, runs)| runs[solver].is_some_and(&is_wanted)).map(|(name, _)| *name).collect()
}
