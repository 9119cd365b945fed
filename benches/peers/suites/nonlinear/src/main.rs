//! Nonlinear programs against Ipopt and pounce.
//!
//! `--part small|large|derivatives|control` runs one part, and `--only a,b` some of the files. `--ours` leaves out
//! the peers, and `--nonlinear` keeps linear and quadratic models from their own solvers.

mod control;
mod derivatives;
mod peer;
mod race;

use harness::{Arguments, Failure, Instance, instances};

use peer::Peer;

const PARTS: [&str; 4] = ["small", "large", "derivatives", "control"];

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    if let Some(steps) = arguments.value("control-steps")? {
        return control::solve(steps);
    }
    let (part, only) = (arguments.value::<String>("part")?, arguments.value::<String>("only")?);
    if part.as_deref().is_some_and(|part| !PARTS.contains(&part)) {
        return Err(format!("--part is one of {}", PARTS.join(", ")).into());
    }
    let listed = |set: &str| -> Result<Vec<Instance>, Failure> {
        let mut listed = instances(&arguments.data(set)?)?;
        listed.retain(|instance| {
            only.as_ref().is_none_or(|only| only.split(',').any(|name| name == instance.name))
        });
        Ok(listed)
    };
    let (mut peer, mut failures) = (Peer::start()?, Vec::new());
    for name in PARTS.into_iter().filter(|name| part.as_deref().is_none_or(|part| part == *name)) {
        let outcome = match name {
            "small" => race::run("nl-small", &listed("nl-small")?, &arguments, &mut peer),
            "large" => race::run("nl-large", &listed("nl-large")?, &arguments, &mut peer),
            "derivatives" => {
                derivatives::run(listed("nl-small")?.into_iter().chain(listed("nl-large")?), &mut peer)
            }
            _ if only.is_some() => Ok(()),
            _ => control::run(&arguments, &mut peer),
        };
        failures.extend(outcome.err().map(|failure| format!("{name}: {failure}")));
    }
    if failures.is_empty() { Ok(()) } else { Err(failures.join("; ").into()) }
}
