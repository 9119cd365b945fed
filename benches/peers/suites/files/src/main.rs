//! Model files against HiGHS: round trips through both writers, reading speed, and growth with size.
//!
//! `--only round-trip`, `--only speed` or `--only scaling` runs one part.

mod digest;
mod scaling;

use std::path::{Path, PathBuf};

use digest::digest;
use harness::{Arguments, Failure, Python, Value, geometric_mean, instances, json, table, timed};
use optim_lp::Model;
use optim_lp::plumbing::read_text;

const TIMED_SETS: [&str; 3] = ["netlib", "kennington", "miplib3"];
const OTHER_SETS: [&str; 3] = ["netlib-infeasible", "maros-meszaros", "formats"];
const ROUNDS: usize = 2;

struct Highs(Python);

impl Highs {
    fn read(&mut self, path: &Path, digest: bool) -> Result<Value, Failure> {
        self.0.ask(&json!({ "path": path.to_str(), "digest": digest }))
    }

    fn seconds(&mut self, path: &Path) -> Result<f64, Failure> {
        let answer = self.read(path, false)?;
        Ok(answer["seconds"].as_f64().filter(|_| answer["read"] == true).ok_or("HiGHS cannot read a file")?)
    }
}

fn round_trips(arguments: &Arguments, scratch: &Path, highs: &mut Highs) -> Result<(), Failure> {
    let (mut models, mut linear, mut failures) = (0, 0, Vec::new());
    for set in TIMED_SETS.into_iter().chain(OTHER_SETS) {
        for instance in instances(&arguments.data(set)?)? {
            let model = Model::read(&instance.path)?;
            let expected = digest(&model);
            (models, linear) = (models + 1, linear + usize::from(!model.is_quadratic()));
            for extension in ["mps", "lp"] {
                let path = scratch.join("copy").with_extension(extension);
                model.write(&path)?;
                if digest(&Model::read(&path)?) != expected {
                    failures.push(format!("{set}/{} as .{extension} here", instance.name));
                }
                if !model.is_quadratic() && highs.read(&path, true)?["digest"] != expected {
                    failures.push(format!("{set}/{} as .{extension} in HiGHS", instance.name));
                }
            }
        }
    }
    println!("{models} models written as MPS and LP and read back here, {linear} linear ones in HiGHS too");
    println!("{} came back different", failures.len());
    if failures.is_empty() { Ok(()) } else { Err(failures.join("; ").into()) }
}

/// Both read the same uncompressed file, in turn.
fn speed(arguments: &Arguments, scratch: &Path, highs: &mut Highs) -> Result<(), Failure> {
    let (path, mut rows) = (scratch.join("plain.mps"), Vec::new());
    for set in TIMED_SETS {
        let mut times = Vec::new();
        for instance in instances(&arguments.data(set)?)? {
            std::fs::write(&path, read_text(&instance.path)?)?;
            let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
            for _ in 0..ROUNDS {
                let (model, seconds) = timed(|| Model::read(&path));
                model?;
                (ours, theirs) = (ours.min(seconds), theirs.min(highs.seconds(&path)?));
            }
            times.push((ours, theirs, instance.name));
        }
        let (ours, theirs) = times.iter().fold((0.0, 0.0), |sum, time| (sum.0 + time.0, sum.1 + time.1));
        let mean = geometric_mean(times.iter().map(|time| time.0 / time.1));
        let worst =
            times.iter().max_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1))).ok_or("the set is empty")?;
        let worst = format!("{} {:.2}", worst.2, worst.0 / worst.1);
        rows.push(vec![
            set.into(),
            ours.into(),
            theirs.into(),
            (ours / theirs).into(),
            mean.into(),
            worst.into(),
        ]);
    }
    println!("reading MPS against HiGHS {}:", highs.read(&path, false)?["version"].as_str().unwrap_or("?"));
    println!("{}", table(["set", "ours, s", "HiGHS, s", "ratio", "mean ratio", "worst"], rows).digits(3));
    Ok(())
}

/// A folder that is removed however the run ends.
struct Scratch(PathBuf);

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    if let Some(job) = arguments.value::<String>("measure")? {
        return scaling::measure(&job);
    }
    let mut highs = Highs(Python::start(&["highspy"], concat!(env!("CARGO_MANIFEST_DIR"), "/peer.py"))?);
    let folder = std::env::temp_dir().join(format!("compare-files-{}", std::process::id()));
    std::fs::create_dir(&folder)?;
    let (scratch, only) = (Scratch(folder), arguments.value::<String>("only")?);
    let wanted = |part: &str| only.as_deref().is_none_or(|only| only == part);
    if wanted("round-trip") {
        round_trips(&arguments, &scratch.0, &mut highs)?;
    }
    if wanted("speed") {
        speed(&arguments, &scratch.0, &mut highs)?;
    }
    if wanted("scaling") {
        scaling::run(&scratch.0, &mut highs)?;
    }
    Ok(())
}
