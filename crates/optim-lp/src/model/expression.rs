//! Linear and quadratic expressions and their operators.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use super::Variable;

/// A weighted sum of variables plus a constant, built with `+`, `-`, `*`, `/` and [`Iterator::sum`].
///
/// A variable may appear more than once; the model adds its coefficients.
///
/// ```
/// use optim_lp::{Expression, Model};
///
/// let mut model = Model::new();
/// let x = ["a", "b", "c"].map(|name| model.variable(name, 0.0..));
/// let weight: Expression = x.iter().zip([2.0, 3.0, 4.0]).map(|(&x, w)| w * x).sum();
/// let row = model.at_most(weight + x[0], 10.0);
/// assert_eq!(model.coefficient(row, x[0]), Some(3.0));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Expression {
    pub(super) terms: Vec<(Variable, f64)>,
    pub(super) constant: f64,
}

/// An objective with products of variables: what multiplying two [`Expression`]s gives.
///
/// ```
/// let mut model = optim_lp::Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.variable(name, ..));
/// model.minimize((x - 1.0) * (x - 1.0) + 2.0 * y * y);
/// assert_eq!(model.objective_at(&[3.0, 1.0]), Some(6.0));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Quadratic {
    pub(super) linear: Expression,
    pub(super) products: Vec<(Variable, Variable, f64)>,
}

/// Moves the shorter list onto the longer, so that a long sum is linear whichever side it grows on.
fn join<T>(kept: &mut Vec<T>, mut other: Vec<T>) {
    if other.len() > kept.len() {
        std::mem::swap(kept, &mut other);
    }
    kept.append(&mut other);
}

impl Expression {
    /// The expression 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Each variable with its coefficient. A variable may be repeated.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (Variable, f64)> + '_ {
        self.terms.iter().copied()
    }

    /// The constant term.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    fn absorb(&mut self, other: Self) {
        join(&mut self.terms, other.terms);
        self.constant += other.constant;
    }

    fn map(mut self, f: impl Fn(f64) -> f64) -> Self {
        self.terms.iter_mut().for_each(|term| term.1 = f(term.1));
        self.constant = f(self.constant);
        self
    }

    fn times(&self, other: &Self) -> Quadratic {
        let pairs = |(x, a): (Variable, f64)| other.terms().map(move |(y, b)| (x, y, a * b));
        let mut linear = Self::from(self.constant * other.constant);
        for (factor, constant) in [(self, other.constant), (other, self.constant)] {
            if constant != 0.0 {
                linear.terms.extend(factor.terms().map(|(x, a)| (x, a * constant)));
            }
        }
        Quadratic { linear, products: self.terms().flat_map(pairs).collect() }
    }
}

impl Quadratic {
    /// The expression 0.
    pub fn new() -> Self {
        Self::default()
    }

    fn absorb(&mut self, other: Self) {
        self.linear.absorb(other.linear);
        join(&mut self.products, other.products);
    }

    fn map(mut self, f: impl Fn(f64) -> f64) -> Self {
        self.products.iter_mut().for_each(|product| product.2 = f(product.2));
        Self { linear: self.linear.map(f), products: self.products }
    }
}

impl From<f64> for Expression {
    fn from(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl From<Variable> for Expression {
    fn from(variable: Variable) -> Self {
        Self { terms: vec![(variable, 1.0)], constant: 0.0 }
    }
}

impl From<&Variable> for Expression {
    fn from(variable: &Variable) -> Self {
        Self::from(*variable)
    }
}

impl From<&Expression> for Expression {
    fn from(expression: &Expression) -> Self {
        expression.clone()
    }
}

impl FromIterator<(Variable, f64)> for Expression {
    fn from_iter<I: IntoIterator<Item = (Variable, f64)>>(terms: I) -> Self {
        Self { terms: terms.into_iter().collect(), constant: 0.0 }
    }
}

impl<T: Into<Expression>> From<T> for Quadratic {
    fn from(linear: T) -> Self {
        Self { linear: linear.into(), products: Vec::new() }
    }
}

impl From<&Quadratic> for Quadratic {
    fn from(quadratic: &Quadratic) -> Self {
        quadratic.clone()
    }
}

/// `+=`, `-=`, `*=` and `sum`.
macro_rules! accumulate {
    ($($sum:ty),*) => {$(
        impl<T: Into<$sum>> AddAssign<T> for $sum {
            fn add_assign(&mut self, other: T) {
                self.absorb(other.into());
            }
        }

        impl<T: Into<$sum>> SubAssign<T> for $sum {
            fn sub_assign(&mut self, other: T) {
                self.absorb(other.into().map(f64::neg));
            }
        }

        impl MulAssign<f64> for $sum {
            fn mul_assign(&mut self, factor: f64) {
                *self = std::mem::take(self) * factor;
            }
        }

        impl<T: Into<$sum>> Sum<T> for $sum {
            fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
                let mut total = Self::new();
                terms.for_each(|term| total += term);
                total
            }
        }
    )*};
}

/// Negation, and `*` and `/` with a number.
macro_rules! scale {
    ($out:ty: $($operand:ty),*) => {$(
        impl Neg for $operand {
            type Output = $out;
            fn neg(self) -> $out {
                <$out>::from(self).map(f64::neg)
            }
        }

        impl Mul<f64> for $operand {
            type Output = $out;
            fn mul(self, factor: f64) -> $out {
                <$out>::from(self).map(|a| a * factor)
            }
        }

        impl Mul<$operand> for f64 {
            type Output = $out;
            fn mul(self, operand: $operand) -> $out {
                operand * self
            }
        }

        impl Div<f64> for $operand {
            type Output = $out;
            fn div(self, divisor: f64) -> $out {
                <$out>::from(self).map(|a| a / divisor)
            }
        }
    )*};
}

/// `+` and `-`, or `*`, between each type on the left and each on the right.
macro_rules! combine {
    ($operation:ident $out:ty: [$($left:ty),*] $rights:tt) => {$(combine!(@ $operation $out: $left, $rights);)*};
    (@ add $out:ty: $left:ty, [$($right:ty),*]) => {$(
        impl Add<$right> for $left {
            type Output = $out;
            fn add(self, other: $right) -> $out {
                let mut sum = <$out>::from(self);
                sum.add_assign(other);
                sum
            }
        }

        impl Sub<$right> for $left {
            type Output = $out;
            fn sub(self, other: $right) -> $out {
                let mut difference = <$out>::from(self);
                difference.sub_assign(other);
                difference
            }
        }
    )*};
    (@ multiply $out:ty: $left:ty, [$($right:ty),*]) => {$(
        impl Mul<$right> for $left {
            type Output = $out;
            fn mul(self, other: $right) -> $out {
                Expression::from(self).times(&other.into())
            }
        }
    )*};
}

accumulate!(Expression, Quadratic);
scale!(Expression: Variable, &Variable, Expression, &Expression);
scale!(Quadratic: Quadratic, &Quadratic);
combine!(add Expression: [Variable, &Variable, Expression, &Expression] [Variable, &Variable, Expression, &Expression, f64]);
combine!(add Expression: [f64] [Variable, &Variable, Expression, &Expression]);
combine!(add Quadratic: [Quadratic, &Quadratic] [Variable, &Variable, Expression, &Expression, f64, Quadratic, &Quadratic]);
combine!(add Quadratic: [Variable, &Variable, Expression, &Expression, f64] [Quadratic, &Quadratic]);
combine!(multiply Quadratic: [Variable, &Variable, Expression, &Expression] [Variable, &Variable, Expression, &Expression]);
