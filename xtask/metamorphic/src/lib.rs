//! A claim has to survive a change of units.
//!
//! Each area takes problems with known answers, gives every variable, row and objective a factor and an offset
//! of its own, and judges what the solvers claim in the original units.

#[cfg(feature = "black-box")]
mod black_box;
#[cfg(feature = "nonlinear")]
mod constrained;
#[cfg(feature = "nonlinear")]
mod derivatives;
#[cfg(feature = "nonlinear")]
mod fitting;
#[cfg(feature = "integer")]
mod integer;
#[cfg(feature = "linear")]
mod linear;
#[cfg(feature = "nonlinear")]
mod minimization;
#[cfg(feature = "qp")]
mod quadratic;
#[cfg(feature = "nonlinear")]
mod roots;
mod tally;
mod units;
#[cfg(feature = "nonlinear")]
mod univariate;

use std::process::ExitCode;

pub use tally::{CLOSURES, HONEST, MODELS, Tally, Verdict};
pub use units::{Range, Unit, slack_bound};

/// Each seed stands for a few runs of every solver, and gives the same ones every time.
pub type Seeds = std::ops::Range<u64>;

/// One kind of problem.
pub struct Area {
    /// What selects it on the command line.
    pub name: &'static str,
    /// The number of seeds in the tests.
    pub quick: u64,
    /// The number of seeds in `cargo xtask compare units`.
    pub long: u64,
    /// Runs the solvers.
    pub run: fn(Seeds, &mut Tally),
}

/// The areas that the features select.
pub const AREAS: &[Area] = &[
    #[cfg(feature = "nonlinear")]
    derivatives::AREA,
    #[cfg(feature = "nonlinear")]
    univariate::AREA,
    #[cfg(feature = "nonlinear")]
    minimization::AREA,
    #[cfg(feature = "nonlinear")]
    fitting::AREA,
    #[cfg(feature = "nonlinear")]
    roots::AREA,
    #[cfg(feature = "nonlinear")]
    constrained::AREA,
    #[cfg(feature = "linear")]
    linear::AREA,
    #[cfg(feature = "qp")]
    quadratic::AREA,
    #[cfg(feature = "integer")]
    integer::AREA,
    #[cfg(feature = "black-box")]
    black_box::AREA,
];

/// The long run, with the arguments `[AREA] [--seeds N] [--first N] [--undecided]`.
pub fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(&arguments) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(message) => {
            eprintln!("{message}");
            ExitCode::from(2)
        }
    }
}

/// Says whether all areas passed.
fn run(arguments: &[String]) -> Result<bool, String> {
    let number = |name: &str| {
        let at = arguments.iter().position(|argument| argument == name)?;
        let parsed = arguments.get(at + 1).and_then(|text| text.parse::<u64>().ok());
        Some(parsed.ok_or(format!("{name} needs a whole number")))
    };
    let (count, first) = (number("--seeds").transpose()?, number("--first").transpose()?.unwrap_or(0));
    let wanted = arguments.first().filter(|first| !first.starts_with('-'));
    let areas: Vec<&Area> = AREAS.iter().filter(|area| wanted.is_none_or(|name| name == area.name)).collect();
    if areas.is_empty() {
        let names: Vec<&str> = AREAS.iter().map(|area| area.name).collect();
        return Err(format!("the areas are {}", names.join(", ")));
    }
    let mut passed = true;
    for area in areas {
        let mut tally = Tally::default();
        (area.run)(first..first.saturating_add(count.unwrap_or(area.long)), &mut tally);
        println!("{}\n{}", area.name, tally.table());
        if arguments.iter().any(|argument| argument == "--undecided") {
            tally.undecided().for_each(|run| println!("{run}"));
        }
        for failure in tally.failures() {
            println!("{failure}");
            passed = false;
        }
    }
    Ok(passed)
}
