//! Functions as postfix code, and their values in any of optim-diff's number types.

use std::ops::Range;

use optim_local::Scalar;

/// One step of a stack machine. A condition is 1 or 0.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Constant(f64),
    Variable(u32),
    /// A defined variable, counted in the order of definition.
    Defined(u32),
    Unary(Unary),
    /// Raises to a constant, which unlike a variable exponent allows a negative base.
    Power(f64),
    Binary(Binary),
    /// Adds this many operands.
    Sum(u32),
    /// Takes a condition, and skips this many instructions if it is 0.
    SkipUnless(u32),
    Skip(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unary {
    Negate,
    Abs,
    Not,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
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

impl Unary {
    #[inline]
    pub(super) fn apply<T: Scalar>(self, a: T) -> T {
        match self {
            Self::Negate => -a,
            Self::Abs => a.abs(),
            Self::Not => truth(a == 0.0),
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
            Self::Log10 => a.log10(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Asinh => a.asinh(),
            Self::Acosh => a.acosh(),
            Self::Atanh => a.atanh(),
        }
    }
}

impl Binary {
    #[inline]
    pub(super) fn apply<T: Scalar>(self, a: T, b: T) -> T {
        // `f64::min` and `max` would drop a NaN, and so hide a point outside an operand's domain.
        let chosen = |choice: T| if a.is_nan() || b.is_nan() { T::NAN } else { choice };
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Atan2 => a.atan2(b),
            Self::Min => chosen(a.min(b)),
            Self::Max => chosen(a.max(b)),
            Self::Excess => chosen((a - b).max(0.0)),
            Self::Below => truth(a < b),
            Self::AtMost => truth(a <= b),
            Self::Equal => truth(a == b),
            Self::AtLeast => truth(a >= b),
            Self::Above => truth(a > b),
            Self::Unequal => truth(a != b),
            Self::And => truth(a != 0.0 && b != 0.0),
            Self::Or => truth(a != 0.0 || b != 0.0),
        }
    }
}

fn truth<T: Scalar>(holds: bool) -> T {
    if holds { T::ONE } else { T::ZERO }
}

/// Whole exponents up to this size are multiplied out, which is faster than `powf` and nearly as exact.
const MULTIPLIED_OUT: f64 = 16.0;

#[inline]
pub(super) fn power<T: Scalar>(base: T, exponent: f64) -> T {
    if exponent == 2.0 {
        base.powi(2)
    } else if exponent.abs() <= MULTIPLIED_OUT && f64::from(exponent as i32) == exponent {
        base.powi(exponent as i32)
    } else {
        base.powf(exponent)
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
    /// For each defined variable, whether `functions` depend on it.
    pub(super) fn needed(&self, functions: &[Function]) -> Vec<bool> {
        let mut needed = vec![false; self.definitions.len()];
        let mark = |needed: &mut [bool], function: &Function| {
            for instruction in &self.instructions[function.expression.clone()] {
                if let Instruction::Defined(k) = *instruction {
                    needed[k as usize] = true;
                }
            }
        };
        functions.iter().for_each(|function| mark(&mut needed, function));
        for (k, definition) in self.definitions.iter().enumerate().rev() {
            if needed[k] {
                mark(&mut needed, definition);
            }
        }
        needed
    }

    /// The values of `functions` at `x`, given which defined variables they need.
    pub(super) fn values<'a, T: Scalar>(
        &'a self,
        functions: &'a [Function],
        needed: &[bool],
        x: &'a [T],
    ) -> impl Iterator<Item = T> + use<'a, T> {
        let (mut defined, mut stack) = (Vec::with_capacity(needed.len()), Vec::new());
        for (definition, &needed) in self.definitions.iter().zip(needed) {
            defined.push(if needed { self.value(definition, x, &defined, &mut stack) } else { T::NAN });
        }
        functions.iter().map(move |function| self.value(function, x, &defined, &mut stack))
    }

    fn value<T: Scalar>(&self, function: &Function, x: &[T], defined: &[T], stack: &mut Vec<T>) -> T {
        let expression = run(&self.instructions[function.expression.clone()], x, defined, stack);
        let terms = &self.terms[function.linear.clone()];
        if terms.is_empty() {
            return expression;
        }
        terms.iter().map(|&(j, a)| x[j as usize] * a).chain([expression]).sum()
    }
}

fn run<T: Scalar>(instructions: &[Instruction], x: &[T], defined: &[T], stack: &mut Vec<T>) -> T {
    // The top of the stack is kept apart, above a placeholder that is the value of an empty expression.
    let (mut top, mut next) = (T::ZERO, 0);
    stack.clear();
    while let Some(&instruction) = instructions.get(next) {
        next += 1;
        match instruction {
            Instruction::Constant(value) => stack.push(std::mem::replace(&mut top, value.into())),
            Instruction::Variable(j) => stack.push(std::mem::replace(&mut top, x[j as usize])),
            Instruction::Defined(k) => stack.push(std::mem::replace(&mut top, defined[k as usize])),
            Instruction::Unary(operator) => top = operator.apply(top),
            Instruction::Power(exponent) => top = power(top, exponent),
            Instruction::Binary(operator) => top = operator.apply(stack.pop().unwrap_or_default(), top),
            Instruction::Sum(count) => {
                stack.push(top);
                top = stack.drain(stack.len() - count as usize..).sum();
            }
            Instruction::SkipUnless(count) => {
                next += if top == 0.0 { count as usize } else { 0 };
                top = stack.pop().unwrap_or_default();
            }
            Instruction::Skip(count) => next += count as usize,
        }
    }
    top
}
