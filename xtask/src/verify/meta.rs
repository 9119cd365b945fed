//! Rows and worked examples: annealing on the Schaffer function.

use std::sync::OnceLock;

use optim_core::plumbing::{Cell, table, titled};
use optim_meta::test_functions::schaffer;
use optim_meta::{Annealing, Cooling, Solution};

use super::{Computed, Example, Row, numbers};
use crate::Failure;

pub(super) const ROWS: &[Row] =
    &[("annealing-temperature", temperature), ("annealing-phases", phases), ("annealing-escapes", escapes)];

pub(super) const EXAMPLES: &[Example] = &[("schaffer-annealing", seeded_runs)];

const STEPS: usize = 1999;
const RUNS: u64 = 1000;
/// The first and last step of the random walk, the biased search and the greedy search.
const PHASES: [(usize, usize); 3] = [(1, 200), (301, 1000), (1201, STEPS)];
/// Just below the floor of the trap in which descent ends.
const TRAP: f64 = 0.00621;

fn anneal(seed: u64) -> Result<Solution, Failure> {
    let walk = Annealing::around(&[3.0, 4.0], 0.8).step_size(0.8).seed(seed).trace(true);
    Ok(walk.temperature(100.0).cooling(Cooling::geometric(0.99)).max_iterations(STEPS).minimize(schaffer)?)
}

fn column<'a>(run: &'a Solution, name: &str) -> Result<&'a [f64], Failure> {
    let column = run.trace().and_then(|trace| trace.column(name)).filter(|column| column.len() == STEPS + 1);
    column.ok_or_else(|| format!("the trace has no full column {name}").into())
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

struct Summary {
    best: f64,
    /// The mean probability in each phase.
    acceptance: [f64; 3],
}

fn summarize(seed: u64) -> Result<Summary, Failure> {
    let run = anneal(seed)?;
    let acceptance = column(&run, "acceptance")?;
    let acceptance = PHASES.map(|(first, last)| mean(acceptance[first..=last].iter().copied()));
    Ok(Summary { best: run.objective(), acceptance })
}

/// Made once for the two rows that need them.
fn all_runs() -> Result<&'static [Summary], Failure> {
    static ALL: OnceLock<Result<Vec<Summary>, Failure>> = OnceLock::new();
    ALL.get_or_init(|| (0..RUNS).map(summarize).collect())
        .as_deref()
        .map_err(|failure| failure.to_string().into())
}

fn temperature() -> Computed {
    Ok(numbers([column(&anneal(0)?, "temperature")?[STEPS]]))
}

fn phases() -> Computed {
    let runs = all_runs()?;
    Ok(numbers((0..PHASES.len()).map(|phase| mean(runs.iter().map(|run| run.acceptance[phase])))))
}

fn escapes() -> Computed {
    Ok(numbers([mean(all_runs()?.iter().map(|run| f64::from(run.best < TRAP)))]))
}

fn seeded_runs() -> Result<String, Failure> {
    let row = |seed: u64| -> Result<Vec<Cell>, Failure> {
        let (run, summary) = (anneal(seed)?, summarize(seed)?);
        let figures = [run.x()[0], run.x()[1], summary.best].into_iter().chain(summary.acceptance);
        let escaped = if summary.best < TRAP { "yes" } else { "no" };
        Ok([seed.into()].into_iter().chain(figures.map(Cell::from)).chain([escaped.into()]).collect())
    };
    let headers = ["seed", "x", "y", "best", "accepted early", "midway", "late", "escaped"];
    let runs = table(headers, (0..8).map(row).collect::<Result<Vec<_>, _>>()?);
    Ok(titled(runs, "Annealing on the Schaffer function from (3, 4)").digits(4).to_string())
}
