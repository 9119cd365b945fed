//! The evaluation of one generation, on this thread or on all of them.

use std::borrow::Borrow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use optim_core::{Error, Objective, ObjectiveValue};
use rayon::prelude::*;

use super::options::{Constraint, read};
use super::{Point, Reading};
use crate::journal::Journal;

/// How long a thread or rank without work waits awake. Waking a core can take as long as a quick evaluation,
/// above all in a virtual machine.
pub(super) const STAY_AWAKE: Duration = Duration::from_millis(3);

/// An objective over any type of point.
pub(crate) trait Evaluate<X: ?Sized> {
    fn value(&mut self, x: &X) -> Result<f64, Error>;
}

/// An [`Objective`] as one.
#[derive(Clone)]
pub(crate) struct OfReals<O>(pub O);

impl<O: Objective> Evaluate<[f64]> for OfReals<O> {
    #[inline]
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        self.0.value(x)
    }
}

/// A closure over states as one.
#[derive(Clone)]
pub(crate) struct OfStates<F>(pub F);

impl<S, V: ObjectiveValue, F: FnMut(&S) -> V> Evaluate<S> for OfStates<F> {
    #[inline]
    fn value(&mut self, state: &S) -> Result<f64, Error> {
        (self.0)(state).into_result()
    }
}

/// What must be evaluated.
pub(super) struct Tasks<'a, X: Point + ?Sized> {
    pub points: &'a [X::Owned],
    /// The indices of the points that no journal knows.
    pub unknown: &'a [usize],
    pub constraints: &'a [Constraint<X>],
    pub deadline: Option<Instant>,
}

impl<X: Point + ?Sized> Tasks<'_, X> {
    /// The `k`th point to evaluate and its index, unless there is none or the time is up.
    #[inline]
    pub fn get(&self, k: usize) -> Option<(usize, &X)> {
        let &index = self.unknown.get(k)?;
        let in_time = self.deadline.is_none_or(|deadline| Instant::now() < deadline);
        in_time.then(|| (index, self.points[index].borrow()))
    }
}

/// Where each result goes as soon as it is known.
pub(super) struct Results<'a, X: ?Sized> {
    pub readings: &'a mut [Option<Reading>],
    pub journal: Option<&'a mut Journal<X>>,
}

impl<X: ?Sized> Results<'_, X> {
    #[inline]
    pub fn record(&mut self, index: usize, x: &X, reading: Reading) -> Result<(), Error> {
        self.readings[index] = Some(reading);
        self.journal.as_mut().map_or(Ok(()), |journal| journal.append(x, reading))
    }
}

pub(super) fn serial<X: Point + ?Sized>(
    objective: &mut (impl Evaluate<X> + ?Sized),
    tasks: &Tasks<X>,
    mut results: Results<X>,
) -> Result<(), Error> {
    for (index, x) in (0..).map_while(|k| tasks.get(k)) {
        results.record(index, x, read(objective.value(x)?, tasks.constraints, x)?)?;
    }
    Ok(())
}

/// Each copy of the objective takes the next point when it is free. Of several errors, the one that a serial
/// run would have met is returned.
pub(super) fn parallel<X: Point + ?Sized>(
    objectives: &mut [impl Evaluate<X> + Send],
    tasks: &Tasks<X>,
    results: Results<X>,
) -> Result<(), Error> {
    let workers = objectives.len().min(tasks.unknown.len()).max(1);
    if let [objective] = &mut objectives[..workers] {
        return serial(objective, tasks, results);
    }
    let (next, busy, results) = (AtomicUsize::new(0), AtomicUsize::new(0), Mutex::new(results));
    let work = |objective: &mut dyn Evaluate<X>| {
        while let Some((index, x)) = tasks.get(next.fetch_add(1, Ordering::Relaxed)) {
            let reading = objective.value(x).and_then(|value| read(value, tasks.constraints, x));
            let record =
                |reading| results.lock().unwrap_or_else(PoisonError::into_inner).record(index, x, reading);
            if let Err(error) = reading.and_then(record) {
                next.store(tasks.unknown.len(), Ordering::Relaxed);
                return Some((index, error));
            }
        }
        None
    };
    let failures = objectives[..workers].par_iter_mut().with_max_len(1).filter_map(|objective| {
        busy.fetch_add(1, Ordering::Relaxed);
        let failure = work(objective);
        busy.fetch_sub(1, Ordering::Relaxed);
        let finished = Instant::now();
        while busy.load(Ordering::Relaxed) > 0 && finished.elapsed() < STAY_AWAKE {
            std::thread::yield_now();
        }
        failure
    });
    failures.min_by_key(|(index, _)| *index).map_or(Ok(()), |(_, error)| Err(error))
}
