//! CPLEX LP: the sections of a file, and the variables that they name.

mod bounds;
mod keyword;
mod lexer;
mod logical;
mod rows;
mod write;

use std::fmt::Display;

use foldhash::{HashMap, HashSet};
use keyword::{Keyword, Section};
use lexer::{Kind, Token};
use optim_core::Error;
use optim_core::plumbing::{Headroom, at_line, parse, unsupported};
pub(super) use write::write;

use super::footprint;
use super::logical::Logical;
use super::number::number;
use super::text::quoted;
use super::warning::Warnings;
use crate::model::Parts;

struct Parser<'a> {
    token: Token<'a>,
    parts: Parts,
    warnings: Warnings,
    columns: HashMap<&'a str, u32>,
    given: Vec<bounds::Given>,
    row_names: HashSet<&'a str>,
    logical: Logical<'a>,
    /// Whether the section holds rows, so that one may follow a set.
    within_constraints: bool,
    /// The linear terms of the expression being read.
    terms: Vec<(u32, f64)>,
    /// The most that `terms` has held.
    longest: usize,
    headroom: Headroom,
}

pub(super) fn read(text: &str) -> Result<Parts, Error> {
    let mut parser = Parser {
        token: Token::start(text),
        parts: Parts::default(),
        warnings: Warnings::default(),
        columns: HashMap::default(),
        given: Vec::new(),
        row_names: HashSet::default(),
        logical: Logical::default(),
        within_constraints: false,
        terms: Vec::new(),
        longest: 0,
        headroom: Headroom::default(),
    };
    parser.sections()?;
    parser.headroom.check()?;
    parser.settle_bounds();
    parser.logical.finish(&mut parser.parts, &mut parser.warnings)?;
    Ok(Parts { warnings: parser.warnings.finish(), ..parser.parts })
}

impl<'a> Parser<'a> {
    fn sections(&mut self) -> Result<(), Error> {
        let Some(Keyword { section: Section::Objective(sense), after, .. }) = Keyword::at(self.token) else {
            return Err(self.expected("Minimize or Maximize"));
        };
        (self.parts.sense, self.token) = (sense, after);
        self.eat(Kind::Symbol(':'));
        self.objective()?;
        loop {
            let header = self.token;
            let keyword =
                Keyword::at(header).ok_or_else(|| self.expected("+, - or a section such as Subject To"))?;
            self.token = keyword.after;
            self.eat(Kind::Symbol(':'));
            self.within_constraints = keyword.section != Section::Sets;
            match keyword.section {
                Section::Constraints => self.statements(Self::constraint)?,
                Section::Lazy => {
                    self.skip_laziness();
                    self.statements(Self::constraint)?;
                }
                Section::GeneralConstraints => self.statements(Self::general_constraint)?,
                Section::Sets => self.statements(Self::set)?,
                Section::Bounds => self.statements(Self::bound)?,
                Section::General | Section::Binary | Section::Semi => self.list(keyword.section, header)?,
                Section::Objective(_) => return Err(parse(header.line, "a model has only one objective")),
                Section::Refused(_) if Keyword::opening(self.token).is_some() => {}
                Section::Refused(what) => return Err(refuse(what, header.line)),
                Section::End if self.token.kind == Kind::EndOfFile => return Ok(()),
                Section::End => return Err(self.expected("nothing after End")),
            }
        }
    }

    /// Gurobi ends the header of lazy rows with a number that says how lazy they are.
    fn skip_laziness(&mut self) {
        if matches!(self.token.kind, Kind::Number(_)) && !self.token.first && self.token.next().first {
            self.advance();
        }
    }

    fn statements(&mut self, statement: fn(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        while Keyword::opening(self.token).is_none() {
            statement(self)?;
        }
        Ok(())
    }

    /// Reads a variable's name, and adds the variable if it is new.
    fn variable(&mut self) -> Result<u32, Error> {
        if self.token.kind != Kind::Word {
            return Err(self.expected("a variable"));
        }
        let name = self.token.text;
        let j = match self.columns.get(name) {
            Some(&j) => j,
            None => {
                self.vet_name(name)?;
                self.headroom.add(footprint::NAMED + name.len())?;
                self.given.push(bounds::Given::default());
                *self.columns.entry(name).or_insert(self.parts.push_variable(name))
            }
        };
        self.advance();
        Ok(j)
    }

    /// The format lets names hold characters that people also type as arithmetic.
    fn vet_name(&mut self, name: &str) -> Result<(), Error> {
        if name.contains(['(', ')']) && name.matches('(').count() != name.matches(')').count() {
            return Err(self
                .error(format_args!("{} is not a name, and parentheses cannot group terms", quoted(name))));
        }
        if name.ends_with(['²', '³'])
            || number(name.rsplit('/').next().unwrap_or(name)).is_some()
            || self.token.is("nan")
        {
            let message = || format!("{} is read as the name of a variable", quoted(name));
            self.warnings.add("numeric name", self.token.line, message);
        }
        Ok(())
    }

    /// Reads any number of signs, and returns their product if there was one.
    fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        while let Kind::Sign(sign) = self.token.kind {
            product = Some(product.unwrap_or(1.0) * sign);
            self.advance();
        }
        product
    }

    fn advance(&mut self) {
        self.token = self.token.next();
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.token.kind == kind;
        if found {
            self.advance();
        }
        found
    }

    #[cold]
    fn expected(&self, what: &str) -> Error {
        let hint = match self.token.kind {
            Kind::EndOfFile => return self.error("the file ends before End, so it may be cut short"),
            Kind::Arrow => "; an indicator constraint has the form `z = 1 -> x + y <= 4`",
            Kind::Symbol(',') => "; numbers take a decimal point and no separators",
            Kind::Symbol(';') => "; this reader takes CPLEX LP, not the format of lp_solve",
            Kind::Symbol('*' | '^') => "; products belong in the objective, within [ ... ] / 2",
            _ => "",
        };
        self.error(format_args!("expected {what}, found {}{hint}", quoted(self.token.text)))
    }

    #[cold]
    fn error(&self, message: impl Display) -> Error {
        parse(self.token.line, message)
    }
}

fn refuse(what: &str, line: usize) -> Error {
    at_line(unsupported(format_args!("{what} are not supported")), line)
}
