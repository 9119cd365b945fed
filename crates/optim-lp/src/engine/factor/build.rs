//! Factorization: singletons are peeled off, and the nucleus that remains is eliminated.
//!
//! U. Suhl and L. Suhl, *Computing sparse LU factorizations for large-scale linear programming bases*,
//! ORSA Journal on Computing 2 (1990).

use super::Factors;
use super::markowitz::Nucleus;
use super::triangle::Triplet;
use crate::sparse::Sparse;

pub(super) const UNSET: u32 = u32::MAX;
/// A singleton is an entry of the matrix itself, free of rounding, so it may be very small.
const SINGLETON_PIVOT: f64 = 1e-13;

/// The entries of the factors as elimination finds them, before all rows and columns have slots.
#[derive(Clone, Debug, Default)]
pub(super) struct Triplets {
    /// By row of the basis, and slot.
    pub lower: Vec<Triplet>,
    /// By slot, and position.
    pub upper: Vec<Triplet>,
}

/// How many entries of a row or column are left, and the XOR of their indices, which names the last one.
#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    count: u32,
    indices: u32,
}

/// Work space of the factorization.
#[derive(Clone, Debug, Default)]
pub(in crate::engine) struct Builder {
    rows: Vec<Tally>,
    columns: Vec<Tally>,
    /// The pattern of the basis by rows, without those of the logicals.
    row_start: Vec<u32>,
    row_positions: Vec<u32>,
    structurals: Vec<u32>,
    queue: Vec<u32>,
    nucleus: Nucleus,
    found: Triplets,
}

/// The columns of the basis.
#[derive(Clone, Copy)]
struct Basis<'a> {
    matrix: &'a Sparse,
    variables: &'a [u32],
}

impl<'a> Basis<'a> {
    #[inline]
    fn column(self, position: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + 'a {
        self.matrix.iter(self.variables[position] as usize)
    }

    #[inline]
    fn rows(self, position: usize) -> &'a [u32] {
        self.matrix.get(self.variables[position] as usize).0
    }

    fn entry(self, row: usize, position: usize) -> f64 {
        self.column(position).fold(0.0, |found, (i, value)| if i == row { value } else { found })
    }
}

impl Factors {
    fn reset(&mut self, size: usize) {
        self.capacity = (size + (50 + size / 8).min(2000)).next_multiple_of(64);
        for bits in [&mut self.retired, &mut self.added] {
            bits.clear();
            bits.resize(self.capacity / 64, 0);
        }
        self.inverse_pivot.clear();
        self.row_of_slot.clear();
        self.position_of_slot.clear();
        for slots in [&mut self.slot_of_row, &mut self.slot_of_position] {
            slots.clear();
            slots.resize(size, UNSET);
        }
        (self.added_nonzeros, self.wasted_work) = (0, 0.0);
    }

    /// Gives the next slot to a pivot.
    #[inline]
    pub(super) fn open_slot(&mut self, row: usize, position: usize, pivot: f64) -> u32 {
        let slot = self.slots() as u32;
        (self.slot_of_row[row], self.slot_of_position[position]) = (slot, slot);
        self.row_of_slot.push(row as u32);
        self.position_of_slot.push(position as u32);
        self.inverse_pivot.push(1.0 / pivot);
        slot
    }

    /// After a failed factorization, each dependent position with a row that found no pivot.
    pub fn deficiency(&self) -> Vec<(usize, usize)> {
        let unset = |slots: &[u32]| (0..slots.len()).filter(|&k| slots[k] == UNSET).collect::<Vec<_>>();
        unset(&self.slot_of_position).into_iter().zip(unset(&self.slot_of_row)).collect()
    }

    pub fn build_work(&self) -> usize {
        self.build_work
    }
}

impl Builder {
    /// Factorizes the columns `variables` of `matrix`, and tells whether they are independent.
    ///
    /// A pivot of the nucleus is at least `threshold` times the largest entry of its column.
    pub fn factorize(
        &mut self,
        factors: &mut Factors,
        matrix: &Sparse,
        variables: &[u32],
        threshold: f64,
    ) -> bool {
        let (basis, size) = (Basis { matrix, variables }, variables.len());
        factors.reset(size);
        self.found.lower.clear();
        self.found.upper.clear();
        self.take_logicals(factors, basis);
        self.index_rows(factors, basis);
        self.take_column_singletons(factors, basis);
        let triangular = factors.slots();
        self.take_row_singletons(factors, basis);
        let nucleus_work =
            if factors.slots() < size { self.eliminate_nucleus(factors, basis, threshold) } else { 0 };
        if factors.slots() < size {
            return false;
        }
        self.assemble(factors, basis, triangular);
        factors.built_nonzeros = self.found.lower.len() + self.found.upper.len() + size / 4;
        factors.build_work = 6 * size + 4 * factors.built_nonzeros + nucleus_work;
        true
    }

    fn take_logicals(&mut self, factors: &mut Factors, basis: Basis<'_>) {
        let first_logical = basis.matrix.len() - basis.variables.len();
        self.structurals.clear();
        for (position, &variable) in basis.variables.iter().enumerate() {
            match (variable as usize).checked_sub(first_logical) {
                Some(row) => _ = factors.open_slot(row, position, -1.0),
                None => self.structurals.push(position as u32),
            }
        }
    }

    fn index_rows(&mut self, factors: &Factors, basis: Basis<'_>) {
        let size = basis.variables.len();
        self.rows.clear();
        self.rows.resize(size, Tally::default());
        self.columns.resize(size, Tally::default());
        self.queue.clear();
        for &position in &self.structurals {
            let mut column = Tally::default();
            for &row in basis.rows(position as usize) {
                let open = u32::from(factors.slot_of_row[row as usize] == UNSET);
                column.count += open;
                column.indices ^= row * open;
                let tally = &mut self.rows[row as usize];
                tally.count += 1;
                tally.indices ^= position;
            }
            self.columns[position as usize] = column;
            if column.count == 1 {
                self.queue.push(position);
            }
        }
        let mut end = 0;
        self.row_start.clear();
        self.row_start.extend(self.rows.iter().map(|tally| {
            end += tally.count;
            end
        }));
        self.row_positions.resize(end as usize, 0);
        for &position in &self.structurals {
            for &row in basis.rows(position as usize) {
                let start = &mut self.row_start[row as usize];
                *start -= 1;
                self.row_positions[*start as usize] = position;
            }
        }
    }

    fn take_column_singletons(&mut self, factors: &mut Factors, basis: Basis<'_>) {
        let mut next = 0;
        while let Some(&position) = self.queue.get(next) {
            next += 1;
            let Tally { count: 1, indices: row } = self.columns[position as usize] else { continue };
            let pivot = basis.entry(row as usize, position as usize);
            if !(pivot.abs() >= SINGLETON_PIVOT) {
                continue;
            }
            factors.open_slot(row as usize, position as usize, pivot);
            let start = self.row_start[row as usize] as usize;
            for &other in &self.row_positions[start..start + self.rows[row as usize].count as usize] {
                let column = &mut self.columns[other as usize];
                column.count -= 1;
                column.indices ^= row;
                if column.count == 1 {
                    self.queue.push(other);
                }
            }
        }
    }

    fn take_row_singletons(&mut self, factors: &mut Factors, basis: Basis<'_>) {
        self.queue.clear();
        let is_singleton = |&row: &usize| (self.rows[row].count == 1) & (factors.slot_of_row[row] == UNSET);
        self.queue.extend((0..self.rows.len()).filter(is_singleton).map(|row| row as u32));
        let mut next = 0;
        while let Some(&row) = self.queue.get(next) {
            next += 1;
            let Tally { count: 1, indices: position } = self.rows[row as usize] else { continue };
            let pivot = basis.entry(row as usize, position as usize);
            if !(pivot.abs() >= SINGLETON_PIVOT) {
                continue;
            }
            let (slot, inverse) = (factors.open_slot(row as usize, position as usize, pivot), 1.0 / pivot);
            for (other, value) in basis.column(position as usize) {
                if factors.slot_of_row[other] == UNSET {
                    self.found.lower.push(Triplet {
                        row: other as u32,
                        column: slot,
                        value: value * inverse,
                    });
                    let tally = &mut self.rows[other];
                    tally.count -= 1;
                    tally.indices ^= position;
                    if tally.count == 1 {
                        self.queue.push(other as u32);
                    }
                }
            }
        }
    }

    fn eliminate_nucleus(&mut self, factors: &mut Factors, basis: Basis<'_>, threshold: f64) -> usize {
        let size = basis.variables.len();
        self.nucleus.reset(size, size - factors.slots());
        for row in (0..size).filter(|&row| factors.slot_of_row[row] == UNSET) {
            self.nucleus.add_row(row, self.rows[row].count as usize);
        }
        for position in self.structurals.iter().map(|&position| position as usize) {
            if factors.slot_of_position[position] == UNSET {
                let open = basis.column(position).filter(|&(row, _)| factors.slot_of_row[row] == UNSET);
                self.nucleus.add_column(position, open);
            }
        }
        self.nucleus.eliminate(factors, &mut self.found, threshold)
    }

    /// U holds the basis's own entries in the first `triangular` pivot rows, and those of the nucleus.
    fn assemble(&mut self, factors: &mut Factors, basis: Basis<'_>, triangular: usize) {
        let Triplets { lower, upper } = &mut self.found;
        for entry in upper.iter_mut() {
            entry.column = factors.slot_of_position[entry.column as usize];
            entry.value *= factors.inverse_pivot[entry.column as usize];
        }
        for position in self.structurals.iter().map(|&position| position as usize) {
            let (column, start) = (factors.slot_of_position[position], upper.len());
            let (end, inverse) = (column.min(triangular as u32), factors.inverse_pivot[column as usize]);
            upper.extend(basis.column(position).map(|(row, value)| Triplet {
                row: factors.slot_of_row[row],
                column,
                value: value * inverse,
            }));
            // Compacting afterwards avoids a branch that cannot be predicted.
            let mut len = start;
            for place in start..upper.len() {
                upper[len] = upper[place];
                len += usize::from(upper[place].row < end);
            }
            upper.truncate(len);
        }
        lower.iter_mut().for_each(|entry| entry.row = factors.slot_of_row[entry.row as usize]);
        let (size, capacity) = (factors.slots(), factors.capacity);
        factors.lower_columns.fill::<false>(size, capacity, lower);
        factors.lower_rows.fill::<true>(size, capacity, lower);
        factors.upper_columns.fill::<false>(size, capacity, upper);
        factors.upper_rows.fill::<true>(size, capacity, upper);
    }
}
