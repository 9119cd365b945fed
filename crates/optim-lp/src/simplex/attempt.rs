//! One engine at work on the original or the presolved problem.

use crate::basis::BasisStatus;
use crate::engine::{Engine, Limits, Verdict};
use crate::lp::Lp;
use crate::presolve::{BasicSolution, Postsolve, presolve};

#[derive(Clone, Debug)]
pub(super) struct Attempt {
    pub engine: Engine,
    /// Present while the engine holds the presolved problem.
    pub postsolve: Option<Postsolve>,
}

impl Attempt {
    pub fn cold(lp: &Lp, use_presolve: bool, limits: Limits) -> Self {
        match use_presolve.then(|| presolve(lp, limits.deadline)).flatten() {
            Some((reduced, postsolve)) => Self { engine: crashed(&reduced), postsolve: Some(postsolve) },
            None => Self { engine: crashed(lp), postsolve: None },
        }
    }

    pub fn warm(lp: &Lp, basis: &[BasisStatus]) -> Self {
        let mut engine = Engine::new(lp);
        engine.set_basis(basis);
        Self { engine, postsolve: None }
    }

    /// The engine's present solution, as one of the original problem.
    ///
    /// The reduced costs of the columns are filled in only as far as postsolve needs them.
    pub fn solution(&mut self) -> BasicSolution {
        let engine = &mut self.engine;
        engine.publish();
        let mut duals = vec![0.0; engine.columns()];
        if self.postsolve.is_some() {
            duals.iter_mut().enumerate().for_each(|(j, dual)| *dual = engine.reduced_cost(j));
        }
        duals.extend_from_slice(engine.duals());
        let solution = BasicSolution { x: engine.x().to_vec(), duals, statuses: engine.basis().to_vec() };
        self.postsolve.as_ref().map(|postsolve| postsolve.restore(&solution)).unwrap_or(solution)
    }
}

fn crashed(lp: &Lp) -> Engine {
    let mut engine = Engine::new(lp);
    engine.crash();
    engine
}

/// Solves `lp` through presolve, and returns an engine on `lp` itself that holds the final basis.
pub fn solve_lp(lp: &Lp, mut limits: Limits) -> (Verdict, Engine) {
    let mut attempt = Attempt::cold(lp, true, limits);
    if attempt.postsolve.is_some() {
        attempt.engine.advance(limits);
        let basis = attempt.solution().statuses;
        let earlier = std::mem::replace(&mut attempt, Attempt::warm(lp, &basis)).engine;
        limits.iterations -= earlier.iterations();
        attempt.engine.count_work_of(&earlier);
    }
    (attempt.engine.solve(limits), attempt.engine)
}
