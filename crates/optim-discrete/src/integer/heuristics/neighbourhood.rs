//! Large neighbourhood search: fix most integers and run a small branch and cut on the rest.

use std::collections::VecDeque;

use super::Schedule;
use super::diving::Rule;
use crate::integer::control::Control;
use crate::integer::numerics::{FEASIBILITY, INTEGRALITY, ceil, floor};
use crate::integer::problem::Problem;
use crate::integer::search::{Ending, Plan, Search, search};

const MAX_NODES: usize = 300;
const MAX_ATTEMPTS: usize = 3;
/// A neighbourhood that fixes fewer of the integers is not searched.
const LEAST_FIXING_RATE: f64 = 0.3;
/// The share of the integers that reduced costs may fix.
const DEAR_SHARE: f64 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Neighbourhood {
    /// The roundings of the LP's solution: RENS (Berthold, Mathematical Programming Computation 6, 2014).
    Rounding,
    /// Where the LP's solution and the incumbent agree: RINS (Danna, Rothberg and Le Pape,
    /// Mathematical Programming 102, 2005).
    Agreement,
    /// The incumbent, with a connected part of the problem set free.
    Mutation,
    /// Without the columns that the root's first LP finds dearest to move.
    ReducedCost,
}

impl Search {
    /// Searches a neighbourhood, and a wider one if that took only a small part of the budget.
    pub(super) fn search_near(&mut self, neighbourhood: Neighbourhood, budget: u64, control: &mut Control) {
        let start = self.work();
        let can_widen = matches!(neighbourhood, Neighbourhood::Rounding | Neighbourhood::Agreement);
        for _ in 0..MAX_ATTEMPTS {
            let is_exhausted = self.search_once(neighbourhood, budget - (self.work() - start), control);
            if !is_exhausted || !can_widen || self.work() - start > budget / 2 || self.cutoff < self.bound {
                break;
            }
        }
    }

    /// Returns whether the neighbourhood was searched to its end.
    fn search_once(&mut self, neighbourhood: Neighbourhood, budget: u64, control: &mut Control) -> bool {
        let problem = match neighbourhood {
            Neighbourhood::Rounding => self.detour(|search| search.around_relaxation(false, budget, control)),
            Neighbourhood::Agreement => self.detour(|search| search.around_relaxation(true, budget, control)),
            Neighbourhood::Mutation => self.around_incumbent(),
            Neighbourhood::ReducedCost => self.without_dear_columns(),
        };
        self.spent.elsewhere += 5 * self.stage.problem.rows.nonzeros() as u64;
        let Some(mut problem) = problem.filter(|problem| self.fixing_rate(problem) >= LEAST_FIXING_RATE)
        else {
            return false;
        };
        problem.debug_solution = None;
        let gap = control.best_objective() - self.bound;
        let plan = Plan {
            nesting: self.plan.nesting + 1,
            presolve: true,
            parallel: false,
            seed: self.random.bits(),
            max_nodes: MAX_NODES,
            max_work: budget,
            least_gain: if gap.is_finite() { 0.02 * gap } else { 0.0 },
            ..self.plan
        };
        let (ending, work) = search(&problem, Some(self), plan, control);
        self.spent.elsewhere += work;
        self.follow_incumbent(control);
        let is_exhausted =
            matches!(ending, Ending::Bound(bound) if bound >= self.cutoff - 2.0 * plan.least_gain);
        let Schedule { fixing_rate, released, .. } = &mut self.schedule;
        *fixing_rate = (*fixing_rate + if is_exhausted { -0.05 } else { 0.05 }).clamp(0.4, 0.9);
        *released = (*released * if is_exhausted { 2.0 } else { 0.5 }).clamp(1e-3, 0.5);
        is_exhausted
    }

    /// Frees the fixed integers that the LP finds cheapest to move, as far as the fixing rate allows.
    fn release_cheapest(&mut self, problem: &mut Problem) {
        let mut costs: Vec<f64> = (0..problem.width()).map(|_| FEASIBILITY * self.random.unit()).collect();
        self.lp.prove_bound(&self.domain);
        self.lp.proof.terms().iter().for_each(|&(side, cost)| costs[side.column()] += cost);
        let mut fixed: Vec<usize> =
            self.open_integers().filter(|&j| problem.lower[j] == problem.upper[j]).collect();
        let count = self.open_integers().count() as f64;
        let released =
            (self.schedule.released * count).min(fixed.len() as f64 - self.schedule.fixing_rate * count);
        fixed.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        for &j in fixed.iter().take(released as usize) {
            let (least, most) = self.domain.global_range(j);
            (problem.lower[j], problem.upper[j]) =
                (least.max(problem.lower[j] - 1.0), most.min(problem.upper[j] + 1.0));
        }
    }

    /// Too large a neighbourhood is as hard as the problem itself, so this dives until it is small.
    fn around_relaxation(
        &mut self,
        with_incumbent: bool,
        budget: u64,
        control: &mut Control,
    ) -> Option<Problem> {
        let limit = self.work() + budget;
        let mut problem = self.restricted_problem();
        loop {
            let (x, guide) = (self.lp.x(), self.guide.as_ref().filter(|_| with_incumbent));
            for &j in &self.stage.integers {
                let (below, above) = (floor(x[j] + INTEGRALITY), ceil(x[j] - INTEGRALITY));
                let (lower, upper) =
                    guide.map_or((below, above), |guide| (below.min(guide[j]), above.max(guide[j])));
                let (least, most) = self.domain.global_range(j);
                (problem.lower[j], problem.upper[j]) =
                    (lower.max(least).min(most), upper.max(least).min(most));
            }
            let is_small = self.fixing_rate(&problem) >= self.schedule.fixing_rate;
            if is_small {
                self.release_cheapest(&mut problem);
            }
            if is_small || self.work() > limit || !self.dive_once(Rule::Guided, control) {
                return Some(problem);
            }
        }
    }

    /// Frees the integers that a breadth-first walk over the rows reaches from a fractional column.
    fn around_incumbent(&mut self) -> Option<Problem> {
        let mut problem = self.restricted_problem();
        let mut quota = ((1.0 - self.schedule.fixing_rate) * self.stage.integers.len() as f64) as usize;
        let (mut is_free, mut is_visited) = (vec![false; problem.width()], vec![false; problem.height()]);
        let mut frontier = VecDeque::from([self.fractional.get(self.random.below(self.fractional.len()))?.0]);
        while let Some(j) = frontier.pop_front().filter(|_| quota > 0) {
            if std::mem::replace(&mut is_free[j], true) {
                continue;
            }
            quota -= usize::from(problem.integer[j]);
            for (i, _) in
                self.stage.columns.iter(j).filter(|entry| !std::mem::replace(&mut is_visited[entry.0], true))
            {
                let mut neighbours: Vec<usize> = problem.rows.iter(i).map(|entry| entry.0).collect();
                self.random.shuffle(&mut neighbours);
                frontier.extend(neighbours);
            }
        }
        let guide = self.guide.as_ref()?;
        for &j in self.stage.integers.iter().filter(|&&j| !is_free[j]) {
            if (problem.lower[j]..=problem.upper[j]).contains(&guide[j]) {
                (problem.lower[j], problem.upper[j]) = (guide[j], guide[j]);
            }
        }
        Some(problem)
    }

    fn without_dear_columns(&self) -> Option<Problem> {
        let mut problem = self.restricted_problem();
        let is_open = |j: usize| problem.integer[j] && problem.lower[j] < problem.upper[j];
        let mut dear = self.root_proofs.first()?.terms().to_vec();
        dear.retain(|&(side, cost)| {
            cost > FEASIBILITY && is_open(side.column()) && self.domain.global_bound(side).is_finite()
        });
        dear.sort_by(|a, b| b.1.total_cmp(&a.1));
        dear.truncate((DEAR_SHARE * self.open_integers().count() as f64) as usize);
        for (side, _) in dear {
            let value = side.sign() * self.domain.global_bound(side);
            (problem.lower[side.column()], problem.upper[side.column()]) = (value, value);
        }
        Some(problem)
    }

    /// The integers that are not fixed globally.
    fn open_integers(&self) -> impl Iterator<Item = usize> {
        let is_open = |&j: &usize| matches!(self.domain.global_range(j), (lower, upper) if lower < upper);
        self.stage.integers.iter().copied().filter(is_open)
    }

    fn fixing_rate(&self, problem: &Problem) -> f64 {
        let fixed = self.open_integers().filter(|&j| problem.lower[j] == problem.upper[j]);
        fixed.count() as f64 / self.open_integers().count().max(1) as f64
    }
}
