//! Crossover: from an optimal point and duals, as an interior-point method gives, to an optimal basis.
//!
//! A variable is either at a bound or has no reduced cost. The *primal pushes* move each nonbasic variable that is
//! between its bounds onto one, or into the basis when a basic one blocks it. The *dual pushes* then take the reduced
//! cost of each basic variable to zero, or the variable out of the basis when a nonbasic one blocks that. Neither
//! changes the objective. Errors of the point are dropped, which solves a nearby problem, and the simplex method
//! mends the difference.
//!
//! N. Megiddo, *On finding primal- and dual-optimal bases*, ORSA Journal on Computing 3 (1991). R. Bixby and
//! M. Saltzman, *Recovering an optimal LP basis from an interior point solution*, Operations Research Letters 15 (1994).

use std::mem::take;

use super::Engine;
use super::state::{DOWN, State, UP};
use super::triangular::triangular_pivots;

/// Entries of the tableau below this do not block a push.
const SMALLEST_PIVOT: f64 = 1e-5;
/// By how much a push may overshoot a bound or a sign, for the sake of a larger pivot.
const OVERSHOOT: f64 = 1e-8;
/// A distance from a bound, or a reduced cost, that counts as none.
const NEGLIGIBLE: f64 = 1e-10;
/// The relative difference between a pivot in its row and in its column that calls for new factors.
const PIVOT_ERROR: f64 = 1e-8;
/// A push can fail, and a factorization can drop a dependent column, so there is a second round.
const ROUNDS: usize = 2;
/// Pushes between two questions whether to stop.
const BATCH: usize = 64;

struct Crossover<'a> {
    engine: &'a mut Engine,
    /// The value and the reduced cost of every variable, scaled and complementary.
    x: Vec<f64>,
    z: Vec<f64>,
}

/// Gives `engine` the basis that the columns' values `x` and the rows' `duals` lead to, ready for a solve to finish.
/// If it is stopped, the engine has some other basis.
pub(crate) fn cross_over(
    engine: &mut Engine,
    x: &[f64],
    duals: &[f64],
    wants_stop: &mut dyn FnMut() -> bool,
) {
    let mut crossover = Crossover::new(engine, x, duals);
    crossover.choose_basis();
    for _ in 0..ROUNDS {
        let is_done = crossover.push_all(Crossover::primal_excess, Crossover::push_primal, wants_stop)
            && crossover.push_all(Crossover::dual_excess, Crossover::push_dual, wants_stop);
        if !is_done {
            break;
        }
    }
    engine.state.adopt_basis();
    engine.start_near_optimum();
}

impl<'a> Crossover<'a> {
    /// Of each variable's distance from its bound and its reduced cost, drops the smaller.
    fn new(engine: &'a mut Engine, x: &[f64], duals: &[f64]) -> Self {
        let (n, unit, columns) = (engine.n, &engine.scaling.unit, &engine.matrix.columns);
        let mut x: Vec<_> = x.iter().zip(unit).map(|(x, unit)| x / unit).collect();
        x.resize(n + engine.m, 0.0);
        for j in 0..n {
            columns.iter(j).for_each(|(i, a)| x[n + i] += a * x[j]);
        }
        let duals: Vec<_> =
            duals.iter().zip(&unit[n..]).map(|(y, unit)| y * unit * engine.scaling.cost).collect();
        let mut z: Vec<_> = (0..x.len()).map(|k| engine.true_cost[k] - columns.dot(k, &duals)).collect();
        for (k, (x, z)) in x.iter_mut().zip(&mut z).enumerate() {
            let (lower, upper) = (engine.state.true_lower[k], engine.state.true_upper[k]);
            *x = x.max(lower).min(upper);
            let bound = if *z > 0.0 { lower } else { upper };
            if z.abs() > (*x - bound).abs().max(NEGLIGIBLE) {
                *x = bound;
            } else {
                *z = 0.0;
            }
        }
        Self { engine, x, z }
    }

    /// Where `k` would be if it were nonbasic: at its nearer bound, or at zero if it has none.
    fn rest(&self, k: usize) -> f64 {
        let (x, lower, upper) = (self.x[k], self.engine.state.true_lower[k], self.engine.state.true_upper[k]);
        let nearer = if upper - x < x - lower { upper } else { lower };
        if nearer.is_finite() { nearer } else { 0.0 }
    }

    fn depth(&self, k: usize) -> f64 {
        (self.x[k] - self.rest(k)).abs()
    }

    fn primal_excess(&self, k: usize) -> f64 {
        if self.engine.state.is_basic(k) { 0.0 } else { self.depth(k) }
    }

    fn dual_excess(&self, k: usize) -> f64 {
        if self.engine.state.is_basic(k) { self.z[k].abs() } else { 0.0 }
    }

    fn is_at_upper(&self, k: usize) -> bool {
        self.rest(k) == self.engine.state.true_upper[k]
    }

    /// The variables with more than a negligible `size`, the largest first.
    fn pending(&self, size: impl Fn(&Self, usize) -> f64) -> Vec<usize> {
        let mut sizes: Vec<_> =
            (0..self.x.len()).map(|k| (size(self, k), k)).filter(|pair| pair.0 > NEGLIGIBLE).collect();
        sizes.sort_by(|a, b| b.0.total_cmp(&a.0));
        sizes.into_iter().map(|pair| pair.1).collect()
    }

    /// A triangular basis with as many of the variables between their bounds as fit.
    fn choose_basis(&mut self) {
        let (n, m) = (self.engine.n, self.engine.m);
        let inside = self.pending(|crossover, k| if k < n { crossover.depth(k) } else { 0.0 });
        let is_open = (n..n + m).map(|k| self.depth(k) <= NEGLIGIBLE).collect();
        let pivots = triangular_pivots(&self.engine.matrix.columns, &inside, is_open);
        let state = &mut self.engine.state;
        *state = State::new(take(&mut state.true_lower), take(&mut state.true_upper), m);
        self.engine.enter_triangle(pivots);
        self.engine.restore_bounds();
        self.engine.factorize();
        for k in 0..n + m {
            if !self.engine.state.is_basic(k) {
                self.engine.place(k, self.is_at_upper(k));
            }
        }
    }

    /// Returns whether it came to the end. A push that fails is tried again with new factors.
    fn push_all(
        &mut self,
        excess: fn(&Self, usize) -> f64,
        push: fn(&mut Self, usize) -> bool,
        wants_stop: &mut dyn FnMut() -> bool,
    ) -> bool {
        for (count, k) in self.pending(excess).into_iter().enumerate() {
            if count % BATCH == BATCH - 1 && wants_stop() {
                return false;
            }
            if self.engine.state.stale.factors || self.engine.state.factors.is_worn(0) {
                self.engine.factorize();
            }
            if !push(self, k) && self.engine.state.factors.updates() > 0 {
                self.engine.factorize();
                push(self, k);
            }
        }
        true
    }

    fn solve_column(&mut self, k: usize) {
        let Engine { state, work, matrix, .. } = &mut *self.engine;
        state.factors.ftran_entering(&mut work.scratch, matrix.columns.iter(k), &[], &mut work.pivot_column);
    }

    fn solve_row(&mut self, position: usize) {
        let Engine { state, work, .. } = &mut *self.engine;
        state.factors.btran_unit(&mut work.scratch, position, &mut work.inverse_row);
    }

    fn push_primal(&mut self, k: usize) -> bool {
        if self.engine.state.is_basic(k) {
            return true;
        }
        self.solve_column(k);
        let (rest, Engine { state, work, .. }) = (self.rest(k), &*self.engine);
        let mut step = rest - self.x[k];
        let rooms = work.pivot_column.iter().map(|entry| {
            let basic = state.variable_at[entry.position as usize] as usize;
            let bound = if step * entry.alpha > 0.0 { state.lower[basic] } else { state.upper[basic] };
            (basic, entry.alpha, if self.z[basic] == 0.0 { (self.x[basic] - bound).abs() } else { 0.0 })
        });
        let blocker = ratio_test(rooms, step.abs());
        if let Some((leaving, alpha, room)) = blocker {
            self.solve_row(self.engine.state.position_of[leaving] as usize);
            let row_alpha = self.row_entry(k);
            if !self.is_accurate(alpha, row_alpha) {
                return false;
            }
            step = (room / alpha).copysign(step);
        }
        let Engine { state, work, effort, .. } = &mut *self.engine;
        self.x[k] += step;
        for entry in work.pivot_column.iter() {
            let basic = state.variable_at[entry.position as usize] as usize;
            if self.z[basic] == 0.0 {
                self.x[basic] =
                    (self.x[basic] - step * entry.alpha).max(state.lower[basic]).min(state.upper[basic]);
            }
        }
        *effort += 3 * work.pivot_column.len() as u64;
        if let Some((leaving, alpha, _)) = blocker {
            self.pivot(k, leaving, alpha);
        } else {
            self.x[k] = rest;
        }
        true
    }

    fn push_dual(&mut self, k: usize) -> bool {
        if !self.engine.state.is_basic(k) {
            return true;
        }
        let (position, mut step) = (self.engine.state.position_of[k], self.z[k]);
        self.solve_row(position as usize);
        let Engine { state, work, matrix, effort, .. } = &mut *self.engine;
        *effort += matrix.price_packed(&work.inverse_row, &mut work.pivot_row) as u64;
        let rooms = work.pivot_row.packed.iter().map(|entry| entry.get()).filter_map(|(j, alpha)| {
            let endangered = if step * alpha > 0.0 { UP } else { DOWN };
            (state.mobility[j] & endangered != 0).then(|| (j, alpha, self.z[j].abs()))
        });
        let blocker = ratio_test(rooms, step.abs());
        let mut alpha = 0.0;
        if let Some((entering, row_alpha, room)) = blocker {
            self.solve_column(entering);
            let column = &self.engine.work.pivot_column;
            alpha = column.iter().find(|entry| entry.position == position).map_or(0.0, |entry| entry.alpha);
            if !self.is_accurate(alpha, row_alpha) {
                return false;
            }
            step = (room / row_alpha).copysign(step);
        }
        let Engine { state, work, .. } = &*self.engine;
        for (j, alpha) in work.pivot_row.packed.iter().map(|entry| entry.get()) {
            match state.mobility[j] {
                UP => self.z[j] = (self.z[j] - step * alpha).max(0.0),
                DOWN => self.z[j] = (self.z[j] - step * alpha).min(0.0),
                _ => {}
            }
        }
        self.z[k] -= step;
        if let Some((entering, ..)) = blocker {
            self.z[entering] = 0.0;
            self.pivot(entering, k, alpha);
        }
        true
    }

    /// The entry of variable `k` in the row of the tableau that was last solved for.
    fn row_entry(&mut self, k: usize) -> f64 {
        let Engine { work, matrix, .. } = &mut *self.engine;
        let (rows, values) = matrix.columns.get(k);
        work.inverse_row.iter().for_each(|entry| work.dense[entry.index as usize] = 0.0);
        rows.iter().zip(values).for_each(|(&i, &a)| work.dense[i as usize] = a);
        work.inverse_row.iter().map(|entry| entry.value * work.dense[entry.index as usize]).sum()
    }

    fn is_accurate(&self, alpha: f64, row_alpha: f64) -> bool {
        let allowed = if self.engine.state.factors.updates() == 0 { PIVOT_ERROR.sqrt() } else { PIVOT_ERROR };
        (alpha - row_alpha).abs() <= allowed * alpha.abs()
    }

    fn pivot(&mut self, entering: usize, leaving: usize, alpha: f64) {
        let (at_upper, engine) = (self.is_at_upper(leaving), &mut *self.engine);
        let position = engine.state.position_of[leaving] as usize;
        engine.effort += engine.work.scratch.work as u64;
        engine.state.factors.update(&mut engine.work.scratch, position, alpha);
        engine.exchange(position, entering, 0.0, at_upper);
        self.x[leaving] = self.rest(leaving);
    }
}

/// Of the variables with their rates and rooms, the one with the largest rate among those that block a step of this
/// `length` first, by Harris's two passes.
fn ratio_test(
    rooms: impl Iterator<Item = (usize, f64, f64)> + Clone,
    length: f64,
) -> Option<(usize, f64, f64)> {
    let rooms = rooms.filter(|(_, rate, _)| rate.abs() > SMALLEST_PIVOT);
    let shorten = |reach: f64, (_, rate, room): (usize, f64, f64)| {
        if room + OVERSHOOT < reach * rate.abs() { (room + OVERSHOOT) / rate.abs() } else { reach }
    };
    let reach = rooms.clone().fold(length, shorten);
    if reach == length {
        return None;
    }
    rooms.filter(|(_, rate, room)| *room <= reach * rate.abs()).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
}
