//! Asking, at even intervals of work, whether a long computation must stop.

/// The work between two questions, about a millisecond.
const INTERVAL: usize = 1 << 20;

/// The time limit has passed, or the observer has asked to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stopped;

/// Work is counted in entries touched, here and in every estimate of the interior-point method.
pub(crate) struct Meter<'a> {
    wants_stop: Option<&'a mut dyn FnMut() -> bool>,
    unasked: usize,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(wants_stop: &'a mut dyn FnMut() -> bool) -> Self {
        Self { wants_stop: Some(wants_stop), unasked: 0 }
    }

    /// A meter that never stops.
    pub(crate) fn endless() -> Self {
        Self { wants_stop: None, unasked: 0 }
    }

    #[inline]
    pub(crate) fn spend(&mut self, work: usize) -> Result<(), Stopped> {
        self.unasked += work;
        if self.unasked < INTERVAL { Ok(()) } else { self.ask() }
    }

    pub(crate) fn ask(&mut self) -> Result<(), Stopped> {
        self.unasked = 0;
        if self.wants_stop.as_mut().is_some_and(|wants_stop| wants_stop()) { Err(Stopped) } else { Ok(()) }
    }
}
