//! The objective, the constraints and the expressions in them.

use optim_core::Error;
use optim_core::plumbing::parse;

use super::bounds::{Interval, constant_at};
use super::keyword::{Keyword, Section};
use super::lexer::{Kind, Relation, Token};
use super::logical::set_behind;
use super::{Parser, refuse};
use crate::file::footprint;
use crate::file::text::quoted;
use crate::model::{merge_repeats, upper_triangle};

type Products = Vec<(u32, u32, f64)>;

impl Parser<'_> {
    pub(super) fn objective(&mut self) -> Result<(), Error> {
        let line = self.token.line;
        if let Some((_, after)) = self.token.label() {
            self.token = after;
        }
        if self.objective_is_empty() {
            return Ok(());
        }
        let mut products = Vec::new();
        self.parts.offset = self.expression(Some(&mut products))?;
        for (j, cost) in self.terms.drain(..) {
            self.parts.cost[j as usize] += cost;
        }
        self.headroom.check()?;
        self.parts.quadratic = upper_triangle(products);
        let quadratic = self.parts.quadratic.iter().map(|entry| entry.2);
        require_finite(self.parts.cost.iter().copied().chain(quadratic).chain([self.parts.offset]), line)
    }

    /// A lone variable may be spelled like a keyword, but then another keyword follows it.
    fn objective_is_empty(&self) -> bool {
        let Some(keyword) = Keyword::opening(self.token) else { return false };
        match Keyword::opening(keyword.after).filter(|_| keyword.single) {
            Some(next) if next.section == Section::Constraints => false,
            Some(_) => keyword.section == Section::Constraints || !self.token.indented,
            None => true,
        }
    }

    pub(super) fn constraint(&mut self) -> Result<(), Error> {
        let label = self.token.label();
        if label.and_then(set_behind).is_some() {
            return self.set();
        }
        let line = self.token.line;
        let name = self.row_name(label)?;
        self.condition()?;
        let mut interval = Interval::default();
        if let Some((value, after)) = constant_at(self.token)
            && let Kind::Relation(relation) = after.kind
            && !constant_at(after.next()).is_some_and(|(_, after)| after.first)
        {
            interval.restrict(relation.mirrored(), value, line)?;
            self.token = after.next();
        }
        let is_empty = matches!(self.token.kind, Kind::Relation(_));
        let constant = if is_empty { 0.0 } else { self.expression(None)? };
        self.right_side(&mut interval)?;
        if !self.token.first && self.token.label().is_none() && Keyword::at(self.token).is_none() {
            return Err(self.expected("the end of the line after the right-hand side, which is one number"));
        }
        merge_repeats(&mut self.terms);
        require_finite(self.terms.iter().map(|term| term.1).chain([constant]), line)?;
        let row = if name.is_empty() { footprint::ROW } else { footprint::NAMED + name.len() };
        self.headroom.add(row + footprint::ENTRY * self.terms.len())?;
        let parts = &mut self.parts;
        parts.constraint_names.push(name);
        parts.row_lower.push(interval.lower.unwrap_or(f64::NEG_INFINITY) - constant);
        parts.row_upper.push(interval.upper.unwrap_or(f64::INFINITY) - constant);
        parts.rows.index.extend(self.terms.iter().map(|term| term.0));
        parts.rows.value.extend(self.terms.drain(..).map(|term| term.1));
        parts.rows.start.push(parts.rows.index.len());
        Ok(())
    }

    /// Reads `<= 5`, which may be left out after `2 <= x`.
    pub(super) fn right_side(&mut self, interval: &mut Interval) -> Result<(), Error> {
        let relation: Relation = match self.token.kind {
            Kind::Relation(relation) => relation,
            _ if *interval == Interval::default() => return Err(self.expected("+, -, <=, >= or =")),
            _ => return Ok(()),
        };
        let line = self.token.line;
        self.advance();
        let Some((value, after)) = constant_at(self.token) else {
            self.signs();
            return Err(self.expected("a number on the right-hand side"));
        };
        self.token = after;
        interval.restrict(relation, value, line)
    }

    /// Leaves the linear terms in `self.terms` and returns the constant. Only an objective has `products`.
    fn expression(&mut self, mut products: Option<&mut Products>) -> Result<f64, Error> {
        let (mut constant, mut sign) = (0.0, self.signs().unwrap_or(1.0));
        loop {
            match self.token.kind {
                Kind::Symbol('[') => match products.as_deref_mut() {
                    Some(products) => self.bracket(sign, products)?,
                    None => return Err(refuse("quadratic constraints", self.token.line)),
                },
                Kind::Number(value) => {
                    self.advance();
                    if self.eat(Kind::Symbol('*')) || self.at_factor() {
                        self.term(sign * value)?;
                    } else {
                        constant += sign * value;
                    }
                }
                _ => self.term(sign)?,
            }
            let Some(next) = self.signs() else { return Ok(constant) };
            sign = next;
        }
    }

    /// Reads the variable that has this coefficient.
    fn term(&mut self, coefficient: f64) -> Result<(), Error> {
        let j = self.variable()?;
        if self.terms.len() == self.longest {
            self.headroom.add(footprint::TERM)?;
            self.longest += 1;
        }
        self.terms.push((j, coefficient));
        Ok(())
    }

    /// Whether the word after a number is its variable, and not the start of a section or a row.
    fn at_factor(&self) -> bool {
        let token = self.token;
        let opens = || Keyword::opening(token).is_some() || token.label().is_some();
        token.kind == Kind::Word && !(token.first && opens())
    }

    /// Reads `[ 2 x^2 - x * y ] / 2`.
    fn bracket(&mut self, outer_sign: f64, products: &mut Products) -> Result<(), Error> {
        self.advance();
        let mut sign = self.signs().unwrap_or(1.0);
        while !self.eat(Kind::Symbol(']')) {
            if let Kind::Number(value) = self.token.kind {
                sign *= value;
                self.advance();
                self.eat(Kind::Symbol('*'));
            }
            let i = self.variable()?;
            let j = if self.eat(Kind::Symbol('*')) {
                self.variable()?
            } else if self.eat(Kind::Symbol('^')) && self.eat(Kind::Number(2.0)) {
                i
            } else {
                return Err(self.expected("^ 2, or * and a second variable"));
            };
            self.headroom.add(footprint::TERM)?;
            products.push((i, j, outer_sign * sign / 2.0));
            if self.token.kind != Kind::Symbol(']') {
                sign = self.signs().ok_or_else(|| self.expected("+, - or ]"))?;
            }
        }
        if self.eat(Kind::Symbol('/')) && self.eat(Kind::Number(2.0)) {
            Ok(())
        } else {
            Err(self.expected("/ 2 after ]"))
        }
    }
}

impl<'a> Parser<'a> {
    fn row_name(&mut self, label: Option<(&'a str, Token<'a>)>) -> Result<&'a str, Error> {
        let Some((name, after)) = label else { return Ok("") };
        if !self.row_names.insert(name) {
            return Err(self.error(format_args!("there is already a constraint named {}", quoted(name))));
        }
        self.token = after;
        Ok(name)
    }
}

fn require_finite(mut numbers: impl Iterator<Item = f64>, line: usize) -> Result<(), Error> {
    if numbers.all(f64::is_finite) {
        Ok(())
    } else {
        Err(parse(line, "a coefficient of this expression is too large"))
    }
}
