//! Annealing over any neighbourhood.

use optim_core::plumbing::invalid;
use optim_core::{Error, Neighbourhood, Random, Sense, Status};

use super::thermostat::{COLUMNS, Cooling, Schedule, Thermostat, schedule_methods};
use crate::search::{
    Channel, Engine, Options, Plan, Score, check_population, option_methods, run_methods, start_methods,
};

const DEFAULT_BUDGET: usize = 1_000_000;
/// The most moves that are valued by their change between two calls of the objective.
const SWEEP: usize = 1000;

/// Simulated [`Annealing`](crate::Annealing) over states of any type, by the moves of a [`Neighbourhood`].
///
/// It is called as optim-discrete's local searches are: with an objective, a neighbourhood and a start.
///
/// An iteration is one call of the objective for each chain. If the neighbourhood knows each move's
/// [`change`](Neighbourhood::change) and there is no constraint, up to 1000 moves are tried in between, each
/// counted as an evaluation. The default budget is a million evaluations, and the default cooling steers the
/// share of worsenings accepted from a fifth down to almost none.
///
/// ```
/// use optim_meta::{DiscreteAnnealing, Swap};
///
/// let misplaced = |order: &Vec<usize>| (0..6).map(|i| order[i].abs_diff(i) as f64).sum::<f64>();
/// let best = DiscreteAnnealing::new().target(0.0).minimize(misplaced, Swap, &vec![5, 3, 1, 0, 2, 4])?;
/// assert_eq!(best.x(), &[0, 1, 2, 3, 4, 5]);
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DiscreteAnnealing<S> {
    options: Options<S>,
    schedule: Schedule,
}

impl<S: Clone + Send + Sync + 'static> DiscreteAnnealing<S> {
    /// The method with its defaults, over states of type `S`.
    pub fn new() -> Self {
        Self { options: Options::default(), schedule: Schedule::DEFAULT }
    }

    option_methods!(S);
    schedule_methods!();
    run_methods!(S, OfStates, [neighbourhood: impl Neighbourhood<State = S>, start: &S], <V> FnMut(&S) -> V);
    start_methods!(S, Engine::erase, neighbourhood: impl Neighbourhood<State = S> + Send + 'static, start: &S);

    fn engine<N: Neighbourhood<State = S>>(
        &self,
        sense: Sense,
        neighbourhood: N,
        start: &S,
    ) -> Result<Engine<S, impl Future<Output = Status> + use<S, N>>, Error> {
        self.schedule.check()?;
        check_population("chains", self.schedule.chains, 1, 1)?;
        if !neighbourhood.accepts(start) {
            return Err(invalid(
                "the start does not fit the neighbourhood; check its length and its entries",
            ));
        }
        let plan = Plan { name: "annealing", columns: COLUMNS, start, default_budget: DEFAULT_BUDGET };
        Engine::new(&self.options, sense, plan, |channel| {
            let walk = Walk {
                neighbourhood,
                random: Random::new(self.options.seed),
                sign: sense.sign(),
                by_change: self.options.constraints.is_empty(),
                channel,
            };
            Box::pin(walk.anneal(start.clone(), self.schedule))
        })
    }
}

impl<S: Clone + Send + Sync + 'static> Default for DiscreteAnnealing<S> {
    fn default() -> Self {
        Self::new()
    }
}

struct Walk<N: Neighbourhood> {
    neighbourhood: N,
    random: Random,
    sign: f64,
    by_change: bool,
    channel: Channel<N::State>,
}

struct Chain<S> {
    state: S,
    score: Score,
    thermostat: Thermostat,
    /// The lowest value so far, and the state that had it unless that is still the current one.
    lowest: f64,
    lowest_state: S,
    asked: Asked,
}

/// What a chain put into the generation.
#[derive(Clone, Copy, PartialEq)]
enum Asked {
    /// A neighbour, to be accepted or not.
    Neighbour,
    /// Its own state, whose value is so far a sum of changes.
    Current,
    /// A record that it has since left.
    Record,
    /// Its own state, from which there is no move.
    DeadEnd,
}

impl<N: Neighbourhood> Walk<N> {
    async fn anneal(mut self, start: N::State, schedule: Schedule) -> Status {
        self.channel.push(&start);
        self.channel.evaluate().await;
        let score = self.channel.scores()[0];
        let first_move = self.neighbourhood.random_move(&start, &mut self.random);
        self.by_change &= first_move.is_some_and(|step| self.neighbourhood.change(&start, &step).is_some());
        let per_iteration = schedule.chains * if self.by_change { SWEEP } else { 1 };
        let thermostat =
            Thermostat::new(&schedule, self.channel.horizon(per_iteration) / schedule.chains, false);
        let chain = |_| Chain {
            state: start.clone(),
            score,
            thermostat: thermostat.clone(),
            lowest: score.value,
            lowest_state: start.clone(),
            asked: Asked::Current,
        };
        let mut chains: Vec<_> = (0..schedule.chains).map(chain).collect();
        loop {
            let Chain { state, score, thermostat, .. } = &chains[0];
            self.channel.show_with(score.value, || state.clone()).clone_from(state);
            self.channel.report([thermostat.temperature, thermostat.acceptance]);
            if chains.iter().all(|chain| chain.asked == Asked::DeadEnd) {
                return Status::Stalled;
            }
            let affordable = (self.channel.left() / schedule.chains).saturating_sub(1);
            let moves = if self.by_change { affordable.min(SWEEP) } else { 0 };
            for chain in &mut chains {
                chain.asked = self.sweep(chain, moves).unwrap_or_else(|| self.propose(chain));
            }
            self.channel.evaluate().await;
            chains.iter_mut().enumerate().for_each(|(index, chain)| self.decide(chain, index));
        }
    }

    fn propose(&mut self, chain: &Chain<N::State>) -> Asked {
        let step = self.neighbourhood.random_move(&chain.state, &mut self.random);
        let trial = self.channel.push(&chain.state);
        step.map_or(Asked::DeadEnd, |step| {
            self.neighbourhood.apply(trial, &step);
            Asked::Neighbour
        })
    }

    fn decide(&mut self, chain: &mut Chain<N::State>, index: usize) {
        let score = self.channel.scores()[index];
        match chain.asked {
            Asked::Neighbour if chain.thermostat.accepts(chain.score, score, &mut self.random) => {
                std::mem::swap(&mut chain.state, self.channel.point(index));
                chain.score = score;
            }
            Asked::Current => chain.score = score,
            Asked::Record if score.is_defined() => chain.lowest = score.value,
            _ => {}
        }
    }

    /// Tries moves by their change alone, and then has the objective confirm a new record or the current
    /// state, so that no reported value rests on a sum of changes. `None` if the objective must value a move.
    fn sweep(&mut self, chain: &mut Chain<N::State>, moves: usize) -> Option<Asked> {
        if !chain.score.is_feasible() {
            return None;
        }
        let (mut tried, mut at_record, mut left_record) = (0, false, false);
        while tried < moves
            && let Some(step) = self.neighbourhood.random_move(&chain.state, &mut self.random)
        {
            let Some(change) = self.neighbourhood.change(&chain.state, &step) else {
                // A neighbourhood that values only some moves is treated as one that values none.
                self.by_change = false;
                break;
            };
            tried += 1;
            let value =
                if change.is_finite() { chain.score.value + self.sign * change } else { f64::INFINITY };
            let trial = Score { value, violation: 0.0 };
            if chain.thermostat.accepts(chain.score, trial, &mut self.random) {
                if at_record && value > chain.lowest {
                    chain.lowest_state.clone_from(&chain.state);
                    (at_record, left_record) = (false, true);
                }
                self.neighbourhood.apply(&mut chain.state, &step);
                chain.score = trial;
                if value < chain.lowest {
                    (chain.lowest, at_record) = (value, true);
                }
            }
        }
        (tried > 0).then(|| {
            self.channel.charge(tried);
            let record = left_record && !at_record;
            self.channel.push(if record { &chain.lowest_state } else { &chain.state });
            if record { Asked::Record } else { Asked::Current }
        })
    }
}
