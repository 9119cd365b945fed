//! Level curves by marching squares.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::plot::Point;

const CELLS: usize = 120;

/// A side of a grid cell, by its two corners.
type Side = [(usize, usize); 2];

pub fn trace(f: impl Fn(f64, f64) -> f64, x: &Range<f64>, y: &Range<f64>, levels: &[f64]) -> Vec<Vec<Point>> {
    let along =
        |range: &Range<f64>, k: usize| range.start + (range.end - range.start) * k as f64 / CELLS as f64;
    let place = |(i, j): (usize, usize)| (along(x, i), along(y, j));
    let height = |corner| f(place(corner).0, place(corner).1);
    let mut curves = Vec::new();
    for &level in levels {
        let crossing = |[a, b]: Side| {
            let (t, a, b) = ((level - height(a)) / (height(b) - height(a)), place(a), place(b));
            (a.0 + t * (b.0 - a.0), a.1 + t * (b.1 - a.1))
        };
        let links = link_sides(|[a, b]| (height(a) < level) != (height(b) < level));
        curves.extend(chains(links).into_iter().map(|chain| chain.into_iter().map(crossing).collect()));
    }
    curves
}

/// For each crossed side, the sides that the curve goes on to.
fn link_sides(is_crossed: impl Fn(Side) -> bool) -> BTreeMap<Side, Vec<Side>> {
    let mut links = BTreeMap::<Side, Vec<Side>>::new();
    for (i, j) in (0..CELLS).flat_map(|i| (0..CELLS).map(move |j| (i, j))) {
        let [a, b, c, d] = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)];
        let crossed: Vec<Side> =
            [[a, b], [b, c], [d, c], [a, d]].into_iter().filter(|&side| is_crossed(side)).collect();
        for pair in crossed.chunks_exact(2) {
            links.entry(pair[0]).or_default().push(pair[1]);
            links.entry(pair[1]).or_default().push(pair[0]);
        }
    }
    links
}

/// Joins the links into lines, which keeps the file small.
fn chains(mut links: BTreeMap<Side, Vec<Side>>) -> Vec<Vec<Side>> {
    let mut chains = Vec::new();
    while let Some((start, ways)) = links.pop_first() {
        let mut chain = vec![start];
        for way in ways {
            chain.reverse();
            let mut next = Some(way);
            while let Some(side) = next {
                let previous = chain[chain.len() - 1];
                chain.push(side);
                next = links.remove(&side).and_then(|ways| ways.into_iter().find(|&way| way != previous));
            }
        }
        chains.push(chain);
    }
    chains
}
