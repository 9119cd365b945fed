//! Reads a problem from a file, sends it to its solver, and prints or judges the answer.

mod answer;
mod command;
mod corpus;
pub mod nl;
mod nonlinear;
mod options;
mod problem;
mod solvers;
mod watch;
mod work;

use std::fmt::Display;
use std::io::Write;

pub use answer::{Answer, Number};
pub use command::main;
pub use options::Options;
pub use problem::Problem;
pub use solvers::solve;
pub use watch::Watch;

type Failure = Box<dyn std::error::Error>;

/// Unlike `println!`, does not panic when the reader, such as `head`, has gone.
fn print(text: impl Display) -> std::io::Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
