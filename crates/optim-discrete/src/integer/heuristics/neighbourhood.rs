//! Large neighbourhood search: fix most integers and run a small branch and cut on the rest.

use super::diving::Rule;
use crate::integer::control::Control;
use crate::integer::numerics::{INTEGRALITY, ceil, floor};
use crate::integer::problem::Problem;
use crate::integer::search::{Ending, Plan, Search, search};
use crate::integer::tune;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Neighbourhood {
    /// The roundings of the LP's solution: RENS (Berthold, Mathematical Programming Computation 6, 2014).
    Rounding,
    /// Where the LP's solution and the incumbent agree: RINS (Danna, Rothberg and Le Pape,
    /// Mathematical Programming 102, 2005).
    Agreement,
}

impl Search {
    pub(super) fn search_near(&mut self, neighbourhood: Neighbourhood, budget: u64, control: &mut Control) {
        let limit = self.work() + budget;
        let problem = self.detour(|search| {
            loop {
                let problem = search.neighbourhood(neighbourhood);
                let rate = search.fixing_rate(&problem);
                // Too large a neighbourhood is as hard as the problem itself; diving makes it smaller.
                if rate >= search.schedule.fixing_rate
                    || search.work() > limit
                    || !search.dive_once(Rule::Guided, control)
                {
                    return (rate >= 0.3).then_some(problem);
                }
            }
        });
        let Some(problem) = problem else { return };
        let gap = control.best_objective() - self.bound;
        let plan = Plan {
            nesting: self.plan.nesting + 1,
            presolve: true,
            parallel: false,
            seed: self.random.bits(),
            max_nodes: tune("SUBNODES", 300.0) as usize,
            max_work: budget,
            least_gain: if gap.is_finite() { 0.02 * gap } else { 0.0 },
            ..self.plan
        };
        let (ending, work) = search(&problem, Some(self), plan, control);
        self.spent.elsewhere += work;
        self.follow_incumbent(control);
        let is_exhausted =
            matches!(ending, Ending::Bound(bound) if bound >= self.cutoff - 2.0 * plan.least_gain);
        let rate = &mut self.schedule.fixing_rate;
        *rate = (*rate + if is_exhausted { -0.05 } else { 0.05 }).clamp(0.4, 0.9);
    }

    fn neighbourhood(&self, neighbourhood: Neighbourhood) -> Problem {
        let mut problem = self.restricted_problem();
        let x = self.lp.x();
        for &j in &self.stage.integers {
            let (below, above) = (floor(x[j] + INTEGRALITY), ceil(x[j] - INTEGRALITY));
            let (lower, upper) = match (&self.guide, neighbourhood) {
                (Some(guide), Neighbourhood::Agreement) => (below.min(guide[j]), above.max(guide[j])),
                _ => (below, above),
            };
            let (least, most) = (problem.lower[j], problem.upper[j]);
            (problem.lower[j], problem.upper[j]) = (lower.max(least).min(most), upper.max(least).min(most));
        }
        problem
    }

    /// The share of the integers not fixed globally that `problem` fixes.
    fn fixing_rate(&self, problem: &Problem) -> f64 {
        let is_open = |&&j: &&usize| matches!(self.domain.global_range(j), (lower, upper) if lower < upper);
        let open = self.stage.integers.iter().filter(is_open);
        open.clone().filter(|&&j| problem.lower[j] == problem.upper[j]).count() as f64
            / open.count().max(1) as f64
    }
}
