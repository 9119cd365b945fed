//! Only the first call allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use optim_diff::plumbing::{Differences, Scheme};
use optim_diff::{Matrix, Objective, VectorFunction, formula, vector_formula};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn only_the_first_call_allocates() {
    let mut f = formula!(|x| x.windows(2).map(|w| (w[1] - w[0] * w[0]).powi(2)).sum());
    let mut chain = vector_formula!(|x| x.windows(2).map(|w| w[0] * w[1]));
    let (mut out, mut square, mut wide) = ([0.0; 200], Matrix::zeros(200, 200), Matrix::zeros(199, 200));
    let mut differences = Differences::new();
    let counts = [0.5, 1.5, 2.5].map(|value| {
        let (x, before) = ([value; 200], ALLOCATIONS.get());
        let fx = f.value_and_gradient(&x, &mut out).unwrap();
        f.value_and_gradient(&x[..2], &mut out[..2]).unwrap();
        f.hessian_product(&x, &x, &mut out).unwrap();
        f.hessian(&x, &mut square).unwrap();
        chain.jacobian(&x, &mut wide).unwrap();
        differences.gradient(Scheme::Central, |x| f.value(x), &x, fx, &mut out).unwrap();
        ALLOCATIONS.get() - before
    });
    assert!(counts[0] > 0 && counts[1..] == [0, 0], "{counts:?}");
}
