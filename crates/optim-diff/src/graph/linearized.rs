//! First and second partial derivatives at every node, and the sweeps that combine them.
//!
//! Here 0 · ∞ is 0, which is right where the 0 is constant. The derivatives that pass through a singular
//! operation (√0, say) are replaced by their [`Limits`]: `x.sqrt().powi(2)` has slope 1 at 0.

use super::limits::Limits;
use super::singular::{Kind, inward};
use super::{Graph, Node};
use crate::reverse::zeroed;
use crate::scalar::Unary;

/// Columns of a Hessian that one sweep carries.
const LANES: usize = 4;

/// A node's operands `a` and `b`, and its derivatives by them.
#[derive(Clone, Copy, Default)]
struct Local {
    a: usize,
    b: usize,
    slopes: [f64; 2],
    curvatures: [f64; 3],
}

#[derive(Default)]
pub(crate) struct Linearized {
    values: Vec<f64>,
    locals: Vec<Local>,
    adjoints: Vec<f64>,
    tangents: Vec<f64>,
    second_adjoints: Vec<f64>,
    limits: Limits,
}

impl Linearized {
    /// Replaces each NaN in the gradient of the outputs' weighted sum by its limit.
    pub fn repair_gradient(&mut self, graph: &Graph, weight: impl Fn(usize) -> f64, gradient: &mut [f64]) {
        let singular = self.prepare(graph, weight, false);
        for (i, entry) in gradient.iter_mut().enumerate().filter(|(_, entry)| entry.is_nan()) {
            *entry = if singular && self.limits.survey.involved[i] {
                self.limits.adjoint(i)
            } else {
                self.adjoints[i]
            };
        }
    }

    /// The row-major Hessian of the outputs' weighted sum.
    pub fn hessian(&mut self, graph: &Graph, weights: &[f64], hessian: &mut [f64]) {
        let n = graph.inputs.len();
        let singular = self.prepare(graph, |output| weights[output], true);
        for first in (0..n).step_by(LANES) {
            let columns =
                self.sweep::<LANES>(n, |i| std::array::from_fn(|lane| f64::from(i == first + lane)));
            // One triangle, mirrored, so that rounding leaves it symmetric.
            for j in first..n.min(first + LANES) {
                for i in j..n {
                    hessian[i * n + j] = columns[i][j - first];
                    hessian[j * n + i] = columns[i][j - first];
                }
            }
        }
        if singular {
            self.repair_hessian(graph, hessian);
        }
    }

    #[cold]
    fn repair_hessian(&mut self, graph: &Graph, hessian: &mut [f64]) {
        let n = graph.inputs.len();
        for j in 0..n {
            if self.limits.survey.involved[j] {
                let column = self.limits.product(graph, |i| f64::from(i == j));
                for i in 0..n {
                    (hessian[i * n + j], hessian[j * n + i]) = (column(i), column(i));
                }
            }
        }
    }

    /// The Hessian of the only output times `vector`.
    pub fn hessian_product(&mut self, graph: &Graph, vector: &[f64], product: &mut [f64]) {
        if self.prepare(graph, |_| 1.0, true) {
            let limit = self.limits.product(graph, |i| vector[i]);
            return product.iter_mut().enumerate().for_each(|(i, entry)| *entry = limit(i));
        }
        let n = vector.len();
        product.copy_from_slice(&self.sweep::<1>(n, |i| [vector[i]]).as_flattened()[..n]);
    }

    /// The value and gradient of the only output at every node, for a drawing.
    pub(super) fn values_and_adjoints(&mut self, graph: &Graph) -> (&[f64], &[f64]) {
        if self.prepare(graph, |_| 1.0, false) {
            for i in (0..graph.len()).filter(|&i| self.limits.survey.involved[i]) {
                self.adjoints[i] = self.limits.adjoint(i);
            }
        }
        (&self.values, &self.adjoints)
    }

    /// Finds the partial derivatives and the adjoints. Says whether the limits are needed, and are ready.
    fn prepare(&mut self, graph: &Graph, weight: impl Fn(usize) -> f64, second: bool) -> bool {
        let singular = !self.linearize(graph) && self.approach(graph, &weight, second);
        let adjoints = zeroed::<1>(&mut self.adjoints, graph.len()).as_flattened_mut();
        for (k, output) in graph.outputs.iter().enumerate() {
            adjoints[output.node()] += weight(k);
        }
        self.sweep_adjoints(graph);
        singular
    }

    /// Says whether all operations are smooth here.
    fn linearize(&mut self, graph: &Graph) -> bool {
        self.values.clear();
        self.locals.clear();
        // A singular operation has a second derivative that is not finite, and so does any sum of them.
        let mut total = 0.0;
        for (i, node) in graph.nodes.iter().enumerate() {
            let (value, local) = match *node {
                Node::Variable => (graph.inputs[i].value, Local::default()),
                Node::Constant(c) => (c, Local::default()),
                Node::Unary(op, a) => {
                    let x = self.values[a];
                    let y = op.value(x);
                    let slope = op.slope(x, y);
                    let curvature = op.curvature(x, y, slope);
                    total += if matches!(op, Unary::Abs) && x == 0.0 { f64::NAN } else { curvature };
                    (y, Local { a, b: a, slopes: [slope, 0.0], curvatures: [curvature, 0.0, 0.0] })
                }
                Node::Binary(op, a, b) => {
                    let (x, z) = (self.values[a], self.values[b]);
                    let y = op.value(x, z);
                    let slopes = op.slopes(x, z, y);
                    let curvatures = op.curvatures(x, z, y, slopes);
                    total += curvatures[0] + curvatures[2];
                    (y, Local { a, b, slopes, curvatures })
                }
            };
            self.values.push(value);
            self.locals.push(local);
        }
        total.is_finite()
    }

    /// Silences the nodes that cannot change, and follows the paths to any singular one that counts.
    #[cold]
    fn approach(&mut self, graph: &Graph, weight: &dyn Fn(usize) -> f64, second: bool) -> bool {
        let singular = self.limits.survey.run(graph, &self.values, weight, second);
        let survey = &self.limits.survey;
        for (i, local) in self.locals.iter_mut().enumerate() {
            if survey.kinds[i] == Kind::Fixed && self.values[i].is_finite() {
                *local = Local::default();
            }
        }
        if !singular {
            return false;
        }
        // The way into the domain is up the gradient of the operands that are on its edge.
        let seeds = zeroed::<1>(&mut self.adjoints, graph.len()).as_flattened_mut();
        let edges = (0..graph.len()).filter(|&i| survey.used[i] && survey.kinds[i] == Kind::Singular);
        for (operand, sign) in edges.filter_map(|i| inward(graph.nodes[i], &self.values)) {
            seeds[operand] = sign;
        }
        self.sweep_adjoints(graph);
        let speed = |&slope: &f64| {
            if slope.is_finite() {
                slope
            } else if slope < 0.0 {
                -1.0
            } else {
                1.0
            }
        };
        self.limits.inward.clear();
        self.limits.inward.extend(self.adjoints[..graph.inputs.len()].iter().map(speed));
        self.limits.approach(graph, &self.values, weight);
        true
    }

    fn sweep_adjoints(&mut self, graph: &Graph) {
        let adjoints = &mut self.adjoints;
        for (i, local) in self.locals.iter().enumerate().skip(graph.inputs.len()).rev() {
            let adjoint = adjoints[i];
            adjoints[local.a] += times(adjoint, local.slopes[0]);
            adjoints[local.b] += times(adjoint, local.slopes[1]);
        }
    }

    /// Forward over reverse: the derivatives of the adjoints in `L` directions.
    fn sweep<const L: usize>(&mut self, n: usize, direction: impl Fn(usize) -> [f64; L]) -> &[[f64; L]] {
        let len = self.locals.len();
        let tangents = zeroed::<L>(&mut self.tangents, len);
        (0..n).for_each(|i| tangents[i] = direction(i));
        for (i, &Local { a, b, slopes: [da, db], .. }) in self.locals.iter().enumerate().skip(n) {
            tangents[i] = combine(da, tangents[a], db, tangents[b]);
        }
        let second = zeroed::<L>(&mut self.second_adjoints, len);
        for (i, local) in self.locals.iter().enumerate().skip(n).rev() {
            let &Local { a, b, slopes: [da, db], curvatures: [daa, dab, dbb] } = local;
            let (own, adjoint) = (second[i], self.adjoints[i]);
            let to_a = combine(da, own, adjoint, combine(daa, tangents[a], dab, tangents[b]));
            let to_b = combine(db, own, adjoint, combine(dab, tangents[a], dbb, tangents[b]));
            second[a].iter_mut().zip(to_a).for_each(|(sum, term)| *sum += term);
            second[b].iter_mut().zip(to_b).for_each(|(sum, term)| *sum += term);
        }
        second
    }
}

#[inline(always)]
fn times(a: f64, b: f64) -> f64 {
    if (a == 0.0) | (b == 0.0) { 0.0 } else { a * b }
}

#[inline(always)]
fn combine<const L: usize>(p: f64, u: [f64; L], q: f64, v: [f64; L]) -> [f64; L] {
    std::array::from_fn(|lane| times(p, u[lane]) + times(q, v[lane]))
}
