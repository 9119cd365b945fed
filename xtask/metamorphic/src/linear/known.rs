//! Programs of small whole numbers, each built around the proof of its answer, and the judge of claims about them.

use optim_core::Random;
use optim_lp::{Error, Status};

use super::Solver;
use super::program::{Claim, Frame, Interval, Program, absolute_dot, dot, gram};
use crate::{MODELS, Range, Tally, Unit, Verdict, slack_bound};

const INFINITY: f64 = f64::INFINITY;
/// The error allowed in natural units, where all data are of the order of 1.
const TOLERANCE: f64 = 1e-6;
/// The roundings that may add up in restating a sum, in solving for its terms and in taking them back.
const ROUNDINGS: f64 = 32.0;
/// How many times the largest offset still counts as of its size.
const TIES: f64 = 100.0;

pub(crate) struct Known {
    pub program: Program,
    status: Status,
    /// The optimum if there is one, with the multipliers of the rows.
    point: Vec<f64>,
    prices: Vec<f64>,
    /// An improving ray, or zeros.
    ray: Vec<f64>,
}

fn small(random: &mut Random) -> f64 {
    random.below(9) as f64 - 4.0
}

fn sparse(n: usize, random: &mut Random) -> Vec<f64> {
    let density = if n > 20 { 4.0 / n as f64 } else { 0.65 };
    (0..n).map(|_| if random.chance(density) { small(random) } else { 0.0 }).collect()
}

/// An interval that holds `value`, and a multiplier that is valid there. It may be zero on a binding side.
fn around(value: f64, random: &mut Random) -> (Interval, f64) {
    let pull = random.below(4) as f64;
    let room = if random.chance(0.5) { INFINITY } else { 1.0 + random.below(5) as f64 };
    match random.below(8) {
        0 | 1 => ((value, value + room), pull),
        2 | 3 => ((value - room, value), -pull),
        4 => ((value, value), small(random)),
        5 => ((value - room, INFINITY), 0.0),
        6 => ((-INFINITY, value + room), 0.0),
        _ => ((value - 1.0, value + room), 0.0),
    }
}

/// The interval without the end that a move at `rate` would meet.
fn opened((lower, upper): Interval, rate: f64) -> Interval {
    (if rate < 0.0 { -INFINITY } else { lower }, if rate > 0.0 { INFINITY } else { upper })
}

impl Known {
    /// Seven in ten have an optimum. The others are infeasible or unbounded.
    pub fn new(is_quadratic: bool, random: &mut Random) -> Self {
        // The solvers take other paths on larger models.
        let size = match random.below(1000) {
            0 if !is_quadratic => 1000,
            0..20 => 100,
            20..120 => 20,
            _ => 6,
        };
        let (n, m) = (1 + random.below(size), random.below(size + 1));
        let kind = random.unit();
        let point: Vec<_> = (0..n).map(|_| small(random)).collect();
        let mut ray = vec![0.0; n];
        if kind < 0.15 {
            ray = sparse(n, random);
            ray[0] = 1.0;
        }
        let flat = |random: &mut Random| {
            let mut factor = sparse(n, random);
            factor[0] -= dot(&factor, &ray);
            factor
        };
        let rank = if is_quadratic { 1 + random.below(n + 1) } else { 0 };
        let hessian = gram(&(0..rank).map(|_| flat(random)).collect::<Vec<_>>(), n);
        let rows: Vec<_> = (0..m).map(|_| sparse(n, random)).collect();
        let (bounds, pulls): (Vec<_>, Vec<_>) = point.iter().map(|&x| around(x, random)).unzip();
        let (sides, prices): (Vec<_>, Vec<_>) =
            rows.iter().map(|row| around(dot(row, &point), random)).unzip();
        let priced = |j: usize| rows.iter().zip(&prices).map(|(row, price)| row[j] * price).sum::<f64>();
        let cost = (0..n).map(|j| pulls[j] + priced(j) - dot(&hessian[j], &point)).collect();
        let program = Program { cost, hessian, bounds, rows, sides };
        let mut known = Self { program, status: Status::Optimal, point, prices, ray };
        if kind < 0.15 {
            known.open_ray(random);
        } else if kind < 0.3 {
            known.contradict(&pulls, random);
        }
        known
    }

    fn open_ray(&mut self, random: &mut Random) {
        let (program, ray) = (&mut self.program, &self.ray);
        program.bounds.iter_mut().zip(ray).for_each(|(bounds, &rate)| *bounds = opened(*bounds, rate));
        for (sides, row) in program.sides.iter_mut().zip(&program.rows) {
            *sides = opened(*sides, dot(row, ray));
        }
        program.cost[0] -= dot(&program.cost, ray) + 1.0 + random.below(3) as f64;
        self.status = Status::Unbounded;
    }

    /// Adds a row that asks for less than the multipliers prove to be possible, and takes any costs.
    fn contradict(&mut self, pulls: &[f64], random: &mut Random) {
        let program = &mut self.program;
        let priced = |j: usize| program.rows.iter().zip(&self.prices).map(|(row, y)| row[j] * y).sum::<f64>();
        let row: Vec<_> = (0..pulls.len()).map(|j| pulls[j] + priced(j)).collect();
        program.sides.push((-INFINITY, dot(&row, &self.point) - 1.0 - random.below(3) as f64));
        program.rows.push(row);
        program.cost = sparse(pulls.len(), random);
        self.status = Status::Infeasible;
    }

    /// The program with none, some or all of its infinite bounds and sides made merely huge.
    pub fn loosened(&self, random: &mut Random) -> Program {
        let (mut program, share) = (self.program.clone(), [0.0, 0.4, 1.0][random.below(3)]);
        let common = random.chance(0.5).then(|| slack_bound(100.0, random));
        let rates = self.ray.iter().copied().chain(self.program.rows.iter().map(|row| dot(row, &self.ray)));
        for (interval, rate) in program.bounds.iter_mut().chain(&mut program.sides).zip(rates) {
            let mut far = || match random.chance(share) {
                true => common.unwrap_or_else(|| slack_bound(100.0, random)),
                false => INFINITY,
            };
            *interval = opened((interval.0.max(-far()), interval.1.min(far())), rate);
        }
        program
    }

    /// Restates the program in random units, and counts what each solver makes of it.
    pub fn try_solvers(
        &self,
        solvers: &[Solver],
        range: Range,
        seed: u64,
        random: &mut Random,
        tally: &mut Tally,
    ) {
        let frame = Frame::new(&self.program, range, random);
        let model = self.loosened(random).model(&frame);
        for (name, solve) in solvers {
            tally.record(name, range, MODELS, self.judge(solve(&model).map(Claim::from), &frame, true, seed));
        }
    }

    pub fn judge(&self, claim: Result<Claim, Error>, frame: &Frame, with_point: bool, seed: u64) -> Verdict {
        let claim = match claim {
            Ok(claim) => claim,
            Err(error) => return Verdict::Wrong(format!("seed {seed}: {error}")),
        };
        let fault = match (claim.status, &claim.point) {
            (Status::Optimal | Status::Infeasible | Status::Unbounded, _) if claim.status != self.status => {
                Some(format!("{}, not {}", claim.status, self.status))
            }
            (Status::Optimal, Some((x, value))) => {
                let x: Vec<_> = x.iter().zip(&frame.variables).map(|(&x, unit)| unit.undo(x)).collect();
                self.fault_of_value(*value, &x, frame)
                    .or_else(|| self.fault_of_point(&x, frame).filter(|_| with_point))
            }
            (Status::Infeasible | Status::Unbounded, _) => None,
            (status, _) => return Verdict::Undecided(format!("seed {seed}: {status}, not {}", self.status)),
        };
        fault.map_or(Verdict::Solved, |fault| Verdict::Wrong(format!("seed {seed}: {fault}")))
    }

    /// How far rounding the restated data may move each variable, and with them the optimum.
    ///
    /// Where optima tie, `x` may be as far out as the largest offset, and is rounded accordingly. Farther out earns nothing.
    fn blur(&self, x: &[f64], frame: &Frame) -> (Vec<f64>, f64) {
        let farthest = frame.shifts().iter().fold(4.0, |most: f64, shift| most.max(TIES * shift.abs()));
        let rounding = |(unit, x): (&Unit, &f64)| ROUNDINGS * unit.rounding(x.abs().clamp(4.0, farthest));
        let blur: Vec<_> = frame.variables.iter().zip(x).map(rounding).collect();
        let Program { cost, hessian, rows, .. } = &self.program;
        let by_rows: f64 =
            rows.iter().zip(&self.prices).map(|(row, y)| y.abs() * absolute_dot(row, &blur)).sum();
        let by_slopes: f64 = hessian.iter().map(|line| 4.0 * absolute_dot(line, &blur)).sum();
        let optimum = self.program.objective(&self.point);
        let total = TOLERANCE * optimum.abs().max(1.0) + absolute_dot(cost, &blur) + by_rows + by_slopes;
        (blur, total)
    }

    fn fault_of_value(&self, value: f64, x: &[f64], frame: &Frame) -> Option<String> {
        let program = &self.program;
        let natural =
            value / frame.objective + if frame.keeps_constant { 0.0 } else { program.constant(frame) };
        let allowed =
            self.blur(x, frame).1 + ROUNDINGS * f64::EPSILON * program.objective_size(&frame.shifts());
        let optimum = program.objective(&self.point);
        (!((natural - optimum).abs() <= allowed))
            .then(|| format!("the objective is {natural}, not {optimum}"))
    }

    fn fault_of_point(&self, x: &[f64], frame: &Frame) -> Option<String> {
        let (program, (blur, allowed)) = (&self.program, self.blur(x, frame));
        let columns = (0..x.len()).map(|j| (x[j], program.bounds[j], blur[j]));
        let rows = program.rows.iter().zip(&program.sides);
        let rows = rows.map(|(row, &sides)| (dot(row, x), sides, absolute_dot(row, &blur)));
        for (value, (lower, upper), blur) in columns.chain(rows) {
            if !((lower - value).max(value - upper) <= TOLERANCE + blur) {
                return Some(format!("{value} is not in [{lower}, {upper}]"));
            }
        }
        // Expanded around the optimum, so that a point far along a flat direction cancels nothing.
        let step: Vec<_> = x.iter().zip(&self.point).map(|(x, best)| x - best).collect();
        let slope = |j: usize| program.cost[j] + dot(&program.hessian[j], &self.point);
        let excess: f64 =
            (0..x.len()).map(|j| (slope(j) + dot(&program.hessian[j], &step) / 2.0) * step[j]).sum();
        // Rounding tilts a flat direction, so the optimum of the restated data may lie some way along it.
        let tilt: f64 = (0..x.len()).map(|j| absolute_dot(&program.hessian[j], &blur) * step[j].abs()).sum();
        (!(excess.abs() <= allowed + tilt)).then(|| format!("the point misses the optimum by {excess}"))
    }
}
