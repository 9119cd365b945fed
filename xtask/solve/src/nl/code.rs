//! Functions as postfix code, and their translation for optim-diff.

use std::ops::Range;

use optim_core::Error;
use optim_core::plumbing::check_memory;
use optim_diff::plumbing::{Binary, CompiledFunction, Expression, Expressions, Unary};

/// The bytes that translating takes for an instruction or a term, at most.
const FOOTPRINT: usize = 128;

/// One step of a stack machine. A condition is 1 or 0.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Constant(f64),
    Variable(u32),
    /// A defined variable, counted in the order of definition.
    Defined(u32),
    Unary(Unary),
    Binary(Binary),
    Nonsmooth(Nonsmooth),
    /// Adds this many operands.
    Sum(u32),
    /// Takes a condition and two branches.
    If,
}

/// The operators of two operands that compare them.
#[derive(Clone, Copy, Debug)]
pub(super) enum Nonsmooth {
    Min,
    Max,
    /// AMPL's `less`: max(a − b, 0).
    Excess,
    Below,
    AtMost,
    Equal,
    AtLeast,
    Above,
    Unequal,
    And,
    Or,
}

impl Nonsmooth {
    fn translate(self, a: Expression, b: Expression, graph: &mut Expressions) -> Expression {
        let zero = graph.constant(0.0);
        match self {
            Self::Min => graph.min(a, b),
            Self::Max => graph.max(a, b),
            Self::Excess => {
                let difference = graph.binary(Binary::Sub, a, b);
                graph.max(difference, zero)
            }
            Self::Below => graph.less(a, b),
            Self::AtMost => graph.at_most(a, b),
            Self::Equal => graph.equal(a, b),
            Self::AtLeast => graph.at_most(b, a),
            Self::Above => graph.less(b, a),
            Self::Unequal => {
                let equal = graph.equal(a, b);
                graph.equal(equal, zero)
            }
            Self::And => graph.select(a, b, zero),
            Self::Or => graph.select(a, a, b),
        }
    }
}

/// An expression plus a linear part, as places in a [`Code`]. Either may be empty.
#[derive(Clone, Debug, Default)]
pub(super) struct Function {
    pub(super) expression: Range<usize>,
    pub(super) linear: Range<usize>,
}

/// All the functions of a model. The reader makes sure that every index is in range, that every expression leaves
/// one number on the stack, and that a defined variable uses only earlier ones.
#[derive(Debug, Default)]
pub(super) struct Code {
    pub(super) instructions: Vec<Instruction>,
    pub(super) terms: Vec<(u32, f64)>,
    pub(super) definitions: Vec<Function>,
}

impl Code {
    /// One function of this many variables, whose results are those of `functions`.
    pub(super) fn compile(
        &self,
        variables: usize,
        functions: &[Function],
    ) -> Result<CompiledFunction, Error> {
        check_memory(FOOTPRINT.saturating_mul(self.instructions.len() + self.terms.len()))?;
        let (mut graph, mut stack) = (Expressions::new(variables), Vec::new());
        // The defined variables, and then the results.
        let mut done = Vec::new();
        for function in self.definitions.iter().chain(functions) {
            for &instruction in &self.instructions[function.expression.clone()] {
                translate(instruction, &done, &mut stack, &mut graph);
            }
            let linear =
                self.terms[function.linear.clone()].iter().map(|&(j, a)| (a, graph.variable(j as usize)));
            let terms: Vec<_> =
                stack.pop().map(|expression| (1.0, expression)).into_iter().chain(linear).collect();
            done.push(graph.linear(terms));
        }
        graph.function(&done[self.definitions.len()..])
    }
}

fn translate(
    instruction: Instruction,
    defined: &[Expression],
    stack: &mut Vec<Expression>,
    graph: &mut Expressions,
) {
    let top = |depth: usize| stack[stack.len() - depth];
    let (operands, result) = match instruction {
        Instruction::Constant(value) => (0, graph.constant(value)),
        Instruction::Variable(j) => (0, graph.variable(j as usize)),
        Instruction::Defined(k) => (0, defined[k as usize]),
        Instruction::Unary(operator) => (1, graph.unary(operator, top(1))),
        Instruction::Binary(operator) => (2, graph.binary(operator, top(2), top(1))),
        Instruction::Nonsmooth(operator) => (2, operator.translate(top(2), top(1), graph)),
        Instruction::Sum(count) => (count as usize, graph.sum((1..=count as usize).rev().map(top))),
        Instruction::If => (3, graph.select(top(3), top(2), top(1))),
    };
    stack.truncate(stack.len() - operands);
    stack.push(result);
}
