//! Searches over discrete states.

use optim_core::{Error, Neighbourhood, Solution};
use optim_discrete::textbook::{DiscreteDescent, Exhaustive, HillClimbing};
use optim_discrete::{Improvement, LocalSearch, TabuSearch};
use optim_meta::{Bits, DiscreteAnnealing, DiscreteGenetic, Permutations};

use crate::cases::Kind::*;
use crate::cases::{Case, Kind, limited};
use crate::judge::{Trial, Truth, enforce, row};
use crate::probe::{Probe, Value};

const SIZE: usize = 4;

/// States are not real numbers, and their limits are part of the neighbourhood.
const REAL: &[Kind] =
    &[EqualBounds, ActiveBounds, OpenBounds, CrossedBounds, BadBounds, BadStart, BadData, Units, Infeasible];

/// Moves one of so many whole numbers up or down by one.
#[derive(Clone)]
struct Step(usize);

impl Neighbourhood for Step {
    type State = Vec<i32>;
    type Move = (usize, i32);

    fn moves(&self, _: &Vec<i32>) -> impl Iterator<Item = (usize, i32)> {
        (0..self.0).flat_map(|i| [(i, -1), (i, 1)])
    }

    fn apply(&self, state: &mut Vec<i32>, &(i, step): &(usize, i32)) {
        state[i] += step;
    }

    fn accepts(&self, state: &Vec<i32>) -> bool {
        state.len() == self.0
    }
}

/// 3 plus the squared distance from (0, 1, 2, …), with each entry cut off at `top`.
struct Distance {
    case: Case,
    top: usize,
    probe: Probe,
}

impl Distance {
    fn new(case: Case, top: usize) -> Self {
        Self { case, top, probe: Probe::new(case, None) }
    }

    fn size(&self) -> usize {
        self.case.size(SIZE)
    }

    fn start(&self) -> Vec<i32> {
        vec![4; self.size() + usize::from(self.case.kind == Lengths)]
    }

    fn value(&self, x: &[f64]) -> f64 {
        let distance: f64 = x.iter().enumerate().map(|(i, x)| (x - i.min(self.top) as f64).powi(2)).sum();
        match self.case.kind {
            Constant => 3.0,
            Unbounded => -distance,
            _ => self.case.scale() * (3.0 + distance),
        }
    }

    /// Runs `search` on the objective, for states whose entries `real` converts.
    fn trial<T: Clone + 'static>(
        &self,
        real: fn(&T) -> f64,
        search: impl FnOnce(&mut dyn FnMut(&Vec<T>) -> Value) -> Result<Solution<Vec<T>>, Error>,
    ) -> Trial {
        let point = |state: &Vec<T>| state.iter().map(real).collect::<Vec<_>>();
        let mut least = f64::INFINITY;
        let result = search(&mut |state| {
            self.probe.visit(&point(state)).unwrap_or_else(|| {
                least = least.min(self.value(&point(state)));
                Ok(self.value(&point(state)))
            })
        });
        let truth = match self.case.kind {
            Unbounded => Truth::Unbounded,
            // A state without a finite value is no candidate.
            TurnsBad if self.case.count == 0 => Truth::Infeasible,
            TurnsBad => Truth::Optimum(least, 0.0),
            _ => Truth::Optimum(3.0 * self.case.scale(), 0.0),
        };
        self.probe.conclude(truth, result, |state| self.value(&point(state)))
    }
}

fn whole(x: &i32) -> f64 {
    f64::from(*x)
}

fn local_search(solver: LocalSearch, case: Case) -> Trial {
    let problem = Distance::new(case, SIZE);
    problem.trial(whole, |f| limited!(solver, case).minimize(f, Step(problem.size()), &problem.start()))
}

#[test]
fn local_searches() {
    enforce(&[
        row("LocalSearch", &[REAL, &[BadOption]], |case| local_search(LocalSearch::new(), case)),
        row("LocalSearch, best move and restarts", &[REAL, &[BadOption]], |case| {
            local_search(LocalSearch::new().improvement(Improvement::Best).restarts(3), case)
        }),
        row("TabuSearch", &[REAL, &[BadOption]], |case| {
            let (problem, solver) = (Distance::new(case, SIZE), limited!(TabuSearch::new(), case));
            problem.trial(whole, |f| solver.minimize(f, Step(problem.size()), &problem.start()))
        }),
        row("DiscreteDescent", &[REAL, &[BadOption, Lengths]], |case| {
            let (problem, solver) = (Distance::new(case, SIZE), limited!(DiscreteDescent::new(), case));
            let neighbours = |state: &Vec<i32>| {
                let moved =
                    |(i, step): (usize, i32)| [&state[..i], &[state[i] + step], &state[i + 1..]].concat();
                Step(state.len()).moves(state).map(moved).collect::<Vec<_>>()
            };
            problem.trial(whole, |f| solver.minimize(f, neighbours, &problem.start()))
        }),
        row("HillClimbing", &[REAL, &[BadOption, Unbounded]], |case| {
            let (problem, solver) = (Distance::new(case, SIZE), limited!(HillClimbing::new(), case));
            problem.trial(whole, |f| {
                solver.minimize(f, &vec![[4, 3, 2, 1, 0]; problem.size()], &problem.start())
            })
        }),
        row("Exhaustive", &[REAL, &[BadOption, Unbounded, Lengths]], |case| {
            let (problem, solver) = (Distance::new(case, 1), limited!(Exhaustive::new(), case));
            let states =
                (0..1 << problem.size()).map(|bits| (0..problem.size()).map(|i| bits >> i & 1).collect());
            problem.trial(whole, |f| solver.minimize(f, states))
        }),
    ]);
}

/// An empty state can be searched, but an empty genome is refused.
fn needing_genes(case: Case, trial: Trial) -> Trial {
    if case.kind == NoVariables { Trial { truth: Truth::Malformed, ..trial } } else { trial }
}

#[test]
fn annealing_and_genetic() {
    enforce(&[
        row("DiscreteAnnealing", &[REAL], |case| {
            let (problem, solver) =
                (Distance::new(case, SIZE), limited!(DiscreteAnnealing::new(), case, temperature));
            problem.trial(whole, |f| solver.minimize(f, Step(problem.size()), &problem.start()))
        }),
        row("DiscreteGenetic on bits", &[REAL, &[Unbounded]], |case| {
            let problem = Distance::new(case, 1);
            let solver =
                DiscreteGenetic::new(Bits::new(problem.size())).guess(vec![true; problem.start().len()]);
            needing_genes(
                case,
                problem.trial(|&bit| f64::from(bit), |f| limited!(solver, case, mutation_rate).minimize(f)),
            )
        }),
        row("DiscreteGenetic on permutations", &[REAL, &[Unbounded]], |case| {
            let problem = Distance::new(case, SIZE);
            let guess = (0..problem.start().len()).rev().collect();
            let solver = DiscreteGenetic::new(Permutations::new(problem.size())).guess(guess);
            needing_genes(
                case,
                problem.trial(|&item| item as f64, |f| limited!(solver, case, crossover_rate).minimize(f)),
            )
        }),
    ]);
}
