//! Minima and roots in one variable.

use optim_core::Random;
use optim_local::{Brent, Error, LineSearch, Solution};

use crate::{Area, CLOSURES, HONEST, Range, Seeds, Tally, Unit, Verdict, slack_bound};

pub(crate) const AREA: Area = Area { name: "univariate", quick: 200, long: 50_000, run };

type Shape = fn(f64) -> f64;

/// Each has one minimum, of value 0 at 0.
const VALLEYS: [Shape; 7] = [
    |u| u * u,
    |u| u.exp() - 1.0 - u,
    |u| u.abs() + 0.5 * u,
    |u| u.powi(4),
    |u| u.hypot(1.0) - 1.0,
    |u| (u * u).ln_1p(),
    |u| 1.0 - (-u * u).exp(),
];

/// Each changes its sign at 0 alone.
const SLOPES: [Shape; 6] =
    [|u| u, |u| u.exp() - 1.0, f64::atan, |u| u.powi(3), f64::cbrt, |u| u / (1.0 + u * u)];

/// The sign of the first changes at a jump, and that of the second at a pole.
const NO_ROOTS: [Shape; 2] = [|u| u + u.signum(), |u| u + 1.0 / u];
const NO_MINIMUM: Shape = |u| u * u - 1.0 / u.abs();

#[derive(Debug)]
struct Case {
    kind: usize,
    variable: Unit,
    objective: Unit,
    /// Where the answer is, in natural units.
    answer: f64,
    single_precision: bool,
    range: [f64; 2],
    guess: Option<f64>,
}

impl Case {
    fn new(range: Range, random: &mut Random) -> Self {
        let (mut variable, objective) = (range.unit(random), range.unit(random));
        let (answer, start) = (random.between(-1.0, 1.0), random.between(-2.0, 2.0));
        let guess = [0.0, 1.0, variable.apply(start), variable.apply(start)][random.below(4)];
        // A start at 1 must not shift the variable by more than the range allows.
        let guess = if guess == 1.0 && variable.scale < 10f64.powf(-range.digits()) { 0.0 } else { guess };
        variable.offset = guess - variable.scale * start;
        let near = [random.between(-9.0, -2.0), random.between(2.0, 9.0)].map(|end| variable.apply(end));
        let far = [-1.0, 1.0].map(|sign| sign * slack_bound(near[0].abs().max(near[1].abs()), random));
        let open = [f64::NEG_INFINITY, f64::INFINITY];
        let (range, guess) = [
            (near, None),
            (near, Some(guess)),
            (far, Some(guess)),
            (open, Some(guess)),
            ([near[0], far[1]], None),
            (far, None),
        ][random.below(6)];
        Self {
            kind: random.below(42),
            variable,
            objective,
            answer,
            single_precision: random.chance(0.25),
            range,
            guess,
        }
    }

    fn natural(&self, shape: Shape, x: f64) -> f64 {
        let u = self.variable.undo(x);
        // The constant gives the rounding of the value something to work on.
        let single = |number: f64| f64::from(number as f32);
        if self.single_precision {
            single(shape(single(u) - self.answer) + 1.0) - 1.0
        } else {
            shape(u - self.answer)
        }
    }

    /// What rounding leaves of a value near the answer, in natural units.
    fn blur(&self, shape: Shape, objective: Unit) -> f64 {
        let precision = if self.single_precision { f64::from(f32::EPSILON) } else { f64::EPSILON };
        let spacing = 16.0 * (self.variable.rounding(1.0) + precision);
        shape(spacing).abs().max(shape(-spacing).abs()) + precision + objective.rounding(0.0)
    }

    fn judge(&self, seed: u64, outcome: Result<Solution, Error>, right: impl Fn(f64) -> bool) -> Verdict {
        let run = |what: String| format!("seed {seed}: {what}, in {self:?}");
        match outcome {
            Ok(end) => {
                let distance = self.variable.undo(end.x()[0]) - self.answer;
                match (end.converged(), right(distance)) {
                    (true, true) => Verdict::Solved,
                    (true, false) => Verdict::Wrong(run(format!("{distance:.1e} away"))),
                    (false, _) => Verdict::Undecided(run(format!("{:?}", end.status()))),
                }
            }
            Err(error) => Verdict::Undecided(run(error.to_string())),
        }
    }
}

/// A claimed value may be too high by this many times its rounding.
const MARGIN: f64 = 300.0;

fn run(seeds: Seeds, tally: &mut Tally) {
    for (seed, range) in seeds.flat_map(|seed| Range::ALL.map(|range| (seed, range))) {
        let case = Case::new(range, &mut Random::new(seed));
        let brent = case.guess.map_or(Brent::new(), |guess| Brent::new().guess(guess));
        let ends = || case.range[0]..=case.range[1];
        // Nothing says where to look in a slack range without a guess.
        let blind = case.guess.is_none() && case.variable.undo(case.range[1]) > 10.0;
        let (suffix, required) = if blind { (", slack range alone", HONEST) } else { ("", CLOSURES) };
        let mut record = |name: &str, required: f64, verdict| {
            tally.record(&format!("{name}{suffix}"), range, required, verdict)
        };

        let valley = VALLEYS[case.kind % VALLEYS.len()];
        let f = |x: f64| case.objective.apply(case.natural(valley, x));
        let low = |distance: f64| valley(distance) <= MARGIN * case.blur(valley, case.objective);
        record("Brent::minimize", required, case.judge(seed, brent.minimize(f, ends()), low));
        record("Brent::maximize", required, case.judge(seed, brent.maximize(|x| -f(x), ends()), low));
        if case.guess.is_none() {
            for (name, search) in [
                ("golden section", LineSearch::golden_section()),
                ("Fibonacci", LineSearch::fibonacci()),
                ("bisection", LineSearch::bisection()),
            ] {
                record(name, HONEST, case.judge(seed, search.minimize(f, ends()), low));
            }
        }

        let slope = SLOPES[case.kind % SLOPES.len()];
        let root = brent.solve(|x| case.objective.scale * case.natural(slope, x), ends());
        let small = |distance: f64| slope(distance).abs() <= 4.0 * case.blur(slope, Unit::NATURAL);
        record("Brent::solve", required, case.judge(seed, root, small));

        // Here the right answer is to claim nothing.
        let exact = |shape: Shape, x: f64| case.objective.scale * shape(case.variable.undo(x) - case.answer);
        let no_root = brent.solve(|x| exact(NO_ROOTS[case.kind % 2], x), ends());
        let no_minimum = brent.minimize(|x| exact(NO_MINIMUM, x), ends());
        for (name, outcome) in [("Brent::solve, no root", no_root), ("Brent::minimize, a pole", no_minimum)] {
            let verdict = match case.judge(seed, outcome, |_| false) {
                Verdict::Undecided(_) => Verdict::Solved,
                wrong => wrong,
            };
            record(name, HONEST, verdict);
        }
    }
}
