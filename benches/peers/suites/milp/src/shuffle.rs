//! The same model with its rows and columns in another order.

use optim_core::Random;
use optim_discrete::{Expression, Model};

pub fn shuffled(model: &Model, seed: u64) -> Option<Model> {
    let random = &mut Random::new(seed);
    let (mut columns, mut rows): (Vec<_>, Vec<_>) =
        (model.variables().collect(), model.constraints().collect());
    let mut twins = columns.clone();
    random.shuffle(&mut columns);
    random.shuffle(&mut rows);
    let mut copy = Model::new();
    copy.minimize(model.objective_constant());
    copy.set_sense(model.sense());
    for column in columns {
        let twin = copy.variable(model.variable_name(column)?, model.bounds(column)?);
        copy.set_kind(twin, model.kind(column)?).ok()?;
        copy.set_cost(twin, model.cost(column)?).ok()?;
        twins[column.index()] = twin;
    }
    for row in rows {
        let terms: Expression =
            model.row(row)?.terms().map(|(column, a)| (twins[column.index()], a)).collect();
        copy.constraint(model.constraint_name(row)?, terms, model.range(row)?);
    }
    Some(copy)
}
