//! How often each method reaches a known minimum of the Moré-Garbow-Hillstrom problems, against SciPy.

use harness::{Cell, Failure, Python, Value, geometric_mean, json, table, titled};
use optim_local::{Bfgs, ByRef, Error, Lbfgs, Matrix, Objective, Solution, TrustRegion};

use crate::mgh::{Problem, problems};

type Solve = fn(&mut dyn Objective, &[f64]) -> Result<Solution, Error>;

const BFGS: Solve = |f, start| Bfgs::new().minimize(ByRef::from(f), start);
const LBFGS: Solve = |f, start| Lbfgs::new().minimize(ByRef::from(f), start);

/// Our method, SciPy's name for its own, and whether both get exact derivatives.
const MATCHES: [(Solve, &str, bool); 5] = [
    (BFGS, "BFGS", true),
    (LBFGS, "L-BFGS-B", true),
    (|f, start| TrustRegion::new().minimize(ByRef::from(f), start), "trust-ncg", true),
    (BFGS, "BFGS", false),
    (LBFGS, "L-BFGS-B", false),
];

#[derive(Default)]
struct Tally {
    reached: usize,
    reached_roughly: usize,
    false_claims: usize,
    evaluations: Vec<f64>,
}

impl Tally {
    fn add(&mut self, problem: &Problem, x: &[f64], success: bool, evaluations: usize) -> Result<(), Error> {
        let value = problem.objective().value(x)?;
        let roughly = problem.minima.iter().any(|known| (value - known).abs() <= 1e-3 * known + 1e-6);
        self.reached += usize::from(problem.is_minimum(value));
        self.reached_roughly += usize::from(roughly);
        self.false_claims += usize::from(success && !roughly);
        self.evaluations.push(evaluations.max(1) as f64);
        Ok(())
    }

    fn row(self, name: String) -> Vec<Cell> {
        let counts = [
            self.reached,
            self.reached_roughly,
            self.false_claims,
            geometric_mean(self.evaluations).round() as usize,
        ];
        [Cell::Text(name)].into_iter().chain(counts.map(Cell::from)).collect()
    }
}

pub fn run() -> Result<(), Failure> {
    let mut python = Python::start(&["scipy"], concat!(env!("CARGO_MANIFEST_DIR"), "/scipy_minimize.py"))?;
    let (mut rows, mut wrong, mut version) = (Vec::new(), 0, String::new());
    for (solve, method, exact) in MATCHES {
        let (mut ours, mut theirs) = (Tally::default(), Tally::default());
        for problem in problems() {
            let mut f = problem.objective();
            let best = if exact {
                solve(&mut f, &problem.start)
            } else {
                solve(&mut |x: &[f64]| f.value(x), &problem.start)
            };
            let best = best.map_err(|error| format!("{}: {error}", problem.name))?;
            ours.add(&problem, best.x(), best.converged(), best.evaluations())?;
            let answer = scipy(&mut python, &problem, method, exact)?;
            let evaluations = answer["evaluations"].as_u64().unwrap_or(0) as usize;
            theirs.add(&problem, &numbers(&answer["x"]), answer["success"] == true, evaluations)?;
            version = answer["version"].as_str().unwrap_or("").to_owned();
        }
        wrong += ours.false_claims;
        let label = format!("{method}{}", if exact { "" } else { ", differences" });
        rows.extend([ours.row(format!("optim as {label}")), theirs.row(format!("SciPy {label}"))]);
    }
    let headers = [
        "method",
        "within 1e-5 f* + 1e-10",
        "within 1e-3 f* + 1e-6",
        "success elsewhere",
        "mean evaluations",
    ];
    let title = format!("The 35 Moré-Garbow-Hillstrom problems with defaults, against SciPy {version}");
    println!("{}\n", titled(table(headers.map(String::from), rows), title));
    if wrong > 0 { Err("we claimed convergence away from the known minima".into()) } else { Ok(()) }
}

/// Answers the script's calls for derivatives until it has a result.
fn scipy(python: &mut Python, problem: &Problem, method: &str, exact: bool) -> Result<Value, Failure> {
    let (mut f, n) = (problem.objective(), problem.start.len());
    let mut message = python.ask(&json!({ "method": method, "start": problem.start, "exact": exact }))?;
    while message.get("x").is_none() {
        let reply = if let Some(x) = message.get("hessian") {
            let mut hessian = Matrix::zeros(n, n);
            f.hessian(&numbers(x), &mut hessian)?;
            hessian.as_slice().to_vec()
        } else {
            let mut reply = vec![0.0; n + 1];
            reply[0] = f.value_and_gradient(&numbers(&message["gradient"]), &mut reply[1..])?;
            reply
        };
        message = python.ask(&json!(reply))?;
    }
    Ok(message)
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().into_iter().flatten().map(|entry| entry.as_f64().unwrap_or(f64::NAN)).collect()
}
