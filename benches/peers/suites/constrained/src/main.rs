//! Constrained optimization against SciPy's, NLopt's and basin's SLSQP.
//!
//! `--only hs`, `--only race` or `--only memory` runs one part. `--trust-constr` adds SciPy's other solver
//! to the first, which takes several minutes more.

mod cases;
mod hock_schittkowski;
mod large;
mod race;
mod remote;
mod solvers;

use harness::{Arguments, Failure};

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let only: Option<String> = arguments.value("only")?;
    let wanted = |part: &str| only.as_deref().is_none_or(|only| only == part);
    if !["memory", "race", "hs"].into_iter().any(wanted) {
        return Err("--only takes hs, race or memory".into());
    }
    // First, while the process's peak memory is still its own.
    if wanted("memory") {
        large::run()?;
    }
    if wanted("race") {
        race::run()?;
    }
    if wanted("hs") {
        hock_schittkowski::run(arguments.flag("trust-constr"))?;
    }
    Ok(())
}
