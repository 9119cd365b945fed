//! Time and memory of L-BFGS as the number of variables grows, each size in a process with capped memory.

use std::process::Command;

use harness::{Cell, Failure, peak_memory, table, titled};
use optim_local::{Lbfgs, with_gradient};

use crate::contenders::MEMORY;
use crate::problems::Problem;

/// The vectors that the solver may hold.
const ALLOWED: usize = 2 * MEMORY + 8;
/// Address space for the program itself.
const PROGRAM_BYTES: usize = 32 << 20;

pub fn run() -> Result<(), Failure> {
    let mut rows = Vec::new();
    for n in [100_000, 1_000_000, 10_000_000] {
        // One more vector is the start.
        let cap = (8 * (ALLOWED + 1) * n + PROGRAM_BYTES) / 1024;
        let script = format!("ulimit -v {cap}; exec \"$0\" --scaling-child {n}");
        let output = Command::new("sh").args(["-c", &script]).arg(std::env::current_exe()?).output()?;
        if !output.status.success() {
            return Err(format!("with {n} variables: {}", String::from_utf8_lossy(&output.stderr)).into());
        }
        let figures = String::from_utf8(output.stdout)?;
        rows.push(
            [Cell::from(n)]
                .into_iter()
                .chain(figures.split_whitespace().map(|text| Cell::Text(text.into())))
                .collect(),
        );
    }
    let headers =
        ["n", "iterations", "seconds", "ns per variable and iteration", "peak memory / 8n"].map(String::from);
    let title = format!("L-BFGS with its defaults on extended Rosenbrock; {ALLOWED}n numbers are allowed");
    println!("{}\n", titled(table(headers, rows), title));
    Ok(())
}

pub fn child(n: usize) -> Result<(), Failure> {
    let problem = Problem::rosenbrock(n);
    let before = peak_memory();
    let objective = with_gradient(|x, gradient| problem.value_and_gradient(x, gradient));
    let best = Lbfgs::new().memory(MEMORY).minimize(objective, &problem.start)?;
    if !best.converged() || best.x().iter().any(|x| (x - 1.0).abs() > 1e-6) {
        return Err(best.to_string().into());
    }
    let vectors = peak_memory()
        .zip(before)
        .map_or(f64::NAN, |(after, before)| (after - before) as f64 / (8 * n) as f64);
    let (iterations, seconds) = (best.iterations(), best.elapsed().as_secs_f64());
    println!("{iterations} {seconds:.3} {:.1} {vectors:.1}", 1e9 * seconds / (n * iterations) as f64);
    Ok(())
}
