//! The interior-point method against Clarabel and PIQP on the Maros–Mészáros problems.
//!
//! `--large` takes those with over 1,000 variables, and `--only a,b` those whose names begin so.

use harness::{Arguments, Failure, Instance, Python, Value, instances, json, shifted_mean, table, timed};
use optim_lp::plumbing::Raw;
use optim_lp::{Model, check};

const ROUNDS: usize = 3;
/// A solver that has taken longer than this many seconds gets no further round.
const LONG: f64 = 2.0;
/// Each method with its solver, of which ours is 0. Clarabel is credited with the faster of its two factorizations.
const METHODS: [(&str, usize); 3] = [("qdldl", 1), ("faer", 1), ("piqp", 2)];

#[derive(Clone, Copy)]
struct Run {
    seconds: f64,
    claimed: bool,
    right: bool,
}

impl Run {
    const NONE: Self = Self { seconds: f64::INFINITY, claimed: false, right: false };

    fn keep_better(&mut self, other: Self) {
        if (other.right, -other.seconds) > (self.right, -self.seconds) {
            *self = other;
        }
    }
}

/// The model as a minimization, with the variables' bounds after the rows'.
fn request(model: &Model) -> Value {
    let raw = Raw::new(model);
    let sign = raw.sense.sign();
    let entries = (0..raw.row_lower.len()).flat_map(|i| raw.entries(i).map(move |(j, a)| (i, j, a)));
    json!({
        "cost": raw.cost.iter().map(|cost| sign * cost).collect::<Vec<_>>(),
        "hessian": raw.quadratic.iter().map(|&(i, j, q)| (i, j, sign * q)).collect::<Vec<_>>(),
        "matrix": entries.collect::<Vec<_>>(),
        "lower": ([raw.row_lower, raw.lower].concat()),
        "upper": ([raw.row_upper, raw.upper].concat()),
    })
}

fn race(instance: &Instance, model: &Model, peers: &mut Python) -> Result<[Run; 3], Failure> {
    let (mut runs, mut is_long) = ([Run::NONE; 3], [false; METHODS.len()]);
    for round in 0..ROUNDS {
        if round == 0 || runs[0].seconds <= LONG {
            let (outcome, seconds) = timed(|| model.solve());
            let outcome = outcome?;
            let right = check(model, &outcome).passed()
                && outcome.objective().is_some_and(|found| instance.is_optimum(found));
            runs[0].keep_better(Run { seconds, claimed: outcome.is_optimal(), right });
        }
        for ((method, solver), is_long) in METHODS.iter().zip(&mut is_long).filter(|(_, is_long)| !**is_long)
        {
            let answer = peers.ask(&json!({ "method": method }))?;
            let found = answer["objective"]
                .as_f64()
                .map(|value| model.sense().sign() * value + model.objective_constant());
            let seconds = answer["seconds"].as_f64().ok_or("the peer gave no time")?;
            let right = found.is_some_and(|found| instance.is_optimum(found));
            runs[*solver].keep_better(Run { seconds, claimed: found.is_some(), right });
            *is_long = seconds > LONG;
        }
    }
    Ok(runs)
}

/// The time of the faster peer that is right, if one is.
fn faster_peer(runs: &[Run; 3]) -> Option<f64> {
    runs[1..].iter().filter(|run| run.right).map(|run| run.seconds).min_by(f64::total_cmp)
}

fn summarize(solver: &str, runs: &[(&String, Run)]) {
    let missed = |claimed: bool| -> Vec<_> {
        runs.iter().filter(|(_, run)| !run.right && run.claimed == claimed).map(|(name, _)| name).collect()
    };
    let seconds = || runs.iter().map(|(_, run)| run.seconds);
    println!(
        "{solver}: {} of {} right, {:.3} s in all, shifted mean {:.2} ms",
        runs.iter().filter(|(_, run)| run.right).count(),
        runs.len(),
        seconds().sum::<f64>(),
        1e3 * shifted_mean(seconds())
    );
    println!(
        "  off by more than 1e-6 though called optimal: {:?}; unsolved: {:?}",
        missed(true),
        missed(false)
    );
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let set = if arguments.flag("large") { "maros-meszaros-large" } else { "maros-meszaros" };
    let mut instances = instances(&arguments.data(set)?)?;
    if let Some(only) = arguments.value::<String>("only")? {
        instances.retain(|instance| only.split(',').any(|start| instance.name.starts_with(start)));
    }
    let mut peers =
        Python::start(&["clarabel", "piqp", "scipy"], concat!(env!("CARGO_MANIFEST_DIR"), "/peer.py"))?;
    let (mut results, mut names) = (Vec::new(), Value::Null);
    for instance in &instances {
        let model = Model::read(&instance.path)?;
        names = peers.ask(&request(&model))?;
        results.push((&instance.name, race(instance, &model, &mut peers)?));
    }

    let ratio = |runs: &[Run; 3]| faster_peer(runs).map_or(0.0, |peer| runs[0].seconds / peer);
    results.sort_by(|a, b| ratio(&b.1).total_cmp(&ratio(&a.1)));
    let rows = results.iter().map(|(name, runs)| {
        let times = runs.iter().map(|run| (1e3 * run.seconds).into());
        let ratio = if faster_peer(runs).is_some() { ratio(runs).into() } else { "no peer is right".into() };
        [(*name).into()].into_iter().chain(times).chain([ratio]).collect::<Vec<_>>()
    });
    println!("{}", table(["problem", "ours, ms", "Clarabel, ms", "PIQP, ms", "ratio"], rows).digits(3));
    let names = ["ours", names[0].as_str().unwrap_or("?"), names[1].as_str().unwrap_or("?")];
    for (k, solver) in names.iter().enumerate() {
        summarize(solver, &results.iter().map(|(name, runs)| (*name, runs[k])).collect::<Vec<_>>());
    }
    let mean = |k: usize| shifted_mean(results.iter().map(|(_, runs)| runs[k].seconds));
    for (k, peer) in names.iter().enumerate().skip(1) {
        println!("against {peer}, a failure charged only the time that it took: {:.2}", mean(0) / mean(k));
    }
    let (ours, theirs): (Vec<_>, Vec<_>) =
        results.iter().filter_map(|(_, runs)| Some((runs[0].seconds, faster_peer(runs)?))).unzip();
    let count = ours.len();
    println!(
        "against the faster peer that is right, on the {count} where one is: {:.2}",
        shifted_mean(ours) / shifted_mean(theirs)
    );
    match results.iter().find(|(_, [ours, ..])| ours.claimed && !ours.right) {
        Some((name, _)) => Err(format!("our answer to {name} differs from the listed optimum").into()),
        None => Ok(()),
    }
}
