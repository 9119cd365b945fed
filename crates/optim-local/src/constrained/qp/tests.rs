//! A convex program's KKT conditions prove optimality, so they check the solver independently.

use optim_core::Random;

use super::{ActiveSet, Subproblem};
use crate::kernels::{dot, largest};

/// Small integer data, so that parallel, redundant and contradictory rows are all common.
fn randomize(qp: &mut Subproblem, random: &mut Random) {
    let mut integer = |size: f64| ((2.0 * random.unit() - 1.0) * size).round();
    qp.gradient.fill_with(|| integer(5.0));
    qp.jacobian.fill_with(|| integer(1.5));
    for i in 0..qp.m + qp.n {
        let (lower, width) = (integer(2.0), integer(2.0));
        (qp.lower[i], qp.upper[i]) = (lower, if width < 0.0 { f64::INFINITY } else { lower + width });
        if i < qp.m {
            qp.cap[i] = [0.5, 10.0, 1e4][(integer(1.4) + 1.0) as usize];
        } else {
            (qp.lower[i], qp.upper[i]) = (qp.lower[i].min(0.0), qp.upper[i].max(0.0));
        }
        qp.slack[i] = 1e-13;
    }
}

fn check(qp: &Subproblem, solver: &ActiveSet, hessian: &[f64]) {
    let (d, y) = (&solver.step, &solver.multipliers);
    let mut residual = vec![0.0; qp.n];
    qp.lagrangian_gradient(y, &mut residual);
    let tolerance = 1e-11 * (100.0 + largest(y));
    for j in 0..qp.n {
        assert!((residual[j] + y[qp.m + j] + hessian[j] * d[j]).abs() < tolerance, "{qp:?}");
    }
    for i in 0..qp.m + qp.n {
        let value = if i < qp.m { dot(qp.row(i), d) } else { d[i - qp.m] };
        assert!(y[i].abs() <= qp.cap[i] + tolerance);
        assert!(value <= qp.upper[i] + tolerance || y[i] == qp.cap[i], "{qp:?}");
        assert!(value >= qp.lower[i] - tolerance || y[i] == -qp.cap[i], "{qp:?}");
        assert!(y[i] <= tolerance || value >= qp.upper[i] - tolerance, "{qp:?}");
        assert!(y[i] >= -tolerance || value <= qp.lower[i] + tolerance, "{qp:?}");
    }
}

#[test]
fn cold_and_warm_solves_meet_the_kkt_conditions() {
    let mut random = Random::new(1);
    for case in 0..3000 {
        let (n, m) = (1 + case % 11, case % 13);
        let (mut qp, mut solver) = (Subproblem::new(n, m), ActiveSet::new(n, m));
        let hessian: Vec<f64> = (0..n).map(|_| 0.1 + 5.0 * random.unit()).collect();
        solver.factors.set_diagonal(|j| hessian[j].sqrt().recip());
        for _ in 0..3 {
            randomize(&mut qp, &mut random);
            solver.factor_held(&qp);
            assert!(solver.resolve(&qp), "{qp:?}");
            check(&qp, &solver, &hessian);
        }
    }
}
