//! The genetic algorithm over a [`Genome`].

use optim_core::plumbing::invalid;
use optim_core::{Error, Random, Sense, Status};

use super::Genome;
use super::evolution::{Breeding, breeding_methods};
use crate::search::{Engine, Options, Plan, default_budget, option_methods, run_methods, start_methods};

/// A genetic algorithm over [`Bits`](crate::Bits), [`Permutations`](crate::Permutations) or a [`Genome`] of
/// your own (Holland, *Adaptation in natural and artificial systems*, 1975).
///
/// ```
/// use optim_meta::{Bits, DiscreteGenetic};
///
/// fn total(amounts: [f64; 3], taken: &[bool]) -> f64 {
///     amounts.iter().zip(taken).filter(|(_, taken)| **taken).map(|(amount, _)| amount).sum()
/// }
///
/// let search = DiscreteGenetic::new(Bits::new(3)).constraint(|taken| total([5.0, 8.0, 3.0], taken) - 10.0);
/// let best = search.maximize(|taken| total([45.0, 48.0, 35.0], taken))?;
/// assert_eq!((best.objective(), best.x()), (80.0, &vec![true, false, true]));
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DiscreteGenetic<G: Genome> {
    options: Options<G::Genes>,
    genome: G,
    guess: Option<G::Genes>,
    breeding: Breeding,
}

impl<G: Genome> DiscreteGenetic<G> {
    /// A search among the candidates that `genome` makes.
    pub fn new(genome: G) -> Self {
        Self { options: Options::default(), genome, guess: None, breeding: Breeding::DEFAULT }
    }

    /// Evaluates this candidate first. The result is never worse.
    #[must_use]
    pub fn guess(mut self, genes: G::Genes) -> Self {
        self.guess = Some(genes);
        self
    }

    option_methods!(G::Genes);
    breeding_methods!();
    run_methods!(G::Genes, OfStates, [], <V> FnMut(&G::Genes) -> V);

    fn engine(&self, sense: Sense) -> Result<Engine<G::Genes, impl Future<Output = Status> + use<G>>, Error> {
        let (mut genome, mut random) = (self.genome.clone(), Random::new(self.options.seed));
        if genome.size() == 0 {
            return Err(invalid("the genome is empty; there must be at least one variable"));
        }
        self.breeding.check(genome.size())?;
        if self.guess.as_ref().is_some_and(|guess| !genome.accepts(guess)) {
            return Err(invalid("the guess does not fit the genome; check its length and its entries"));
        }
        let start = self.guess.clone().unwrap_or_else(|| genome.random(&mut random));
        let plan = Plan {
            name: "genetic algorithm",
            columns: &[],
            start: &start,
            default_budget: default_budget(genome.size()),
        };
        Engine::new(&self.options, sense, plan, |channel| {
            Box::pin(self.breeding.evolve(genome, Some(start.clone()), channel, random))
        })
    }
}

impl<G: Genome + Send + 'static> DiscreteGenetic<G> {
    start_methods!(G::Genes, Engine::erase);
}
