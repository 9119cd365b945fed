//! Names that a format can hold: legal, short enough and distinct.

use std::borrow::Cow;

use foldhash::HashSet;

use crate::Model;
use crate::model::Names;

pub(super) struct Renamer<'a> {
    /// Returns a legal name as it is, and any other changed into a legal one.
    legalize: fn(&str) -> Cow<'_, str>,
    /// In bytes.
    max_length: usize,
    taken: HashSet<Cow<'a, str>>,
    suffix: usize,
}

impl<'a> Renamer<'a> {
    pub(super) fn new(legalize: fn(&str) -> Cow<'_, str>, max_length: usize) -> Self {
        Self { legalize, max_length, taken: HashSet::default(), suffix: 0 }
    }

    /// Legal names are kept, and are placed first so that no renamed one can take their spelling.
    pub(super) fn rename_all(&mut self, names: &'a Names) -> Vec<Cow<'a, str>> {
        self.taken.reserve(names.len());
        let mut keep = |name: &Cow<'a, str>| {
            name.len() <= self.max_length && (self.legalize)(name) == *name && self.taken.insert(name.clone())
        };
        let kept: Vec<_> = (0..names.len()).map(|k| Some(names.get(k)).filter(&mut keep)).collect();
        kept.into_iter()
            .enumerate()
            .map(|(k, name)| name.unwrap_or_else(|| self.fresh(&names.get(k)).into()))
            .collect()
    }

    /// An unused legal name that resembles `wanted`.
    pub(super) fn fresh(&mut self, wanted: &str) -> String {
        let mut suffix = String::new();
        loop {
            // Leaves room for a character that `legalize` may put in front.
            let room = self.max_length.saturating_sub(suffix.len() + 1);
            let name = (self.legalize)(&format!("{}{suffix}", &wanted[..wanted.floor_char_boundary(room)]))
                .into_owned();
            if !name.is_empty() && self.taken.insert(name.clone().into()) {
                return name;
            }
            self.suffix += 1;
            suffix = format!("_{:x}", self.suffix);
        }
    }

    /// Starts a new namespace.
    pub(super) fn forget(&mut self) {
        self.taken.clear();
    }
}

/// The model's name as one harmless word.
pub(super) fn title(model: &Model) -> String {
    let harmless = |c: char| if c.is_alphanumeric() || "-.".contains(c) { c } else { '_' };
    model.name().chars().take(60).map(harmless).collect()
}
