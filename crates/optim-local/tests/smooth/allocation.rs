//! Iterations allocate nothing, and L-BFGS keeps to its memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use optim_local::{Lbfgs, Objective, with_gradient};

use crate::solvers::{Options, all, black_box};

thread_local! {
    /// This thread's allocations, and their bytes.
    static ALLOCATED: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (count, bytes) = ALLOCATED.get();
        ALLOCATED.set((count + 1, bytes + layout.size()));
        // SAFETY: the caller upholds the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocated<T>(work: impl FnOnce() -> T) -> (T, usize, usize) {
    ALLOCATED.set((0, 0));
    let result = work();
    (result, ALLOCATED.get().0, ALLOCATED.get().1)
}

/// A quartic bowl, on which every method needs many iterations.
fn quartic() -> impl Objective {
    with_gradient(|x, gradient| {
        let mut value = 0.0;
        for (i, (x, slope)) in x.iter().zip(gradient).enumerate() {
            let weight = 1.0 / (1 + i % 7) as f64;
            *slope = weight * x.powi(3);
            value += 0.25 * *slope * x;
        }
        value
    })
}

#[test]
fn iterations_allocate_nothing() {
    // Full Newton steps use nalgebra's LU, which takes new storage each time.
    for solver in all().filter(|solver| !solver.name.ends_with(" Newton")) {
        for (n, exact) in [(2, true), (24, true), (5, false)] {
            let count = |iterations| {
                let (start, options) =
                    (vec![1.1; n], Options { max_iterations: Some(iterations), ..Options::default() });
                let (best, count, _) = allocated(|| match exact {
                    true => solver.run(quartic(), &start, options),
                    false => solver.run(black_box(quartic()), &start, options),
                });
                (best.unwrap().iterations(), count)
            };
            let (few, many) = (count(2), count(8));
            assert_eq!((few.0, many.0), (2, 8), "{}", solver.name);
            assert_eq!(few.1, many.1, "{} with {n} variables", solver.name);
        }
    }
}

#[test]
fn lbfgs_holds_at_most_2m_plus_8_vectors() {
    for n in [4_000, 20_000] {
        let start = vec![1.0; n];
        let (best, _, bytes) =
            allocated(|| Lbfgs::new().memory(10).max_iterations(15).minimize(quartic(), &start));
        assert_eq!(best.unwrap().iterations(), 15);
        assert!(bytes <= 8 * 28 * n, "{} vectors", bytes as f64 / (8 * n) as f64);
    }
}
