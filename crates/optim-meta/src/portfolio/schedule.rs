//! Which of the portfolio's methods runs next.

use optim_core::Status;

use super::arms::{Arm, Kind, Traits, arms};
use super::sweep::{is_additive, sweep_axes};
use crate::cmaes::{Limits, default_population};
use crate::local::{descend, wander};
use crate::search::Score;
use crate::space::{Candidate, Probe};

/// The factor on the share of the method that last made progress.
const REWARD: f64 = 3.0;

pub(super) async fn search(mut probe: Probe, constrained: bool) -> Status {
    let probe = &mut probe;
    let n = probe.space.len();
    let horizon = probe.channel.horizon(default_population(n));
    let (mut best, mut traits) = open(probe, horizon).await;
    traits.restricted |= constrained;
    let mut schedule = Schedule { arms: arms(n, traits), leader: None, on_a_run: false, polished: true };
    loop {
        let began = probe.channel.used();
        let (index, left) = (schedule.choose(horizon), horizon - began % horizon);
        let found = schedule.arms[index].run(probe, &best, left).await;
        let progress = probe.channel.variation().is_progress(found.score, best.score);
        schedule.note(index, probe.channel.used() - began, progress);
        best.offer(&found.x, found.score);
    }
}

/// What pays on most functions and on any budget: a descent, a sweep if the variables do not interact, and a
/// small CMA-ES.
async fn open(probe: &mut Probe, horizon: usize) -> (Candidate, Traits) {
    let n = probe.space.len();
    let start = probe.start().await;
    let (mut best, restricted) = descend(probe, start, Score::WORST, (200 * n).min(horizon / 2)).await;
    let additive = is_additive(probe).await;
    if additive {
        best = sweep_axes(probe, &best, (horizon / (3 * n)).min(100)).await;
    }
    let limits = Limits { evaluations: (horizon / 2).max(300 * n), ..Limits::NONE };
    (wander(probe, best, 0.1, limits).await, Traits { additive, restricted })
}

struct Schedule {
    arms: Vec<Arm>,
    /// The arm that last made progress, and whether that was in the very last run.
    leader: Option<usize>,
    on_a_run: bool,
    /// CMA-ES has converged at the best point.
    polished: bool,
}

impl Schedule {
    /// The arm that would be least over its share after another run. A sweep that has just made progress
    /// goes on at once, since its next is as likely to.
    fn choose(&self, horizon: usize) -> usize {
        let sweeps = |arm: &Arm| matches!(arm.kind, Kind::Axes | Kind::Uncoupled) && arm.spent < horizon / 8;
        if let Some(leader) = self.leader.filter(|&leader| self.on_a_run && sweeps(&self.arms[leader])) {
            return leader;
        }
        let load = |index: usize| {
            let arm = &self.arms[index];
            (arm.spent + arm.expected) as f64
                / (arm.weight * if self.leader == Some(index) { REWARD } else { 1.0 })
        };
        let useful =
            (0..self.arms.len()).filter(|&index| !(self.polished && self.arms[index].kind == Kind::Polish));
        useful.min_by(|&a, &b| load(a).total_cmp(&load(b))).unwrap_or(0)
    }

    fn note(&mut self, index: usize, cost: usize, progress: bool) {
        let arm = &mut self.arms[index];
        // A method that finds it does not apply is charged all the same, so that it is seldom tried.
        arm.spent += cost.max(arm.expected / 2);
        arm.runs += 1;
        self.on_a_run = progress;
        if progress || arm.kind == Kind::Polish {
            self.polished = matches!(arm.kind, Kind::Polish | Kind::Wide | Kind::Narrow | Kind::Near);
        }
        if progress {
            self.leader = Some(index);
        }
    }
}
