//! The knapsack recurrence, tabulated from the bottom up.

use std::time::Instant;

use optim_core::plumbing::{Cell, table, titled, too_large};
use optim_core::{Error, Status, Table};

use crate::knapsack::{Answer, decimal_text};
use crate::{Knapsack, Packing};

/// 800 MB.
const MOST_CELLS: u128 = 100_000_000;
const MOST_CELLS_SHOWN: usize = 100_000;

/// The full table of [`knapsack_table`], and the packing traced back through it.
#[derive(Clone, Debug)]
pub struct KnapsackTable {
    knapsack: Knapsack,
    /// Column after column.
    cells: Vec<u64>,
    height: usize,
    packing: Packing,
}

/// Fills in O(k, j), the most that the first j items are worth within capacity k, and reads the packing off
/// it from the last cell (Kaszyński, *Optimization methods*, §8.26.1).
///
/// It takes at most 10⁸ cells, and a total value within 64 bits.
///
/// ```
/// use optim_discrete::{Knapsack, textbook::knapsack_table};
///
/// let solved = knapsack_table(&Knapsack::new(&[5, 6, 3], &[4, 5, 2], 9)?)?;
/// assert_eq!(solved.column(3), Some(&[0, 0, 3, 3, 5, 6, 8, 9, 9, 11][..]));
/// assert_eq!(solved.packing().x(), [1, 1, 0]);
/// # Ok::<(), optim_discrete::Error>(())
/// ```
pub fn knapsack_table(knapsack: &Knapsack) -> Result<KnapsackTable, Error> {
    knapsack.require_plain()?;
    let (started, values, weights) = (Instant::now(), knapsack.values(), knapsack.weights());
    let size = (u128::from(knapsack.capacity()) + 1) * (values.len() as u128 + 1);
    if size > MOST_CELLS {
        return Err(too_large(format_args!(
            "the full table would have {size} cells, and the limit is {MOST_CELLS}; use Knapsack::solve"
        )));
    }
    if values.iter().try_fold(0_u64, |sum, &value| sum.checked_add(value)).is_none() {
        return Err(too_large("the total value does not fit the table's 64-bit cells; use Knapsack::solve"));
    }
    let height = knapsack.capacity() as usize + 1;
    let mut cells = vec![0; size as usize];
    for (item, (&value, &weight)) in values.iter().zip(weights).enumerate() {
        let (before, after) = cells[item * height..].split_at_mut(height);
        for k in 0..height {
            after[k] = if weight <= k as u64 {
                before[k].max(value + before[k - weight as usize])
            } else {
                before[k]
            };
        }
    }
    let (mut counts, mut room) = (vec![0; values.len()], height - 1);
    for item in (0..values.len()).rev() {
        if cells[(item + 1) * height + room] != cells[item * height + room] {
            counts[item] = 1;
            room -= weights[item] as usize;
        }
    }
    let answer = Answer { counts, bound: cells[cells.len() - 1].into(), status: Status::Optimal };
    Ok(KnapsackTable {
        packing: Packing::checked(knapsack, answer, started),
        knapsack: knapsack.clone(),
        cells,
        height,
    })
}

impl KnapsackTable {
    /// The optimal packing.
    pub fn packing(&self) -> &Packing {
        &self.packing
    }

    /// O(k, `items`) for each capacity k from 0 up, if there are that many items.
    pub fn column(&self, items: usize) -> Option<&[u64]> {
        self.cells.chunks(self.height).nth(items)
    }

    fn capacity(&self, k: usize) -> Cell {
        Cell::Exact(decimal_text(k as u128, self.knapsack.decimals().weight))
    }

    fn cell(&self, k: usize, items: usize) -> Cell {
        Cell::Exact(decimal_text(self.cells[items * self.height + k].into(), self.knapsack.decimals().value))
    }

    /// A row for each capacity and a column for each number of items. An error above 100,000 cells.
    pub fn table(&self) -> Result<Table, Error> {
        if self.cells.len() > MOST_CELLS_SHOWN {
            return Err(too_large(format_args!(
                "a table of {} cells is past the {MOST_CELLS_SHOWN} that are shown; show its traceback instead",
                self.cells.len()
            )));
        }
        let columns = 0..=self.knapsack.len();
        let headers = ["capacity".to_owned()].into_iter().chain(columns.clone().map(|j| format!("j = {j}")));
        let row = |k: usize| {
            [self.capacity(k)].into_iter().chain(columns.clone().map(|j| self.cell(k, j))).collect()
        };
        Ok(titled(
            table(headers, (0..self.height).map(row)),
            "O(k, j): the best value of the first j items within capacity k",
        ))
    }

    /// The cells compared on the way back: item j is packed where O(k, j) and O(k, j − 1) differ.
    pub fn traceback(&self) -> Table {
        let mut room = self.height - 1;
        let rows = (1..=self.knapsack.len()).rev().map(|j| {
            let (k, packed) = (room, self.packing.x()[j - 1]);
            room -= (packed * self.knapsack.weights()[j - 1]) as usize;
            let verdict = Cell::Text(if packed == 1 { "yes" } else { "no" }.to_owned());
            vec![Cell::Exact(j.to_string()), self.capacity(k), self.cell(k, j), self.cell(k, j - 1), verdict]
        });
        titled(table(["j", "k", "O(k, j)", "O(k, j - 1)", "packed"], rows), "Traceback")
    }
}
