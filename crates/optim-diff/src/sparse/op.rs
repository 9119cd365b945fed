//! The operations of a function that is kept for many points.

use std::collections::BinaryHeap;

use optim_core::Error;
use optim_core::plumbing::too_large;

use crate::graph::tag;
use crate::scalar::{Binary, Scalar, Unary};

/// An operation on earlier ones, which are named by their places in the list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Op {
    Variable(u32),
    Constant(f64),
    /// A constant that each element of a family has for itself.
    Parameter(u32),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
    /// a + c · b.
    AddScaled(u32, f64, u32),
    Step(Step, u32, u32),
    /// The second if the first is not 0, and else −0, which leaves a sum as it is.
    Gate(u32, u32),
}

/// A piecewise constant function. A comparison gives 1 or 0, and `Floor` ignores its second operand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    Less,
    AtMost,
    Equal,
    Floor,
}

impl Step {
    #[inline(always)]
    pub fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Floor => a.floor(),
            Self::Less => f64::from(a < b),
            Self::AtMost => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
        }
    }
}

impl Op {
    /// A function of one number. A whole exponent must fit in a [`kind`](Self::kind).
    #[inline(always)]
    pub fn unary(op: Unary, a: u32) -> Self {
        match op {
            Unary::Powi(n) if n.unsigned_abs() >= 1 << 19 => Self::Unary(Unary::Powf(f64::from(n)), a),
            _ => Self::Unary(op, a),
        }
    }

    /// A function of two numbers, as a function of one if the other is among these constants.
    pub fn binary(op: Binary, [a, b]: [u32; 2], constants: [Option<f64>; 2]) -> Self {
        match (op, constants) {
            (Binary::Add, [_, Some(c)]) => Self::Unary(Unary::Plus(c), a),
            (Binary::Add, [Some(c), _]) => Self::Unary(Unary::Plus(c), b),
            (Binary::Sub, [_, Some(c)]) => Self::Unary(Unary::Minus(c), a),
            (Binary::Sub, [Some(c), _]) => Self::Unary(Unary::SubtractedFrom(c), b),
            (Binary::Mul, [_, Some(c)]) => Self::Unary(Unary::Times(c), a),
            (Binary::Mul, [Some(c), _]) => Self::Unary(Unary::Times(c), b),
            (Binary::Div, [_, Some(c)]) => Self::Unary(Unary::DividedBy(c), a),
            (Binary::Div, [Some(c), _]) => Self::Unary(Unary::Dividing(c), b),
            (Binary::Pow, [_, Some(c)]) => Self::Unary(Unary::Powf(c), a),
            _ => Self::Binary(op, a, b),
        }
    }

    #[inline(always)]
    pub fn operands(self) -> [Option<u32>; 2] {
        match self {
            Self::Variable(_) | Self::Constant(_) | Self::Parameter(_) => [None; 2],
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) | Self::AddScaled(a, _, b) | Self::Step(_, a, b) | Self::Gate(a, b) => {
                [Some(a), Some(b)]
            }
        }
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        matches!(self, Self::Variable(_) | Self::Constant(_) | Self::Parameter(_))
    }

    #[inline(always)]
    pub fn renumbered(self, place: impl Fn(u32) -> u32) -> Self {
        match self {
            Self::Variable(_) | Self::Constant(_) | Self::Parameter(_) => self,
            Self::Unary(op, a) => Self::Unary(op, place(a)),
            Self::Binary(op, a, b) => Self::Binary(op, place(a), place(b)),
            Self::AddScaled(a, c, b) => Self::AddScaled(place(a), c, place(b)),
            Self::Step(op, a, b) => Self::Step(op, place(a), place(b)),
            Self::Gate(a, b) => Self::Gate(place(a), place(b)),
        }
    }

    /// The constant that may differ between the elements of a family.
    #[inline(always)]
    pub fn constant(self) -> Option<f64> {
        match self {
            Self::Constant(c) | Self::AddScaled(_, c, _) => Some(c),
            Self::Unary(op, _) => op.constant(),
            _ => None,
        }
    }

    /// A number that operations share if they differ only in their operands, variable or
    /// [`constant`](Self::constant).
    #[inline(always)]
    pub fn kind(self) -> u32 {
        let detail = match self {
            Self::Unary(Unary::Powi(n), _) => (n as u32) << 8 | 0xff,
            Self::Unary(op, _) => tag(&op) as u32,
            Self::Binary(op, ..) => tag(&op) as u32,
            Self::Step(op, ..) => tag(&op) as u32,
            _ => 0,
        };
        detail << 4 | tag(&self) as u32
    }

    /// The value, given those of the earlier operations.
    #[inline(always)]
    pub fn value<T: Scalar>(self, earlier: &[T], x: &[T], parameters: &[f64]) -> T {
        let at = |k: u32| earlier[k as usize];
        match self {
            Self::Variable(i) => x[i as usize],
            Self::Constant(c) => c.into(),
            Self::Parameter(k) => parameters[k as usize].into(),
            Self::Unary(Unary::Powi(2), a) => at(a).unary(Unary::Powi(2)),
            Self::Unary(op, a) => at(a).unary(op),
            Self::Binary(Binary::Pow, a, b) => at(a).powf(at(b)),
            Self::Binary(op, a, b) => at(a).binary(at(b), op),
            Self::AddScaled(a, c, b) => at(a) + at(b) * c,
            Self::Step(op, a, b) => op.value(at(a).value(), at(b).value()).into(),
            Self::Gate(condition, a) if at(condition) != 0.0 => at(a),
            Self::Gate(..) => (-0.0).into(),
        }
    }
}

/// The operations on which `outputs` depend, in their order and renumbered, and the outputs' new places. The
/// cost does not depend on the other operations.
pub(super) fn cone(op: impl Fn(u32) -> Op, outputs: &[u32]) -> (Vec<Op>, Vec<u32>) {
    let mut waiting: BinaryHeap<u32> = outputs.iter().copied().collect();
    let mut kept = Vec::new();
    while let Some(i) = waiting.pop() {
        if kept.last() != Some(&i) {
            kept.push(i);
            waiting.extend(op(i).operands().into_iter().flatten());
        }
    }
    kept.reverse();
    let place = |i: u32| kept.partition_point(|&k| k < i) as u32;
    (kept.iter().map(|&i| op(i).renumbered(place)).collect(), outputs.iter().map(|&i| place(i)).collect())
}

/// So many operations can be numbered in 32 bits, with room for those that differentiation adds.
pub(super) fn check_count(count: usize) -> Result<(), Error> {
    const MOST: usize = 1 << 28;
    if count <= MOST {
        return Ok(());
    }
    Err(too_large(format_args!("the function has over {MOST} variables, operations or results; split it")))
}
