//! `verify`: computes each lecture number through the public API and compares it with the expected one.
//!
//! Each area's module holds `ROWS`, which compute, and `EXAMPLES`, whose text is snapshotted. The expected
//! figures are in `xtask/data`, and only `expected` reads them.

mod descent;
mod diff;
mod discrete;
mod expected;
mod figure;
mod lp;
mod meta;
mod optimality;
mod report;

use std::process::ExitCode;

use crate::{Failure, snapshots};
use expected::Expected;
use figure::{Figure, numbers, words};

/// What a row computes.
type Computed = Result<Vec<Figure>, Failure>;

/// A row's id and its computation.
type Row = (&'static str, fn() -> Computed);

/// A worked example's name and its text, rounded so that it holds on other platforms.
pub type Example = (&'static str, fn() -> Result<String, Failure>);

const AREAS: [(&[Row], &[Example]); 6] = [
    (diff::ROWS, diff::EXAMPLES),
    (optimality::ROWS, optimality::EXAMPLES),
    (lp::ROWS, lp::EXAMPLES),
    (descent::ROWS, descent::EXAMPLES),
    (meta::ROWS, meta::EXAMPLES),
    (discrete::ROWS, discrete::EXAMPLES),
];

/// Every worked example.
pub fn examples() -> impl Iterator<Item = &'static Example> {
    AREAS.iter().flat_map(|(_, examples)| *examples)
}

/// One row after it ran.
struct Checked {
    expected: Expected,
    computed: Computed,
}

impl Checked {
    fn passed(&self) -> bool {
        self.computed.as_ref().is_ok_and(|computed| self.expected.is_met_by(computed))
    }
}

/// A solver that panics is a miss like any other, and the remaining rows still run.
fn guarded<T>(compute: fn() -> Result<T, Failure>) -> Result<T, Failure> {
    std::panic::catch_unwind(compute).unwrap_or_else(|_| Err("it panicked".into()))
}

fn check(expected: Expected) -> Checked {
    let row = AREAS.iter().flat_map(|(rows, _)| *rows).find(|(id, _)| *id == expected.id);
    let computed =
        row.map_or_else(|| Err("nothing computes this row".into()), |(_, compute)| guarded(*compute));
    Checked { expected, computed }
}

/// Checks the rows and snapshots whose name contains `filter`. Fails on any miss.
pub fn run(filter: &str, json: bool) -> Result<ExitCode, Failure> {
    let rows: Vec<Checked> =
        expected::rows()?.into_iter().filter(|row| row.id.contains(filter)).map(check).collect();
    let snapshots: Vec<(&str, Result<(), String>)> = examples()
        .filter(|(name, _)| name.contains(filter))
        .map(|&(name, write)| {
            let text = guarded(write).map_err(|failure| failure.to_string());
            (name, text.and_then(|text| snapshots::check(name, &text)))
        })
        .collect();
    if rows.is_empty() && snapshots.is_empty() {
        return Err(format!("no row or snapshot has `{filter}` in its name").into());
    }
    let text = if json {
        eprint!("{}", report::misses(&rows, &snapshots));
        report::json(&rows)
    } else {
        report::text(&rows, &snapshots, &expected::errata()?, filter.is_empty())
    };
    // A reader that stops early, such as `head`, must not change the verdict.
    let _ = std::io::Write::write_all(&mut std::io::stdout(), text.as_bytes());
    let passed = rows.iter().all(Checked::passed) && snapshots.iter().all(|(_, result)| result.is_ok());
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
