//! The Bounds section and the lists of integer, binary and semi-continuous variables.

use optim_core::Error;
use optim_core::plumbing::parse;

use super::Parser;
use super::keyword::{Keyword, Section};
use super::lexer::{Kind, Relation, Token};
use super::logical::set_at;
use crate::VariableKind;
use crate::file::number::as_bound;
use crate::file::text::quoted;

/// What the file has said of a variable so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Given {
    lower: bool,
    upper_line: usize,
    binary: bool,
}

/// The sides that one statement gives.
#[derive(Default, PartialEq)]
pub(super) struct Interval {
    pub(super) lower: Option<f64>,
    pub(super) upper: Option<f64>,
}

impl Interval {
    pub(super) fn restrict(&mut self, relation: Relation, value: f64, line: usize) -> Result<(), Error> {
        let repeated = (relation != Relation::AtMost && self.lower.replace(value).is_some())
            | (relation != Relation::AtLeast && self.upper.replace(value).is_some());
        if repeated {
            Err(parse(line, "the two operators of a range must both be <= or both be >="))
        } else if self.lower == Some(f64::INFINITY) || self.upper == Some(f64::NEG_INFINITY) {
            Err(parse(line, "no number can meet this infinite bound"))
        } else {
            Ok(())
        }
    }
}

/// The signed number or infinity that starts at `token`, and the token after it.
pub(super) fn constant_at(mut token: Token<'_>) -> Option<(f64, Token<'_>)> {
    let mut sign = 1.0;
    while let Kind::Sign(next) = token.kind {
        (sign, token) = (sign * next, token.next());
    }
    let value = match token.kind {
        Kind::Number(value) => value,
        Kind::Word if token.is("inf") || token.is("infinity") || token.is("∞") => f64::INFINITY,
        _ => return None,
    };
    Some((as_bound(sign * value) + 0.0, token.next()))
}

impl<'a> Parser<'a> {
    pub(super) fn bound(&mut self) -> Result<(), Error> {
        let (line, mut interval) = (self.token.line, Interval::default());
        if !self.columns.contains_key(self.token.text)
            && let Some((value, after)) = constant_at(self.token)
        {
            self.token = after;
            let Kind::Relation(relation) = after.kind else { return Err(self.expected("<=, >= or =")) };
            interval.restrict(relation.mirrored(), value, line)?;
            self.advance();
        }
        let j = self.declared_variable()?;
        if interval == Interval::default() && self.token.is("free") {
            interval = Interval { lower: Some(f64::NEG_INFINITY), upper: Some(f64::INFINITY) };
            self.advance();
        } else if interval == Interval::default() && !matches!(self.token.kind, Kind::Relation(_)) {
            return Err(self.expected("<=, >=, = or free in a bound on one variable"));
        } else {
            self.right_side(&mut interval)?;
        }
        if !self.token.first && !self.token.indented {
            return Err(self.expected("the end of the bound"));
        }
        if let Some(lower) = interval.lower {
            (self.parts.lower[j], self.given[j].lower) = (lower, true);
        }
        if let Some(upper) = interval.upper {
            (self.parts.upper[j], self.given[j].upper_line) = (upper, line);
        }
        Ok(())
    }

    pub(super) fn list(&mut self, section: Section, header: Token<'a>) -> Result<(), Error> {
        let mut is_empty = true;
        while !self.list_ends(header, is_empty) {
            let j = self.declared_variable()?;
            let kind = &mut self.parts.kinds[j];
            *kind = match (
                section != Section::Semi || kind.is_integer(),
                section == Section::Semi || kind.is_semi(),
            ) {
                (true, true) => VariableKind::SemiInteger,
                (true, false) => VariableKind::Integer,
                (false, _) => VariableKind::SemiContinuous,
            };
            self.given[j].binary |= section == Section::Binary;
            is_empty = false;
        }
        Ok(())
    }

    /// A word that is both a keyword and a variable is told apart by layout, with a warning if that is all.
    fn list_ends(&mut self, header: Token<'a>, is_empty: bool) -> bool {
        let token = self.token;
        let Some(keyword) = Keyword::at(token) else { return false };
        if !keyword.single || !self.columns.contains_key(token.text) {
            return true;
        }
        if keyword.section == Section::End {
            return keyword.after.kind == Kind::EndOfFile;
        }
        if keyword.section == Section::Sets {
            return set_at(keyword.after).is_some();
        }
        let capitalized = |token: Token<'_>| token.text.starts_with(char::is_uppercase);
        let is_list_or_bounds =
            matches!(keyword.section, Section::General | Section::Binary | Section::Semi | Section::Bounds);
        if !is_list_or_bounds || !token.first || (token.indented && !header.indented) {
            return false;
        }
        let is_name =
            capitalized(token) != capitalized(header) || (is_empty && Keyword::at(keyword.after).is_some());
        let reading =
            if is_name { "the variable" } else { "a section's keyword; indent it to mean the variable" };
        self.warnings
            .add("keyword or name", token.line, || format!("{} is read as {reading}", quoted(token.text)));
        !is_name
    }

    /// A variable that only a declaration names is usually a misspelling.
    pub(super) fn declared_variable(&mut self) -> Result<usize, Error> {
        let (token, known) = (self.token, self.given.len());
        let j = self.variable()? as usize;
        if j == known {
            let message = || format!("{} is in neither the objective nor a constraint", quoted(token.text));
            self.warnings.add("unused variable", token.line, message);
        }
        Ok(j)
    }

    pub(super) fn settle_bounds(&mut self) {
        let parts = &mut self.parts;
        for (j, given) in self.given.iter().enumerate() {
            if !given.lower && parts.upper[j] < 0.0 {
                let name = &parts.variable_names;
                let message = || {
                    format!(
                        "{} has a negative upper bound but keeps its lower bound of 0",
                        quoted(&name.get(j))
                    )
                };
                self.warnings.add("negative upper bound", given.upper_line, message);
            }
            if given.binary {
                (parts.lower[j], parts.upper[j]) = (parts.lower[j].max(0.0), parts.upper[j].min(1.0));
            }
        }
    }
}
