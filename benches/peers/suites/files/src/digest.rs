//! A hash of everything that a model means, which `peer.py` computes from HiGHS's reading too.

use optim_lp::Model;
use optim_lp::plumbing::Raw;

fn mix(state: u64, value: f64) -> u64 {
    let product = (state ^ (value + 0.0).to_bits()).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ (product >> 29)
}

/// Exact in every number. Names do not count, and a range equals its two sides as separate rows.
pub fn digest(model: &Model) -> u64 {
    let raw = Raw::new(model);
    let column = |j: usize| mix(1f64.to_bits(), j as f64);
    let variables = (0..raw.cost.len()).map(|j| {
        let kind = u8::from(raw.kinds[j].is_integer()) + 2 * u8::from(raw.kinds[j].is_semi());
        [raw.cost[j], raw.lower[j], raw.upper[j], kind.into()].into_iter().fold(column(j), mix)
    });
    let sides = (0..raw.row_lower.len()).flat_map(|i| {
        let row = raw.entries(i).map(|(j, a)| mix(column(j), a)).fold(0, u64::wrapping_add);
        let sides =
            [(2.0, raw.row_lower[i]), (3.0, raw.row_upper[i])].into_iter().filter(|side| side.1.is_finite());
        sides.map(move |(tag, side)| mix(mix(row, tag), side))
    });
    let products = raw.quadratic.iter().map(|&(i, j, q)| mix(mix(column(i as usize), j.into()), q));
    variables
        .chain(sides)
        .chain(products)
        .fold(mix(raw.sense.sign().to_bits(), raw.offset), u64::wrapping_add)
}
