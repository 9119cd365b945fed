//! Success-history differential evolution.

use optim_core::{Error, Random, Sense, Status};

use crate::search::{Engine, MOST_NUMBERS, Options, Score, check_population, real_methods};
use crate::space::{Candidate, Probe, Region, Space, cauchy, launch, normal};

/// The members that a mutation needs.
const SMALLEST: usize = 4;
/// How many generations' successful settings are remembered.
const MEMORY: usize = 6;
/// The share of the population toward which mutation pulls.
const ELITE: f64 = 0.11;
/// The size of the archive of replaced members, relative to the population.
const ARCHIVE: f64 = 2.6;

/// Differential evolution that tunes its own scale factor and crossover rate and shrinks its population over
/// the budget: L-SHADE (Tanabe and Fukunaga, *Improving the search performance of SHADE using linear
/// population size reduction*, 2014).
///
/// It is strongest where variables interact little. If the population collapses early, it starts again with
/// the budget that is left. Its trace adds `population`.
///
/// ```
/// use optim_meta::{Bounds, DifferentialEvolution, test_functions::rastrigin};
///
/// let search = DifferentialEvolution::new(Bounds::uniform(4, -5.0..=5.0)).max_evaluations(20_000);
/// assert!(search.minimize(rastrigin)?.objective() < 1e-8);
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DifferentialEvolution {
    options: Options<[f64]>,
    region: Region,
    population: Option<usize>,
}

impl DifferentialEvolution {
    real_methods!();

    /// The size of the first generation, at least 4. By default 18 for each variable, or fewer if the budget
    /// is small.
    #[must_use]
    pub fn population(mut self, size: usize) -> Self {
        self.population = Some(size);
        self
    }

    fn over_region(region: Region) -> Self {
        Self { options: Options::default(), region, population: None }
    }

    fn engine(&self, sense: Sense) -> Result<Engine<[f64]>, Error> {
        let (space, population) = (self.region.space()?, self.population);
        check_population("population", population.unwrap_or(SMALLEST), SMALLEST, space.len())?;
        launch(("differential evolution", &["population"]), &self.options, space, sense, |probe| {
            search(probe, population)
        })
    }
}

async fn search(mut probe: Probe, population: Option<usize>) -> Status {
    let n = probe.space.len();
    let horizon = probe.channel.horizon(population.unwrap_or(18 * n) / 4);
    loop {
        let budget = horizon - probe.channel.used() % horizon;
        evolve(&mut probe, population.unwrap_or(population_for(n, budget)), budget).await;
    }
}

/// A first population that leaves the budget enough generations.
pub(crate) fn population_for(n: usize, budget: usize) -> usize {
    let affordable = (0.7 * (budget as f64).sqrt()) as usize;
    (18 * n).min(affordable).max(10).min(MOST_NUMBERS / (4 * n)).max(SMALLEST)
}

/// One run, until `budget` is spent or the population has collapsed. Returns its best point.
pub(crate) async fn evolve(probe: &mut Probe, first_size: usize, budget: usize) -> Candidate {
    let began = probe.channel.used();
    let mut population = Population::new(probe.populate(first_size).await);
    let mut memory = Memory::new();
    let mut trials = population.members.clone();
    let mut settings = vec![Setting::default(); first_size];
    loop {
        probe.channel.report([population.members.len() as f64, f64::NAN]);
        let spent = (probe.channel.used() - began) as f64 / budget as f64;
        let size = (first_size as f64 - (first_size - SMALLEST) as f64 * spent.min(1.0)).round() as usize;
        population.shrink(size);
        if spent >= 1.0 || population.has_collapsed() {
            return population.members.swap_remove(0);
        }
        for i in 0..size {
            settings[i] = memory.draw(&mut probe.random);
            population.breed(i, settings[i], &probe.space, &mut probe.random, &mut trials[i].x);
            probe.push(&trials[i].x);
        }
        probe.evaluate().await;
        for (i, &score) in probe.channel.scores().iter().enumerate() {
            let parent = population.members[i].score;
            if score.beats(parent) {
                memory.note(settings[i], gain(parent, score));
                population.archive(i, &mut probe.random);
            }
            if !parent.beats(score) {
                trials[i].score = score;
                std::mem::swap(&mut population.members[i], &mut trials[i]);
            }
        }
        memory.learn();
    }
}

/// How much a trial improved on its parent; 0 where that has no finite measure.
fn gain(parent: Score, trial: Score) -> f64 {
    let gain = if parent.violation == trial.violation {
        parent.value - trial.value
    } else {
        parent.violation - trial.violation
    };
    if gain.is_finite() { gain.max(0.0) } else { 0.0 }
}

struct Population {
    /// Best first, after [`shrink`](Self::shrink).
    members: Vec<Candidate>,
    /// The first `archived` rows are members that were replaced.
    archive: Vec<f64>,
    archived: usize,
}

impl Population {
    fn new(members: Vec<Candidate>) -> Self {
        let archive = vec![0.0; archive_size(members.len()) * members[0].x.len()];
        Self { members, archive, archived: 0 }
    }

    fn shrink(&mut self, size: usize) {
        self.members.sort_unstable_by(|a, b| a.score.order(b.score));
        self.members.truncate(size);
        self.archived = self.archived.min(archive_size(size));
    }

    fn has_collapsed(&self) -> bool {
        self.members[0].score.is_near(self.members[self.members.len() - 1].score, Score::ROUNDING)
    }

    fn archive(&mut self, i: usize, random: &mut Random) {
        let capacity = archive_size(self.members.len());
        let row = if self.archived < capacity { self.archived } else { random.below(capacity) };
        self.archived = self.archived.max(row + 1);
        let x = &self.members[i].x;
        self.archive[row * x.len()..][..x.len()].copy_from_slice(x);
    }

    /// current-to-pbest/1 with binomial crossover.
    fn breed(&self, i: usize, setting: Setting, space: &Space, random: &mut Random, trial: &mut [f64]) {
        let (size, n) = (self.members.len(), space.len());
        let elite = &self.members[random.below(((ELITE * size as f64).round() as usize).max(2))].x;
        let first = (i + 1 + random.below(size - 1)) % size;
        let second = loop {
            match random.below(size + self.archived) {
                k if k >= size => break &self.archive[(k - size) * n..][..n],
                k if k != i && k != first => break &self.members[k].x[..],
                _ => {}
            }
        };
        let (own, first, forced) = (&self.members[i].x, &self.members[first].x, random.below(n));
        for (j, axis) in space.axes.iter().enumerate() {
            let mutant = own[j] + setting.scale * ((elite[j] - own[j]) + (first[j] - second[j]));
            let inside = axis.clamp(mutant);
            // Halfway to a bound that was passed: piling members on it would lose their differences.
            let mutant = if inside == mutant { mutant } else { 0.5 * inside + 0.5 * own[j] };
            trial[j] = if random.chance(setting.crossover) || j == forced { mutant } else { own[j] };
        }
    }
}

fn archive_size(population: usize) -> usize {
    (ARCHIVE * population as f64) as usize
}

#[derive(Clone, Copy, Default)]
struct Setting {
    scale: f64,
    crossover: f64,
}

/// The settings that succeeded lately.
struct Memory {
    means: [Setting; MEMORY],
    next: usize,
    /// This generation's successes weighted by gain: their sum, and the sum of their squares.
    sum: Setting,
    squares: Setting,
}

impl Memory {
    fn new() -> Self {
        let means = [Setting { scale: 0.5, crossover: 0.5 }; MEMORY];
        Self { means, next: 0, sum: Setting::default(), squares: Setting::default() }
    }

    fn draw(&self, random: &mut Random) -> Setting {
        let mean = self.means[random.below(MEMORY)];
        let crossover = (mean.crossover + 0.1 * normal(random)).clamp(0.0, 1.0);
        loop {
            let scale = mean.scale + 0.1 * cauchy(random);
            if scale > 0.0 {
                return Setting { scale: scale.min(1.0), crossover };
            }
        }
    }

    fn note(&mut self, setting: Setting, gain: f64) {
        self.sum.scale += gain * setting.scale;
        self.sum.crossover += gain * setting.crossover;
        self.squares.scale += gain * setting.scale.powi(2);
        self.squares.crossover += gain * setting.crossover.powi(2);
    }

    /// Remembers the Lehmer means, which lean toward the bolder settings that success alone would starve.
    fn learn(&mut self) {
        let (sum, squares) = (std::mem::take(&mut self.sum), std::mem::take(&mut self.squares));
        if sum.scale.is_normal() && sum.crossover.is_finite() {
            let crossover = if sum.crossover > 0.0 { squares.crossover / sum.crossover } else { 0.0 };
            self.means[self.next] = Setting { scale: squares.scale / sum.scale, crossover };
            self.next = (self.next + 1) % MEMORY;
        }
    }
}
