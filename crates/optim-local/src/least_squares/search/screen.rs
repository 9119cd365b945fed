//! A first look along many variables at once, which spares most of them a poll of their own.
//!
//! A run that starts at or near its solution leaves thousands of variables unmoved, and a poll of each would
//! take as many evaluations. But variables that share no residual can move together, and each one's effect on
//! the merit is still known (Curtis, Powell and Reid, 1974).

use optim_core::plumbing::Halt;

use super::Search;
use super::poll::FIRST_STEP;
use crate::least_squares::linear::LONG_ROW;
use crate::least_squares::residuals::Residuals;
use crate::termination::spacing;

/// A variable passes if the merit rises on each side by this share of what the model foresees.
const RISE: f64 = 0.1;

/// A step is at least this many roundings of its variable.
const FEWEST_ROUNDINGS: f64 = 8.0;

/// A variable, with the rows and values of its column.
struct Column {
    variable: usize,
    entries: Vec<(usize, f64)>,
}

impl Search {
    /// Returns those of the free `variables` along which the merit does not plainly rise.
    pub(super) fn screen(&mut self, f: &mut Residuals, variables: &[usize]) -> Result<Vec<usize>, Halt> {
        if variables.is_empty() {
            return Ok(Vec::new());
        }
        let (m, mut doubtful) = (self.here.values.len(), Vec::new());
        let mut waiting = self.columns_of(variables);
        let mut taken = vec![false; m];
        while !waiting.is_empty() {
            taken.fill(false);
            let joins = |column: &mut Column| {
                let short = column.entries.iter().map(|entry| entry.0).filter(|&i| !self.is_long(i));
                let apart = short.clone().all(|i| !taken[i]);
                short.filter(|_| apart).for_each(|i| taken[i] = true);
                apart
            };
            let mut group: Vec<Column> = waiting.extract_if(.., joins).collect();
            for side in [1.0, -1.0] {
                doubtful.extend(self.screen_side(f, &mut group, side)?);
            }
        }
        Ok(doubtful)
    }

    fn columns_of(&self, variables: &[usize]) -> Vec<Column> {
        let mut places = vec![usize::MAX; self.here.x.len()];
        variables.iter().enumerate().for_each(|(k, &j)| places[j] = k);
        let mut columns: Vec<_> =
            variables.iter().map(|&variable| Column { variable, entries: Vec::new() }).collect();
        for i in 0..self.here.values.len() {
            for (j, value) in self.model.jacobian.row(i).entries() {
                if let Some(column) = columns.get_mut(places[j]) {
                    column.entries.push((i, value));
                }
            }
        }
        columns
    }

    /// A long row would leave each variable a group of its own, so it is shared.
    fn is_long(&self, i: usize) -> bool {
        self.model.jacobian.row(i).values.len() > LONG_ROW
    }

    /// Moves the `group` to one side, and takes out of it the variables that fail.
    fn screen_side(
        &mut self,
        f: &mut Residuals,
        group: &mut Vec<Column>,
        side: f64,
    ) -> Result<Vec<usize>, Halt> {
        let effect = FIRST_STEP * self.negligible_gain().sqrt();
        self.stepper.step.fill(0.0);
        for j in group.iter().map(|column| column.variable) {
            let shortest = FEWEST_ROUNDINGS * spacing(self.here.x[j]);
            self.stepper.step[j] = side * (effect / self.model.columns.norms[j]).max(shortest);
        }
        if !self.attempt(f, 1.0)? {
            return Ok(Vec::new());
        } else if !self.trial.merit.is_finite() {
            return Ok(group.drain(..).map(|column| column.variable).collect());
        }
        let moved: Vec<f64> = self.trial.x.iter().zip(&self.here.x).map(|(to, from)| to - from).collect();
        // What a residual changes by beyond its linear term, for each of the variables that moved it.
        let bend = |i: usize| {
            let (row, change) = (self.model.jacobian.row(i), self.trial.values[i] - self.here.values[i]);
            let movers = row.entries().filter(|&(j, _)| moved[j] != 0.0).count();
            (self.weights.of(i) * change - row.dot(&moved)) / movers.max(1) as f64
        };
        let bends: Vec<f64> = (0..self.here.values.len()).map(bend).collect();
        let fails = |column: &mut Column| {
            let step = moved[column.variable];
            let rise = |&(i, slope): &(usize, f64)| {
                let change = slope * step + bends[i];
                change * (2.0 * self.weights.of(i) * self.here.values[i] + change)
            };
            let foreseen = (step * self.model.columns.norms[column.variable]).powi(2);
            step != 0.0 && !(column.entries.iter().map(rise).sum::<f64>() >= RISE * foreseen)
        };
        Ok(group.extract_if(.., fails).map(|column| column.variable).collect())
    }
}
