//! Seeded models with special ordered sets and indicators, and the truth about them: every integer point and every
//! choice of nonzeros is a linear program of its own.

use optim_core::Random;
use optim_discrete::{Expression, Model, Sense, Status, Variable, VariableKind};

use crate::enumeration::Truth;
use crate::models::whole;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Sos1,
    Sos2,
    Indicator,
    Mixed,
}

pub const KINDS: [Kind; 4] = [Kind::Sos1, Kind::Sos2, Kind::Indicator, Kind::Mixed];

const INFINITY: f64 = f64::INFINITY;
const RANGES: [(f64, f64); 10] = [
    (0.0, INFINITY),
    (0.0, INFINITY),
    (0.0, 4.0),
    (0.0, 7.5),
    (0.0, 1.0),
    (-3.0, 5.0),
    (-2.5, 0.0),
    (-INFINITY, INFINITY),
    (-INFINITY, 2.0),
    (1.0, 6.0),
];

/// A model that is small enough to enumerate. Each continuous variable and each row is in a unit of 10^k with |k| up to
/// `spread`, which changes neither the status nor the optimum.
pub fn generate(kind: Kind, seed: u64, spread: i64) -> Model {
    let (random, units) = (&mut Random::new(seed), &mut Random::new(!seed));
    let mut unit = || 10f64.powf(whole(units, -spread, spread));
    let mut model = Model::new();
    let has_indicators = matches!(kind, Kind::Indicator | Kind::Mixed);
    let binaries: Vec<_> =
        (0..random.below(3) + usize::from(has_indicators)).map(|_| model.binary("")).collect();
    let mut columns: Vec<(Variable, f64)> = binaries.iter().map(|&z| (z, 1.0)).collect();
    if random.chance(0.3) {
        columns.push((model.integer("", whole(random, -2, 0)..=whole(random, 0, 2)), 1.0));
    }
    let is_boxed = random.chance(0.3);
    for _ in 0..2 + random.below(4) {
        let ((lower, upper), unit) = (RANGES[random.below(RANGES.len())], unit());
        let range = if is_boxed {
            lower.max(-9.0) * unit..=upper.min(9.0) * unit
        } else {
            lower * unit..=upper * unit
        };
        let is_semi = lower > 0.0 && random.chance(0.6);
        columns
            .push((if is_semi { model.semi_continuous("", range) } else { model.variable("", range) }, unit));
    }
    let plain_rows = random.below(4);
    for row in 0..plain_rows + if has_indicators { 1 + random.below(5) } else { 1 } {
        let (terms, unit) = (expression(&columns, random), unit());
        let side = whole(random, -4, 12) / 2.0;
        let (lower, upper) = match random.below(8) {
            0 => (side, side),
            1 => (side - 3.0, side),
            2 | 3 => (side - 4.0, INFINITY),
            _ => (-INFINITY, side),
        };
        let (terms, range) = (terms * unit, lower * unit..=upper * unit);
        if has_indicators && row >= plain_rows {
            model.indicator("", binaries[random.below(binaries.len())], random.chance(0.5), terms, range);
        } else {
            model.constraint("", terms, range);
        }
    }
    for _ in 0..if kind == Kind::Indicator { 0 } else { 1 + random.below(3) } {
        let mut left: Vec<Variable> = columns.iter().map(|column| column.0).collect();
        let is_sos2 = kind == Kind::Sos2 || (kind == Kind::Mixed && random.chance(0.5));
        let size = (2 + usize::from(is_sos2) + random.below(3)).min(left.len());
        let members: Vec<_> = (0..size).map(|_| left.swap_remove(random.below(left.len()))).collect();
        if is_sos2 { model.sos2("", members) } else { model.sos1("", members) }
    }
    model.minimize(columns.iter().map(|&(x, unit)| (x, whole(random, -6, 6) / unit)).collect::<Expression>());
    model.set_sense(if random.chance(0.5) { Sense::Maximize } else { Sense::Minimize });
    model
}

fn expression(columns: &[(Variable, f64)], random: &mut Random) -> Expression {
    if random.chance(0.25) {
        let (x, unit) = columns[random.below(columns.len())];
        return [1.0, -1.0, 2.0][random.below(3)] * x / unit;
    }
    let (density, (low, high)) =
        (random.between(0.4, 1.0), [(1, 1), (-1, 1), (1, 5), (-4, 4)][random.below(4)]);
    let term = |&(x, unit): &(Variable, f64)| {
        (x, if random.chance(density) { whole(random, low, high) / unit } else { 0.0 })
    };
    columns.iter().map(term).collect()
}

/// Integers must be bounded.
pub fn enumerate(model: &Model) -> Truth {
    let choices = |x: Variable| -> Vec<(f64, f64)> {
        let (lower, upper) = model.bounds(x).unwrap().into_inner();
        match model.kind(x).unwrap() {
            VariableKind::Continuous => vec![(lower, upper)],
            VariableKind::SemiContinuous => vec![(lower, upper), (0.0, 0.0)],
            _ => (lower.ceil() as i64..=upper.floor() as i64)
                .map(|value| (value as f64, value as f64))
                .collect(),
        }
    };
    let mut boxes: Vec<Vec<(f64, f64)>> = vec![Vec::new()];
    for ranges in model.variables().map(choices) {
        boxes = boxes
            .iter()
            .flat_map(|start| ranges.iter().map(|&range| [&start[..], &[range]].concat()))
            .collect();
    }
    for set in model.sos_constraints().iter().filter(|set| set.variables().len() > set.max_nonzeros()) {
        let within = |ranges: &Vec<(f64, f64)>, window: &[Variable]| {
            let mut ranges = ranges.clone();
            for x in set.variables().iter().filter(|x| !window.contains(x)) {
                let (lower, upper) = std::mem::take(&mut ranges[x.index()]);
                (lower <= 0.0 && upper >= 0.0).then_some(())?;
            }
            Some(ranges)
        };
        let windows = || set.variables().windows(set.max_nonzeros());
        boxes =
            boxes.iter().flat_map(|ranges| windows().filter_map(|window| within(ranges, window))).collect();
        boxes.sort_by(|a, b| a.partial_cmp(b).unwrap());
        boxes.dedup();
    }
    match boxes.iter().map(|ranges| loss_within(model, ranges)).fold(INFINITY, f64::min) {
        INFINITY => Truth::Infeasible,
        f64::NEG_INFINITY => Truth::Unbounded,
        least => Truth::Optimal(model.sense().sign() * least),
    }
}

/// The least objective, as a minimization, within ranges that fix every binary.
fn loss_within(model: &Model, ranges: &[(f64, f64)]) -> f64 {
    let (mut piece, sign) = (Model::new(), model.sense().sign());
    let copies: Vec<_> = ranges.iter().map(|&(lower, upper)| piece.variable("", lower..=upper)).collect();
    for row in model.constraints() {
        if model.condition(row).is_none_or(|(z, value)| (ranges[z.index()].0 == 1.0) == value) {
            let terms: Expression =
                model.row(row).unwrap().terms().map(|(x, a)| (copies[x.index()], a)).collect();
            piece.constraint("", terms, model.range(row).unwrap());
        }
    }
    piece.minimize(
        model.variables().map(|x| (copies[x.index()], sign * model.cost(x).unwrap())).collect::<Expression>(),
    );
    let outcome = piece.solve().unwrap();
    match outcome.status() {
        Status::Infeasible => INFINITY,
        Status::Unbounded => f64::NEG_INFINITY,
        _ => outcome.optimal().unwrap().objective(),
    }
}
