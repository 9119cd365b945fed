//! The contract: what must hold of a run, whichever solver made it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use optim_core::{Error, ErrorKind, Status};

use crate::cases::{self, Case, Kind};

/// A solver's line in the table.
pub struct Row {
    pub name: &'static str,
    /// The kinds of case that have no meaning for it.
    pub without: Vec<Kind>,
    /// Whether it must reach the optimum when nothing hinders it. The others need only be honest.
    pub sturdy: bool,
    pub run: fn(Case) -> Trial,
}

pub fn row(name: &'static str, without: &[&[Kind]], run: fn(Case) -> Trial) -> Row {
    Row { name, without: without.concat(), sturdy: true, run }
}

impl Row {
    pub fn only_honest(self) -> Self {
        Self { sturdy: false, ..self }
    }
}

/// What is so about the problem, known without the solver.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    Malformed,
    /// The optimum, and the error that a success may have.
    Optimum(f64, f64),
    Unbounded,
    Infeasible,
}

#[derive(Debug)]
pub struct Answer {
    pub status: Status,
    /// The reported objective, and the objective at the reported point: NaN if that breaks a bound.
    pub point: Option<(f64, f64)>,
    pub bound: Option<f64>,
    /// How much of the budget it reports having used.
    pub spent: usize,
}

pub struct Trial {
    pub truth: Truth,
    /// With an error, the answer that it carries.
    pub answer: Option<Answer>,
    pub error: Option<Error>,
}

impl Trial {
    pub fn new(truth: Truth, result: Result<Answer, Error>) -> Self {
        match result {
            Ok(answer) => Self { truth, answer: Some(answer), error: None },
            Err(error) => Self { truth, answer: None, error: Some(error) },
        }
    }

    /// For a solver whose error holds a result of the usual type.
    pub fn with_partial<T: 'static>(
        truth: Truth,
        result: Result<T, Error>,
        answer: impl Fn(&T) -> Answer,
    ) -> Self {
        let answer = result.as_ref().map_or_else(Error::partial, Some).map(answer);
        Self { truth, answer, error: result.err() }
    }
}

/// Runs every row through every case, and fails with a list of all breaches.
pub fn enforce(rows: &[Row]) {
    let mut breaches = Vec::new();
    for row in rows {
        for case in cases::all().filter(|case| !row.without.contains(&case.kind)) {
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| judge(row, case))) {
                let message =
                    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
                breaches.push(format!("{} on {case:?}: {}", row.name, message.unwrap_or("a panic")));
            }
        }
    }
    assert!(breaches.is_empty(), "\n{}", breaches.join("\n"));
}

fn judge(row: &Row, case: Case) {
    let Trial { truth, answer, error } = (row.run)(case);
    if case.is_malformed() || truth == Truth::Malformed {
        let kind = error.map(|error| error.kind());
        assert!(kind == Some(ErrorKind::InvalidInput), "bad input gave {kind:?}, {answer:?}");
    } else if let Some(error) = error {
        assert!(matches!(case.kind, Kind::TurnsBad | Kind::Fails), "good input gave: {error}");
        answer.iter().for_each(|answer| judge_point(case, answer));
    } else {
        let answer = answer.expect("a run ends with an answer or an error");
        judge_point(case, &answer);
        judge_claims(case, truth, &answer);
        if row.sturdy && case.is_unhindered() && matches!(truth, Truth::Optimum(..)) {
            assert!(attains(truth, &answer), "missed {truth:?}: {answer:?}");
        }
    }
}

fn judge_point(case: Case, answer: &Answer) {
    assert!(answer.spent <= case.budget(), "overspent: {answer:?}");
    if let Some((reported, actual)) = answer.point {
        assert!((reported - actual).abs() <= 1e-12 * actual.abs(), "not the value at the point: {answer:?}");
    }
}

fn judge_claims(case: Case, truth: Truth, answer: &Answer) {
    let is_true = match answer.status {
        Status::Optimal | Status::Converged => attains(truth, answer),
        Status::Infeasible => truth == Truth::Infeasible,
        Status::Unbounded => truth == Truth::Unbounded,
        Status::TargetReached => {
            case.when(Kind::Target).zip(answer.point).is_some_and(|(target, (value, _))| value <= target)
        }
        Status::TimeLimit => case.kind == Kind::NoTime,
        Status::Running | Status::Interrupted | Status::Failed | Status::NumericalTrouble => false,
        _ => true,
    };
    assert!(is_true, "false status, as the truth is {truth:?}: {answer:?}");
    if let (Truth::Optimum(optimum, error), Some(bound)) = (truth, answer.bound) {
        assert!(bound <= optimum + error, "the bound cuts off {optimum}: {answer:?}");
    }
}

fn attains(truth: Truth, answer: &Answer) -> bool {
    matches!((truth, answer.point), (Truth::Optimum(optimum, error), Some((value, _))) if (value - optimum).abs() <= error)
}
