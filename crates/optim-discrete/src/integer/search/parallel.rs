//! The tree explored by a pipeline of workers, so that timing cannot change the result.
//!
//! A worker is a copy of the search. Its task is to work on the best open nodes alone, for a fixed amount of counted
//! work. Tasks are merged strictly in the order in which they were dispatched, and each worker gets another at once,
//! so no thread waits at a barrier. Threads only decide when a task runs.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};

use optim_core::{Random, Status};

use super::run::{Exit, Search};
use super::scheduler::Effort;
use super::tree::{explore, must_stop, next_node, plunge, return_to_root, should_restart};
use crate::integer::kernel::change::{Change, Side};
use crate::integer::kernel::control::{Control, Findings};
use crate::integer::kernel::handler::Handler;
use crate::integer::kernel::numerics::mix;
use crate::integer::kernel::pseudocosts::Pseudocosts;
use crate::integer::kernel::settings::Settings;
use crate::integer::kernel::state::State;

/// Fixed, because the result must not depend on the number of threads.
const WORKERS: usize = 8;
/// Small trees are finished before copying the search would pay.
const SERIAL_NODES: usize = 50;
const NODES_DISPATCHED: usize = 12;
/// A task lasts as long as this many average nodes, and more in a large tree: enough to hide the
/// merge, and little enough to share news soon.
const NODES_PER_TASK: u64 = 50;
/// A task visits at most the tree's nodes over this, within the limits below, since the other workers go on
/// without its news meanwhile.
const TASKS_PER_TREE: usize = 32;
const NODE_LIMITS: (usize, usize) = (25, 1000);

struct Worker<'a> {
    search: Search,
    callbacks: Option<Box<dyn Handler + Send + 'a>>,
}

/// Waits for a thread.
struct Task<'a> {
    worker: Worker<'a>,
    findings: Findings,
    work: u64,
    done: Sender<(Worker<'a>, Findings)>,
}

/// What the leader remembers of a task until it is merged.
struct Dispatched<'a> {
    done: Receiver<(Worker<'a>, Findings)>,
    /// The least bound of its nodes.
    bound: f64,
    max_nodes: usize,
    /// One worker at a time runs the heuristics, on the budget and the record of the whole search.
    runs_heuristics: bool,
    effort_before: Effort,
    pseudocosts_before: Pseudocosts,
    rows_before: usize,
}

impl Task<'_> {
    fn run(self, settings: &Settings) {
        let Self { mut worker, findings, work, done } = self;
        let (search, mut control) = (&mut worker.search, Control::new(settings));
        control.findings = findings;
        control.callbacks = worker.callbacks.as_deref().map(|callbacks| callbacks as &dyn Handler);
        let limit = search.state.work() + work;
        return_to_root(search, &mut control);
        while search.state.work() <= limit || search.state.nodes == 0 {
            let Some(node) = next_node(search) else { break };
            plunge(search, node, &mut control);
            return_to_root(search, &mut control);
            if must_stop(&search.state, &mut control) {
                break;
            }
        }
        let mut findings = control.findings;
        // The worker's own count says nothing about the user's limit, which the leader watches.
        findings.stop.take_if(|status| *status == Status::NodeLimit);
        let _ = done.send((worker, findings));
    }
}

impl<'a> Dispatched<'a> {
    /// `None` only if the task's thread panicked, which the enclosing scope passes on.
    fn wait(&self, help: impl Fn() -> bool) -> Option<(Worker<'a>, Findings)> {
        loop {
            if let Ok(result) = self.done.try_recv() {
                return Some(result);
            } else if !help() {
                return self.done.recv().ok();
            }
        }
    }
}

pub fn explore_in_parallel(search: &mut Search, control: &mut Control) -> Exit {
    let root_work = search.state.work();
    let exit =
        explore(search, control, |state| state.nodes >= SERIAL_NODES && state.queue.len() >= 2 * WORKERS);
    if exit != Exit::Done || search.state.queue.len() == 0 || control.is_stopped() {
        return exit;
    }
    let (tasks, settings) = (Mutex::new(VecDeque::new()), control.settings);
    let run_next = || {
        let task: Option<Task> = tasks.lock().ok().and_then(|mut tasks| tasks.pop_front());
        task.map(|task| task.run(settings)).is_some()
    };
    rayon::in_place_scope(|scope| {
        let post = |task| {
            if let Ok(mut tasks) = tasks.lock() {
                tasks.push_back(task);
            }
            scope.spawn(|_| _ = run_next());
        };
        // A leader that is one of the pool's threads may be the only one, so it works while it waits.
        let help = || rayon::current_thread_index().is_some() && run_next();
        lead(search, root_work, post, help, control)
    })
}

fn lead<'a>(
    leader: &mut Search,
    root_work: u64,
    post: impl Fn(Task<'a>),
    help: impl Fn() -> bool,
    control: &mut Control<'a>,
) -> Exit {
    let mut idle = make_workers(leader, control);
    let mut pending: VecDeque<Dispatched> = VecDeque::new();
    let (mut exit, mut effort) = (Exit::Done, effort_of(leader));
    loop {
        return_to_root(leader, control);
        let bound = pending.iter().fold(leader.state.queue.bound(), |least, task| least.min(task.bound));
        leader.state.publish_bound(bound, control);
        if should_restart(leader) {
            exit = Exit::Restart;
        }
        while exit == Exit::Done && leader.state.queue.len() > 0 && !must_stop(&leader.state, control) {
            let promised: usize = pending.iter().map(|task| task.max_nodes).sum();
            let max_nodes =
                control.settings.options.max_nodes.saturating_sub(control.findings.nodes + promised);
            let Some(mut worker) = idle.pop_if(|_| max_nodes > 0) else { break };
            let (search, nodes) = (&mut worker.search, leader.state.nodes);
            let length = (nodes as u64 / 200).clamp(NODES_PER_TASK, 10 * NODES_PER_TASK);
            let work = length * (effort.total - root_work) / nodes as u64;
            search.state.plan.max_nodes =
                max_nodes.min((nodes / TASKS_PER_TREE).clamp(NODE_LIMITS.0, NODE_LIMITS.1));
            search.state.plan.max_heuristic_work = 0;
            if !pending.iter().any(|task| task.runs_heuristics) {
                search.scheduler.record = leader.scheduler.record;
                search.scheduler.other_workers = effort - effort_of(search);
                // A longer task would hold up the merging of those behind it.
                search.state.plan.max_heuristic_work = (WORKERS / 2) as u64 * work + 1;
            }
            let (task, dispatched) = dispatch(leader, worker, work, control);
            post(task);
            pending.push_back(dispatched);
        }
        let Some(task) = pending.pop_front() else {
            return if leader.state.queue.len() == 0 { Exit::Done } else { exit };
        };
        let Some((mut worker, findings)) = task.wait(&help) else {
            leader.state.abandon(task.bound);
            continue;
        };
        effort = effort + (effort_of(&worker.search) - task.effort_before);
        control.merge(findings, task.rows_before);
        merge(leader, &mut worker.search, &task, control);
        idle.push(worker);
    }
}

fn effort_of(search: &Search) -> Effort {
    search.scheduler.effort(&search.state)
}

fn make_workers<'a>(leader: &mut Search, control: &Control<'a>) -> Vec<Worker<'a>> {
    let queue = std::mem::take(&mut leader.state.queue);
    let worker = |number| {
        let mut search = leader.fork();
        search.state.random = Random::new(mix(search.state.plan.seed, number));
        search.state.plan.parallel = false;
        Worker { search, callbacks: control.clone_callbacks.map(|clone| clone()) }
    };
    let workers = (1..=WORKERS as u64).map(worker).collect();
    leader.state.queue = queue;
    workers
}

fn dispatch<'a>(
    leader: &mut Search,
    mut worker: Worker<'a>,
    work: u64,
    control: &Control,
) -> (Task<'a>, Dispatched<'a>) {
    let state = &mut worker.search.state;
    for _ in 0..(leader.state.queue.len() / WORKERS).clamp(1, NODES_DISPATCHED) {
        next_node(leader).into_iter().for_each(|node| state.queue.push(node));
    }
    state.pseudocosts.clone_from(&leader.state.pseudocosts);
    copy_global_bounds(&leader.state, state);
    (state.nodes, worker.search.closed_share) = (0, 0.0);
    let (sender, done) = channel();
    let dispatched = Dispatched {
        done,
        bound: state.queue.bound(),
        max_nodes: state.plan.max_nodes,
        runs_heuristics: state.plan.max_heuristic_work > 0,
        effort_before: effort_of(&worker.search),
        pseudocosts_before: leader.state.pseudocosts.clone(),
        rows_before: control.findings.rows.all().len(),
    };
    (Task { worker, findings: control.findings.for_worker(), work, done: sender }, dispatched)
}

fn merge(leader: &mut Search, worker: &mut Search, task: &Dispatched, control: &Control) {
    if task.runs_heuristics {
        leader.scheduler.record = worker.scheduler.record;
    }
    leader.closed_share += worker.closed_share;
    let (leader, worker) = (&mut leader.state, &mut worker.state);
    leader.pseudocosts.absorb(&worker.pseudocosts, &task.pseudocosts_before);
    leader.follow_incumbent(control);
    copy_global_bounds(worker, leader);
    leader.levels.abandoned = leader.levels.abandoned.min(worker.levels.abandoned);
    leader.nodes += worker.nodes;
    // From here on, the leader's list of known rows differs from the worker's.
    worker.known.seen = worker.known.seen.min(task.rows_before);
    while let Some(node) = worker.queue.pop_best_bound() {
        if node.bound > leader.levels.pruning { leader.abandon(node.bound) } else { leader.queue.push(node) }
    }
}

fn copy_global_bounds(from: &State, to: &mut State) {
    for side in (0..2 * from.presolved.problem.width()).map(Side::from_index) {
        to.domain.assume(Change { side, value: from.domain.global_bound(side) }, "sharing of bounds");
    }
}
