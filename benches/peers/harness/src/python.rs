//! Python peers, installed in a virtual environment and spoken to in lines of JSON.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use crate::{Failure, Value};

fn succeed(command: &mut Command) -> Result<(), Failure> {
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{command:?} ended with {status}").into()),
        Err(error) => Err(format!("cannot run {command:?}: {error}").into()),
    }
}

/// An interpreter that has `packages` and is held to one thread. The environment is `target/venv`, or
/// `$OPTIM_PEERS_VENV`.
pub fn python(packages: &[&str]) -> Result<Command, Failure> {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/venv");
    let venv = std::env::var_os("OPTIM_PEERS_VENV").map_or_else(default, PathBuf::from);
    let interpreter = venv.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    if !interpreter.exists() {
        succeed(Command::new("python3").args(["-m", "venv"]).arg(&venv))?;
    }
    for package in packages {
        let marker = venv.join(format!("installed-{}", package.replace(|c: char| !c.is_alphanumeric(), "_")));
        if !marker.exists() {
            succeed(Command::new(&interpreter).args(["-m", "pip", "install", "--quiet", package]))?;
            std::fs::write(marker, "")?;
        }
    }
    let mut command = Command::new(interpreter);
    command.envs(
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"]
            .map(|name| (name, "1")),
    );
    // These would hold the peer's BLAS to a slower kernel than it would choose.
    command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
    Ok(command)
}

/// A running script that answers each line of JSON on its input with one on its output.
pub struct Python {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Python {
    /// Installs `packages` if they are missing, and starts `script`.
    pub fn start(packages: &[&str], script: impl AsRef<Path>) -> Result<Self, Failure> {
        let mut command = python(packages)?;
        let mut child =
            command.arg("-u").arg(script.as_ref()).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).ok_or("Python has no pipes")?;
        Ok(Self { child, input, output: BufReader::new(output) })
    }

    /// Sends a request and waits for its answer.
    pub fn ask(&mut self, request: &Value) -> Result<Value, Failure> {
        self.input.write_all(format!("{request}\n").as_bytes())?;
        let mut line = String::new();
        if self.output.read_line(&mut line)? == 0 {
            return Err("the Python peer ended without an answer".into());
        }
        serde_json::from_str(&line).map_err(|error| format!("the Python peer said {line:?}: {error}").into())
    }
}

impl Drop for Python {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
