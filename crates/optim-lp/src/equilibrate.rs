//! Scale factors that do not depend on the units in which a model was written.
//!
//! For the symmetric matrix K = [Q Aᵀ; A 0], the factors s bring the entries sᵢKᵢⱼsⱼ near 1. They start from a
//! spanning forest, on which that can be done exactly. Sweeps of least squares on the logarithms (Curtis and Reid, 1972)
//! and of Ruiz's iteration (2001) follow. Every step commutes with a change of units, so none needs to converge.

use crate::sparse::Sparse;

const LEAST_SQUARES_SWEEPS: usize = 10;
const RUIZ_SWEEPS: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct Equilibration {
    /// A power of two for each line.
    pub scale: Vec<f64>,
    /// The connected component of each line. In one without Q, the variables may still be multiplied by any factor
    /// by which the rows are divided.
    pub component: Vec<usize>,
    pub components: usize,
}

impl Equilibration {
    /// `matrix` holds both triangles.
    pub fn new(matrix: &Sparse) -> Self {
        let len = matrix.len();
        let logs: Vec<_> = matrix.value.iter().map(|a| a.abs().log2()).collect();
        let line =
            |k: usize| (matrix.start[k]..matrix.start[k + 1]).map(|at| (matrix.index[at] as usize, logs[at]));
        let diagonal = |k: usize| line(k).find(|&(i, _)| i == k).map(|(_, log)| -log / 2.0);

        let (mut exponent, mut component, mut components) = (vec![0.0; len], vec![usize::MAX; len], 0);
        let mut queue = Vec::with_capacity(len);
        // A diagonal entry fixes its factor, so such lines come first.
        for root in (0..len).filter(|&k| diagonal(k).is_some()).chain(0..len) {
            if component[root] != usize::MAX {
                continue;
            }
            (exponent[root], component[root]) = (diagonal(root).unwrap_or(0.0), components);
            let mut next = queue.len();
            queue.push(root);
            while let Some(&k) = queue.get(next) {
                next += 1;
                for (i, log) in line(k) {
                    if component[i] == usize::MAX {
                        (exponent[i], component[i]) = (diagonal(i).unwrap_or(-log - exponent[k]), components);
                        queue.push(i);
                    }
                }
            }
            components += 1;
        }
        for sweep in 0..LEAST_SQUARES_SWEEPS + RUIZ_SWEEPS {
            for &k in queue.iter().filter(|&&k| line(k).len() > 0) {
                let sizes = line(k).map(|(i, log)| log + exponent[i] + exponent[k]);
                exponent[k] -= match sweep < LEAST_SQUARES_SWEEPS {
                    true => sizes.sum::<f64>() / (line(k).len() + usize::from(diagonal(k).is_some())) as f64,
                    false => sizes.fold(f64::NEG_INFINITY, f64::max) / 2.0,
                };
            }
        }
        let scale = exponent.iter().map(|exponent| exponent.round().clamp(-400.0, 400.0).exp2()).collect();
        Self { scale, component, components }
    }

    /// The largest of the sizes in each component, given by line.
    pub fn largest(&self, sizes: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut largest = vec![0.0f64; self.components];
        self.component.iter().zip(sizes).for_each(|(&c, size)| largest[c] = largest[c].max(size));
        largest
    }
}
