//! Rows or columns grouped by their number of nonzeros.

/// Circular doubly linked lists. Node `len + count` is the head of the list for `count`.
#[derive(Clone, Debug, Default)]
pub(super) struct Buckets {
    /// The previous and the next node.
    links: Vec<[u32; 2]>,
    len: usize,
}

impl Buckets {
    /// Empties the lists, for items below `len` and counts up to `max_count`.
    pub fn reset(&mut self, len: usize, max_count: usize) {
        self.len = len;
        self.links.resize(len + max_count + 1, [0; 2]);
        for head in len..=len + max_count {
            self.links[head] = [head as u32; 2];
        }
    }

    #[inline]
    pub fn insert(&mut self, item: usize, count: usize) {
        let head = self.len + count;
        let next = self.links[head][1];
        self.links[item] = [head as u32, next];
        self.links[head][1] = item as u32;
        self.links[next as usize][0] = item as u32;
    }

    #[inline]
    pub fn remove(&mut self, item: usize) {
        let [previous, next] = self.links[item];
        self.links[previous as usize][1] = next;
        self.links[next as usize][0] = previous;
    }

    #[inline]
    pub fn iter(&self, count: usize) -> impl Iterator<Item = usize> + '_ {
        let mut node = self.len + count;
        std::iter::from_fn(move || {
            node = self.links[node][1] as usize;
            (node < self.len).then_some(node)
        })
    }
}
