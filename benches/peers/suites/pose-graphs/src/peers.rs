//! Ceres and factrs, each a program of its own that is built on first use.
//!
//! A program takes a file from `Graph::to_text`, a method, the sum of squares at which to stop (0 for its own
//! default rule) and a number of runs. For each run it prints the seconds of the solve alone, the first and the
//! last sum of squares, and the iterations.

use std::path::{Path, PathBuf};
use std::process::Command;

use harness::Failure;

const SOURCES: &str = env!("CARGO_MANIFEST_DIR");

const CERES: [&str; 4] = ["SuiteSparse", "SuiteSparse, undamped start", "Eigen", "Eigen, undamped start"];
const FACTRS: [&str; 2] = ["Gauss-Newton", "Levenberg-Marquardt"];

/// One library with one choice of method.
pub struct Peer {
    pub library: &'static str,
    pub method: &'static str,
    program: PathBuf,
}

#[derive(Clone, Copy)]
pub struct Outcome {
    pub seconds: f64,
    pub first: f64,
    pub last: f64,
    pub iterations: usize,
}

/// `target/pose-graphs`, or `$OPTIM_POSE_PEERS`.
pub fn folder() -> PathBuf {
    let default = || Path::new(SOURCES).join("../../target/pose-graphs");
    std::env::var_os("OPTIM_POSE_PEERS").map_or_else(default, PathBuf::from)
}

/// Both libraries in each of their configurations.
pub fn build() -> Result<Vec<Peer>, Failure> {
    std::fs::create_dir_all(folder())?;
    let (source, ceres) = (Path::new(SOURCES).join("ceres.cc"), folder().join("ceres"));
    let built_from = folder().join("ceres.cc");
    if !ceres.exists() || std::fs::read(&built_from).ok() != Some(std::fs::read(&source)?) {
        let mut compile = Command::new("c++");
        compile.args(["-O3", "-DNDEBUG", "-std=c++17", "-I/usr/include/eigen3"]).arg(&source);
        if !compile.arg("-o").arg(&ceres).args(["-lceres", "-lglog"]).status().is_ok_and(|end| end.success())
        {
            return Err(
                "cannot build Ceres's program; install g++, libceres-dev and libopenblas0-serial".into()
            );
        }
        std::fs::copy(source, built_from)?;
    }
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(Path::new(SOURCES).join("factrs")).args(["build", "--release", "--target-dir"]);
    if !cargo.arg(folder()).status()?.success() {
        return Err("cannot build factrs's program".into());
    }
    let ceres = CERES.map(|method| Peer { library: "Ceres", method, program: ceres.clone() });
    let factrs = FACTRS.map(|method| Peer {
        library: "factrs",
        method,
        program: folder().join("release/factrs-peer"),
    });
    Ok(ceres.into_iter().chain(factrs).collect())
}

impl Peer {
    /// The quickest of `runs` in one process.
    pub fn solve(&self, file: &Path, target: f64, runs: usize) -> Result<Outcome, Failure> {
        let mut command = Command::new(&self.program);
        command.arg(file).args([self.method, &target.to_string(), &runs.to_string()]);
        command.envs(["OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS"].map(|name| (name, "1")));
        // These would hold its BLAS to a slower kernel than it would choose.
        let output = command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE").output()?;
        let text = String::from_utf8(output.stdout)?;
        let numbers = text.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        let outcomes = numbers.as_chunks().0.iter().map(|&[seconds, first, last, iterations]| Outcome {
            seconds,
            first,
            last,
            iterations: iterations as usize,
        });
        let failure =
            || format!("{} failed: {}", self.library, String::from_utf8_lossy(&output.stderr)).into();
        outcomes.min_by(|a, b| a.seconds.total_cmp(&b.seconds)).ok_or_else(failure)
    }
}
