//! Rows or columns to look at again, each at most once.

use std::collections::VecDeque;

#[derive(Debug)]
pub(super) struct Queue {
    items: VecDeque<u32>,
    queued: Vec<bool>,
}

impl Queue {
    pub fn full(len: usize) -> Self {
        Self { items: (0..len as u32).collect(), queued: vec![true; len] }
    }

    /// Makes room for one more index, and queues it.
    pub fn grow(&mut self) {
        self.queued.push(false);
        self.push(self.queued.len() - 1);
    }

    #[inline]
    pub fn push(&mut self, k: usize) {
        if !std::mem::replace(&mut self.queued[k], true) {
            self.items.push_back(k as u32);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        let k = self.items.pop_front()? as usize;
        self.queued[k] = false;
        Some(k)
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }
}
