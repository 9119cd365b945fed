//! Descent to a local optimum, looking first where the last move changed something (Bentley's "don't look"
//! bits), and restarts from a shaken best state.

use std::collections::VecDeque;

use optim_core::plumbing::Halt;
use optim_core::{Neighbourhood, Random, Status};

use super::walk::{StateObjective, Valued, Walk};
use super::{Improvement, LocalSearch};

/// The sites that are yet to be looked at, each once.
#[derive(Default)]
struct Agenda {
    queue: VecDeque<usize>,
    queued: Vec<bool>,
}

impl Agenda {
    fn add(&mut self, site: usize, sites: usize) {
        if self.queued.len() < sites {
            self.queued.resize(sites, false);
        }
        if site < sites && !std::mem::replace(&mut self.queued[site], true) {
            self.queue.push_back(site);
        }
    }

    fn next(&mut self) -> Option<usize> {
        self.queue.pop_front().inspect(|&site| self.queued[site] = false)
    }
}

pub(super) struct Descent {
    improvement: Improvement,
    restarts_left: usize,
    shake: usize,
    random: Random,
    agenda: Agenda,
    /// Whether every site has been put on the agenda since the last move.
    sweeping: bool,
    /// Whether this descent follows a shake that said which sites it touched, and may keep to those.
    local: bool,
    /// Whether this descent began at the best state. Then its end is the best, even if rounding says otherwise.
    from_best: bool,
    /// With one site only: how far into its moves the last improvement was.
    cursor: usize,
}

type Found<N> = Option<(<N as Neighbourhood>::Move, Valued)>;

impl Descent {
    pub fn new(options: &LocalSearch) -> Self {
        let LocalSearch { improvement, restarts, shake, seed, .. } = *options;
        let (random, agenda) = (Random::new(seed), Agenda::default());
        Self {
            improvement,
            restarts_left: restarts,
            shake,
            random,
            agenda,
            sweeping: false,
            local: false,
            from_best: true,
            cursor: 0,
        }
    }

    pub fn step<N: Neighbourhood, F: StateObjective<N::State>>(
        &mut self,
        walk: &mut Walk<N, F>,
    ) -> Result<(), Halt> {
        loop {
            let found = match self.improvement {
                Improvement::First => self.first_improvement(walk)?,
                Improvement::Best => best_improvement(walk)?,
            };
            if let Some((step, valued)) = found {
                self.wake(walk, &step);
                walk.make(&step, valued);
                return Ok(());
            }
            walk.confirm()?;
            let thorough = self.improvement == Improvement::Best || !self.local;
            let keep = self.from_best || walk.valuer.value <= walk.best_value();
            if keep {
                walk.keep()
            } else {
                walk.return_to_best()
            }
            self.from_best = false;
            if self.restarts_left > 0 && self.restart(walk)? {
                return Ok(());
            }
            if keep && thorough {
                return Err(Halt::Stop(Status::Converged));
            }
            (self.restarts_left, self.sweeping, self.local, self.from_best) = (0, false, false, true);
        }
    }

    /// Puts the sites that a move touches on the agenda, and returns one of them at random.
    fn wake<N: Neighbourhood, F>(&mut self, walk: &Walk<N, F>, step: &N::Move) -> Option<usize> {
        self.sweeping = false;
        let (sites, mut drawn) = (walk.neighbourhood.sites(&walk.state), None);
        for (site, seen) in
            walk.neighbourhood.touched_sites(&walk.state, step).filter(|&site| site < sites).zip(1..)
        {
            self.agenda.add(site, sites);
            if self.random.below(seen) == 0 {
                drawn = Some(site);
            }
        }
        drawn
    }

    fn first_improvement<N: Neighbourhood, F: StateObjective<N::State>>(
        &mut self,
        walk: &mut Walk<N, F>,
    ) -> Result<Found<N>, Halt> {
        let sites = walk.neighbourhood.sites(&walk.state);
        loop {
            while let Some(site) = self.agenda.next() {
                if site < sites
                    && let Some(found) = self.scan(walk, site, sites == 1)?
                {
                    self.agenda.add(site, sites);
                    return Ok(Some(found));
                }
            }
            if self.sweeping || self.local {
                return Ok(None);
            }
            (0..sites).for_each(|site| self.agenda.add(site, sites));
            self.sweeping = true;
        }
    }

    /// The first improving move of a site. To `resume` is to go round from the last one found, since the
    /// moves before it have just failed.
    fn scan<N: Neighbourhood, F: StateObjective<N::State>>(
        &mut self,
        walk: &mut Walk<N, F>,
        site: usize,
        resume: bool,
    ) -> Result<Found<N>, Halt> {
        let Walk { neighbourhood, state, valuer, .. } = walk;
        let from = if resume { self.cursor } else { 0 };
        for (skip, take) in [(from, usize::MAX), (0, from)] {
            let mut moves = neighbourhood.moves_at(state, site).enumerate().skip(skip).take(take);
            let found = moves.find_map(|(index, step)| match valuer.value(neighbourhood, state, &step) {
                Ok(valued) if !(valued.value < valuer.value) => None,
                outcome => Some(outcome.map(|valued| (index, step, valued))),
            });
            if let Some((index, step, valued)) = found.transpose()? {
                self.cursor = index;
                return Ok(Some((step, valued)));
            }
        }
        Ok(None)
    }

    /// Makes a few random moves, each at a site that the one before touched if those are known, so that they
    /// tangle into a change that no single move undoes. False if there is no move to make.
    fn restart<N: Neighbourhood, F: StateObjective<N::State>>(
        &mut self,
        walk: &mut Walk<N, F>,
    ) -> Result<bool, Halt> {
        let mut site = None;
        self.restarts_left -= 1;
        for made in 0..self.shake - self.random.below(self.shake.div_ceil(2)) {
            let (neighbourhood, state) = (&walk.neighbourhood, &walk.state);
            let nearby = site.and_then(|site| {
                let count = neighbourhood.moves_at(state, site).count();
                neighbourhood.moves_at(state, site).nth(self.random.below(count))
            });
            let Some(step) = nearby.or_else(|| neighbourhood.random_move(state, &mut self.random)) else {
                return Ok(made > 0);
            };
            let valued = walk.valuer.value(neighbourhood, state, &step)?;
            site = self.wake(walk, &step);
            self.local = site.is_some();
            walk.make(&step, valued);
        }
        Ok(true)
    }
}

fn best_improvement<N: Neighbourhood, F: StateObjective<N::State>>(
    walk: &mut Walk<N, F>,
) -> Result<Found<N>, Halt> {
    let Walk { neighbourhood, state, valuer, .. } = walk;
    let (mut best, mut least) = (None, valuer.value);
    let outcome = neighbourhood.moves(state).try_for_each(|step| {
        let valued = valuer.value(neighbourhood, state, &step)?;
        if valued.value < least {
            (best, least) = (Some((step, valued)), valued.value);
        }
        Ok(())
    });
    walk.salvage(outcome, best)
}
