//! The multifrontal QR factorization of A and its damping rows, without Q.
//!
//! Each front reduces its own rows and those that its children left over (Davis, ACM Trans. Math. Softw. 38,
//! 2011). A column that depends on the earlier ones gets no row (Heath, SIAM J. Sci. Stat. Comput. 3, 1982). The
//! row with the largest entry is the pivot, so that large rows do not swamp small ones (Powell and Reid, 1969).

use super::analysis::Front;
use super::cholesky::SHORTEST;
use super::probes::{Lanes, System, doubt};
use super::supernodal::Supernodal;
use crate::kernels::{add_scaled, dot};
use crate::least_squares::linear::subproblem::{RANK_TOLERANCE, column_norm};

/// The reflections put this share of each column in doubt.
const ROUNDING: f64 = 30.0 * f64::EPSILON;

/// Damping that the normal equations can bear. It is used on a singular model whose other directions are
/// curved at least `CLEARLY` times as much.
const BEARABLE: f64 = 10.0 * SHORTEST * SHORTEST;
const CLEARLY: f64 = 30.0;

/// Otherwise the damping is just enough to keep rounding from moving the step by this share of the
/// residuals' length along a null direction, and at least `LEAST_DAMPING`.
const DRIFT: f64 = 1e-2;
const LEAST_DAMPING: f64 = 1e-22;

/// A front with this many rows more than twice its columns is reduced before it takes another.
const SPARE_ROWS: usize = 32;

#[derive(Default)]
pub(super) struct Householder {
    /// The fronts that wait for further children, and spare ones.
    open: Vec<Rows>,
    spare: Vec<Rows>,
    lanes: Vec<Lanes>,
    local: Vec<Lanes>,
}

impl Householder {
    pub fn factor(&mut self, system: System, factor: &mut Supernodal) {
        let analysis = system.analysis;
        system.probe(ROUNDING, &mut self.lanes);
        for front in &analysis.fronts {
            let mut rows = self.take(front, front.has_children);
            add_own_rows(system, front, &mut rows);
            self.eliminate(system, front, &mut rows, factor);
            if let Some(parent) = analysis.fronts.get(front.parent) {
                let (mut above, places) =
                    (self.take(parent, !front.is_first_child), analysis.in_parent(front));
                for k in front.width()..front.height() {
                    if let Some([values @ .., right_side]) = rows.reflect(k, 0.0) {
                        let places = &places[k - front.width()..];
                        let row = above.push(places[0] as usize, *right_side);
                        places.iter().zip(values).for_each(|(&j, &value)| row[j as usize] = value);
                    }
                }
                self.open.push(above);
            }
            self.spare.push(rows);
        }
        let greatest = self.lanes.iter().map(doubt).fold(0.0, f64::max);
        let squares = dot(system.right_side, system.right_side);
        let unexplained = (1.0 - factor.decrement() / squares).max(0.0).sqrt();
        factor.least_damping = if ROUNDING * ROUNDING / greatest >= CLEARLY * BEARABLE {
            BEARABLE
        } else {
            (f64::EPSILON * unexplained / DRIFT).max(LEAST_DAMPING)
        };
    }

    /// The rows of a front that `is_open`, or else room for them.
    fn take(&mut self, front: &Front, is_open: bool) -> Rows {
        (if is_open { self.open.pop() } else { None }).unwrap_or_else(|| {
            let mut rows = self.spare.pop().unwrap_or_default();
            rows.reset(front.height());
            rows
        })
    }

    /// Writes the front's rows of T and y, and carries the probes through them.
    fn eliminate(&mut self, system: System, front: &Front, rows: &mut Rows, factor: &mut Supernodal) {
        let border = system.analysis.border(front).iter().map(|&at| at as usize);
        let positions = front.pivots.clone().chain(border);
        self.local.clear();
        self.local.extend(positions.clone().map(|at| self.lanes[at]));
        rows.sort();
        for (k, column) in factor.panels[front.panel()].chunks_exact_mut(front.height()).enumerate() {
            let (at, probes) = (front.pivots.start + k, std::mem::take(&mut self.local[k]));
            let pivot = system.pivots[at];
            let negligible = match pivot.norm {
                _ if system.is_damped => 0.0,
                0.0 => f64::INFINITY,
                norm => (RANK_TOLERANCE * norm).max(doubt(&probes).sqrt()),
            };
            column.fill(0.0);
            factor.reduced[at] = 0.0;
            if !pivot.is_free {
                continue;
            }
            let Some([values @ .., right_side]) = rows.reflect(k, negligible) else {
                factor.dependent[at] = true;
                continue;
            };
            column[k..].copy_from_slice(values);
            factor.reduced[at] = *right_side;
            let found = probes.map(|probe| probe / values[0]);
            self.local[k] = found;
            for (own, value) in self.local[k..].iter_mut().zip(values).skip(1) {
                *own = std::array::from_fn(|lane| own[lane] - value * found[lane]);
            }
        }
        positions.zip(&self.local).for_each(|(at, own)| self.lanes[at] = *own);
    }
}

fn add_own_rows(system: System, front: &Front, rows: &mut Rows) {
    let (starts, values) = (system.matrix.row_starts(), system.matrix.values());
    for (block, places) in system.analysis.blocks(front) {
        for i in block.rows.clone() {
            let row = rows.push(places[0] as usize, system.right_side[i]);
            for entry in starts[i]..starts[i + 1] {
                row[places[system.analysis.slots[entry] as usize] as usize] = values[entry];
            }
        }
    }
    for (k, pivot) in system.pivots[front.pivots.clone()].iter().enumerate() {
        if pivot.damping > 0.0 {
            rows.push(k, 0.0)[k] = pivot.damping;
        }
    }
}

/// The dense rows of a front, each followed by its right side.
#[derive(Default)]
struct Rows {
    length: usize,
    values: Vec<f64>,
    /// The first column of each row that is in use, and where the row starts in `values`.
    order: Vec<(usize, usize)>,
    /// In `order`: those before `done` are pivots, and those before `reached` have begun.
    done: usize,
    reached: usize,
    /// Where the rows start that are free for another.
    unused: Vec<usize>,
    combination: Vec<f64>,
}

impl Rows {
    fn reset(&mut self, columns: usize) {
        self.length = columns + 1;
        self.values.clear();
        self.order.clear();
        self.unused.clear();
    }

    /// A new row of zeros, which the caller fills from the column `first` on.
    fn push(&mut self, first: usize, right_side: f64) -> &mut [f64] {
        if self.order.len() >= 2 * self.length + SPARE_ROWS {
            self.compress();
        }
        let start = self.unused.pop().unwrap_or(self.values.len());
        self.values.resize(self.values.len().max(start + self.length), 0.0);
        self.order.push((first, start));
        let row = &mut self.values[start..][..self.length];
        row[first..].fill(0.0);
        row[self.length - 1] = right_side;
        row
    }

    /// Reduces the rows to a triangle, and drops the rest.
    fn compress(&mut self) {
        self.sort();
        for k in 0..self.length - 1 {
            self.reflect(k, 0.0);
        }
        self.unused.extend(self.order.drain(self.done..).map(|(_, start)| start));
    }

    /// Begins a reduction. A reflection then involves only the rows that have begun: a staircase.
    fn sort(&mut self) {
        self.order.sort_unstable();
        (self.done, self.reached) = (0, 0);
    }

    /// Gathers column `k` in one row, which it returns from there on; unless the column is `negligible`.
    fn reflect(&mut self, k: usize, negligible: f64) -> Option<&[f64]> {
        self.reached += self.order[self.reached..].iter().take_while(|&&(first, _)| first <= k).count();
        let (active, length) = (&mut self.order[self.done..self.reached], self.length - k - 1);
        let (mut square, mut largest) = (0.0, (0, 0.0));
        for (i, entry) in active.iter().map(|&(_, start)| self.values[start + k].abs()).enumerate() {
            square += entry * entry;
            largest = if entry > largest.1 { (i, entry) } else { largest };
        }
        let norm = column_norm(square);
        if !(norm > negligible) {
            return None;
        }
        active.swap(0, largest.0);
        active[0].0 = k;
        let top = active[0].1 + k;
        if active.len() > 1 {
            // I − τvvᵀ, where v is the column with `norm` added to its top entry, over that sum.
            let diagonal = -norm.copysign(self.values[top]);
            let (head, others) =
                (self.values[top] - diagonal, active[1..].iter().map(|&(_, start)| start + k));
            self.values[top + 1..][..length].clone_into(&mut self.combination);
            for at in others.clone() {
                self.values[at] /= head;
                if self.values[at] != 0.0 {
                    add_scaled(&mut self.combination, self.values[at], &self.values[at + 1..][..length]);
                }
            }
            self.values[top] = 1.0;
            for at in others.chain([top]) {
                let factor = self.values[at] * (head / diagonal);
                if factor != 0.0 {
                    add_scaled(&mut self.values[at + 1..][..length], factor, &self.combination);
                }
            }
            self.values[top] = diagonal;
        }
        self.done += 1;
        Some(&self.values[top..][..=length])
    }
}
