//! The tree explored in synchronous rounds, so that timing cannot change the result.
//!
//! A round deals the best open nodes to a fixed number of lanes. Each lane searches alone for a fixed
//! amount of counted work, and what they found is merged in lane order. Threads only decide which
//! lanes run at the same moment.

use std::sync::Mutex;

use rayon::prelude::*;

use super::{Exit, Plan, Search};
use crate::integer::control::{Control, Rules, Tally};
use crate::integer::domain::{Change, Side};
use crate::integer::numerics::mix;
use crate::integer::tune;

const LANES: usize = 8;
/// Small trees are finished before copying the search would pay.
const SERIAL_NODES: usize = 200;
const NODES_PER_LANE: usize = 32;

impl Search {
    pub(super) fn explore_in_parallel(&mut self, control: &mut Control) -> Exit {
        let is_wide = |search: &Self| search.nodes >= SERIAL_NODES && search.queue.len() >= 2 * LANES;
        let exit = self.explore(control, is_wide);
        if exit != Exit::Done || self.queue.len() == 0 || control.is_stopped() {
            return exit;
        }
        let queue = std::mem::take(&mut self.queue);
        let mut lanes: Vec<Self> =
            (0..tune("LANES", LANES as f64) as usize).map(|lane| self.lane(lane)).collect();
        self.queue = queue;
        loop {
            self.return_to_root(control);
            self.publish_bound(self.queue.bound(), control);
            if self.queue.len() == 0 || self.must_stop(control) {
                return Exit::Done;
            }
            if self.should_restart_tree() {
                return Exit::Restart;
            }
            self.run_round(&mut lanes, control);
        }
    }

    fn lane(&self, lane: usize) -> Self {
        let random = optim_core::Random::new(mix(self.plan.seed, lane as u64 + 1));
        Self { random, plan: Plan { parallel: false, ..self.plan }, ..self.clone() }
    }

    fn run_round(&mut self, lanes: &mut [Self], control: &mut Control) {
        let node_allowance = control.rules.options.max_nodes - control.tally.nodes;
        let active = lanes.len().min(self.queue.len()).min(node_allowance);
        let lanes = &mut lanes[..active];
        for turn in 0..active * tune("DEAL", NODES_PER_LANE as f64) as usize {
            let Some(node) = self.next_node() else { break };
            lanes[turn % active].queue.push(node);
        }
        // A few dozen nodes' worth: enough to hide the merge, and little enough to share news soon.
        let work = tune("ROUND", 50.0) as u64 * self.work() / self.nodes as u64;
        let (rules, best, leader) = (control.rules, &control.tally.best, &*self);
        let advance = |lane: &mut Self| {
            lane.copy_news(leader);
            lane.plan.max_nodes = node_allowance / active;
            lane.advance(work, rules, Tally { best: best.clone(), ..Tally::default() })
        };
        // One lane at a time from a shared list keeps the threads evenly loaded.
        let mut tallies = vec![Tally::default(); active];
        let pending = Mutex::new(lanes.iter_mut().zip(&mut tallies));
        (0..active).into_par_iter().for_each(|_| {
            if let Some((lane, tally)) = pending.lock().ok().and_then(|mut pending| pending.next()) {
                *tally = advance(lane);
            }
        });
        let earlier = self.pseudocosts.clone();
        for (lane, tally) in lanes.iter_mut().zip(tallies) {
            self.pseudocosts.absorb(&lane.pseudocosts, &earlier);
            self.merge(lane, tally, control);
        }
    }

    fn copy_news(&mut self, leader: &Self) {
        self.pseudocosts.clone_from(&leader.pseudocosts);
        self.copy_global_bounds(leader);
        (self.nodes, self.closed_share) = (0, 0.0);
    }

    fn copy_global_bounds(&mut self, other: &Self) {
        for side in (0..2 * self.stage.problem.width()).map(Side::from_index) {
            self.domain.assume(Change { side, value: other.domain.global_bound(side) });
        }
    }

    /// One lane's part of a round.
    fn advance(&mut self, work: u64, rules: &Rules, tally: Tally) -> Tally {
        let mut control = Control::new(rules, None);
        control.tally = tally;
        let limit = self.work() + work;
        loop {
            self.return_to_root(&control);
            if self.work() > limit && self.nodes > 0 || self.is_out_of_budget() || control.poll() {
                return control.tally;
            }
            let Some(node) = self.next_node() else { return control.tally };
            self.plunge(node, &mut control);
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
        while let Some(node) = lane.queue.pop_best_bound() {
            if node.bound > self.prune_level { self.abandon(node.bound) } else { self.queue.push(node) }
        }
    }
}
