//! Turns the file's prefix expressions into postfix code, with a list of open operators in place of recursion.

use std::collections::HashMap;
use std::ops::Range;

use optim_core::Error;
use optim_core::plumbing::Headroom;
use optim_diff::plumbing::{Binary, Unary};

use super::header::Header;
use super::source::Source;
use crate::nl::code::{Instruction, Nonsmooth};

#[derive(Clone, Copy)]
enum Operator {
    /// This many operands, and then one instruction.
    Fixed(usize, Instruction),
    Not,
    /// Any number of operands, combined two at a time.
    Fold(Nonsmooth),
    Sum,
}

/// An operator that waits for operands.
struct Open {
    operator: Operator,
    operands: usize,
    done: usize,
}

/// The code of all the expressions read so far.
pub(super) struct ExpressionReader {
    pub(super) instructions: Vec<Instruction>,
    variables: usize,
    defined_variables: usize,
    /// From the file's number of a defined variable to its place in the order of definition.
    defined: HashMap<usize, u32>,
    open: Vec<Open>,
    headroom: Headroom,
}

impl ExpressionReader {
    pub(super) fn new(header: &Header) -> Self {
        Self {
            instructions: Vec::new(),
            variables: header.variables,
            defined_variables: header.defined_variables,
            defined: HashMap::new(),
            open: Vec::new(),
            headroom: Headroom::default(),
        }
    }

    /// Reads one expression, and returns the place of its code.
    pub(super) fn read(&mut self, source: &mut Source<'_>) -> Result<Range<usize>, Error> {
        const EXPRESSION: &str = "an operator, a number or a variable";
        let start = self.instructions.len();
        loop {
            match source.letter(EXPRESSION)? {
                b'o' if self.open_operator(source)? => continue,
                b'o' => {}
                b'v' => {
                    let variable = self.variable(source)?;
                    source.end()?;
                    self.push(variable)?;
                }
                letter @ (b'n' | b'l' | b's') => {
                    self.push(Instruction::Constant(constant(source, letter)?))?
                }
                b'f' => return Err(source.refusal("a call of an imported function")),
                b'h' => return Err(source.refusal("a string")),
                _ => return Err(source.unexpected(EXPRESSION)),
            }
            if self.close_operators()? {
                return Ok(start..self.instructions.len());
            }
        }
    }

    /// Reads the rest of a `V` segment: a defined variable is a linear part plus an expression.
    pub(super) fn define(&mut self, source: &mut Source<'_>) -> Result<Range<usize>, Error> {
        let number =
            source.index("a defined variable", self.variables.saturating_add(self.defined_variables))?;
        if number < self.variables || self.defined.contains_key(&number) {
            return Err(source.fault(format_args!("variable {number} exists already, and cannot be defined")));
        }
        let terms = source.count("the number of linear terms")?;
        source.integer("the place of use")?;
        source.end()?;
        let start = self.instructions.len();
        for _ in 0..terms {
            source.begin("a linear term")?;
            let variable = self.variable(source)?;
            let coefficient = Instruction::Constant(source.finite("a coefficient")?);
            source.end()?;
            self.extend([variable, coefficient, Instruction::Binary(Binary::Mul)])?;
        }
        self.read(source)?;
        if terms > 0 {
            self.push(Instruction::Sum(terms as u32 + 1))?;
        }
        self.headroom.add(4 * size_of::<(usize, u32)>())?;
        self.defined.insert(number, self.defined.len() as u32);
        Ok(start..self.instructions.len())
    }

    fn variable(&self, source: &mut Source<'_>) -> Result<Instruction, Error> {
        let number = source.index("a variable", self.variables.saturating_add(self.defined_variables))?;
        if number < self.variables {
            return Ok(Instruction::Variable(number as u32));
        }
        let early = || source.fault(format_args!("defined variable {number} is used before its definition"));
        self.defined.get(&number).map(|&k| Instruction::Defined(k)).ok_or_else(early)
    }

    /// Reads an operator. False if it needs no more operands, so that its code is complete.
    fn open_operator(&mut self, source: &mut Source<'_>) -> Result<bool, Error> {
        const PIECEWISE_LINEAR: i64 = 64;
        let number = source.integer("an operator's number")?;
        if number == PIECEWISE_LINEAR {
            source.end()?;
            return self.piecewise_linear(source).map(|()| false);
        }
        let operator = operator(number).ok_or_else(|| match refused(number) {
            Some(name) => source.refusal(format_args!("the operator `{name}` (o{number})")),
            None => source.fault(format_args!("o{number} is no known operator")),
        })?;
        source.end()?;
        let operands = match operator {
            Operator::Fixed(operands, _) => operands,
            Operator::Not => 1,
            Operator::Fold(_) => count(source, "the number of operands", 1)?,
            Operator::Sum => count(source, "the number of operands", 0)?,
        };
        if operands == 0 {
            return self.push(Instruction::Sum(0)).map(|()| false);
        }
        if self.open.len() == self.open.capacity() {
            self.headroom.add(size_of_val(self.open.as_slice()))?;
        }
        self.open.push(Open { operator, operands, done: 0 });
        Ok(true)
    }

    /// Passes a finished operand up, through every operator that it completes. True if none is left open.
    fn close_operators(&mut self) -> Result<bool, Error> {
        while let Some(Open { operator, operands, done }) = self.open.pop() {
            let done = done + 1;
            match operator {
                Operator::Fold(operator) if done > 1 => self.push(Instruction::Nonsmooth(operator))?,
                _ if done < operands => {}
                Operator::Fixed(_, instruction) => self.push(instruction)?,
                Operator::Not => {
                    self.extend([Instruction::Constant(0.0), Instruction::Nonsmooth(Nonsmooth::Equal)])?
                }
                Operator::Sum => self.push(Instruction::Sum(done as u32))?,
                Operator::Fold(_) => {}
            }
            if done < operands {
                self.open.push(Open { operator, operands, done });
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A term with slopes sₖ between breakpoints bₖ, which is 0 at x = 0:
    ///
    /// ```text
    /// s₀x + Σ (sₖ − sₖ₋₁) (max(x, bₖ) − max(0, bₖ))
    /// ```
    fn piecewise_linear(&mut self, source: &mut Source<'_>) -> Result<(), Error> {
        let slopes = count(source, "the number of slopes", 1)?;
        let mut numbers = Vec::new();
        for _ in 0..2 * slopes - 1 {
            let letter = source.letter("a slope or a breakpoint")?;
            self.headroom.add(size_of::<f64>())?;
            numbers.push(constant(source, letter)?);
        }
        if source.letter("a variable")? != b'v' {
            return Err(source.unexpected("a variable"));
        }
        let x = self.variable(source)?;
        source.end()?;
        let [subtract, multiply] = [Binary::Sub, Binary::Mul].map(Instruction::Binary);
        let max = Instruction::Nonsmooth(Nonsmooth::Max);
        self.extend([x, Instruction::Constant(numbers[0]), multiply])?;
        for k in 1..slopes {
            let [before, breakpoint, after] = [2 * k - 2, 2 * k - 1, 2 * k].map(|place| numbers[place]);
            let [b, at_zero, bend] =
                [breakpoint, breakpoint.max(0.0), after - before].map(Instruction::Constant);
            self.extend([x, b, max, at_zero, subtract, bend, multiply])?;
        }
        self.push(Instruction::Sum(slopes as u32))
    }

    fn push(&mut self, instruction: Instruction) -> Result<(), Error> {
        self.extend([instruction])
    }

    fn extend<const N: usize>(&mut self, instructions: [Instruction; N]) -> Result<(), Error> {
        self.headroom.add(size_of_val(&instructions))?;
        self.instructions.extend(instructions);
        Ok(())
    }
}

/// The rest of a record that opened with `letter`.
fn constant(source: &mut Source<'_>, letter: u8) -> Result<f64, Error> {
    let value = match letter {
        b'n' => source.real("a number")?,
        b'l' => source.integer("a whole number")? as f64,
        b's' => source.short("a whole number")? as f64,
        _ => return Err(source.unexpected("a number")),
    };
    source.end().map(|()| value)
}

/// A record that holds only a count.
fn count(source: &mut Source<'_>, what: &str, least: usize) -> Result<usize, Error> {
    source.begin(what)?;
    let count = source.count(what)?;
    if count < least {
        return Err(source.fault(format_args!("{what} must be {least} at least")));
    }
    source.end().map(|()| count)
}

fn operator(number: i64) -> Option<Operator> {
    let unary = |operator| Operator::Fixed(1, Instruction::Unary(operator));
    let binary = |operator| Operator::Fixed(2, Instruction::Binary(operator));
    let nonsmooth = |operator| Operator::Fixed(2, Instruction::Nonsmooth(operator));
    Some(match number {
        0 => binary(Binary::Add),
        1 => binary(Binary::Sub),
        2 => binary(Binary::Mul),
        3 => binary(Binary::Div),
        // The last two promise a constant exponent and a constant base.
        5 | 76 | 78 => binary(Binary::Pow),
        6 => nonsmooth(Nonsmooth::Excess),
        11 => Operator::Fold(Nonsmooth::Min),
        12 => Operator::Fold(Nonsmooth::Max),
        15 => unary(Unary::Abs),
        16 => unary(Unary::Neg),
        20 => nonsmooth(Nonsmooth::Or),
        21 => nonsmooth(Nonsmooth::And),
        22 => nonsmooth(Nonsmooth::Below),
        23 => nonsmooth(Nonsmooth::AtMost),
        24 | 73 => nonsmooth(Nonsmooth::Equal),
        28 => nonsmooth(Nonsmooth::AtLeast),
        29 => nonsmooth(Nonsmooth::Above),
        30 => nonsmooth(Nonsmooth::Unequal),
        34 => Operator::Not,
        35 | 72 => Operator::Fixed(3, Instruction::If),
        37 => unary(Unary::Tanh),
        38 => unary(Unary::Tan),
        39 => unary(Unary::Sqrt),
        40 => unary(Unary::Sinh),
        41 => unary(Unary::Sin),
        42 => unary(Unary::Log10),
        43 => unary(Unary::Ln),
        44 => unary(Unary::Exp),
        45 => unary(Unary::Cosh),
        46 => unary(Unary::Cos),
        47 => unary(Unary::Atanh),
        48 => binary(Binary::Atan2),
        49 => unary(Unary::Atan),
        50 => unary(Unary::Asinh),
        51 => unary(Unary::Asin),
        52 => unary(Unary::Acosh),
        53 => unary(Unary::Acos),
        54 => Operator::Sum,
        70 => Operator::Fold(Nonsmooth::And),
        71 => Operator::Fold(Nonsmooth::Or),
        77 => unary(Unary::Powi(2)),
        _ => return None,
    })
}

/// AMPL's names of the operators that round or count. Their derivatives say nothing of where the optimum is.
fn refused(number: i64) -> Option<&'static str> {
    Some(match number {
        4 => "mod",
        13 => "floor",
        14 => "ceil",
        55 => "div",
        56 => "precision",
        57 => "round",
        58 => "trunc",
        59 => "count",
        60 | 61 => "numberof",
        62 | 67 => "atleast",
        63 | 68 => "atmost",
        65 => "if on strings",
        66 | 69 => "exactly",
        74 | 75 => "alldiff",
        _ => return None,
    })
}
