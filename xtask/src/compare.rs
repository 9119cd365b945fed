//! `compare`: runs the side-by-side suites of `benches/peers`.

use std::ffi::OsString;
use std::process::ExitCode;

use crate::Failure;
use crate::cargo::{cargo, root};

/// Suites that run as a part of another, besides alone.
const PARTS: [(&str, &str); 1] = [("local", "least-squares")];

/// Runs one suite, or all of them, passing on the remaining arguments.
pub fn run(arguments: &[OsString]) -> Result<ExitCode, Failure> {
    let peers = root().join("benches/peers");
    let mut known: Vec<String> = std::fs::read_dir(peers.join("suites"))?
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
        .collect();
    known.sort();
    let first = arguments.first().and_then(|first| first.to_str());
    if matches!(first, Some("--help" | "-h")) {
        println!("usage: cargo xtask compare [SUITE] [--data DIR]\nsuites: {}", known.join(", "));
        return Ok(ExitCode::SUCCESS);
    }
    let (suites, rest): (Vec<&str>, _) = match first.filter(|first| !first.starts_with('-')) {
        None => (known.iter().map(String::as_str).collect(), arguments),
        Some(suite) if known.iter().any(|known| known == suite) => {
            let parts = PARTS.iter().filter(|(whole, _)| *whole == suite).map(|(_, part)| *part);
            ([suite].into_iter().chain(parts).collect(), &arguments[1..])
        }
        Some(suite) => {
            return Err(format!("no suite is called {suite}; there are {}", known.join(", ")).into());
        }
    };
    let mut failed = Vec::new();
    for suite in suites {
        println!("== {suite} ==");
        let mut command = cargo("run", &peers);
        command.args(["--release", "--package", &format!("compare-{suite}"), "--"]).args(rest);
        if !command.status()?.success() {
            failed.push(suite);
        }
    }
    if failed.is_empty() {
        return Ok(ExitCode::SUCCESS);
    }
    eprintln!("failed: {}", failed.join(", "));
    Ok(ExitCode::FAILURE)
}
