//! The code for an element's Hessian, by edge pushing (Gower and Mello, *A new framework for the computation of
//! Hessians*, 2012).
//!
//! One reverse sweep keeps the symmetric matrix W of second derivatives by the operations that are still to be
//! eliminated. To eliminate vᵢ = φ(vⱼ, vₖ), with adjoint v̄ᵢ:
//!
//! ```text
//! Wⱼₚ += φⱼ Wᵢₚ (twice if p = j),    Wⱼₖ += φⱼ φₖ Wᵢᵢ + v̄ᵢ φⱼₖ,    v̄ⱼ += v̄ᵢ φⱼ.
//! ```
//!
//! Only pairs that interact are ever held, so a dense row costs what its entries do.

use super::code::{Symbol, Writer};
use super::kernel::{Code, Kernel};
use super::op::Op;
use super::partials::{Partials, WORK_PER_OPERATION};
use super::shape::Shape;

const END: u32 = u32::MAX;

/// An operation with this many more partners than twice its variables passes them straight to those, through its
/// gradient. Pushing would carry each partner through all that the operation depends on.
const CROWD: usize = 16;

/// The steps allowed for each entry of a dense Hessian. Code that takes more is larger than it is worth.
const WORK_PER_ENTRY: usize = 4;

/// The two variables of each entry, and the code that computes them for the outputs' weighted sum. `None` if
/// dense sweeps over the element's variables are the better way.
pub(super) fn differentiate(shape: &Shape) -> Option<(Vec<[u32; 2]>, Kernel)> {
    let mut partials = Partials::new(shape, true);
    let (len, width) = (shape.ops.len(), shape.width);
    let dense = width.saturating_mul(width).saturating_mul(WORK_PER_ENTRY);
    let most_work = len.saturating_mul(WORK_PER_OPERATION).saturating_add(dense).min(partials.most_work());
    // The variables come first in W, since they are never eliminated.
    let rank = |i: u32| if let Op::Variable(k) = shape.ops[i as usize] { k } else { width as u32 + i };
    let (mut w, mut row) = (Interactions::new(width + len), Vec::new());
    let mut adjoints = vec![Symbol::ZERO; len];
    let mut outputs = shape.outputs.iter().enumerate().rev().peekable();
    for i in (0..len as u32).rev().filter(|&i| !shape.ops[i as usize].is_leaf()) {
        if let Some((k, _)) = outputs.next_if(|&(_, &output)| output == i) {
            adjoints[i as usize] = partials.code.load(Code::Weight, k as u32);
        }
        let adjoint = adjoints[i as usize];
        if adjoint == Symbol::ZERO {
            continue;
        }
        w.take_row(rank(i), &mut partials.code, &mut row);
        let slopes = partials.slopes(i);
        let ranked = slopes.map(|(operand, slope)| (rank(operand), slope));
        let is_crowded = row.len() > CROWD + 2 * partials.supports[i as usize].size();
        let gradient = is_crowded.then(|| partials.gradient(i));
        let through = gradient.as_deref().unwrap_or(&ranked);
        partials.steps += through.len().saturating_mul(row.len());
        if partials.work() > most_work {
            return None;
        }
        w.push(rank(i), &row, through, &mut partials.code);
        let [(a, _), (b, _)] = ranked;
        for ((j, k), curvature) in [(a, a), (a, b), (b, b)].into_iter().zip(partials.curvatures(i)) {
            w.add(j, k, adjoint, curvature);
        }
        for (operand, slope) in slopes {
            adjoints[operand as usize] =
                partials.code.add_product(adjoints[operand as usize], adjoint, slope);
        }
    }
    let (mut positions, mut results) = (Vec::new(), Vec::new());
    for j in 0..width as u32 {
        w.take_row(j, &mut partials.code, &mut row);
        positions.extend(row.iter().map(|&(k, _)| [j, k]));
        results.extend(row.iter().map(|&(_, entry)| entry));
    }
    Some((positions, partials.code.finish(results.into_iter())))
}

/// A product that is yet to be added to an entry of W.
#[derive(Clone, Copy)]
struct Contribution {
    column: u32,
    factors: [Symbol; 2],
    next: u32,
}

/// The lower triangle of W, as a linked list for each row.
struct Interactions {
    heads: Vec<u32>,
    contributions: Vec<Contribution>,
    /// The list of those that can be used again.
    free: u32,
    /// Each column's place in the row that is being taken, and otherwise `END`.
    places: Vec<u32>,
}

impl Interactions {
    fn new(size: usize) -> Self {
        Self { heads: vec![END; size], contributions: Vec::new(), free: END, places: vec![END; size] }
    }

    /// Wⱼₖ += a · b.
    fn add(&mut self, j: u32, k: u32, a: Symbol, b: Symbol) {
        if a == Symbol::ZERO || b == Symbol::ZERO {
            return;
        }
        let head = &mut self.heads[j.max(k) as usize];
        let contribution = Contribution { column: j.min(k), factors: [a, b], next: *head };
        if self.free == END {
            *head = self.contributions.len() as u32;
            self.contributions.push(contribution);
        } else {
            *head = self.free;
            self.free = std::mem::replace(&mut self.contributions[*head as usize], contribution).next;
        }
    }

    /// Moves the entries of row `i` into `row`.
    fn take_row(&mut self, i: u32, code: &mut Writer, row: &mut Vec<(u32, Symbol)>) {
        row.clear();
        let mut at = std::mem::replace(&mut self.heads[i as usize], END);
        while at != END {
            let Contribution { column, factors: [a, b], next } = self.contributions[at as usize];
            let place = &mut self.places[column as usize];
            if *place == END {
                *place = row.len() as u32;
                row.push((column, Symbol::ZERO));
            }
            let entry = &mut row[*place as usize].1;
            *entry = code.add_product(*entry, a, b);
            self.contributions[at as usize].next = self.free;
            (self.free, at) = (at, next);
        }
        row.iter().for_each(|&(column, _)| self.places[column as usize] = END);
    }

    /// Passes the entries of row `i` on to the distinct operations by which vᵢ has these `slopes`.
    fn push(&mut self, i: u32, row: &[(u32, Symbol)], slopes: &[(u32, Symbol)], code: &mut Writer) {
        for &(p, entry) in row {
            for (count, &(j, slope)) in slopes.iter().enumerate() {
                if p == i {
                    let half = code.product(entry, slope);
                    slopes[..=count].iter().for_each(|&(k, other)| self.add(j, k, half, other));
                } else {
                    (0..=usize::from(p == j)).for_each(|_| self.add(j, p, entry, slope));
                }
            }
        }
    }
}
