//! What a knapsack solve returns, and what its observer sees.

use std::fmt;
use std::time::{Duration, Instant};

use optim_core::plumbing::no_solution;
use optim_core::{Error, Status};

use super::Knapsack;
use super::decimal::{Decimals, decimal_float, decimal_text};

/// What a method claims, before the check.
pub(crate) struct Answer {
    pub counts: Vec<u64>,
    pub bound: u128,
    pub status: Status,
}

/// A packing that fits, and a proven bound on every other.
///
/// Its totals are added up again from the problem as you gave it. With decimal data they are in units of
/// the last digit; the `decimal_` and `exact_` methods put the point back.
#[derive(Clone, Debug)]
#[must_use]
pub struct Packing {
    counts: Vec<u64>,
    items: Vec<usize>,
    objective: u128,
    bound: u128,
    weight: u64,
    capacity: u64,
    decimals: Decimals,
    status: Status,
    elapsed: Duration,
}

/// The state of a knapsack search.
#[derive(Clone, Debug)]
pub struct KnapsackProgress {
    pub(super) objective: u128,
    pub(super) bound: u128,
    pub(super) decimals: u32,
    pub(super) elapsed: Duration,
}

/// The methods that a packing and a search in progress share.
macro_rules! standing {
    ($($decimals:ident).+) => {
        /// The value packed, in units of the last decimal digit.
        pub fn objective(&self) -> u128 {
            self.objective
        }

        /// No packing is worth more than this, in the same unit.
        pub fn bound(&self) -> u128 {
            self.bound
        }

        /// The value packed, in the unit of the data.
        pub fn decimal_objective(&self) -> f64 {
            decimal_float(self.objective, self.$($decimals).+)
        }

        /// The bound, in the unit of the data.
        pub fn decimal_bound(&self) -> f64 {
            if self.bound == u128::MAX { f64::INFINITY } else { decimal_float(self.bound, self.$($decimals).+) }
        }

        /// How far the bound lies above the objective, as a share of the objective.
        pub fn gap(&self) -> f64 {
            (self.bound - self.objective) as f64 / self.objective.max(1) as f64
        }

        /// The wall-clock time spent.
        pub fn elapsed(&self) -> Duration {
            self.elapsed
        }
    };
}

impl KnapsackProgress {
    standing!(decimals);
}

impl Packing {
    /// Adds up the answer on the user's own data. One that breaks a limit or contradicts its bound is never
    /// passed on as a success.
    pub(crate) fn checked(problem: &Knapsack, answer: Answer, started: Instant) -> Self {
        let Answer { mut counts, mut bound, mut status } = answer;
        let mut items = vec![0; counts.iter().filter(|&&count| count > 0).count() + 1];
        let mut packed = 0;
        for (i, &count) in counts.iter().enumerate() {
            items[packed] = i;
            packed += usize::from(count > 0);
        }
        items.pop();
        let total = |each: &[u64]| {
            items
                .iter()
                .fold(0_u128, |sum, &i| sum.saturating_add(u128::from(each[i]) * u128::from(counts[i])))
        };
        let (mut objective, mut weight) = (total(&problem.values), total(problem.weights()));
        let fits = weight <= problem.capacity().into()
            && problem.further.iter().all(|limit| total(&limit.weights) <= limit.capacity.into())
            && items.iter().all(|&i| counts[i] <= problem.copies(i));
        if !fits || objective > bound || (status == Status::Optimal && objective < bound) {
            (status, bound) = (Status::NumericalTrouble, u128::MAX);
        }
        if !fits {
            counts.fill(0);
            (items, objective, weight) = (Vec::new(), 0, 0);
        }
        let (weight, capacity, decimals) = (weight as u64, problem.capacity(), problem.decimals);
        Self {
            counts,
            items,
            objective,
            bound,
            weight,
            capacity,
            decimals,
            status,
            elapsed: started.elapsed(),
        }
    }

    standing!(decimals.value);

    /// [`Status::Optimal`], the limit that ended the search, or [`Status::Unbounded`] if an item that may be
    /// packed without end has a value and no weight.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether no packing is better.
    pub fn is_optimal(&self) -> bool {
        self.status == Status::Optimal
    }

    /// This packing if it is proved optimal, and an error otherwise.
    pub fn optimal(self) -> Result<Self, Error> {
        if self.is_optimal() {
            return Ok(self);
        }
        let (status, objective, bound) = (self.status, self.exact_objective(), self.exact_bound());
        Err(no_solution(
            status,
            format_args!(
                "no packing is proved optimal ({status}): the best is worth {objective}, and the bound is {bound}"
            ),
        ))
    }

    /// The items packed at least once, in rising order.
    pub fn items(&self) -> &[usize] {
        &self.items
    }

    /// How many times each item is packed.
    pub fn x(&self) -> &[u64] {
        &self.counts
    }

    /// What the packing takes of the first capacity, in the unit of [`Knapsack::weights`].
    pub fn weight(&self) -> u64 {
        self.weight
    }

    /// The digits after the point in the problem's values.
    pub fn decimals(&self) -> u32 {
        self.decimals.value
    }

    /// The value packed as decimal text, without the rounding of an `f64`.
    pub fn exact_objective(&self) -> String {
        decimal_text(self.objective, self.decimals.value)
    }

    /// The bound as decimal text, or `inf` if there is none.
    pub fn exact_bound(&self) -> String {
        if self.bound == u128::MAX { "inf".to_owned() } else { decimal_text(self.bound, self.decimals.value) }
    }
}

impl fmt::Display for Packing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 20;
        let name = |&i: &usize| {
            if self.counts[i] == 1 { i.to_string() } else { format!("{i} (×{})", self.counts[i]) }
        };
        let mut items: Vec<String> = self.items.iter().take(SHOWN).map(name).collect();
        if self.items.len() > SHOWN {
            items.push(format!("and {} more", self.items.len() - SHOWN));
        }
        let [weight, capacity] =
            [self.weight, self.capacity].map(|w| decimal_text(w.into(), self.decimals.weight));
        write!(f, "knapsack: {}", self.status)?;
        let mut line = |label: &str, text: &dyn fmt::Display| write!(f, "\n  {label:<14} {text}");
        line("objective", &self.exact_objective())?;
        line("bound", &self.exact_bound())?;
        line("weight", &format_args!("{weight} of {capacity}"))?;
        line("items", &format_args!("[{}]", items.join(", ")))?;
        line("time", &format_args!("{:.1?}", self.elapsed))?;
        match self.status {
            Status::TimeLimit => line("advice", &"raise time_limit"),
            Status::MemoryLimit => line("advice", &"raise memory_limit"),
            Status::Unbounded => line("advice", &"limit the copies of the items that weigh nothing"),
            _ => Ok(()),
        }
    }
}
