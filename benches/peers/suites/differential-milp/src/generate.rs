//! Seeded integer programs. All numbers are short binary or decimal fractions, which exact
//! arithmetic reads as they were meant.

use optim_core::Random;
use optim_discrete::{Expression, Model, Sense, Variable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    General,
    /// Rows and continuous columns scaled by up to 2^±14.
    BadlyScaled,
    /// Coefficients of ±1, every row tight at one point, and tied costs.
    Degenerate,
    /// With rows that are combinations of other rows.
    RankDeficient,
    /// Flows switched on by binaries through coefficients of up to a million.
    BigM,
    /// A fixed-charge network.
    Network,
}

pub const FAMILIES: [Family; 6] = [
    Family::General,
    Family::BadlyScaled,
    Family::Degenerate,
    Family::RankDeficient,
    Family::BigM,
    Family::Network,
];

/// A column, with its value at a hidden point that most rows accept.
struct Column {
    variable: Variable,
    hidden: f64,
    unit: f64,
}

struct Builder {
    family: Family,
    random: Random,
    model: Model,
    columns: Vec<Column>,
}

pub fn generate(family: Family, seed: u64) -> Model {
    let mut builder = Builder { family, random: Random::new(seed), model: Model::new(), columns: Vec::new() };
    if family == Family::Network {
        builder.network();
    } else {
        builder.general();
    }
    builder.model
}

impl Builder {
    fn whole(&mut self, low: i64, high: i64) -> f64 {
        (low + self.random.below((high - low + 1) as usize) as i64) as f64
    }

    fn scale(&mut self) -> f64 {
        if self.family == Family::BadlyScaled { self.whole(-14, 14).exp2() } else { 1.0 }
    }

    fn general(&mut self) {
        let widest = if self.random.chance(0.15) { 45 } else { 22 };
        let (width, continuous) = (2 + self.random.below(widest), [0.0, 0.3, 0.6][self.random.below(3)]);
        for j in 0..width {
            if j > 0 && self.random.chance(continuous) {
                self.continuous_column()
            } else {
                self.integer_column()
            }
        }
        let mut rows: Vec<Vec<f64>> =
            (0..1 + self.random.below(width.min(14))).map(|_| self.coefficients()).collect();
        for _ in 0..if self.family == Family::RankDeficient { 1 + self.random.below(5) } else { 0 } {
            let [(a, p), (b, q)] = [(); 2].map(|()| (self.random.below(rows.len()), self.whole(-2, 2)));
            rows.push(rows[a].iter().zip(&rows[b]).map(|(a, b)| p * a + q * b).collect());
        }
        rows.iter().for_each(|row| self.add_row(row));
        let spread = if self.family == Family::Degenerate { 1 } else { 40 };
        let unit = [1.0, 0.125][self.random.below(2)];
        let costs: Vec<f64> = (0..self.columns.len()).map(|_| unit * self.whole(-spread, spread)).collect();
        self.model.minimize(self.expression(&costs, 1.0));
        self.model.set_sense(if self.random.chance(0.5) { Sense::Maximize } else { Sense::Minimize });
    }

    fn integer_column(&mut self) {
        let (low, width) =
            if self.random.chance(0.6) { (0.0, 1) } else { (self.whole(-5, 2), self.whole(0, 12) as i64) };
        let variable = self.model.integer("", low..=low + width as f64);
        let hidden = low + self.whole(0, width);
        self.columns.push(Column { variable, hidden, unit: 1.0 });
    }

    fn continuous_column(&mut self) {
        let (unit, mut hidden) = (self.scale(), self.whole(4, 40) / 4.0);
        let lower = [0.0, 0.0, 0.0, -4.5, f64::NEG_INFINITY][self.random.below(5)];
        let upper = [12.0, 12.0, 100.0, f64::INFINITY][self.random.below(4)];
        let variable = match self.family == Family::General && self.random.chance(0.15) {
            true => self.model.semi_continuous("", 1.0..=12.0),
            false => self.model.variable("", lower * unit..=upper * unit),
        };
        if self.family == Family::BigM {
            let (switch, is_on) = (self.model.binary(""), self.whole(0, 1));
            self.model.at_most(variable, [10.0, 1e3, 1e5, 1e6][self.random.below(4)] * switch);
            self.columns.push(Column { variable: switch, hidden: is_on, unit: 1.0 });
            hidden *= is_on;
        }
        self.columns.push(Column { variable, hidden, unit });
    }

    fn coefficients(&mut self) -> Vec<f64> {
        let kinds = [(1, 1), (-1, 1), (1, 50), (-20, 20)];
        let (low, high) = kinds[self.random.below(if self.family == Family::Degenerate { 2 } else { 4 })];
        let density = self.random.between(0.15, 0.9);
        (0..self.columns.len())
            .map(|_| if self.random.chance(density) { self.whole(low, high) } else { 0.0 })
            .collect()
    }

    fn expression(&self, coefficients: &[f64], scale: f64) -> Expression {
        self.columns
            .iter()
            .zip(coefficients)
            .map(|(column, a)| (column.variable, a * scale / column.unit))
            .collect()
    }

    fn add_row(&mut self, coefficients: &[f64]) {
        let mut activity: f64 =
            self.columns.iter().zip(coefficients).map(|(column, a)| a * column.hidden).sum();
        if self.random.chance(0.04) {
            activity += self.whole(-20, 20) / 2.0;
        }
        let slack = if self.family == Family::Degenerate { 0.0 } else { self.whole(0, 20) / 2.0 };
        let (lower, upper) = match self.random.below(if self.family == Family::RankDeficient { 4 } else { 8 })
        {
            0 => (activity, activity),
            1 => (activity - slack, activity + slack),
            kind if kind % 2 == 0 => (f64::NEG_INFINITY, activity + slack),
            _ => (activity - slack, f64::INFINITY),
        };
        let scale = self.scale();
        let divisor =
            if self.family == Family::General { [1.0, 10.0, 1000.0][self.random.below(3)] } else { 1.0 };
        let coefficients: Vec<f64> = coefficients.iter().map(|a| a / divisor).collect();
        self.model.constraint(
            "",
            self.expression(&coefficients, scale),
            lower / divisor * scale..=upper / divisor * scale,
        );
    }

    /// Node 0 supplies the others.
    fn network(&mut self) {
        let nodes = 3 + self.random.below(8);
        let (mut inflow, mut cost) = (vec![Expression::new(); nodes], Expression::new());
        for arc in 0..nodes + self.random.below(2 * nodes) {
            let to = 1 + arc % (nodes - 1);
            let from = self.random.below(if arc < nodes { to } else { nodes });
            let (flow, open) =
                (self.model.variable("", 0.0..), self.model.integer("", 0.0..=[1.0, 1.0, 3.0][arc % 3]));
            let capacity = self.whole(10, 90);
            self.model.at_most(flow, capacity * open);
            inflow[to] += flow;
            inflow[from] -= flow;
            cost += self.whole(0, 6) * flow + self.whole(10, 200) * open;
        }
        for inflow in inflow.into_iter().skip(1) {
            let demand = self.whole(0, 30) / 2.0;
            self.model.equal(inflow, demand);
        }
        self.model.minimize(cost);
    }
}
