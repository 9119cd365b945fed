//! Evaluation on MPI ranks.

use std::borrow::Borrow;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use mpi::environment::{self, Universe};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};
use mpi::{Rank, Tag, Threading};
use optim_core::plumbing::{invalid, unsupported, wrapped};
use optim_core::{Error, Solution, Status};

use super::options::{Constraint, read};
use super::round::{Results, STAY_AWAKE, Tasks, serial};
use super::{Coordinates, Engine, Evaluate, Point, Reading};

/// A point, or its value and violation.
const NUMBERS: Tag = 1;
/// From an evaluating rank, its error, or that it is in a run which rank 0 has left. From rank 0, the end of the run,
/// with the error if there was one.
const TEXT: Tag = 2;
/// The sender's last message: it is dropping its [`Cluster`].
const LEAVING: Tag = 3;

enum Received {
    Numbers(Vec<f64>),
    Text(String),
    Leaving,
}

/// This process's place among those that `mpirun -n N` started. Needs the feature `mpi`.
///
/// Every rank runs the same program and makes the same call. Rank 0 runs the method and keeps any journal;
/// the other N − 1 evaluate, each getting its next point as soon as it is free. A single rank evaluates for
/// itself. An error or a panic of the objective on any rank ends the call with an error on all of them.
///
/// Dropping it waits for the other ranks to drop theirs. If they make a call instead, as when this rank has met an
/// error or a panic of its own, their calls end with an error, and the job ends when this rank exits.
///
/// ```no_run
/// use optim_meta::{Cluster, Cmaes};
///
/// let cluster = Cluster::join()?;
/// let search = Cmaes::new([-5.0..=5.0, -5.0..=5.0]).max_evaluations(1000);
/// if let Some(best) = search.mpi_minimize(&cluster, |x: &[f64]| x[0].abs() + x[1].abs())? {
///     println!("{best}");
/// }
/// # Ok::<(), optim_meta::Error>(())
/// ```
pub struct Cluster {
    /// A copy of the world, so that the program's own messages are left alone. Dropped before MPI ends.
    ranks: SimpleCommunicator,
    /// The peers that have dropped their `Cluster`.
    gone: Mutex<Vec<Rank>>,
    /// Ends MPI when dropped. `None` if the program started MPI itself.
    universe: Option<Universe>,
}

impl Cluster {
    /// Starts MPI, which then ends when this is dropped, or joins the MPI that your program has started.
    /// Every rank must call it. MPI starts at the thread level `Funneled`, so the objective may use threads.
    pub fn join() -> Result<Self, Error> {
        if environment::is_finalized() {
            return Err(unsupported("MPI has ended and cannot start again; keep one Cluster for all runs"));
        }
        let universe = mpi::initialize_with_threading(Threading::Funneled).map(|(universe, _)| universe);
        Ok(Self { ranks: SimpleCommunicator::world().duplicate(), gone: Mutex::default(), universe })
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.ranks.rank() as usize
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.ranks.size() as usize
    }

    pub(crate) fn run<X: Point + Coordinates + ?Sized, M: Future<Output = Status> + ?Sized>(
        &self,
        engine: impl FnOnce() -> Result<Engine<X, M>, Error>,
        objective: &mut dyn Evaluate<X>,
        constraints: &[Constraint<X>],
    ) -> Result<Option<Solution<X>>, Error> {
        if self.rank() > 0 {
            return self.serve(objective, constraints).map(|()| None);
        }
        let mut farewell = Farewell { cluster: self, error: "rank 0 panicked".to_owned() };
        let outcome = self.check_peers().and_then(|()| engine()).and_then(|engine| match self.size() {
            1 => engine.finish(&mut |tasks, results| serial(objective, tasks, results), None),
            _ => engine.finish(&mut |tasks, results| self.distribute(tasks, results), None),
        });
        farewell.error = outcome.as_ref().err().map(Error::to_string).unwrap_or_default();
        outcome.map(Some)
    }

    /// The ranks that this one talks to: rank 0 to all others, and those to rank 0.
    fn peers(&self) -> std::ops::Range<Rank> {
        if self.rank() == 0 { 1..self.ranks.size() } else { 0..1 }
    }

    fn gone(&self) -> MutexGuard<'_, Vec<Rank>> {
        self.gone.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn check_peers(&self) -> Result<(), Error> {
        self.gone().first().map_or(Ok(()), |&rank| Err(departure(rank)))
    }

    /// Waits for a message. A blocking receive would spin for ever, and rank 0 may share its core with a
    /// rank that evaluates.
    fn receive(&self) -> (Rank, Received) {
        let began = Instant::now();
        let found = loop {
            // A probe that finds nothing is also what lets MPI take in new messages, so look twice.
            if let Some(found) = (0..2).find_map(|_| self.ranks.any_process().immediate_matched_probe()) {
                break found;
            }
            match began.elapsed() {
                waited if waited < STAY_AWAKE && self.rank() > 0 => std::thread::yield_now(),
                waited => std::thread::sleep(
                    (waited / 100).clamp(Duration::from_micros(1), Duration::from_millis(10)),
                ),
            }
        };
        let (rank, tag) = (found.1.source_rank(), found.1.tag());
        if tag == NUMBERS {
            return (rank, Received::Numbers(found.matched_receive_vec().0));
        }
        let (bytes, _) = found.matched_receive_vec::<u8>();
        if tag == LEAVING {
            self.gone().push(rank);
            return (rank, Received::Leaving);
        }
        (rank, Received::Text(String::from_utf8_lossy(&bytes).into_owned()))
    }

    /// Evaluates a generation. After an error nothing more is handed out, but what is out is awaited.
    fn distribute<X: Point + Coordinates + ?Sized>(
        &self,
        tasks: &Tasks<X>,
        mut results: Results<X>,
    ) -> Result<(), Error> {
        let mut free: Vec<Rank> = self.peers().rev().collect();
        let mut held = vec![0; self.size()];
        let (mut next, mut numbers, mut failure) = (0, Vec::new(), None);
        loop {
            while failure.is_none()
                && let Some((index, x)) = tasks.get(next)
                && let Some(rank) = free.pop()
            {
                numbers.clear();
                x.write_numbers(&mut numbers);
                self.ranks.process_at_rank(rank).send_with_tag(&numbers[..], NUMBERS);
                held[rank as usize] = index;
                next += 1;
            }
            if free.len() + 1 == self.size() {
                return failure.map_or(Ok(()), Err);
            }
            let (rank, message) = self.receive();
            let index = held[rank as usize];
            let outcome = match message {
                Received::Numbers(numbers) => {
                    let reading = Reading { value: numbers[0], violation: numbers[1] };
                    results.record(index, tasks.points[index].borrow(), reading)
                }
                Received::Text(text) => Err(Error::objective(format!("on rank {rank}: {text}"))),
                Received::Leaving => Err(departure(rank)),
            };
            failure = failure.or(outcome.err());
            // A rank may leave without having been given a point.
            if !free.contains(&rank) {
                free.push(rank);
            }
        }
    }

    /// Evaluates points until rank 0 ends the run. An error made on this rank is returned here intact.
    fn serve<X: Point + Coordinates + ?Sized>(
        &self,
        objective: &mut dyn Evaluate<X>,
        constraints: &[Constraint<X>],
    ) -> Result<(), Error> {
        let root = self.ranks.process_at_rank(0);
        let mut own_error = None;
        self.check_peers()?;
        loop {
            let numbers = match self.receive().1 {
                Received::Numbers(numbers) => numbers,
                Received::Leaving => {
                    root.send_with_tag("".as_bytes(), TEXT);
                    return Err(departure(0));
                }
                Received::Text(text) if text.is_empty() => return Ok(()),
                Received::Text(text) => {
                    return Err(own_error.unwrap_or_else(|| invalid(format_args!("the run failed: {text}"))));
                }
            };
            let evaluate = AssertUnwindSafe(|| {
                let x = X::from_numbers(&numbers).ok_or_else(|| invalid("from_numbers refused a point"))?;
                read(objective.value(&x)?, constraints, &x)
            });
            match catch_unwind(evaluate).unwrap_or_else(|_| Err(Error::objective("it panicked"))) {
                Ok(reading) => root.send_with_tag(&[reading.value, reading.violation][..], NUMBERS),
                Err(error) => {
                    let cause = wrapped(&error).map_or(error.to_string(), ToString::to_string);
                    root.send_with_tag(cause.as_bytes(), TEXT);
                    own_error = Some(error);
                }
            }
        }
    }
}

/// Ending MPI waits for every rank, so a peer that waited for this one in a run would hang the job. Aborting the
/// job instead would hide this rank's error, which `main` prints only after this.
impl Drop for Cluster {
    fn drop(&mut self) {
        for rank in self.peers() {
            self.ranks.process_at_rank(rank).send_with_tag("".as_bytes(), LEAVING);
        }
        // A message that was never received could block its sender, or turn up in a later `Cluster`.
        while self.gone().len() < self.peers().len() {
            if !matches!(self.receive().1, Received::Leaving) && self.universe.is_some() {
                // A peer is in a run, so this rank is the one that failed. `mpirun` kills the job when the first
                // rank exits, and as long as this one does not end MPI, none that does can exit before it.
                return std::mem::forget(self.universe.take());
            }
        }
    }
}

fn departure(rank: Rank) -> Error {
    invalid(format_args!(
        "rank {rank} has dropped its Cluster, as it would on an error or a panic; every rank must make this call"
    ))
}

/// Releases the evaluating ranks however rank 0 leaves the run.
struct Farewell<'a> {
    cluster: &'a Cluster,
    /// Empty after a success.
    error: String,
}

impl Drop for Farewell<'_> {
    fn drop(&mut self) {
        for rank in self.cluster.peers() {
            self.cluster.ranks.process_at_rank(rank).send_with_tag(self.error.as_bytes(), TEXT);
        }
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster").field("rank", &self.rank()).field("size", &self.size()).finish()
    }
}
