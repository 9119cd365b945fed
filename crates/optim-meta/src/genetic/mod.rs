//! Genetic algorithms.

mod bits;
mod discrete;
mod evolution;
mod permutations;
mod real;
mod selection;

use optim_core::Random;

pub use bits::{BitCrossover, Bits};
pub use discrete::DiscreteGenetic;
pub use evolution::Replacement;
pub use permutations::{PermutationCrossover, PermutationMutation, Permutations};
pub use real::{Genetic, RealCrossover, RealMutation};
pub use selection::Selection;

/// How candidates are made, crossed and mutated, for a [`DiscreteGenetic`] search.
///
/// Each run works on its own clone, so the methods may keep working memory in `self`.
///
/// ```
/// use optim_meta::{DiscreteGenetic, Genome, Random};
///
/// /// Words of five letters.
/// #[derive(Clone)]
/// struct Words;
///
/// impl Genome for Words {
///     type Genes = [u8; 5];
///
///     fn random(&mut self, random: &mut Random) -> [u8; 5] {
///         std::array::from_fn(|_| b'a' + random.below(26) as u8)
///     }
///
///     fn cross(&mut self, child: &mut [u8; 5], mate: &[u8; 5], random: &mut Random) -> bool {
///         let cut = random.below(5);
///         let differs = child[cut..] != mate[cut..];
///         child[cut..].copy_from_slice(&mate[cut..]);
///         differs
///     }
///
///     fn mutate(&mut self, word: &mut [u8; 5], random: &mut Random) {
///         word[random.below(5)] = b'a' + random.below(26) as u8;
///     }
/// }
///
/// let wrong = |word: &[u8; 5]| word.iter().zip(b"optim").filter(|(a, b)| a != b).count() as f64;
/// assert_eq!(DiscreteGenetic::new(Words).target(0.0).minimize(wrong)?.x(), b"optim");
/// # Ok::<(), optim_meta::Error>(())
/// ```
pub trait Genome: Clone {
    /// One candidate. It is copied with `clone_from`.
    type Genes: Clone + Send + Sync + 'static;

    /// A candidate at random.
    fn random(&mut self, random: &mut Random) -> Self::Genes;

    /// Mixes `mate` into `child`, which begins as a copy of the other parent. Returns whether that changed
    /// it; a child that did not change is always mutated.
    fn cross(&mut self, child: &mut Self::Genes, mate: &Self::Genes, random: &mut Random) -> bool;

    /// Makes a small random change.
    fn mutate(&mut self, genes: &mut Self::Genes, random: &mut Random);

    /// Whether the operators can handle `genes`. A guess for which they cannot is refused.
    fn accepts(&self, genes: &Self::Genes) -> bool {
        let _ = genes;
        true
    }

    /// Roughly how many entries a candidate has. The default budget is 10,000 evaluations for each.
    fn size(&self) -> usize {
        10
    }

    /// The replacement that suits these operators, used unless the search is given another.
    fn replacement(&self) -> Replacement {
        Replacement::Generational
    }
}

/// Calls `change` on a Poisson number, with mean 1, of random indices below `len`, but on at least one.
fn mutate_some(len: usize, random: &mut Random, mut change: impl FnMut(usize, &mut Random)) {
    // Multiplying uniform numbers down to 1/e counts Poisson events, without a draw for each entry.
    let mut product = random.unit();
    loop {
        change(random.below(len), random);
        product *= random.unit();
        if product < (-1.0_f64).exp() {
            return;
        }
    }
}

/// A random stretch of `0..len` that is not empty unless `len` is 0.
fn stretch(len: usize, random: &mut Random) -> std::ops::Range<usize> {
    let (a, b) = (random.below(len), random.below(len));
    a.min(b)..(a.max(b) + 1).min(len)
}
