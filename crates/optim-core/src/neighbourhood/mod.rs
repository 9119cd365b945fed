//! The moves between discrete states, shared by local search, tabu search and annealing.

mod adaptors;
mod bits;
mod permutation;
#[cfg(test)]
mod tests;
mod tour;
mod tours;

pub use adaptors::{EitherMove, WithChange};
pub use bits::BitFlip;
pub use permutation::{OrOpt, Relocation, Swap, TwoOpt};
pub use tour::Tour;
pub use tours::{TourMove, Tours};

use crate::Random;

/// The moves that lead from one of your states to the next.
///
/// Only [`moves`](Self::moves) and [`apply`](Self::apply) are required; each of the others makes some search
/// faster or sharper. A pair `(a, b)` of neighbourhoods is one too, with the moves of both.
///
/// ```
/// use optim_core::Neighbourhood;
///
/// /// One step up or down the integers from 0 to 9.
/// struct Digits;
///
/// impl Neighbourhood for Digits {
///     type State = i32;
///     type Move = i32;
///
///     fn moves(&self, digit: &i32) -> impl Iterator<Item = i32> {
///         [-1, 1].into_iter().filter(move |step| (0..=9).contains(&(digit + step)))
///     }
///
///     fn apply(&self, digit: &mut i32, step: &i32) {
///         *digit += step;
///     }
/// }
///
/// assert_eq!(Digits.moves(&9).collect::<Vec<_>>(), [-1]);
/// ```
pub trait Neighbourhood {
    /// A candidate solution. Searches copy it with `clone_from`.
    type State: Clone;
    /// A small description of one change to a state.
    type Move: Clone;

    /// Every move that can be made from `state`, always in the same order.
    fn moves(&self, state: &Self::State) -> impl Iterator<Item = Self::Move>;

    /// Makes a move that was offered for this very state.
    fn apply(&self, state: &mut Self::State, step: &Self::Move);

    /// One of the moves at random, or `None` if there are none.
    ///
    /// The default walks through [`moves`](Self::moves), so override it if they are many.
    fn random_move(&self, state: &Self::State, random: &mut Random) -> Option<Self::Move> {
        let count = self.moves(state).count();
        self.moves(state).nth(random.below(count))
    }

    /// The objective after the move minus the objective at `state`, whether it is minimized or maximized.
    ///
    /// With `None`, the default, a search copies the state, makes the move and calls the objective. A change
    /// that is not finite rejects the move.
    fn change(&self, state: &Self::State, step: &Self::Move) -> Option<f64> {
        let _ = (state, step);
        None
    }

    /// Whether the moves make sense for `state`. A search refuses a start for which they do not.
    fn accepts(&self, state: &Self::State) -> bool {
        let _ = state;
        true
    }

    /// Labels for what the move, about to be made from `state`, alters: a bit, an item, an edge.
    ///
    /// Tabu search forbids a move that shares a label with a recent one, so a move and its reverse should
    /// share one. With none, the default, it forbids a return to a recent value of the objective.
    fn attributes(&self, state: &Self::State, step: &Self::Move) -> impl Iterator<Item = u64> {
        let _ = (state, step);
        std::iter::empty()
    }

    /// The number of sites: groups into which the moves fall, such as the moves around one city.
    ///
    /// After an improvement a search looks first at the sites that it touched, instead of starting over.
    /// Override this together with [`moves_at`](Self::moves_at) and, if you can,
    /// [`touched_sites`](Self::touched_sites).
    fn sites(&self, state: &Self::State) -> usize {
        let _ = state;
        1
    }

    /// The moves of one site. Over all sites they must make up [`moves`](Self::moves).
    fn moves_at(&self, state: &Self::State, site: usize) -> impl Iterator<Item = Self::Move> {
        let _ = site;
        self.moves(state)
    }

    /// The sites at which the move, about to be made from `state`, is likely to open an improvement.
    ///
    /// This is a hint: a local optimum is claimed only after a look at every site.
    fn touched_sites(&self, state: &Self::State, step: &Self::Move) -> impl Iterator<Item = usize> {
        let _ = (state, step);
        std::iter::empty()
    }

    /// The same moves, valued by `change(state, step)` as in [`change`](Self::change).
    ///
    /// ```
    /// use optim_core::{BitFlip, Neighbourhood};
    ///
    /// let prices = [3.0, 5.0];
    /// let flips = BitFlip.with_change(|bits, &i| if bits[i] { -prices[i] } else { prices[i] });
    /// assert_eq!(flips.change(&vec![false, true], &1), Some(-5.0));
    /// ```
    fn with_change<F>(self, change: F) -> WithChange<Self, F>
    where
        Self: Sized,
        F: Fn(&Self::State, &Self::Move) -> f64,
    {
        WithChange { inner: self, change }
    }
}

/// The attribute of an unordered pair.
#[inline]
fn pair_label(a: usize, b: usize) -> u64 {
    (a.min(b) as u64).rotate_left(32) ^ a.max(b) as u64
}
