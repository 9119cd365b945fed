//! Counted work, which keeps presolve's time linear in the problem's size and paces the requests to stop.

/// The work between two questions whether to stop: a few milliseconds.
const POLL_INTERVAL: usize = 200_000;

pub(super) struct Budget<'a> {
    spent: usize,
    limit: usize,
    next_poll: usize,
    is_stopped: bool,
    wants_stop: &'a mut dyn FnMut() -> bool,
}

impl<'a> Budget<'a> {
    pub fn new(wants_stop: &'a mut dyn FnMut() -> bool) -> Self {
        Self { spent: 0, limit: 0, next_poll: POLL_INTERVAL, is_stopped: false, wants_stop }
    }

    /// Allows this much work from now on.
    pub fn grant(&mut self, work: usize) {
        self.limit = self.spent + work;
    }

    /// What is left of the last grant.
    pub fn unspent(&self) -> usize {
        self.limit.saturating_sub(self.spent)
    }

    #[inline]
    pub fn spend(&mut self, work: usize) {
        self.spent += work;
    }

    /// Counts work that has a limit of its own, so that it only brings the next question nearer.
    #[inline]
    pub fn note(&mut self, work: usize) {
        self.spent += work;
        self.limit += work;
    }

    /// Whether to go on.
    #[inline]
    pub fn is_left(&mut self) -> bool {
        if self.spent >= self.next_poll {
            self.poll();
        }
        self.spent < self.limit && !self.is_stopped
    }

    /// Asks whether to stop. One yes is final.
    #[cold]
    pub fn poll(&mut self) -> bool {
        self.next_poll = self.spent + POLL_INTERVAL;
        self.is_stopped = self.is_stopped || (self.wants_stop)();
        self.is_stopped
    }
}
