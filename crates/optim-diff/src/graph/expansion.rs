//! Numbers along a path to a singular point: Σ cₖ t^eₖ + λ ln t + O(t^r), as t falls to 0.
//!
//! The exponents are real, as in a Puiseux series, so roots and poles are ordinary numbers here. Every
//! operation keeps track of the remainder. A limit that the known terms do not settle is NaN.

use std::ops::{Add, Mul, Neg, Sub};

/// The terms that are kept. More would settle more limits, at more cost.
const TERMS: usize = 4;

/// Exponents this close are the same but for rounding, and a sum this small beside its terms is 0.
const SAME_EXPONENT: f64 = 1e-9;
const CANCELLED: f64 = 1e-13;

/// ln t grows more slowly than t to the minus this.
const LOGARITHMIC: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Expansion {
    /// Exponents in rising order, each with a coefficient that is not 0.
    terms: [(f64, f64); TERMS],
    len: usize,
    log: f64,
    /// The exponent of the remainder; ∞ if there is none.
    rest: f64,
}

impl Expansion {
    pub const ZERO: Self = Self::order(f64::INFINITY);
    /// Outside the domain, or beyond these rules.
    pub const UNKNOWN: Self = Self::order(f64::NEG_INFINITY);
    /// Smaller than any power that matters, as e^(−1/t) is.
    pub const VANISHING: Self = Self::order(1e6);

    /// O(t^`rest`).
    pub const fn order(rest: f64) -> Self {
        Self { terms: [(0.0, 0.0); TERMS], len: 0, log: 0.0, rest }
    }

    pub fn term(coefficient: f64, exponent: f64) -> Self {
        let mut one = Self::ZERO;
        one.insert(exponent, coefficient);
        one
    }

    pub fn constant(value: f64) -> Self {
        Self::term(value, 0.0)
    }

    fn terms(&self) -> &[(f64, f64)] {
        &self.terms[..self.len]
    }

    fn insert(&mut self, exponent: f64, coefficient: f64) {
        let exponent = if exponent.abs() < SAME_EXPONENT { 0.0 } else { exponent };
        if coefficient == 0.0 || exponent > self.rest - SAME_EXPONENT {
            return;
        }
        let at = self.terms().partition_point(|term| term.0 < exponent - SAME_EXPONENT);
        if at < self.len && self.terms[at].0 < exponent + SAME_EXPONENT {
            self.terms[at].1 += coefficient;
            if self.terms[at].1.abs() < CANCELLED * coefficient.abs() {
                self.terms.copy_within(at + 1.., at);
                self.len -= 1;
            }
        } else if at == TERMS {
            self.rest = exponent;
        } else {
            if self.len == TERMS {
                (self.len, self.rest) = (TERMS - 1, self.terms[TERMS - 1].0);
            }
            self.terms.copy_within(at..self.len, at + 1);
            (self.terms[at], self.len) = ((exponent, coefficient), self.len + 1);
        }
    }

    /// The same terms with other exponents and coefficients, and the remainder moved by `shift`.
    fn map(&self, shift: f64, change: impl Fn(f64, f64) -> f64) -> Self {
        let mut result = Self::order(self.rest + shift);
        self.terms().iter().for_each(|&(e, c)| result.insert(e + shift, change(e, c)));
        result
    }

    pub fn is_zero(&self) -> bool {
        self.len == 0 && self.log == 0.0 && self.rest == f64::INFINITY
    }

    pub fn is_constant(&self) -> bool {
        self.varying().is_zero()
    }

    /// Whether it has a finite limit that is known.
    pub fn is_bounded(&self) -> bool {
        self.log == 0.0 && self.rest > 0.0 && self.lowest() >= 0.0
    }

    /// The lowest exponent, of a term or of the remainder.
    pub fn lowest(&self) -> f64 {
        self.terms().first().map_or(self.rest, |term| term.0)
    }

    pub fn constant_term(&self) -> f64 {
        self.terms().iter().find(|term| term.0 == 0.0).map_or(0.0, |term| term.1)
    }

    /// All but the constant term.
    pub fn varying(&self) -> Self {
        Self { log: self.log, ..self.map(0.0, |e, c| if e == 0.0 { 0.0 } else { c }) }
    }

    /// The limit. If it is infinite, the size of the leading term at `t`.
    pub fn limit(&self, t: f64) -> f64 {
        match self.terms().first() {
            Some(&(e, c)) if e < 0.0 => c * t.powf(e),
            _ if self.log != 0.0 && self.rest >= 0.0 => self.log * t.ln(),
            _ if self.rest > SAME_EXPONENT => self.constant_term(),
            _ => f64::NAN,
        }
    }

    /// The sign near the end of the path; NaN if it is not known.
    pub fn sign(&self) -> f64 {
        let leading = self.terms().first().map_or(f64::NAN, |term| term.1);
        if self.is_bounded() { leading } else { self.limit(0.0) }.signum()
    }

    /// c, e and δ in c tᵉ (1 + δ).
    fn factored(&self) -> Option<(f64, f64, Self)> {
        let &(lead, size) = self.terms().first().filter(|_| self.log == 0.0)?;
        Some((size, lead, self.map(-lead, |e, c| if e == lead { 0.0 } else { c / size })))
    }

    /// Σ aₖ selfᵏ for one that vanishes, with a₀ = `first` and `next(k, aₖ₋₁)` for the others.
    fn series(self, first: f64, next: impl Fn(f64, f64) -> f64) -> Self {
        let (mut sum, mut power, mut coefficient) = (Self::constant(first), self, first);
        for k in 1..TERMS {
            coefficient = next(k as f64, coefficient);
            if coefficient == 0.0 || power.is_zero() {
                return sum;
            }
            (sum, power) = (sum + power * coefficient, power * self);
        }
        sum + Self::order(power.lowest())
    }

    pub fn pow(self, p: f64) -> Self {
        match self.factored() {
            _ if p == 0.0 => Self::constant(1.0),
            _ if p == 1.0 => self,
            Some((c, _, _)) if c < 0.0 && p.fract() != 0.0 => Self::UNKNOWN,
            Some((c, e, delta)) => {
                Self::term(c.powf(p), e * p) * delta.series(1.0, |k, a| a * (p - k + 1.0) / k)
            }
            None if p > 0.0 && self.log == 0.0 => Self::order(self.rest * p),
            None => Self::UNKNOWN,
        }
    }

    pub fn ln(self) -> Self {
        let Some((c, e, delta)) = self.factored().filter(|factors| factors.0 > 0.0) else {
            return Self::UNKNOWN;
        };
        Self { log: e, ..Self::constant(c.ln()) + delta * delta.series(1.0, |k, a| -a * k / (k + 1.0)) }
    }

    pub fn exp(self) -> Self {
        let powers = Self { log: 0.0, ..self };
        if powers.is_bounded() {
            Self::term(self.constant_term().exp(), self.log) * powers.varying().series(1.0, |k, a| a / k)
        } else if powers.sign() < 0.0 {
            Self::VANISHING
        } else {
            Self::UNKNOWN
        }
    }

    /// The change of a function of this number from the end of the path, given its `slope`: ∫ slope · du.
    pub fn integrate(self, slope: Self) -> Self {
        // t · du/dt, so that integrating divides each term by its exponent.
        let integrand = slope * (self.map(0.0, |e, c| e * c) + Self::constant(self.log));
        if integrand.log == 0.0 && integrand.lowest() > 0.0 {
            integrand.map(0.0, |e, c| c / e)
        } else {
            Self::UNKNOWN
        }
    }

    /// This number's powers times `log` · ln t.
    fn times_log(&self, log: f64) -> Self {
        let others = Self { log: 0.0, ..*self }.varying().lowest() - LOGARITHMIC;
        Self { log: log * self.constant_term(), ..Self::order(others) }
    }
}

impl Add for Expansion {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        if other.is_zero() {
            return self;
        }
        let mut sum = Self { log: self.log + other.log, ..Self::order(self.rest.min(other.rest)) };
        self.terms().iter().chain(other.terms()).for_each(|&(e, c)| sum.insert(e, c));
        sum
    }
}

impl Mul for Expansion {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::ZERO;
        }
        // Beside a logarithm, the powers may be none at all.
        let rest = |a: &Self, b: &Self| {
            if b.lowest() == f64::INFINITY || a.rest == f64::INFINITY {
                f64::INFINITY
            } else {
                a.rest + b.lowest()
            }
        };
        let mut product = Self::order(rest(&self, &other).min(rest(&other, &self)));
        for &(e, c) in self.terms() {
            other.terms().iter().for_each(|&(f, d)| product.insert(e + f, c * d));
        }
        match (self.log, other.log) {
            (0.0, 0.0) => product,
            (log, 0.0) => product + other.times_log(log),
            (0.0, log) => product + self.times_log(log),
            _ => Self::order(self.lowest().min(0.0) + other.lowest().min(0.0) - LOGARITHMIC),
        }
    }
}

impl Mul<f64> for Expansion {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        if factor == 0.0 {
            Self::ZERO
        } else {
            Self { log: self.log * factor, ..self.map(0.0, |_, c| c * factor) }
        }
    }
}

impl Neg for Expansion {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Sub for Expansion {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}
