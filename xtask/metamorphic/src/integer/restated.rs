//! Small programs of whole numbers, solved in exact fractions and then restated in other units.

use optim_core::{Random, Status};
use optim_discrete::textbook::{CuttingPlanes, IntegerOutcome, LpBranchAndBound};

use super::program::{Column, Program, Row, solver, whole};
use crate::{HONEST, MODELS, Range, Tally, Unit, Verdict, slack_bound};

/// How much the programs here can magnify an error in their data.
const CONDITION: f64 = 100.0;

pub(super) fn run(seed: u64, tally: &mut Tally) {
    let random = &mut Random::new(seed);
    let (program, optimum) = loop {
        let program = if random.chance(0.25) { schedule(random) } else { general(random) };
        match LpBranchAndBound::new().max_nodes(300).solve(&program.to_model()) {
            Ok(exact) if matches!(exact.status(), Status::Optimal | Status::Infeasible) => {
                break (program, exact.objective().map(|objective| objective.to_f64()));
            }
            _ => {}
        }
    };
    for range in Range::ALL {
        for style in [Style::Any, Style::Decimal, Style::ShiftOnly] {
            let case = Case::new(&program, optimum, range, style, random);
            let model = case.seen.to_model();
            let mut record = |name: &str, required, claim: Option<Claim>| {
                let name_run = |what: String| format!("seed {seed}, {style:?}: {what}; {:?}", case.seen);
                let verdict = match claim.map(|claim| (case.fault(&claim), claim.status)) {
                    Some((Some(fault), _)) => Verdict::Wrong(name_run(fault)),
                    Some((None, Status::Optimal | Status::Infeasible)) => Verdict::Solved,
                    Some((None, status)) => Verdict::Undecided(name_run(status.to_string())),
                    None => Verdict::Undecided(name_run("refused".into())),
                };
                tally.record(name, range, required, verdict);
            };
            for (name, outcome) in [
                ("BranchAndCut", solver().solve(&model)),
                ("BranchAndCut, par_solve", solver().par_solve(&model)),
                ("BranchAndCut, no presolve", solver().presolve(false).solve(&model)),
                ("BranchAndCut, no cuts", solver().cuts(false).solve(&model)),
                ("BranchAndCut, neither", solver().presolve(false).cuts(false).solve(&model)),
            ] {
                let claim = |outcome: optim_discrete::IntegerOutcome| Claim {
                    status: outcome.status(),
                    best: outcome.best().map(|best| (best.objective(), best.x().to_vec())),
                };
                record(name, MODELS, outcome.ok().map(claim));
            }
            // The textbook methods take numbers at their word, so their units must be exact. They are slow.
            if style == Style::Decimal && seed.is_multiple_of(4) {
                let tree = LpBranchAndBound::new().max_nodes(300).solve(&model);
                record("LpBranchAndBound", HONEST, tree.ok().map(Claim::exact));
                let cuts = CuttingPlanes::new().max_cuts(10).trace(false).solve(&model);
                record("CuttingPlanes", HONEST, cuts.ok().map(Claim::exact));
            }
        }
    }
}

struct Claim {
    status: Status,
    best: Option<(f64, Vec<f64>)>,
}

impl Claim {
    fn exact(outcome: IntegerOutcome) -> Self {
        let best = outcome
            .best()
            .map(|best| (best.objective().to_f64(), best.x().iter().map(|x| x.to_f64()).collect()));
        Self { status: outcome.status(), best }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    Any,
    /// Powers of ten and whole shifts, so that the data are exact decimals.
    Decimal,
    /// Whole shifts and no factors, as with Unix times.
    ShiftOnly,
}

impl Style {
    fn factor(self, range: Range, random: &mut Random) -> f64 {
        match self {
            Self::Any => range.factor(random),
            Self::Decimal => 10f64.powi(range.factor(random).log10().round() as i32),
            Self::ShiftOnly => 1.0,
        }
    }

    /// A natural number times a factor, as it would be written.
    fn product(self, natural: f64, factor: f64) -> f64 {
        match self {
            Self::Decimal => format!("{natural}e{}", factor.log10().round()).parse().unwrap_or(f64::NAN),
            _ => natural * factor,
        }
    }
}

/// A program and the same in other units.
struct Case<'a> {
    natural: &'a Program,
    /// `None` if it is infeasible.
    optimum: Option<f64>,
    seen: Program,
    units: Vec<Unit>,
    objective_unit: Unit,
}

impl<'a> Case<'a> {
    fn new(
        natural: &'a Program,
        optimum: Option<f64>,
        range: Range,
        style: Style,
        random: &mut Random,
    ) -> Self {
        let (mut scales, mut shifts) = (Vec::new(), Vec::new());
        let common_shift = range.shift(random).round();
        for column in &natural.columns {
            scales.push(if column.is_integer { 1.0 } else { style.factor(range, random) });
            shifts.push(match range.shift(random) {
                _ if style == Style::ShiftOnly && !column.is_integer && random.chance(0.7) => common_shift,
                shift if column.is_integer || style != Style::Any => shift.round(),
                shift => shift,
            });
        }
        let units: Vec<Unit> =
            scales.iter().zip(&shifts).map(|(&scale, shift)| Unit { scale, offset: scale * shift }).collect();
        // An end that is missing may become a bound that does not bind.
        let end = |natural: f64, shift: f64, factor: f64, random: &mut Random| match natural.is_finite() {
            true => style.product(natural + shift, factor),
            false if random.chance(0.5) => natural,
            false => slack_bound(factor * (1e3 + shift.abs()), random).round().copysign(natural),
        };
        let (scale, constant) = (style.factor(range, random), range.shift(random).round());
        let objective_unit = Unit { scale, offset: scale * constant };
        let mut seen = Program::default();
        for (j, column) in natural.columns.iter().enumerate() {
            let [lower, upper] =
                [column.lower, column.upper].map(|bound| end(bound, shifts[j], scales[j], random));
            seen.columns.push(Column {
                cost: style.product(column.cost, scale / scales[j]),
                lower,
                upper,
                ..*column
            });
        }
        seen.constant = style.product(constant - natural.objective(&shifts), scale);
        for row in &natural.rows {
            let factor = style.factor(range, random);
            let coefficients = row
                .coefficients
                .iter()
                .zip(&scales)
                .map(|(a, scale)| style.product(*a, factor / scale))
                .collect();
            let [lower, upper] =
                [row.lower, row.upper].map(|side| end(side, row.activity(&shifts), factor, random));
            seen.rows.push(Row { coefficients, lower, upper });
        }
        Self { natural, optimum, seen, units, objective_unit }
    }

    /// What is wrong with a claim, in the natural units.
    fn fault(&self, claim: &Claim) -> Option<String> {
        let Some((claimed, seen)) = &claim.best else {
            let is_wrong = claim.status == Status::Infeasible && self.optimum.is_some();
            return is_wrong.then(|| format!("infeasible, not {:?}", self.optimum));
        };
        let x: Vec<f64> = self.units.iter().zip(seen).map(|(unit, &x)| unit.undo(x)).collect();
        let roundings: Vec<f64> = self.units.iter().zip(&x).map(|(unit, &x)| unit.rounding(x)).collect();
        let is_inside = |j: usize| self.natural.columns[j].allows(x[j], 4.0 * roundings[j]);
        let holds = |row: &Row| row.violation(&x) <= 1e-6 + 16.0 * row.size(&roundings);
        let is_feasible = (0..x.len()).all(is_inside) && self.natural.rows.iter().all(holds);
        let Some(optimum) = self.optimum.filter(|_| is_feasible && claim.status != Status::Unbounded) else {
            return Some(format!("{} at {x:?}, where the optimum is {:?}", claim.status, self.optimum));
        };
        let row_error = self.natural.rows.iter().map(|row| row.size(&roundings)).fold(0.0, f64::max);
        let cost_error: f64 =
            self.natural.columns.iter().zip(&roundings).map(|(c, r)| c.cost.abs() * r).sum();
        let allowed = 1e-6 * optimum.abs().max(1.0) + CONDITION * (row_error + cost_error);
        let (found, claimed) = (self.natural.objective(&x), self.objective_unit.undo(*claimed));
        let is_wrong = found < optimum - allowed
            || (claim.status == Status::Optimal && found > optimum + allowed)
            || (claimed - found).abs() > allowed + 4.0 * self.objective_unit.rounding(found);
        is_wrong.then(|| format!("{} at {found}, reported as {claimed}, not {optimum}", claim.status))
    }
}

/// Rows that mostly hold at a hidden point, over columns of which some are open at one end or both.
fn general(random: &mut Random) -> Program {
    let (integers, mut program, mut hidden) = (1 + random.below(5), Program::default(), Vec::new());
    for j in 0..integers + random.below(4) {
        let (is_integer, lower, width) = (j < integers, whole(random, -2, 1), whole(random, 1, 5));
        let [lower_is_open, upper_is_open] =
            [0.15, 0.3].map(|share| random.chance(if is_integer { share / 2.0 } else { share }));
        program.columns.push(Column {
            cost: whole(random, -9, 9),
            lower: if lower_is_open { f64::NEG_INFINITY } else { lower },
            upper: if upper_is_open { f64::INFINITY } else { lower + width },
            is_integer,
        });
        hidden.push(lower + whole(random, 0, width as i64));
    }
    for _ in 0..1 + random.below(5) {
        let coefficients =
            hidden.iter().map(|_| if random.chance(0.7) { whole(random, -9, 9) } else { 0.0 }).collect();
        let mut row = Row { coefficients, lower: f64::NEG_INFINITY, upper: f64::INFINITY };
        let side = row.activity(&hidden) + if random.chance(0.1) { whole(random, -5, 5) } else { 0.0 };
        match random.below(6) {
            0 => (row.lower, row.upper) = (side, side),
            1 => (row.lower, row.upper) = (side - whole(random, 0, 3), side + 1.0),
            2 | 3 => row.lower = side - whole(random, 0, 4),
            _ => row.upper = side + whole(random, 0, 4),
        }
        program.rows.push(row);
    }
    program
}

/// Jobs on one machine at the least weighted start, each pair ordered by a binary with a big M.
fn schedule(random: &mut Random) -> Program {
    let (jobs, big) = (2 + random.below(2), [30.0, 1e3, 1e6][random.below(3)]);
    let pairs: Vec<(usize, usize)> = (0..jobs).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
    let lengths: Vec<f64> = (0..jobs).map(|_| whole(random, 1, 6)).collect();
    let mut program = Program::default();
    for _ in 0..jobs {
        let (cost, lower) = (whole(random, 1, 9), whole(random, 0, 5));
        program.columns.push(Column { cost, lower, upper: f64::INFINITY, is_integer: false });
    }
    for (k, &(a, b)) in pairs.iter().enumerate() {
        program.columns.push(Column { cost: 0.0, lower: 0.0, upper: 1.0, is_integer: true });
        for (sign, lower) in [(1.0, lengths[b]), (-1.0, lengths[a] - big)] {
            let mut coefficients = vec![0.0; jobs + pairs.len()];
            (coefficients[a], coefficients[b], coefficients[jobs + k]) = (sign, -sign, sign * big);
            program.rows.push(Row { coefficients, lower, upper: f64::INFINITY });
        }
    }
    program
}
