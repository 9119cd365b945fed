//! Passes over a data set in shuffled mini-batches.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use optim_core::plumbing::{Evaluator, Halt, Settings, invalid, launch, too_large};
use optim_core::{Error, Objective, Random, Run, Sense};

use super::{Point, Strategy, Walk, prepare};
use crate::direction::Direction;
use crate::step::{Fixed, Rate, StepRule};

const DEFAULT_EPOCHS: usize = 100;
const MAX_SAMPLES: usize = 1 << 30;
/// The value of the shared counter that selects every sample.
const WHOLE: usize = usize::MAX;

/// The indices of the samples over which to average a loss. It is cheap to move into a closure or formula.
#[derive(Clone, Debug)]
pub struct Batch {
    order: Arc<Vec<usize>>,
    range: Range<usize>,
}

impl Batch {
    /// The indices.
    #[inline]
    pub fn as_slice(&self) -> &[usize] {
        &self.order[self.range.clone()]
    }

    /// Each index in turn.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = usize> + DoubleEndedIterator + Clone {
        self.as_slice().iter().copied()
    }

    /// The number of samples, which is never 0.
    #[inline]
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.range.len()
    }
}

/// The options of mini-batch runs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Batching {
    pub size: usize,
    pub seed: u64,
}

impl Default for Batching {
    fn default() -> Self {
        Self { size: 32, seed: 0 }
    }
}

/// Starts a run in which an iteration is an epoch, and the objective is the loss over all samples.
pub(crate) fn start_batches<O: Objective, L: FnMut(Batch) -> O, D: Direction>(
    (name, settings): (&'static str, Settings),
    (direction, rate): (D, Rate),
    Batching { size, seed }: Batching,
    (loss, samples): (L, usize),
    start: &[f64],
) -> Result<Run<impl Objective + use<O, L, D>>, Error> {
    if samples == 0 || size == 0 {
        return Err(invalid(format_args!(
            "there are {samples} samples in batches of {size}; neither may be 0"
        )));
    } else if samples > MAX_SAMPLES {
        let advice = "let each index stand for a group of samples";
        return Err(too_large(format_args!("{samples} samples exceed the limit of {MAX_SAMPLES}; {advice}")));
    }
    rate.check()?;
    let (size, selected) = (size.min(samples), Arc::new(AtomicUsize::new(WHOLE)));
    let epochs = Epochs {
        direction,
        rate,
        batches: samples.div_ceil(size),
        done: 0,
        selected: selected.clone(),
        origin: Point::new(start.to_vec()),
    };
    let settings = settings.or_iterations(DEFAULT_EPOCHS);
    let (driver, method) = prepare(name, settings, Sense::Minimize, start, None, epochs)?;
    let all = Arc::new((0..samples).collect::<Vec<_>>());
    let (shuffled, random) = (Arc::new(all.to_vec()), Random::new(seed));
    launch(Sampled { loss, size, all, shuffled, epoch: None, random, selected }, driver, method)
}

/// The loss over whichever batch the method has selected.
struct Sampled<L> {
    loss: L,
    size: usize,
    /// In a fixed order, so that the whole loss is the same function in every epoch, to the last bit.
    all: Arc<Vec<usize>>,
    shuffled: Arc<Vec<usize>>,
    epoch: Option<usize>,
    random: Random,
    /// The number of batches before the selected one, or [`WHOLE`].
    selected: Arc<AtomicUsize>,
}

impl<L> Sampled<L> {
    fn batch(&mut self) -> Batch {
        let (samples, selected) = (self.all.len(), self.selected.load(Relaxed));
        if selected == WHOLE {
            return Batch { order: self.all.clone(), range: 0..samples };
        }
        let batches = samples.div_ceil(self.size);
        if self.epoch.replace(selected / batches) != self.epoch {
            self.random.shuffle(Arc::make_mut(&mut self.shuffled).as_mut_slice());
        }
        let first = selected % batches * self.size;
        Batch { order: self.shuffled.clone(), range: first..samples.min(first + self.size) }
    }
}

impl<O: Objective, L: FnMut(Batch) -> O> Objective for Sampled<L> {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        let batch = self.batch();
        (self.loss)(batch).value(x)
    }

    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        let batch = self.batch();
        (self.loss)(batch).value_and_gradient(x, gradient)
    }
}

struct Epochs<D> {
    direction: D,
    rate: Rate,
    batches: usize,
    done: usize,
    selected: Arc<AtomicUsize>,
    /// Holds the point at which the epoch began while the walk follows the batches.
    origin: Point,
}

impl<D: Direction> Epochs<D> {
    fn follow_batches(&mut self, f: &mut Evaluator, walk: &mut Walk, rate: f64) -> Result<(), Halt> {
        for _ in 0..self.batches {
            self.selected.store(self.done, Relaxed);
            self.done += 1;
            walk.oracle.probe(f, &mut walk.here)?;
            walk.oracle.gradient(f, &mut walk.here)?;
            if walk.here.is_finite() {
                self.direction.propose(f, walk)?;
                walk.place(rate);
                walk.accept();
            }
        }
        Ok(())
    }
}

impl<D: Direction> Strategy for Epochs<D> {
    const ASSISTED: bool = false;
    const STALL_ADVICE: &'static str = Fixed::STALL_ADVICE;

    fn advance(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<Option<f64>, Halt> {
        let rate = self.rate.at(f.driver.iterations())?;
        self.origin.x.copy_from_slice(&walk.here.x);
        std::mem::swap(&mut self.origin, &mut walk.here);
        let outcome = self.follow_batches(f, walk, rate);
        std::mem::swap(&mut self.origin, &mut walk.here);
        self.selected.store(WHOLE, Relaxed);
        outcome?;
        for ((change, to), from) in walk.direction.iter_mut().zip(&self.origin.x).zip(&walk.here.x) {
            *change = to - from;
        }
        Ok(Fixed::retreat_until_finite(f, walk, 1.0)?.map(|share| share * rate))
    }

    fn learn(&mut self, _from: &Point, _to: &Point) {}
}
