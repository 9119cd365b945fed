//! The whole solve for up to 16 columns, with the distances in registers and nothing on the heap.

use super::lanes::Lanes;
use super::means::sums_to_prices;
use crate::assignment::certificate::Found;
use crate::assignment::costs::{Dense, LOWEST_COST, NONE};

/// The most columns.
pub(super) const SIZE: usize = 16;
const INF: f64 = f64::INFINITY;

/// A row of `SIZE` numbers, in as many of these vectors as that takes.
type Row<L> = [<L as Lanes>::Vector; SIZE / 4];

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([f64; SIZE]);

struct Small {
    costs: [Line; SIZE],
    prices: Line,
    /// For each column, the bits of the row from which it was reached.
    sources: Line,
    /// `SIZE` stands for none, and the entry at that index takes the writes that are to have no effect.
    column_of: [u8; SIZE + 1],
    row_of: [u8; SIZE + 1],
    /// A bit for each free column.
    free: u32,
}

const NO: u8 = SIZE as u8;

/// `None` if a cost is not valid or no matching was found, which the general method then explains.
#[inline(always)]
pub(super) fn solve<L: Lanes>(l: L, costs: &mut Dense) -> Option<Found> {
    let (rows, columns, zeros) = (costs.rows, costs.columns, Line([0.0; SIZE]));
    let (column_of, row_of, free) = ([NO; SIZE + 1], [NO; SIZE + 1], (1 << columns) - 1);
    let mut small = Small { costs: [zeros; SIZE], prices: zeros, sources: zeros, column_of, row_of, free };
    small.load(l, costs)?;
    let mut waiting = (1_u32 << rows) - 1;
    if rows == columns {
        let matched = small.match_column_minima(columns);
        if 4 * matched.count_ones() as usize <= rows && small.price_at_means(l, rows) {
            (small.column_of, small.row_of, small.free) = (column_of, row_of, free);
        } else {
            waiting &= !matched;
        }
    }
    while waiting != 0 {
        small.augment(l, waiting.trailing_zeros() as usize)?;
        waiting &= waiting - 1;
    }
    let (mut partners, mut potentials) =
        (Vec::with_capacity(rows + columns), Vec::with_capacity(rows + columns));
    partners.extend(small.column_of[..rows].iter().map(|&column| u32::from(column)));
    partners.extend(small.row_of[..columns].iter().map(|&row| if row == NO { NONE } else { row.into() }));
    potentials.extend_from_slice(&small.prices.0[..rows]);
    potentials.extend_from_slice(&small.prices.0[..columns]);
    Some(Found::Matching { partners, potentials, stopped: None })
}

impl Small {
    /// Copies the costs, and in a square problem prices each column at its least and notes where that is.
    #[inline(always)]
    fn load<L: Lanes>(&mut self, l: L, given: &mut Dense) -> Option<()> {
        let (mut least, mut sources): (Row<L>, Row<L>) = ([l.splat(INF); SIZE / 4], [l.splat(0.0); SIZE / 4]);
        let mut valid = u32::MAX;
        for (row, line) in (0..given.rows).zip(&mut self.costs) {
            let given = given.row(row);
            for k in 0..SIZE / L::WIDTH {
                let costs = l.load_or(given, k * L::WIDTH, INF);
                valid &= l.at_most(l.splat(LOWEST_COST), costs);
                l.store(&mut line.0[k * L::WIDTH..], costs);
                sources[k] = l.if_less(costs, least[k], l.splat(f64::from_bits(row as u64)), sources[k]);
                least[k] = l.min(costs, least[k]);
            }
        }
        if given.rows == given.columns {
            for k in 0..SIZE / L::WIDTH {
                let usable = l.if_less(least[k], l.splat(-LOWEST_COST), least[k], l.splat(0.0));
                l.store(&mut self.prices.0[k * L::WIDTH..], usable);
                l.store(&mut self.sources.0[k * L::WIDTH..], sources[k]);
                // A column with no usable cost is for the general method.
                let real = (self.free >> (k * L::WIDTH)) & ((1 << L::WIDTH) - 1);
                valid &= l.at_most(least[k], usable) | !real;
            }
        }
        (valid.count_ones() as usize == L::WIDTH).then_some(())
    }

    /// Gives each row one of the columns whose least cost it has. Returns a bit for each row matched.
    #[inline(always)]
    fn match_column_minima(&mut self, columns: usize) -> u32 {
        let mut matched = 0;
        for column in 0..columns.min(SIZE) {
            let row = self.sources.0[column].to_bits() as usize % SIZE;
            let fresh = matched >> row & 1 == 0;
            self.column_of[std::hint::select_unpredictable(fresh, row, SIZE)] = column as u8;
            self.row_of[column] = std::hint::select_unpredictable(fresh, row as u8, NO);
            self.free ^= u32::from(fresh) << column;
            matched |= 1_u32 << row;
        }
        matched
    }

    /// False, with nothing changed, if some column has no mean.
    #[inline(always)]
    fn price_at_means<L: Lanes>(&mut self, l: L, size: usize) -> bool {
        let mut sums = Line([0.0; SIZE]);
        for k in (0..SIZE).step_by(L::WIDTH) {
            let mut sum = l.splat(0.0);
            for line in self.costs.iter().take(size) {
                sum = l.add(sum, l.load(&line.0[k..]));
            }
            l.store(&mut sums.0[k..], l.if_set(((1 << size) - 1) >> k, sum, l.splat(0.0)));
        }
        let usable = sums_to_prices(&mut sums.0, size);
        if usable {
            self.prices = sums;
        }
        usable
    }

    #[inline(always)]
    fn augment<L: Lanes>(&mut self, l: L, start: usize) -> Option<()> {
        let (vectors, unreached) = (SIZE / L::WIDTH, [l.splat(INF); SIZE / 4]);
        // A settled column has a price of −∞ in `open`, and its distance moves to `settled`.
        let [mut open, mut distances, mut settled, mut sources]: [Row<L>; 4] = [unreached; 4];
        for k in 0..vectors {
            open[k] = l.load(&self.prices.0[k * L::WIDTH..]);
        }
        let (mut row, mut offset) = (start % SIZE, l.splat(0.0));
        let (end, length) = loop {
            let mut least = l.splat(INF);
            for k in 0..vectors {
                let through = l.add(l.sub(l.load(&self.costs[row].0[k * L::WIDTH..]), open[k]), offset);
                sources[k] =
                    l.if_less(through, distances[k], l.splat(f64::from_bits(row as u64)), sources[k]);
                distances[k] = l.min(through, distances[k]);
                least = if k == 0 { distances[k] } else { l.min(distances[k], least) };
            }
            let (least, mut nearest) = (l.least(least), 0);
            if !l.first(least).is_finite() {
                return None;
            }
            for k in 0..vectors {
                nearest |= l.at_most(distances[k], least) << (k * L::WIDTH);
            }
            if nearest & self.free != 0 {
                break ((nearest & self.free).trailing_zeros() as u8, least);
            }
            let column = nearest.trailing_zeros() as usize % SIZE;
            for k in 0..vectors {
                let lane = 1 << column >> (k * L::WIDTH);
                open[k] = l.if_set(lane, l.splat(-INF), open[k]);
                distances[k] = l.if_set(lane, l.splat(INF), distances[k]);
                settled[k] = l.if_set(lane, least, settled[k]);
            }
            row = usize::from(self.row_of[column]) % SIZE;
            offset = l.sub(least, l.splat(self.costs[row].0[column] - self.prices.0[column]));
        };
        for k in 0..vectors {
            let prices = &mut self.prices.0[k * L::WIDTH..];
            l.store(prices, l.add(l.load(prices), l.min(l.sub(settled[k], length), l.splat(0.0))));
            l.store(&mut self.sources.0[k * L::WIDTH..], sources[k]);
        }
        self.free ^= 1 << end;
        let mut column = end;
        while column < NO {
            let row = self.sources.0[usize::from(column)].to_bits() as usize % SIZE;
            self.row_of[usize::from(column)] = row as u8;
            column = std::mem::replace(&mut self.column_of[row], column);
        }
        Some(())
    }
}
