//! Runs straight-line code on several elements at once, one in each lane.

use std::array::from_fn;

use super::op::Step;
use super::shape::Family;
use crate::scalar::{Binary, Unary};

/// A quotient's slope by a divisor beyond this may underflow, where its product with the next does not.
const HUGE_DIVISOR: f64 = 1e150;

/// What an instruction does with its operands a, b and c. A `u8` names a function of the kernel's, or one of
/// the derivatives in the order of [`Binary`]'s rules.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Code {
    /// The operands are the halves of a number.
    Literal,
    /// The first operand counts among the element's own.
    Variable,
    Parameter,
    Weight,
    Neg,
    Add,
    Sub,
    Mul,
    Div,
    /// a + b · c, and a − b · c.
    AddProduct,
    SubProduct,
    /// 1 / a, and NaN for a huge divisor.
    Reciprocal,
    /// The slope of |a|, and NaN at the kink.
    SmoothSign,
    /// Of a function of a, whose value is b and whose slope is c.
    Value(u8),
    Slope(u8),
    Curvature(u8),
    /// Of aᵇ, whose value is c, for a constant b.
    PowerSlope,
    PowerCurvature,
    /// Of a function of a and b, whose value is c.
    Binary(Binary),
    BinarySlope(Binary, u8),
    BinaryCurvature(Binary, u8),
    Step(Step),
    Gate,
}

impl Code {
    /// How many of the operands are results of other instructions.
    pub fn arity(self) -> usize {
        match self {
            Self::Literal | Self::Variable | Self::Parameter | Self::Weight => 0,
            Self::Neg | Self::Reciprocal | Self::SmoothSign | Self::Value(_) => 1,
            Self::Add | Self::Sub | Self::Mul | Self::Div | Self::Binary(_) | Self::Step(_) => 2,
            Self::Slope(_) | Self::PowerCurvature | Self::Gate => 2,
            Self::AddProduct | Self::SubProduct | Self::Curvature(_) | Self::PowerSlope => 3,
            Self::BinarySlope(..) | Self::BinaryCurvature(..) => 3,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Instruction {
    pub code: Code,
    pub operands: [u32; 3],
    pub out: u32,
}

/// Instructions on numbered slots.
pub(super) struct Kernel {
    pub instructions: Vec<Instruction>,
    pub functions: Vec<Unary>,
    pub slots: usize,
    /// The slot in which each result is left.
    pub results: Vec<u32>,
}

/// The point, and for a Hessian the weights of the rows.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    pub x: &'a [f64],
    pub weights: &'a [f64],
}

impl Kernel {
    pub fn run<const L: usize>(
        &self,
        family: &Family,
        elements: [usize; L],
        at: Point,
        slots: &mut [[f64; L]],
    ) {
        let outputs = family.shape.outputs.len();
        for &Instruction { code, operands, out } in &self.instructions {
            let ([i, j, k], out) = (operands.map(|operand| operand as usize), out as usize);
            // Each arm stores for itself, so that its lanes stay in vector registers.
            macro_rules! lanes {
                (|$($name:ident = $slot:ident),+| $result:expr) => {{
                    $(let $name = slots[$slot];)+
                    let out = &mut slots[out];
                    for lane in 0..L {
                        $(let $name = $name[lane];)+
                        out[lane] = $result;
                    }
                }};
            }
            match code {
                Code::Literal => {
                    slots[out] = [f64::from_bits(u64::from(operands[0]) << 32 | u64::from(operands[1])); L];
                }
                Code::Variable => {
                    slots[out] =
                        from_fn(|l| at.x[family.variables[elements[l] * family.shape.width + i] as usize])
                }
                Code::Parameter => {
                    slots[out] = from_fn(|l| family.parameters[elements[l] * family.shape.constants + i])
                }
                Code::Weight => {
                    slots[out] = from_fn(|l| at.weights[family.rows[elements[l] * outputs + i] as usize])
                }
                Code::Neg => lanes!(|a = i| -a),
                Code::Add => lanes!(|a = i, b = j| a + b),
                Code::Sub => lanes!(|a = i, b = j| a - b),
                Code::Mul => lanes!(|a = i, b = j| a * b),
                Code::Div => lanes!(|a = i, b = j| a / b),
                Code::AddProduct => lanes!(|a = i, b = j, c = k| a + b * c),
                Code::SubProduct => lanes!(|a = i, b = j, c = k| a - b * c),
                Code::Reciprocal => lanes!(|a = i| if a.abs() < HUGE_DIVISOR { 1.0 / a } else { f64::NAN }),
                Code::SmoothSign => lanes!(|a = i| a / a.abs()),
                Code::Value(f) => match self.functions[f as usize] {
                    Unary::Sqrt => lanes!(|a = i| a.sqrt()),
                    f => lanes!(|a = i| f.value(a)),
                },
                Code::Slope(f) => match self.functions[f as usize] {
                    Unary::Sin => lanes!(|a = i, b = j| Unary::Sin.slope(a, b)),
                    Unary::Cos => lanes!(|a = i, b = j| Unary::Cos.slope(a, b)),
                    f => lanes!(|a = i, b = j| f.slope(a, b)),
                },
                Code::Curvature(f) => {
                    lanes!(|a = i, b = j, c = k| self.functions[f as usize].curvature(a, b, c))
                }
                Code::PowerSlope => lanes!(|a = i, b = j, c = k| Unary::Powf(b).slope(a, c)),
                Code::PowerCurvature => {
                    lanes!(|a = i, b = j| Unary::Powf(b).curvature(a, f64::NAN, f64::NAN))
                }
                Code::Binary(op) => lanes!(|a = i, b = j| op.value(a, b)),
                Code::BinarySlope(op, by) => lanes!(|a = i, b = j, c = k| op.slopes(a, b, c)[by as usize]),
                Code::BinaryCurvature(op, by) => {
                    lanes!(|a = i, b = j, c = k| op.curvatures(a, b, c, op.slopes(a, b, c))[by as usize]);
                }
                Code::Step(op) => lanes!(|a = i, b = j| op.value(a, b)),
                Code::Gate => lanes!(|a = i, b = j| if a != 0.0 { b } else { -0.0 }),
            }
        }
    }
}
