//! The tree explored by a pipeline of lanes, so that timing cannot change the result.
//!
//! A lane is a copy of the search. It is dealt the best open nodes and works on them alone for a fixed
//! amount of counted work. Lanes are merged strictly in the order in which they were dealt, and each
//! is dealt again at once, so no thread waits at a barrier. Threads only decide when a lane runs.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};

use optim_core::{Random, Status};

use super::pseudocosts::Pseudocosts;
use super::{Effort, Exit, Plan, Search};
use crate::integer::control::{Control, Rules, Tally};
use crate::integer::domain::{Change, Side};
use crate::integer::numerics::mix;

/// Fixed, because the result must not depend on the number of threads.
const LANES: usize = 8;
/// Small trees are finished before copying the search would pay.
const SERIAL_NODES: usize = 50;
const NODES_DEALT: usize = 12;
/// A turn lasts as long as this many average nodes, and more in a large tree: enough to hide the
/// merge, and little enough to share news soon.
const NODES_PER_TURN: u64 = 50;
/// A turn visits at most the tree's nodes over this, within the limits below, since the other lanes work
/// without its news meanwhile.
const TURNS_PER_TREE: usize = 32;
const NODE_LIMITS: (usize, usize) = (25, 1000);

/// A lane's turn, waiting for a thread.
struct Job {
    lane: Search,
    tally: Tally,
    work: u64,
    done: Sender<(Search, Tally)>,
}

/// What the leader remembers of a turn until it is merged.
struct Ticket {
    done: Receiver<(Search, Tally)>,
    /// The least bound of the nodes dealt.
    bound: f64,
    max_nodes: usize,
    effort_before: Effort,
    /// One lane at a time runs the heuristics, on the budget and the record of the whole search.
    runs_heuristics: bool,
    pseudocosts_before: Pseudocosts,
}

impl Job {
    fn run(self, rules: &Rules) {
        let Self { mut lane, tally, work, done } = self;
        let mut control = Control::new(rules, None);
        control.tally = tally;
        let limit = lane.work() + work;
        lane.return_to_root(&control);
        while lane.work() <= limit || lane.nodes == 0 {
            let Some(node) = lane.next_node() else { break };
            lane.plunge(node, &mut control);
            lane.return_to_root(&control);
            if lane.must_stop(&mut control) {
                break;
            }
        }
        // The lane's own count says nothing about the user's limit, which the leader watches.
        control.tally.stop.take_if(|status| *status == Status::NodeLimit);
        let _ = done.send((lane, control.tally));
    }
}

impl Search {
    pub(super) fn explore_in_parallel(&mut self, control: &mut Control) -> Exit {
        let root_work = self.work();
        let exit =
            self.explore(control, |search| search.nodes >= SERIAL_NODES && search.queue.len() >= 2 * LANES);
        if exit != Exit::Done || self.queue.len() == 0 || control.is_stopped() {
            return exit;
        }
        let (jobs, rules) = (Mutex::new(VecDeque::new()), control.rules);
        let run_next = || {
            let job: Option<Job> = jobs.lock().ok().and_then(|mut jobs| jobs.pop_front());
            job.map(|job| job.run(rules)).is_some()
        };
        rayon::in_place_scope(|scope| {
            let post = |job| {
                if let Ok(mut jobs) = jobs.lock() {
                    jobs.push_back(job);
                }
                scope.spawn(|_| _ = run_next());
            };
            // A leader that is one of the pool's threads may be the only one, so it works while it waits.
            let help = || rayon::current_thread_index().is_some() && run_next();
            self.lead(root_work, post, help, control)
        })
    }

    fn lead(
        &mut self,
        root_work: u64,
        post: impl Fn(Job),
        help: impl Fn() -> bool,
        control: &mut Control,
    ) -> Exit {
        let mut idle = self.make_lanes();
        let mut tickets: VecDeque<Ticket> = VecDeque::new();
        let (mut exit, mut effort) = (Exit::Done, self.effort());
        loop {
            self.return_to_root(control);
            self.publish_bound(
                tickets.iter().fold(self.queue.bound(), |least, ticket| least.min(ticket.bound)),
                control,
            );
            if self.should_restart_tree() {
                exit = Exit::Restart;
            }
            while exit == Exit::Done && self.queue.len() > 0 && !self.must_stop(control) {
                let promised: usize = tickets.iter().map(|ticket| ticket.max_nodes).sum();
                let max_nodes =
                    control.rules.options.max_nodes.saturating_sub(control.tally.nodes + promised);
                let Some(mut lane) = idle.pop_if(|_| max_nodes > 0) else { break };
                let length = (self.nodes as u64 / 200).clamp(NODES_PER_TURN, 10 * NODES_PER_TURN);
                let work = length * (effort.total - root_work) / self.nodes as u64;
                let limit = (self.nodes / TURNS_PER_TREE).clamp(NODE_LIMITS.0, NODE_LIMITS.1);
                lane.plan.max_heuristic_work = 0;
                if !tickets.iter().any(|ticket| ticket.runs_heuristics) {
                    lane.schedule.clone_from(&self.schedule);
                    lane.other_lanes = effort - lane.effort();
                    // A longer turn would hold up the merging of those behind it.
                    lane.plan.max_heuristic_work = (LANES / 2) as u64 * work + 1;
                }
                let (job, ticket) = self.deal(lane, max_nodes.min(limit), work, control);
                post(job);
                tickets.push_back(ticket);
            }
            let Some(ticket) = tickets.pop_front() else {
                return if self.queue.len() == 0 { Exit::Done } else { exit };
            };
            let Some((mut lane, tally)) = ticket.wait(&help) else {
                self.abandon(ticket.bound);
                continue;
            };
            effort = effort + (lane.effort() - ticket.effort_before);
            if ticket.runs_heuristics {
                self.schedule.clone_from(&lane.schedule);
            }
            self.pseudocosts.absorb(&lane.pseudocosts, &ticket.pseudocosts_before);
            self.merge(&mut lane, tally, control);
            idle.push(lane);
        }
    }

    fn make_lanes(&mut self) -> Vec<Self> {
        let queue = std::mem::take(&mut self.queue);
        let plan = Plan { parallel: false, ..self.plan };
        let lane = |number| Self { random: Random::new(mix(plan.seed, number)), plan, ..self.clone() };
        let lanes = (1..=LANES as u64).map(lane).collect();
        self.queue = queue;
        lanes
    }

    fn deal(&mut self, mut lane: Self, max_nodes: usize, work: u64, control: &Control) -> (Job, Ticket) {
        for _ in 0..(self.queue.len() / LANES).clamp(1, NODES_DEALT) {
            self.next_node().into_iter().for_each(|node| lane.queue.push(node));
        }
        lane.pseudocosts.clone_from(&self.pseudocosts);
        lane.copy_global_bounds(self);
        (lane.nodes, lane.closed_share, lane.plan.max_nodes) = (0, 0.0, max_nodes);
        let (sender, done) = channel();
        let (bound, pseudocosts_before) = (lane.queue.bound(), self.pseudocosts.clone());
        let (effort_before, runs_heuristics) = (lane.effort(), lane.plan.max_heuristic_work > 0);
        let ticket = Ticket { done, bound, max_nodes, effort_before, runs_heuristics, pseudocosts_before };
        let tally = Tally { nodes: 0, iterations: 0, stop: None, ..control.tally.clone() };
        (Job { lane, tally, work, done: sender }, ticket)
    }

    fn copy_global_bounds(&mut self, other: &Self) {
        for side in (0..2 * self.stage.problem.width()).map(Side::from_index) {
            self.domain.assume(Change { side, value: other.domain.global_bound(side) }, "sharing of bounds");
        }
    }

    fn merge(&mut self, lane: &mut Self, tally: Tally, control: &mut Control) {
        control.tally.nodes += tally.nodes;
        control.tally.iterations += tally.iterations;
        tally.best.into_iter().for_each(|best| control.adopt(best));
        tally.stop.into_iter().for_each(|status| control.stop(status));
        self.follow_incumbent(control);
        self.copy_global_bounds(lane);
        self.abandoned = self.abandoned.min(lane.abandoned);
        self.closed_share += lane.closed_share;
        self.nodes += lane.nodes;
        while let Some(node) = lane.queue.pop_best_bound() {
            if node.bound > self.prune_level { self.abandon(node.bound) } else { self.queue.push(node) }
        }
    }
}

impl Ticket {
    /// `None` only if the lane's thread panicked, which the enclosing scope passes on.
    fn wait(&self, help: impl Fn() -> bool) -> Option<(Search, Tally)> {
        loop {
            if let Ok(result) = self.done.try_recv() {
                return Some(result);
            } else if !help() {
                return self.done.recv().ok();
            }
        }
    }
}
