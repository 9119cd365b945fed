//! The model's minimum within the bounds, by Mehrotra's predictor-corrector method (SIAM J. Optim. 2, 1992).
//!
//! Holding and releasing variables changes the active set by about one layer of neighbours a step, and a large
//! problem can have thousands of layers. This takes a few dozen factorizations however many there are. With slacks
//! s, multipliers z and the signs E of the bounds, each solves (JᵀJ + λD² + Z/S) d = −g + E t/s for targets t of s∘z.

use optim_core::Bounds;

use super::factor::Factor;
use super::model::Model;
use super::subproblem::Subproblem;

const MOST_ITERATIONS: usize = 50;

/// It ends when the duality gap is this share of what the step without bounds promises.
const GAP: f64 = 1e-13;

/// The share of the way to the boundary that a step may go.
const TO_BOUNDARY: f64 = 0.995;

/// One finite bound on the step of a free variable.
struct Side {
    /// Among the free variables.
    place: usize,
    limit: f64,
    /// 1 for a lower bound, and −1 for an upper one.
    sign: f64,
    slack: f64,
    multiplier: f64,
    target: f64,
}

impl Side {
    /// The changes of the slack and of the multiplier.
    fn changes(&self, direction: &[f64]) -> [f64; 2] {
        let slack = self.sign * direction[self.place];
        [slack, (self.target - self.multiplier * slack) / self.slack - self.multiplier]
    }
}

/// The longest step along `direction` that leaves no slack or multiplier negative.
fn longest(sides: &[Side], direction: &[f64]) -> f64 {
    let pairs =
        sides.iter().flat_map(|side| [side.slack, side.multiplier].into_iter().zip(side.changes(direction)));
    pairs
        .filter(|&(_, change)| change < 0.0)
        .fold(f64::INFINITY, |most, (now, change)| most.min(-now / change))
}

/// Returns the step from `x`, given the one that is `unconfined`. The `factor` is left as the last iteration's.
pub(super) fn minimize(
    model: &mut Model,
    problem: Subproblem,
    (x, bounds): (&[f64], &Bounds),
    unconfined: &[f64],
    factor: &mut Factor,
    is_out_of_time: impl Fn() -> bool,
) -> Vec<f64> {
    let Subproblem { free, damping, scale, .. } = problem;
    let (count, promised) = (free.len() as f64, model.reduction(unconfined).abs());
    let typical = (free.iter().map(|&j| (scale[j] * unconfined[j]).powi(2)).sum::<f64>() / count).sqrt();
    let (mut p, mut sides) = (vec![0.0; x.len()], Vec::new());
    for (place, &j) in free.iter().enumerate() {
        let (lower, upper) = (bounds.lower()[j] - x[j], bounds.upper()[j] - x[j]);
        let margin = (typical / scale[j]).min(0.25 * (upper - lower));
        p[j] = (lower + margin).max(0.0).min(upper - margin);
        for (limit, sign) in [(lower, 1.0), (upper, -1.0)].into_iter().filter(|side| side.0.is_finite()) {
            sides.push(Side {
                place,
                limit,
                sign,
                slack: sign * (p[j] - limit),
                multiplier: 0.0,
                target: 0.0,
            });
        }
    }
    let first = (promised + model.reduction(&p).abs()) / count;
    sides.iter_mut().for_each(|side| side.multiplier = first / side.slack);

    let (mut weights, mut direction) = (vec![0.0; x.len()], vec![0.0; free.len()]);
    let (mut slopes, mut scratch) = (Vec::new(), Vec::new());
    for iteration in 0..MOST_ITERATIONS {
        let gap: f64 = sides.iter().map(|side| side.slack * side.multiplier).sum();
        if iteration > 0 && (!(gap > GAP * promised) || is_out_of_time()) {
            break;
        }
        free.iter().for_each(|&j| weights[j] = damping * scale[j] * scale[j]);
        sides.iter().for_each(|side| weights[free[side.place]] += side.multiplier / side.slack);
        weights.iter_mut().for_each(|weight| *weight = weight.sqrt());
        model.factor(Subproblem { damping: 1.0, scale: &weights, ..problem }, factor);
        model.slopes_after(&p, &mut slopes);
        let mut solve = |sides: &[Side], direction: &mut [f64]| {
            direction
                .iter_mut()
                .zip(free)
                .for_each(|(d, &j)| *d = -slopes[j] - damping * scale[j] * scale[j] * p[j]);
            sides.iter().for_each(|side| direction[side.place] += side.sign * side.target / side.slack);
            factor.solve_normal(direction, &mut scratch);
        };

        sides.iter_mut().for_each(|side| side.target = 0.0);
        solve(&sides, &mut direction);
        let share = longest(&sides, &direction).min(1.0);
        let product = |side: &Side| {
            let [slack, multiplier] = side.changes(&direction);
            (side.slack + share * slack) * (side.multiplier + share * multiplier)
        };
        let centre = (sides.iter().map(product).sum::<f64>() / gap).powi(3) * gap / sides.len() as f64;
        for side in &mut sides {
            let [slack, multiplier] = side.changes(&direction);
            side.target = centre - slack * multiplier;
        }

        solve(&sides, &mut direction);
        let share = (TO_BOUNDARY * longest(&sides, &direction)).min(1.0);
        for side in &mut sides {
            let [slack, multiplier] = side.changes(&direction);
            (side.slack, side.multiplier) =
                (side.slack + share * slack, side.multiplier + share * multiplier);
        }
        free.iter().zip(&direction).for_each(|(&j, d)| p[j] += share * d);
    }
    // A variable goes to its bound if the multiplier would still press it there.
    for side in &sides {
        let j = free[side.place];
        if side.multiplier > side.slack * model.columns.norms[j].powi(2) {
            p[j] = side.limit;
        }
    }
    p
}
