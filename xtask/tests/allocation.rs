//! An iteration allocates nothing, in any crate that promises so.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ops::ControlFlow;

use optim_core::test_functions::rosenbrock;
use optim_core::{Bounds, ByRef, Matrix, Objective, TwoOpt, with_gradient};
use optim_diff::plumbing::{Differences, Scheme};
use optim_diff::{VectorFunction, formula, vector_formula};
use optim_local::*;
use optim_meta::{
    Annealing, Cmaes, DifferentialEvolution, DiscreteAnnealing, EvolutionStrategy, Genetic, ParticleSwarm,
    RestartRule,
};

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

/// Notes the allocations after iterations `first` and `last`, and stops the run there.
struct Watch {
    first: usize,
    last: usize,
    counts: [usize; 2],
}

impl Watch {
    fn see(&mut self, iterations: usize) -> ControlFlow<()> {
        self.counts[usize::from(iterations > self.first)] = ALLOCATED.get().0;
        if iterations == self.last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Runs the solver's `minimize_with` on the given arguments.
macro_rules! assert_steady {
    ($first:literal..$last:literal, $solver:expr, $($argument:expr),+) => {{
        let mut watch = Watch { first: $first, last: $last, counts: [0; 2] };
        let best = $solver.minimize_with($($argument),+, |progress| watch.see(progress.iterations())).unwrap();
        let [before, after] = watch.counts;
        assert!(best.iterations() == $last && before > 0 && before == after, "{}: {before}, {after}", stringify!($solver));
    }};
}

#[test]
fn only_the_first_derivative_allocates() {
    let mut f = formula!(|x| x.windows(2).map(|w| (w[1] - w[0] * w[0]).powi(2)).sum());
    let mut chain = vector_formula!(|x| x.windows(2).map(|w| w[0] * w[1]));
    let (mut out, mut square, mut wide) = ([0.0; 200], Matrix::zeros(200, 200), Matrix::zeros(199, 200));
    let mut differences = Differences::new();
    let counts = [0.5, 1.5, 2.5].map(|value| {
        let (x, before) = ([value; 200], ALLOCATED.get().0);
        let fx = f.value_and_gradient(&x, &mut out).unwrap();
        f.value_and_gradient(&x[..2], &mut out[..2]).unwrap();
        f.hessian_product(&x, &x, &mut out).unwrap();
        f.hessian(&x, &mut square).unwrap();
        chain.jacobian(&x, &mut wide).unwrap();
        differences.gradient(Scheme::Central, |x| f.value(x), &x, fx, &mut out).unwrap();
        ALLOCATED.get().0 - before
    });
    assert!(counts[0] > 0 && counts[1..] == [0, 0], "{counts:?}");
}

/// A quartic bowl, on which every method needs many iterations.
fn quartic(x: &[f64], gradient: &mut [f64]) -> f64 {
    let mut value = 0.0;
    for (i, (x, slope)) in x.iter().zip(gradient).enumerate() {
        *slope = x.powi(3) / (1 + i % 7) as f64;
        value += 0.25 * *slope * x;
    }
    value
}

/// Full Newton steps are left out: they use nalgebra's LU, which takes new storage each time.
fn descend(f: &mut dyn Objective, start: &[f64]) {
    macro_rules! each {
        ($($solver:expr),+) => { $(assert_steady!(2..8, $solver, ByRef::from(&mut *f), start);)+ };
    }
    each!(Bfgs::new(), Lbfgs::new(), Lbfgs::new().bounds(Bounds::uniform(start.len(), -1e200..)));
    each!(Newton::new(), TrustRegion::new(), ConjugateGradient::new(), NelderMead::new());
    each!(GradientDescent::new(), SteepestDescent::new(), BarzilaiBorwein::new());
    each!(Momentum::new(), Momentum::new().nesterov(true), Adam::new().learning_rate(0.05));
    for search in [
        LineSearch::grid(50),
        LineSearch::monte_carlo(50, 25),
        LineSearch::golden_section(),
        LineSearch::fibonacci(),
        LineSearch::bisection(),
        LineSearch::doubling_and_halving(0.1),
    ] {
        each!(SteepestDescent::new().line_search(search));
    }
}

#[test]
fn a_descent_step_allocates_nothing() {
    descend(&mut with_gradient(quartic), &[1.1; 2]);
    descend(&mut with_gradient(quartic), &[1.1; 24]);
    descend(&mut |x: &[f64]| quartic(x, &mut [0.0; 5]), &[1.1; 5]);
}

#[test]
fn lbfgs_holds_at_most_2m_plus_8_vectors() {
    for n in [4_000, 20_000] {
        let (start, before) = (vec![1.0; n], ALLOCATED.get().1);
        let best = Lbfgs::new().memory(10).max_iterations(15).minimize(with_gradient(quartic), &start);
        let bytes = ALLOCATED.get().1 - before;
        assert_eq!(best.unwrap().iterations(), 15);
        assert!(bytes <= 8 * 28 * n, "{} vectors", bytes as f64 / (8 * n) as f64);
    }
}

/// The portfolio and basin hopping are left out: they begin a new inner run every few generations.
#[test]
fn a_generation_allocates_nothing() {
    macro_rules! each {
        ($($solver:expr),+) => { $(assert_steady!(5..60, $solver, rosenbrock);)+ };
    }
    let cube = &Bounds::uniform(10, -3.0..=7.0);
    each!(Cmaes::new(cube), Cmaes::new(cube).separable(true).restart_rule(RestartRule::Ipop));
    each!(Annealing::new(cube), Annealing::new(cube).chains(3));
    each!(EvolutionStrategy::new(cube), EvolutionStrategy::new(cube).plus(4, 12));
    each!(DifferentialEvolution::new(cube), Genetic::new(cube), ParticleSwarm::new(cube));
    assert_steady!(5..60, DiscreteAnnealing::new(), |order| order[3] as f64, TwoOpt, &(0..20).collect());
}
