//! The permutation genome.

use optim_core::{Neighbourhood, OrOpt, Random, Swap, TwoOpt};

use super::{Genome, Replacement, stretch};

/// The probability that edge crossover stops after each leg that it brings in.
const CHAIN_END: f64 = 0.3;

/// What a child takes from its parents' orderings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PermutationCrossover {
    /// A stretch of the first, and the other items in the second's order (Davis, 1985). For sequences.
    Order,
    /// A stretch of the second, put in place by exchanges (Goldberg and Lingle, 1985). For placements.
    PartiallyMapped,
    /// One cycle of positions from the second, so that every item stays where a parent had it (Oliver, Smith
    /// and Holland, 1987).
    Cycle,
    /// A chain of the second's adjacencies, brought in by reversals, after inver-over (Tao and Michalewicz,
    /// 1998). For round trips whose start and direction do not matter.
    Edges,
}

/// How an ordering is mutated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PermutationMutation {
    /// Exchanges two items.
    Swap,
    /// Reverses a stretch.
    Inversion,
    /// Carries up to three consecutive items elsewhere.
    Insertion,
    /// Any of the three.
    Mixed,
}

/// Orderings of the items `0..len`, as `Vec<usize>`, for [`DiscreteGenetic`](crate::DiscreteGenetic).
///
/// ```
/// use optim_meta::{DiscreteGenetic, Permutations};
///
/// let stops = [0.0_f64, 3.0, 1.0, 4.0, 2.0];
/// let length = |tour: &Vec<usize>| (0..5).map(|i| (stops[tour[i]] - stops[tour[(i + 1) % 5]]).abs()).sum::<f64>();
/// assert_eq!(DiscreteGenetic::new(Permutations::tours(5)).minimize(length)?.objective(), 8.0);
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Permutations {
    len: usize,
    crossover: PermutationCrossover,
    mutation: PermutationMutation,
    /// Working memory: where each item is in one of the parents.
    position: Vec<usize>,
}

impl Permutations {
    /// Orderings of any meaning, with order crossover and mixed mutation.
    pub fn new(len: usize) -> Self {
        Self {
            len,
            crossover: PermutationCrossover::Order,
            mutation: PermutationMutation::Mixed,
            position: Vec::new(),
        }
    }

    /// Round trips, with edge crossover and inversion.
    pub fn tours(len: usize) -> Self {
        Self::new(len).crossover(PermutationCrossover::Edges).mutation(PermutationMutation::Inversion)
    }

    /// How parents are mixed.
    #[must_use]
    pub fn crossover(mut self, crossover: PermutationCrossover) -> Self {
        self.crossover = crossover;
        self
    }

    /// How a child is mutated.
    #[must_use]
    pub fn mutation(mut self, mutation: PermutationMutation) -> Self {
        self.mutation = mutation;
        self
    }

    /// Notes each item's position. False unless `order` is a permutation of the right length.
    fn locate(&mut self, order: &[usize]) -> bool {
        self.position.clear();
        self.position.resize(order.len(), usize::MAX);
        let mut place = |(at, &item): (usize, &usize)| {
            self.position.get_mut(item).is_some_and(|slot| std::mem::replace(slot, at) == usize::MAX)
        };
        order.len() == self.len && order.iter().enumerate().all(&mut place)
    }

    /// `position` is the child's.
    fn cross_by_order(&self, child: &mut [usize], mate: &[usize], random: &mut Random) -> bool {
        let kept = stretch(self.len, random);
        let others =
            mate.iter().filter(|&&item| self.position.get(item).is_some_and(|at| !kept.contains(at)));
        let places = (0..kept.start).chain(kept.end..self.len);
        places
            .zip(others)
            .fold(false, |changed, (at, &item)| changed | (std::mem::replace(&mut child[at], item) != item))
    }

    /// Puts the mate's item at `at` by an exchange, and returns where it was. `position` is the child's.
    fn adopt(&mut self, child: &mut [usize], mate: &[usize], at: usize) -> usize {
        let from = self.position.get(mate[at]).copied().unwrap_or(at);
        child.swap(at, from);
        (self.position[child[at]], self.position[child[from]]) = (at, from);
        from
    }

    fn cross_by_cycle(&mut self, child: &mut [usize], mate: &[usize], random: &mut Random) -> bool {
        let first = random.below(self.len);
        let Some(mut at) = (first..self.len).chain(0..first).find(|&at| child[at] != mate[at]) else {
            return false;
        };
        for _ in 0..self.len {
            at = self.adopt(child, mate, at);
            if child[at] == mate[at] {
                break;
            }
        }
        true
    }

    /// Opens the trip at a leg that the mate lacks, then joins the loose end to one of its neighbours in the
    /// mate, which frees another end, and so on. Only the closing leg can be new. `position` is the mate's.
    fn cross_by_edges(&self, child: &mut [usize], mate: &[usize], random: &mut Random) -> bool {
        let len = self.len;
        let neighbours = |item: usize| match self.position.get(item) {
            Some(&at) => {
                [mate[if at == 0 { len - 1 } else { at - 1 }], mate[if at + 1 == len { 0 } else { at + 1 }]]
            }
            None => [item; 2],
        };
        let first = random.below(len);
        let foreign =
            |&at: &usize| !neighbours(child[at]).contains(&child[if at == 0 { len - 1 } else { at - 1 }]);
        let Some(gap) = (first..len).chain(0..first).find(foreign) else { return false };
        child.rotate_left(gap);
        if random.chance(0.5) {
            child.reverse();
        }
        let mut left = child[len - 1];
        loop {
            let mut options = neighbours(child[0]);
            options.swap(0, random.below(2));
            let next = options.into_iter().find(|&item| item != child[1] && item != left);
            let Some(at) = next.and_then(|next| child.iter().position(|&item| item == next)) else {
                return true;
            };
            child[..at].reverse();
            left = child[at];
            if neighbours(child[0]).contains(&child[len - 1]) || random.chance(CHAIN_END) {
                return true;
            }
        }
    }
}

impl Genome for Permutations {
    type Genes = Vec<usize>;

    fn random(&mut self, random: &mut Random) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.len).collect();
        random.shuffle(&mut order);
        order
    }

    fn cross(&mut self, child: &mut Vec<usize>, mate: &Vec<usize>, random: &mut Random) -> bool {
        let located = if self.crossover == PermutationCrossover::Edges { mate } else { &*child };
        if self.len < 2 || child.len() != mate.len() || !self.locate(located) {
            return false;
        }
        match self.crossover {
            PermutationCrossover::Order => self.cross_by_order(child, mate, random),
            PermutationCrossover::PartiallyMapped => stretch(self.len, random)
                .fold(false, |changed, at| changed | (self.adopt(child, mate, at) != at)),
            PermutationCrossover::Cycle => self.cross_by_cycle(child, mate, random),
            PermutationCrossover::Edges => self.cross_by_edges(child, mate, random),
        }
    }

    fn mutate(&mut self, order: &mut Vec<usize>, random: &mut Random) {
        fn step(moves: impl Neighbourhood<State = Vec<usize>>, order: &mut Vec<usize>, random: &mut Random) {
            if let Some(step) = moves.random_move(order, random) {
                moves.apply(order, &step);
            }
        }
        use PermutationMutation as Kind;
        let any = [Kind::Swap, Kind::Inversion, Kind::Insertion];
        match if self.mutation == Kind::Mixed { any[random.below(3)] } else { self.mutation } {
            Kind::Swap => step(Swap, order, random),
            Kind::Inversion => step(TwoOpt, order, random),
            Kind::Insertion | Kind::Mixed => step(OrOpt, order, random),
        }
    }

    fn accepts(&self, order: &Vec<usize>) -> bool {
        self.clone().locate(order)
    }

    fn size(&self) -> usize {
        self.len
    }

    /// Edge crossover makes small changes, which would let one member's offspring take over.
    fn replacement(&self) -> Replacement {
        if self.crossover == PermutationCrossover::Edges {
            Replacement::Parent
        } else {
            Replacement::Generational
        }
    }
}
