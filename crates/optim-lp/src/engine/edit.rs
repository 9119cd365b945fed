//! Changing the problem or the basis between solves.

use super::Engine;
use super::matrix::Matrix;
use super::scaling::normalizing_factor;
use super::stages::Stage;
use super::state::Basic;
use crate::basis::BasisStatus;
use crate::sparse::Sparse;

impl Engine {
    /// The bounds of variable `k`.
    pub fn bounds(&self, k: usize) -> (f64, f64) {
        let unit = self.scaling.unit[k];
        (self.state.true_lower[k] * unit, self.state.true_upper[k] * unit)
    }

    /// Sets the bounds of variable `k`, which must not cross.
    pub fn set_bounds(&mut self, k: usize, lower: f64, upper: f64) {
        let (state, unit) = (&mut self.state, self.scaling.unit[k]);
        let bounds = (lower / unit, upper / unit);
        if bounds != (state.true_lower[k], state.true_upper[k]) {
            (state.true_lower[k], state.true_upper[k]) = bounds;
            state.stage = Stage::Start;
            if state.changed.len() < 2 * state.status.len() {
                state.changed.push(k as u32);
            } else {
                state.stale.primal = true;
            }
        }
    }

    /// The cost of column `j`.
    pub fn cost(&self, j: usize) -> f64 {
        self.true_cost[j] / (self.scaling.unit[j] * self.scaling.cost)
    }

    /// Sets the cost of column `j`.
    pub fn set_cost(&mut self, j: usize, cost: f64) {
        let scaled = cost * self.scaling.unit[j] * self.scaling.cost;
        if scaled != self.true_cost[j] {
            self.true_cost[j] = scaled;
            (self.state.stale.dual, self.state.stage) = (true, Stage::Start);
        }
    }

    /// Appends `rows`, with their logicals basic.
    pub fn add_rows(&mut self, rows: &Sparse, lower: &[f64], upper: &[f64]) {
        if rows.is_empty() {
            return;
        }
        let (n, m, state) = (self.n, self.m, &mut self.state);
        for i in 0..rows.len() {
            let largest = rows.iter(i).map(|(j, a)| a.abs() * self.scaling.unit[j]).fold(0.0, f64::max);
            let factor = normalizing_factor(largest);
            self.scaling.unit.push(1.0 / factor);
            self.true_cost.push(0.0);
            state.true_lower.push(lower[i] * factor);
            state.true_upper.push(upper[i] * factor);
            state.status.push(BasisStatus::Basic);
            state.variable_at.push((n + m + i) as u32);
            state.basics.push(Basic::NEW);
        }
        let (added, unit) = (rows.transposed(n), &self.scaling.unit);
        let height = m + rows.len();
        let mut columns =
            Sparse::with_capacity(n + height, self.matrix.columns.nonzeros() + rows.nonzeros() + height);
        for j in 0..n {
            let new_entries = added.iter(j).map(|(i, a)| (m + i, a * (unit[j] / unit[n + m + i])));
            columns.push(self.matrix.columns.iter(j).chain(new_entries));
        }
        self.replace_matrix(columns, height);
    }

    /// Deletes the rows marked `true`. The basis stays optimal if their logicals are basic.
    pub fn delete_rows(&mut self, delete: &[bool]) {
        if !delete.contains(&true) {
            return;
        }
        let (n, state) = (self.n, &mut self.state);
        let stays = |k: usize| k < n || !delete.get(k - n).is_some_and(|&delete| delete);
        let mut new_row = vec![0; self.m];
        let mut height = 0;
        for i in (0..self.m).filter(|&i| stays(n + i)) {
            (new_row[i], height) = (height, height + 1);
        }
        for vector in
            [&mut state.true_lower, &mut state.true_upper, &mut self.true_cost, &mut self.scaling.unit]
        {
            retain_indices(vector, stays);
        }
        retain_indices(&mut state.status, stays);
        retain_indices(&mut state.basics, |position| stays(state.variable_at[position] as usize));
        state.variable_at.retain(|&k| stays(k as usize));
        for k in state.variable_at.iter_mut().filter(|k| **k as usize >= n) {
            *k = (n + new_row[*k as usize - n]) as u32;
        }
        let mut columns = Sparse::with_capacity(n + height, self.matrix.columns.nonzeros());
        for j in 0..n {
            columns.push(
                self.matrix.columns.iter(j).filter(|&(i, _)| stays(n + i)).map(|(i, a)| (new_row[i], a)),
            );
        }
        self.replace_matrix(columns, height);
    }

    fn replace_matrix(&mut self, columns: Sparse, height: usize) {
        self.effort += 3 * columns.nonzeros() as u64;
        (self.matrix, self.m) = (Matrix::new(columns, height), height);
        self.fit_workspace();
        self.square_basis();
    }

    /// The status of every column, then of every logical.
    pub fn basis(&self) -> &[BasisStatus] {
        &self.state.status
    }

    /// Starts the next solve from `basis`, repaired as needed. Logicals beyond its end are basic.
    pub fn set_basis(&mut self, basis: &[BasisStatus]) {
        self.is_cold = false;
        let state = &mut self.state;
        let wanted = |k: usize| basis.get(k).copied().unwrap_or(BasisStatus::Basic);
        if (0..state.status.len()).all(|k| state.status[k] == wanted(k)) {
            return;
        }
        // Variables that stay basic keep their weights, which are still the best guess.
        let stays = |k: u32| wanted(k as usize) == BasisStatus::Basic;
        retain_indices(&mut state.basics, |position| stays(state.variable_at[position]));
        state.variable_at.retain(|&k| stays(k));
        for (k, status) in state.status.iter_mut().enumerate() {
            if wanted(k) == BasisStatus::Basic && *status != BasisStatus::Basic {
                state.variable_at.push(k as u32);
                state.basics.push(Basic::NEW);
            }
            *status = wanted(k);
        }
        self.square_basis();
    }

    /// Drops or adds basic variables until there is one per row. The factorization mends any singularity.
    fn square_basis(&mut self) {
        let state = &mut self.state;
        while state.variable_at.len() > self.m {
            state.variable_at.pop().into_iter().for_each(|k| state.status[k as usize] = BasisStatus::AtLower);
        }
        for k in (self.n..self.n + self.m).rev() {
            if state.variable_at.len() == self.m {
                break;
            } else if !state.is_basic(k) {
                state.status[k] = BasisStatus::Basic;
                state.variable_at.push(k as u32);
            }
        }
        state.basics.resize(self.m, Basic::NEW);
        state.adopt_basis();
    }
}

fn retain_indices<T>(vector: &mut Vec<T>, keep: impl Fn(usize) -> bool) {
    let mut index = 0;
    vector.retain(|_| {
        index += 1;
        keep(index - 1)
    });
}
