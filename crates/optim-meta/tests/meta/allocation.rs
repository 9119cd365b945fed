//! An iteration allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ops::ControlFlow;

use optim_meta::test_functions::rosenbrock;
use optim_meta::{DiscreteAnnealing, TwoOpt};

use crate::subject::within;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Notes the count after generations 5 and 60, and stops there.
fn watch(iterations: usize, counts: &mut [usize; 2]) -> ControlFlow<()> {
    counts[usize::from(iterations > 5)] = ALLOCATIONS.get();
    if iterations == 60 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

#[test]
fn a_generation_allocates_nothing() {
    for method in within(vec![-3.0..=7.0; 10], 100_000).methods() {
        let mut counts = [0; 2];
        let best = method.observed(rosenbrock, &mut |progress| watch(progress.iterations(), &mut counts));
        // These two begin a new inner run every few generations.
        if !["portfolio", "basin hopping"].contains(&best.method()) {
            assert!(counts[0] > 0 && counts[0] == counts[1], "{}: {counts:?}", best.method());
        }
    }
    let mut counts = [0; 2];
    let walk = DiscreteAnnealing::new();
    walk.minimize_with(
        |order| order[3] as f64,
        TwoOpt,
        &(0..20).collect(),
        |progress| watch(progress.iterations(), &mut counts),
    )
    .unwrap();
    assert!(counts[0] > 0 && counts[0] == counts[1]);
}
