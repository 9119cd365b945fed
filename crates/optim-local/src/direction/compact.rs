//! L-BFGS in the compact form of Byrd, Nocedal and Schnabel (1994).
//!
//! It reads the stored pairs twice an iteration, each time in a single pass, where the two-loop recursion
//! makes 4m passes. The products among the pairs cost nothing, as differences of products with gradients.

use optim_core::plumbing::{Evaluator, Halt};

use super::{Direction, Proposal, cold_start, first_step, is_curved};
use crate::descent::{Point, Walk};
use crate::kernels::{Change, Rows, Stored};

/// With many variables the time goes into reading the pairs, and `T = f32` halves it. The result is BFGS for
/// slightly different pairs; points, gradients and all arithmetic stay in `f64`.
pub(crate) struct Compact<T> {
    rows: Rows<T>,
    /// What each stored `[s, y]` must be multiplied by. The stored ones are of order 1, for the sake of `f32`.
    units: Vec<[f64; 2]>,
    gamma: f64,
    /// `[sᵢ · yⱼ, yᵢ · yⱼ]` for i ≤ j, at `j * capacity + i`.
    gram: Vec<[f64; 2]>,
    /// `[s · g, y · g]` for each pair and the current gradient.
    products: Vec<[f64; 2]>,
    /// The weights of each pair in the direction; also the products with the gradient before.
    weights: Vec<[f64; 2]>,
    /// `1 / (s · y)` for each pair.
    rho: Vec<f64>,
}

impl<T: Stored> Compact<T> {
    pub(crate) fn new(n: usize, capacity: usize) -> Self {
        let pairs = |count| vec![[1.0; 2]; count];
        Self {
            rows: Rows::new(n, capacity),
            units: pairs(capacity),
            gamma: f64::NAN,
            gram: pairs(capacity * capacity),
            products: pairs(capacity),
            weights: pairs(capacity),
            rho: vec![1.0; capacity],
        }
    }

    /// With R the upper triangle of SᵀY, D its diagonal and u = R⁻¹Sᵀg, the direction is
    /// −γg + γYu − SR⁻ᵀ(Du + γ(YᵀYu − Yᵀg)). Fills in the weights of S and Y.
    fn weigh(&mut self) {
        let (len, stride) = (self.rows.len(), self.rows.capacity());
        let column = |j: usize| &self.gram[j * stride..][..=j];
        let (gamma, weights) = (self.gamma, &mut self.weights[..len]);
        // Entry 0 turns from Sᵀg into u, while entry 1 turns from Yᵀg into Yᵀg − YᵀYu above the diagonal.
        weights.copy_from_slice(&self.products[..len]);
        for j in (0..len).rev() {
            let u = weights[j][0] * self.rho[j];
            for (weight, gram) in weights[..=j].iter_mut().zip(column(j)) {
                *weight = [weight[0] - u * gram[0], weight[1] - u * gram[1]];
            }
            weights[j][0] = u;
        }
        // Forward: entry 0 becomes the weight of s, and entry 1 holds u until it is scaled.
        for j in 0..len {
            let mut sums = [0.0; 2];
            for (weight, gram) in weights[..j].iter().zip(column(j)) {
                sums = [sums[0] + weight[0] * gram[0], sums[1] + weight[1] * gram[1]];
            }
            let [u, rest] = weights[j];
            weights[j] = [(gamma * rest - sums[1] - sums[0]) * self.rho[j] - u, gamma * u];
        }
        rescale(weights, &self.units);
    }
}

#[inline]
fn rescale(pairs: &mut [[f64; 2]], units: &[[f64; 2]]) {
    pairs.as_flattened_mut().iter_mut().zip(units.as_flattened()).for_each(|(entry, unit)| *entry *= unit);
}

impl<T: Stored> Direction for Compact<T> {
    fn propose(&mut self, _f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        if self.rows.len() == 0 {
            return Ok(cold_start(walk));
        }
        self.weigh();
        Ok(Proposal::new(
            self.rows.combine(-self.gamma, &walk.here.gradient, &self.weights, &mut walk.direction),
            1.0,
        ))
    }

    fn learn(&mut self, from: &Point, to: &Point) {
        let gamma = if self.rows.len() > 0 { self.gamma } else { first_step(from) };
        let units = [gamma * from.norm, from.norm + to.norm];
        let (stride, dropped) = (self.rows.capacity(), usize::from(self.rows.len() == self.rows.capacity()));
        if dropped == 1 {
            self.rows.drop_oldest();
            self.gram.copy_within((stride + 1).min(stride * stride).., 0);
            self.rho.copy_within(1.., 0);
            self.units.copy_within(1.., 0);
        }
        let new = self.rows.len();
        self.units[new] = units;
        std::mem::swap(&mut self.products, &mut self.weights);
        let s = Change { from: &from.x, to: &to.x, factor: units[0].recip() };
        let y = Change { from: &from.gradient, to: &to.gradient, factor: units[1].recip() };
        let (sy, yy) = self.rows.push(s, y, &mut self.products[..=new]);
        let (sy, yy) = (sy * units[0] * units[1], yy * units[1] * units[1]);
        rescale(&mut self.products[..=new], &self.units);
        if !is_curved(sy, yy) {
            return self.rows.drop_newest();
        }
        let column = &mut self.gram[new * stride..][..=new];
        for ((gram, now), before) in
            column[..new].iter_mut().zip(&self.products).zip(&self.weights[dropped..])
        {
            *gram = [now[0] - before[0], now[1] - before[1]];
        }
        (column[new], self.rho[new], self.gamma) = ([sy, yy], sy.recip(), sy / yy);
    }

    fn refresh(&mut self, here: &Point) {
        self.rows.products(&here.gradient, &mut self.products);
        rescale(&mut self.products[..self.rows.len()], &self.units);
    }

    fn forget(&mut self) {
        self.rows.clear();
    }
}
