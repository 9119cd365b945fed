//! The LP at the current node: the simplex engine, the cuts in it, and checks on what it reports.

mod proof;
mod rows;

use std::sync::Arc;
use std::time::Instant;

use optim_lp::plumbing::{BasisStatus, Engine, Limits, Lp, Snapshot, Verdict, basic_solution};

pub use proof::Proof;
use proof::{Solved, prove_unbounded};
use rows::Rows;
pub use rows::WarmStart;

use super::control::Control;
use super::cut::Cut;
use super::domain::Domain;
use super::first_basis::{DEAR_ROWS, RelaxedBasis, start_cold, start_from};
use super::numerics::INTEGRALITY;
use super::presolved::PresolvedProblem;
use super::statistics::Part;

/// Iterations between looks at the observer.
const STRIDE: usize = 5000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relaxed {
    Optimal,
    /// No point beats the cutoff, and [`Relaxation::proof`] shows it.
    CutOff,
    Unbounded,
    /// A limit ended the solve.
    Unfinished,
    /// The engine failed, or made a claim that its multipliers do not support.
    Trouble,
}

#[derive(Clone)]
pub struct Relaxation {
    presolved: Arc<PresolvedProblem>,
    engine: Engine,
    pub rows: Rows,
    pub proof: Proof,
    overhead: u64,
    start: Start,
}

/// How the next solve begins.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    /// From the engine's basis.
    Plain,
    /// Likewise, as the first solve of a presolved problem.
    Inherited,
    ThroughPresolve,
}

impl Relaxation {
    pub fn new(presolved: &Arc<PresolvedProblem>) -> Self {
        Self {
            presolved: Arc::clone(presolved),
            engine: Engine::new(&presolved.problem.to_lp()),
            rows: Rows::new(presolved),
            proof: Proof::default(),
            overhead: 0,
            start: Start::Plain,
        }
    }

    /// Has the first solve begin at the basis of a related LP if that fits, and else go through presolve.
    pub fn start_near(&mut self, basis: Option<&[BasisStatus]>) {
        let is_warm = basis.is_some_and(|basis| start_from(&mut self.engine, basis));
        self.start = if is_warm { Start::Inherited } else { Start::ThroughPresolve };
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
        self.engine.work() + self.proof.work + self.overhead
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

    pub fn add_cuts(&mut self, cuts: &[Arc<Cut>]) {
        self.rows.add_cuts(&mut self.engine, cuts);
    }

    /// Removes and returns the cuts that have been slack at more than `max_age` calls in a row.
    pub fn retire_cuts(&mut self, max_age: u32) -> Vec<Arc<Cut>> {
        self.rows.retire_cuts(&mut self.engine, max_age)
    }

    /// Where the last solve ended, without the cuts, if the problem is so large that this is worth having.
    pub fn relaxed_basis(&self) -> Option<RelaxedBasis> {
        let (problem, x) = (&self.presolved.problem, self.engine.x());
        (problem.height() >= DEAR_ROWS && x.len() == problem.width()).then(|| RelaxedBasis {
            x: x.to_vec(),
            statuses: self.engine.basis()[..problem.width() + problem.height()].to_vec(),
        })
    }

    pub fn warm_start(&mut self) -> Arc<WarmStart> {
        self.rows.warm_start(&mut self.engine)
    }

    pub fn resume(&mut self, start: &WarmStart) {
        self.rows.resume(&mut self.engine, start);
    }

    /// A lower bound on the objective over the domain from the current duals; may be −∞.
    pub fn prove_bound(&mut self, domain: &Domain) -> f64 {
        let (proof, lp) = self.proof_and_lp();
        proof.prove_bound(lp, domain)
    }

    fn prove_infeasible(&mut self, domain: &Domain) -> bool {
        let (proof, lp) = self.proof_and_lp();
        proof.prove_infeasible(lp, domain)
    }

    fn proof_and_lp(&mut self) -> (&mut Proof, Solved<'_>) {
        (&mut self.proof, Solved { presolved: &self.presolved, rows: &self.rows, engine: &mut self.engine })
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
        let (started, work) = (Instant::now(), self.work());
        let result = self.solve_and_prove(domain, cutoff, iterations, control);
        let is_decided = !matches!(result, Relaxed::Unfinished | Relaxed::Trouble);
        control.findings.statistics.record(Part::Lp, "simplex", started, self.work() - work, is_decided);
        result
    }

    fn solve_and_prove(
        &mut self,
        domain: &mut Domain,
        cutoff: f64,
        iterations: usize,
        control: &mut Control,
    ) -> Relaxed {
        self.follow(domain);
        let start = std::mem::replace(&mut self.start, Start::Plain);
        if start == Start::ThroughPresolve {
            let limits = Limits { iterations, cutoff, deadline: control.settings.deadline };
            start_cold(&mut self.engine, || lp_within(&self.presolved, domain), limits, &mut || {
                control.poll()
            });
            control.findings.iterations += self.engine.iterations();
        }
        let mut verdict = if control.is_stopped() && start != Start::Plain {
            Verdict::TimeLimit
        } else {
            self.run(cutoff, iterations, control)
        };
        if start != Start::Plain && verdict == Verdict::Optimal {
            self.record_root_basis(control);
        }
        if verdict == Verdict::Cutoff {
            if self.prove_bound(domain) > cutoff {
                return Relaxed::CutOff;
            }
            verdict = self.run(f64::INFINITY, iterations, control);
        }
        match verdict {
            Verdict::Optimal if self.objective() > cutoff && self.prove_bound(domain) > cutoff => {
                Relaxed::CutOff
            }
            Verdict::Optimal => Relaxed::Optimal,
            Verdict::Infeasible if self.prove_infeasible(domain) => Relaxed::CutOff,
            Verdict::Unbounded if prove_unbounded(self.proof_and_lp().1, domain) => Relaxed::Unbounded,
            Verdict::IterationLimit | Verdict::TimeLimit => Relaxed::Unfinished,
            _ => Relaxed::Trouble,
        }
    }

    /// Solves to the end, and once more from scratch with tighter tolerances if that goes wrong.
    pub fn solve_firmly(&mut self, domain: &mut Domain, cutoff: f64, control: &mut Control) -> Relaxed {
        let patience = 100_000 + 100 * (self.presolved.problem.width() + self.rows.len());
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
        let result = self.solve(domain, cutoff, 100 + self.rows.len(), control);
        self.engine.set_tolerances(1e-7, 1e-7);
        if matches!(result, Relaxed::Optimal | Relaxed::CutOff) {
            result
        } else {
            self.solve_firmly(domain, cutoff, control)
        }
    }

    /// Keeps the first optimum of a large problem, from which the completion of a solution may start.
    fn record_root_basis(&mut self, control: &mut Control) {
        let imported = &control.settings.imported.problem;
        if self.presolved.is_first() && imported.height() >= DEAR_ROWS && imported.integer.contains(&false) {
            let mut root = self.presolved.stack.postsolve.restore(&basic_solution(&mut self.engine));
            root.statuses.truncate(imported.width() + imported.height());
            control.findings.root_basis = Some(Arc::new(RelaxedBasis { x: root.x, statuses: root.statuses }));
        }
    }

    /// Replaces the engine by one without cuts that holds the node's bounds.
    fn start_over(&mut self, domain: &Domain) {
        self.overhead += self.engine.work();
        self.engine = Engine::new(&lp_within(&self.presolved, domain));
        self.rows.forget_cuts();
    }

    fn run(&mut self, cutoff: f64, mut iterations: usize, control: &mut Control) -> Verdict {
        self.overhead += 100 + (self.presolved.problem.width() + self.rows.len()) as u64;
        loop {
            let before = self.engine.iterations();
            let stride = iterations.min(STRIDE);
            let verdict =
                self.engine.solve(Limits { iterations: stride, cutoff, deadline: control.settings.deadline });
            control.findings.iterations += self.engine.iterations().saturating_sub(before);
            iterations -= stride;
            if control.poll() || verdict != Verdict::IterationLimit || iterations == 0 {
                return verdict;
            }
        }
    }
}

/// The LP without cuts, at the node's bounds.
fn lp_within(presolved: &PresolvedProblem, domain: &Domain) -> Lp {
    let mut lp = presolved.problem.to_lp();
    (lp.lower, lp.upper) = (0..lp.cost.len()).map(|j| domain.lp_range(j)).unzip();
    lp
}
