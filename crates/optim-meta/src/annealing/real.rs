//! Annealing over real variables.

use optim_core::plumbing::check_positive;
use optim_core::{Error, Random, Sense, Status};

use super::thermostat::{COLUMNS, Cooling, Schedule, Thermostat, schedule_methods};
use crate::search::{Engine, Options, check_population, real_methods};
use crate::space::{Candidate, Probe, Region, Space, cauchy, launch, normal};

/// The share of moves that a tuned step aims to have accepted.
const ACCEPTED: f64 = 0.3;

/// Simulated annealing: a random walk that takes a step worse by Δ with probability exp(−Δ/t), as the
/// temperature t falls (Kirkpatrick, Gelatt and Vecchi, *Optimization by simulated annealing*, 1983).
///
/// By default it tunes its temperature and each variable's step (Corana et al., 1987). Fix them, as below,
/// and it is the method of Kaszyński, *Optimization methods*, §7.22. An iteration is one step. The trace
/// follows the walk, and adds the `temperature` after each step and that step's `acceptance` probability.
/// For states of your own, see [`DiscreteAnnealing`](crate::DiscreteAnnealing).
///
/// ```
/// use optim_meta::{Annealing, Cooling, test_functions::schaffer};
///
/// let tuned = Annealing::new([-10.0..=10.0, -10.0..=10.0]).minimize(schaffer)?;
/// assert!(tuned.objective() < 0.01);
///
/// let taught = Annealing::around(&[3.0, 4.0], 0.8).step_size(0.8);
/// let taught = taught.temperature(100.0).cooling(Cooling::geometric(0.99)).max_iterations(1999);
/// let best = taught.trace(true).minimize(schaffer)?;
/// assert_eq!(best.trace().unwrap().column("temperature").unwrap()[..2], [100.0, 99.0]);
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Annealing {
    options: Options<[f64]>,
    region: Region,
    schedule: Schedule,
    step_size: Option<f64>,
}

impl Annealing {
    real_methods!();
    schedule_methods!();

    /// Moves every variable by a uniform amount within ±`reach` at each step, in place of tuned steps.
    #[must_use]
    pub fn step_size(mut self, reach: f64) -> Self {
        self.step_size = Some(reach);
        self
    }

    fn over_region(region: Region) -> Self {
        Self { options: Options::default(), region, schedule: Schedule::DEFAULT, step_size: None }
    }

    fn engine(&self, sense: Sense) -> Result<Engine<[f64]>, Error> {
        let (space, schedule, reach) = (self.region.space()?, self.schedule, self.step_size);
        schedule.check()?;
        check_population("chains", schedule.chains, 1, space.len())?;
        reach.map_or(Ok(()), |reach| check_positive("step_size", reach))?;
        launch(("annealing", COLUMNS), &self.options, space, sense, |probe| anneal(probe, schedule, reach))
    }
}

async fn anneal(mut probe: Probe, schedule: Schedule, reach: Option<f64>) -> Status {
    let horizon = probe.channel.horizon(schedule.chains) / schedule.chains;
    let thermostat = Thermostat::new(&schedule, horizon, reach.is_none());
    let starts = probe.populate(schedule.chains).await;
    let mut chains: Vec<Chain> =
        starts.into_iter().map(|start| Chain::new(start, &probe.space, &thermostat)).collect();
    loop {
        probe.show(&chains[0].current);
        probe.channel.report([chains[0].thermostat.temperature, chains[0].thermostat.acceptance]);
        for chain in &mut chains {
            match reach {
                Some(reach) => chain.propose_within(reach, &probe.space, &mut probe.random),
                None => chain.propose_tuned(&probe.space, &mut probe.random),
            }
            probe.push(&chain.trial.x);
        }
        probe.evaluate().await;
        for (chain, &score) in chains.iter_mut().zip(probe.channel.scores()) {
            chain.trial.score = score;
            if chain.thermostat.accepts(chain.current.score, score, &mut probe.random) {
                std::mem::swap(&mut chain.current, &mut chain.trial);
            }
            if reach.is_none() {
                chain.tune(&probe.space);
            }
        }
    }
}

struct Chain {
    current: Candidate,
    trial: Candidate,
    thermostat: Thermostat,
    /// The step of each variable when it moves alone, and the factor on them when all move together.
    steps: Vec<f64>,
    joint: f64,
    /// The variable that the trial moved, unless it moved all.
    moved: Option<usize>,
}

impl Chain {
    fn new(current: Candidate, space: &Space, thermostat: &Thermostat) -> Self {
        Self {
            trial: current.clone(),
            current,
            thermostat: thermostat.clone(),
            steps: space.axes.iter().map(|axis| 0.2 * axis.width()).collect(),
            joint: 1.0 / (space.len() as f64).sqrt(),
            moved: None,
        }
    }

    fn propose_within(&mut self, reach: f64, space: &Space, random: &mut Random) {
        for ((trial, x), axis) in self.trial.x.iter_mut().zip(&self.current.x).zip(&space.axes) {
            *trial = axis.reflect(x + random.between(-reach, reach));
        }
    }

    /// Mostly one variable, by a heavy-tailed step that can leave a basin; else all, to follow a valley.
    fn propose_tuned(&mut self, space: &Space, random: &mut Random) {
        self.moved = random.chance(0.7).then(|| random.below(space.len()));
        self.trial.x.copy_from_slice(&self.current.x);
        if let Some(j) = self.moved {
            let axis = &space.axes[j];
            let near = axis.reflect(self.current.x[j] + self.steps[j] * cauchy(random));
            self.trial.x[j] = if random.chance(0.1) { axis.sample(random) } else { near };
        } else {
            for ((trial, step), axis) in self.trial.x.iter_mut().zip(&self.steps).zip(&space.axes) {
                *trial = axis.reflect(*trial + self.joint * step * normal(random));
            }
        }
    }

    fn tune(&mut self, space: &Space) {
        let factor = 1.0 + 0.3 * (self.thermostat.acceptance - ACCEPTED);
        let Some(j) = self.moved else {
            self.joint = (self.joint * factor).clamp(1e-6, 10.0);
            return;
        };
        let axis = &space.axes[j];
        // Only progress lets a step outgrow an open variable's range, or the walk would leave over a plateau.
        let progress = self.current.score.beats(self.trial.score) && self.thermostat.acceptance == 1.0;
        let widest = if progress { axis.upper - axis.lower } else { axis.width().max(self.steps[j]) };
        let least = if axis.integer { 0.3 } else { 1e-30 * axis.width() };
        self.steps[j] = (self.steps[j] * factor).max(least).min(widest);
    }
}
