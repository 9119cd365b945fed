//! The chain rule along a path x + t·d to a singular point, in [`Expansion`]s, and its limit as t falls to 0.

use std::f64::consts::{LN_2, LN_10};

use super::expansion::Expansion;
use super::singular::Kind;
use super::{Graph, Node};
use crate::scalar::{Binary, Unary};

const ZERO: Expansion = Expansion::ZERO;

/// What every node comes to along one path.
#[derive(Default)]
pub(super) struct Approach {
    values: Vec<Expansion>,
    pub adjoints: Vec<Expansion>,
    tangents: Vec<Expansion>,
    second_adjoints: Vec<Expansion>,
}

impl Approach {
    /// Finds the values and the adjoints. `plain` holds the values at the point itself.
    pub fn follow(
        &mut self,
        graph: &Graph,
        plain: &[f64],
        kinds: &[Kind],
        direction: impl Fn(usize) -> f64,
        weight: impl Fn(usize) -> f64,
    ) {
        self.values.clear();
        for (i, (node, &y)) in graph.nodes.iter().zip(plain).enumerate() {
            let still = |a: usize| self.values[a].is_constant();
            self.values.push(match *node {
                Node::Variable => Expansion::constant(y) + Expansion::term(direction(i), 1.0),
                Node::Unary(op, a) if kinds[i] != Kind::Fixed && !still(a) => unary(op, self.values[a], y),
                Node::Binary(op, a, b) if kinds[i] != Kind::Fixed && !(still(a) && still(b)) => {
                    binary(op, self.values[a], self.values[b], y)
                }
                _ => Expansion::constant(y),
            });
        }
        reset(&mut self.adjoints, graph.len());
        for (k, output) in graph.outputs.iter().enumerate() {
            self.adjoints[output.node()] = self.adjoints[output.node()] + Expansion::constant(weight(k));
        }
        for i in (0..graph.len()).rev() {
            let adjoint = self.adjoints[i];
            if let Some(operands) =
                graph.nodes[i].operands().filter(|_| kinds[i] != Kind::Fixed && !adjoint.is_zero())
            {
                for (operand, slope) in operands.into_iter().zip(self.slopes(graph, i)) {
                    self.adjoints[operand] = self.adjoints[operand] + adjoint * slope;
                }
            }
        }
    }

    /// Forward over reverse: the Hessian times a vector, at the start of the result.
    pub fn product(&mut self, graph: &Graph, kinds: &[Kind], vector: impl Fn(usize) -> f64) -> &[Expansion] {
        let moving = |i: usize| graph.nodes[i].operands().filter(|_| kinds[i] != Kind::Fixed);
        reset(&mut self.tangents, graph.len());
        for i in 0..graph.len() {
            if i < graph.inputs.len() {
                self.tangents[i] = Expansion::constant(vector(i));
            } else if let Some([a, b]) = moving(i).filter(|operands| self.has_tangent(operands)) {
                let [da, db] = self.slopes(graph, i);
                self.tangents[i] = da * self.tangents[a] + db * self.tangents[b];
            }
        }
        reset(&mut self.second_adjoints, graph.len());
        for i in (0..graph.len()).rev() {
            let own = self.second_adjoints[i];
            let Some([a, b]) = moving(i).filter(|operands| !own.is_zero() || self.has_tangent(operands))
            else {
                continue;
            };
            let (slopes, [ta, tb]) = (self.slopes(graph, i), [self.tangents[a], self.tangents[b]]);
            let [daa, dab, dbb] = self.curvatures(graph, i, slopes);
            for (operand, slope, turn) in
                [(a, slopes[0], daa * ta + dab * tb), (b, slopes[1], dab * ta + dbb * tb)]
            {
                self.second_adjoints[operand] =
                    self.second_adjoints[operand] + slope * own + self.adjoints[i] * turn;
            }
        }
        &self.second_adjoints
    }

    fn has_tangent(&self, operands: &[usize; 2]) -> bool {
        operands.iter().any(|&operand| !self.tangents[operand].is_zero())
    }

    fn slopes(&self, graph: &Graph, i: usize) -> [Expansion; 2] {
        match graph.nodes[i] {
            Node::Unary(op, a) => [slope(op, self.values[a]), ZERO],
            Node::Binary(op, a, b) => slopes(op, self.values[a], self.values[b], self.values[i]),
            Node::Variable | Node::Constant(_) => [ZERO; 2],
        }
    }

    fn curvatures(&self, graph: &Graph, i: usize, [da, db]: [Expansion; 2]) -> [Expansion; 3] {
        let y = self.values[i];
        let (op, a, b) = match graph.nodes[i] {
            Node::Unary(op, a) => return [curvature(op, self.values[a], da), ZERO, ZERO],
            Node::Binary(op, a, b) => (op, self.values[a], self.values[b]),
            Node::Variable | Node::Constant(_) => return [ZERO; 3],
        };
        let one = Expansion::constant(1.0);
        match op {
            Binary::Add | Binary::Sub | Binary::Rem => [ZERO; 3],
            Binary::Mul => [ZERO, one, ZERO],
            Binary::Div => [ZERO, -da * da, da * db * -2.0],
            Binary::Pow => {
                [b * (b - one) * power(a, b - one - one), power(a, b - one) * (one + b * a.ln()), db * a.ln()]
            }
            Binary::Hypot => [db * db, -da * db, da * da].map(|top| top * y.pow(-1.0)),
            Binary::Atan2 => [da * db * 2.0, db * db - da * da, da * db * -2.0],
        }
    }
}

fn reset(buffer: &mut Vec<Expansion>, len: usize) {
    buffer.clear();
    buffer.resize(len, ZERO);
}

/// The c and p of an operation that is c·uᵖ.
fn as_power(op: Unary) -> Option<(f64, f64)> {
    match op {
        Unary::Neg => Some((-1.0, 1.0)),
        Unary::Times(c) => Some((c, 1.0)),
        Unary::DividedBy(c) => Some((1.0 / c, 1.0)),
        Unary::Dividing(c) => Some((c, -1.0)),
        Unary::Powi(n) => Some((1.0, n.into())),
        Unary::Powf(p) => Some((1.0, p)),
        Unary::Sqrt => Some((1.0, 0.5)),
        _ => None,
    }
}

/// `sum` with the constant term that plain arithmetic gave it, however much cancelled.
fn ending_at(y: f64, sum: Expansion) -> Expansion {
    if y.is_finite() { Expansion::constant(y) + sum.varying() } else { sum }
}

fn plus(u: Expansion, c: f64) -> Expansion {
    u + Expansion::constant(c)
}

/// The value, which is `y` at the end of the path.
fn unary(op: Unary, u: Expansion, y: f64) -> Expansion {
    if let Some((c, p)) = as_power(op) {
        return u.pow(p) * c;
    }
    match op {
        Unary::Plus(c) => ending_at(y, plus(u, c)),
        Unary::Minus(c) => ending_at(y, plus(u, -c)),
        Unary::SubtractedFrom(c) => ending_at(y, plus(-u, c)),
        Unary::Abs if u.sign().is_nan() => u.pow(2.0).pow(0.5),
        Unary::Abs => u * u.sign(),
        Unary::Cbrt => u * slope(op, u) * 3.0,
        Unary::Exp => u.exp(),
        Unary::Exp2 => (u * LN_2).exp(),
        Unary::ExpM1 => ending_at(y, plus(u.exp(), -1.0)),
        Unary::Ln => u.ln(),
        Unary::Log2 => u.ln() * (1.0 / LN_2),
        Unary::Log10 => u.ln() * (1.0 / LN_10),
        Unary::Ln1p => ending_at(y, plus(u, 1.0).ln()),
        _ => plus(u.integrate(slope(op, u)), y),
    }
}

fn slope(op: Unary, u: Expansion) -> Expansion {
    let x = u.constant_term();
    let y = op.value(x);
    if u.is_constant() {
        // An argument that stays on a singular point passes no change on.
        return Some(op.slope(x, y)).filter(|slope| slope.is_finite()).map_or(ZERO, Expansion::constant);
    } else if let Some((c, p)) = as_power(op) {
        return u.pow(p - 1.0) * (c * p);
    }
    match op {
        Unary::Plus(_) | Unary::Minus(_) | Unary::SubtractedFrom(_) => Expansion::constant(op.slope(x, y)),
        Unary::Abs if u.sign().is_nan() => Expansion::order(0.0),
        Unary::Abs => Expansion::constant(u.sign()),
        Unary::Cbrt => (u * u).pow(-1.0 / 3.0) * (1.0 / 3.0),
        Unary::Exp | Unary::ExpM1 => u.exp(),
        Unary::Exp2 => (u * LN_2).exp() * LN_2,
        Unary::Ln | Unary::Log2 | Unary::Log10 => u.pow(-1.0) * op.slope(1.0, 0.0),
        Unary::Ln1p => plus(u, 1.0).pow(-1.0),
        Unary::Asin | Unary::Acos => plus(-u * u, 1.0).pow(-0.5) * op.slope(0.0, 0.0),
        Unary::Atan => plus(u * u, 1.0).pow(-1.0),
        Unary::Atanh => plus(-u * u, 1.0).pow(-1.0),
        Unary::Asinh => plus(u * u, 1.0).pow(-0.5),
        Unary::Acosh => plus(u * u, -1.0).pow(-0.5),
        Unary::Tanh if u.lowest() < 0.0 && !u.sign().is_nan() => Expansion::VANISHING,
        _ => plus(u.integrate(curvature(op, u, ZERO)), op.slope(x, y)),
    }
}

/// The second derivative, given the first `d` unless the function is circular or hyperbolic.
fn curvature(op: Unary, u: Expansion, d: Expansion) -> Expansion {
    let x = u.constant_term();
    let y = op.value(x);
    let plain = op.curvature(x, y, op.slope(x, y));
    if u.is_constant() {
        return if plain.is_finite() { Expansion::constant(plain) } else { ZERO };
    } else if let Some((c, p)) = as_power(op) {
        return u.pow(p - 2.0) * (c * p * (p - 1.0));
    }
    match op {
        Unary::Plus(_) | Unary::Minus(_) | Unary::SubtractedFrom(_) | Unary::Abs => ZERO,
        Unary::Cbrt => d * u.pow(-1.0) * (-2.0 / 3.0),
        Unary::Exp | Unary::ExpM1 => d,
        Unary::Exp2 => d * LN_2,
        Unary::Ln | Unary::Log2 | Unary::Log10 => -d * u.pow(-1.0),
        Unary::Ln1p => -d * d,
        Unary::Asin | Unary::Acos => u * d * d * d,
        Unary::Asinh | Unary::Acosh => -u * d * d * d,
        Unary::Atan => u * d * d * -2.0,
        Unary::Atanh => u * d * d * 2.0,
        Unary::Tanh if u.lowest() < 0.0 && !u.sign().is_nan() => Expansion::VANISHING,
        _ if !u.is_bounded() => Expansion::UNKNOWN,
        Unary::Sin | Unary::Cos | Unary::Sinh | Unary::Cosh => {
            // The second derivative is ± the function itself, to second order here.
            let (delta, sign) = (u.varying(), if matches!(op, Unary::Sin | Unary::Cos) { -1.0 } else { 1.0 });
            let change = delta * op.slope(x, y) + delta * delta * (0.5 * plain);
            plus(change * sign + Expansion::order(3.0 * delta.lowest()), plain)
        }
        _ => plus(Expansion::order(u.varying().lowest()), plain),
    }
}

fn power(base: Expansion, exponent: Expansion) -> Expansion {
    if exponent.is_constant() { base.pow(exponent.constant_term()) } else { (exponent * base.ln()).exp() }
}

fn binary(op: Binary, a: Expansion, b: Expansion, y: f64) -> Expansion {
    match op {
        Binary::Add => ending_at(y, a + b),
        Binary::Sub => ending_at(y, a - b),
        Binary::Mul => a * b,
        Binary::Div => a * b.pow(-1.0),
        Binary::Pow => power(a, b),
        Binary::Hypot => (a * a + b * b).pow(0.5),
        Binary::Rem | Binary::Atan2 => {
            let [da, db] = slopes(op, a, b, Expansion::constant(y));
            plus(a.integrate(da) + b.integrate(db), y)
        }
    }
}

fn slopes(op: Binary, a: Expansion, b: Expansion, y: Expansion) -> [Expansion; 2] {
    match op {
        Binary::Add | Binary::Sub | Binary::Rem => {
            op.slopes(a.constant_term(), b.constant_term(), y.constant_term()).map(Expansion::constant)
        }
        Binary::Mul => [b, a],
        Binary::Div => [b.pow(-1.0), -y * b.pow(-1.0)],
        Binary::Pow => [b * power(a, plus(b, -1.0)), y * a.ln()],
        Binary::Hypot => [a, b].map(|side| side * y.pow(-1.0)),
        Binary::Atan2 => [b, -a].map(|side| side * (a * a + b * b).pow(-1.0)),
    }
}
