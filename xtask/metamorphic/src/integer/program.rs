//! An integer program as plain numbers, which is judged without the solvers' code.

use optim_core::Random;
use optim_discrete::{BranchAndCut, Expression, Model};

/// Minimize cost·x + constant.
#[derive(Clone, Debug, Default)]
pub(super) struct Program {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub constant: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
    pub is_integer: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    /// One for each column.
    pub coefficients: Vec<f64>,
    pub lower: f64,
    pub upper: f64,
}

impl Row {
    pub fn activity(&self, x: &[f64]) -> f64 {
        self.coefficients.iter().zip(x).map(|(a, x)| a * x).sum()
    }

    pub fn violation(&self, x: &[f64]) -> f64 {
        (self.lower - self.activity(x)).max(self.activity(x) - self.upper)
    }

    /// Σ|a·x|.
    pub fn size(&self, x: &[f64]) -> f64 {
        self.coefficients.iter().zip(x).map(|(a, x)| (a * x).abs()).sum()
    }
}

impl Column {
    pub fn allows(&self, value: f64, error: f64) -> bool {
        (self.lower - error..=self.upper + error).contains(&value)
            && (!self.is_integer || value.fract() == 0.0)
    }
}

impl Program {
    pub fn to_model(&self) -> Model {
        let mut model = Model::new();
        let variable = |(j, column): (usize, &Column)| match column.is_integer {
            true => model.integer(format!("x{j}"), column.lower..=column.upper),
            false => model.variable(format!("x{j}"), column.lower..=column.upper),
        };
        let variables: Vec<_> = self.columns.iter().enumerate().map(variable).collect();
        let sum =
            |weights: &[f64]| variables.iter().copied().zip(weights.iter().copied()).collect::<Expression>();
        for (i, row) in self.rows.iter().enumerate() {
            model.constraint(format!("r{i}"), sum(&row.coefficients), row.lower..=row.upper);
        }
        let costs: Vec<f64> = self.columns.iter().map(|column| column.cost).collect();
        model.minimize(sum(&costs) + self.constant);
        model
    }

    pub fn objective(&self, x: &[f64]) -> f64 {
        self.columns.iter().zip(x).map(|(column, x)| column.cost * x).sum::<f64>() + self.constant
    }
}

pub(super) fn whole(random: &mut Random, low: i64, high: i64) -> f64 {
    (low + random.below((high - low + 1) as usize) as i64) as f64
}

/// A run that needs more nodes than a small program should counts as undecided.
pub(super) fn solver() -> BranchAndCut {
    BranchAndCut::new().max_nodes(20_000)
}
