//! An element's derivatives by the dense sweeps, for the entries where its code gives ∞ or NaN.
//!
//! The element is run as a formula of its own, so kinks, the edges of domains and unused branches follow the same
//! rules as in a dense derivative.

use optim_core::{Error, Matrix};

use super::kernel::Point;
use super::op::{Op, cone};
use super::shape::Family;
use crate::dense;
use crate::request::Recording;
use crate::scalar::Scalar;

/// With at least one entry in this many, an element's Hessian is found whole.
const DENSE_SHARE: usize = 8;

/// Operations as a formula with one result, the weighted sum of the outputs.
struct WeightedSum<'a> {
    ops: &'a [Op],
    outputs: &'a [u32],
    weights: &'a [f64],
    parameters: &'a [f64],
}

impl WeightedSum<'_> {
    fn value<T: Scalar>(&self, x: &[T]) -> T {
        let mut values = Vec::with_capacity(self.ops.len());
        let parameter = |i: u32| {
            if let Op::Parameter(k) = self.ops[i as usize] { Some(self.parameters[k as usize]) } else { None }
        };
        for &op in self.ops {
            // As it was written, since the rules for a constant operand guard better against underflow.
            let op = if let Op::Binary(op, a, b) = op {
                Op::binary(op, [a, b], [a, b].map(parameter))
            } else {
                op
            };
            values.push(op.value(&values, x, self.parameters));
        }
        let counted = self.outputs.iter().zip(self.weights).filter(|(_, weight)| **weight != 0.0);
        counted.map(|(&output, &weight)| values[output as usize] * weight).sum()
    }

    fn body(&self) -> impl Fn(Recording<'_>) {
        |recording| match recording {
            Recording::Tape(x, out) => out.push(self.value(x)),
            Recording::Graph(x, out) => out.push(self.value(x)),
        }
    }
}

/// Replaces the `entries` of an element's Jacobian that are not finite.
pub(super) fn repair_jacobian(
    (family, element): (&Family, usize),
    at: Point,
    positions: &[[u32; 2]],
    mut entries: &mut [f64],
) -> Result<(), Error> {
    for positions in positions.chunk_by(|a, b| a[0] == b[0]) {
        let row;
        (row, entries) = entries.split_at_mut(positions.len());
        if row.iter().all(|entry| entry.is_finite()) {
            continue;
        }
        // This output and its variables alone, since the element may have very many.
        let (mut ops, outputs) =
            cone(|i| family.shape.ops[i as usize], &[family.shape.outputs[positions[0][0] as usize]]);
        let mut own = Vec::new();
        for op in &mut ops {
            if let Op::Variable(k) = op {
                own.push(std::mem::replace(k, own.len() as u32));
            }
        }
        let x: Vec<f64> =
            own.iter().map(|&k| at.x[family.variables_of(element)[k as usize] as usize]).collect();
        let sum = WeightedSum {
            ops: &ops,
            outputs: &outputs,
            weights: &[1.0],
            parameters: family.parameters_of(element),
        };
        let mut gradient = vec![0.0; x.len()];
        dense::gradient(&sum.body(), &x, &[1.0], &mut gradient)?;
        for (entry, &[_, variable]) in row.iter_mut().zip(positions).filter(|(entry, _)| !entry.is_finite()) {
            *entry = gradient[own.partition_point(|&k| k < variable)];
        }
    }
    Ok(())
}

/// Replaces the `entries` of an element's Hessian that are not finite.
pub(super) fn repair_hessian(
    (family, element): (&Family, usize),
    at: Point,
    positions: &[[u32; 2]],
    entries: &mut [f64],
) -> Result<(), Error> {
    let gather = |all: &[f64], own: &[u32]| own.iter().map(|&k| all[k as usize]).collect::<Vec<_>>();
    let (x, weights) =
        (gather(at.x, family.variables_of(element)), gather(at.weights, family.rows_of(element)));
    let (ops, outputs) = (&family.shape.ops[..], &family.shape.outputs[..]);
    let sum = WeightedSum { ops, outputs, weights: &weights, parameters: family.parameters_of(element) };
    if x.len().saturating_mul(x.len()) / DENSE_SHARE > positions.len() {
        return repair_by_products(&sum.body(), &x, positions, entries);
    }
    let mut hessian = Matrix::zeros(x.len(), x.len());
    dense::hessian(&sum.body(), &x, &[1.0], &mut hessian)?;
    for (entry, &[j, k]) in entries.iter_mut().zip(positions).filter(|(entry, _)| !entry.is_finite()) {
        *entry = hessian[(j as usize, k as usize)];
    }
    Ok(())
}

/// Reads the entries from products of the Hessian with sums of unit vectors. Columns share a product if none has
/// an entry in a row that is read for another.
fn repair_by_products(
    body: dense::Body,
    x: &[f64],
    positions: &[[u32; 2]],
    entries: &mut [f64],
) -> Result<(), Error> {
    let n = x.len();
    let mut rows_of = vec![Vec::new(); n];
    for [j, k] in positions.iter().map(|position| position.map(|index| index as usize)) {
        rows_of[j].push(k);
        rows_of[k].push(j);
    }
    // The column, row and place of each. It is read in the shorter row, which blocks fewer columns.
    let mut wanted: Vec<[usize; 3]> = (0..entries.len())
        .filter(|&place| !entries[place].is_finite())
        .map(|place| {
            let [j, k] = positions[place].map(|index| index as usize);
            if rows_of[j].len() >= rows_of[k].len() { [j, k, place] } else { [k, j, place] }
        })
        .collect();
    wanted.sort_unstable();
    let mut product = vec![0.0; n];
    while !wanted.is_empty() {
        let (mut vector, mut touched, mut read) = (vec![0.0; n], vec![false; n], vec![false; n]);
        for column in wanted.chunk_by(|a, b| a[0] == b[0]) {
            let j = column[0][0];
            if !column.iter().any(|&[_, row, _]| touched[row]) && !rows_of[j].iter().any(|&row| read[row]) {
                vector[j] = 1.0;
                rows_of[j].iter().for_each(|&row| touched[row] = true);
                column.iter().for_each(|&[_, row, _]| read[row] = true);
            }
        }
        dense::hessian_product(body, x, &vector, &mut product)?;
        for &[_, row, place] in wanted.iter().filter(|&&[j, ..]| vector[j] != 0.0) {
            entries[place] = product[row];
        }
        wanted.retain(|&[j, ..]| vector[j] == 0.0);
    }
    Ok(())
}
