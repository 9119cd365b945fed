//! Knapsack problems: 0/1, bounded and unbounded, with one capacity or several.

mod decimal;
mod engine;
mod packing;
mod read;
mod several;
mod single;

use std::ops::ControlFlow;
use std::time::Duration;

use optim_core::plumbing::{check_length, too_large, unsupported};
use optim_core::{Error, Status};

pub(crate) use decimal::{Decimals, decimal_text};
use engine::Watch;
pub(crate) use packing::Answer;
pub use packing::{KnapsackProgress, Packing};

/// Items are named by 32 bits, and a bounded one becomes up to 64 bundles.
const MOST_ITEMS: usize = 50_000_000;

/// Items to pack for the greatest value within a capacity, and the exact solver for them.
///
/// All arithmetic is exact for any `u64` input. There is no method to choose: an expanding core (Pisinger,
/// *A minimal algorithm for the 0-1 knapsack problem*, 1997) with bounds by cardinality (Martello, Pisinger
/// and Toth, *Dynamic programming and strong bounds for the 0-1 knapsack problem*, 1999) hands over to a
/// table, a bitset or coarse-to-fine lists where those cost less.
///
/// ```
/// use optim_discrete::Knapsack;
///
/// let packing = Knapsack::new(&[45, 48, 35], &[5, 8, 3], 10)?.solve()?;
/// assert!(packing.is_optimal());
/// assert_eq!((packing.objective(), packing.items()), (80, &[0, 2][..]));
/// # Ok::<(), optim_discrete::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Knapsack {
    values: Vec<u64>,
    first: Limit,
    further: Vec<Limit>,
    copies: Copies,
    decimals: Decimals,
    time_limit: Duration,
    memory_limit: usize,
}

/// One capacity, and what each item takes of it.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Limit {
    weights: Vec<u64>,
    capacity: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Copies {
    One,
    AtMost(Vec<u64>),
    Any,
}

impl Knapsack {
    /// The 0/1 problem: each item is packed once or not at all.
    pub fn new(values: &[u64], weights: &[u64], capacity: u64) -> Result<Self, Error> {
        Self::from_parts(values.to_vec(), weights.to_vec(), capacity, Decimals::default())
    }

    /// The bounded problem: item `i` may be packed up to `copies[i]` times.
    ///
    /// ```
    /// let packing = optim_discrete::Knapsack::bounded(&[10, 3], &[4, 2], &[2, 5], 13)?.solve()?;
    /// assert_eq!((packing.objective(), packing.x()), (26, &[2, 2][..]));
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    pub fn bounded(values: &[u64], weights: &[u64], copies: &[u64], capacity: u64) -> Result<Self, Error> {
        Self::new(values, weights, capacity)?.with_copies(copies)
    }

    /// The unbounded problem: each item may be packed any number of times.
    pub fn unbounded(values: &[u64], weights: &[u64], capacity: u64) -> Result<Self, Error> {
        Ok(Self { copies: Copies::Any, ..Self::new(values, weights, capacity)? })
    }

    /// The 0/1 problem on data with at most `decimals` digits after the point, such as 2 for cents.
    ///
    /// Nothing is rounded: a number with more digits is an error. The packing's `u128` totals are in units
    /// of the last digit.
    ///
    /// ```
    /// let packing = optim_discrete::Knapsack::from_decimals(&[1.25, 2.5], &[0.1, 0.2], 0.3, 2)?.solve()?;
    /// assert_eq!((packing.decimal_objective(), packing.objective()), (3.75, 375));
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    pub fn from_decimals(
        values: &[f64],
        weights: &[f64],
        capacity: f64,
        decimals: u32,
    ) -> Result<Self, Error> {
        let scale = |what: &str, numbers: &[f64]| -> Result<Vec<u64>, Error> {
            let each = |(i, &x)| decimal::scale(x, decimals, format_args!("the {what} of item {i}"));
            numbers.iter().enumerate().map(each).collect()
        };
        let capacity = decimal::scale(capacity, decimals, format_args!("the capacity"))?;
        let decimals = Decimals { value: decimals, weight: decimals };
        Self::from_parts(scale("value", values)?, scale("weight", weights)?, capacity, decimals)
    }

    fn from_parts(
        values: Vec<u64>,
        weights: Vec<u64>,
        capacity: u64,
        decimals: Decimals,
    ) -> Result<Self, Error> {
        check_length("the list of weights", weights.len(), values.len())?;
        if values.len() > MOST_ITEMS {
            return Err(too_large(format_args!(
                "{} items are more than the {MOST_ITEMS} that a knapsack takes; give equal items as copies",
                values.len()
            )));
        }
        let (first, further, copies) = (Limit { weights, capacity }, Vec::new(), Copies::One);
        let (time_limit, memory_limit) = (Duration::from_secs(60), 2 << 30);
        Ok(Self { values, first, further, copies, decimals, time_limit, memory_limit })
    }

    /// Allows item `i` up to `copies[i]` times, in a problem from a file or from decimals too.
    pub fn with_copies(self, copies: &[u64]) -> Result<Self, Error> {
        check_length("the list of copies", copies.len(), self.len())?;
        Ok(Self { copies: Copies::AtMost(copies.to_vec()), ..self })
    }

    /// Adds another capacity that the packing must respect, such as volume beside weight.
    ///
    /// ```
    /// use optim_discrete::Knapsack;
    ///
    /// let van = Knapsack::new(&[45, 48, 35], &[5, 8, 3], 10)?.and_capacity(&[6, 2, 6], 9)?;
    /// assert_eq!(van.solve()?.items(), [1]);
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    pub fn and_capacity(mut self, weights: &[u64], capacity: u64) -> Result<Self, Error> {
        check_length("the further list of weights", weights.len(), self.len())?;
        self.further.push(Limit { weights: weights.to_vec(), capacity });
        Ok(self)
    }

    /// Stops after about this long with the best packing and a proven bound. The default is a minute.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: limit, ..self }
    }

    /// Holds the search's lists and tables to this many bytes, beyond a few copies of the items. The default
    /// is 2 GiB.
    #[must_use]
    pub fn memory_limit(self, bytes: usize) -> Self {
        Self { memory_limit: bytes, ..self }
    }

    /// The number of items.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there are no items.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The items' values, in units of the last decimal digit.
    pub fn values(&self) -> &[u64] {
        &self.values
    }

    /// The items' weights against the first capacity, in units of the last decimal digit.
    pub fn weights(&self) -> &[u64] {
        &self.first.weights
    }

    /// The first capacity, in the unit of the weights.
    pub fn capacity(&self) -> u64 {
        self.first.capacity
    }

    /// The best packing, or under a limit the best found and a proven bound.
    pub fn solve(&self) -> Result<Packing, Error> {
        self.solve_with(|_| ControlFlow::Continue(()))
    }

    /// As [`solve`](Self::solve), with an observer that is called often and can stop the search.
    pub fn solve_with(
        &self,
        mut observer: impl FnMut(&KnapsackProgress) -> ControlFlow<()>,
    ) -> Result<Packing, Error> {
        self.run(single::Method::Automatic, &mut observer)
    }

    /// As [`solve`](Self::solve), by the vectorized table alone, for one capacity.
    ///
    /// That is usually slower, but its cost is known beforehand: time in proportion to items × capacity, and
    /// as many bits of memory. Past the memory limit it returns the greedy packing with that status.
    pub fn solve_by_table(&self) -> Result<Packing, Error> {
        if !self.further.is_empty() {
            return Err(unsupported("the table takes one capacity; use solve for several"));
        }
        self.run(single::Method::Table, &mut |_| ControlFlow::Continue(()))
    }

    fn run(
        &self,
        method: single::Method,
        observer: &mut dyn FnMut(&KnapsackProgress) -> ControlFlow<()>,
    ) -> Result<Packing, Error> {
        let decimals = self.decimals.value;
        let observer = &mut |objective, bound, elapsed| {
            observer(&KnapsackProgress { objective, bound, decimals, elapsed })
        };
        let watch = &mut Watch::new(self.time_limit, self.memory_limit, observer);
        let free = |i: usize| self.values[i] > 0 && self.limits().all(|limit| limit.weights[i] == 0);
        let answer = if self.copies == Copies::Any && (0..self.len()).any(free) {
            Answer { counts: vec![0; self.len()], bound: u128::MAX, status: Status::Unbounded }
        } else if self.further.is_empty() {
            single::solve(self, method, watch)?
        } else {
            several::solve(self, watch)?
        };
        Ok(Packing::checked(self, answer, watch.started))
    }

    fn limits(&self) -> impl Iterator<Item = &Limit> + Clone {
        std::iter::once(&self.first).chain(&self.further)
    }

    fn copies(&self, item: usize) -> u64 {
        match &self.copies {
            Copies::One => 1,
            Copies::AtMost(copies) => copies[item],
            Copies::Any => u64::MAX,
        }
    }

    /// How many copies of an item fit by themselves; none if it is worthless.
    fn useful_copies(&self, item: usize) -> u64 {
        let fitting = self.limits().filter_map(|limit| limit.capacity.checked_div(limit.weights[item]));
        if self.values[item] == 0 { 0 } else { fitting.fold(self.copies(item), u64::min) }
    }

    pub(crate) fn decimals(&self) -> Decimals {
        self.decimals
    }

    /// The textbook methods take only the 0/1 problem with one capacity.
    pub(crate) fn require_plain(&self) -> Result<(), Error> {
        if self.copies == Copies::One && self.further.is_empty() {
            return Ok(());
        }
        Err(unsupported("the textbook methods take the 0/1 problem with one capacity; use Knapsack::solve"))
    }
}

/// Only copies can reach this: 2⁶⁴ items would be needed without them.
fn total_too_large() -> Error {
    too_large("the copies that fit are together worth 2^124 or more; state the values in a larger unit")
}
