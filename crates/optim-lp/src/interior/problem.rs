//! The scaled minimization that the method works on, and the way back to the user's model.

use super::ldl::Plan;
use super::meter::{Meter, Stopped};
use super::scaling::{scale_factors, typical};
use crate::lp::uncrossed;
use crate::model::Raw;
use crate::sparse::Sparse;

/// The iterations that a large problem is expected to take, with crossover counted in.
pub(super) const LINEAR_ITERATIONS: f64 = 40.0;
const QUADRATIC_ITERATIONS: f64 = 15.0;

/// One finite bound of a variable or of an inequality row: `sign * (value - bound) >= 0`.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub(super) index: usize,
    pub(super) sign: f64,
    pub(super) bound: f64,
}

/// Minimize ½xᵀQx + cᵀx, without fixed variables or rows that cannot bind.
/// Indices below `n` are variables and the rest are rows.
pub(super) struct Problem {
    pub(super) n: usize,
    /// The strict upper triangle of [Q Aᵀ; A 0] by columns, so line `n + i` is row `i` of A.
    pub(super) matrix: Sparse,
    /// The diagonal of Q.
    pub(super) curvature: Vec<f64>,
    pub(super) cost: Vec<f64>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    pub(super) sides: Vec<Side>,
    /// The model's column or row behind each index.
    pub(super) origin: Vec<usize>,
    /// A variable is `scale * magnitude` times its scaled value. A row is multiplied by `scale / magnitude`.
    scale: Vec<f64>,
    magnitude: f64,
    /// The objective is `objective_scale` times the scaled one, plus `offset`.
    pub(super) objective_scale: f64,
    pub(super) offset: f64,
}

impl Problem {
    pub(super) fn new(raw: &Raw<'_>) -> Self {
        let (mut raw, lower) = (*raw, uncrossed(raw.lower, raw.upper));
        let row_lower = uncrossed(raw.row_lower, raw.row_upper);
        (raw.lower, raw.row_lower) = (&lower, &row_lower);
        let mut problem = Self::reduced(&raw);
        problem.equilibrate();
        problem.normalize();
        for index in 0..problem.len() {
            let (lower, upper) = (problem.lower[index], problem.upper[index]);
            let sides =
                [(1.0, lower), (-1.0, upper)].into_iter().filter(|side| side.1.is_finite() && lower != upper);
            problem.sides.extend(sides.map(|(sign, bound)| Side { index, sign, bound }));
        }
        problem
    }

    pub(super) fn len(&self) -> usize {
        self.origin.len()
    }

    pub(super) fn is_equality(&self, index: usize) -> bool {
        self.lower[index] == self.upper[index]
    }

    pub(super) fn is_quadratic(&self) -> bool {
        self.matrix.start[self.n] > 0 || self.curvature.iter().any(|&q| q != 0.0)
    }

    pub(super) fn usual_iterations(&self) -> f64 {
        if self.is_quadratic() { QUADRATIC_ITERATIONS } else { LINEAR_ITERATIONS }
    }

    pub(super) fn plan(&self, meter: &mut Meter<'_>) -> Result<Plan, Stopped> {
        Plan::for_kkt(&self.matrix, self.n, |k| self.is_equality(k), meter)
    }

    /// Adds the product of the given columns of the symmetric matrix, less its diagonal, with `v`.
    pub(super) fn add_product(&self, columns: std::ops::Range<usize>, v: &[f64], out: &mut [f64]) {
        for k in columns {
            let (entry, mut sum) = (v[k], 0.0);
            for (i, a) in self.matrix.iter(k) {
                sum += a * v[i];
                out[i] += a * entry;
            }
            out[k] += sum;
        }
    }

    /// The model's variables, within their bounds, and its shadow prices, from variables and negated row duals.
    pub(super) fn restore(&self, raw: &Raw<'_>, point: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut x, mut prices) = (raw.lower.to_vec(), vec![0.0; raw.row_lower.len()]);
        for (k, &j) in self.origin[..self.n].iter().enumerate() {
            x[j] = match point[k] {
                value if value <= self.lower[k] => raw.lower[j],
                value if value >= self.upper[k] => raw.upper[j],
                value => value * self.scale[k] * self.magnitude,
            };
        }
        let unit = raw.sense.sign() * self.objective_scale / self.magnitude;
        for k in self.n..self.len() {
            prices[self.origin[k]] = 0.0 - point[k] * self.scale[k] * unit;
        }
        (x, prices)
    }

    /// The inverse of [`Self::restore`]. What is missing or not finite is zero.
    pub(super) fn point_of(&self, raw: &Raw<'_>, x: &[f64], prices: &[f64]) -> Vec<f64> {
        let unit = raw.sense.sign() * self.objective_scale / self.magnitude;
        let scaled = |(k, &origin): (usize, &usize)| {
            let (values, unit) = if k < self.n { (x, self.magnitude) } else { (prices, -unit) };
            values
                .get(origin)
                .map(|value| value / (self.scale[k] * unit))
                .filter(|v| v.is_finite())
                .unwrap_or(0.0)
        };
        self.origin.iter().enumerate().map(scaled).collect()
    }

    fn reduced(raw: &Raw<'_>) -> Self {
        let origin: Vec<_> = (0..raw.cost.len()).filter(|&j| raw.lower[j] != raw.upper[j]).collect();
        let mut place = vec![None; raw.cost.len()];
        origin.iter().enumerate().for_each(|(k, &j)| place[j] = Some(k as u32));
        let pick = |values: &[f64]| origin.iter().map(|&j| values[j]).collect::<Vec<_>>();
        let mut problem = Self {
            n: origin.len(),
            matrix: Sparse::default(),
            curvature: vec![0.0; origin.len()],
            cost: vec![0.0; origin.len()],
            lower: pick(raw.lower),
            upper: pick(raw.upper),
            sides: Vec::new(),
            origin,
            scale: Vec::new(),
            magnitude: 1.0,
            objective_scale: 1.0,
            offset: raw.sense.sign() * raw.offset,
        };
        problem.take_objective(raw, &place);
        problem.take_rows(raw, &place);
        problem
    }

    fn take_objective(&mut self, raw: &Raw<'_>, place: &[Option<u32>]) {
        let sign = raw.sense.sign();
        for (j, &cost) in raw.cost.iter().enumerate() {
            match place[j] {
                Some(k) => self.cost[k as usize] = sign * cost,
                None => self.offset += sign * cost * raw.lower[j],
            }
        }
        let mut by_rows = Sparse { start: vec![0; self.n + 1], ..Sparse::default() };
        for &(i, j, q) in raw.quadratic {
            let (i, j, q) = (i as usize, j as usize, sign * q);
            match (place[i], place[j]) {
                (Some(k), Some(_)) if i == j => self.curvature[k as usize] = q,
                (Some(row), Some(column)) => {
                    by_rows.start[row as usize + 1] += 1;
                    by_rows.index.push(column);
                    by_rows.value.push(q);
                }
                (Some(k), None) => self.cost[k as usize] += q * raw.lower[j],
                (None, Some(k)) => self.cost[k as usize] += q * raw.lower[i],
                (None, None) => {
                    self.offset += q * raw.lower[i] * raw.lower[j] * if i == j { 0.5 } else { 1.0 }
                }
            }
        }
        (0..self.n).for_each(|k| by_rows.start[k + 1] += by_rows.start[k]);
        self.matrix = by_rows.transposed(self.n);
    }

    fn take_rows(&mut self, raw: &Raw<'_>, place: &[Option<u32>]) {
        for i in
            (0..raw.row_lower.len()).filter(|&i| raw.row_lower[i].is_finite() || raw.row_upper[i].is_finite())
        {
            let (start, mut fixed) = (self.matrix.index.len(), 0.0);
            for (j, a) in raw.entries(i) {
                if let Some(k) = place[j] {
                    self.matrix.index.push(k);
                    self.matrix.value.push(a);
                } else {
                    fixed += a * raw.lower[j];
                }
            }
            if self.matrix.index.len() > start {
                self.matrix.start.push(self.matrix.index.len());
                self.lower.push(raw.row_lower[i] - fixed);
                self.upper.push(raw.row_upper[i] - fixed);
                self.origin.push(i);
            }
        }
    }

    /// Scales rows and columns, in powers of two so that nothing is lost.
    fn equilibrate(&mut self) {
        self.scale = scale_factors(&self.matrix, &self.curvature);
        for k in 0..self.len() {
            let scale = self.scale[k];
            for at in self.matrix.start[k]..self.matrix.start[k + 1] {
                self.matrix.value[at] *= scale * self.scale[self.matrix.index[at] as usize];
            }
            let factor = if k < self.n { 1.0 / scale } else { scale };
            (self.lower[k], self.upper[k]) = (self.lower[k] * factor, self.upper[k] * factor);
        }
        for j in 0..self.n {
            self.cost[j] *= self.scale[j];
            self.curvature[j] *= self.scale[j] * self.scale[j];
        }
    }

    /// Makes a typical bound and a typical slope 1, since the regularization and the start assume so.
    fn normalize(&mut self) {
        let minimizers = self.cost.iter().zip(&self.curvature).map(|(c, q)| c / q);
        self.magnitude = typical(self.lower.iter().chain(&self.upper).copied())
            .or_else(|| typical(minimizers))
            .unwrap_or(1.0);
        let magnitude = self.magnitude;
        self.lower.iter_mut().chain(&mut self.upper).for_each(|bound| *bound /= magnitude);
        let slopes = self.cost.iter().zip(&self.curvature).map(|(c, q)| c.abs() + q.abs() * magnitude);
        let slope = typical(slopes).unwrap_or(1.0);
        self.cost.iter_mut().for_each(|cost| *cost /= slope);
        let off_diagonal = &mut self.matrix.value[..self.matrix.start[self.n]];
        off_diagonal.iter_mut().chain(&mut self.curvature).for_each(|q| *q *= magnitude / slope);
        self.objective_scale = slope * magnitude;
    }
}
