//! The classical, self-adaptive evolution strategies.

use optim_core::{Error, Sense, Status};

use crate::search::{Engine, Options, Score, check_population, real_methods};
use crate::space::{Probe, Region, launch, normal};

/// The (μ,λ) and (μ+λ) evolution strategies, in which each member carries a step size for each variable and
/// these evolve with it (Beyer and Schwefel, *Evolution strategies: a comprehensive introduction*, 2002).
///
/// A child is the mean of two parents, mutated. A population that has stopped improving is drawn again.
/// [`Cmaes`](crate::Cmaes) is this method's successor, and usually much the faster.
///
/// ```
/// use optim_meta::{EvolutionStrategy, test_functions::sphere};
///
/// let search = EvolutionStrategy::new([-5.0..=5.0, -5.0..=5.0]).plus(5, 20).target(1e-10);
/// assert!(search.minimize(sphere)?.objective() <= 1e-10);
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct EvolutionStrategy {
    options: Options<[f64]>,
    region: Region,
    scheme: Scheme,
}

#[derive(Clone, Copy, Debug)]
struct Scheme {
    parents: usize,
    offspring: usize,
    /// Parents compete with their children.
    plus: bool,
}

impl EvolutionStrategy {
    real_methods!();

    /// (μ,λ): the next parents are the best of the offspring alone, who must be more. The default is (10,60).
    #[must_use]
    pub fn comma(mut self, parents: usize, offspring: usize) -> Self {
        self.scheme = Scheme { parents, offspring, plus: false };
        self
    }

    /// (μ+λ): the next parents are the best of parents and offspring together.
    #[must_use]
    pub fn plus(mut self, parents: usize, offspring: usize) -> Self {
        self.scheme = Scheme { parents, offspring, plus: true };
        self
    }

    fn over_region(region: Region) -> Self {
        Self {
            options: Options::default(),
            region,
            scheme: Scheme { parents: 10, offspring: 60, plus: false },
        }
    }

    fn engine(&self, sense: Sense) -> Result<Engine<[f64]>, Error> {
        let (space, scheme) = (self.region.space()?, self.scheme);
        check_population("the number of parents", scheme.parents, 1, space.len())?;
        let least = if scheme.plus { 1 } else { scheme.parents + 1 };
        check_population("the number of offspring", scheme.offspring, least, space.len())?;
        launch(("evolution strategy", &[]), &self.options, space, sense, |probe| scheme.search(probe))
    }
}

#[derive(Clone)]
struct Member {
    x: Vec<f64>,
    steps: Vec<f64>,
    score: Score,
}

impl Scheme {
    async fn search(self, mut probe: Probe) -> Status {
        loop {
            self.evolve(&mut probe).await;
        }
    }

    /// One population, until it has stopped improving. The parents come first in `members`.
    async fn evolve(self, probe: &mut Probe) {
        let steps: Vec<f64> = probe.space.axes.iter().map(|axis| 0.2 * axis.width()).collect();
        let founders = probe.populate(self.parents).await.into_iter();
        let mut members: Vec<Member> =
            founders.map(|c| Member { x: c.x, steps: steps.clone(), score: c.score }).collect();
        members.resize(self.parents + self.offspring, members[0].clone());
        let patience = 30 + 300 * probe.space.len() / self.offspring;
        let (mut record, mut idle) = (Score::WORST, 0);
        while idle < patience {
            let (parents, children) = members.split_at_mut(self.parents);
            children.iter_mut().for_each(|child| breed(probe, parents, child));
            for (child, &score) in children.iter_mut().zip(probe.evaluate().await) {
                child.score = score;
            }
            // With the children in front, they win ties, so that a population drifts across a plateau.
            members.rotate_left(self.parents);
            let rivals = if self.plus { members.len() } else { self.offspring };
            members[..rivals].sort_unstable_by(|a, b| a.score.order(b.score));
            let best = members[0].score;
            (record, idle) = if best.beats(record) && !best.is_near(record, Score::ROUNDING) {
                (best, 0)
            } else {
                (record, idle + 1)
            };
        }
    }
}

/// Recombines two parents, mutates the steps and then the point with them, and pushes the child.
fn breed(probe: &mut Probe, parents: &[Member], child: &mut Member) {
    let random = &mut probe.random;
    let n = probe.space.len() as f64;
    let [mother, father] = [(); 2].map(|()| &parents[random.below(parents.len())]);
    let (shared, own_rate) = (normal(random) / (2.0 * n).sqrt(), 1.0 / (2.0 * n.sqrt()).sqrt());
    for (j, axis) in probe.space.axes.iter().enumerate() {
        let step =
            (0.5 * mother.steps[j] + 0.5 * father.steps[j]) * (shared + own_rate * normal(random)).exp();
        let least = if axis.integer { 0.2 } else { 0.0 };
        child.steps[j] = step.max(least).min((axis.upper - axis.lower) / 3.0);
        child.x[j] = axis.reflect(0.5 * mother.x[j] + 0.5 * father.x[j] + child.steps[j] * normal(random));
    }
    probe.push(&child.x);
}
