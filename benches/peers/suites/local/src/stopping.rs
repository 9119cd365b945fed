//! What stopping costs on the Moré-Garbow-Hillstrom problems.

use harness::{Cell, Failure, geometric_mean, table, titled};

use crate::mgh::problems;
use crate::tail::{FORMS, SOLVERS, tail};

pub fn run() -> Result<(), Failure> {
    let mut rows = Vec::new();
    for ((name, solve), form) in SOLVERS.into_iter().flat_map(|solver| FORMS.map(|form| (solver, form))) {
        let (mut shares, mut evaluations) = (Vec::new(), Vec::new());
        for problem in problems() {
            let (best, share) = tail(solve, form, problem.objective(), &problem.start)?;
            shares.push(share);
            evaluations.push(best.evaluations() as f64);
        }
        shares.sort_by(f64::total_cmp);
        let median = format!("{:.0}%", 100.0 * shares[shares.len() / 2]);
        let mean = geometric_mean(evaluations).round() as usize;
        rows.push(vec![Cell::from(name), format!("{form:?}").into(), median.into(), mean.into()]);
    }
    let headers = ["solver", "objective", "median share", "mean evaluations"].map(String::from);
    println!("{}\n", titled(table(headers, rows), "Evaluations after the value is within 1e-9 of its last"));
    Ok(())
}
