//! Passes over one row of costs. Work arrays are padded past the row's end, which reads as forbidden.

use super::lanes::Lanes;
use crate::assignment::costs::{Edge, LOWEST_COST};

const INF: f64 = f64::INFINITY;

/// Runs `$body` for each vector `$costs` of a row, with the same stretch of each further array.
macro_rules! each_vector {
    ($l:ident, $row:ident, |$costs:ident $(, $name:ident)* $(; $changed:ident)*| $body:block) => {{
        let whole = $row.len() - $row.len() % L::WIDTH;
        $(let $name = &$name[..$row.len().next_multiple_of(L::WIDTH)];)*
        $(let $changed = &mut $changed[..$row.len().next_multiple_of(L::WIDTH)];)*
        {
            $(let mut $name = $name[..whole].chunks_exact(L::WIDTH);)*
            $(let mut $changed = $changed[..whole].chunks_exact_mut(L::WIDTH);)*
            for chunk in $row[..whole].chunks_exact(L::WIDTH) {
                let $costs = $l.load(chunk);
                $(let Some($name) = $name.next() else { break };)*
                $(let Some($changed) = $changed.next() else { break };)*
                $body
            }
        }
        if whole < $row.len() {
            let $costs = $l.load_part(&$row[whole..], INF);
            $(let $name = &$name[whole..];)*
            $(let $changed = &mut $changed[whole..];)*
            $body
        }
    }};
}

/// Lowers `minima` to the row's costs, and says whether those are all valid.
#[inline(always)]
pub(super) fn lower_minima<L: Lanes>(l: L, row: &[f64], minima: &mut [f64]) -> bool {
    let (lowest, mut valid) = (l.splat(LOWEST_COST), u32::MAX);
    each_vector!(l, row, |costs; minima| {
        valid &= l.at_most(lowest, costs);
        l.store(minima, l.min(costs, l.load(minima)));
    });
    valid.count_ones() as usize == L::WIDTH || row.is_empty()
}

/// The least of cost minus price.
#[inline(always)]
pub(super) fn least_reduced<L: Lanes>(l: L, row: &[f64], prices: &[f64]) -> f64 {
    let (mut least, whole) = (l.splat(INF), row.len() - row.len() % L::WIDTH);
    for (costs, prices) in row.chunks_exact(L::WIDTH).zip(prices.chunks_exact(L::WIDTH)) {
        least = l.min(l.sub(l.load(costs), l.load(prices)), least);
    }
    let last = l.sub(l.load_part(&row[whole..], INF), l.load_part(&prices[whole..row.len()], 0.0));
    l.first(l.least(l.min(last, least)))
}

/// Lowers each distance to `offset` plus cost minus price, noting `from` where it does. Returns the least
/// distance in every lane.
#[inline(always)]
pub(super) fn relax<L: Lanes>(
    l: L,
    row: &[f64],
    prices: &[f64],
    offset: f64,
    from: f64,
    distances: &mut [f64],
    sources: &mut [f64],
) -> L::Vector {
    let (offset, from, mut least) = (l.splat(offset), l.splat(from), l.splat(INF));
    each_vector!(l, row, |costs, prices; distances; sources| {
        let (through, known) = (l.add(l.sub(costs, l.load(prices)), offset), l.load(distances));
        let distance = l.min(through, known);
        l.store(sources, l.if_less(through, known, from, l.load(sources)));
        l.store(distances, distance);
        least = l.min(distance, least);
    });
    l.least(least)
}

/// A column at distance `least`: `Ok` with a free one if there is such, and otherwise `Err` with a matched one.
#[inline(always)]
pub(super) fn nearest<L: Lanes>(
    l: L,
    distances: &[f64],
    least: L::Vector,
    free: &[u64],
) -> Result<usize, usize> {
    let mut matched = 0;
    for (word, (block, free)) in distances.chunks(64).zip(free).enumerate() {
        let mut bits = 0;
        if let Some(block) = block.first_chunk::<64>() {
            for k in 0..64 / L::WIDTH {
                bits |= u64::from(l.at_most(l.load(&block[k * L::WIDTH..]), least)) << (k * L::WIDTH);
            }
        } else {
            for vector in block.chunks_exact(L::WIDTH).rev() {
                bits = bits << L::WIDTH | u64::from(l.at_most(l.load(vector), least));
            }
        }
        if bits & free != 0 {
            return Ok(64 * word + (bits & free).trailing_zeros() as usize);
        }
        matched =
            std::hint::select_unpredictable(bits != 0, 64 * word + bits.trailing_zeros() as usize, matched);
    }
    Err(matched)
}

/// The columns fall into this many classes by their remainder.
const CLASSES: usize = 32;
/// How many classes have a member on a shortlist, and the most ties that it takes.
const CHOSEN: usize = 12;
/// The most entries of a shortlist.
pub(super) const LONGEST: usize = 24;

/// A level that about [`CHOSEN`] reduced costs lie below: that many classes have their minimum there or lower.
#[inline(always)]
fn level<L: Lanes>(l: L, row: &[f64], prices: &[f64]) -> f64 {
    let (mut lows, vectors) = ([l.splat(INF); CLASSES / 4], CLASSES / L::WIDTH);
    let (blocks, rest) = row.as_chunks::<CLASSES>();
    for (costs, prices) in blocks.iter().zip(prices.as_chunks::<CLASSES>().0) {
        for k in 0..vectors {
            let reduced = l.sub(l.load(&costs[k * L::WIDTH..]), l.load(&prices[k * L::WIDTH..]));
            lows[k] = l.min(reduced, lows[k]);
        }
    }
    let (prices, mut minima) = (&prices[row.len() - rest.len()..], [0.0; CLASSES]);
    for k in 0..vectors {
        let reduced = l.sub(l.load_or(rest, k * L::WIDTH, INF), l.load_or(prices, k * L::WIDTH, 0.0));
        lows[k] = l.min(reduced, lows[k]);
        l.store(&mut minima[k * L::WIDTH..], lows[k]);
    }
    let (one, zero, mut level) = (l.splat(1.0), l.splat(0.0), l.splat(INF));
    let mut above = [zero; CLASSES / 4];
    for minimum in minima {
        for k in 0..vectors {
            above[k] = l.if_less(lows[k], l.splat(minimum), l.add(above[k], one), above[k]);
        }
    }
    for k in 0..vectors {
        level = l.min(l.if_less(above[k], l.splat((CLASSES - CHOSEN) as f64), lows[k], l.splat(INF)), level);
    }
    l.first(l.least(level))
}

/// Fills `list` with the row's columns of least cost minus price, and returns a floor under all the others.
/// Ties are taken from column `start` on, so that rows can differ in which they take.
#[inline(always)]
pub(super) fn shortlist<L: Lanes>(
    l: L,
    row: &[f64],
    prices: &[f64],
    start: usize,
    list: &mut Vec<Edge>,
) -> f64 {
    let floor = level(l, row, prices);
    let (mut limit, mut ties) = (l.splat(floor.min(f64::MAX)), 0);
    let blocks = row.len().div_ceil(CLASSES);
    let first = start / CLASSES;
    list.clear();
    for block in (first..blocks).chain(0..first) {
        let (base, mut bits) = (block * CLASSES, 0);
        if let (Some(costs), Some(prices)) =
            (row[base..].first_chunk::<CLASSES>(), prices[base..].first_chunk::<CLASSES>())
        {
            for at in (0..CLASSES / L::WIDTH).map(|k| k * L::WIDTH) {
                bits |= l.at_most(l.sub(l.load(&costs[at..]), l.load(&prices[at..])), limit) << at;
            }
        } else {
            for at in (0..row.len() - base).step_by(L::WIDTH) {
                bits |= l.at_most(l.sub(l.load_or(row, base + at, INF), l.load(&prices[base + at..])), limit)
                    << at;
            }
        }
        while bits != 0 {
            let column = base + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            list.push(Edge { cost: row[column], column: column as u32 });
            ties += usize::from(row[column] - prices[column] == floor);
        }
        if ties >= CHOSEN {
            limit = l.splat(floor.next_down());
        }
    }
    if list.len() > LONGEST { trim(list, prices) } else { floor }
}

#[inline(never)]
fn trim(list: &mut Vec<Edge>, prices: &[f64]) -> f64 {
    let reduced = |edge: &Edge| edge.cost - prices[edge.column as usize];
    let floor = reduced(list.select_nth_unstable_by(LONGEST, |a, b| reduced(a).total_cmp(&reduced(b))).1);
    list.truncate(LONGEST);
    floor
}
