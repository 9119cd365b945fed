//! The interior-point method against Clarabel on the Maros–Mészáros problems.

use harness::{Arguments, Failure, Instance, Python, Value, instances, json, shifted_mean, table, timed};
use optim_lp::plumbing::Raw;
use optim_lp::{Model, check};

const ROUNDS: usize = 3;
/// Clarabel is credited with the faster of its two factorizations on each problem.
const FACTORIZATIONS: [&str; 2] = ["qdldl", "faer"];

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

fn race(instance: &Instance, model: &Model, clarabel: &mut Python) -> Result<[Run; 2], Failure> {
    let [mut ours, mut theirs] = [Run::NONE; 2];
    for _ in 0..ROUNDS {
        let (outcome, seconds) = timed(|| model.solve());
        let outcome = outcome?;
        let right = check(model, &outcome).passed()
            && outcome.objective().is_some_and(|found| instance.is_optimum(found));
        ours.keep_better(Run { seconds, claimed: outcome.is_optimal(), right });
        for factorization in FACTORIZATIONS {
            let answer = clarabel.ask(&json!({ "factorization": factorization }))?;
            let found = answer["objective"]
                .as_f64()
                .map(|value| model.sense().sign() * value + model.objective_constant());
            let seconds = answer["seconds"].as_f64().ok_or("Clarabel gave no time")?;
            theirs.keep_better(Run {
                seconds,
                claimed: found.is_some(),
                right: found.is_some_and(|found| instance.is_optimum(found)),
            });
        }
    }
    Ok([ours, theirs])
}

fn main() -> Result<(), Failure> {
    let instances = instances(&Arguments::from_env().data("maros-meszaros")?)?;
    let mut clarabel =
        Python::start(&["clarabel", "scipy"], concat!(env!("CARGO_MANIFEST_DIR"), "/peer.py"))?;
    let (mut results, mut version) = (Vec::new(), Value::Null);
    for instance in &instances {
        let model = Model::read(&instance.path)?;
        version = clarabel.ask(&request(&model))?;
        results.push((&instance.name, race(instance, &model, &mut clarabel)?));
    }

    let ratio = |[ours, theirs]: &[Run; 2]| ours.seconds / theirs.seconds;
    results.sort_by(|a, b| ratio(&b.1).total_cmp(&ratio(&a.1)));
    let rows = results.iter().map(|(name, runs)| {
        vec![
            (*name).into(),
            (1e3 * runs[0].seconds).into(),
            (1e3 * runs[1].seconds).into(),
            ratio(runs).into(),
        ]
    });
    println!("{}", table(["problem", "ours, ms", "Clarabel, ms", "ratio"], rows).digits(3));
    let mean = |k: usize| shifted_mean(results.iter().map(|(_, runs)| runs[k].seconds));
    for (k, solver) in
        ["ours".into(), format!("Clarabel {}", version.as_str().unwrap_or("?"))].iter().enumerate()
    {
        let missed = |claimed: bool| -> Vec<_> {
            results
                .iter()
                .filter(|(_, runs)| !runs[k].right && runs[k].claimed == claimed)
                .map(|result| result.0)
                .collect()
        };
        let right = results.iter().filter(|(_, runs)| runs[k].right).count();
        let total: f64 = results.iter().map(|(_, runs)| runs[k].seconds).sum();
        println!(
            "{solver}: {right} of {} right, {total:.3} s in all, shifted mean {:.2} ms",
            results.len(),
            1e3 * mean(k)
        );
        println!(
            "  off by more than 1e-6 though called optimal: {:?}; unsolved: {:?}",
            missed(true),
            missed(false)
        );
    }
    println!(
        "ratio of the shifted means, a failure charged only the time that it took: {:.2}",
        mean(0) / mean(1)
    );
    match results.iter().find(|(_, [ours, _])| ours.claimed && !ours.right) {
        Some((name, _)) => Err(format!("our answer to {name} is wrong").into()),
        None => Ok(()),
    }
}
