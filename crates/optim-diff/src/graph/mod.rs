//! The computational graph: every operation of one evaluation, by name.
//!
//! It is slower than the tape but can be replayed in other arithmetic. Hessians, Taylor series, the complex
//! step and drawings all come from it, so a formula is compiled once for all of them.

mod approach;
mod complex;
mod drawing;
mod expansion;
mod hash;
mod limits;
mod linearized;
mod series;
mod singular;
mod traced;

pub(crate) use hash::{mix, tag};
pub(crate) use linearized::Linearized;
pub(crate) use traced::Fingerprinter;
pub use traced::Traced;

use crate::scalar::{Binary, Unary};

/// An operation on earlier nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    Variable,
    Constant(f64),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
}

impl Node {
    /// A function of one number has it twice.
    fn operands(self) -> Option<[usize; 2]> {
        match self {
            Self::Variable | Self::Constant(_) => None,
            Self::Unary(_, a) => Some([a, a]),
            Self::Binary(_, a, b) => Some([a, b]),
        }
    }
}

/// The variables come first among the nodes.
#[derive(Default)]
pub(crate) struct Graph {
    inputs: Vec<Traced>,
    outputs: Vec<Traced>,
    nodes: Vec<Node>,
}

impl Graph {
    /// Evaluates `formula` at `x`, taking the branches that it takes there.
    pub fn record(&mut self, x: &[f64], formula: impl Fn(&[Traced], &mut Vec<Traced>)) {
        self.inputs.clear();
        self.inputs.extend(x.iter().enumerate().map(|(i, &value)| Traced::new(value, i as u64)));
        self.outputs.clear();
        self.nodes.clear();
        self.nodes.resize(x.len(), Node::Variable);
        traced::record(&mut self.nodes, || {
            formula(&self.inputs, &mut self.outputs);
            self.outputs
                .iter_mut()
                .for_each(|output| *output = Traced::new(output.value, output.operand() as u64));
        });
    }

    pub fn outputs(&self) -> &[Traced] {
        &self.outputs
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// A hash of the outputs as expressions in the variables, whatever their values.
    pub fn fingerprint(&self) -> u64 {
        let n = self.inputs.len();
        let at = |hashes: &[u64], i: usize| if i < n { hash::of_variable(i) } else { hashes[i - n] };
        let mut hashes = Vec::with_capacity(self.len() - n);
        for (i, node) in self.nodes.iter().enumerate().skip(n) {
            hashes.push(match *node {
                Node::Variable => hash::of_variable(i),
                Node::Constant(c) => hash::of_constant(c),
                Node::Unary(op, a) => hash::of_unary(op, at(&hashes, a)),
                Node::Binary(op, a, b) => hash::of_binary(op, at(&hashes, a), at(&hashes, b)),
            });
        }
        hash::of_function(n, self.outputs.iter().map(|output| at(&hashes, output.node())))
    }

    /// Replays the graph on numbers of another kind, and returns the first output.
    fn replay<T>(
        &self,
        variable: impl Fn(usize, f64) -> T,
        constant: impl Fn(f64) -> T,
        unary: impl Fn(Unary, &T) -> T,
        binary: impl Fn(Binary, &T, &T) -> T,
    ) -> T {
        let mut values: Vec<T> = Vec::with_capacity(self.len());
        for (i, node) in self.nodes.iter().enumerate() {
            values.push(match *node {
                Node::Variable => variable(i, self.inputs[i].value),
                Node::Constant(c) => constant(c),
                Node::Unary(op, a) => unary(op, &values[a]),
                Node::Binary(op, a, b) => binary(op, &values[a], &values[b]),
            });
        }
        values.swap_remove(self.outputs[0].node())
    }
}
