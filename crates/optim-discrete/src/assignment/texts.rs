//! Many short texts in one allocation, since a `String` for each would take ten times the room of a file's cells.

use optim_core::Error;
use optim_core::plumbing::check_memory;

#[derive(Debug, Default)]
pub(super) struct Texts {
    joined: String,
    /// A file has at most 1 GiB, which decoding can only triple.
    ends: Vec<u32>,
}

impl Texts {
    /// With room for `count` texts of `bytes` in all.
    pub fn with_capacity(count: usize, bytes: usize) -> Result<Self, Error> {
        check_memory(count.saturating_mul(size_of::<u32>()).saturating_add(bytes))?;
        Ok(Self { joined: String::with_capacity(bytes), ends: Vec::with_capacity(count) })
    }

    pub fn of<'a>(texts: impl Iterator<Item = &'a str> + Clone) -> Result<Self, Error> {
        let mut all = Self::with_capacity(texts.clone().count(), texts.clone().map(str::len).sum())?;
        texts.for_each(|text| all.push(text));
        Ok(all)
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> Option<&str> {
        let end = *self.ends.get(index)?;
        Some(&self.joined[self.start(index)..end as usize])
    }

    pub fn push(&mut self, text: &str) {
        self.joined.push_str(text);
        self.ends.push(self.joined.len() as u32);
    }

    /// Keeps the first `len`, which must be there.
    pub fn truncate(&mut self, len: usize) {
        self.joined.truncate(self.start(len));
        self.ends.truncate(len);
    }

    fn start(&self, index: usize) -> usize {
        index.checked_sub(1).map_or(0, |before| self.ends[before] as usize)
    }
}
