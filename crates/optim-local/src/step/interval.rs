//! The line searches of the textbooks, which compare values on an interval and need no slopes.

use optim_core::plumbing::{Evaluator, Halt, check_positive, invalid};
use optim_core::{Error, Random};

use super::{StepRule, visit};
use crate::descent::Walk;
use crate::direction::Proposal;
use crate::termination::noise;

const GOLDEN: f64 = 0.618_033_988_749_894_9;
/// Bisection compares two points just either side of the middle, which gives the sign of the slope there.
const NEARLY_HALF: f64 = 0.505;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Grid { points: usize, until_rise: bool },
    MonteCarlo { points: usize, samples: usize },
    GoldenSection,
    Fibonacci,
    Bisection,
    DoublingAndHalving { first_step: f64 },
}

/// A search with its options.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub kind: Kind,
    pub tolerance: f64,
    pub seed: u64,
}

impl Plan {
    pub(crate) fn check(&self) -> Result<(), Error> {
        check_positive("tolerance", self.tolerance)?;
        match self.kind {
            Kind::Grid { points: 0, .. } => Err(invalid("a grid needs at least one point")),
            Kind::MonteCarlo { points, samples } if samples == 0 || samples > points => {
                Err(invalid(format_args!(
                    "cannot draw {samples} samples from {points} points; draw at least one and at most all"
                )))
            }
            Kind::DoublingAndHalving { first_step } => check_positive("first_step", first_step),
            _ => Ok(()),
        }
    }

    /// Whether it closes in on a minimum, as opposed to picking among a few points.
    pub(crate) fn narrows(&self) -> bool {
        matches!(self.kind, Kind::GoldenSection | Kind::Fibonacci | Kind::Bisection)
    }
}

/// One search in progress.
pub(crate) struct Scan {
    plan: Plan,
    /// The interval that is left. It always holds the best point.
    pub ends: [f64; 2],
    /// The best point and its value.
    pub best: [f64; 1],
    pub best_value: f64,
    /// Whether two finite values have differed by more than rounding.
    pub varies: bool,
    first_width: f64,
    count: usize,
    /// The inner point that is left from the round before.
    inherited: Option<f64>,
    /// The Fibonacci numbers whose ratio is the next section.
    fibonacci: [f64; 2],
    /// The step of doubling and halving, and whether it is being doubled.
    stride: (f64, bool),
}

impl Scan {
    /// A search of `ends`, given the value at the lower one.
    pub(crate) fn new(plan: Plan, ends: [f64; 2], value: f64) -> Self {
        let first_width = ends[1] - ends[0];
        let (best, fibonacci, stride) = ([ends[0]], [0.0; 2], (0.0, false));
        Self {
            plan,
            ends,
            best,
            best_value: value,
            varies: false,
            first_width,
            count: 0,
            inherited: None,
            fibonacci,
            stride,
        }
    }

    /// Begins a new search of what is left of the interval.
    pub(crate) fn renew(&mut self) {
        *self =
            Self { best: self.best, varies: self.varies, ..Self::new(self.plan, self.ends, self.best_value) };
    }

    /// Makes one round, and says whether it was the last.
    pub(crate) fn step(
        &mut self,
        f: &mut impl FnMut(f64) -> Result<f64, Halt>,
        random: &mut Random,
    ) -> Result<bool, Halt> {
        self.count += 1;
        match self.plan.kind {
            Kind::Grid { points, until_rise } => {
                let fell = self.try_point(f, self.at(self.count as f64 / points as f64))?;
                Ok(self.count == points || until_rise && !fell && self.best_value.is_finite())
            }
            Kind::MonteCarlo { points, samples } => {
                // One draw from each of equal runs of the grid: no point twice, and nothing to remember.
                let edge = |run: usize| (run as u128 * points as u128 / samples as u128) as usize;
                let index = edge(self.count - 1) + random.below(edge(self.count) - edge(self.count - 1));
                self.try_point(f, self.at((index + 1) as f64 / points as f64))?;
                Ok(self.count == samples)
            }
            Kind::GoldenSection => self.section(f, GOLDEN),
            Kind::Fibonacci => {
                let ratio = self.next_fibonacci_ratio();
                self.section(f, ratio)
            }
            Kind::Bisection => self.bisect(f),
            Kind::DoublingAndHalving { first_step } => self.double_or_halve(f, first_step),
        }
    }

    fn at(&self, share: f64) -> f64 {
        let [low, high] = self.ends;
        if share == 1.0 { high } else { (low + share * (high - low)).min(high) }
    }

    /// Evaluates a point, and says whether it is the best so far.
    pub(crate) fn try_point(
        &mut self,
        f: &mut impl FnMut(f64) -> Result<f64, Halt>,
        at: f64,
    ) -> Result<bool, Halt> {
        let value = f(at)?;
        let change = (value - self.best_value).abs();
        self.varies |= change > noise(value) && change.is_finite();
        let better = value < self.best_value;
        if better {
            (self.best, self.best_value) = ([at], value);
        }
        Ok(better)
    }

    /// Evaluates two inner points and keeps the part that holds the best point.
    fn section(&mut self, f: &mut impl FnMut(f64) -> Result<f64, Halt>, ratio: f64) -> Result<bool, Halt> {
        let inner = [self.at(1.0 - ratio), self.at(ratio)];
        // Each round magnifies the rounding in the inherited point's place, so in time it has to be replaced.
        let near = 1e-3 * (self.ends[1] - self.ends[0]);
        let known = inner.iter().position(|at| self.inherited.is_some_and(|old| (old - at).abs() <= near));
        for side in (0..2).filter(|&side| known != Some(side)) {
            self.try_point(f, inner[side])?;
        }
        let left = self.best[0] <= self.at(0.5);
        let kept = usize::from(!left);
        if known != Some(kept) {
            self.inherited = Some(inner[kept]);
        }
        self.ends[usize::from(left)] = inner[usize::from(left)];
        Ok(self.ends[1] - self.ends[0] <= self.wanted_width(self.best[0]))
    }

    /// Keeps the half towards which the values fall. Two points so close can tie by rounding on a slope that still
    /// leads far down, so a tie is settled by points further apart.
    fn bisect(&mut self, f: &mut impl FnMut(f64) -> Result<f64, Halt>) -> Result<bool, Halt> {
        let (ends, mut highest) = (self.ends, f64::NEG_INFINITY);
        let mut noting = |at: f64| f(at).inspect(|value| highest = highest.max(*value));
        self.inherited = None;
        let done = self.section(&mut noting, NEARLY_HALF)?;
        if !(highest - self.best_value <= noise(self.best_value)) {
            return Ok(done);
        }
        (self.ends, self.inherited) = (ends, None);
        self.section(f, GOLDEN)
    }

    /// The tolerance is relative to the position, down to its own square of the first width near zero.
    fn wanted_width(&self, position: f64) -> f64 {
        let (size, tolerance) = (position.abs(), self.plan.tolerance);
        let wanted = tolerance * size.clamp(tolerance.min(1.0) * self.first_width, self.first_width);
        wanted.max(8.0 * f64::EPSILON * size).max(1e-300)
    }

    /// Counts down through as many Fibonacci numbers as the wanted width takes, planning anew at the end.
    fn next_fibonacci_ratio(&mut self) -> f64 {
        let [mut smaller, mut larger] = self.fibonacci;
        if larger < 3.0 {
            let farthest = self.ends[0].abs().max(self.ends[1].abs());
            let reduction = ((self.ends[1] - self.ends[0]) / self.wanted_width(0.25 * farthest)).min(1e15);
            (smaller, larger, self.inherited) = (2.0, 3.0, None);
            while larger < 2.0 * reduction {
                (smaller, larger) = (larger, smaller + larger);
            }
        }
        self.fibonacci = [larger - smaller, smaller];
        smaller / larger
    }

    fn double_or_halve(
        &mut self,
        f: &mut impl FnMut(f64) -> Result<f64, Halt>,
        first_step: f64,
    ) -> Result<bool, Halt> {
        let step = if self.count == 1 { first_step } else { self.stride.0 }.min(self.first_width);
        let fell = self.try_point(f, self.at(step / self.first_width))?;
        let doubling = if self.count == 1 { fell } else { self.stride.1 };
        self.stride = (if doubling { 2.0 * step } else { 0.5 * step }, doubling);
        Ok(if doubling {
            !fell || step == self.first_width
        } else {
            fell || step <= self.wanted_width(self.best[0])
        })
    }
}

/// A search over the step sizes up to a limit.
pub(crate) struct Capped {
    pub plan: Plan,
    pub max_step: f64,
    pub random: Random,
}

impl StepRule for Capped {
    const STALL_ADVICE: &'static str = "no step that the line search tried improves the objective; change \
        max_step, use a finer search, or test the gradient with check_gradient";

    fn take(&mut self, f: &mut Evaluator, walk: &mut Walk, _proposal: Proposal) -> Result<Option<f64>, Halt> {
        let mut scan = Scan::new(self.plan, [0.0, self.max_step], walk.here.value);
        let mut along = |step: f64| {
            walk.place(step);
            f.value(&walk.trial.x)
        };
        while !scan.step(&mut along, &mut self.random)? {}
        let [step] = scan.best;
        // An unlucky draw says little, so Monte Carlo search stays put and draws again.
        let again = matches!(self.plan.kind, Kind::MonteCarlo { .. }) && !self.random.chance(0.05);
        Ok(((step > 0.0 || again) && visit(f, walk, step)?).then_some(step))
    }
}
