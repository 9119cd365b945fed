//! Recombination weights and learning rates (Hansen, *The CMA evolution strategy: a tutorial*, 2016).

#[derive(Clone)]
pub(super) struct Rates {
    /// By rank. The positive ones sum to 1, and the negative ones are the active update.
    pub weights: Vec<f64>,
    pub parents: usize,
    pub mu_eff: f64,
    pub c_one: f64,
    pub c_mu: f64,
    pub c_path: f64,
    pub c_sigma: f64,
    pub damping: f64,
    /// What is left of the old covariance after an update.
    pub decay: f64,
    /// The generations between two factorizations.
    pub lag: usize,
}

/// 4 + ⌊3 ln n⌋.
pub(crate) fn default_population(n: usize) -> usize {
    4 + (3.0 * (n.max(1) as f64).ln()) as usize
}

impl Rates {
    pub fn new(n: usize, population: usize, separable: bool) -> Self {
        let (n, parents) = (n as f64, population / 2);
        let middle = (population as f64 + 1.0) / 2.0;
        let mut weights: Vec<f64> = (1..=population).map(|rank| (middle / rank as f64).ln()).collect();
        let (positive, negative) = weights.split_at_mut(parents);
        let (mu_eff, mu_eff_negative) = (effective_count(positive), effective_count(negative));
        let rank_mu = 0.25 + mu_eff + 1.0 / mu_eff - 2.0;
        let (c_one, c_mu, c_path) = if separable {
            // A diagonal has n entries to learn rather than n²/2, so it can be learnt faster.
            let c_path = (1.0 + (1.0 + mu_eff) / n) / (n.sqrt() + (1.0 + 2.0 * mu_eff) / n);
            (1.0 / (n + 2.0 * n.sqrt() + mu_eff / n), rank_mu / (n + 4.0 * n.sqrt() + mu_eff / 2.0), c_path)
        } else {
            let c_path = (4.0 + mu_eff / n) / (n + 4.0 + 2.0 * mu_eff / n);
            (2.0 / ((n + 1.3).powi(2) + mu_eff), 2.0 * rank_mu / ((n + 2.0).powi(2) + mu_eff), c_path)
        };
        let c_mu = c_mu.min(1.0 - c_one);
        // One sample of n coordinates takes little from any one variance.
        let definite = (1.0 - c_one - c_mu) / (c_mu * if separable { n.min(30.0) } else { n });
        let active = (1.0 + c_one / c_mu).min(1.0 + 2.0 * mu_eff_negative / (mu_eff + 2.0)).min(definite);
        scale_to(positive, 1.0);
        scale_to(negative, -active);
        let c_sigma = (mu_eff + 2.0) / (n + mu_eff + 3.0);
        Self {
            weights,
            parents,
            mu_eff,
            c_one,
            c_mu,
            c_path,
            c_sigma,
            damping: 1.0 + 2.0 * (((mu_eff - 1.0) / (n + 1.0)).sqrt() - 1.0).max(0.0) + c_sigma,
            decay: 1.0 - c_one - c_mu * (1.0 - active),
            lag: if separable { 1 } else { ((0.5 / (n * (c_one + c_mu))) as usize).max(1) },
        }
    }
}

fn effective_count(weights: &[f64]) -> f64 {
    weights.iter().sum::<f64>().powi(2) / weights.iter().map(|weight| weight * weight).sum::<f64>()
}

fn scale_to(weights: &mut [f64], sum: f64) {
    let factor = sum / weights.iter().sum::<f64>();
    weights.iter_mut().for_each(|weight| *weight *= factor);
}
