//! The variables as the user stated them.

use optim_core::plumbing::{check_bounds, check_finite, check_length, check_positive, invalid};
use optim_core::{Bounds, Error};

use super::{Axis, Space};

/// A range wider than this is treated as open, since sums over it would overflow.
const WIDEST: f64 = 1e300;

#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub bounds: Bounds,
    pub guess: Option<Vec<f64>>,
    /// The first step along an open variable.
    spread: Option<f64>,
    integers: Vec<usize>,
}

impl Region {
    pub fn within(bounds: Bounds) -> Self {
        Self { bounds, guess: None, spread: None, integers: Vec::new() }
    }

    pub fn around(guess: &[f64], spread: f64) -> Self {
        Self {
            guess: Some(guess.to_vec()),
            spread: Some(spread),
            ..Self::within(Bounds::uniform(guess.len(), ..))
        }
    }

    /// Stops after the first index that is out of range, so that `0..` is an error and not a hang.
    pub fn add_integers(&mut self, indices: impl IntoIterator<Item = usize>) {
        for index in indices {
            self.integers.push(index);
            if index >= self.bounds.len() {
                break;
            }
        }
    }

    fn check(&self) -> Result<(), Error> {
        let n = self.bounds.len();
        if n == 0 {
            return Err(invalid("the bounds or the start are empty; there must be at least one variable"));
        }
        check_bounds(&self.bounds, n)?;
        if let Some(guess) = &self.guess {
            check_length("the guess", guess.len(), n)?;
            check_finite("the guess", guess)?;
        }
        if let Some(index) = self.integers.iter().find(|&&index| index >= n) {
            return Err(invalid(format_args!("integers names variable {index}, but there are only {n}")));
        }
        self.spread.map_or(Ok(()), |spread| check_positive("spread", spread))
    }

    /// Checks the region and takes out its fixed variables.
    pub fn space(&self) -> Result<Space, Error> {
        self.check()?;
        let mut integer = vec![false; self.bounds.len()];
        self.integers.iter().for_each(|&index| integer[index] = true);
        let (mut axes, mut start) = (Vec::new(), Vec::new());
        for (index, &integer) in integer.iter().enumerate() {
            let (axis, x) = self.axis(index, integer)?;
            start.push(x);
            if axis.least < axis.most {
                axes.push(axis);
            }
        }
        Ok(Space::new(axes, start, self.guess.is_some()))
    }

    /// One variable and its starting value.
    fn axis(&self, index: usize, integer: bool) -> Result<(Axis, f64), Error> {
        let (mut least, mut most) = (self.bounds.lower()[index], self.bounds.upper()[index]);
        if integer {
            if least.ceil() > most {
                return Err(invalid(format_args!(
                    "the bounds of variable {index}, {least}..={most}, hold no integer"
                )));
            }
            (least, most) = (least.ceil(), most.floor());
        }
        // Each integer owns an interval of length 1, those at the ends too.
        let margin = if integer { 0.5 } else { 0.0 };
        let (lower, upper) = (least - margin, most + margin);
        let closed = upper - lower <= WIDEST;
        let natural = if closed { lower + (upper - lower) / 2.0 } else { 0.0 };
        let centre = self.guess.as_ref().map_or(natural, |guess| guess[index]).max(least).min(most);
        let reach = (2.5 * self.spread.unwrap_or(centre.abs().max(1.0))).min(WIDEST);
        let (from, to) = if closed {
            (lower, upper)
        } else {
            ((centre - reach).max(lower).max(f64::MIN), (centre + reach).min(upper).min(f64::MAX))
        };
        let (least, most) = (least.max(f64::MIN), most.min(f64::MAX));
        let axis = Axis { index, integer, least, most, lower, upper, from, to };
        Ok((axis, axis.value(centre)))
    }
}
