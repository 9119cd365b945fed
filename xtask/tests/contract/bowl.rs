//! The problem of the solvers that call a function of real variables.

use std::ops::RangeInclusive;

use optim_core::{Bounds, Error, Objective, Solution};
use optim_local::Problem;

use crate::cases::Kind::*;
use crate::cases::{Case, set};
use crate::judge::{Trial, Truth};
use crate::probe::{Probe, Value};

const INF: f64 = f64::INFINITY;

/// The sum of squares 3 + (x − 1)² + 4(x + y + 1)², as the case distorts it.
pub struct Bowl {
    pub case: Case,
    pub start: Vec<f64>,
    pub probe: Probe,
}

impl Bowl {
    pub fn new(case: Case, variables: usize) -> Self {
        let first = case.when(BadStart).unwrap_or(4.0 * case.unit());
        let start = [first, 3.0 * case.unit()][..case.size(variables)].to_vec();
        let ranges = match case.kind {
            EqualBounds => vec![4.0..=4.0, 3.0..=3.0],
            ActiveBounds => vec![2.0..=9.0, -9.0..=9.0],
            OpenBounds => vec![-INF..=INF, -INF..=INF],
            CrossedBounds => vec![4.0..=2.0, 0.0..=9.0],
            BadBounds => vec![case.value..=case.value, 0.0..=9.0],
            _ => Vec::new(),
        };
        let bounds = match case.kind {
            Lengths => Some(Bounds::uniform(variables + 1, 0.0..=9.0)),
            _ => (!ranges.is_empty()).then(|| Bounds::new(ranges.into_iter().take(variables))),
        };
        Self { case, start, probe: Probe::new(case, bounds) }
    }

    pub fn bounds(&self) -> Option<Bounds> {
        self.probe.bounds.clone()
    }

    /// The bounds of a single variable.
    pub fn range(&self, otherwise: f64) -> RangeInclusive<f64> {
        let end = otherwise * self.case.unit();
        self.bounds().map_or(-end..=end, |bounds| bounds.lower()[0]..=bounds.upper()[0])
    }

    /// The first two vanish at the optimum, so they also serve as equations.
    pub fn residuals(&self, x: &[f64]) -> [f64; 3] {
        let (a, b) = (x[0] / self.case.unit(), x.get(1).map(|y| y / self.case.unit()));
        let residuals = match self.case.kind {
            Constant => [2.0, 0.0, 1.0],
            // These fall for ever, but never to zero.
            Unbounded => [a.hypot(1.0).powf(-0.02 * (1 + self.case.count) as f64), b.unwrap_or(0.0), 0.0],
            _ => [a - 1.0, b.map_or(0.0, |b| 2.0 * (a + b + 1.0)), 3f64.sqrt()],
        };
        residuals.map(|residual| self.case.scale().sqrt() * residual)
    }

    pub fn squares(&self, x: &[f64]) -> f64 {
        self.residuals(x).iter().map(|r| r * r).sum()
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        let (a, b) = (x[0], x.get(1).copied().unwrap_or(0.0));
        match (self.case.kind, self.case.count, x.len()) {
            (Unbounded, 0, _) => a - b,
            (Unbounded, 1, _) => b * b - a * a,
            (Unbounded, 2, _) => -a.abs().ln_1p(),
            (Unbounded, _, 1) => 1e-3 * a,
            (Unbounded, ..) => (a - b).powi(2) + 1e-3 * a,
            _ => self.squares(x),
        }
    }

    pub fn call(&self, x: &[f64]) -> Value {
        self.probe.visit(x).unwrap_or_else(|| Ok(self.value(x)))
    }

    /// One type for every solver, so that each is compiled once.
    pub fn objective(&self) -> impl Objective + '_ {
        |x: &[f64]| self.call(x)
    }

    pub fn call_residuals(&self, x: &[f64], count: usize) -> Result<Vec<f64>, &'static str> {
        match self.probe.visit(x) {
            Some(fault) => Ok(vec![fault?; count]),
            None => Ok(self.residuals(x)[..count].to_vec()),
        }
    }

    pub fn truth(&self) -> Truth {
        let least = match self.case.kind {
            NoVariables | CrossedBounds | BadData => return Truth::Malformed,
            Unbounded => return Truth::Unbounded,
            Infeasible => return Truth::Infeasible,
            EqualBounds | Constant => self.value(&self.start),
            ActiveBounds => 4.0 * self.case.scale(),
            _ => 3.0 * self.case.scale(),
        };
        Truth::Optimum(least, 1e-8 * self.case.scale())
    }

    /// The truth about the equations, whose objective is their norm.
    pub fn root(&self) -> Truth {
        match self.truth() {
            Truth::Optimum(..) if matches!(self.case.kind, EqualBounds | ActiveBounds | Constant) => {
                Truth::Infeasible
            }
            Truth::Optimum(..) => Truth::Optimum(0.0, 1e-12 * self.case.scale().sqrt()),
            other => other,
        }
    }

    pub fn conclude(&self, result: Result<Solution, Error>) -> Trial {
        self.conclude_by(self.truth(), result, &|x| self.value(x))
    }

    pub fn conclude_by(
        &self,
        truth: Truth,
        result: Result<Solution, Error>,
        f: &dyn Fn(&[f64]) -> f64,
    ) -> Trial {
        let within = |x: &[f64]| self.probe.bounds.as_ref().is_none_or(|bounds| bounds.contains(x));
        self.probe.conclude(truth, result, |x| if within(x) { f(x) } else { f64::NAN })
    }

    /// The bowl under a constraint that is slack at its optimum, unless the case says otherwise.
    pub fn problem(&self) -> Problem<'_> {
        let limit =
            self.case.when(BadData).unwrap_or(if self.case.kind == Infeasible { -1.0 } else { 100.0 });
        let (unit, is_open) = (self.case.unit(), self.case.kind == Unbounded);
        let constraint = move |x: &[f64]| if is_open { 0.0 } else { (x[0] / unit).powi(2) };
        let problem = set(Problem::minimize(self.objective()), self.bounds(), Problem::bounds);
        if self.case.kind == BadData {
            problem.equal(constraint, limit)
        } else {
            problem.at_most(constraint, limit)
        }
    }
}
