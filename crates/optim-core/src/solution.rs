//! What an iterative solver returns.

use std::borrow::Borrow;
use std::fmt;
use std::time::Duration;

use crate::show::{number, vector};
use crate::{Status, Trace};

/// The best point that a run found, why it stopped, and what it cost.
///
/// `X` is `[f64]` for continuous solvers, and your own state for discrete searches. Printing it lists the
/// evidence for its status; a precision, as in `{best:.4}`, sets the significant digits.
pub struct Solution<X: ?Sized + ToOwned = [f64]> {
    pub(crate) x: X::Owned,
    pub(crate) objective: f64,
    pub(crate) report: Report,
    pub(crate) trace: Option<Trace<X>>,
}

/// The part of a solution that does not depend on the type of its point.
#[derive(Clone, Debug)]
pub(crate) struct Report {
    pub method: &'static str,
    pub status: Status,
    pub iterations: usize,
    pub evaluations: usize,
    pub gradient_evaluations: usize,
    pub hessian_evaluations: usize,
    pub used_differences: bool,
    pub elapsed: Duration,
    pub gradient_norm: Option<f64>,
    pub evidence: Vec<(&'static str, f64)>,
    pub advice: Option<&'static str>,
}

impl<X: ?Sized + ToOwned> Solution<X> {
    /// The best point found.
    pub fn x(&self) -> &X {
        self.x.borrow()
    }

    /// The best point found, without a copy.
    pub fn into_x(self) -> X::Owned {
        self.x
    }

    /// The objective at [`x`](Self::x); NaN if the run never saw a finite value.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// Why the run stopped.
    pub fn status(&self) -> Status {
        self.report.status
    }

    /// Whether the point passed the method's test for a solution. A budget or a small step is not that.
    pub fn converged(&self) -> bool {
        matches!(self.status(), Status::Converged | Status::Optimal)
    }

    /// The name of the method that ran.
    pub fn method(&self) -> &str {
        self.report.method
    }

    /// The number of iterations completed.
    pub fn iterations(&self) -> usize {
        self.report.iterations
    }

    /// The calls for a value, with or without a gradient, those made for differences among them.
    pub fn evaluations(&self) -> usize {
        self.report.evaluations
    }

    /// How many of the evaluations also gave a gradient.
    pub fn gradient_evaluations(&self) -> usize {
        self.report.gradient_evaluations
    }

    /// The calls for a Hessian or a Hessian-vector product.
    pub fn hessian_evaluations(&self) -> usize {
        self.report.hessian_evaluations
    }

    /// Whether a derivative that the objective does not give was estimated by differences.
    pub fn used_differences(&self) -> bool {
        self.report.used_differences
    }

    /// The Euclidean norm of the gradient at [`x`](Self::x), projected onto any bounds, if it is known.
    pub fn gradient_norm(&self) -> Option<f64> {
        self.report.gradient_norm
    }

    /// The wall-clock time of the run.
    pub fn elapsed(&self) -> Duration {
        self.report.elapsed
    }

    /// What to try next, when the run did not end as hoped.
    pub fn advice(&self) -> Option<&str> {
        self.report.advice.or(self.report.status.advice())
    }

    /// Every iterate, if the solver was given `trace(true)`.
    pub fn trace(&self) -> Option<&Trace<X>> {
        self.trace.as_ref()
    }
}

/// Adds another run's counts to this solution's, for a method made of several runs.
pub fn add_work<X: ?Sized + ToOwned>(total: &mut Solution<X>, part: &Solution<X>) {
    let (total, part) = (&mut total.report, &part.report);
    total.iterations += part.iterations;
    total.evaluations += part.evaluations;
    total.gradient_evaluations += part.gradient_evaluations;
    total.hessian_evaluations += part.hessian_evaluations;
    total.used_differences |= part.used_differences;
}

/// Counts calls that belong to no finished run.
pub fn add_evaluations<X: ?Sized + ToOwned>(total: &mut Solution<X>, count: usize) {
    total.report.evaluations += count;
}

/// Gives an inner run's solution the outer method's name, status and time.
pub fn restate<X: ?Sized + ToOwned>(
    solution: &mut Solution<X>,
    method: &'static str,
    status: Status,
    elapsed: Duration,
) {
    let report = &mut solution.report;
    if report.status != status {
        report.advice = None;
    }
    (report.method, report.status, report.elapsed) = (method, status, elapsed);
}

impl<X: ?Sized + ToOwned> Clone for Solution<X> {
    fn clone(&self) -> Self {
        let (report, trace) = (self.report.clone(), self.trace.clone());
        Self { x: self.x().to_owned(), objective: self.objective, report, trace }
    }
}

impl<X: ?Sized + ToOwned + fmt::Debug> fmt::Debug for Solution<X> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("x", &self.x())
            .field("objective", &self.objective)
            .field("report", &self.report)
            .finish_non_exhaustive()
    }
}

impl<X: ?Sized + ToOwned> Solution<X> {
    fn describe(&self, f: &mut fmt::Formatter<'_>, point: &str) -> fmt::Result {
        let report = &self.report;
        write!(f, "{}: {}", report.method, report.status)?;
        let digits = f.precision().unwrap_or(DIGITS);
        let mut line = |label: &str, text: &dyn fmt::Display| write!(f, "\n  {label:<14} {text}");
        line("objective", &number(self.objective, digits))?;
        line("x", &point)?;
        for (name, value) in
            report.gradient_norm.map(|norm| ("gradient norm", norm)).iter().chain(&report.evidence)
        {
            line(name, &number(*value, digits.min(3)))?;
        }
        if report.used_differences {
            line("derivatives", &"estimated by differences")?;
        }
        line("iterations", &report.iterations)?;
        match report.gradient_evaluations {
            0 => line("evaluations", &report.evaluations)?,
            count => line("evaluations", &format_args!("{} ({count} with a gradient)", report.evaluations))?,
        }
        line("time", &format_args!("{:.1?}", report.elapsed))?;
        self.advice().map_or(Ok(()), |advice| line("advice", &advice))
    }
}

const DIGITS: usize = 9;

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let point = vector(self.x(), f.precision().unwrap_or(DIGITS));
        self.describe(f, &point)
    }
}

impl<S: Clone + fmt::Debug> fmt::Display for Solution<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.describe(f, &format!("{:?}", self.x()))
    }
}
