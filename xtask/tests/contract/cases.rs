//! The one list of cases. Each family of solvers turns a case into a problem of its own type.

use std::time::Duration;

use Kind::*;

const NAN: f64 = f64::NAN;
const INF: f64 = f64::INFINITY;
const NOT_FINITE: &[f64] = &[NAN, INF, -INF];
const SCALES: &[f64] = &[1e-12, 1.0, 1e12];

/// What is unusual about a problem, and what the case's `value` and `count` mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// The objective is multiplied by `value`, as in the next three.
    Ordinary,
    OneVariable,
    EqualBounds,
    /// A bound cuts off the free optimum.
    ActiveBounds,
    /// The bounds are given, and infinite.
    OpenBounds,
    /// The variables or the constraints are in units of `value`.
    Units,
    NoVariables,
    Constant,
    /// There is no optimum, in way number `count`.
    Unbounded,
    Infeasible,
    CrossedBounds,
    /// Two inputs that must have one length do not.
    Lengths,
    /// `value` stands in the start, as both ends of a bound, in an option, or in place `count` of the data.
    BadStart,
    BadBounds,
    BadOption,
    BadData,
    /// The target is `value`.
    Target,
    /// At most `count` of whatever the solver counts.
    Budget,
    NoTime,
    /// After `count` calls the objective returns `value`.
    TurnsBad,
    /// After `count` calls the objective returns an error.
    Fails,
}

/// Each kind is tried with every pair of its values and counts.
const CASES: [(Kind, &[f64], &[usize]); 21] = [
    (Ordinary, SCALES, &[0]),
    (OneVariable, SCALES, &[0]),
    (EqualBounds, SCALES, &[0]),
    (ActiveBounds, SCALES, &[0]),
    (OpenBounds, &[1.0], &[0]),
    (Units, &[1e-12, 1e12], &[0]),
    (NoVariables, &[1.0], &[0]),
    (Constant, &[1.0], &[0]),
    (Unbounded, &[1.0], &[0, 1, 2, 3]),
    (Infeasible, &[1.0], &[0]),
    (CrossedBounds, &[1.0], &[0]),
    (Lengths, &[1.0], &[0]),
    (BadStart, NOT_FINITE, &[0]),
    (BadBounds, NOT_FINITE, &[0]),
    (BadOption, NOT_FINITE, &[0]),
    (BadData, NOT_FINITE, &[0, 1, 2]),
    (Target, &[NAN, -1e3, 20.0], &[0]),
    (Budget, &[1.0], &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 17, 29, 47]),
    (NoTime, &[1.0], &[0]),
    (TurnsBad, NOT_FINITE, &[0, 1, 4, 9]),
    (Fails, &[1.0], &[0, 1, 4, 9]),
];

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub kind: Kind,
    pub value: f64,
    pub count: usize,
}

pub fn all() -> impl Iterator<Item = Case> {
    CASES.into_iter().flat_map(|(kind, values, counts)| {
        values.iter().flat_map(move |&value| counts.iter().map(move |&count| Case { kind, value, count }))
    })
}

impl Case {
    /// The case's value, if it is of this kind.
    pub fn when(self, kind: Kind) -> Option<f64> {
        (self.kind == kind).then_some(self.value)
    }

    /// The bad number, if it belongs in this place of the data.
    pub fn datum(self, place: usize) -> Option<f64> {
        self.when(BadData).filter(|_| self.count == place)
    }

    pub fn scale(self) -> f64 {
        if matches!(self.kind, Ordinary | OneVariable | EqualBounds | ActiveBounds) {
            self.value
        } else {
            1.0
        }
    }

    pub fn unit(self) -> f64 {
        self.when(Units).unwrap_or(1.0)
    }

    /// How many variables the problem has.
    pub fn size(self, usual: usize) -> usize {
        match self.kind {
            NoVariables => 0,
            OneVariable => 1,
            _ => usual,
        }
    }

    pub fn budget(self) -> usize {
        if self.kind == Budget { self.count } else { 3000 }
    }

    pub fn time(self) -> Duration {
        if self.kind == NoTime { Duration::ZERO } else { Duration::MAX }
    }

    /// Whether every solver must refuse it.
    pub fn is_malformed(self) -> bool {
        matches!(self.kind, Lengths | BadStart | BadBounds | BadOption)
            || self.when(Target).is_some_and(f64::is_nan)
    }

    /// Whether nothing keeps a solver from its verdict.
    pub fn is_unhindered(self) -> bool {
        !matches!(self.kind, Budget | NoTime | Target | TurnsBad | Fails)
    }
}

/// Calls a builder method if there is a value for it.
pub fn set<S, T>(solver: S, value: Option<T>, method: impl FnOnce(S, T) -> S) -> S {
    match value {
        Some(value) => method(solver, value),
        None => solver,
    }
}

/// The solver with the case's budgets and target, and with its bad value for the option that is named.
macro_rules! limited {
    ($solver:expr, $case:expr $(, $option:ident)?) => {{
        let solver = $solver.max_evaluations($case.budget()).time_limit($case.time());
        $(let solver = $crate::cases::set(solver, $case.when($crate::cases::Kind::BadOption), |solver, bad| solver.$option(bad));)?
        $crate::cases::set(solver, $case.when($crate::cases::Kind::Target), |solver, target| solver.target(target))
    }};
}
pub(crate) use limited;
