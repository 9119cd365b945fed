//! The graph as a table and as a Graphviz drawing.

use optim_core::Table;
use optim_core::plumbing::{dot_text, number, table};

use super::{Graph, Linearized, Node};
use crate::scalar::{Binary, Unary};

const DIGITS: usize = 6;

impl Graph {
    /// One row a node, with its value from the forward pass and its adjoint from the reverse sweep.
    pub fn table(&self) -> Table {
        let mut linearized = Linearized::default();
        let (values, adjoints) = linearized.values_and_adjoints(self);
        let rows = (0..self.len())
            .map(|i| vec![name(i).into(), self.definition(i).into(), values[i].into(), adjoints[i].into()]);
        table(["node", "operation", "value", "adjoint"], rows)
    }

    pub fn to_dot(&self) -> String {
        let mut linearized = Linearized::default();
        let (values, adjoints) = linearized.values_and_adjoints(self);
        let mut dot = String::from("digraph formula {\n  rankdir=LR;\n  node [shape=box];\n");
        for (i, node) in self.nodes.iter().enumerate() {
            let (id, definition) = (name(i), dot_text(&self.definition(i)));
            let [value, adjoint] = [values[i], adjoints[i]].map(|figure| number(figure, DIGITS));
            dot += &format!("  {id} [label=\"{id} = {definition}\\nvalue {value}\\nadjoint {adjoint}\"];\n");
            let operands = match *node {
                Node::Variable | Node::Constant(_) => vec![],
                Node::Unary(_, a) => vec![a],
                Node::Binary(_, a, b) => vec![a, b],
            };
            dot.extend(operands.into_iter().map(|operand| format!("  {} -> {id};\n", name(operand))));
        }
        dot + &format!("  f [shape=plaintext];\n  {} -> f;\n}}\n", name(self.outputs[0].node()))
    }

    fn definition(&self, i: usize) -> String {
        match self.nodes[i] {
            Node::Variable => format!("x[{i}]"),
            Node::Constant(c) => number(c, DIGITS),
            Node::Unary(op, a) => unary(op, &name(a)),
            Node::Binary(op, a, b) => binary(op, &name(a), &name(b)),
        }
    }
}

fn name(node: usize) -> String {
    format!("v{}", node + 1)
}

fn unary(op: Unary, a: &str) -> String {
    let text = |c| number(c, DIGITS);
    match op {
        Unary::Neg => format!("-{a}"),
        Unary::Plus(c) => binary(Binary::Add, a, &text(c)),
        Unary::Minus(c) => binary(Binary::Sub, a, &text(c)),
        Unary::SubtractedFrom(c) => binary(Binary::Sub, &text(c), a),
        Unary::Times(c) => binary(Binary::Mul, &text(c), a),
        Unary::DividedBy(c) => binary(Binary::Div, a, &text(c)),
        Unary::Dividing(c) => binary(Binary::Div, &text(c), a),
        Unary::Powi(n) => binary(Binary::Pow, a, &n.to_string()),
        Unary::Powf(p) => binary(Binary::Pow, a, &text(p)),
        Unary::ExpM1 => format!("exp_m1({a})"),
        Unary::Ln1p => format!("ln_1p({a})"),
        named => format!("{named:?}({a})").to_lowercase(),
    }
}

fn binary(op: Binary, a: &str, b: &str) -> String {
    match op {
        Binary::Add => format!("{a} + {b}"),
        Binary::Sub => format!("{a} - {b}"),
        Binary::Mul => format!("{a} * {b}"),
        Binary::Div => format!("{a} / {b}"),
        Binary::Rem => format!("{a} % {b}"),
        Binary::Pow => format!("{a} ^ {b}"),
        Binary::Hypot => format!("hypot({a}, {b})"),
        Binary::Atan2 => format!("atan2({a}, {b})"),
    }
}
