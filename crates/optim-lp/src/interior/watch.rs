//! The time limit and the observer, as a long computation within one iteration consults them.

use std::time::Instant;

use optim_core::Status;

use super::{InteriorProgress, Observer};

pub(super) struct Watch<'a> {
    pub(super) observer: Observer<'a>,
    /// The state of the last iterate.
    pub(super) progress: InteriorProgress,
    pub(super) started: Instant,
    pub(super) deadline: Option<Instant>,
    /// Why the run must stop, once it must.
    pub(super) status: Option<Status>,
}

impl Watch<'_> {
    pub(super) fn wants_stop(&mut self) -> bool {
        if self.status.is_none() {
            let now = Instant::now();
            self.progress.elapsed = now - self.started;
            if (self.observer)(&self.progress).is_break() {
                self.status = Some(Status::Interrupted);
            } else if self.deadline.is_some_and(|deadline| now >= deadline) {
                self.status = Some(Status::TimeLimit);
            }
        }
        self.status.is_some()
    }
}
