//! optim-meta against its peers. `--only PART` runs one of `overhead`, `threads`, `shares` and `tours`.

mod overhead;
mod shares;
mod solvers;
mod threads;
mod tours;

use harness::{Arguments, Failure};

type Part = fn(&Arguments) -> Result<(), Failure>;

const PARTS: &[(&str, Part)] =
    &[("overhead", overhead::run), ("threads", threads::run), ("shares", shares::run), ("tours", tours::run)];

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let only: Option<String> = arguments.value("only")?;
    let mut parts = PARTS.iter().filter(|(name, _)| only.as_ref().is_none_or(|only| only == name)).peekable();
    parts.peek().ok_or("--only takes overhead, threads, shares or tours")?;
    parts.try_for_each(|(_, run)| run(&arguments))
}
