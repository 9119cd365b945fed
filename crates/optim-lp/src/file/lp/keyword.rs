//! The keywords that open the sections of an LP file.

use optim_core::Sense;

use super::lexer::{Kind, Token};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Objective(Sense),
    Constraints,
    /// Rows that a solver may hold back until they are violated. They are read as ordinary ones.
    Lazy,
    GeneralConstraints,
    Sets,
    Bounds,
    General,
    Binary,
    Semi,
    End,
    /// A feature that a `Model` cannot hold.
    Refused(&'static str),
}

/// Longer spellings come before those that they start with.
const KEYWORDS: [(&[&str], Section); 37] = [
    (&["min"], Section::Objective(Sense::Minimize)),
    (&["minimize"], Section::Objective(Sense::Minimize)),
    (&["minimise"], Section::Objective(Sense::Minimize)),
    (&["minimum"], Section::Objective(Sense::Minimize)),
    (&["max"], Section::Objective(Sense::Maximize)),
    (&["maximize"], Section::Objective(Sense::Maximize)),
    (&["maximise"], Section::Objective(Sense::Maximize)),
    (&["maximum"], Section::Objective(Sense::Maximize)),
    (&["subject", "to"], Section::Constraints),
    (&["such", "that"], Section::Constraints),
    (&["st"], Section::Constraints),
    (&["s.t."], Section::Constraints),
    (&["s.t"], Section::Constraints),
    (&["st."], Section::Constraints),
    (&["lazy", "constraints"], Section::Lazy),
    (&["user", "cuts"], Section::Refused("user cuts")),
    (&["general", "constraints"], Section::GeneralConstraints),
    (&["sos"], Section::Sets),
    (&["sos1"], Section::Sets),
    (&["sos2"], Section::Sets),
    (&["pwlobj"], Section::Refused("piecewise-linear objectives")),
    (&["pwl"], Section::Refused("piecewise-linear constraints")),
    (&["bound"], Section::Bounds),
    (&["bounds"], Section::Bounds),
    (&["gen"], Section::General),
    (&["general"], Section::General),
    (&["generals"], Section::General),
    (&["int"], Section::General),
    (&["integer"], Section::General),
    (&["integers"], Section::General),
    (&["bin"], Section::Binary),
    (&["binary"], Section::Binary),
    (&["binaries"], Section::Binary),
    (&["semi", "-", "continuous"], Section::Semi),
    (&["semi"], Section::Semi),
    (&["semis"], Section::Semi),
    (&["end"], Section::End),
];

/// A spelling that could open a section.
#[derive(Clone, Copy)]
pub(super) struct Keyword<'a> {
    pub(super) section: Section,
    /// Whether it is a single word, and so could be a name too.
    pub(super) single: bool,
    pub(super) after: Token<'a>,
}

impl<'a> Keyword<'a> {
    pub(super) fn at(token: Token<'a>) -> Option<Self> {
        if token.kind != Kind::Word {
            return None;
        }
        KEYWORDS.iter().filter(|(words, _)| token.is(words[0])).find_map(|&(words, section)| {
            let follow = |next: Token<'a>, word: &&str| (next.is(word) && !next.first).then(|| next.next());
            let after = words[1..].iter().try_fold(token.next(), follow)?;
            Some(Self { section, single: words.len() == 1, after })
        })
    }

    /// The keyword at the start of a statement, unless what follows on its line shows it to be a name.
    pub(super) fn opening(token: Token<'a>) -> Option<Self> {
        Self::at(token).filter(|Self { single, after, .. }| {
            let continues =
                matches!(after.kind, Kind::Sign(_) | Kind::Relation(_) | Kind::Symbol(_)) || after.is("free");
            !single || after.first || !continues
        })
    }
}

/// Whether some keyword starts with this word.
pub(super) fn is_reserved(word: &str) -> bool {
    KEYWORDS.iter().any(|(words, _)| words[0].eq_ignore_ascii_case(word))
}
