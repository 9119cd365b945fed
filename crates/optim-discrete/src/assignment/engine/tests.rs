use optim_core::Random;

use super::*;

/// The public tests run only the widest instruction set that the processor has.
#[test]
fn every_instruction_set_reaches_a_proved_optimum() {
    let mut random = Random::new(1);
    for (rows, columns) in [(1, 1), (3, 5), (7, 7), (16, 16), (17, 19), (70, 70), (403, 403)] {
        for class in 0..3 {
            let cost = |k: usize| match class {
                0 => random.below(1000) as f64,
                1 if !k.is_multiple_of(columns + 1) && random.chance(0.5) => f64::INFINITY,
                _ => ((k / columns) * (k % columns) + random.below(3)) as f64,
            };
            let costs: Vec<f64> = (0..rows * columns).map(cost).collect();
            let problem = Assignment::from_slice(rows, columns, &costs).unwrap();
            let solve = |simd| solve_on(simd, &problem, Sense::Minimize, None).unwrap().optimal().unwrap();
            let totals: Vec<f64> = Simd::available().map(|simd| solve(simd).objective()).collect();
            assert!(totals.iter().all(|&total| total == totals[0]), "{totals:?}");
        }
    }
}
