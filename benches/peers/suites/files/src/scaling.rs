//! Time and memory at one and ten million nonzeros, each step in its own process under a memory cap.

use std::path::Path;
use std::process::Command;

use harness::{Failure, peak_memory, table, timed};
use optim_core::Random;
use optim_lp::{Expression, Model};

use crate::Highs;

const SIZES: [usize; 2] = [1_000_000, 10_000_000];
const CAP_KILOBYTES: usize = 1_500_000;

/// Twenty entries a row, in random columns.
fn build(nonzeros: usize) -> Model {
    let (mut random, mut model) = (Random::new(1), Model::new());
    let x: Vec<_> = (0..nonzeros / 10).map(|j| model.variable(format!("flow{j}"), 0.0..=100.0)).collect();
    let mut coefficient = || (1 + random.below(9999)) as f64 / 100.0;
    model.minimize(x.iter().map(|x| coefficient() * x).sum::<Expression>());
    for i in 0..nonzeros / 20 {
        let row: Expression =
            (0..20).map(|_| (1 + random.below(9999)) as f64 / 100.0 * x[random.below(x.len())]).sum();
        model.constraint(format!("need{i}"), row, 1.0..);
    }
    model
}

/// The child's part: `job` is a number of nonzeros to build, or a file to read.
pub fn measure(job: &str) -> Result<(), Failure> {
    let (model, seconds) =
        timed(|| job.parse().map_or_else(|_| Model::read(job), |nonzeros| Ok(build(nonzeros))));
    model?;
    println!("{seconds} {}", peak_memory().map_or(f64::NAN, |bytes| bytes as f64 / 1e6));
    Ok(())
}

/// Seconds and peak megabytes.
fn capped(job: impl AsRef<std::ffi::OsStr>) -> Result<[f64; 2], Failure> {
    let script = format!(r#"ulimit -v {CAP_KILOBYTES}; exec "$0" --measure "$1""#);
    let output = Command::new("sh").args(["-c", &script]).arg(std::env::current_exe()?).arg(job).output()?;
    let text = String::from_utf8(output.stdout)?;
    let (seconds, megabytes) =
        text.trim().split_once(' ').ok_or_else(|| String::from_utf8_lossy(&output.stderr).into_owned())?;
    Ok([seconds.parse()?, megabytes.parse()?])
}

pub fn run(scratch: &Path, highs: &mut Highs) -> Result<(), Failure> {
    let mut rows = Vec::new();
    for nonzeros in SIZES {
        let [seconds, megabytes] = capped(nonzeros.to_string())?;
        rows.push(vec!["build".into(), nonzeros.into(), seconds.into(), megabytes.into()]);
        let model = build(nonzeros);
        for extension in ["mps", "lp"] {
            let path = scratch.join("large").with_extension(extension);
            model.write(&path)?;
            let [seconds, megabytes] = capped(&path)?;
            let mut row =
                vec![format!("read .{extension}").into(), nonzeros.into(), seconds.into(), megabytes.into()];
            row.push((std::fs::metadata(&path)?.len() as f64 / 1e6).into());
            if extension == "mps" {
                let theirs = highs.seconds(&path)?;
                row.extend([theirs.into(), (seconds / theirs).into()]);
            }
            rows.push(row);
        }
    }
    println!("under a cap of {} MB:", CAP_KILOBYTES / 1000);
    println!(
        "{}",
        table(["step", "nonzeros", "seconds", "peak MB", "file MB", "HiGHS, s", "ratio"], rows).digits(3)
    );
    Ok(())
}
