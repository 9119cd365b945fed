//! How far one cost or one right-hand side can move before the final basis must change.

use std::fmt;
use std::ops::RangeInclusive;

use optim_core::plumbing::Cell;

use super::problem::as_loss;
use super::{CanonicalForm, Fraction, Tableau};

/// A closed interval with exact ends, either of which may be missing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    lower: Option<Fraction>,
    upper: Option<Fraction>,
}

impl Interval {
    /// The lower end; `None` is −∞.
    pub fn lower(&self) -> Option<&Fraction> {
        self.lower.as_ref()
    }

    /// The upper end; `None` is +∞.
    pub fn upper(&self) -> Option<&Fraction> {
        self.upper.as_ref()
    }

    /// The ends, rounded.
    pub fn to_f64(&self) -> RangeInclusive<f64> {
        self.lower().map_or(f64::NEG_INFINITY, Fraction::to_f64)
            ..=self.upper().map_or(f64::INFINITY, Fraction::to_f64)
    }

    pub(super) fn cells(&self) -> [Cell; 2] {
        [(self.lower(), f64::NEG_INFINITY), (self.upper(), f64::INFINITY)]
            .map(|(end, none)| end.map_or(none.into(), Fraction::cell))
    }

    /// The values `centre + t` for which every `margin + rate·t` stays at or above 0.
    fn around(centre: &Fraction, conditions: impl Iterator<Item = (Fraction, Fraction)>) -> Self {
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for (margin, rate) in conditions.filter(|(_, rate)| !rate.is_zero()) {
            if rate.is_positive() { &mut lower } else { &mut upper }.push(centre - margin / rate);
        }
        Self { lower: lower.into_iter().max(), upper: upper.into_iter().min() }
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |end: Option<&Fraction>, none: &str| end.map_or(none.to_owned(), Fraction::to_string);
        write!(f, "[{}, {}]", end(self.lower(), "-inf"), end(self.upper(), "inf"))
    }
}

fn is_fixed(form: &CanonicalForm, variable: usize) -> bool {
    let bounds = &form.problem.bounds[variable];
    bounds.lower.is_some() && bounds.lower == bounds.upper
}

/// Whether the column is a fixed variable, or the slack of its bound. Neither can enter, whatever its cost.
fn is_held_at_zero(form: &CanonicalForm, column: usize) -> bool {
    match form.origins.get(column) {
        Some(&(variable, _)) => is_fixed(form, variable),
        None => form
            .rows
            .iter()
            .any(|row| row.slack == Some(column) && row.constraint.is_none() && row.rhs.is_zero()),
    }
}

pub(super) fn cost_range(form: &CanonicalForm, tableau: &Tableau, variable: usize) -> Interval {
    if is_fixed(form, variable) {
        return Interval { lower: None, upper: None };
    }
    let rates = tableau.price(form.over_columns(&form.unit(variable), tableau.width() + 1));
    let movable = (0..tableau.real).filter(|&j| !is_held_at_zero(form, j));
    let conditions = movable.map(|j| (tableau.loss(j), as_loss(tableau.sense, &rates[j])));
    Interval::around(&form.problem.cost[variable], conditions)
}

pub(super) fn rhs_range(form: &CanonicalForm, tableau: &Tableau, constraint: usize) -> Interval {
    // The upper side comes first, so it wins unless the lower one binds.
    let sides: Vec<usize> =
        (0..form.rows.len()).filter(|&r| form.rows[r].constraint == Some(constraint)).collect();
    let binds = |r: usize| form.rows[r].slack.is_none_or(|slack| !tableau.basis.contains(&slack));
    let side = sides.iter().position(|&r| binds(r)).unwrap_or(0);
    let range = &form.problem.ranges[constraint];
    let (Some(&r), Some(rhs)) = (sides.get(side), range.upper.iter().chain(&range.lower).nth(side)) else {
        return Interval { lower: None, upper: None };
    };
    // Half of a free variable may change sign: its other half takes over, and the model's basis is the same.
    let is_free = |column: usize| {
        let bounds = form.origins.get(column).map(|(j, _)| &form.problem.bounds[*j]);
        bounds.is_some_and(|bounds| bounds.lower.is_none() && bounds.upper.is_none())
    };
    let mut conditions = Vec::new();
    for (i, &basic) in tableau.basis.iter().enumerate().filter(|(_, basic)| !is_free(**basic)) {
        let rate = &form.rows[r].sign * &tableau.rows[i][tableau.identity[r]];
        if basic >= tableau.real {
            // A redundant row's artificial variable must stay at exactly 0.
            conditions.push((Fraction::zero(), -&rate));
        }
        conditions.push((tableau.rhs(i).clone(), rate));
    }
    Interval::around(rhs, conditions.into_iter())
}
