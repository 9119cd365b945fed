//! Seeded linear programs, solved here with presolve on and off, and by HiGHS.
//!
//! The textbook simplex method settles every disagreement in exact fractions. `--count N` sets the number of
//! problems. The run fails if this solver claims a status or an optimum that is wrong.

#[path = "../../../../../crates/optim-lp/tests/simplex/generate.rs"]
mod generate;

use generate::{Case, FAMILIES, generate};
use harness::{Arguments, Failure, Python, json, table, titled};
use optim_lp::{Format, Simplex, Status, textbook};

/// A status, with the optimum in the units of the unscaled problem.
#[derive(Debug)]
struct Answer {
    status: String,
    objective: Option<f64>,
}

impl Answer {
    fn agrees(&self, truth: &Self) -> bool {
        let close = |(a, b): (f64, f64)| (a - b).abs() <= 1e-6 * b.abs().max(1.0);
        self.status == truth.status && self.objective.zip(truth.objective).is_none_or(close)
    }

    fn is_claim(&self) -> bool {
        ["optimal", "infeasible", "unbounded"].contains(&&self.status[..])
    }
}

/// Problems, disagreements, then wrong and undecided answers of this solver and of HiGHS.
type Counts = [usize; 6];

fn main() -> Result<(), Failure> {
    let count = Arguments::from_env().value("count")?.unwrap_or(20_000u64);
    let mut highs = Python::start(&["highspy"], concat!(env!("CARGO_MANIFEST_DIR"), "/../lp/highs.py"))?;
    let mut counts = [Counts::default(); FAMILIES.len()];
    for seed in 0..count {
        let (family, size) =
            (seed as usize % FAMILIES.len(), [5, 10, 20, 40][seed as usize / FAMILIES.len() % 4]);
        compare(&generate(FAMILIES[family], size, seed), seed, &mut highs, &mut counts[family])?;
    }
    let headers = [
        "family",
        "problems",
        "disputed",
        "optim wrong",
        "optim undecided",
        "HiGHS wrong",
        "HiGHS undecided",
    ];
    let rows = FAMILIES.iter().zip(counts).map(|(family, counts)| {
        std::iter::once(format!("{family:?}").into()).chain(counts.map(Into::into)).collect()
    });
    println!("{}", titled(table(headers, rows), "Random linear programs"));
    if counts.iter().any(|counts| counts[2] > 0) { Err("optim gave a wrong answer".into()) } else { Ok(()) }
}

fn compare(case: &Case, seed: u64, highs: &mut Python, counts: &mut Counts) -> Result<(), Failure> {
    let ours = [solve(case, true)?, solve(case, false)?];
    let reply = highs.ask(&json!({ "mps": case.model.to_text(Format::Mps)? }))?;
    let objective = reply["objective"].as_f64().map(|objective| objective / case.objective_scale);
    let theirs = Answer { status: reply["status"].as_str().unwrap_or_default().into(), objective };
    counts[0] += 1;
    if ours.iter().all(|answer| answer.agrees(&theirs)) {
        return Ok(());
    }
    let exact = textbook::Simplex::new().trace(false).solve(&case.plain)?;
    let truth = Answer {
        status: exact.status().to_string(),
        objective: exact.objective().map(|value| value.to_f64()),
    };
    if !truth.is_claim() {
        return Err(format!("seed {seed}: the exact solver ended with {}", truth.status).into());
    }
    counts[1] += 1;
    if let Some(answer) =
        ours.iter().filter(|answer| !answer.agrees(&truth)).max_by_key(|answer| answer.is_claim())
    {
        counts[if answer.is_claim() { 2 } else { 3 }] += 1;
        println!("seed {seed}: {ours:?} with presolve and without, HiGHS {theirs:?}, exactly {truth:?}");
    }
    if !theirs.agrees(&truth) {
        counts[if theirs.is_claim() { 4 } else { 5 }] += 1;
    }
    Ok(())
}

fn solve(case: &Case, presolve: bool) -> Result<Answer, Failure> {
    let outcome = Simplex::new().presolve(presolve).solve(&case.model)?;
    let objective = (outcome.status() == Status::Optimal).then(|| outcome.bound() / case.objective_scale);
    Ok(Answer { status: outcome.status().to_string(), objective })
}
