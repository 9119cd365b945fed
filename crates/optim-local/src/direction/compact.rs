//! L-BFGS in the compact form of Byrd, Nocedal and Schnabel (1994).
//!
//! It reads the stored pairs twice an iteration, each time in a single pass, where the two-loop recursion
//! makes 4m passes. The products among the pairs cost nothing, as differences of products with gradients.

use optim_core::plumbing::{Evaluator, Halt};

use super::{Direction, Proposal, cold_start, is_curved};
use crate::descent::{Point, Walk};
use crate::kernels::Rows;

pub(crate) struct Compact {
    rows: Rows,
    /// `[sᵢ · yⱼ, yᵢ · yⱼ]` for i ≤ j, at `j * capacity + i`.
    gram: Vec<[f64; 2]>,
    /// `[s · g, y · g]` for each pair and the current gradient.
    products: Vec<[f64; 2]>,
    /// The weights of each pair in the direction; also the products with the gradient before.
    weights: Vec<[f64; 2]>,
    /// `1 / (s · y)` for each pair.
    rho: Vec<f64>,
}

impl Compact {
    pub(crate) fn new(n: usize, capacity: usize) -> Self {
        let (products, weights) = (vec![[0.0; 2]; capacity], vec![[0.0; 2]; capacity]);
        let (gram, rho) = (vec![[0.0; 2]; capacity * capacity], vec![0.0; capacity]);
        Self { rows: Rows::new(n, capacity), gram, products, weights, rho }
    }

    /// With R the upper triangle of SᵀY, D its diagonal and u = R⁻¹Sᵀg, the direction is
    /// −γg + γYu − SR⁻ᵀ(Du + γ(YᵀYu − Yᵀg)). Fills in the weights of S and Y, and returns γ.
    fn weigh(&mut self) -> f64 {
        let (len, stride) = (self.rows.len(), self.rows.capacity());
        let column = |j: usize| &self.gram[j * stride..][..=j];
        let [sy, yy] = column(len - 1)[len - 1];
        let (gamma, weights) = (sy / yy, &mut self.weights[..len]);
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
        gamma
    }
}

impl Direction for Compact {
    fn propose(&mut self, _f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        if self.rows.len() == 0 {
            return Ok(cold_start(walk));
        }
        let gamma = self.weigh();
        Ok(Proposal::new(
            self.rows.combine(-gamma, &walk.here.gradient, &self.weights, &mut walk.direction),
            1.0,
        ))
    }

    fn learn(&mut self, from: &Point, to: &Point) {
        let (stride, dropped) = (self.rows.capacity(), usize::from(self.rows.len() == self.rows.capacity()));
        if dropped == 1 {
            self.rows.drop_oldest();
            self.gram.copy_within((stride + 1).min(stride * stride).., 0);
            self.rho.copy_within(1.., 0);
        }
        let new = self.rows.len();
        std::mem::swap(&mut self.products, &mut self.weights);
        let (sy, yy) =
            self.rows.push([&from.x, &to.x], [&from.gradient, &to.gradient], &mut self.products[..=new]);
        if !is_curved(sy, yy) {
            return self.rows.drop_newest();
        }
        let column = &mut self.gram[new * stride..][..=new];
        for ((gram, now), before) in
            column[..new].iter_mut().zip(&self.products).zip(&self.weights[dropped..])
        {
            *gram = [now[0] - before[0], now[1] - before[1]];
        }
        (column[new], self.rho[new]) = ([sy, yy], sy.recip());
    }

    fn refresh(&mut self, here: &Point) {
        self.rows.products(&here.gradient, &mut self.products);
    }

    fn forget(&mut self) {
        self.rows.clear();
    }
}
