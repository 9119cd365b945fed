//! The presolved model, and the way back from a solution that has no basis.

use optim_core::Sense;

use crate::basis::BasisStatus;
use crate::lp::Lp;
use crate::model::{Model, Parts, Raw, VariableKind};
use crate::presolve::{BasicSolution, Goal, Postsolve, presolve};
use crate::sparse::Sparse;

/// A model that keeps more than this share of its variables and rows is solved as it is.
const WORTHWHILE: f64 = 0.97;
/// A reduced cost below this share of its terms is rounding error, unless its variable is at a bound.
const NOISE: f64 = 1e-11;

pub(super) struct Presolved {
    /// With the original's sense.
    pub(super) model: Model,
    pub(super) postsolve: Postsolve,
}

impl Presolved {
    /// `None` unless presolve leaves clearly fewer than `size` variables and rows.
    pub(super) fn new(
        model: &Model,
        size: usize,
        goal: Goal,
        wants_stop: &mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        let raw = Raw::new(model);
        let (sign, mut hessian) = (raw.sense.sign(), Sparse::symmetric(raw.cost.len(), raw.quadratic));
        hessian.value.iter_mut().for_each(|q| *q *= sign);
        let hessian = Some(&hessian).filter(|_| goal == Goal::Interior);
        let (lp, postsolve) = presolve(&Lp::from_model(model), hessian, goal, wants_stop)?;
        let (height, width) = lp.shape();
        if (height + width) as f64 > WORTHWHILE * size as f64 {
            return None;
        }
        let mut place = vec![None; raw.cost.len()];
        postsolve.kept.iter().enumerate().for_each(|(new, &j)| place[j] = Some(new as u32));
        let renumbered = |&(i, j, q): &(u32, u32, f64)| Some((place[i as usize]?, place[j as usize]?, q));
        let quadratic = raw.quadratic.iter().filter_map(renumbered).collect();
        Some(Self { model: model_of(lp, raw.sense, quadratic), postsolve })
    }

    /// The variables and shadow prices of the `original` model, from those of the presolved one.
    ///
    /// The duals go back as those of a basis would, in which whatever has a dual is at the bound that its sign names.
    pub(super) fn restore(
        &self,
        original: &Raw<'_>,
        (x, prices): (Vec<f64>, Vec<f64>),
    ) -> (Vec<f64>, Vec<f64>) {
        let (raw, sign) = (Raw::new(&self.model), original.sense.sign());
        let mut duals = reduced_costs(&raw, &x, &prices);
        duals.extend(prices);
        duals.iter_mut().for_each(|dual| *dual *= sign);
        let ranges = raw.lower.iter().zip(raw.upper).chain(raw.row_lower.iter().zip(raw.row_upper));
        let status = |(&dual, (lower, upper)): (&f64, (&f64, &f64))| match dual {
            _ if dual > 0.0 && lower.is_finite() => BasisStatus::AtLower,
            _ if dual < 0.0 && upper.is_finite() => BasisStatus::AtUpper,
            _ => BasisStatus::Basic,
        };
        let statuses = duals.iter().zip(ranges).map(status).collect();
        let mut values = self.postsolve.expand(&x);
        for (j, value) in values.iter_mut().enumerate() {
            // Adding zero turns −0 into 0.
            *value = 0.0 + value.max(original.lower[j]).min(original.upper[j]);
        }
        let duals = self.postsolve.restore(&BasicSolution { x, duals, statuses }).duals;
        let prices = duals[values.len()..].iter().map(|dual| 0.0 + sign * dual).collect();
        (values, prices)
    }
}

/// The model of this `sense` that `lp` is as a minimization, with `quadratic` terms as the model has them.
pub(super) fn model_of(lp: Lp, sense: Sense, quadratic: Vec<(u32, u32, f64)>) -> Model {
    let parts = Parts {
        sense,
        offset: sense.sign() * lp.offset,
        cost: lp.cost.iter().map(|cost| sense.sign() * cost).collect(),
        quadratic,
        kinds: vec![VariableKind::Continuous; lp.cost.len()],
        rows: lp.columns.transposed(lp.row_lower.len()),
        lower: lp.lower,
        upper: lp.upper,
        row_lower: lp.row_lower,
        row_upper: lp.row_upper,
        ..Parts::default()
    };
    parts.into_model()
}

/// c + Qx − Aᵀy.
fn reduced_costs(raw: &Raw<'_>, x: &[f64], prices: &[f64]) -> Vec<f64> {
    let mut sums: Vec<_> = raw.cost.iter().map(|&cost| (cost, cost.abs())).collect();
    let mut add = |j: usize, term: f64| sums[j] = (sums[j].0 + term, sums[j].1 + term.abs());
    for &(i, j, q) in raw.quadratic {
        add(i as usize, q * x[j as usize]);
        if i != j {
            add(j as usize, q * x[i as usize]);
        }
    }
    for (i, price) in prices.iter().enumerate() {
        raw.entries(i).for_each(|(j, a)| add(j, -a * price));
    }
    let cleaned = |(j, (sum, size)): (usize, (f64, f64))| {
        let is_at_bound = x[j] == raw.lower[j] || x[j] == raw.upper[j];
        if is_at_bound || sum.abs() > NOISE * size { sum } else { 0.0 }
    };
    sums.into_iter().enumerate().map(cleaned).collect()
}

#[cfg(test)]
mod tests {
    use optim_core::Random;

    use super::*;
    use crate::{Check, Expression, InteriorPoint, Quadratic};

    /// Short rows around a feasible point, bounded variables, and curvature on some of them.
    fn reducible(seed: u64) -> Model {
        let (random, mut model) = (&mut Random::new(seed), Model::new());
        let small = |random: &mut Random| random.below(7) as f64 - 3.0;
        let point: Vec<f64> = (0..12).map(|_| random.below(3) as f64).collect();
        let x: Vec<_> =
            point.iter().map(|&x| model.variable("", 0.0..=x + [0.0, 1.0, 50.0][random.below(3)])).collect();
        for _ in 0..8 {
            let terms: Vec<_> = (0..1 + random.below(4)).map(|_| (random.below(12), small(random))).collect();
            let value: f64 = terms.iter().map(|&(j, a)| a * point[j]).sum();
            let sum: Expression = terms.iter().map(|&(j, a)| (x[j], a)).collect();
            model.constraint("", sum, value..=value + [0.0, 2.0, f64::INFINITY][random.below(3)]);
        }
        let linear: Expression = x.iter().map(|&x| (x, small(random))).collect();
        let objective: Quadratic = (x[0] - x[1]) * (x[0] - x[1]) + x[2] * x[2] + x[1] * x[1] + linear;
        if seed.is_multiple_of(2) {
            model.minimize(objective)
        } else {
            model.maximize(-1.0 * objective)
        }
        model
    }

    #[test]
    fn postsolve_restores_an_optimum_with_its_prices() {
        for seed in 0..400 {
            let model = reducible(seed);
            let presolved = Presolved::new(&model, 20, Goal::Interior, &mut || false).unwrap();
            let outcome = InteriorPoint::new().solve(&presolved.model).unwrap();
            let best = outcome.optimal().unwrap();
            let (x, prices) =
                presolved.restore(&Raw::new(&model), (best.x().to_vec(), best.shadow_prices().to_vec()));
            assert!(Check::optimum(&model, &x, &prices).passed(), "seed {seed}");
            assert!((model.objective_at(&x).unwrap() - best.objective()).abs() < 1e-7, "seed {seed}");
        }
    }
}
