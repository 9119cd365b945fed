//! A suite's command line.

use std::path::PathBuf;
use std::str::FromStr;

use crate::Failure;

/// `--data DIR`, and whatever else a suite asks for.
pub struct Arguments(Vec<String>);

impl Arguments {
    /// This process's arguments.
    pub fn from_env() -> Self {
        Self(std::env::args().skip(1).collect())
    }

    /// Whether `--name` was given.
    pub fn flag(&self, name: &str) -> bool {
        self.position(name).is_some()
    }

    /// What follows `--name`, if that was given.
    pub fn value<T: FromStr>(&self, name: &str) -> Result<Option<T>, Failure> {
        let Some(at) = self.position(name) else { return Ok(None) };
        let text = self.0.get(at + 1).ok_or_else(|| format!("--{name} needs a value"))?;
        Ok(Some(text.parse().map_err(|_| format!("--{name} cannot be {text}"))?))
    }

    /// The folder of one data set, such as `netlib`, under `--data` or else `$OPTIM_DATA`.
    pub fn data(&self, set: &str) -> Result<PathBuf, Failure> {
        let top =
            self.value::<PathBuf>("data")?.or_else(|| std::env::var_os("OPTIM_DATA").map(PathBuf::from));
        // A checkout may have the data sets beside it.
        let beside = || PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/../../../../shared/data"));
        let folder = top.unwrap_or_else(beside).join(set);
        if folder.is_dir() {
            return Ok(folder);
        }
        Err(format!("pass --data DIR, where DIR holds the folder {set}; docs/benchmarks.md lists the sets")
            .into())
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|argument| argument.strip_prefix("--") == Some(name))
    }
}
