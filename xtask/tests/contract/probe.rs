//! Stands between a solver and its objective: counts the calls, watches the points, and brings the faults.

use std::cell::Cell;

use optim_core::{Bounds, Error, Solution, Status};

use crate::cases::{Case, Kind};
use crate::judge::{Answer, Trial, Truth};

const FAILURE: &str = "disk full";

pub type Value = Result<f64, &'static str>;

pub struct Probe {
    pub case: Case,
    pub bounds: Option<Bounds>,
    calls: Cell<usize>,
}

impl Probe {
    pub fn new(case: Case, bounds: Option<Bounds>) -> Self {
        Self { case, bounds, calls: Cell::new(0) }
    }

    /// Notes a call at `x`, and gives what the objective returns in place of its value, if anything.
    pub fn visit(&self, x: &[f64]) -> Option<Value> {
        assert!(x.iter().all(|x| x.is_finite()) && self.allows(x), "evaluated {x:?}");
        let before = self.calls.replace(self.calls.get() + 1);
        match self.case.kind {
            Kind::TurnsBad if before >= self.case.count => Some(Ok(self.case.value)),
            Kind::Fails if before >= self.case.count => Some(Err(FAILURE)),
            _ => None,
        }
    }

    pub fn calls(&self) -> usize {
        self.calls.get()
    }

    fn allows(&self, x: &[f64]) -> bool {
        self.bounds.as_ref().is_none_or(|bounds| bounds.contains(x))
    }

    fn good_calls(&self) -> usize {
        let spoilt = matches!(self.case.kind, Kind::TurnsBad | Kind::Fails);
        if spoilt { self.calls().min(self.case.count) } else { self.calls() }
    }

    /// The trial of a run that returned `result`; `f` is the objective without faults.
    pub fn conclude<X: ?Sized + ToOwned + 'static>(
        &self,
        truth: Truth,
        result: Result<Solution<X>, Error>,
        f: impl Fn(&X) -> f64,
    ) -> Trial {
        let best = result.as_ref().map_or_else(Error::best_of, Some);
        let answer = best.map(|best| Answer {
            status: best.status(),
            point: best.objective().is_finite().then(|| (best.objective(), f(best.x()))),
            bound: None,
            spent: best.evaluations(),
        });
        assert!(
            truth == Truth::Malformed
                || self.good_calls() == 0
                || answer.as_ref().is_some_and(|answer| answer.point.is_some()),
            "lost its work"
        );
        self.audit(Trial { truth, answer, error: result.err() })
    }

    /// Holds a trial to the calls that were really made.
    pub fn audit(&self, trial: Trial) -> Trial {
        let (case, calls) = (self.case, self.calls());
        assert!(calls <= case.budget() && (case.kind != Kind::NoTime || calls == 0), "made {calls} calls");
        if let Some(answer) = &trial.answer {
            assert!(answer.spent == calls, "made {calls} calls: {answer:?}");
            assert!(
                answer.status != Status::EvaluationLimit || calls == case.budget(),
                "gave up early: {answer:?}"
            );
        }
        let failed = case.kind == Kind::Fails && calls > case.count;
        let returned = trial.error.as_ref().is_some_and(|error| error.to_string().contains(FAILURE));
        assert!(
            failed == returned && (!failed || calls == case.count + 1),
            "went past the objective's error"
        );
        trial
    }
}
