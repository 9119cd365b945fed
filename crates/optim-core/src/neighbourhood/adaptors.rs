//! Neighbourhoods made from others: borrowed, valued by a closure, or joined.

use std::fmt;

use super::Neighbourhood;
use crate::Random;

/// Every method but `change`, handed to the neighbourhood that `$inner` reaches from `$this`.
macro_rules! forward {
    ($this:ident => $inner:expr) => {
        type State = N::State;
        type Move = N::Move;

        #[inline]
        fn moves(&$this, state: &N::State) -> impl Iterator<Item = N::Move> {
            $inner.moves(state)
        }

        #[inline]
        fn apply(&$this, state: &mut N::State, step: &N::Move) {
            $inner.apply(state, step);
        }

        #[inline]
        fn random_move(&$this, state: &N::State, random: &mut Random) -> Option<N::Move> {
            $inner.random_move(state, random)
        }

        fn accepts(&$this, state: &N::State) -> bool {
            $inner.accepts(state)
        }

        #[inline]
        fn attributes(&$this, state: &N::State, step: &N::Move) -> impl Iterator<Item = u64> {
            $inner.attributes(state, step)
        }

        #[inline]
        fn sites(&$this, state: &N::State) -> usize {
            $inner.sites(state)
        }

        #[inline]
        fn moves_at(&$this, state: &N::State, site: usize) -> impl Iterator<Item = N::Move> {
            $inner.moves_at(state, site)
        }

        #[inline]
        fn touched_sites(&$this, state: &N::State, step: &N::Move) -> impl Iterator<Item = usize> {
            $inner.touched_sites(state, step)
        }
    };
}

impl<N: Neighbourhood> Neighbourhood for &N {
    forward!(self => (**self));

    #[inline]
    fn change(&self, state: &N::State, step: &N::Move) -> Option<f64> {
        (**self).change(state, step)
    }
}

/// The neighbourhood that [`Neighbourhood::with_change`] returns.
#[derive(Clone)]
pub struct WithChange<N, F> {
    pub(super) inner: N,
    pub(super) change: F,
}

impl<N: fmt::Debug, F> fmt::Debug for WithChange<N, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("WithChange").field(&self.inner).finish_non_exhaustive()
    }
}

impl<N: Neighbourhood, F: Fn(&N::State, &N::Move) -> f64> Neighbourhood for WithChange<N, F> {
    forward!(self => self.inner);

    #[inline]
    fn change(&self, state: &N::State, step: &N::Move) -> Option<f64> {
        Some((self.change)(state, step))
    }
}

/// A move of one of the two neighbourhoods in a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EitherMove<A, B> {
    /// A move of the first.
    First(A),
    /// A move of the second.
    Second(B),
}

/// Lets one `impl Iterator` stand for the answer of either member of a pair.
fn either<T>(
    choice: EitherMove<impl Iterator<Item = T>, impl Iterator<Item = T>>,
) -> impl Iterator<Item = T> {
    let (first, second) = match choice {
        EitherMove::First(items) => (Some(items), None),
        EitherMove::Second(items) => (None, Some(items)),
    };
    first.into_iter().flatten().chain(second.into_iter().flatten())
}

/// The moves of both. A random move comes from each with probability ½, and sites of one number are merged.
impl<A: Neighbourhood, B: Neighbourhood<State = A::State>> Neighbourhood for (A, B) {
    type State = A::State;
    type Move = EitherMove<A::Move, B::Move>;

    fn moves(&self, state: &A::State) -> impl Iterator<Item = Self::Move> {
        self.0.moves(state).map(EitherMove::First).chain(self.1.moves(state).map(EitherMove::Second))
    }

    fn apply(&self, state: &mut A::State, step: &Self::Move) {
        match step {
            EitherMove::First(step) => self.0.apply(state, step),
            EitherMove::Second(step) => self.1.apply(state, step),
        }
    }

    fn random_move(&self, state: &A::State, random: &mut Random) -> Option<Self::Move> {
        let first = |random: &mut Random| self.0.random_move(state, random).map(EitherMove::First);
        let second = |random: &mut Random| self.1.random_move(state, random).map(EitherMove::Second);
        if random.chance(0.5) {
            first(random).or_else(|| second(random))
        } else {
            second(random).or_else(|| first(random))
        }
    }

    #[inline]
    fn change(&self, state: &A::State, step: &Self::Move) -> Option<f64> {
        match step {
            EitherMove::First(step) => self.0.change(state, step),
            EitherMove::Second(step) => self.1.change(state, step),
        }
    }

    fn accepts(&self, state: &A::State) -> bool {
        self.0.accepts(state) && self.1.accepts(state)
    }

    fn attributes(&self, state: &A::State, step: &Self::Move) -> impl Iterator<Item = u64> {
        either(match step {
            EitherMove::First(step) => EitherMove::First(self.0.attributes(state, step)),
            EitherMove::Second(step) => EitherMove::Second(self.1.attributes(state, step)),
        })
    }

    fn sites(&self, state: &A::State) -> usize {
        self.0.sites(state).max(self.1.sites(state))
    }

    fn moves_at(&self, state: &A::State, site: usize) -> impl Iterator<Item = Self::Move> {
        let first = (site < self.0.sites(state)).then(|| self.0.moves_at(state, site));
        let second = (site < self.1.sites(state)).then(|| self.1.moves_at(state, site));
        let first = first.into_iter().flatten().map(EitherMove::First);
        first.chain(second.into_iter().flatten().map(EitherMove::Second))
    }

    fn touched_sites(&self, state: &A::State, step: &Self::Move) -> impl Iterator<Item = usize> {
        either(match step {
            EitherMove::First(step) => EitherMove::First(self.0.touched_sites(state, step)),
            EitherMove::Second(step) => EitherMove::Second(self.1.touched_sites(state, step)),
        })
    }
}
