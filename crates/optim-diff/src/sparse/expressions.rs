//! Functions that are put together at run time, as from a model file.

use optim_core::Error;
use optim_core::plumbing::invalid;

use super::CompiledFunction;
use super::op::{Op, Step, check_count};
use crate::scalar::{Binary, Unary};

/// A whole exponent up to this size is done by multiplications, whose rounding grows with it.
const LARGEST_WHOLE_POWER: f64 = 16.0;

/// A number in an [`Expressions`], and in no other. It may be used any number of times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Expression(u32);

/// Expressions in numbered variables, each built from earlier ones. Operations on constants are folded.
#[derive(Clone, Debug)]
pub struct Expressions {
    variables: usize,
    ops: Vec<Op>,
    /// The operation for each variable that has been asked for.
    named: Vec<Option<Expression>>,
    /// The first variable that was asked for and does not exist.
    unknown: Option<usize>,
}

impl Expressions {
    /// No expressions yet, in this many variables.
    pub fn new(variables: usize) -> Self {
        Self { variables, ops: Vec::new(), named: vec![None; variables], unknown: None }
    }

    fn push(&mut self, op: Op) -> Expression {
        self.ops.push(op);
        // Truncation is caught by `function`, from the full count.
        Expression((self.ops.len() - 1) as u32)
    }

    fn as_constant(&self, a: Expression) -> Option<f64> {
        if let Op::Constant(c) = self.ops[a.0 as usize] { Some(c) } else { None }
    }

    /// Variable `i`, counted from 0. If there is none, [`function`](Self::function) fails.
    pub fn variable(&mut self, i: usize) -> Expression {
        let Some(&known) = self.named.get(i) else {
            self.unknown.get_or_insert(i);
            return self.constant(f64::NAN);
        };
        let expression = known.unwrap_or_else(|| self.push(Op::Variable(i as u32)));
        self.named[i] = Some(expression);
        expression
    }

    /// A constant.
    pub fn constant(&mut self, value: f64) -> Expression {
        self.push(Op::Constant(value))
    }

    /// A function of one number.
    pub fn unary(&mut self, op: Unary, a: Expression) -> Expression {
        match (op, self.as_constant(a)) {
            (_, Some(c)) => self.constant(op.value(c)),
            (Unary::Plus(0.0) | Unary::Minus(0.0) | Unary::Times(1.0) | Unary::Powi(1), _) => a,
            (Unary::Powf(p), _) if p == p.trunc() && p.abs() <= LARGEST_WHOLE_POWER => {
                self.unary(Unary::Powi(p as i32), a)
            }
            _ => self.push(Op::unary(op, a.0)),
        }
    }

    /// A function of two numbers.
    pub fn binary(&mut self, op: Binary, a: Expression, b: Expression) -> Expression {
        let constants = [a, b].map(|operand| self.as_constant(operand));
        match (Op::binary(op, [a.0, b.0], constants), constants) {
            (_, [Some(c), Some(d)]) => self.constant(op.value(c, d)),
            (Op::Unary(op, operand), _) => self.unary(op, Expression(operand)),
            (Op::Binary(Binary::Add, ..), _) => self.add_scaled(a, 1.0, b),
            (Op::Binary(Binary::Sub, ..), _) => self.add_scaled(a, -1.0, b),
            (other, _) => self.push(other),
        }
    }

    fn add_scaled(&mut self, a: Expression, factor: f64, b: Expression) -> Expression {
        match (self.as_constant(a), self.ops[b.0 as usize]) {
            (Some(_), _) | (_, Op::Constant(_)) => {
                let term = self.unary(Unary::Times(factor), b);
                self.binary(Binary::Add, a, term)
            }
            (_, Op::Unary(Unary::Times(c), inner)) if factor.abs() == 1.0 => {
                self.push(Op::AddScaled(a.0, factor * c, inner))
            }
            _ if factor == 1.0 => self.push(Op::Binary(Binary::Add, a.0, b.0)),
            _ if factor == -1.0 => self.push(Op::Binary(Binary::Sub, a.0, b.0)),
            _ => self.push(Op::AddScaled(a.0, factor, b.0)),
        }
    }

    /// The sum of the terms, in their order.
    pub fn sum(&mut self, terms: impl IntoIterator<Item = Expression>) -> Expression {
        self.linear(terms.into_iter().map(|term| (1.0, term)))
    }

    /// The sum of the terms times their coefficients. A term with the coefficient 0 is left out.
    pub fn linear(&mut self, terms: impl IntoIterator<Item = (f64, Expression)>) -> Expression {
        let mut terms = terms.into_iter().filter(|&(coefficient, _)| coefficient != 0.0);
        let Some((coefficient, first)) = terms.next() else { return self.constant(0.0) };
        let first = self.unary(Unary::Times(coefficient), first);
        terms.fold(first, |sum, (coefficient, term)| self.add_scaled(sum, coefficient, term))
    }

    fn step(&mut self, op: Step, a: Expression, b: Expression) -> Expression {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(c), Some(d)) => self.constant(op.value(c, d)),
            _ => self.push(Op::Step(op, a.0, b.0)),
        }
    }

    /// 1 if a < b, and else 0.
    pub fn less(&mut self, a: Expression, b: Expression) -> Expression {
        self.step(Step::Less, a, b)
    }

    /// 1 if a ≤ b, and else 0.
    pub fn at_most(&mut self, a: Expression, b: Expression) -> Expression {
        self.step(Step::AtMost, a, b)
    }

    /// 1 if a = b, and else 0.
    pub fn equal(&mut self, a: Expression, b: Expression) -> Expression {
        self.step(Step::Equal, a, b)
    }

    /// The largest whole number that is at most `a`.
    pub fn floor(&mut self, a: Expression) -> Expression {
        self.step(Step::Floor, a, a)
    }

    /// The smallest whole number that is at least `a`.
    pub fn ceil(&mut self, a: Expression) -> Expression {
        let negated = self.unary(Unary::Neg, a);
        let floor = self.floor(negated);
        self.unary(Unary::Neg, floor)
    }

    /// `then` where the condition is not 0, and `otherwise` where it is. The one not taken may be NaN. Patterns
    /// have the entries of both.
    pub fn select(&mut self, condition: Expression, then: Expression, otherwise: Expression) -> Expression {
        match self.as_constant(condition) {
            Some(0.0) => otherwise,
            Some(_) => then,
            None => {
                let zero = self.constant(0.0);
                let fails = self.equal(condition, zero);
                let [a, b] = [(condition, then), (fails, otherwise)]
                    .map(|(open, value)| self.push(Op::Gate(open.0, value.0)));
                self.push(Op::Binary(Binary::Add, a.0, b.0))
            }
        }
    }

    /// The smaller, and NaN if either is. A tie has the derivatives of `a`.
    pub fn min(&mut self, a: Expression, b: Expression) -> Expression {
        let keeps = self.at_most(a, b);
        self.keep_or_replace(keeps, a, b)
    }

    /// The larger, and NaN if either is. A tie has the derivatives of `a`.
    pub fn max(&mut self, a: Expression, b: Expression) -> Expression {
        let keeps = self.at_most(b, a);
        self.keep_or_replace(keeps, a, b)
    }

    /// `a` if it is to be kept or is NaN, and else `b`.
    fn keep_or_replace(&mut self, keeps: Expression, a: Expression, b: Expression) -> Expression {
        let is_number = self.equal(a, a);
        let replaces = self.less(keeps, is_number);
        self.select(replaces, b, a)
    }

    /// The function with these results. It holds a copy of what they depend on.
    pub fn function(&self, results: &[Expression]) -> Result<CompiledFunction, Error> {
        if let Some(i) = self.unknown {
            return Err(invalid(format_args!("there is no variable {i} among {}", self.variables)));
        }
        check_count(self.ops.len().max(self.variables).max(results.len()))?;
        let mut used = vec![false; self.ops.len()];
        results.iter().for_each(|result| used[result.0 as usize] = true);
        for (i, op) in self.ops.iter().enumerate().rev() {
            if used[i] {
                op.operands().into_iter().flatten().for_each(|operand| used[operand as usize] = true);
            }
        }
        let (mut ops, mut places) = (Vec::new(), vec![0; self.ops.len()]);
        for (i, op) in self.ops.iter().enumerate().filter(|&(i, _)| used[i]) {
            places[i] = ops.len() as u32;
            ops.push(op.renumbered(|operand| places[operand as usize]));
        }
        let outputs = results.iter().map(|result| places[result.0 as usize]).collect();
        Ok(CompiledFunction::new(self.variables, ops, outputs))
    }
}
