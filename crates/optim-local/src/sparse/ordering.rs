//! The order of elimination: approximate minimum degree (Amestoy, Davis and Duff, SIAM J. Matrix Anal. 17, 1996).

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;
use optim_core::Error;

use super::triangle::{Side, Triangle};
use super::{MAX_ENTRIES, oversized};

/// A row with more entries than this many times the root of the dimension is ordered last, unexamined.
const DENSE_ROW: f64 = 3.0;

/// The index of each pivot in turn.
pub(crate) fn minimum_degree(n: usize, entries: &[[u32; 2]]) -> Result<Vec<u32>, Error> {
    if (entries.len() + n) as f64 > MAX_ENTRIES / 2.0 {
        return Err(oversized(()));
    }
    let mut position: Vec<u32> = (0..n as u32).collect();
    let pattern = Triangle::new(entries, &position, Side::Upper).pattern;
    let needed = amd::order_scratch::<u32>(n, pattern.row_idx().len());
    let (mut order, mut scratch) = (vec![0; n], MemBuffer::try_new(needed).map_err(oversized)?);
    let control = amd::Control { dense: DENSE_ROW, ..amd::Control::default() };
    amd::order(&mut order, &mut position, pattern.as_ref(), control, MemStack::new(&mut scratch))
        .map_err(oversized)?;
    Ok(order)
}

pub(super) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut position = vec![0; order.len()];
    order.iter().enumerate().for_each(|(at, &k)| position[k as usize] = at as u32);
    position
}
