//! `corpus`: every file of a data set against its known answer.

use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use optim_core::plumbing::plain_text;
use optim_lp::plumbing::read_text;
use optim_lp::{ModelReader, Status};

use crate::answer::{Answer, Number};
use crate::problem::Problem;
use crate::solvers::{Options, solve};
use crate::watch::Watch;
use crate::{Failure, print};

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(60);
/// Some published optima have only eight digits.
const TOLERANCE: f64 = 1e-6;

struct Known {
    file: String,
    status: String,
    objective: Option<Number>,
}

enum Verdict {
    Right,
    Unfinished,
    Wrong(String),
}

pub fn run(folder: &Path, options: Options) -> Result<ExitCode, Failure> {
    let listed = read_optima(&folder.join("optima.csv"))?;
    let options = Options { time_limit: options.time_limit.or(Some(DEFAULT_TIME_LIMIT)), ..options };
    let width = listed.iter().map(|known| known.file.chars().count()).max().unwrap_or(0).min(80);
    let (mut watch, mut wrong, mut unfinished, mut seconds) = (Watch::new()?, Vec::new(), Vec::new(), 0.0);
    for known in &listed {
        let file = plain_text(&known.file);
        if watch.interrupted() {
            unfinished.push(file);
            continue;
        }
        let answer = Problem::read(&folder.join(&known.file), &ModelReader::new())
            .and_then(|problem| Ok(solve(problem, options, &mut watch)?));
        let (summary, verdict) = match &answer {
            Ok(answer) => (summary(answer), judge(answer, known)),
            Err(error) => ("error".into(), Verdict::Wrong(error.to_string())),
        };
        seconds += answer.map_or(0.0, |answer| answer.elapsed.as_secs_f64());
        let line = format!("{file:width$}  {summary}");
        match verdict {
            Verdict::Right => print(format_args!("{line}  right"))?,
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

fn judge(answer: &Answer, known: &Known) -> Verdict {
    let finished = matches!(answer.status, Status::Optimal | Status::Infeasible | Status::Unbounded);
    if let Some(flaw) = &answer.flaw {
        return Verdict::Wrong(flaw.clone());
    }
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
    if finished { Verdict::Right } else { Verdict::Unfinished }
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
            ("optimal", Some(objective)) if objective.value.is_finite() => Some(objective),
            ("infeasible" | "unbounded", _) => None,
            _ => return Err(fault(line, "expected optimal with a number, infeasible or unbounded").into()),
        };
        listed.push(Known { file, status, objective });
    }
    if listed.is_empty() { Err(fault(1, "no file is listed").into()) } else { Ok(listed) }
}
