//! How a method hands points out and gets their scores back.
//!
//! A method is an `async fn` that awaits its evaluations, and the engine resumes it once per generation.
//! So it reads as the loop in its paper, methods nest by calling one another, and all get ask and tell for
//! nothing. No runtime or thread is involved.

use std::mem::swap;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::Poll;

use optim_core::plumbing::Settings;

use super::Score;
use super::variation::Variation;

/// One generation, which passes back and forth so that its memory is reused.
pub(crate) struct Batch<P> {
    /// The first `len` are in use.
    pub(super) points: Vec<P>,
    pub(super) len: usize,
    pub(super) scores: Vec<Score>,
    /// Moves that the method valued itself since the last generation.
    pub(super) unasked: usize,
    /// The point that observers and the trace are shown, and its value.
    pub(super) current: Option<P>,
    pub(super) current_value: f64,
    /// The method sets `current`; otherwise it is the best of the generation.
    pub(super) own_current: bool,
    pub(super) columns: [f64; 2],
}

impl<P> Batch<P> {
    pub(super) fn empty() -> Box<Self> {
        Box::new(Self {
            points: Vec::new(),
            len: 0,
            scores: Vec::new(),
            unasked: 0,
            current: None,
            current_value: f64::INFINITY,
            own_current: false,
            columns: [f64::NAN; 2],
        })
    }
}

/// Where the batch lies while control changes sides. The lock is never contended; it makes a search `Send`.
pub(super) struct Slot<P>(Arc<Mutex<Box<Batch<P>>>>);

impl<P> Slot<P> {
    #[inline]
    pub fn exchange(&self, batch: &mut Box<Batch<P>>) {
        swap(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner), batch);
    }
}

/// A budget above this stands for "no limit", and no schedule is stretched over it.
const LONGEST_HORIZON: usize = 4_000_000_000;

/// A method's end of the exchange.
pub(crate) struct Channel<P> {
    batch: Box<Batch<P>>,
    slot: Slot<P>,
    settings: Settings,
    default_budget: usize,
    used: usize,
    variation: Variation,
}

impl<P> Channel<P> {
    pub(super) fn open(settings: Settings, default_budget: usize) -> (Self, Slot<P>) {
        let shared = Arc::new(Mutex::new(Batch::empty()));
        let slot = Slot(Arc::clone(&shared));
        (
            Self {
                batch: Batch::empty(),
                slot,
                settings,
                default_budget,
                used: 0,
                variation: Variation::NONE,
            },
            Slot(shared),
        )
    }

    /// The evaluations over which to lay a schedule, for generations of about `size` points. A method
    /// that outlives them starts its schedule again.
    pub fn horizon(&self, size: usize) -> usize {
        let by_iterations = self.settings.max_iterations.map(|k| k.saturating_add(1).saturating_mul(size));
        let budget = self.settings.max_evaluations.into_iter().chain(by_iterations).min();
        budget.filter(|&budget| budget <= LONGEST_HORIZON).unwrap_or(self.default_budget).max(1)
    }

    /// The evaluations so far.
    #[inline]
    pub fn used(&self) -> usize {
        self.used
    }

    /// The scale of the objective so far.
    pub fn variation(&self) -> Variation {
        self.variation
    }

    /// How many more the budget allows.
    pub fn left(&self) -> usize {
        self.settings.max_evaluations.unwrap_or(usize::MAX).saturating_sub(self.used)
    }

    /// Adds a point to the generation, for the caller to overwrite; `new` makes one if none is spare.
    #[inline]
    pub fn push_with(&mut self, new: impl FnOnce() -> P) -> &mut P {
        let batch = &mut *self.batch;
        if batch.len == batch.points.len() {
            batch.points.push(new());
        }
        batch.len += 1;
        &mut batch.points[batch.len - 1]
    }

    /// A point of the last generation, which the method may take in exchange for another.
    #[inline]
    pub fn point(&mut self, index: usize) -> &mut P {
        &mut self.batch.points[index]
    }

    /// Counts moves that were valued without the objective.
    pub fn charge(&mut self, moves: usize) {
        self.batch.unasked += moves;
        self.used += moves;
    }

    /// Has the points pushed since the last call evaluated. Never returns if the run ends first.
    pub async fn evaluate(&mut self) {
        self.used += self.batch.len;
        self.slot.exchange(&mut self.batch);
        let mut resumed = false;
        std::future::poll_fn(|_| {
            if std::mem::replace(&mut resumed, true) { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
        self.slot.exchange(&mut self.batch);
        self.batch.len = 0;
        self.variation.note(&self.batch.scores);
    }

    /// The scores of the last generation.
    #[inline]
    pub fn scores(&self) -> &[Score] {
        &self.batch.scores
    }

    /// Sets the method's own trace columns for the generation just evaluated.
    #[inline]
    pub fn report(&mut self, columns: [f64; 2]) {
        self.batch.columns = columns;
    }

    /// The point to show from now on in place of each generation's best, for the caller to overwrite.
    #[inline]
    pub fn show_with(&mut self, value: f64, new: impl FnOnce() -> P) -> &mut P {
        (self.batch.own_current, self.batch.current_value) = (true, value);
        self.batch.current.get_or_insert_with(new)
    }
}

impl<P: Clone> Channel<P> {
    /// Adds a copy of `point` to the generation.
    #[inline]
    pub fn push(&mut self, point: &P) -> &mut P {
        let own = self.push_with(|| point.clone());
        own.clone_from(point);
        own
    }
}

/// A method that ends still delivers its last report.
impl<P> Drop for Channel<P> {
    fn drop(&mut self) {
        self.slot.exchange(&mut self.batch);
    }
}
