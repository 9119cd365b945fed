//! The shortest vector in the convex hull of some gradients. Against it, all of them fall, which is
//! the direction of gradient sampling (Burke, Lewis and Overton, SIAM Journal on Optimization 15, 2005).

use crate::kernels::{add_scaled, dot};

#[derive(Default)]
pub(super) struct Hull {
    gradients: Vec<Vec<f64>>,
    weights: Vec<f64>,
    shortest: Vec<f64>,
}

impl Hull {
    /// Adds a gradient, and returns the shortest vector roughly. Weight moves from the gradient that agrees most
    /// with the vector to the one that agrees least.
    pub(super) fn add(&mut self, gradient: Vec<f64>) -> &[f64] {
        let first = self.gradients.is_empty();
        if first {
            self.shortest.clone_from(&gradient);
        }
        self.weights.push(f64::from(u8::from(first)));
        self.gradients.push(gradient);
        for _ in 0..50 * self.gradients.len() {
            let (mut least, mut most) = ((0, f64::INFINITY), (0, f64::NEG_INFINITY));
            for (k, gradient) in self.gradients.iter().enumerate() {
                let overlap = dot(gradient, &self.shortest);
                if overlap < least.1 {
                    least = (k, overlap);
                }
                if overlap > most.1 && self.weights[k] > 0.0 {
                    most = (k, overlap);
                }
            }
            let gap = most.1 - least.1;
            if !(gap > 0.1 * dot(&self.shortest, &self.shortest)) {
                break;
            }
            let (to, from) = (&self.gradients[least.0], &self.gradients[most.0]);
            let squared: f64 = to.iter().zip(from).map(|(a, b)| (a - b) * (a - b)).sum();
            let moved = self.weights[most.0].min(gap / squared);
            self.weights[most.0] -= moved;
            self.weights[least.0] += moved;
            add_scaled(&mut self.shortest, moved, to);
            add_scaled(&mut self.shortest, -moved, from);
        }
        &self.shortest
    }
}
