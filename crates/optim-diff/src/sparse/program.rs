//! A whole Jacobian or Hessian: the code of each family, and where its results go in the matrix.

use std::sync::Arc;

use optim_core::plumbing::{Pattern, check_length, check_memory, set_pattern, too_large};
use optim_core::{Error, SparseMatrix};

use super::elements::Elements;
use super::kernel::{Kernel, Point};
use super::shape::Family;
use super::{hessian, jacobian, singular};

/// Elements that run at once. More spread the cost of decoding an instruction, but their slots outgrow the cache.
const LANES: usize = 16;

/// For fewer elements than this, idle lanes cost more than decoding does.
const FEWEST_IN_LANES: usize = 4;

/// The most contributions to a matrix's entries, and the bytes that each takes while they are sorted.
const MOST_CONTRIBUTIONS: usize = 1 << 28;
const BYTES_PER_CONTRIBUTION: usize = 36;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Derivative {
    Jacobian,
    Hessian,
}

/// The derivatives of one family.
struct Part {
    family: usize,
    /// Of each result, within an element: an output and a variable, or two variables.
    positions: Vec<[u32; 2]>,
    /// `None` if they come from dense sweeps.
    kernel: Option<Kernel>,
    /// Where each element's list of places starts. Neighbours in the same variables share one.
    starts: Vec<u32>,
}

pub(super) struct Program {
    derivative: Derivative,
    parts: Vec<Part>,
    pattern: Arc<Pattern>,
    /// The entry of the matrix for each linear term of a Jacobian, and then for each result of the elements.
    places: Vec<u32>,
    slots: Vec<f64>,
    entries: Vec<f64>,
}

impl Program {
    pub fn new(elements: &Elements, derivative: Derivative) -> Result<Self, Error> {
        let (linear, rows) = match derivative {
            Derivative::Jacobian => (&elements.linear[..], elements.rows),
            Derivative::Hessian => (&[][..], elements.columns),
        };
        let (mut parts, mut count) = (Vec::new(), linear.len());
        for (index, family) in elements.families.iter().enumerate() {
            let part = Part::new(index, family, derivative, &mut count)?;
            parts.extend((!part.positions.is_empty()).then_some(part));
        }
        check_memory(count.saturating_mul(BYTES_PER_CONTRIBUTION))?;
        let (pattern, places) = assemble((rows, elements.columns), count, |visit| {
            linear.iter().for_each(|&(row, column, _)| visit(row, column));
            parts.iter().for_each(|part| part.visit(&elements.families[part.family], derivative, visit));
        });
        Ok(Self { derivative, parts, pattern, places, slots: Vec::new(), entries: Vec::new() })
    }

    /// Makes `matrix` the derivative of the `elements` from which this program was made.
    pub fn run(&mut self, elements: &Elements, at: Point, matrix: &mut SparseMatrix) -> Result<(), Error> {
        check_length("the point", at.x.len(), elements.columns)?;
        set_pattern(matrix, &mut self.pattern);
        let values = matrix.values_mut();
        values.fill(0.0);
        match self.derivative {
            Derivative::Hessian => check_length("the list of weights", at.weights.len(), elements.rows)?,
            Derivative::Jacobian => {
                for (&(.., coefficient), &place) in elements.linear.iter().zip(&self.places) {
                    values[place as usize] += coefficient;
                }
            }
        }
        for index in 0..self.parts.len() {
            let family = &elements.families[self.parts[index].family];
            let rest = family.count % LANES;
            let in_lanes = if rest < FEWEST_IN_LANES { family.count - rest } else { family.count };
            for first in (0..in_lanes).step_by(LANES) {
                self.add::<LANES>(index, family, first, at, values)?;
            }
            for element in in_lanes..family.count {
                self.add::<1>(index, family, element, at, values)?;
            }
        }
        Ok(())
    }

    /// Adds the derivatives of up to `L` elements from `first` on.
    fn add<const L: usize>(
        &mut self,
        part: usize,
        family: &Family,
        first: usize,
        at: Point,
        values: &mut [f64],
    ) -> Result<(), Error> {
        let Part { positions, kernel, starts, .. } = &self.parts[part];
        let (mut results, mut slots, mut faults) = (&[][..], &mut [][..], [f64::NAN; L]);
        if let Some(kernel) = kernel {
            if self.slots.len() < kernel.slots * L {
                self.slots.resize(kernel.slots * L, 0.0);
            }
            (results, slots, faults) = (&kernel.results, self.slots.as_chunks_mut::<L>().0, [0.0; L]);
            kernel.run(family, std::array::from_fn(|lane| (first + lane).min(family.count - 1)), at, slots);
            for &slot in results {
                // 0 for a finite number, and otherwise NaN.
                faults
                    .iter_mut()
                    .zip(&slots[slot as usize])
                    .for_each(|(fault, result)| *fault += 0.0 * result);
            }
        }
        for (lane, element) in (first..family.count).take(L).enumerate() {
            let places = &self.places[starts[element] as usize..][..positions.len()];
            let results = results.iter().map(|&slot| slots[slot as usize][lane]);
            if faults[lane] == 0.0 {
                places.iter().zip(results).for_each(|(&place, result)| values[place as usize] += result);
                continue;
            }
            self.entries.clear();
            self.entries.extend(results);
            self.entries.resize(positions.len(), f64::NAN);
            match self.derivative {
                Derivative::Jacobian => {
                    singular::repair_jacobian((family, element), at, positions, &mut self.entries)?
                }
                Derivative::Hessian => {
                    singular::repair_hessian((family, element), at, positions, &mut self.entries)?
                }
            }
            places.iter().zip(&self.entries).for_each(|(&place, entry)| values[place as usize] += entry);
        }
        Ok(())
    }
}

impl Part {
    /// Differentiates a family, whose places follow the `count` that there are so far.
    fn new(index: usize, family: &Family, derivative: Derivative, count: &mut usize) -> Result<Self, Error> {
        let compiled = match derivative {
            Derivative::Jacobian => Some(jacobian::differentiate(&family.shape)?),
            Derivative::Hessian => hessian::differentiate(&family.shape),
        };
        let (positions, kernel) = match compiled {
            Some((positions, kernel)) => (positions, Some(kernel)),
            None => {
                check_contributions(family.shape.width.saturating_mul(family.shape.width), derivative)?;
                check_memory(
                    (family.shape.width * family.shape.width).saturating_mul(BYTES_PER_CONTRIBUTION),
                )?;
                ((0..family.shape.width as u32).flat_map(|j| (0..=j).map(move |k| [j, k])).collect(), None)
            }
        };
        let mut starts = Vec::with_capacity(family.count);
        for e in 0..family.count {
            let repeats = e > 0
                && family.variables_of(e) == family.variables_of(e - 1)
                && (derivative == Derivative::Hessian || family.rows_of(e) == family.rows_of(e - 1));
            *count += if repeats { 0 } else { positions.len() };
            check_contributions(*count, derivative)?;
            starts.push((*count - positions.len()) as u32);
        }
        Ok(Self { family: index, positions, kernel, starts })
    }

    /// Gives the row and column in the matrix for each of its places, in order.
    fn visit(&self, family: &Family, derivative: Derivative, visit: &mut dyn FnMut(u32, u32)) {
        for e in (0..family.count).filter(|&e| e == 0 || self.starts[e] != self.starts[e - 1]) {
            let (variables, rows) = (family.variables_of(e), family.rows_of(e));
            for &[j, k] in &self.positions {
                let column = variables[k as usize];
                match derivative {
                    Derivative::Jacobian => visit(rows[j as usize], column),
                    Derivative::Hessian => {
                        visit(variables[j as usize].max(column), variables[j as usize].min(column))
                    }
                }
            }
        }
    }
}

fn check_contributions(count: usize, derivative: Derivative) -> Result<(), Error> {
    if count <= MOST_CONTRIBUTIONS {
        return Ok(());
    }
    Err(too_large(format_args!(
        "the {derivative:?} is not sparse: it has over {MOST_CONTRIBUTIONS} terms; if a long sum is inside a \
         nonlinear function, make that sum a variable, with an equation"
    )))
}

/// The pattern of the `count` positions that `list` visits, and the entry for each.
fn assemble(
    shape: (usize, usize),
    count: usize,
    list: impl Fn(&mut dyn FnMut(u32, u32)),
) -> (Arc<Pattern>, Vec<u32>) {
    let mut next = vec![0_u32; shape.0 + 1];
    list(&mut |row, _| next[row as usize + 1] += 1);
    (0..shape.0).for_each(|row| next[row + 1] += next[row]);
    // By row, each with its column in the upper half and its number in the lower.
    let (mut sorted, mut number) = (vec![0_u64; count], 0);
    list(&mut |row, column| {
        sorted[next[row as usize] as usize] = u64::from(column) << 32 | number;
        next[row as usize] += 1;
        number += 1;
    });
    let (mut rows, mut columns, mut places) =
        (Vec::with_capacity(count), Vec::with_capacity(count), vec![0; count]);
    let mut start = 0;
    for (row, &end) in next[..shape.0].iter().enumerate() {
        let items = &mut sorted[std::mem::replace(&mut start, end as usize)..end as usize];
        items.sort_unstable();
        for entry in items.chunk_by(|a, b| a >> 32 == b >> 32) {
            entry.iter().for_each(|&item| places[item as u32 as usize] = rows.len() as u32);
            rows.push(row);
            columns.push((entry[0] >> 32) as usize);
        }
    }
    rows.shrink_to_fit();
    columns.shrink_to_fit();
    (Pattern::new(shape, rows, columns), places)
}
