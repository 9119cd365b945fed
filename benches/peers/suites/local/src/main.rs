//! L-BFGS and Nelder-Mead against basin, argmin and NLopt, and reliability against SciPy.
//!
//! `--only lbfgs|nelder-mead|scaling|mgh|stopping` runs one part. `--problem NAME`, `--from N` and `--up-to N`
//! narrow the L-BFGS race.

mod contenders;
#[path = "../../../../../crates/optim-local/tests/smooth/mgh.rs"]
mod mgh;
mod problems;
mod races;
mod reliability;
mod scaling;
mod stopping;
#[path = "../../../../../crates/optim-local/tests/smooth/tail.rs"]
mod tail;

use harness::{Arguments, Failure};

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    if let Some(n) = arguments.value("scaling-child")? {
        return scaling::child(n);
    }
    let only = arguments.value::<String>("only")?;
    let wanted = |part: &str| only.as_deref().is_none_or(|only| only == part);
    if wanted("mgh") {
        reliability::run()?;
    }
    if wanted("stopping") {
        stopping::run()?;
    }
    if wanted("nelder-mead") {
        races::nelder_mead()?;
    }
    if wanted("scaling") {
        scaling::run()?;
    }
    if wanted("lbfgs") {
        races::lbfgs(&arguments)?;
    }
    Ok(())
}
