//! The code for an element's values and for each operation's own derivatives, and reverse sweeps over those.

use std::collections::BinaryHeap;

use super::code::{Symbol, Writer};
use super::kernel::Code;
use super::op::Op;
use super::shape::Shape;
use crate::scalar::{Binary, Unary};

const ZERO: Symbol = Symbol::ZERO;
const ONE: Symbol = Symbol::ONE;

/// The most steps that differentiating one element may take, beyond `WORK_PER_OPERATION`. Each is 20 to 40 bytes.
const MOST_WORK: usize = 1 << 25;

/// Steps that are always allowed, so that a function may grow without limit if its structure repeats.
pub(super) const WORK_PER_OPERATION: usize = 64;

/// A sketch of a set of numbers, from which the size of a union can be estimated in constant time.
#[derive(Clone, Copy)]
pub(super) struct Sketch {
    /// Each member sets one bit.
    bits: u64,
    least: u32,
    most: u32,
}

impl Sketch {
    pub const EMPTY: Self = Self { bits: 0, least: u32::MAX, most: 0 };

    /// With more bits than this set, too many members have fallen together.
    const CROWDED: u32 = 48;

    pub fn of(member: u32) -> Self {
        // Each run of 64 is turned differently, lest members at a regular stride share a bit.
        let turn = (member / 64).wrapping_mul(0x9e37_79b9) >> 26;
        Self { bits: 1_u64.rotate_left(member % 64 + turn), least: member, most: member }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            bits: self.bits | other.bits,
            least: self.least.min(other.least),
            most: self.most.max(other.most),
        }
    }

    /// 0 exactly if the set is empty.
    pub fn size(self) -> usize {
        let count = self.bits.count_ones();
        (if count <= Self::CROWDED { count } else { self.most - self.least + 1 }) as usize
    }
}

/// Two operands with the derivative by each. It is `ZERO` by one that is absent, constant or a repeat.
pub(super) type Slopes = [(u32, Symbol); 2];

/// Derivatives by the element's variables.
pub(super) type Gradient = Vec<(u32, Symbol)>;

pub(super) struct Partials<'a> {
    pub code: Writer,
    pub ops: &'a [Op],
    /// The variables on which each operation depends.
    pub supports: Vec<Sketch>,
    /// Steps taken that need not have left an instruction.
    pub steps: usize,
    second_order: bool,
    values: Vec<Symbol>,
    /// Written when first needed, which keeps their slots free until then.
    slopes: Vec<Option<[Symbol; 2]>>,
    /// The place of each variable among the operations.
    variables: Vec<u32>,
    /// The gradients that sweeps stop at, and the place in that list for each operation.
    gradients: Vec<Gradient>,
    known: Vec<u32>,
    /// All `ZERO` between sweeps.
    adjoints: Vec<Symbol>,
    waiting: BinaryHeap<u32>,
}

impl<'a> Partials<'a> {
    pub fn new(shape: &'a Shape, second_order: bool) -> Self {
        let len = shape.ops.len();
        let mut partials = Self {
            code: Writer::new(),
            ops: &shape.ops,
            supports: Vec::with_capacity(len),
            steps: 0,
            second_order,
            values: Vec::with_capacity(len),
            slopes: vec![None; len],
            variables: Vec::new(),
            gradients: Vec::new(),
            known: vec![u32::MAX; len],
            adjoints: vec![ZERO; len],
            waiting: BinaryHeap::new(),
        };
        for (i, &op) in (0..).zip(&shape.ops) {
            let value = partials.value(op);
            partials.values.push(value);
            let support = match (op, smooth_operands(op)) {
                (Op::Variable(k), _) => {
                    partials.variables.push(i);
                    Sketch::of(k)
                }
                (_, Some([a, b])) => partials.supports[a as usize].union(partials.supports[b as usize]),
                (_, None) => Sketch::EMPTY,
            };
            partials.supports.push(support);
        }
        partials
    }

    pub fn work(&self) -> usize {
        self.code.len().max(self.steps)
    }

    pub fn most_work(&self) -> usize {
        // A `Symbol` has 31 bits for its instruction.
        self.ops.len().saturating_mul(WORK_PER_OPERATION).saturating_add(MOST_WORK).min(1 << 30)
    }

    fn varies(&self, i: u32) -> bool {
        self.supports[i as usize].bits != 0
    }

    /// Rounds as the formula does, so that both are on the same side of a kink.
    fn value(&mut self, op: Op) -> Symbol {
        let (code, at) = (&mut self.code, |i: u32| self.values[i as usize]);
        match op {
            Op::Variable(k) => code.load(Code::Variable, k),
            Op::Parameter(k) => code.load(Code::Parameter, k),
            Op::Constant(_) | Op::AddScaled(..) => unreachable!("a shape's constants are parameters"),
            Op::Unary(Unary::Neg, a) => -at(a),
            Op::Unary(Unary::Powi(n), a) => {
                let power = power(code, at(a), n.unsigned_abs());
                if n < 0 { code.apply(Code::Div, [ONE, power]) } else { power }
            }
            Op::Unary(function, a) => {
                let function = code.function(function);
                code.apply(Code::Value(function), [at(a)])
            }
            Op::Binary(Binary::Mul, a, b) => code.product(at(a), at(b)),
            Op::Binary(Binary::Add, a, b) => code.apply(Code::Add, [at(a), at(b)]),
            Op::Binary(Binary::Sub, a, b) => code.apply(Code::Sub, [at(a), at(b)]),
            Op::Binary(Binary::Div, a, b) => code.apply(Code::Div, [at(a), at(b)]),
            Op::Binary(function, a, b) => code.apply(Code::Binary(function), [at(a), at(b)]),
            Op::Step(step, a, b) => code.apply(Code::Step(step), [at(a), at(b)]),
            Op::Gate(condition, a) => code.apply(Code::Gate, [at(condition), at(a)]),
        }
    }

    pub fn slopes(&mut self, i: u32) -> Slopes {
        let Some([a, b]) = smooth_operands(self.ops[i as usize]) else { return [(0, ZERO); 2] };
        let [da, db] = self.slopes[i as usize].unwrap_or_else(|| match self.separate_slopes(i, [a, b]) {
            [da, db] if a == b => [self.code.sum(da, db), ZERO],
            slopes => slopes,
        });
        self.slopes[i as usize] = Some([da, db]);
        [(a, da), (b, db)]
    }

    /// The slopes by the operands, as if they were not the same one.
    fn separate_slopes(&mut self, i: u32, operands: [u32; 2]) -> [Symbol; 2] {
        let ([a, b], y) = (operands.map(|k| self.values[k as usize]), self.values[i as usize]);
        let (varies, code) = (operands.map(|k| self.varies(k)), &mut self.code);
        let slopes = match self.ops[i as usize] {
            Op::Unary(Unary::Neg, _) => [-ONE, ZERO],
            Op::Unary(Unary::Powi(0), _) => [ZERO; 2],
            Op::Unary(Unary::Powi(n @ 1..), _) => [scaled_power(code, f64::from(n), a, n as u32 - 1), ZERO],
            Op::Unary(Unary::Powi(n), _) => [scaled_quotient(code, f64::from(n), y, a), ZERO],
            Op::Unary(Unary::Exp, _) => [y, ZERO],
            // |x|² has curvature 2 at 0, which only a limit can show.
            Op::Unary(Unary::Abs, _) if self.second_order => [code.apply(Code::SmoothSign, [a]), ZERO],
            Op::Unary(function, _) => {
                let function = code.function(function);
                [code.apply(Code::Slope(function), [a, y]), ZERO]
            }
            Op::Binary(Binary::Add, ..) => [ONE, ONE],
            Op::Binary(Binary::Sub, ..) => [ONE, -ONE],
            Op::Binary(Binary::Mul, ..) => [b, a],
            Op::Binary(Binary::Div, ..) if !varies[1] => [code.apply(Code::Div, [ONE, b]), ZERO],
            Op::Binary(Binary::Div, ..) => {
                let reciprocal = code.apply(Code::Reciprocal, [b]);
                [reciprocal, -code.product(y, reciprocal)]
            }
            Op::Binary(Binary::Pow, ..) if !varies[1] => [code.apply(Code::PowerSlope, [a, b, y]), ZERO],
            Op::Binary(function, ..) => {
                [0, 1].map(|by| code.apply(Code::BinarySlope(function, by), [a, b, y]))
            }
            Op::Gate(condition, _) => [code.apply(Code::Gate, [self.values[condition as usize], ONE]), ZERO],
            _ => [ZERO; 2],
        };
        [0, 1].map(|k| if varies[k] { slopes[k] } else { ZERO })
    }

    /// The second derivatives `aa`, `ab` and `bb` by the operands of [`slopes`](Self::slopes).
    pub fn curvatures(&mut self, i: u32) -> [Symbol; 3] {
        let Some(operands) = smooth_operands(self.ops[i as usize]) else { return [ZERO; 3] };
        let [(_, slope), _] = self.slopes(i);
        let ([a, b], y) = (operands.map(|k| self.values[k as usize]), self.values[i as usize]);
        let (varies, code) = (operands.map(|k| self.varies(k)), &mut self.code);
        let only = |aa| [aa, ZERO, ZERO];
        let [aa, ab, bb] = match self.ops[i as usize] {
            Op::Unary(Unary::Neg | Unary::Abs | Unary::Powi(0 | 1), _) => [ZERO; 3],
            Op::Unary(Unary::Powi(n @ 2..), _) => {
                only(scaled_power(code, f64::from(n) * f64::from(n - 1), a, n as u32 - 2))
            }
            Op::Unary(Unary::Powi(n), _) => only(scaled_quotient(code, f64::from(n) - 1.0, slope, a)),
            Op::Unary(Unary::Exp, _) => only(y),
            Op::Unary(Unary::Sin | Unary::Cos, _) => only(-y),
            Op::Unary(function, _) => {
                let function = code.function(function);
                only(code.apply(Code::Curvature(function), [a, y, slope]))
            }
            Op::Binary(Binary::Add | Binary::Sub | Binary::Rem, ..) => [ZERO; 3],
            Op::Binary(Binary::Mul, ..) => [ZERO, ONE, ZERO],
            Op::Binary(Binary::Div, ..) => {
                let reciprocal = code.apply(Code::Reciprocal, [b]);
                let (square, twice) = (code.product(reciprocal, reciprocal), code.sum(y, y));
                let once = code.product(twice, reciprocal);
                [ZERO, -square, code.product(once, reciprocal)]
            }
            Op::Binary(Binary::Pow, ..) if !varies[1] => only(code.apply(Code::PowerCurvature, [a, b])),
            Op::Binary(function, ..) => {
                [0, 1, 2].map(|by| code.apply(Code::BinaryCurvature(function, by), [a, b, y]))
            }
            _ => [ZERO; 3],
        };
        let keep = |symbol, wanted| if wanted { symbol } else { ZERO };
        let [aa, ab, bb] = [keep(aa, varies[0]), keep(ab, varies == [true; 2]), keep(bb, varies[1])];
        if operands[0] != operands[1] {
            return [aa, ab, bb];
        }
        only([ab, ab, bb].into_iter().fold(aa, |sum, term| code.sum(sum, term)))
    }

    /// The gradient of operation `root`, by a reverse sweep over no more than it depends on.
    pub fn gradient(&mut self, root: u32) -> Gradient {
        let mut gradient = Vec::new();
        self.accumulate(root, ONE, ONE);
        while let Some(i) = self.waiting.pop() {
            let adjoint = std::mem::replace(&mut self.adjoints[i as usize], ZERO);
            let known = self.known[i as usize] as usize;
            if let Op::Variable(k) = self.ops[i as usize] {
                gradient.push((k, adjoint));
            } else if known < self.gradients.len() {
                for entry in 0..self.gradients[known].len() {
                    let (k, slope) = self.gradients[known][entry];
                    self.accumulate(self.variables[k as usize], adjoint, slope);
                }
            } else {
                for (operand, slope) in self.slopes(i) {
                    self.accumulate(operand, adjoint, slope);
                }
            }
        }
        gradient
    }

    /// Finds the gradient of operation `i` for later sweeps to use.
    pub fn preaccumulate(&mut self, i: u32) {
        let gradient = self.gradient(i);
        self.known[i as usize] = self.gradients.len() as u32;
        self.gradients.push(gradient);
    }

    fn accumulate(&mut self, i: u32, adjoint: Symbol, slope: Symbol) {
        if slope != ZERO {
            let sum = &mut self.adjoints[i as usize];
            if *sum == ZERO {
                self.waiting.push(i);
            }
            *sum = self.code.add_product(*sum, adjoint, slope);
            self.steps += 1;
        }
    }
}

/// The operands through which derivatives flow. A function of one number has it twice.
pub(super) fn smooth_operands(op: Op) -> Option<[u32; 2]> {
    match op {
        Op::Unary(_, a) | Op::Gate(_, a) => Some([a, a]),
        Op::Binary(_, a, b) => Some([a, b]),
        _ => None,
    }
}

/// xⁿ by repeated squaring.
fn power(code: &mut Writer, mut x: Symbol, mut n: u32) -> Symbol {
    let mut result = ONE;
    while n > 0 {
        if n % 2 == 1 {
            result = code.product(result, x);
        }
        (x, n) = (code.product(x, x), n / 2);
    }
    result
}

/// c · xⁿ.
fn scaled_power(code: &mut Writer, c: f64, x: Symbol, n: u32) -> Symbol {
    let (c, power) = (code.literal(c), power(code, x, n));
    code.product(c, power)
}

/// c · a / b.
fn scaled_quotient(code: &mut Writer, c: f64, a: Symbol, b: Symbol) -> Symbol {
    let (c, reciprocal) = (code.literal(c), code.apply(Code::Reciprocal, [b]));
    let quotient = code.product(a, reciprocal);
    code.product(c, quotient)
}
