//! The normal distribution that CMA-ES samples and adapts.

use super::covariance::Covariance;
use super::fold::Fold;
use super::kernels::{LANES, ROWS};
use super::rates::Rates;
use crate::space::{Probe, Space, normal};

/// A sample is `fold(mean + sigma·scale·y)`, where `y` has the covariance.
#[derive(Clone)]
pub(crate) struct Distribution {
    mean: Vec<f64>,
    sigma: f64,
    /// The variables' units, kept out of the covariance so that their squares cannot overflow.
    scale: Vec<f64>,
    covariance: Covariance,
    folds: Vec<Fold>,
    rates: Rates,
    sigma_path: Vec<f64>,
    /// The variance that `sigma_path` would have by now without selection.
    path_variance: f64,
    covariance_path: Vec<f64>,
    generation: usize,
    /// The generation's samples, a padded row each. After them, `y` holds the covariance path.
    z: Vec<f64>,
    y: Vec<f64>,
    row_weights: Vec<f64>,
    x: Vec<f64>,
}

impl Distribution {
    /// Centred on `x`, with a standard deviation of `share` times each variable's width.
    pub fn new(space: &Space, x: &[f64], share: f64, population: usize, separable: bool) -> Self {
        let n = space.len();
        let folds: Vec<Fold> = space.axes.iter().map(Fold::new).collect();
        let mut distribution = Self {
            mean: folds.iter().zip(x).map(|(fold, &x)| fold.invert(x)).collect(),
            sigma: 1.0,
            scale: space.axes.iter().map(|axis| share * axis.width()).collect(),
            covariance: Covariance::identity(n, separable),
            folds,
            rates: Rates::new(n, population, separable),
            sigma_path: vec![0.0; n],
            path_variance: 0.0,
            covariance_path: vec![0.0; n],
            generation: 0,
            z: Vec::new(),
            y: Vec::new(),
            row_weights: Vec::new(),
            x: vec![0.0; n],
        };
        distribution.resize(population);
        distribution.limit_deviations(space);
        distribution
    }

    /// Sets every variable's standard deviation.
    pub fn set_deviation(&mut self, space: &Space, deviation: f64) {
        self.scale.fill(deviation);
        self.limit_deviations(space);
    }

    /// Goes on with another population, keeping what has been learnt.
    pub fn resize(&mut self, population: usize) {
        let n = self.mean.len();
        self.rates = Rates::new(n, population, self.covariance.is_separable());
        self.z = vec![0.0; (population + 1).next_multiple_of(ROWS) * self.stride()];
        self.y = self.z.clone();
        self.row_weights = vec![0.0; population + 1];
    }

    pub fn population(&self) -> usize {
        self.rates.weights.len()
    }

    #[inline]
    fn stride(&self) -> usize {
        self.mean.len().next_multiple_of(LANES)
    }

    /// The `k`th sample of the generation.
    #[inline]
    pub fn point(&mut self, k: usize) -> &[f64] {
        let n = self.mean.len();
        let (y, scale, folds, x) =
            (&self.y[k * self.stride()..][..n], &self.scale[..n], &self.folds[..n], &mut self.x[..n]);
        for i in 0..n {
            x[i] = folds[i].apply(self.mean[i] + self.sigma * scale[i] * y[i]);
        }
        &self.x
    }

    /// Draws a generation and pushes it.
    pub fn sample(&mut self, probe: &mut Probe) {
        let (n, stride, population) = (self.mean.len(), self.stride(), self.population());
        // A local copy stays in registers.
        let mut random = probe.random.clone();
        for row in self.z.chunks_exact_mut(stride).take(population) {
            row[..n].fill_with(|| normal(&mut random));
        }
        probe.random = random;
        let len = population.next_multiple_of(ROWS) * stride;
        self.covariance.correlate(&self.z[..len], &mut self.y[..len]);
        (0..population).for_each(|k| probe.push(self.point(k)));
    }

    /// Learns from the generation's ranking. False if the distribution has degenerated.
    pub fn update(&mut self, space: &Space, order: &[usize]) -> bool {
        self.generation += 1;
        let path_length = self.follow_sigma_path(order);
        let n = self.mean.len() as f64;
        // A long path means that sigma is far too small; the covariance must not stretch to make up for it.
        let steady = path_length.powi(2) / self.path_variance < (2.0 + 4.0 / (n + 1.0)) * n;
        self.move_mean(order, steady);
        self.adapt_covariance(order, steady);
        let expected = n.sqrt() * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n));
        self.sigma *=
            (self.rates.c_sigma / self.rates.damping * (path_length / expected - 1.0)).min(1.0).exp();
        self.limit_deviations(space);
        self.sigma.is_normal()
            && (!self.generation.is_multiple_of(self.rates.lag) || self.covariance.factorize())
    }

    /// Returns the path's new length.
    fn follow_sigma_path(&mut self, order: &[usize]) -> f64 {
        let Rates { c_sigma, mu_eff, .. } = self.rates;
        recombine(&self.rates, order, &self.z, &mut self.x);
        let gain = (c_sigma * (2.0 - c_sigma) * mu_eff).sqrt();
        for (path, z) in self.sigma_path.iter_mut().zip(&self.x) {
            *path = (1.0 - c_sigma) * *path + gain * z;
        }
        self.path_variance = (1.0 - c_sigma).powi(2) * self.path_variance + c_sigma * (2.0 - c_sigma);
        squared_norm(&self.sigma_path).sqrt()
    }

    fn move_mean(&mut self, order: &[usize], steady: bool) {
        let Rates { c_path, mu_eff, .. } = self.rates;
        recombine(&self.rates, order, &self.y, &mut self.x);
        let gain = if steady { (c_path * (2.0 - c_path) * mu_eff).sqrt() } else { 0.0 };
        for (i, y) in self.x.iter().enumerate() {
            self.mean[i] += self.sigma * self.scale[i] * y;
            self.covariance_path[i] = (1.0 - c_path) * self.covariance_path[i] + gain * y;
        }
    }

    fn adapt_covariance(&mut self, order: &[usize], steady: bool) {
        let (n, stride, population) = (self.mean.len(), self.stride(), self.population());
        let Rates { c_one, c_mu, c_path, decay, .. } = self.rates;
        for (&k, &weight) in order.iter().zip(&self.rates.weights) {
            // Normalizing the samples that are subtracted keeps the matrix positive definite.
            let length = if weight < 0.0 { squared_norm(&self.z[k * stride..][..n]) / n as f64 } else { 1.0 };
            self.row_weights[k] = c_mu * weight / length;
        }
        self.row_weights[population] = c_one;
        self.y[population * stride..][..n].copy_from_slice(&self.covariance_path);
        let withheld = if steady { 0.0 } else { c_one * c_path * (2.0 - c_path) };
        self.covariance.update(decay + withheld, &self.row_weights, &self.y);
    }

    #[inline]
    fn deviation(&self, i: usize) -> f64 {
        self.sigma * self.scale[i] * self.covariance.variance(i).sqrt()
    }

    /// Keeps samples from spreading far past the bounds, and integers from freezing (Marty, Hansen and Auger,
    /// 2024).
    fn limit_deviations(&mut self, space: &Space) {
        let least_for_integers = (self.rates.mu_eff / space.len() as f64).min(0.2);
        for (i, axis) in space.axes.iter().enumerate() {
            let (deviation, widest) = (self.deviation(i), self.folds[i].widest_deviation());
            if deviation > widest {
                self.scale[i] *= widest / deviation;
            } else if axis.integer && deviation < least_for_integers {
                self.scale[i] *= least_for_integers / deviation;
            }
        }
    }

    /// The largest standard deviation, as a share of its variable's width.
    pub fn spread(&self, space: &Space) -> f64 {
        space.axes.iter().enumerate().map(|(i, axis)| self.deviation(i) / axis.width()).fold(0.0, f64::max)
    }

    /// Whether the samples differ from the mean by no more than rounding.
    pub fn has_collapsed(&self, space: &Space) -> bool {
        let resolution = |i: usize| f64::EPSILON * (self.mean[i].abs() + 1e-12 * space.axes[i].width());
        (0..space.len()).all(|i| !(self.deviation(i) > resolution(i)))
    }
}

/// The weighted mean of the best rows.
fn recombine(rates: &Rates, order: &[usize], rows: &[f64], mean: &mut [f64]) {
    let stride = mean.len().next_multiple_of(LANES);
    mean.fill(0.0);
    for (&k, weight) in order.iter().zip(&rates.weights[..rates.parents]) {
        for (mean, entry) in mean.iter_mut().zip(&rows[k * stride..]) {
            *mean += weight * entry;
        }
    }
}

fn squared_norm(vector: &[f64]) -> f64 {
    vector.iter().map(|entry| entry * entry).sum()
}
