//! Special ordered sets, as in `name: S2:: x:1 y:2 z:3`, and the conditions of indicators, as in `z = 1 ->`.

use optim_core::Error;

use super::keyword::Keyword;
use super::lexer::{Kind, Relation, Token};
use super::{Parser, refuse};
use crate::file::logical::set_type;
use crate::file::text::quoted;

const COLON: Kind = Kind::Symbol(':');

/// If a set starts at `token`: its name, the word for its type, and the token after the two colons.
pub(super) fn set_at(token: Token<'_>) -> Option<(&str, &str, Token<'_>)> {
    set_behind(token.label()?)
}

/// As [`set_at`], given the first label and the token after it.
pub(super) fn set_behind<'a>((first, after): (&'a str, Token<'a>)) -> Option<(&'a str, &'a str, Token<'a>)> {
    if after.kind == COLON {
        return Some(("", first, after.next()));
    }
    let (second, after) = after.label()?;
    (after.kind == COLON).then(|| (first, second, after.next()))
}

/// Whether `name: S1:` starts at `token`, with or without the second colon.
fn is_named_set(token: Token<'_>) -> bool {
    token.label().and_then(|(_, after)| after.label()).is_some_and(|(word, _)| set_type(word).is_some())
}

/// If `name = value` and an arrow start at `token`: the value, and the arrow's first token.
pub(super) fn condition_at(token: Token<'_>) -> Option<(f64, Token<'_>)> {
    let relation = Some(token).filter(|token| token.kind == Kind::Word)?.next();
    let number = Some(relation).filter(|token| token.kind == Kind::Relation(Relation::Equal))?.next();
    let Kind::Number(value) = number.kind else { return None };
    let arrow = number.next();
    (arrow.kind == Kind::Arrow || points_back(arrow)).then_some((value, arrow))
}

/// Whether `<-` or `<->` starts here, on a line that is under way.
fn points_back(token: Token<'_>) -> bool {
    token.text == "<" && !token.first && token.next().text.starts_with('-')
}

impl Parser<'_> {
    pub(super) fn set(&mut self) -> Result<(), Error> {
        let Some((name, word, after)) = set_at(self.token) else {
            if is_named_set(self.token) {
                return Err(self.error("the type of an SOS takes two colons, as in `name: S1:: x:1 y:2`"));
            }
            return Err(self.expected("an SOS of the form `name: S1:: x:1 y:2`, with S1 or S2"));
        };
        let Some(max_nonzeros) = set_type(word) else {
            return Err(self.error(format_args!("the type of an SOS must be S1 or S2, not {}", quoted(word))));
        };
        let set = self.logical.open_set(name, max_nonzeros, self.token.line, &mut self.headroom)?;
        self.token = after;
        while Keyword::opening(self.token).is_none()
            && set_at(self.token).is_none()
            && !is_named_set(self.token)
            && !self.row_follows()
        {
            let j = self.declared_variable()?;
            if !self.eat(COLON) {
                return Err(self.expected("a colon and the weight of this member of the SOS"));
            }
            let sign = self.signs().unwrap_or(1.0);
            let Kind::Number(weight @ ..f64::INFINITY) = self.token.kind else {
                return Err(self.expected("a finite weight"));
            };
            self.advance();
            self.logical.add_member(set, j as u32, Some(sign * weight), &mut self.headroom)?;
        }
        Ok(())
    }

    /// Whether a set that stands among the constraints ends here, at a line that does not start with a member.
    fn row_follows(&self) -> bool {
        let is_member = || self.columns.contains_key(self.token.text) && self.token.next().kind == COLON;
        self.within_constraints && self.token.first && !is_member()
    }

    /// Reads the condition of the next row, if it has one.
    pub(super) fn condition(&mut self) -> Result<(), Error> {
        let Some((value, arrow)) = condition_at(self.token) else { return Ok(()) };
        if arrow.kind != Kind::Arrow {
            return Err(refuse("indicator constraints with <- or <->", arrow.line));
        }
        let (line, row, column) = (self.token.line, self.parts.row_lower.len(), self.variable()?);
        self.token = arrow.next();
        self.logical.add_condition(row, column, value, line, &mut self.headroom)
    }

    /// Of Gurobi's general constraints, a model holds the indicators.
    pub(super) fn general_constraint(&mut self) -> Result<(), Error> {
        let start = self.token.label().map_or(self.token, |(_, after)| after);
        match condition_at(start) {
            Some(_) => self.constraint(),
            None => Err(refuse("general constraints other than indicators", start.line)),
        }
    }
}
