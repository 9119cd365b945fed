//! The genetic algorithm over real variables.

use optim_core::plumbing::{check_non_negative, check_positive};
use optim_core::{Error, Random, Sense};

use super::evolution::{Breeding, breeding_methods};
use super::{Genome, mutate_some};
use crate::search::{Engine, Options, real_methods};
use crate::space::{Region, Space, launch, normal};

/// How two real parents are mixed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum RealCrossover {
    /// Each variable near one parent's, the nearer the larger this index (Deb and Agrawal, 1995).
    #[non_exhaustive]
    SimulatedBinary {
        /// The distribution index.
        index: f64,
    },
    /// Each variable uniform between the parents', and this share of their distance beyond (Eshelman and
    /// Schaffer, 1993).
    #[non_exhaustive]
    Blend {
        /// The share of the distance.
        beyond: f64,
    },
    /// Each variable from either parent.
    Uniform,
}

impl RealCrossover {
    /// Makes [`SimulatedBinary`](Self::SimulatedBinary).
    pub const fn simulated_binary(index: f64) -> Self {
        Self::SimulatedBinary { index }
    }

    /// Makes [`Blend`](Self::Blend).
    pub const fn blend(beyond: f64) -> Self {
        Self::Blend { beyond }
    }
}

/// How a real variable is mutated.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum RealMutation {
    /// By up to its range, the less the larger this index (Deb and Goyal, 1996).
    #[non_exhaustive]
    Polynomial {
        /// The distribution index.
        index: f64,
    },
    /// By a normal step whose standard deviation is this share of its range.
    #[non_exhaustive]
    Gaussian {
        /// The share of the range.
        deviation: f64,
    },
}

impl RealMutation {
    /// Makes [`Polynomial`](Self::Polynomial).
    pub const fn polynomial(index: f64) -> Self {
        Self::Polynomial { index }
    }

    /// Makes [`Gaussian`](Self::Gaussian).
    pub const fn gaussian(deviation: f64) -> Self {
        Self::Gaussian { deviation }
    }
}

/// A genetic algorithm over real and integer variables (Holland, *Adaptation in natural and artificial
/// systems*, 1975). For bits, orderings and genomes of your own, see
/// [`DiscreteGenetic`](crate::DiscreteGenetic).
///
/// ```
/// use optim_meta::{Genetic, Selection, test_functions::rastrigin};
///
/// let search = Genetic::new([-5.0..=5.0, -5.0..=5.0]).selection(Selection::tournament(3)).elites(2);
/// assert!(search.minimize(rastrigin)?.objective() < 1e-6);
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Genetic {
    options: Options<[f64]>,
    region: Region,
    breeding: Breeding,
    crossover: RealCrossover,
    mutation: RealMutation,
}

impl Genetic {
    real_methods!();
    breeding_methods!();

    /// How parents are mixed; by default `SimulatedBinary(2.0)`.
    #[must_use]
    pub fn crossover(mut self, crossover: RealCrossover) -> Self {
        self.crossover = crossover;
        self
    }

    /// How a mutation changes a variable, or now and then a few; by default `Polynomial(20.0)`.
    #[must_use]
    pub fn mutation(mut self, mutation: RealMutation) -> Self {
        self.mutation = mutation;
        self
    }

    fn over_region(region: Region) -> Self {
        let (crossover, mutation) = (RealCrossover::simulated_binary(2.0), RealMutation::polynomial(20.0));
        Self { options: Options::default(), region, breeding: Breeding::DEFAULT, crossover, mutation }
    }

    fn engine(&self, sense: Sense) -> Result<Engine<[f64]>, Error> {
        let Self { breeding, crossover, mutation, .. } = *self;
        let space = self.region.space()?;
        breeding.check(self.region.bounds.len())?;
        if let RealCrossover::SimulatedBinary { index: parameter }
        | RealCrossover::Blend { beyond: parameter } = crossover
        {
            check_non_negative("the crossover's parameter", parameter)?;
        }
        let (RealMutation::Polynomial { index: parameter } | RealMutation::Gaussian { deviation: parameter }) =
            mutation;
        check_positive("the mutation's parameter", parameter)?;
        launch(("genetic algorithm", &[]), &self.options, space, sense, |probe| {
            let guess = probe.space.guessed.then(|| probe.space.full_start().to_vec());
            breeding.evolve(
                Reals { space: probe.space, crossover, mutation },
                guess,
                probe.channel,
                probe.random,
            )
        })
    }
}

/// Its genes are whole points of the user's.
#[derive(Clone)]
struct Reals {
    space: Space,
    crossover: RealCrossover,
    mutation: RealMutation,
}

impl Genome for Reals {
    type Genes = Vec<f64>;

    fn random(&mut self, random: &mut Random) -> Vec<f64> {
        let mut x = self.space.full_start().to_vec();
        self.space.axes.iter().for_each(|axis| x[axis.index] = axis.value(axis.sample(random)));
        x
    }

    fn cross(&mut self, child: &mut Vec<f64>, mate: &Vec<f64>, random: &mut Random) -> bool {
        let mut changed = false;
        for axis in &self.space.axes {
            let (own, other) = (child[axis.index], mate[axis.index]);
            let (near, far) = if random.chance(0.5) { (own, other) } else { (other, own) };
            let toward_far = match self.crossover {
                RealCrossover::SimulatedBinary { index } => {
                    let spread = random.unit().powf(1.0 / (index + 1.0));
                    0.5 * (1.0 - if random.chance(0.5) { spread } else { 1.0 / spread })
                }
                RealCrossover::Blend { beyond } => random.between(-beyond, 0.5),
                RealCrossover::Uniform => 0.0,
            };
            child[axis.index] = axis.value(near + toward_far * (far - near));
            changed |= child[axis.index] != own;
        }
        changed
    }

    fn mutate(&mut self, x: &mut Vec<f64>, random: &mut Random) {
        mutate_some(self.space.len(), random, |j, random| {
            let axis = &self.space.axes[j];
            let share = match self.mutation {
                RealMutation::Polynomial { index } => {
                    (1.0 - random.unit().powf(1.0 / (index + 1.0))).copysign(random.unit() - 0.5)
                }
                RealMutation::Gaussian { deviation } => deviation * normal(random),
            };
            let step = share * axis.width();
            let step = if axis.integer { step.abs().max(1.0).copysign(step) } else { step };
            x[axis.index] = axis.value(x[axis.index] + step);
        });
    }
}
