//! Refusing a problem for which there is no memory, where a failed allocation would abort the program.

use crate::Error;
use crate::error::too_large;

/// Needs below this are not checked, so that a small file costs nothing.
const NEGLIGIBLE: usize = 1 << 16;
/// What a check leaves to spare, for those needs and for an error's message.
const SPARE: usize = 8 * NEGLIGIBLE;
/// [`Headroom`] checks each time that the total has grown by this fraction of itself. Checking more often would
/// ask for less beyond the true need.
const GROWTH_DIVISOR: usize = 8;

/// This many more bytes can be allocated now.
pub fn check_memory(bytes: usize) -> Result<(), Error> {
    let mut trial = Vec::<u8>::new();
    if bytes > NEGLIGIBLE && trial.try_reserve_exact(bytes.saturating_add(SPARE)).is_err() {
        return Err(too_large(format_args!(
            "there is not enough memory for this problem: another {} MiB were refused; allow more, or split the problem",
            bytes.div_ceil(1 << 20)
        )));
    }
    // The optimizer would remove an allocation that is never used.
    std::hint::black_box(&mut trial);
    Ok(())
}

/// Guards the collections that grow while a file is read. A collection that doubles asks for as much again as
/// it holds, so that much must always be free.
#[derive(Default)]
pub struct Headroom {
    total: usize,
    /// The total up to which the last check holds.
    checked: usize,
}

impl Headroom {
    /// To be called before an item is stored, with its share of the next growth of its collections.
    #[inline]
    pub fn add(&mut self, bytes: usize) -> Result<(), Error> {
        self.total = self.total.saturating_add(bytes);
        if self.total <= self.checked { Ok(()) } else { self.check() }
    }

    /// There is room for as much again as was added, which is what putting the result together takes.
    #[cold]
    pub fn check(&mut self) -> Result<(), Error> {
        self.checked = self.total.saturating_add(self.total / GROWTH_DIVISOR);
        check_memory(self.checked)
    }
}
