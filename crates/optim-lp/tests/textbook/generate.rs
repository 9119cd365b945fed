//! Small seeded models with every kind of row and bound. Few distinct numbers make degeneracy common.

use optim_core::{Random, Sense};
use optim_lp::{Expression, Model};

pub fn model(seed: u64) -> Model {
    let random = &mut Random::new(seed);
    let small = |random: &mut Random| [0.0, 0.0, 1.0, 1.0, -1.0, 2.0, -2.0, 3.0, 0.5][random.below(9)];
    let mut model = Model::new();
    let variables: Vec<_> = (0..1 + random.below(3))
        .map(|_| match (random.below(9), small(random)) {
            (0, _) => model.variable("", ..),
            (1, end) => model.variable("", ..=end),
            (2, end) => model.variable("", end..),
            (3, end) => model.variable("", end..=end + random.below(3) as f64),
            _ => model.variable("", 0.0..),
        })
        .collect();
    let linear = |random: &mut Random| variables.iter().map(|&x| (x, small(random))).collect::<Expression>();
    model.minimize(linear(random) + small(random));
    model.set_sense(if random.chance(0.5) { Sense::Maximize } else { Sense::Minimize });
    for _ in 0..random.below(5) {
        let (row, rhs) = (linear(random), small(random));
        match random.below(9) {
            0 => model.equal(row, rhs),
            1 => model.constraint("", row, rhs - 1.0..=rhs + 1.0),
            2 => {
                model.equal(2.0 * row.clone(), 2.0 * rhs);
                model.equal(row, rhs)
            }
            3 | 4 => model.at_least(row, rhs),
            _ => model.at_most(row, rhs.abs()),
        };
    }
    model
}
