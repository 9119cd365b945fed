//! Finds the operations at which the chain rule fails, and the variables that reach them.

use super::{Graph, Node};
use crate::scalar::{Binary, Unary};

/// How a node behaves near the point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// Its value stays as it is: a constant, a product with one that is 0, an overflow or an underflow.
    Fixed,
    Regular,
    /// A derivative is not finite, or an operand is not, at this point alone.
    Singular,
}

#[derive(Default)]
pub(super) struct Survey {
    pub kinds: Vec<Kind>,
    /// Whether each node counts in the result, and whether it does so through a singular one.
    pub used: Vec<bool>,
    pub involved: Vec<bool>,
}

impl Survey {
    /// Says whether any singular node counts. With `second`, a kink is one too: |x|² has curvature 2 at 0.
    pub fn run(
        &mut self,
        graph: &Graph,
        values: &[f64],
        weight: impl Fn(usize) -> f64,
        second: bool,
    ) -> bool {
        self.kinds.clear();
        for (node, &y) in graph.nodes.iter().zip(values) {
            self.kinds.push(self.classify(*node, values, y, second));
        }
        for marks in [&mut self.used, &mut self.involved] {
            marks.clear();
            marks.resize(graph.len(), false);
        }
        for (k, output) in graph.outputs.iter().enumerate() {
            self.used[output.node()] |= weight(k) != 0.0;
        }
        for i in (0..graph.len()).rev() {
            if self.used[i] && self.kinds[i] != Kind::Fixed {
                self.involved[i] |= self.kinds[i] == Kind::Singular;
                for operand in graph.nodes[i].operands().into_iter().flatten() {
                    self.used[operand] = true;
                    self.involved[operand] |= self.involved[i];
                }
            }
        }
        self.involved[..graph.inputs.len()].contains(&true)
    }

    fn classify(&self, node: Node, values: &[f64], y: f64, second: bool) -> Kind {
        let Some(operands) = node.operands() else {
            return if matches!(node, Node::Variable) { Kind::Regular } else { Kind::Fixed };
        };
        let ([a, b], fixed) = (operands.map(|k| values[k]), operands.map(|k| self.kinds[k] == Kind::Fixed));
        let absorbs = |k: usize| fixed[k] && values[operands[k]] == 0.0;
        let stays = match node {
            Node::Unary(Unary::Times(0.0) | Unary::Dividing(0.0) | Unary::DividedBy(0.0), _) => true,
            Node::Binary(Binary::Sub, left, right) => left == right,
            Node::Binary(Binary::Mul | Binary::Div, ..) => absorbs(0) || absorbs(1),
            Node::Binary(Binary::Pow, ..) => absorbs(0) || absorbs(1),
            Node::Binary(Binary::Atan2, ..) => a == 0.0 && b == 0.0,
            _ => false,
        };
        let infinite =
            |wanted: bool| [a, b].iter().zip(fixed).any(|(x, fixed)| x.is_infinite() && fixed == wanted);
        let singular = match node {
            Node::Unary(op, _) => is_singular(op, a, second),
            Node::Binary(Binary::Div, ..) => b == 0.0,
            Node::Binary(Binary::Pow, ..) => {
                a == 0.0 && (!fixed[1] || is_singular(Unary::Powf(b), a, second))
            }
            Node::Binary(Binary::Hypot, ..) => second && y == 0.0,
            _ => false,
        };
        if y.is_nan() {
            Kind::Regular
        } else if stays || fixed == [true; 2] || infinite(true) {
            Kind::Fixed
        } else if singular || infinite(false) {
            Kind::Singular
        } else if y.is_infinite() || y == 0.0 && a != 0.0 && b != 0.0 && can_underflow(node) {
            Kind::Fixed
        } else {
            Kind::Regular
        }
    }
}

fn is_singular(op: Unary, x: f64, second: bool) -> bool {
    match op {
        Unary::Sqrt | Unary::Cbrt | Unary::Dividing(_) | Unary::Ln | Unary::Log2 | Unary::Log10 => x == 0.0,
        Unary::Powi(n) => x == 0.0 && n < 0,
        Unary::Powf(p) => x == 0.0 && p != 0.0 && p != 1.0 && p < if second { 2.0 } else { 1.0 },
        Unary::Abs => x == 0.0 && second,
        Unary::Ln1p => x == -1.0,
        Unary::Asin | Unary::Acos | Unary::Acosh | Unary::Atanh => x.abs() == 1.0,
        _ => false,
    }
}

fn can_underflow(node: Node) -> bool {
    match node {
        Node::Unary(op, _) => matches!(
            op,
            Unary::Times(_)
                | Unary::DividedBy(_)
                | Unary::Dividing(_)
                | Unary::Powi(_)
                | Unary::Powf(_)
                | Unary::Exp
                | Unary::Exp2
        ),
        Node::Binary(op, ..) => matches!(op, Binary::Mul | Binary::Div | Binary::Pow),
        Node::Variable | Node::Constant(_) => false,
    }
}

/// The operand of a singular node that is on the edge of its domain, and the sign of a move inward.
pub(super) fn inward(node: Node, values: &[f64]) -> Option<(usize, f64)> {
    match node {
        Node::Unary(Unary::Asin | Unary::Acos | Unary::Atanh, a) => Some((a, -values[a])),
        Node::Unary(Unary::Abs, _) => None,
        Node::Unary(op, a) if is_singular(op, values[a], true) => Some((a, 1.0)),
        Node::Binary(Binary::Pow, a, _) | Node::Binary(Binary::Div, _, a) if values[a] == 0.0 => {
            Some((a, 1.0))
        }
        _ => None,
    }
}
