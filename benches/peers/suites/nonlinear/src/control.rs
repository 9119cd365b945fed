//! How time and memory grow with the steps of an optimal control problem that is written as a formula.
//!
//! A pendulum swings up from rest in [`HORIZON`] seconds: θ′ = ω and ω′ = u − sin θ, with |u| ≤ [`TORQUE`] and the
//! least ∫u² dt, by the trapezoid rule. Point k has θ, ω and u at `x[3k..3k + 3]`. `peer.py` states it too.

use std::f64::consts::PI;
use std::process::Command;

use harness::{Arguments, Cell, Failure, Value, json, peak_memory, table, timed};
use optim_local::{Problem, formula, vector_formula};

use crate::peer::{Attempt, Peer};

const HORIZON: f64 = 10.0;
const TORQUE: f64 = 0.6;
const STEPS: [usize; 3] = [1_000, 10_000, 100_000];
/// Each size runs in a process with this much address space, in KiB.
const MEMORY_CAP: usize = 1 << 20;
const TOLERANCE: f64 = 1e-6;
/// Ipopt's expressions for more steps than this take long to build.
const IPOPT_STEPS: usize = 10_000;

pub fn run(arguments: &Arguments, peer: &mut Peer) -> Result<(), Failure> {
    let mut rows = Vec::new();
    for steps in STEPS {
        let capped = format!(r#"ulimit -v {MEMORY_CAP} && exec "$0" --control-steps {steps}"#);
        let output = Command::new("sh").args(["-c", &capped]).arg(std::env::current_exe()?).output()?;
        if !output.status.success() {
            return Err(format!(
                "{steps} steps ended with {}: {}",
                output.status,
                String::from_utf8_lossy(&output.stderr)
            )
            .into());
        }
        let report: Value = String::from_utf8(output.stdout)?.parse()?;
        let ours = Attempt::from_json(&report);
        peer.control(steps)?;
        let measures = peer.measure(&ours)?;
        if !(ours.claimed && measures.violation <= TOLERANCE && measures.kkt_error <= TOLERANCE) {
            let (violation, error) = (measures.violation, measures.kkt_error);
            return Err(format!(
                "{steps} steps: {}, violation {violation:.1e}, KKT error {error:.1e}",
                report["status"]
            )
            .into());
        }
        let (each, peak) =
            (ours.seconds / ours.iterations as f64, report["memory"].as_f64().unwrap_or(f64::NAN));
        let figures =
            [ours.seconds, 1e3 * each, 1e6 * each / steps as f64, peak / 1e6, peak / 1e3 / steps as f64];
        let mut row: Vec<Cell> = vec![steps.into(), measures.objective.into(), ours.iterations.into()];
        row.extend(figures.map(Cell::from));
        if steps <= IPOPT_STEPS && !arguments.flag("ours") {
            let ipopt = peer.solve("ipopt", 300.0)?;
            row.extend([
                peer.measure(&ipopt)?.objective.into(),
                ipopt.iterations.into(),
                ipopt.seconds.into(),
            ]);
        }
        row.resize_with(11, || "".into());
        rows.push(row);
    }
    let headers = [
        "steps",
        "objective",
        "iterations",
        "s",
        "ms an iteration",
        "µs for each step",
        "peak MB",
        "kB for each step",
        "Ipopt's objective",
        "iterations",
        "s",
    ];
    println!(
        "control, within {} MiB of address space:\n{}",
        MEMORY_CAP >> 10,
        table(headers, rows).digits(5)
    );
    Ok(())
}

/// Solves one size, and prints the result as JSON.
pub fn solve(steps: usize) -> Result<(), Failure> {
    let h = HORIZON / steps as f64;
    let effort = formula!(|x| (0..steps)
        .map(|k| h / 2.0 * (x[3 * k + 2].powi(2) + x[3 * k + 5].powi(2)))
        .sum::<Real>());
    let defects = vector_formula!(|x| x.windows(6).step_by(3).flat_map(|w| {
        let (before, after) = (w[2] - w[0].sin(), w[5] - w[3].sin());
        [w[3] - w[0] - h / 2.0 * (w[1] + w[4]), w[4] - w[1] - h / 2.0 * (before + after)]
    }));
    let free = f64::NEG_INFINITY..=f64::INFINITY;
    let mut bounds: Vec<_> =
        (0..=steps).flat_map(|_| [free.clone(), free.clone(), -TORQUE..=TORQUE]).collect();
    for (j, at) in [(0, 0.0), (1, 0.0), (3 * steps, PI), (3 * steps + 1, 0.0)] {
        bounds[j] = at..=at;
    }
    let start: Vec<f64> = (0..=steps).flat_map(|k| [PI * k as f64 / steps as f64, 0.0, 0.0]).collect();
    let (best, seconds) =
        timed(|| Problem::minimize(effort).all_within(defects, 0.0..=0.0).bounds(bounds).solve(&start));
    let (best, memory) = (best?, peak_memory());
    let multipliers: Vec<f64> = best.shadow_prices().iter().map(|price| -price).collect();
    let report = json!({
        "status": best.status().to_string(),
        "claimed": best.converged(),
        "x": best.x(),
        "multipliers": multipliers,
        "iterations": best.iterations(),
        "seconds": seconds,
        "memory": memory,
    });
    println!("{report}");
    Ok(())
}
