//! The insta snapshots of the worked examples: checking them, and writing them anew.

use std::process::ExitCode;

use crate::Failure;
use crate::cargo::{cargo, root};

/// Runs the snapshot test with insta told to accept what it sees.
pub fn regenerate() -> Result<ExitCode, Failure> {
    let mut command = cargo("test", root());
    command.args(["--package", "xtask", "--test", "snapshots"]).env("INSTA_UPDATE", "always");
    Ok(if command.status()?.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Compares an example with its stored snapshot, and names the first line that differs.
pub(crate) fn check(name: &str, text: &str) -> Result<(), String> {
    let path = root().join(format!("xtask/tests/snapshots/{name}.snap"));
    let file = std::fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()))?;
    let file = file.replace("\r\n", "\n");
    // insta puts a YAML header between two lines of dashes.
    let (_, stored) = file.split_once("\n---\n").ok_or("the snapshot has no header")?;
    let (mut stored, mut computed) = (stored.trim_end().lines(), text.trim_end().lines());
    for line in 1.. {
        match (stored.next(), computed.next()) {
            (None, None) => break,
            (stored, computed) if stored == computed => {}
            (stored, computed) => {
                let [stored, computed] = [stored, computed].map(|text| text.unwrap_or("(nothing)"));
                return Err(format!("line {line}\n    stored    {stored}\n    computed  {computed}"));
            }
        }
    }
    Ok(())
}
