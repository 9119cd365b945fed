//! Where the operators write: this thread's open recording.
//!
//! A full buffer is not grown here. The edges are then only counted, and the caller records again with
//! enough room, so an operator contains no call and stays a few instructions long.

use std::cell::Cell;

/// One partial derivative: of node `target` by node `source`.
///
/// All the edges into a node come before any edge out of it, so a sweep may take them in order.
#[derive(Clone, Copy, Default)]
pub(super) struct Edge {
    pub weight: f64,
    pub source: u32,
    pub target: u32,
}

/// Invariant: unless `limit` is 0, `buffer` is valid for writes of `limit + 1` edges, and nothing else
/// refers to them.
struct Recorder {
    buffer: Cell<*mut Edge>,
    limit: Cell<usize>,
    edges: Cell<usize>,
    nodes: Cell<usize>,
}

impl Recorder {
    const fn new(buffer: *mut Edge, limit: usize, nodes: usize) -> Self {
        Self {
            buffer: Cell::new(buffer),
            limit: Cell::new(limit),
            edges: Cell::new(0),
            nodes: Cell::new(nodes),
        }
    }

    fn swap(&self, other: &Self) {
        self.buffer.swap(&other.buffer);
        self.limit.swap(&other.limit);
        self.edges.swap(&other.edges);
        self.nodes.swap(&other.nodes);
    }
}

thread_local! {
    // A raw pointer has no destructor, so each access is a plain load, with no test for initialization and
    // no borrow flag. A safe `RefCell<ManuallyDrop<Vec<Edge>>>` takes 16 to 18% more instructions for a whole
    // gradient in 1000 variables (cachegrind, on Rosenbrock's function and on a sum of products).
    static OPEN: Recorder = const { Recorder::new(std::ptr::null_mut(), 0, 0) };
}

// These use `try_with`, which cannot fail here, because `with` is not always inlined.
#[inline(always)]
pub(super) fn new_node() -> u32 {
    // Truncation is caught by the caller of `record`, from the full count.
    OPEN.try_with(|open| open.nodes.replace(open.nodes.get().wrapping_add(1)) as u32).unwrap_or(0)
}

#[inline(always)]
pub(super) fn push<const N: usize>(edges: [Edge; N]) {
    const { assert!(N <= 2) };
    let _ = OPEN.try_with(|open| {
        let start = open.edges.get();
        if start < open.limit.get() {
            // SAFETY: by the invariant, `buffer` may be written at `start` and at the place after it.
            unsafe { open.buffer.get().add(start).cast::<[Edge; N]>().write(edges) };
        }
        open.edges.set(start.wrapping_add(N));
    });
}

/// Runs `formula` with `buffer` open and the first `nodes` nodes taken. Returns the counts of edges and of
/// nodes. The edges were all written if they are fewer than the buffer holds.
pub(super) fn record(buffer: &mut [Edge], nodes: usize, formula: impl FnOnce()) -> (usize, usize) {
    /// Reopens the enclosing recording, if any, also on a panic, so that `buffer` is never left behind.
    struct Enclosing(Recorder);

    impl Drop for Enclosing {
        fn drop(&mut self) {
            OPEN.with(|open| open.swap(&self.0));
        }
    }

    let enclosing = Enclosing(Recorder::new(buffer.as_mut_ptr(), buffer.len().saturating_sub(1), nodes));
    OPEN.with(|open| open.swap(&enclosing.0));
    formula();
    OPEN.with(|open| (open.edges.get(), open.nodes.get()))
}
