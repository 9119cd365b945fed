//! Random convex problems, built backwards from a point that meets the KKT conditions.

use optim_local::{Problem, Random, Status, formula, vector_formula};

use crate::{assert_near, solve_all};

/// `Σ curveⱼ dⱼ² + slopeⱼ dⱼ` in the distances `d` from the optimum.
struct Row {
    curve: Vec<f64>,
    slope: Vec<f64>,
}

#[test]
fn every_solver_finds_the_planted_optimum() {
    let mut stalls = 0;
    for seed in 0..150 {
        let mut random = Random::new(seed);
        let (n, m) = (1 + random.below(8), random.below(12));
        let optimum: Vec<f64> = (0..n).map(|_| random.between(-3.0, 3.0)).collect();
        let (mut rows, mut ranges, mut gradient) = (Vec::new(), Vec::new(), vec![0.0; n]);
        for _ in 0..m {
            // An equality, a binding inequality, one that only touches, or a slack one.
            let kind = random.below(4);
            let curve = (0..n).map(|_| if kind == 0 { 0.0 } else { random.unit() }).collect();
            let slope: Vec<f64> = (0..n).map(|_| random.between(-2.0, 2.0).round()).collect();
            let multiplier = [random.between(-2.0, 2.0), 0.1 + random.unit(), 0.0, 0.0][kind];
            gradient.iter_mut().zip(&slope).for_each(|(g, a)| *g -= multiplier * a);
            ranges.push([0.0..=0.0, -1e9..=0.0, -1e9..=0.0, -1e9..=1.0][kind].clone());
            rows.push(Row { curve, slope });
        }
        let room: Vec<f64> = (0..n).map(|_| if random.chance(0.25) { 0.0 } else { 4.0 }).collect();
        gradient.iter_mut().zip(&room).for_each(|(g, &room)| *g += f64::from(room == 0.0));
        let start: Vec<f64> = (0..n).map(|_| random.between(-9.0, 9.0)).collect();
        let objective = formula!(|x| (0..n).map(|j| (x[j] - optimum[j]).cosh() + gradient[j] * x[j]).sum());
        let constraints = vector_formula!(|x| rows.iter().map(|row| {
            (0..n)
                .map(|j| (row.curve[j] * (x[j] - optimum[j]) + row.slope[j]) * (x[j] - optimum[j]))
                .sum::<Real>()
        }));
        let bounds = (0..n).map(|j| optimum[j] - room[j]..);
        println!("seed {seed}");
        // Where the feasible set is one point, a violation of 1e-8 is a distance of 1e-4.
        let problem = Problem::minimize(objective).each_within(constraints, ranges).bounds(bounds);
        for (k, best) in solve_all(problem, &start).iter().enumerate() {
            // The interior method without Hessians stalls on a few of these, and then claims nothing.
            if k == 5 && best.status() == Status::Stalled {
                stalls += 1;
                continue;
            }
            assert!(best.converged() && best.is_feasible(), "solver {k}: {best}");
            assert_near(best.x(), &optimum, 1e-3);
        }
    }
    assert!(stalls <= 5, "{stalls} stalls");
}
