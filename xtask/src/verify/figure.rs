//! One entry of a row: a number or a word.

use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Figure {
    Number(f64),
    Word(String),
}

pub(super) fn numbers(values: impl IntoIterator<Item = f64>) -> Vec<Figure> {
    values.into_iter().map(Figure::Number).collect()
}

pub(super) fn words(values: impl IntoIterator<Item = impl fmt::Display>) -> Vec<Figure> {
    values.into_iter().map(|word| Figure::Word(word.to_string())).collect()
}

impl Figure {
    /// Reads a decimal, a fraction or an infinity; anything else is a word.
    pub(super) fn parse(token: &str) -> Self {
        let (top, bottom) = token.split_once('/').unwrap_or((token, "1"));
        match (top.parse::<f64>(), bottom.parse::<f64>()) {
            (Ok(top), Ok(bottom)) => Self::Number(top / bottom),
            _ => Self::Word(token.to_owned()),
        }
    }

    pub(super) fn agrees_with(&self, other: &Self, tolerance: f64) -> bool {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a == b || (a - b).abs() <= tolerance,
            _ => self == other,
        }
    }

    pub(super) fn to_json(&self) -> serde_json::Value {
        match self {
            Self::Number(value) if value.is_finite() => (*value).into(),
            _ => self.to_string().into(),
        }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) if *value == 0.0 => f.write_str("0"),
            Self::Number(value) if (1e-4..1e15).contains(&value.abs()) => write!(f, "{value}"),
            Self::Number(value) => write!(f, "{value:e}"),
            Self::Word(word) => f.write_str(word),
        }
    }
}
