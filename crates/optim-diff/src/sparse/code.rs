//! Writes straight-line code. Signs and factors of 0 and 1 are settled here, and cost nothing when it runs.

use std::ops::Neg;

use super::kernel::{Code, Instruction, Kernel};
use crate::scalar::Unary;

/// A number that the code will compute: the result of an instruction, with the sign in the lowest bit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Symbol(u32);

impl Symbol {
    /// Zero at every point. No instruction computes it.
    pub const ZERO: Self = Self(u32::MAX);
    /// The result of the first instruction.
    pub const ONE: Self = Self(0);

    fn index(self) -> u32 {
        self.0 >> 1
    }

    fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    fn negated_if(self, negate: bool) -> Self {
        if self == Self::ZERO { self } else { Self(self.0 ^ u32::from(negate)) }
    }
}

impl Neg for Symbol {
    type Output = Self;

    fn neg(self) -> Self {
        self.negated_if(true)
    }
}

/// Instructions whose operands are the places of earlier ones.
pub(super) struct Writer {
    instructions: Vec<Instruction>,
    functions: Vec<Unary>,
}

impl Writer {
    pub fn new() -> Self {
        let mut writer = Self { instructions: Vec::new(), functions: Vec::new() };
        writer.literal(1.0);
        writer
    }

    pub fn len(&self) -> usize {
        self.instructions.len()
    }

    fn push(&mut self, code: Code, operands: [u32; 3]) -> Symbol {
        self.instructions.push(Instruction { code, operands, out: 0 });
        Symbol((self.len() as u32 - 1) << 1)
    }

    pub fn literal(&mut self, value: f64) -> Symbol {
        self.push(Code::Literal, [(value.to_bits() >> 32) as u32, value.to_bits() as u32, 0])
    }

    /// Item `k` of the element's variables, parameters or weights.
    pub fn load(&mut self, code: Code, k: u32) -> Symbol {
        self.push(code, [k, 0, 0])
    }

    /// An instruction just as it is given.
    pub fn apply<const N: usize>(&mut self, code: Code, operands: [Symbol; N]) -> Symbol {
        debug_assert_eq!(N, code.arity());
        let operands = std::array::from_fn(|k| operands.get(k).map_or(0, |&symbol| self.place(symbol)));
        self.push(code, operands)
    }

    /// The number by which instructions name an elementary function. It must have no constant operand.
    pub fn function(&mut self, function: Unary) -> u8 {
        let known = self.functions.iter().position(|&other| other == function);
        known.unwrap_or_else(|| {
            self.functions.push(function);
            self.functions.len() - 1
        }) as u8
    }

    /// The place of an instruction that computes `symbol`, sign and all.
    fn place(&mut self, symbol: Symbol) -> u32 {
        match symbol {
            Symbol::ZERO => self.literal(0.0).index(),
            _ if symbol.is_negated() => self.push(Code::Neg, [symbol.index(), 0, 0]).index(),
            _ => symbol.index(),
        }
    }

    pub fn product(&mut self, a: Symbol, b: Symbol) -> Symbol {
        match (a.index(), b.index()) {
            _ if a == Symbol::ZERO || b == Symbol::ZERO => Symbol::ZERO,
            (0, _) => b.negated_if(a.is_negated()),
            (_, 0) => a.negated_if(b.is_negated()),
            (i, j) => self.push(Code::Mul, [i, j, 0]).negated_if(a.is_negated() != b.is_negated()),
        }
    }

    pub fn sum(&mut self, a: Symbol, b: Symbol) -> Symbol {
        if a == Symbol::ZERO || b == Symbol::ZERO {
            return if a == Symbol::ZERO { b } else { a };
        }
        let code = if a.is_negated() == b.is_negated() { Code::Add } else { Code::Sub };
        self.push(code, [a.index(), b.index(), 0]).negated_if(a.is_negated())
    }

    /// `sum` + a · b.
    pub fn add_product(&mut self, sum: Symbol, a: Symbol, b: Symbol) -> Symbol {
        if [sum, a, b].contains(&Symbol::ZERO) || a.index() == 0 || b.index() == 0 {
            let product = self.product(a, b);
            return self.sum(sum, product);
        }
        let alike = sum.is_negated() == (a.is_negated() != b.is_negated());
        let code = if alike { Code::AddProduct } else { Code::SubProduct };
        self.push(code, [sum.index(), a.index(), b.index()]).negated_if(sum.is_negated())
    }

    /// Drops what the results do not need, and gives each number a slot from its birth to its last use.
    pub fn finish(mut self, results: impl Iterator<Item = Symbol>) -> Kernel {
        const UNUSED: u32 = u32::MAX;
        let mut results: Vec<u32> = results.map(|symbol| self.place(symbol)).collect();
        let (mut slot_of, mut free, mut slots) = (vec![UNUSED; self.len()], Vec::new(), 0);
        let mut claim = |slot: &mut u32, free: &mut Vec<u32>| {
            if *slot == UNUSED {
                *slot = free.pop().unwrap_or(slots);
                slots = slots.max(*slot + 1);
            }
            *slot
        };
        results.iter_mut().for_each(|result| *result = claim(&mut slot_of[*result as usize], &mut free));
        for (i, instruction) in self.instructions.iter_mut().enumerate().rev() {
            instruction.out = slot_of[i];
            if instruction.out != UNUSED {
                free.push(instruction.out);
                for operand in &mut instruction.operands[..instruction.code.arity()] {
                    *operand = claim(&mut slot_of[*operand as usize], &mut free);
                }
            }
        }
        self.instructions.retain(|instruction| instruction.out != UNUSED);
        self.instructions.shrink_to_fit();
        Kernel { instructions: self.instructions, functions: self.functions, slots: slots as usize, results }
    }
}
