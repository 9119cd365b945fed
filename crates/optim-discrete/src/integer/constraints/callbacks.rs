//! Lazy constraints and user cuts (Dantzig, Fulkerson and Johnson, Operations Research 2, 1954): rows that the
//! user's callbacks add once a point violates them.
//!
//! A row to come may hold any variable, so all are locked.

use std::cell::RefCell;
use std::fmt;
use std::ops::RangeBounds;

use optim_core::Error;
use optim_core::plumbing::{callback_failed, interval, invalid};
use optim_lp::plumbing::Raw;
use optim_lp::{Expression, Model, Variable};

use crate::integer::kernel::handler::Handler;
use crate::integer::kernel::model_row::{MAX_MISS, ModelRow};
use crate::integer::kernel::view::View;

mod sealed {
    pub trait Sealed {
        fn into_result(self) -> Result<(), Box<dyn std::error::Error + Send + Sync>>;
    }

    impl Sealed for () {
        fn into_result(self) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
            Ok(())
        }
    }

    impl<E: Into<Box<dyn std::error::Error + Send + Sync>>> Sealed for Result<(), E> {
        fn into_result(self) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
            self.map_err(Into::into)
        }
    }
}

/// What a callback may return: `()` or `Result<(), E>`. Sealed.
pub trait CallbackResult: sealed::Sealed {}

impl CallbackResult for () {}
impl<E: Into<Box<dyn std::error::Error + Send + Sync>>> CallbackResult for Result<(), E> {}

/// A point that the search shows to a callback, and the place to add constraints that cut it off.
///
/// A constraint must hold for every solution. One that the point satisfies is kept for later.
pub struct Candidate<'a> {
    model: &'a Model,
    x: &'a [f64],
    rows: Vec<ModelRow>,
    is_cut_off: bool,
    /// What is wrong with the first constraint that could not be added.
    misuse: Option<String>,
}

impl<'a> Candidate<'a> {
    /// One value per variable, in the order of their creation.
    pub fn x(&self) -> &'a [f64] {
        self.x
    }

    /// A variable's value; NaN for a variable of another model.
    pub fn value(&self, variable: Variable) -> f64 {
        Raw::new(self.model).handles.column(variable).map_or(f64::NAN, |j| self.x[j])
    }

    /// Adds `left <= right`.
    pub fn at_most(&mut self, left: impl Into<Expression>, right: impl Into<Expression>) {
        self.constraint(left.into() - right.into(), ..=0.0);
    }

    /// Adds `left >= right`.
    pub fn at_least(&mut self, left: impl Into<Expression>, right: impl Into<Expression>) {
        self.constraint(left.into() - right.into(), 0.0..);
    }

    /// Adds `left = right`.
    pub fn equal(&mut self, left: impl Into<Expression>, right: impl Into<Expression>) {
        self.constraint(left.into() - right.into(), 0.0..=0.0);
    }

    /// Adds a constraint that keeps `expression` within `range`: `..=6.0`, `2.0..` or `2.0..=6.0`.
    pub fn constraint(&mut self, expression: impl Into<Expression>, range: impl RangeBounds<f64>) {
        match self.row(&expression.into(), interval(&range)) {
            Ok(row) => {
                self.is_cut_off |= row.miss(self.x).0 > MAX_MISS;
                self.rows.push(row);
            }
            Err(misuse) => _ = self.misuse.get_or_insert(misuse),
        }
    }

    /// Whether the point misses a constraint added so far by more than 1e-7 and rounding error, so that it is
    /// sure to be rejected.
    ///
    /// A lazy callback that stops at the first violated constraint should ask this before it stops. Its own test
    /// may take rounding error for a violation, and the point would be accepted with the other constraints unseen.
    pub fn is_cut_off(&self) -> bool {
        self.is_cut_off
    }

    fn row(&self, expression: &Expression, (lower, upper): (f64, f64)) -> Result<ModelRow, String> {
        let raw = Raw::new(self.model);
        let terms = expression.terms().map(|(variable, a)| Some((raw.handles.column(variable)?, a)));
        let terms = terms.collect::<Option<_>>().ok_or("uses a variable of another model")?;
        let shifted = |side: f64| if side.is_infinite() { side } else { side - expression.constant() };
        let row = ModelRow::new(terms, shifted(lower), shifted(upper));
        if let Some((j, a)) = row.terms().find(|term| !term.1.is_finite()) {
            return Err(format!(
                "has the coefficient {a} on `{}`; it must be finite",
                raw.variable_names.get(j)
            ));
        }
        // A side may be absent, but not NaN or out of all reach.
        if !(row.lower < f64::INFINITY && row.upper > f64::NEG_INFINITY) {
            return Err(format!("has the range from {} to {}", row.lower, row.upper));
        }
        Ok(row)
    }
}

impl fmt::Debug for Candidate<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Candidate").field("x", &self.x).finish_non_exhaustive()
    }
}

#[derive(Clone)]
pub struct Callbacks<'a, L, C> {
    model: &'a Model,
    lazy: Option<RefCell<L>>,
    cuts: Option<RefCell<C>>,
}

impl<'a, L, C> Callbacks<'a, L, C> {
    pub fn new(model: &'a Model, lazy: Option<L>, cuts: Option<C>) -> Self {
        Self { model, lazy: lazy.map(RefCell::new), cuts: cuts.map(RefCell::new) }
    }

    fn call<R: CallbackResult>(
        &self,
        callback: &RefCell<impl FnMut(&mut Candidate<'_>) -> R>,
        what: &str,
        x: &[f64],
    ) -> Result<Vec<ModelRow>, Error> {
        let mut candidate =
            Candidate { model: self.model, x, rows: Vec::new(), is_cut_off: false, misuse: None };
        let result = callback.borrow_mut()(&mut candidate).into_result();
        result.map_err(|source| callback_failed(format_args!("the {what} callback"), source))?;
        match candidate.misuse {
            Some(misuse) => Err(invalid(format_args!("a {what} {misuse}"))),
            None => Ok(candidate.rows),
        }
    }
}

impl<L, C, R, S> Handler for Callbacks<'_, L, C>
where
    L: FnMut(&mut Candidate<'_>) -> R,
    C: FnMut(&mut Candidate<'_>) -> S,
    R: CallbackResult,
    S: CallbackResult,
{
    fn name(&self) -> &'static str {
        "callback"
    }

    fn locked(&self) -> Vec<usize> {
        (0..self.model.variables().len()).collect()
    }

    fn check(&self, values: &[f64], rows: &mut Vec<ModelRow>) -> Result<bool, Error> {
        if let Some(lazy) = &self.lazy {
            rows.extend(self.call(lazy, "lazy constraint", &values[..self.model.variables().len()])?);
        }
        Ok(true)
    }

    fn has_cuts(&self) -> bool {
        self.cuts.is_some()
    }

    fn separate(&self, node: &View) -> Result<Vec<ModelRow>, Error> {
        let Some(cuts) = &self.cuts else { return Ok(Vec::new()) };
        let values: Vec<f64> = (0..self.model.variables().len()).map(|j| node.value(j)).collect();
        self.call(cuts, "user cut", &values)
    }
}
