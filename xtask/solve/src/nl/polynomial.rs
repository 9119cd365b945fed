//! Recognizes linear and quadratic models, by running their code on polynomials of degree 2 at most.

use optim_diff::plumbing::{Binary, Unary};
use optim_lp::{Expression, Model, Quadratic, Sense, Variable};

use super::code::{Code, Function, Instruction};
use super::model::NlModel;

/// The terms that expanding may write: this many, and [`TERMS_PER_INSTRUCTION`]. The square of a long sum is
/// short as code but dense as a matrix, and past this size it is better left as code.
const TERMS: usize = 4_000_000;
const TERMS_PER_INSTRUCTION: usize = 16;

/// The same model for the linear, quadratic and integer solvers, if its constraints are linear and its objective is
/// at most quadratic.
pub fn as_model(nl: &NlModel) -> Option<Model> {
    let code = &nl.code;
    let budget = TERMS + TERMS_PER_INSTRUCTION * (code.instructions.len() + code.terms.len());
    let mut expander = Expander { code, defined: Vec::new(), budget };
    for definition in &code.definitions {
        let expanded = expander.expand(definition);
        expander.defined.push(expanded);
    }
    // Nonlinear constraints come first in a file, so most nonlinear models are turned away at once.
    let linear = |row| expander.expand(row).filter(|row| row.products.is_empty());
    let rows: Vec<_> = nl.rows.iter().map(linear).collect::<Option<_>>()?;
    let objective = expander.expand(&nl.objective)?;

    let mut model = Model::new();
    let add = |(j, bounds): (usize, &std::ops::RangeInclusive<f64>)| {
        let name = nl.variable_names.get(j).map_or("", String::as_str);
        if nl.integer[j] { model.integer(name, bounds.clone()) } else { model.variable(name, bounds.clone()) }
    };
    let x: Vec<Variable> = nl.bounds.iter().enumerate().map(add).collect();
    let affine = |p: &Polynomial| {
        p.linear.iter().map(|&(j, a)| (x[j as usize], a)).collect::<Expression>() + p.constant
    };
    for (i, (row, range)) in rows.iter().zip(&nl.ranges).enumerate() {
        model.constraint(nl.row_names.get(i).map_or("", String::as_str), affine(row), range.clone());
    }
    for (number, members) in nl.ordered_sets() {
        let members = members.into_iter().map(|j| x[j]);
        if number > 0 {
            model.sos1("", members)
        } else {
            model.sos2("", members)
        };
    }
    let mut total = Quadratic::from(affine(&objective));
    objective.products.iter().for_each(|&(i, j, q)| total += q * x[i as usize] * x[j as usize]);
    match nl.sense {
        Sense::Minimize => model.minimize(total),
        Sense::Maximize => model.maximize(total),
    }
    Some(model)
}

/// A variable or a pair may appear in several terms.
#[derive(Clone, Default)]
struct Polynomial {
    constant: f64,
    linear: Vec<(u32, f64)>,
    products: Vec<(u32, u32, f64)>,
}

impl Polynomial {
    fn constant(constant: f64) -> Self {
        Self { constant, ..Self::default() }
    }

    fn len(&self) -> usize {
        self.linear.len() + self.products.len()
    }

    fn as_constant(&self) -> Option<f64> {
        (self.len() == 0).then_some(self.constant)
    }

    /// Moves the shorter into the longer, so that a deeply nested sum takes n log n steps at most.
    fn plus(self, other: Self) -> Self {
        let (mut long, mut short) = if self.len() >= other.len() { (self, other) } else { (other, self) };
        long.constant += short.constant;
        long.linear.append(&mut short.linear);
        long.products.append(&mut short.products);
        long
    }
}

struct Expander<'a> {
    code: &'a Code,
    /// `None` for a defined variable that is no such polynomial.
    defined: Vec<Option<Polynomial>>,
    budget: usize,
}

impl Expander<'_> {
    fn expand(&mut self, function: &Function) -> Option<Polynomial> {
        let mut stack: Vec<Polynomial> = Vec::new();
        for &instruction in &self.code.instructions[function.expression.clone()] {
            let result = match instruction {
                Instruction::Constant(value) => Polynomial::constant(value),
                Instruction::Variable(j) => Polynomial { linear: vec![(j, 1.0)], ..Polynomial::default() },
                Instruction::Defined(k) => {
                    self.spend(self.defined[k as usize].as_ref()?.len())?;
                    self.defined[k as usize].clone()?
                }
                Instruction::Unary(Unary::Neg) => self.map(stack.pop()?, |a| -a)?,
                Instruction::Unary(Unary::Powi(exponent)) => self.power(stack.pop()?, exponent.into())?,
                Instruction::Unary(operator) => {
                    Polynomial::constant(operator.value(stack.pop()?.as_constant()?))
                }
                Instruction::Binary(operator) => {
                    let right = stack.pop()?;
                    self.binary(operator, stack.pop()?, right)?
                }
                Instruction::Sum(count) => {
                    stack.drain(stack.len() - count as usize..).fold(Polynomial::default(), Polynomial::plus)
                }
                Instruction::Nonsmooth(_) | Instruction::If => return None,
            };
            stack.push(result);
        }
        let mut result = stack.pop().unwrap_or_default();
        result.linear.extend_from_slice(&self.code.terms[function.linear.clone()]);
        Some(result)
    }

    fn binary(&mut self, operator: Binary, a: Polynomial, b: Polynomial) -> Option<Polynomial> {
        match (operator, a.as_constant(), b.as_constant()) {
            (_, Some(a), Some(b)) => Some(Polynomial::constant(operator.value(a, b))),
            (Binary::Add, ..) => Some(a.plus(b)),
            (Binary::Sub, ..) => Some(a.plus(self.map(b, |b| -b)?)),
            (Binary::Mul, Some(a), _) => self.map(b, |b| a * b),
            (Binary::Mul, _, Some(b)) => self.map(a, |a| a * b),
            (Binary::Mul, ..) => self.product(&a, &b),
            (Binary::Div, _, Some(b)) => self.map(a, |a| a / b),
            (Binary::Pow, _, Some(b)) => self.power(a, b),
            _ => None,
        }
    }

    fn power(&mut self, base: Polynomial, exponent: f64) -> Option<Polynomial> {
        match (base.as_constant(), exponent) {
            (Some(base), _) => Some(Polynomial::constant(base.powf(exponent))),
            (_, 0.0) => Some(Polynomial::constant(1.0)),
            (_, 1.0) => Some(base),
            (_, 2.0) => self.product(&base, &base),
            _ => None,
        }
    }

    fn product(&mut self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        if !a.products.is_empty() || !b.products.is_empty() {
            return None;
        }
        self.spend((a.len() + 1).saturating_mul(b.len() + 1))?;
        let mut product = Polynomial::constant(a.constant * b.constant);
        for (factor, constant) in [(a, b.constant), (b, a.constant)].into_iter().filter(|pair| pair.1 != 0.0)
        {
            product.linear.extend(factor.linear.iter().map(|&(j, c)| (j, c * constant)));
        }
        for &(i, c) in &a.linear {
            product.products.extend(b.linear.iter().map(|&(j, d)| (i, j, c * d)));
        }
        Some(product)
    }

    fn map(&mut self, mut polynomial: Polynomial, change: impl Fn(f64) -> f64) -> Option<Polynomial> {
        self.spend(polynomial.len())?;
        polynomial.constant = change(polynomial.constant);
        polynomial.linear.iter_mut().for_each(|term| term.1 = change(term.1));
        polynomial.products.iter_mut().for_each(|term| term.2 = change(term.2));
        Some(polynomial)
    }

    fn spend(&mut self, terms: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(terms)?;
        Some(())
    }
}
