//! First and second partial derivatives at every node, and the sweeps that combine them.
//!
//! Here 0 · ∞ is 0, and an operation whose derivative is infinite at its argument (√0, say) is evaluated a
//! hair inside its domain. `x.sqrt().powi(2)` then has slope 1 at 0, where the chain rule has none.

use super::{Graph, Node};
use crate::reverse::zeroed;
use crate::scalar::{Binary, Unary};

/// How far inside. The second derivative of a root is still finite at `HAIR`.
const HAIR: f64 = 1e-150;
const WIDER_HAIR: f64 = 1e-75;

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
    wider: Vec<f64>,
}

impl Linearized {
    /// Replaces each NaN in the gradient of the outputs' weighted sum by its limit.
    pub fn repair_gradient(&mut self, graph: &Graph, weight: impl Fn(usize) -> f64, gradient: &mut [f64]) {
        self.linearize(graph, WIDER_HAIR, false);
        self.sweep_adjoints(graph, &weight);
        self.wider.clone_from(&self.adjoints);
        self.linearize(graph, HAIR, false);
        self.sweep_adjoints(graph, &weight);
        for (i, entry) in gradient.iter_mut().enumerate().filter(|(_, entry)| entry.is_nan()) {
            *entry = limit(self.wider[i], self.adjoints[i]);
        }
    }

    /// The row-major Hessian of the outputs' weighted sum.
    pub fn hessian(&mut self, graph: &Graph, weights: &[f64], hessian: &mut [f64]) {
        let n = graph.inputs.len();
        self.linearize(graph, HAIR, true);
        self.sweep_adjoints(graph, |output| weights[output]);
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
    }

    /// The Hessian of the only output times `vector`.
    pub fn hessian_product(&mut self, graph: &Graph, vector: &[f64], product: &mut [f64]) {
        self.linearize(graph, HAIR, true);
        self.sweep_adjoints(graph, |_| 1.0);
        let n = vector.len();
        product.copy_from_slice(&self.sweep::<1>(n, |i| [vector[i]]).as_flattened()[..n]);
    }

    /// The value and gradient of the only output at every node, for a drawing.
    pub(super) fn values_and_adjoints(&mut self, graph: &Graph) -> (&[f64], &[f64]) {
        self.linearize(graph, 0.0, false);
        self.sweep_adjoints(graph, |_| 1.0);
        (&self.values, &self.adjoints)
    }

    /// With `second`, a kink counts as a singular point too: |x|² has curvature 2 at 0.
    fn linearize(&mut self, graph: &Graph, hair: f64, second: bool) {
        self.values.clear();
        self.locals.clear();
        for (i, node) in graph.nodes.iter().enumerate() {
            let (value, local) = match *node {
                Node::Variable => (graph.inputs[i].value, Local::default()),
                Node::Constant(c) => (c, Local::default()),
                Node::Unary(op, a) => {
                    let x = inside(op, self.values[a], hair, second);
                    let y = op.value(x);
                    let slope = op.slope(x, y);
                    let curvatures = [op.curvature(x, y, slope), 0.0, 0.0];
                    (y, Local { a, b: a, slopes: [slope, 0.0], curvatures })
                }
                Node::Binary(op, a, b) => {
                    let (mut x, z) = (self.values[a], self.values[b]);
                    match op {
                        Binary::Pow => x = inside(Unary::Powf(z), x, hair, second),
                        Binary::Hypot if second && x == 0.0 && z == 0.0 => x = hair,
                        _ => {}
                    }
                    let y = op.value(x, z);
                    let slopes = op.slopes(x, z, y);
                    (y, Local { a, b, slopes, curvatures: op.curvatures(x, z, y, slopes) })
                }
            };
            self.values.push(value);
            self.locals.push(local);
        }
    }

    fn sweep_adjoints(&mut self, graph: &Graph, weight: impl Fn(usize) -> f64) {
        let adjoints = zeroed::<1>(&mut self.adjoints, graph.len()).as_flattened_mut();
        for (k, output) in graph.outputs.iter().enumerate() {
            adjoints[output.node] += weight(k);
        }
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

/// `x`, or a point just inside the domain if `op` is singular there.
#[inline]
fn inside(op: Unary, x: f64, hair: f64, second: bool) -> f64 {
    match op {
        Unary::Sqrt | Unary::Cbrt if x == 0.0 => hair,
        Unary::Abs if x == 0.0 && second => hair,
        Unary::Powf(p) if x == 0.0 && p > 0.0 && p < 2.0 && p != 1.0 => hair,
        Unary::Asin | Unary::Acos if x.abs() == 1.0 && hair > 0.0 => x * 1f64.next_down(),
        Unary::Acosh if x == 1.0 && hair > 0.0 => 1f64.next_up(),
        _ => x,
    }
}

/// Where a derivative is heading, from its values at two distances from a singular point.
fn limit(farther: f64, nearer: f64) -> f64 {
    if nearer.abs() < 0.5 * farther.abs() {
        0.0
    } else if nearer.abs() > 2.0 * farther.abs() {
        f64::INFINITY.copysign(nearer)
    } else {
        nearer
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
