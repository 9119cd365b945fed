//! The LP at the current node: the simplex engine, the cuts in it, and checks on what it reports.

mod proof;
mod rows;

use std::sync::Arc;

use optim_lp::plumbing::{Engine, Limits, Snapshot, Verdict};

pub use proof::Proof;
pub use rows::WarmStart;

use super::control::Control;
use super::cuts::Cut;
use super::domain::Domain;
use super::numerics::INTEGRALITY;
use super::stage::Stage;

/// Iterations between looks at the observer.
const STRIDE: usize = 5000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relaxed {
    Optimal,
    /// No point beats the cutoff, and [`Relaxation::proof`] shows it.
    Refuted,
    Unbounded,
    /// A limit ended the solve.
    Unfinished,
    /// The engine failed, or made a claim that its multipliers do not support.
    Trouble,
}

#[derive(Clone)]
pub struct Relaxation {
    stage: Arc<Stage>,
    engine: Engine,
    /// The rows after the model's.
    cuts: Arc<Vec<Arc<Cut>>>,
    /// For how many solves each cut has been slack.
    ages: Vec<u32>,
    is_integral: Vec<bool>,
    pub proof: Proof,
    overhead: u64,
    /// The size of the cuts that no warm start accounts for yet.
    new_cut_bytes: usize,
}

impl Relaxation {
    pub fn new(stage: &Arc<Stage>) -> Self {
        let problem = &stage.problem;
        let is_whole = |side: f64| side == side.trunc();
        let is_integral = |i| {
            let (lower, upper) = problem.relaxed_range(i);
            problem.is_integral_row(i) && is_whole(lower) && is_whole(upper)
        };
        Self {
            stage: Arc::clone(stage),
            engine: Engine::new(&problem.to_lp()),
            cuts: Arc::default(),
            ages: Vec::new(),
            is_integral: (0..problem.height()).map(is_integral).collect(),
            proof: Proof::default(),
            overhead: 0,
            new_cut_bytes: 0,
        }
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn x(&self) -> &[f64] {
        self.engine.x()
    }

    pub fn activities(&self) -> &[f64] {
        self.engine.activities()
    }

    /// The engine's own figure: good for guidance, never for pruning.
    pub fn objective(&self) -> f64 {
        self.engine.objective()
    }

    pub fn work(&self) -> u64 {
        self.engine.work() + self.overhead
    }

    pub fn inverse_row(&mut self, position: usize) -> Vec<(usize, f64)> {
        let mut multipliers = Vec::new();
        self.engine.inverse_row(position, &mut multipliers);
        multipliers
    }

    pub fn save(&mut self, snapshot: &mut Snapshot) {
        self.engine.save(snapshot);
    }

    /// The domain must be back where it was at the save.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.engine.restore(snapshot);
    }

    /// Hands the engine the bounds that moved, and returns whether its solution still respects them.
    pub fn follow(&mut self, domain: &mut Domain) -> bool {
        let mut is_inside = true;
        domain.drain_moved(|j, lower, upper| {
            if self.engine.bounds(j) != (lower, upper) {
                let value = self.engine.x().get(j).copied().unwrap_or(f64::NAN);
                is_inside &= value >= lower - INTEGRALITY && value <= upper + INTEGRALITY;
                self.engine.set_bounds(j, lower, upper);
            }
        });
        is_inside
    }

    /// Solves within `iterations`, stopping early once the objective is shown to exceed `cutoff`.
    pub fn solve(
        &mut self,
        domain: &mut Domain,
        cutoff: f64,
        iterations: usize,
        control: &mut Control,
    ) -> Relaxed {
        self.follow(domain);
        let mut verdict = self.run(cutoff, iterations, control);
        if verdict == Verdict::Cutoff {
            if self.prove_bound(domain) > cutoff {
                return Relaxed::Refuted;
            }
            verdict = self.run(f64::INFINITY, iterations, control);
        }
        match verdict {
            Verdict::Optimal if self.objective() > cutoff && self.prove_bound(domain) > cutoff => {
                Relaxed::Refuted
            }
            Verdict::Optimal => Relaxed::Optimal,
            Verdict::Infeasible if self.prove_infeasible(domain) => Relaxed::Refuted,
            Verdict::Unbounded if self.prove_unbounded(domain) => Relaxed::Unbounded,
            Verdict::IterationLimit | Verdict::TimeLimit => Relaxed::Unfinished,
            _ => Relaxed::Trouble,
        }
    }

    /// Solves to the end, and once more from scratch with tighter tolerances if that goes wrong.
    pub fn solve_firmly(&mut self, domain: &mut Domain, cutoff: f64, control: &mut Control) -> Relaxed {
        let patience = 100_000 + 100 * (self.stage.problem.width() + self.height());
        let mut result = self.solve(domain, cutoff, patience, control);
        if matches!(result, Relaxed::Trouble | Relaxed::Unfinished) && !control.is_stopped() {
            self.start_over(domain);
            self.engine.set_tolerances(1e-9, 1e-9);
            result = self.solve(domain, cutoff, patience, control);
            self.engine.set_tolerances(1e-7, 1e-7);
        }
        if result == Relaxed::Unfinished && !control.is_stopped() { Relaxed::Trouble } else { result }
    }

    /// Goes on from an optimum with a tighter dual tolerance, for when its proof falls short of its objective.
    pub fn sharpen_duals(&mut self, domain: &mut Domain, cutoff: f64, control: &mut Control) -> Relaxed {
        self.engine.set_tolerances(1e-7, 1e-12);
        let result = self.solve(domain, cutoff, 100 + self.height(), control);
        self.engine.set_tolerances(1e-7, 1e-7);
        if matches!(result, Relaxed::Optimal | Relaxed::Refuted) {
            result
        } else {
            self.solve_firmly(domain, cutoff, control)
        }
    }

    /// Replaces the engine by one without cuts that holds the node's bounds.
    fn start_over(&mut self, domain: &Domain) {
        let mut lp = self.stage.problem.to_lp();
        for j in 0..lp.cost.len() {
            let is_local = self.stage.problem.integer[j];
            (lp.lower[j], lp.upper[j]) =
                if is_local { (domain.lower(j), domain.upper(j)) } else { domain.global_range(j) };
        }
        self.overhead += self.engine.work();
        self.engine = Engine::new(&lp);
        (self.cuts, self.ages) = Default::default();
    }

    fn run(&mut self, cutoff: f64, mut iterations: usize, control: &mut Control) -> Verdict {
        self.overhead += 100 + (self.stage.problem.width() + self.height()) as u64;
        loop {
            let before = self.engine.iterations();
            let stride = iterations.min(STRIDE);
            let verdict =
                self.engine.solve(Limits { iterations: stride, cutoff, deadline: control.rules.deadline });
            control.tally.iterations += self.engine.iterations().saturating_sub(before);
            iterations -= stride;
            if control.poll() || verdict != Verdict::IterationLimit || iterations == 0 {
                return verdict;
            }
        }
    }
}
