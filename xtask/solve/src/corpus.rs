//! `corpus`: every file of a data set against its known answer.

use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use optim_core::plumbing::plain_text;
use optim_lp::plumbing::read_text;
use optim_lp::{ModelReader, Status};

use crate::answer::{Answer, Number};
use crate::options::Options;
use crate::problem::Problem;
use crate::solvers::solve;
use crate::watch::Watch;
use crate::{Failure, print};

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(60);
/// Some published optima have only eight digits.
const TOLERANCE: f64 = 1e-6;
/// The status of a listed value that is only a local optimum.
const LOCAL: &str = "converged";

struct Known {
    file: String,
    status: String,
    objective: Option<Number>,
}

enum Verdict {
    /// With a remark on how it differs from a listed local optimum.
    Right(String),
    Unfinished,
    Wrong(String),
}

pub fn run(folder: &Path, only: &[&str], options: Options) -> Result<ExitCode, Failure> {
    let listed = select(read_optima(&folder.join("optima.csv"))?, only)?;
    let options = Options { time_limit: options.time_limit.or(Some(DEFAULT_TIME_LIMIT)), ..options };
    let width = listed.iter().map(|known| known.file.chars().count()).max().unwrap_or(0).min(80);
    let (mut watch, mut wrong, mut unfinished, mut seconds) = (Watch::new()?, Vec::new(), Vec::new(), 0.0);
    for known in &listed {
        let file = plain_text(&known.file);
        if watch.interrupted() {
            unfinished.push(file);
            continue;
        }
        let problem = Problem::read(&folder.join(&known.file), &ModelReader::new());
        let (is_nl, before) = (matches!(problem, Ok(Problem::Nl(_))), processor_time());
        let answer = problem.and_then(|problem| Ok(solve(problem, options, &mut watch)?));
        let spent = processor_time().zip(before).map(|(after, before)| after.saturating_sub(before));
        let (summary, verdict) = match &answer {
            Ok(answer) if is_nl => (summary(answer) + &effort(answer, spent), judge(answer, known)),
            Ok(answer) => (summary(answer), judge(answer, known)),
            Err(error) => ("error".into(), Verdict::Wrong(error.to_string())),
        };
        seconds += answer.map_or(0.0, |answer| answer.elapsed.as_secs_f64());
        let line = format!("{file:width$}  {summary}");
        match verdict {
            Verdict::Right(remark) => print(format_args!("{line}  right{remark}"))?,
            Verdict::Unfinished => {
                print(format_args!("{line}  unfinished"))?;
                unfinished.push(file);
            }
            Verdict::Wrong(reason) => {
                print(format_args!("{line}  WRONG: {}", plain_text(&reason)))?;
                wrong.push(file);
            }
        }
    }
    let right = listed.len() - wrong.len() - unfinished.len();
    print(format_args!("{right} of {} right in {seconds:.2} s", listed.len()))?;
    for (title, files) in
        [("unfinished", &unfinished), ("wrong", &wrong)].into_iter().filter(|list| !list.1.is_empty())
    {
        print(format_args!("{} {title}: {}", files.len(), files.join(", ")))?;
    }
    Ok(if wrong.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn summary(answer: &Answer) -> String {
    let objective = answer.objective.as_ref().map_or_else(String::new, Number::digits);
    format!("{:17} {objective:>24} {:8.3} s", answer.status_word(), answer.elapsed.as_secs_f64())
}

fn effort(answer: &Answer, spent: Option<Duration>) -> String {
    let spent = spent.map(|spent| format!(" {:9.1} ms CPU", 1e3 * spent.as_secs_f64()));
    let iterations = answer.iterations.map(|count| format!("{count} iterations"));
    let violation = answer.residuals.map(|residuals| format!("violation {:.0e}", residuals.violation));
    let [spent, iterations, violation] = [spent, iterations, violation].map(Option::unwrap_or_default);
    format!("{spent} {iterations:>16}  {violation:16}")
}

/// The time that this thread has run, which other load on the machine does not add to. Only Linux tells it.
fn processor_time() -> Option<Duration> {
    // The figure is brought up to date when the thread yields.
    std::thread::yield_now();
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(Duration::from_nanos(figures.split(' ').next()?.parse().ok()?))
}

fn judge(answer: &Answer, known: &Known) -> Verdict {
    match &answer.flaw {
        Some(flaw) => Verdict::Wrong(flaw.clone()),
        None if known.status == LOCAL || answer.residuals.is_some() => judge_local(answer, known),
        None => judge_global(answer, known),
    }
}

/// Where the answer or the listed value is only a local optimum, the two may differ.
fn judge_local(answer: &Answer, known: &Known) -> Verdict {
    let is_stationary = answer.residuals.is_none_or(|residuals| residuals.first_order <= TOLERANCE);
    match (answer.status, &answer.objective, &known.objective) {
        (Status::Optimal | Status::Converged, Some(found), Some(listed)) => {
            let (excess, listed) = (answer.sense.sign() * difference(found, listed), listed.digits());
            match excess {
                0.0 => Verdict::Right(String::new()),
                ..0.0 if known.status == LOCAL => Verdict::Right(format!(", and better than {listed}")),
                ..0.0 => Verdict::Wrong(format!("the optimum is {listed}")),
                _ if is_stationary => Verdict::Right(format!(", but worse than {listed}")),
                _ => Verdict::Wrong(format!("it is worse than {listed}, and no KKT point")),
            }
        }
        (Status::Converged, ..) if known.status == "unbounded" && is_stationary => Verdict::Unfinished,
        // A problem with a local optimum can be unbounded elsewhere.
        (Status::Unbounded, ..) if known.status == LOCAL => Verdict::Unfinished,
        _ if answer.status_word() == known.status => Verdict::Right(String::new()),
        (Status::Converged | Status::Infeasible | Status::Unbounded, ..) => {
            Verdict::Wrong(match known.status.as_str() {
                LOCAL => "it has a solution".into(),
                status => format!("it is {status}"),
            })
        }
        _ => Verdict::Unfinished,
    }
}

fn judge_global(answer: &Answer, known: &Known) -> Verdict {
    let finished = matches!(answer.status, Status::Optimal | Status::Infeasible | Status::Unbounded);
    if (finished && answer.status_word() != known.status)
        || (known.status == "infeasible" && answer.objective.is_some())
    {
        return Verdict::Wrong(format!("it is {}", known.status));
    }
    if let Some(optimum) = &known.objective {
        // Positive where a value is worse than the optimum.
        let excess = |number: &Option<Number>| {
            number.as_ref().map_or(0.0, |number| answer.sense.sign() * difference(number, optimum))
        };
        if excess(&answer.objective) < 0.0 || (finished && excess(&answer.objective) > 0.0) {
            return Verdict::Wrong(format!("the optimum is {}", optimum.digits()));
        }
        if excess(&answer.bound) > 0.0 {
            return Verdict::Wrong(format!("the bound cuts off the optimum {}", optimum.digits()));
        }
    }
    if finished { Verdict::Right(String::new()) } else { Verdict::Unfinished }
}

/// The sign of `found - known`: zero within the tolerance or, if `found` is exact, only if they are equal.
fn difference(found: &Number, known: &Number) -> f64 {
    let whole = |number: &Number| number.exact.as_ref()?.parse::<i128>().ok();
    if let (Some(found), Some(known)) = (whole(found), whole(known)) {
        return found.saturating_sub(known) as f64;
    }
    let tolerance = if found.exact.is_some() { 0.0 } else { TOLERANCE * known.value.abs().max(1.0) };
    if (found.value - known.value).abs() <= tolerance { 0.0 } else { found.value - known.value }
}

/// The files that `only` names, with or without their extensions; all of them if it is empty.
fn select(mut listed: Vec<Known>, only: &[&str]) -> Result<Vec<Known>, Failure> {
    let is_called = |known: &Known, name: &str| {
        known.file.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    if let Some(name) = only.iter().find(|name| !listed.iter().any(|known| is_called(known, name))) {
        return Err(format!("optima.csv lists no file called {name}").into());
    }
    listed.retain(|known| only.is_empty() || only.iter().any(|name| is_called(known, name)));
    Ok(listed)
}

fn read_optima(path: &Path) -> Result<Vec<Known>, Failure> {
    let text = read_text(path)?;
    let mut table =
        csv::ReaderBuilder::new().trim(csv::Trim::All).flexible(true).from_reader(text.as_bytes());
    let fault = |line: u64, what: &str| format!("{}, line {line}: {what}", path.display());
    let header = table.headers()?.clone();
    let column = |name: &str| {
        let missing = || fault(1, "expected the columns file, status and objective, separated by commas");
        header.iter().position(|title| title.eq_ignore_ascii_case(name)).ok_or_else(missing)
    };
    let columns = [column("file")?, column("status")?, column("objective")?];
    let mut listed = Vec::new();
    for record in table.records() {
        let record = record?;
        let line = record.position().map_or(0, csv::Position::line);
        let [file, status, objective] = columns.map(|k| record.get(k).unwrap_or_default().to_owned());
        let status = status.to_lowercase();
        let objective = match (status.as_str(), Number::exact(objective)) {
            ("", _) if file.is_empty() => continue,
            ("optimal" | LOCAL, Some(objective)) if objective.value.is_finite() => Some(objective),
            ("infeasible" | "unbounded", _) => None,
            _ => {
                return Err(fault(
                    line,
                    "expected optimal or converged with a number, infeasible or unbounded",
                )
                .into());
            }
        };
        listed.push(Known { file, status, objective });
    }
    if listed.is_empty() { Err(fault(1, "no file is listed").into()) } else { Ok(listed) }
}
