//! A model's own numbers as fractions.

use optim_core::plumbing::{too_large, unsupported};
use optim_core::{Error, Sense};

use super::Fraction;
use super::fraction::dot;
use crate::Model;
use crate::model::{Raw, discrete_features};

/// The most entries that a tableau may have.
const MAX_ENTRIES: usize = 20_000;

/// The two ends of a range; `None` is infinite.
#[derive(Clone, Debug)]
pub(super) struct Ends {
    pub lower: Option<Fraction>,
    pub upper: Option<Fraction>,
}

impl Ends {
    pub(super) fn holds(&self, value: &Fraction) -> bool {
        self.lower.as_ref().is_none_or(|lower| lower <= value)
            && self.upper.as_ref().is_none_or(|upper| value <= upper)
    }

    pub(super) fn is_crossed(&self) -> bool {
        self.lower.as_ref().is_some_and(|lower| !self.holds(lower))
    }

    /// The least that `weight * value` can be in the range; `None` is −∞.
    pub(super) fn least(&self, weight: &Fraction) -> Option<Fraction> {
        if weight.is_zero() {
            return Some(Fraction::zero());
        }
        Some(weight * if weight.is_positive() { &self.lower } else { &self.upper }.as_ref()?)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Problem {
    pub model: Model,
    pub offset: Fraction,
    pub cost: Vec<Fraction>,
    pub bounds: Vec<Ends>,
    pub rows: Vec<Vec<Fraction>>,
    pub ranges: Vec<Ends>,
}

pub(super) fn check_size(rows: usize, columns: usize) -> Result<(), Error> {
    if (rows + 1).saturating_mul(columns + 1) <= MAX_ENTRIES {
        return Ok(());
    }
    Err(too_large(format_args!(
        "a tableau of {rows} rows and {columns} columns is past the textbook methods' limit of {MAX_ENTRIES} \
         entries; use Model::solve"
    )))
}

impl Problem {
    pub(super) fn new(model: &Model) -> Result<Self, Error> {
        model.validate()?;
        if model.is_quadratic() {
            return Err(unsupported("the textbook methods need a linear objective; use Model::solve"));
        }
        if let Some(features) = discrete_features(model) {
            return Err(unsupported(format_args!(
                "the model has {features}; use optim-discrete, or Model::relaxation"
            )));
        }
        let raw = Raw::new(model);
        check_size(raw.row_lower.len(), raw.cost.len())?;
        // `validate` has seen that these are finite.
        let exact = |value: f64| Fraction::from_f64(value).unwrap_or_default();
        let ends = |lower: &[f64], upper: &[f64]| {
            let ends = |(&l, &u)| Ends { lower: Fraction::from_f64(l), upper: Fraction::from_f64(u) };
            lower.iter().zip(upper).map(ends).collect()
        };
        let dense = |i: usize| {
            let mut row = vec![Fraction::zero(); raw.cost.len()];
            raw.entries(i).for_each(|(j, a)| row[j] = exact(a));
            row
        };
        Ok(Self {
            model: model.clone(),
            offset: exact(raw.offset),
            cost: raw.cost.iter().map(|&c| exact(c)).collect(),
            bounds: ends(raw.lower, raw.upper),
            rows: (0..raw.row_lower.len()).map(dense).collect(),
            ranges: ends(raw.row_lower, raw.row_upper),
        })
    }

    pub(super) fn raw(&self) -> Raw<'_> {
        Raw::new(&self.model)
    }

    pub(super) fn sense(&self) -> Sense {
        self.model.sense()
    }

    pub(super) fn objective(&self, x: &[Fraction]) -> Fraction {
        &self.offset + dot(&self.cost, x)
    }

    /// Aᵀy.
    pub(super) fn combine_rows(&self, y: &[Fraction]) -> Vec<Fraction> {
        (0..self.cost.len()).map(|j| dot(self.rows.iter().map(|row| &row[j]), y)).collect()
    }

    /// c − Aᵀy.
    pub(super) fn reduced_costs(&self, y: &[Fraction]) -> Vec<Fraction> {
        self.cost.iter().zip(self.combine_rows(y)).map(|(c, priced)| c - priced).collect()
    }
}

/// A change in the objective as a change in the value to minimize.
pub(super) fn as_loss(sense: Sense, change: &Fraction) -> Fraction {
    if sense == Sense::Maximize { -change } else { change.clone() }
}
