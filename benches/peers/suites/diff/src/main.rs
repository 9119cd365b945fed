//! Derivatives against the crates `reverse` and `echidna`.
//!
//! Options: `--rounds N`, and `--only gradient`, `--only sparse` or `--only growth` for one part.

mod gradient;
mod sparse;

use harness::{Arguments, Failure};

type Part = fn(usize) -> Result<(), Failure>;

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let (rounds, only) = (arguments.value("rounds")?.unwrap_or(20), arguments.value::<String>("only")?);
    let parts: [(&str, Part); 3] =
        [("gradient", gradient::run), ("sparse", sparse::race_peer), ("growth", sparse::growth)];
    let chosen: Vec<_> =
        parts.iter().filter(|(name, _)| only.as_deref().is_none_or(|only| only == *name)).collect();
    if chosen.is_empty() {
        return Err("the parts are gradient, sparse and growth".into());
    }
    chosen.iter().try_for_each(|(_, part)| part(rounds))
}
