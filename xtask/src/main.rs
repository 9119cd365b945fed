//! `cargo xtask`: reads the command line and starts the task.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Arg, ArgAction, Command, value_parser};
use xtask::cargo::hand_over;
use xtask::{Failure, compare, snapshots, verify};

fn command_line() -> Command {
    // These tasks read their own arguments.
    let forwarded = |name: &'static str, about: &'static str| {
        let rest =
            Arg::new("rest").num_args(0..).allow_hyphen_values(true).value_parser(value_parser!(OsString));
        Command::new(name).about(about).disable_help_flag(true).arg(rest.trailing_var_arg(true))
    };
    let verify = Command::new("verify")
        .about("Reproduce the lecture numbers and check the snapshots")
        .arg(Arg::new("FILTER").help("Only the rows and snapshots whose name contains this"))
        .arg(Arg::new("json").long("json").action(ArgAction::SetTrue).help("Print the rows as JSON"));
    Command::new("xtask")
        .bin_name("cargo xtask")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands([
            verify,
            Command::new("snapshots").about("Regenerate the snapshots of the worked examples"),
            forwarded("figures", "Redraw the plots under docs/"),
            forwarded("solve", "Solve an .mps, .lp, .qps, .nl, .kp or .csv file"),
            forwarded("corpus", "Solve every file in DIR/optima.csv and check the answers"),
            forwarded("compare", "Race the peers on the same work and print ratios"),
        ])
}

fn run() -> Result<ExitCode, Failure> {
    let matches = command_line().get_matches();
    let (task, arguments) = matches.subcommand().ok_or("name a task")?;
    let rest = || arguments.get_many::<OsString>("rest").into_iter().flatten().cloned();
    match task {
        "verify" => {
            let filter = arguments.get_one::<String>("FILTER").map_or("", String::as_str);
            verify::run(filter, arguments.get_flag("json"))
        }
        "snapshots" => snapshots::regenerate(),
        "figures" => hand_over(&["--package", "xtask-figures"], rest()),
        "compare" => compare::run(&rest().collect::<Vec<_>>()),
        _ => hand_over(
            &["--release", "--package", "xtask-solve", "--features", "qp,sparse"],
            [task.into()].into_iter().chain(rest()),
        ),
    }
}

fn main() -> ExitCode {
    run().unwrap_or_else(|failure| {
        eprintln!("error: {failure}");
        ExitCode::from(2)
    })
}
