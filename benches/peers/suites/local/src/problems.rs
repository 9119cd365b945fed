//! The objectives of the races. Every contender calls this code, which is kept out of line so that all run
//! the same instructions.

use std::cell::Cell;

pub enum Function {
    /// Independent pairs of Rosenbrock's function.
    Rosenbrock,
    /// ½ Σ dᵢxᵢ² with these curvatures.
    Quadratic(Vec<f64>),
}

pub struct Problem {
    pub function: Function,
    pub start: Vec<f64>,
    pub evaluations: Cell<usize>,
}

impl Problem {
    pub fn rosenbrock(n: usize) -> Self {
        Self { function: Function::Rosenbrock, start: [-1.2, 1.0].repeat(n / 2), evaluations: Cell::new(0) }
    }

    /// Curvatures evenly spaced from 1 to 10⁴.
    pub fn quadratic(n: usize) -> Self {
        let curvatures = (0..n).map(|i| 1.0 + 9999.0 * i as f64 / (n - 1) as f64).collect();
        Self { function: Function::Quadratic(curvatures), start: vec![1.0; n], evaluations: Cell::new(0) }
    }

    #[inline(never)]
    pub fn value(&self, x: &[f64]) -> f64 {
        self.evaluations.set(self.evaluations.get() + 1);
        match &self.function {
            Function::Rosenbrock => {
                x.chunks_exact(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
            }
            Function::Quadratic(curvatures) => {
                0.5 * x.iter().zip(curvatures).map(|(x, d)| d * x * x).sum::<f64>()
            }
        }
    }

    #[inline(never)]
    pub fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.evaluations.set(self.evaluations.get() + 1);
        let mut value = 0.0;
        match &self.function {
            Function::Rosenbrock => {
                for (x, gradient) in x.chunks_exact(2).zip(gradient.chunks_exact_mut(2)) {
                    let (bend, gap) = (x[1] - x[0] * x[0], 1.0 - x[0]);
                    (gradient[0], gradient[1]) = (-400.0 * x[0] * bend - 2.0 * gap, 200.0 * bend);
                    value += 100.0 * bend * bend + gap * gap;
                }
            }
            Function::Quadratic(curvatures) => {
                for ((x, d), slope) in x.iter().zip(curvatures).zip(gradient) {
                    *slope = d * x;
                    value += 0.5 * *slope * x;
                }
            }
        }
        value
    }

    pub fn gradient_norm(&self, x: &[f64]) -> f64 {
        let mut gradient = vec![0.0; x.len()];
        self.value_and_gradient(x, &mut gradient);
        norm(&gradient)
    }
}

pub fn norm(vector: &[f64]) -> f64 {
    vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt()
}
