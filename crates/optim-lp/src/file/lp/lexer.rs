//! The tokens of an LP file.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

impl Relation {
    /// The relation with its two sides exchanged.
    pub(super) fn mirrored(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Equal => Self::Equal,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// A name or a keyword: only the parser can tell.
    Word,
    Number(f64),
    /// Plus or minus one.
    Sign(f64),
    Relation(Relation),
    /// The `->` of an indicator constraint.
    Arrow,
    /// Any other character.
    Symbol(char),
    EndOfFile,
}

/// A token, which is also a position in the text from which to read the next.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) line: usize,
    /// Whether it is the first on its line.
    pub(super) first: bool,
    /// Whether a blank comes right before it.
    pub(super) indented: bool,
    /// The text from this token on.
    source: &'a str,
}

/// Signs as word processors set them. They must not pass for part of a name.
const TYPESET: [(char, Kind); 7] = [
    ('−', Kind::Sign(-1.0)),
    ('–', Kind::Sign(-1.0)),
    ('≤', Kind::Relation(Relation::AtMost)),
    ('≥', Kind::Relation(Relation::AtLeast)),
    ('·', Kind::Symbol('*')),
    ('×', Kind::Symbol('*')),
    ('—', Kind::Symbol('—')),
];

impl<'a> Token<'a> {
    pub(super) fn start(text: &'a str) -> Self {
        Self::scan(text, 1, true)
    }

    pub(super) fn next(&self) -> Self {
        Self::scan(&self.source[self.text.len()..], self.line, false)
    }

    pub(super) fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    /// If `name:` starts here, the name and the token after the colon. It may hold more than a variable's name.
    pub(super) fn label(&self) -> Option<(&'a str, Self)> {
        let mut depth = 0;
        let end = self.source.bytes().position(|byte| {
            depth += i32::from(byte == b'[') - i32::from(byte == b']');
            byte <= b' ' || matches!(byte, b'<' | b'>' | b'=' | b'\\') || (byte == b':' && depth <= 0)
        })?;
        let rest = self.source[end..].trim_start_matches([' ', '\t']).strip_prefix(':')?;
        (end > 0).then(|| (&self.source[..end], Self::scan(rest, self.line, false)))
    }

    fn scan(text: &'a str, mut line: usize, mut first: bool) -> Self {
        let (bytes, start_line, mut at) = (text.as_bytes(), line, 0);
        loop {
            match bytes.get(at) {
                Some(b'\n') => (line, first, at) = (line + 1, true, at + 1),
                Some(0..=b' ') => at += 1,
                Some(b'\\') => {
                    let comment = comment(&text[at..]);
                    line += comment.bytes().filter(|&byte| byte == b'\n').count();
                    at += comment.len();
                }
                _ => break,
            }
        }
        let source = &text[at..];
        let (kind, length) = classify(source);
        let (indented, at_end) = (at > 0 && bytes[at - 1] != b'\n', kind == Kind::EndOfFile);
        let line = if at_end { start_line } else { line };
        Self { kind, text: &source[..length], line, first: first || at_end, indented, source }
    }
}

/// A comment runs to the end of the line, or from `\*` to a `*\` on a later line.
fn comment(text: &str) -> &str {
    let closing =
        text.strip_prefix("\\*").and_then(|body| body.find('\\').filter(|&end| body[..end].ends_with('*')));
    let from = closing.map_or(0, |end| end + 2);
    &text[..text[from..].find('\n').map_or(text.len(), |end| from + end)]
}

fn classify(source: &str) -> (Kind, usize) {
    match source.as_bytes() {
        [] => (Kind::EndOfFile, 0),
        [b'-', b'>', ..] => (Kind::Arrow, 2),
        [b'+', ..] => (Kind::Sign(1.0), 1),
        [b'-', ..] => (Kind::Sign(-1.0), 1),
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Relation(Relation::AtMost), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Relation(Relation::AtLeast), 2),
        [b'=', b'=', ..] => (Kind::Relation(Relation::Equal), 2),
        [b'<', ..] => (Kind::Relation(Relation::AtMost), 1),
        [b'>', ..] => (Kind::Relation(Relation::AtLeast), 1),
        [b'=', ..] => (Kind::Relation(Relation::Equal), 1),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let length = number_length(source.as_bytes());
            (source[..length].parse().map_or(Kind::Symbol('.'), Kind::Number), length)
        }
        [symbol @ (b'[' | b']' | b'*' | b'^' | b':' | b'/' | b',' | b'.' | b';'), ..] => {
            (Kind::Symbol(*symbol as char), 1)
        }
        _ => typeset(source).unwrap_or_else(|| (Kind::Word, word_length(source))),
    }
}

fn typeset(source: &str) -> Option<(Kind, usize)> {
    let first = source.chars().next().filter(|c| !c.is_ascii())?;
    TYPESET.iter().find(|(sign, _)| *sign == first).map(|&(sign, kind)| (kind, sign.len_utf8()))
}

fn number_length(bytes: &[u8]) -> usize {
    let digits = |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = digits(0);
    let end = if bytes.get(whole) == Some(&b'.') { digits(whole + 1) } else { whole };
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(end + 2),
        _ => end,
    }
}

/// Operators end a word, except between its own square brackets, as in `x[t-1]`.
fn word_length(source: &str) -> usize {
    let (mut depth, mut opened) = (0, 0);
    for (at, byte) in source.bytes().enumerate() {
        match byte {
            0..=b' ' | b'\\' => return if depth > 0 { opened } else { at },
            b'[' if depth == 0 => (depth, opened) = (1, at),
            b'[' => depth += 1,
            b']' if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            b']' | b'+' | b'-' | b'*' | b'^' | b'<' | b'>' | b'=' | b':' => return at,
            0xc0.. if typeset(&source[at..]).is_some() => return at,
            _ => {}
        }
    }
    if depth > 0 { opened } else { source.len() }
}
