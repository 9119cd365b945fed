//! A recorded tape and the sweeps over it.

use optim_core::Error;
use optim_core::plumbing::too_large;

use super::Var;
use super::recorder::{self, Edge};

/// Rows or columns of a Jacobian that one sweep carries.
const LANES: usize = 4;

/// Node 0 is for constants, nodes `1..=n` are the variables, and the rest are operations.
#[derive(Default)]
pub(crate) struct Tape {
    inputs: Vec<Var>,
    outputs: Vec<Var>,
    buffer: Vec<Edge>,
    edges: usize,
    nodes: usize,
    sums: Vec<f64>,
}

impl Tape {
    /// Evaluates `formula` at `x`, a second time if the tape has to grow.
    pub fn record(&mut self, x: &[f64], formula: impl Fn(&[Var], &mut Vec<Var>)) -> Result<(), Error> {
        let known = self.inputs.len();
        self.inputs.extend((known..x.len()).map(|i| Var::new(0.0, 1.0, (i + 1) as u32)));
        let inputs = &mut self.inputs[..x.len()];
        inputs.iter_mut().zip(x).for_each(|(input, &value)| input.value = value);
        loop {
            self.outputs.clear();
            let run = || formula(&self.inputs[..x.len()], &mut self.outputs);
            (self.edges, self.nodes) = recorder::record(&mut self.buffer, x.len() + 1, run);
            if self.edges < self.buffer.len().max(1) && u32::try_from(self.nodes).is_ok() {
                return Ok(());
            }
            self.grow()?;
        }
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Error> {
        // The margin is for other branches of the formula.
        let room = self.edges.saturating_add(self.edges / 4).max(256);
        self.buffer = Vec::new();
        if u32::try_from(self.nodes).is_err() || self.buffer.try_reserve_exact(room).is_err() {
            return Err(too_large(format_args!(
                "a tape of {} entries does not fit in memory; split the formula, or use Mode::Forward",
                self.edges
            )));
        }
        self.buffer.resize(room, Edge::default());
        Ok(())
    }

    pub fn outputs(&self) -> &[Var] {
        &self.outputs
    }

    /// The gradient of the outputs' weighted sum, by one sweep.
    pub fn weighted_gradient(&mut self, weights: &[f64], gradient: &mut [f64]) {
        let adjoints = zeroed::<1>(&mut self.sums, self.nodes);
        for (output, weight) in self.outputs.iter().zip(weights) {
            adjoints[output.node as usize][0] += weight * output.factor;
        }
        sweep_back(&self.buffer[..self.edges], adjoints);
        gradient.copy_from_slice(&adjoints.as_flattened()[1..=gradient.len()]);
    }

    /// The row-major Jacobian for `n` variables, by columns or by rows, whichever are fewer.
    pub fn jacobian(&mut self, n: usize, jacobian: &mut [f64]) {
        if n > self.outputs.len() {
            self.jacobian_by_rows(n, jacobian);
        } else if n > LANES {
            self.jacobian_by_columns::<{ 2 * LANES }>(n, jacobian);
        } else {
            self.jacobian_by_columns::<LANES>(n, jacobian);
        }
    }

    fn jacobian_by_columns<const L: usize>(&mut self, n: usize, jacobian: &mut [f64]) {
        for first in (0..n).step_by(L) {
            let tangents = zeroed::<L>(&mut self.sums, self.nodes);
            let width = L.min(n - first);
            (0..width).for_each(|lane| tangents[1 + first + lane][lane] = 1.0);
            for edge in &self.buffer[..self.edges] {
                accumulate(tangents, edge.target, edge.weight, edge.source);
            }
            for (row, output) in jacobian.chunks_exact_mut(n).zip(&self.outputs) {
                let tangent = &tangents[output.node as usize];
                row[first..].iter_mut().zip(tangent).for_each(|(entry, t)| *entry = output.factor * t);
            }
        }
    }

    fn jacobian_by_rows(&mut self, n: usize, jacobian: &mut [f64]) {
        for (rows, outputs) in jacobian.chunks_mut(n * LANES).zip(self.outputs.chunks(LANES)) {
            let adjoints = zeroed::<LANES>(&mut self.sums, self.nodes);
            for (lane, output) in outputs.iter().enumerate() {
                adjoints[output.node as usize][lane] = output.factor;
            }
            sweep_back(&self.buffer[..self.edges], adjoints);
            for (lane, row) in rows.chunks_exact_mut(n).enumerate() {
                row.iter_mut().zip(&adjoints[1..]).for_each(|(entry, adjoint)| *entry = adjoint[lane]);
            }
        }
    }
}

/// `len` rows of zeros in a buffer that keeps its memory.
pub(crate) fn zeroed<const L: usize>(buffer: &mut Vec<f64>, len: usize) -> &mut [[f64; L]] {
    buffer.clear();
    buffer.resize(len * L, 0.0);
    buffer.as_chunks_mut().0
}

fn sweep_back<const L: usize>(edges: &[Edge], adjoints: &mut [[f64; L]]) {
    for edge in edges.iter().rev() {
        accumulate(adjoints, edge.source, edge.weight, edge.target);
    }
}

#[inline(always)]
fn accumulate<const L: usize>(sums: &mut [[f64; L]], to: u32, weight: f64, from: u32) {
    let from = sums[from as usize];
    sums[to as usize].iter_mut().zip(from).for_each(|(sum, term)| *sum += weight * term);
}
