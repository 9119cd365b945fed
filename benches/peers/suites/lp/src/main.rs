//! Solve times against HiGHS and microlp, the cost of a re-solve and of one binary variable, and peak memory.
//!
//! `--only PART` runs one of `netlib`, `kennington`, `microlp`, `resolve`, `binary` and `memory`. `--each` lists every model.

mod binary;
mod highs;
mod micro;
mod resolve;

use std::path::Path;
use std::process::Command;

use harness::{Arguments, Failure, Instance, instances, peak_memory, timed};
use optim_lp::Model;

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    if let Some(path) = arguments.value::<String>("memory-of")? {
        return report_memory(Path::new(&path));
    }
    let only = arguments.value::<String>("only")?;
    let wanted = |part: &str| only.as_deref().is_none_or(|only| only == part);
    let set = |name: &str| instances(&arguments.data(name)?);
    for name in ["netlib", "kennington"].into_iter().filter(|name| wanted(name)) {
        highs::compare(name, &set(name)?, arguments.flag("each"))?;
    }
    if wanted("microlp") {
        micro::compare(&set("netlib")?)?;
    }
    if wanted("resolve") {
        resolve::measure(&set("netlib")?)?;
    }
    if wanted("binary") {
        binary::measure(set("netlib")?.into_iter().chain(set("kennington")?))?;
    }
    if wanted("memory") {
        // A process of its own, so that the peak is this solve's.
        let largest = arguments.data("kennington")?.join("ken-18.mps.gz");
        if !Command::new(std::env::current_exe()?).arg("--memory-of").arg(largest).status()?.success() {
            return Err("the memory run failed".into());
        }
    }
    Ok(())
}

fn report_memory(path: &Path) -> Result<(), Failure> {
    Model::read(path)?.solve()?.optimal()?;
    let peak = peak_memory().map_or("unknown".into(), |bytes| format!("{:.0} MB", bytes as f64 / 1e6));
    println!("Peak memory to read and solve {}: {peak}", path.file_name().unwrap_or_default().display());
    Ok(())
}

/// The seconds that one solve takes, its check included. A wrong answer is a failure.
fn solve_seconds(instance: &Instance, model: &Model) -> Result<f64, Failure> {
    let (outcome, seconds) = timed(|| model.solve());
    match outcome?.optimal() {
        Ok(best) if instance.is_optimum(best.objective()) => Ok(seconds),
        Ok(best) => {
            Err(format!("{}: {} is not {}", instance.name, best.objective(), instance.objective).into())
        }
        Err(error) => Err(format!("{}: {error}", instance.name).into()),
    }
}

/// The best of up to five rounds for each contender, with fewer once they have taken half a second.
fn best_times<const N: usize>(
    mut round: impl FnMut() -> Result<[f64; N], Failure>,
) -> Result<[f64; N], Failure> {
    let (mut best, mut spent) = ([f64::INFINITY; N], 0.0);
    for _ in 0..5 {
        let seconds = round()?;
        best = std::array::from_fn(|k| best[k].min(seconds[k]));
        spent += seconds.iter().sum::<f64>();
        if spent > 0.5 {
            break;
        }
    }
    Ok(best)
}
