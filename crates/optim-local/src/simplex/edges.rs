//! The edges of a fresh simplex.
//!
//! Where the objective has a kink, a simplex along the axes climbs its walls with every edge, and collapses
//! again. Across a kink the gradient jumps, so the differences of gradients sampled around the point span the
//! directions that cross it, and the rest follow its ridge (the VU decomposition of Lemaréchal, Oustry and
//! Sagastizábal, Transactions of the AMS 352, 2000).

use optim_core::Random;
use optim_core::plumbing::{Evaluator, Halt};

use super::hull::Hull;
use super::room;
use crate::descent::Walk;
use crate::kernels::{add_scaled, dot, norm};
use crate::termination::{Line, Shape, section, spacing};

/// Finding the ridge takes 2n² evaluations.
const RIDGE_UP_TO: usize = 50;
/// The difference step, as a share of an edge: short enough that it seldom crosses the kink.
const DIFFERENCE: f64 = 1e-3;
/// The share of the gradient by which it must change to count as a jump.
const JUMP: f64 = 1e-2;
/// An edge along which nothing changes is tried up to this many times a variable's magnitude, or 1.
const LONGEST: f64 = 1e9;
/// The share of an edge to which the ridge is found again. The shortest edges span a thousand times the noise.
const FINEST: f64 = 1e-4;
/// The share of an edge by which a sample is moved at random, so that it lies on no kink.
const SCATTER: f64 = 0.3;
/// The share of a gradient below which a mean of gradients counts as zero.
const CANCELLED: f64 = 1e-3;

/// One for each variable that the bounds leave free.
pub(super) struct Edges {
    all: Vec<Vec<f64>>,
    /// Those that follow a ridge. The ones before them cross it.
    ridge: std::ops::Range<usize>,
    /// Whether the value changes in proportion to the step, and not to its square.
    pub at_kink: bool,
}

impl Edges {
    /// `guess(j, x)` is a length for variable `j`.
    pub(super) fn along_axes(walk: &Walk, guess: impl Fn(usize, f64) -> f64) -> Self {
        let x = &walk.here.x;
        let free = (0..x.len()).filter(|&j| room(walk.oracle.bounds(), j, x[j]) != [0.0; 2]);
        let axis = |j: usize| (0..x.len()).map(|i| if i == j { guess(j, x[j]) } else { 0.0 }).collect();
        Self { all: free.map(axis).collect(), ridge: 0..0, at_kink: false }
    }

    /// Gives each edge the length, and a way within the bounds, at which it changes the value by about `level`.
    pub(super) fn fit(&mut self, f: &mut Evaluator, walk: &mut Walk, level: f64) -> Result<(), Halt> {
        for edge in &mut self.all {
            let line = line_along(walk, edge);
            walk.direction.copy_from_slice(edge);
            let change = |step: f64| {
                walk.place(step);
                Ok::<_, Halt>(f.probe(&walk.trial.x)? - walk.here.value)
            };
            let [down, up] = line.room;
            let step = match section(change, line, level)? {
                Shape::Measured(found) if self.at_kink => {
                    // A section assumes a parabola, and can be far off the level.
                    let change = 0.5 * (found.changes[0].abs() + found.changes[1].abs());
                    let longest = (down.max(up) / found.width()).min(1e3);
                    found.steps[0] * (level / change).min(longest).max(line.shortest / found.width())
                }
                Shape::Measured(found) => found.steps[0],
                Shape::Flat(found) => found.steps[0].clamp(-1.0, 1.0),
                Shape::Edge | Shape::Blocked => line.shortest.copysign(up - down),
            };
            edge.iter_mut().for_each(|way| *way *= step);
        }
        Ok(())
    }

    /// Turns the edges that have room so that the first ones cross the kinks, and the others follow the ridge.
    pub(super) fn follow_ridge(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<(), Halt> {
        let roomy = |edge: &Vec<f64>| has_room(walk, edge);
        let (axes, held): (Vec<_>, Vec<_>) = std::mem::take(&mut self.all).into_iter().partition(roomy);
        let count = axes.len();
        let turned = if (2..=RIDGE_UP_TO).contains(&count) {
            rotation(&sample_gradients(f, walk, &axes)?)
        } else {
            None
        };
        let combine = |weights: &Vec<f64>| {
            let mut edge = vec![0.0; walk.here.x.len()];
            weights.iter().zip(&axes).for_each(|(&weight, axis)| add_scaled(&mut edge, weight, axis));
            edge
        };
        self.ridge = turned.as_ref().map_or(0..0, |&(_, crossing)| crossing..count);
        self.all = turned.map_or_else(|| axes.clone(), |(rows, _)| rows.iter().map(combine).collect());
        self.all.extend(held);
        Ok(())
    }

    /// A straight step leaves a curved ridge before its gain shows. So this steps along the ridge, finds the way
    /// back to it, and moves there if that gains more than `floor`. Says whether it moved.
    pub(super) fn descend_ridge(&self, f: &mut Evaluator, walk: &mut Walk, floor: f64) -> Result<bool, Halt> {
        if self.ridge.start == 0 {
            return Ok(false);
        }
        let mut best = (walk.here.value - floor, None);
        for (k, sign) in (1..self.ridge.end).flat_map(|k| [(k, 1.0), (k, -1.0)]) {
            // A smooth change of the gradient can pass for a small jump, so the later crossings are tried too.
            let crossings = if self.ridge.contains(&k) { self.ridge.start } else { 1 };
            let mut last = f64::INFINITY;
            for length in (0..8).map(|power| 8f64.powi(power)) {
                walk.direction.fill(0.0);
                add_scaled(&mut walk.direction, sign * length, &self.all[k]);
                let mut value = f64::INFINITY;
                for across in &self.all[..crossings] {
                    // Both edges change the value alike, and the way back grows with the square of the step.
                    value = minimize_across(f, walk, across, 100.0 * length * length)?;
                }
                if value < best.0 {
                    best = (value, Some(walk.trial.x.clone()));
                } else if value > last + floor {
                    break;
                }
                last = value;
            }
        }
        let (value, Some(x)) = best else { return Ok(false) };
        f.driver.offer(&x, value);
        (walk.here.x, walk.here.value) = (x, value);
        Ok(true)
    }

    /// Where several kinks meet, the way down is too narrow for a simplex to find. So this steps against the
    /// shortest mean of sampled gradients, and samples another wherever that fails. The edges must lie along the
    /// axes. Says whether it moved, which takes a gain of more than `floor`.
    pub(super) fn descend_corner(
        &self,
        f: &mut Evaluator,
        walk: &mut Walk,
        floor: f64,
    ) -> Result<bool, Halt> {
        let axes: Vec<_> =
            self.all.iter().filter(|edge| has_room(walk, edge)).filter_map(|edge| axis_of(edge)).collect();
        if !(2..=RIDGE_UP_TO).contains(&axes.len()) {
            return Ok(false);
        }
        let (mut random, mut hull, mut steepest) = (Random::new(0), Hull::default(), 0.0f64);
        let mut downhill = vec![0.0; axes.len()];
        for _ in 0..8 * (axes.len() + 1) {
            let shares: Vec<f64> =
                downhill.iter().map(|share| share + random.between(-SCATTER, SCATTER)).collect();
            let gradient = gradient_at(f, walk, &axes, &shares)?;
            if !norm(&gradient).is_finite() {
                continue;
            }
            steepest = steepest.max(norm(&gradient));
            let shortest = hull.add(gradient);
            let slope = norm(shortest);
            if !(slope > CANCELLED * steepest) {
                break;
            }
            walk.direction.fill(0.0);
            for ((share, entry), &(j, way)) in downhill.iter_mut().zip(shortest).zip(&axes) {
                *share = -entry / slope;
                walk.direction[j] = *share * way;
            }
            let mut best = (walk.here.value - floor.max(0.1 * slope), None);
            for length in (0..40).map(|power| 2f64.powi(power)) {
                walk.place(length);
                let value = f.probe(&walk.trial.x)?;
                if !(value < best.0) {
                    break;
                }
                best = (value, Some(walk.trial.x.clone()));
            }
            if let (value, Some(x)) = best {
                f.driver.offer(&x, value);
                (walk.here.x, walk.here.value) = (x, value);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The edges, of which each `turn` reverses another third.
    pub(super) fn turned(mut self, walk: &Walk, turn: usize) -> Vec<Vec<f64>> {
        for edge in self.all.iter_mut().skip(turn % 3).step_by(3) {
            if line_along(walk, edge).room[0] >= 1.0 {
                edge.iter_mut().for_each(|way| *way = -*way);
            }
        }
        self.all
    }
}

/// Adds the multiple of `across`, within ±`reach`, that gives the lowest value to `walk.direction`, by ternary
/// search. Leaves that point in `walk.trial`, and returns its value.
fn minimize_across(f: &mut Evaluator, walk: &mut Walk, across: &[f64], mut reach: f64) -> Result<f64, Halt> {
    let mut value_at = |walk: &mut Walk, shift: f64| {
        add_scaled(&mut walk.direction, shift, across);
        walk.place(1.0);
        f.probe(&walk.trial.x)
    };
    while reach > FINEST {
        let behind = value_at(walk, -0.1 * reach)?;
        let ahead = value_at(walk, 0.2 * reach)?;
        add_scaled(&mut walk.direction, if ahead < behind { 0.35 * reach } else { -0.55 * reach }, across);
        reach *= 0.55;
    }
    value_at(walk, 0.0)
}

fn line_along(walk: &Walk, edge: &[f64]) -> Line {
    let mut line = Line { first: 1.0, shortest: f64::MAX, longest: f64::MAX, room: [f64::INFINITY; 2] };
    for (j, (&way, &x)) in edge.iter().zip(&walk.here.x).enumerate().filter(|(_, (way, _))| **way != 0.0) {
        let [down, up] = room(walk.oracle.bounds(), j, x).map(|room| room / way);
        line.room = [line.room[0].min(-down.min(up)), line.room[1].min(down.max(up))];
        line.shortest = line.shortest.min(16.0 * spacing(x) / way.abs());
        line.longest = line.longest.min(LONGEST * x.abs().max(1.0) / way.abs());
    }
    line
}

/// Gradients at pairs of opposite points around the current one, in units of the `axes`.
fn sample_gradients(f: &mut Evaluator, walk: &mut Walk, axes: &[Vec<f64>]) -> Result<Vec<Vec<f64>>, Halt> {
    let (mut random, mut gradients) = (Random::new(0), Vec::new());
    let axes: Vec<_> = axes.iter().filter_map(|axis| axis_of(axis)).collect();
    for _ in 0..=axes.len() {
        let shares: Vec<f64> = axes.iter().map(|_| random.between(-1.0, 1.0)).collect();
        let opposite: Vec<f64> = shares.iter().map(|share| -share).collect();
        for shares in [shares, opposite] {
            let gradient = gradient_at(f, walk, &axes, &shares)?;
            if norm(&gradient).is_finite() {
                gradients.push(gradient);
            }
        }
    }
    Ok(gradients)
}

/// The gradient, in units of the `axes`, at the point that is these `shares` of them away.
fn gradient_at(
    f: &mut Evaluator,
    walk: &mut Walk,
    axes: &[(usize, f64)],
    shares: &[f64],
) -> Result<Vec<f64>, Halt> {
    let point = &mut walk.trial.x;
    point.copy_from_slice(&walk.here.x);
    axes.iter().zip(shares).for_each(|(&(j, way), share)| point[j] += share * way);
    let (value, mut gradient) = (f.probe(point)?, Vec::new());
    for &(j, way) in axes {
        let x = point[j];
        point[j] += DIFFERENCE * way;
        gradient.push((f.probe(point)? - value) * (way / (point[j] - x)));
        point[j] = x;
    }
    Ok(gradient)
}

/// The variable that an edge along an axis moves, and how far.
fn axis_of(edge: &[f64]) -> Option<(usize, f64)> {
    edge.iter().copied().enumerate().find(|&(_, way)| way != 0.0)
}

fn has_room(walk: &Walk, edge: &[f64]) -> bool {
    line_along(walk, edge).room.iter().all(|&room| room > 2.0)
}

/// An orthonormal basis that begins with the jumps among `gradients`, by Gram-Schmidt with pivoting, and how
/// many of its vectors they take.
fn rotation(gradients: &[Vec<f64>]) -> Option<(Vec<Vec<f64>>, usize)> {
    let first = gradients.first()?;
    let size = gradients.iter().map(|gradient| norm(gradient)).fold(f64::MIN_POSITIVE, f64::max);
    let jumps =
        gradients.iter().map(|gradient| gradient.iter().zip(first).map(|(a, b)| (a - b) / size).collect());
    let axes = (0..first.len()).map(|j| (0..first.len()).map(|i| f64::from(u8::from(i == j))).collect());
    let (mut basis, mut crossing) = (Vec::<Vec<f64>>::new(), None);
    for mut candidates in [jumps.collect::<Vec<Vec<f64>>>(), axes.collect()] {
        let mut done = 0;
        while basis.len() < first.len() {
            for (candidate, row) in
                (0..candidates.len()).flat_map(|k| basis[done..].iter().map(move |row| (k, row)))
            {
                let overlap = dot(&candidates[candidate], row);
                add_scaled(&mut candidates[candidate], -overlap, row);
            }
            done = basis.len();
            let longest = candidates.iter().max_by(|a, b| norm(a).total_cmp(&norm(b)))?;
            let length = norm(longest);
            if length < JUMP {
                break;
            }
            basis.push(longest.iter().map(|entry| entry / length).collect());
        }
        crossing = crossing.or(Some(basis.len()));
    }
    (basis.len() == first.len()).then_some((basis, crossing?))
}
