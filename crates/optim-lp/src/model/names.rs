//! The names of a model's variables or constraints, packed into one string.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::OnceLock;

/// Names by index. An empty name stands for a generated one, such as `c3`.
#[derive(Clone, Debug)]
pub struct Names {
    prefix: char,
    text: String,
    spans: Vec<(usize, usize)>,
    /// Built by the first search, since most models never need it.
    lookup: OnceLock<HashMap<Box<str>, usize>>,
}

impl Names {
    pub(crate) fn new(prefix: char) -> Self {
        Self { prefix, text: String::new(), spans: Vec::new(), lookup: OnceLock::new() }
    }

    /// The name at `index`, or the prefix and the position counted from 1 if none was given.
    pub fn get(&self, index: usize) -> Cow<'_, str> {
        match self.spans.get(index) {
            Some(&(start, end)) if start < end => Cow::Borrowed(&self.text[start..end]),
            _ => Cow::Owned(format!("{}{}", self.prefix, index + 1)),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    pub(crate) fn push(&mut self, name: &str) {
        let (index, span) = (self.len(), self.store(name));
        self.spans.push(span);
        if let Some(mut lookup) = self.lookup.take() {
            lookup.entry(self.get(index).into()).or_insert(index);
            self.lookup = lookup.into();
        }
    }

    pub(super) fn pop(&mut self) {
        self.spans.pop();
        self.lookup.take();
    }

    pub(super) fn set(&mut self, index: usize, name: &str) {
        self.spans[index] = self.store(name);
        self.lookup.take();
    }

    /// The first index that has this name.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        let build = || (0..self.len()).rev().map(|index| (self.get(index).into(), index)).collect();
        self.lookup.get_or_init(build).get(name).copied()
    }

    fn store(&mut self, name: &str) -> (usize, usize) {
        let start = self.text.len();
        self.text.push_str(name);
        (start, self.text.len())
    }
}
