//! Hands heavier tasks to their own packages, so that `verify` builds none of them.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode};

use crate::Failure;

/// The top of the checkout.
pub fn root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask)
}

/// A cargo subcommand on the workspace in `folder`. The user's working directory is kept, for their paths.
pub fn cargo(subcommand: &str, folder: &Path) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.arg(subcommand).arg("--manifest-path").arg(folder.join("Cargo.toml"));
    // `cargo run` describes xtask in these. Build scripts that watch them would run again for nothing.
    for (name, _) in std::env::vars_os() {
        if name
            .to_str()
            .is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
        {
            command.env_remove(name);
        }
    }
    command
}

/// Runs a package's binary in place of this process, so that Ctrl-C and the exit code are its own.
pub fn hand_over(
    options: &[&str],
    arguments: impl IntoIterator<Item = OsString>,
) -> Result<ExitCode, Failure> {
    let mut command = cargo("run", root());
    command.args(options).arg("--").args(arguments);
    #[cfg(unix)]
    return Err(
        format!("cannot run cargo: {}", std::os::unix::process::CommandExt::exec(&mut command)).into()
    );
    #[cfg(not(unix))]
    Ok(ExitCode::from(command.status()?.code().map_or(1, |code| code as u8)))
}
