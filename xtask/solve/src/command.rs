//! The command line of `solve` and `corpus`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use optim_core::plumbing::plain_text;
use optim_lp::{Format, ModelReader};

use crate::options::Options;
use crate::problem::Problem;
use crate::watch::Watch;
use crate::{Failure, corpus, print, solvers, work};

const FORMATS: [(&str, Format); 3] =
    [("free-mps", Format::FreeMps), ("fixed-mps", Format::FixedMps), ("lp", Format::Lp)];

fn command_line() -> Command {
    let flag = |name: &'static str, help: &'static str| {
        Arg::new(name).long(name).help(help).action(ArgAction::SetTrue)
    };
    let path = |name: &'static str, help: &'static str| {
        Arg::new("path").value_name(name).help(help).required(true).value_parser(value_parser!(PathBuf))
    };
    let shared = [
        Arg::new("time-limit")
            .long("time-limit")
            .value_name("S")
            .value_parser(seconds)
            .allow_negative_numbers(true)
            .help("Seconds for each solve"),
        flag("interior-point", "Solve a linear model by the interior-point method"),
        flag("nonlinear", "Solve a linear or quadratic .nl model by the nonlinear solvers too")
            .conflicts_with("interior-point"),
    ];
    let solve = Command::new("solve")
        .about("Solve an .mps, .lp, .qps, .nl, .kp or .csv file")
        .args(shared.clone())
        .args([
            path("FILE", "The problem, which may be gzipped"),
            flag("json", "Print the answer as JSON"),
            flag(
                "show-work",
                "Print the tableaux, table or tree of a small problem, or a nonlinear one's iterations",
            ),
            Arg::new("format")
                .long("format")
                .value_parser(FORMATS.map(|(name, _)| name))
                .help("Force a model's format"),
            flag("keep-zero-lower-bound", "In MPS, leave the lower bound at 0 under a negative upper bound"),
        ]);
    let corpus =
        Command::new("corpus").about("Solve every file in DIR/optima.csv and check the answers").args(shared);
    let corpus = corpus.args([
        path("DIR", "A folder with optima.csv, whose columns are file, status and objective"),
        Arg::new("only")
            .long("only")
            .value_name("NAMES")
            .value_delimiter(',')
            .help("Only these files, as in afiro,blend"),
    ]);
    Command::new("xtask").bin_name("cargo xtask").subcommand_required(true).subcommands([solve, corpus])
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds >= 0.0);
    // A century is no limit, and can still be added to a clock.
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(3e9)))
        .ok_or("expected a number of seconds, 0 or more")
}

fn solve(path: &Path, options: Options, arguments: &ArgMatches) -> Result<ExitCode, Failure> {
    let reader = ModelReader::new().keep_zero_lower_bound(arguments.get_flag("keep-zero-lower-bound"));
    let forced = FORMATS
        .into_iter()
        .find(|(name, _)| arguments.get_one::<String>("format").is_some_and(|given| given == name));
    let problem = match forced {
        Some((_, format)) => Problem::Model(reader.format(format).read(path)?),
        None => Problem::read(path, &reader)?,
    };
    for warning in problem.warnings() {
        eprintln!("warning: {}", plain_text(&format!("{}, {warning}", path.display())));
    }
    let json = arguments.get_flag("json");
    let show = |work: &str| {
        // Standard output must stay one JSON document.
        if json {
            eprintln!("{work}");
            return Ok(());
        }
        print(format_args!("{work}\n"))
    };
    let trace = arguments.get_flag("show-work");
    if trace {
        match work::shown(&problem, options) {
            Ok(work) => work.as_deref().map_or(Ok(()), show)?,
            Err(reason) => eprintln!("warning: no work is shown: {}", plain_text(&reason.to_string())),
        }
    }
    let answer = solvers::solve(problem, Options { trace, ..options }, &mut Watch::new()?)?;
    answer.trace.as_deref().map_or(Ok(()), show)?;
    if json {
        print(answer.json())?
    } else {
        print(answer.text)?
    }
    Ok(ExitCode::SUCCESS)
}

fn run() -> Result<ExitCode, Failure> {
    let matches = command_line().get_matches();
    let (task, arguments) = matches.subcommand().ok_or("name a task")?;
    let path = arguments.get_one::<PathBuf>("path").ok_or("name a path")?;
    let time_limit = arguments.get_one::<Duration>("time-limit").copied();
    let [interior_point, nonlinear] = ["interior-point", "nonlinear"].map(|name| arguments.get_flag(name));
    let options = Options { time_limit, interior_point, nonlinear, trace: false };
    if task == "solve" {
        return solve(path, options, arguments);
    }
    let only: Vec<&str> =
        arguments.get_many::<String>("only").into_iter().flatten().map(String::as_str).collect();
    corpus::run(path, &only, options)
}

/// Runs the task that this process's arguments name.
pub fn main() -> ExitCode {
    run().unwrap_or_else(|failure| {
        eprintln!("error: {}", plain_text(&failure.to_string()));
        ExitCode::from(2)
    })
}
