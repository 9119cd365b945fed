//! A small dense program in its natural units, and its restatement as a model in others.

use optim_core::Random;
use optim_lp::{Expression, Model, Outcome, Quadratic, Status};

use crate::{Range, Unit};

pub(crate) type Interval = (f64, f64);

/// Minimize `cost`·x + ½xᵀ`hessian` x.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub cost: Vec<f64>,
    pub hessian: Vec<Vec<f64>>,
    pub bounds: Vec<Interval>,
    pub rows: Vec<Vec<f64>>,
    pub sides: Vec<Interval>,
}

/// The units in which a solver sees a program.
pub(crate) struct Frame {
    pub variables: Vec<Unit>,
    pub rows: Vec<f64>,
    /// A negative factor makes it a maximization.
    pub objective: f64,
    /// Whether the objective gets the constant that makes up for the variables' offsets.
    pub keeps_constant: bool,
    /// Whether all data are rounded to the short decimals that they stand for.
    is_decimal: bool,
}

/// What a solver says, in its own units: a status, and a point with its objective.
pub(crate) struct Claim {
    pub status: Status,
    pub point: Option<(Vec<f64>, f64)>,
}

impl From<Outcome> for Claim {
    fn from(outcome: Outcome) -> Self {
        Self {
            status: outcome.status(),
            point: outcome.best().map(|best| (best.x().to_vec(), best.objective())),
        }
    }
}

impl Frame {
    pub fn new(program: &Program, range: Range, random: &mut Random) -> Self {
        Self {
            variables: range.units(program.cost.len(), random),
            rows: program.rows.iter().map(|_| range.factor(random)).collect(),
            objective: range.factor(random) * [1.0, -1.0][random.below(2)],
            keeps_constant: random.chance(0.5),
            is_decimal: false,
        }
    }

    pub fn natural(program: &Program) -> Self {
        Self {
            variables: vec![Unit::NATURAL; program.cost.len()],
            rows: vec![1.0; program.rows.len()],
            objective: 1.0,
            keeps_constant: true,
            is_decimal: false,
        }
    }

    /// The nearest frame with powers of ten for factors and whole numbers for shifts.
    pub fn decimal(self) -> Self {
        let power = |factor: f64| 10f64.powi(factor.abs().log10().round() as i32).copysign(factor);
        let unit = |unit: &Unit| {
            let scale = power(unit.scale);
            Unit { scale, offset: scale * (unit.offset / unit.scale).round() }
        };
        Self {
            variables: self.variables.iter().map(unit).collect(),
            rows: self.rows.iter().copied().map(power).collect(),
            objective: power(self.objective),
            is_decimal: true,
            ..self
        }
    }

    /// Each variable's offset in natural units.
    pub fn shifts(&self) -> Vec<f64> {
        let shifts = self.variables.iter().map(|unit| unit.offset / unit.scale);
        shifts.map(|shift| if self.is_decimal { shift.round() } else { shift }).collect()
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) fn absolute_dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum()
}

/// Σ fᵀf over the `factors`, which is singular if they are few.
pub(crate) fn gram(factors: &[Vec<f64>], n: usize) -> Vec<Vec<f64>> {
    (0..n).map(|i| (0..n).map(|j| factors.iter().map(|f| f[i] * f[j]).sum()).collect()).collect()
}

impl Program {
    pub fn objective(&self, x: &[f64]) -> f64 {
        (0..x.len()).map(|j| (self.cost[j] + dot(&self.hessian[j], x) / 2.0) * x[j]).sum()
    }

    /// The summed magnitudes of the objective's terms at `x`.
    pub fn objective_size(&self, x: &[f64]) -> f64 {
        (0..x.len()).map(|j| (self.cost[j].abs() + absolute_dot(&self.hessian[j], x)) * x[j].abs()).sum()
    }

    /// The objective where the solver's variables are all zero.
    pub fn constant(&self, frame: &Frame) -> f64 {
        self.objective(&frame.shifts().iter().map(|shift| -shift).collect::<Vec<_>>())
    }

    pub fn model(&self, frame: &Frame) -> Model {
        let number = |value: f64| match frame.is_decimal {
            true => format!("{value:.13e}").parse().unwrap_or(value),
            false => value,
        };
        let (mut model, mut objective, shifts) = (Model::new(), Quadratic::new(), frame.shifts());
        let scale = |j: usize| frame.variables[j].scale;
        let range = |(lower, upper): Interval, shift: f64, factor: f64| {
            number((lower + shift) * factor)..=number((upper + shift) * factor)
        };
        let x: Vec<_> = (0..shifts.len())
            .map(|j| model.variable("", range(self.bounds[j], shifts[j], scale(j))))
            .collect();
        for ((row, &sides), &factor) in self.rows.iter().zip(&self.sides).zip(&frame.rows) {
            let terms: Expression =
                (0..x.len()).map(|j| (x[j], number(factor * row[j] / scale(j)))).collect();
            model.constraint("", terms, range(sides, dot(row, &shifts), factor));
        }
        for (j, curvatures) in self.hessian.iter().enumerate() {
            objective +=
                number(frame.objective * (self.cost[j] - dot(curvatures, &shifts)) / scale(j)) * x[j];
            for k in (0..=j).filter(|&k| curvatures[k] != 0.0) {
                let half = if k == j { 0.5 } else { 1.0 };
                objective += half * frame.objective * curvatures[k] / (scale(j) * scale(k)) * x[j] * x[k];
            }
        }
        if frame.keeps_constant {
            objective += number(frame.objective * self.constant(frame));
        }
        if frame.objective < 0.0 {
            model.maximize(objective)
        } else {
            model.minimize(objective)
        }
        model
    }
}
