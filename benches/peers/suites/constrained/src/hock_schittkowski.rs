//! The 114 Hock–Schittkowski problems, evaluated by S2MPJ in Python and judged there.

use std::cell::RefCell;

use harness::{Cell, Failure, Python, Value, geometric_mean, json, table, titled};
use optim_local::{Bounds, Problem, Sqp};

use crate::remote::{FirstOrder, Remote, number, numbers};

const SOLVERS: [&str; 4] = ["Sqp", "Sqp, gradients only", "SciPy SLSQP", "SciPy trust-constr"];
const SLSQP: usize = 2;

/// A solver's claim and counts, with the script's own findings at its point.
struct Outcome {
    claimed: bool,
    values: f64,
    gradients: f64,
    objective: f64,
    feasible: bool,
    stationary: bool,
    solved: bool,
}

impl Outcome {
    fn check(remote: Remote, x: &[f64], claimed: bool, values: f64, gradients: f64) -> Result<Self, Failure> {
        let mut found = Value::Null;
        if x.iter().all(|x| x.is_finite()) {
            found = remote.ask(json!({"ask": "check", "x": x}))?;
        }
        let (feasible, stationary) =
            (number(&found["violation"]) <= 1e-6, number(&found["stationarity"]) <= 1e-5);
        Ok(Self {
            claimed,
            values,
            gradients,
            objective: number(&found["objective"]),
            feasible,
            stationary,
            solved: false,
        })
    }

    fn is_false_claim(&self) -> bool {
        self.claimed && !(self.feasible && self.stationary)
    }
}

fn ours(remote: Remote, problem: Problem, data: &Value) -> Result<Outcome, Failure> {
    let ranges = |lower: &str, upper: &str| {
        Bounds::new(
            numbers(&data[lower]).into_iter().zip(numbers(&data[upper])).map(|(low, high)| low..=high),
        )
    };
    let mut problem =
        problem.each_within(remote, ranges("row_lower", "row_upper")).bounds(ranges("lower", "upper"));
    let best = Sqp::new().solve(&mut problem, &numbers(&data["start"]))?;
    Outcome::check(
        remote,
        best.x(),
        best.converged(),
        best.evaluations() as f64,
        best.solution().gradient_evaluations() as f64,
    )
}

fn peer(remote: Remote, solver: &str) -> Result<Outcome, Failure> {
    let run = remote.ask(json!({"ask": "peer", "solver": solver}))?;
    Outcome::check(
        remote,
        &numbers(&run["x"]),
        run["success"] == true,
        number(&run["values"]),
        number(&run["gradients"]),
    )
}

/// Every solver's outcome on one problem, in the order of `SOLVERS`.
fn contest(remote: Remote, name: &str, trust_constr: bool) -> Result<Vec<Outcome>, Failure> {
    let data = remote.ask(json!({"ask": "load", "name": name}))?;
    let mut outcomes = vec![
        ours(remote, Problem::minimize(remote), &data)?,
        ours(remote, Problem::minimize(FirstOrder(remote)), &data)?,
        peer(remote, "slsqp")?,
    ];
    if trust_constr {
        outcomes.push(peer(remote, "trust-constr")?);
    }
    let best = outcomes.iter().filter(|o| o.feasible).fold(f64::INFINITY, |best, o| best.min(o.objective));
    outcomes
        .iter_mut()
        .for_each(|o| o.solved = o.feasible && o.objective <= best + 1e-6 * best.abs().max(1.0));
    Ok(outcomes)
}

fn summary(results: &[(String, Vec<Outcome>)], solver: usize) -> Vec<Cell> {
    let pairs = results.iter().map(|(_, outcomes)| (&outcomes[solver], &outcomes[SLSQP]));
    let both: Vec<_> = pairs.clone().filter(|(own, slsqp)| own.solved && slsqp.solved).collect();
    let mean = |count: fn(&Outcome) -> f64| {
        geometric_mean(both.iter().map(|(own, slsqp)| count(own) / count(slsqp)))
    };
    let total = both.iter().map(|pair| pair.0.values).sum::<f64>()
        / both.iter().map(|pair| pair.1.values).sum::<f64>();
    vec![
        SOLVERS[solver].into(),
        pairs.clone().filter(|(own, _)| own.solved).count().into(),
        pairs.filter(|(own, _)| own.is_false_claim()).count().into(),
        mean(|outcome| outcome.values).into(),
        total.into(),
        mean(|outcome| outcome.gradients).into(),
    ]
}

pub fn run(trust_constr: bool) -> Result<(), Failure> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/hock_schittkowski.py");
    let python = RefCell::new(Python::start(&["scipy", "optiprofiler"], script)?);
    let remote = Remote(&python);
    let list = remote.ask(json!({"ask": "names"}))?;
    let mut results = Vec::new();
    for name in list["names"].as_array().into_iter().flatten().filter_map(Value::as_str) {
        let outcomes = contest(remote, name, trust_constr).map_err(|error| format!("{name}: {error}"))?;
        let brief = |outcome: &Outcome| format!("{:>15.7e} ({:>4})", outcome.objective, outcome.values);
        eprintln!("{name:<6}{}", outcomes.iter().map(brief).collect::<String>());
        results.push((name.to_owned(), outcomes));
    }
    let solvers = 0..SLSQP + 1 + usize::from(trust_constr);
    let headers = ["solver", "solved", "false claims", "values (mean)", "values (total)", "gradients (mean)"];
    let title = format!(
        "{} Hock-Schittkowski problems; evaluations relative to SLSQP (SciPy {}) on those that both solve",
        results.len(),
        list["scipy"].as_str().unwrap_or("")
    );
    println!("{}", titled(table(headers, solvers.clone().map(|k| summary(&results, k))), title).digits(3));
    let named = |k: usize, chosen: fn(&Outcome) -> bool| {
        results
            .iter()
            .filter(|(_, outcomes)| chosen(&outcomes[k]))
            .map(|(name, _)| &name[..])
            .collect::<Vec<_>>()
    };
    for k in solvers {
        let (unsolved, wrong) = (named(k, |outcome| !outcome.solved), named(k, Outcome::is_false_claim));
        println!("{}\n  unsolved: {}\n  false claims: {}", SOLVERS[k], unsolved.join(" "), wrong.join(" "));
    }
    if (0..SLSQP).any(|k| !named(k, Outcome::is_false_claim).is_empty()) {
        return Err("Sqp claimed convergence where the independent KKT check fails".into());
    }
    Ok(())
}
