//! One engine at work on the original problem, the presolved one, or a correction to a solution.

use super::refinement::Refinement;
use crate::basis::{Basis, BasisStatus};
use crate::engine::Engine;
use crate::lp::Lp;
use crate::model::{Model, Raw};
use crate::presolve::{BasicSolution, Goal, Postsolve, presolve};

#[derive(Clone, Debug)]
pub(super) struct Attempt {
    pub engine: Engine,
    /// Present while the engine holds the presolved problem.
    pub postsolve: Option<Postsolve>,
    /// Present while the engine holds the problem of a correction.
    pub refinement: Option<Refinement>,
}

impl Attempt {
    pub fn cold(lp: &Lp, use_presolve: bool, wants_stop: &mut dyn FnMut() -> bool) -> Self {
        match use_presolve.then(|| presolve(lp, None, Goal::Simplex, wants_stop)).flatten() {
            Some((reduced, postsolve)) => {
                Self { engine: crashed(&reduced), postsolve: Some(postsolve), refinement: None }
            }
            None => Self { engine: crashed(lp), postsolve: None, refinement: None },
        }
    }

    pub fn warm(lp: &Lp, basis: &[BasisStatus]) -> Self {
        let mut engine = Engine::new(lp);
        engine.set_basis(basis);
        Self { engine, postsolve: None, refinement: None }
    }

    /// Starts from the basis of a model that may have changed since.
    pub fn resume(model: &Model, basis: &Basis) -> Self {
        let lp = Lp::from_model(model);
        Self::warm(&lp, &basis.resized(lp.shape()))
    }

    /// Refines a solution or, without one, starts again from the origin.
    pub fn refining(raw: &Raw<'_>, from: Option<BasicSolution>) -> Self {
        let (refinement, engine) = Refinement::start(raw, from);
        Self { engine, postsolve: None, refinement: Some(refinement) }
    }

    pub fn farkas_ray(&self) -> Vec<f64> {
        match &self.refinement {
            Some(refinement) => refinement.farkas_ray(&self.engine),
            None => self.engine.farkas_ray().to_vec(),
        }
    }

    pub fn unbounded_ray(&self) -> Vec<f64> {
        match &self.refinement {
            Some(refinement) => refinement.unbounded_ray(&self.engine),
            None => self.engine.unbounded_ray().to_vec(),
        }
    }

    /// The engine's present solution, as one of the original problem.
    ///
    /// The reduced costs of the columns are filled in only as far as postsolve needs them.
    pub fn solution(&mut self) -> BasicSolution {
        let engine = &mut self.engine;
        engine.publish();
        if let Some(postsolve) = &self.postsolve {
            return postsolve.restore(&basic_solution(engine));
        }
        let mut duals = vec![0.0; engine.columns()];
        duals.extend_from_slice(engine.duals());
        let solution = BasicSolution { x: engine.x().to_vec(), duals, statuses: engine.basis().to_vec() };
        match &self.refinement {
            Some(refinement) => refinement.corrected(solution),
            None => solution,
        }
    }

    /// The point within the model's bounds, its shadow prices and its basis.
    pub fn unpack(&mut self, model: &Model) -> (Vec<f64>, Vec<f64>, Basis) {
        let (raw, mut solution) = (Raw::new(model), self.solution());
        for ((x, &lower), &upper) in solution.x.iter_mut().zip(raw.lower).zip(raw.upper) {
            // Adding zero turns −0 into 0.
            *x = 0.0
                + if *x < lower {
                    lower
                } else if *x > upper {
                    upper
                } else {
                    *x
                };
        }
        let n = raw.cost.len();
        let prices = solution.duals[n..].iter().map(|dual| 0.0 + raw.sense.sign() * dual).collect();
        (solution.x, prices, Basis::joined(solution.statuses, n))
    }
}

fn crashed(lp: &Lp) -> Engine {
    let mut engine = Engine::new(lp);
    engine.crash();
    engine
}

/// The solution that `engine` last published, with every dual.
pub fn basic_solution(engine: &mut Engine) -> BasicSolution {
    let mut duals: Vec<f64> = (0..engine.columns()).map(|j| engine.reduced_cost(j)).collect();
    duals.extend_from_slice(engine.duals());
    BasicSolution { x: engine.x().to_vec(), duals, statuses: engine.basis().to_vec() }
}
