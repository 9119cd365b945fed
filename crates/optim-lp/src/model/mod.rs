//! The model that every solver and file format shares, and how it is built.

mod edit;
mod expression;
mod handle;
mod inspect;
mod logical;
mod matrix;
mod names;
mod raw;
mod validate;

use std::borrow::Borrow;
use std::ops::RangeBounds;
use std::sync::Arc;

use optim_core::Sense;
use optim_core::plumbing::interval;

pub use expression::{Expression, Quadratic};
pub use handle::{Constraint, Handles, Variable};
pub(crate) use inspect::discrete_features;
pub use inspect::logical_features;
pub(crate) use logical::repeated;
pub use logical::{Condition, Sos, is_binary};
pub(crate) use matrix::merge_repeats;
pub use names::Names;
pub use raw::Raw;
pub(crate) use raw::{Parts, SetParts};

/// The values that a variable may take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VariableKind {
    /// Any number within the bounds.
    #[default]
    Continuous,
    /// A whole number within the bounds. A binary variable is an integer in [0, 1].
    Integer,
    /// Zero, or any number within the bounds.
    SemiContinuous,
    /// Zero, or a whole number within the bounds.
    SemiInteger,
}

impl VariableKind {
    /// Whether the value must be a whole number.
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Integer | Self::SemiInteger)
    }

    /// Whether zero is allowed even if it lies outside the bounds.
    pub fn is_semi(self) -> bool {
        matches!(self, Self::SemiContinuous | Self::SemiInteger)
    }
}

/// A linear, integer or convex quadratic program.
///
/// Bounds are ranges, and both ends always count as included: `0.0..`, `-1.0..=1.0`, or `..` for a free
/// variable. Building never fails. A NaN, an infinite coefficient or a variable of another model is
/// reported by [`validate`](Self::validate), which every solver and writer calls first.
///
/// ```
/// use optim_lp::Model;
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
/// model.maximize(3.0 * x + y);
/// model.at_most(x + y, 10.0);
/// model.at_least(y, 0.5 * x);
/// let mix = model.constraint("mix", x - y, -2.0..=2.0);
/// assert_eq!(model.find_constraint("mix"), Some(mix));
/// ```
#[derive(Clone, Debug)]
pub struct Model {
    name: String,
    sense: Sense,
    offset: f64,
    cost: Vec<f64>,
    /// The upper triangle of Q in ½xᵀQx, sorted by (row, column).
    quadratic: Arc<Vec<(u32, u32, f64)>>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    kinds: Vec<VariableKind>,
    row_lower: Vec<f64>,
    row_upper: Vec<f64>,
    // The bulky parts are shared until written to, since every result keeps a clone of its model.
    rows: Arc<matrix::Rows>,
    /// Sorted by row.
    conditions: Arc<Vec<Condition>>,
    sets: Arc<Vec<Sos>>,
    variable_names: Arc<Names>,
    constraint_names: Arc<Names>,
    handles: Handles,
    warnings: Vec<crate::Warning>,
    /// Whether the objective was given a variable of another model.
    foreign_objective: bool,
    /// The first other misuse while building, kept for `validate`.
    misuse: Option<String>,
}

impl Default for Model {
    fn default() -> Self {
        Parts::default().into_model()
    }
}

impl Model {
    /// A model with no variables, which minimizes 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a continuous variable. An empty name stands for `x1`, `x2` and so on.
    pub fn variable(&mut self, name: impl AsRef<str>, bounds: impl RangeBounds<f64>) -> Variable {
        self.push_variable(name.as_ref(), VariableKind::Continuous, interval(&bounds))
    }

    /// Adds a variable that takes whole numbers.
    pub fn integer(&mut self, name: impl AsRef<str>, bounds: impl RangeBounds<f64>) -> Variable {
        self.push_variable(name.as_ref(), VariableKind::Integer, interval(&bounds))
    }

    /// Adds a variable that is 0 or 1.
    pub fn binary(&mut self, name: impl AsRef<str>) -> Variable {
        self.integer(name, 0.0..=1.0)
    }

    /// Adds a variable that is either 0 or within `bounds`.
    pub fn semi_continuous(&mut self, name: impl AsRef<str>, bounds: impl RangeBounds<f64>) -> Variable {
        self.push_variable(name.as_ref(), VariableKind::SemiContinuous, interval(&bounds))
    }

    /// Adds a variable that is either 0 or a whole number within `bounds`.
    pub fn semi_integer(&mut self, name: impl AsRef<str>, bounds: impl RangeBounds<f64>) -> Variable {
        self.push_variable(name.as_ref(), VariableKind::SemiInteger, interval(&bounds))
    }

    /// Adds a continuous variable together with its cost and its coefficients in existing constraints.
    pub fn column(
        &mut self,
        name: impl AsRef<str>,
        bounds: impl RangeBounds<f64>,
        cost: f64,
        entries: impl IntoIterator<Item = (Constraint, f64)>,
    ) -> Variable {
        let variable = self.variable(name, bounds);
        let j = variable.index();
        self.cost[j] = cost;
        for (constraint, a) in entries {
            if let Some(i) = self.handles.row(constraint) {
                let rows = Arc::make_mut(&mut self.rows);
                rows.set(i, j, rows.get(i, j) + a);
            } else {
                let name = self.variable_names.get(j);
                self.misuse.get_or_insert(format!("variable `{name}` enters a constraint of another model"));
            }
        }
        variable
    }

    /// Replaces the objective with one to minimize: linear, or convex quadratic.
    pub fn minimize(&mut self, objective: impl Into<Quadratic>) {
        self.set_objective(Sense::Minimize, objective.into());
    }

    /// Replaces the objective with one to maximize: linear, or concave quadratic.
    pub fn maximize(&mut self, objective: impl Into<Quadratic>) {
        self.set_objective(Sense::Maximize, objective.into());
    }

    /// Adds `left <= right`. Variables are gathered on the left and constants on the right.
    pub fn at_most(&mut self, left: impl Into<Expression>, right: impl Into<Expression>) -> Constraint {
        let (terms, rhs) = gather(left.into(), right.into());
        self.constraint("", terms, ..=rhs)
    }

    /// Adds `left >= right`. Variables are gathered on the left and constants on the right.
    pub fn at_least(&mut self, left: impl Into<Expression>, right: impl Into<Expression>) -> Constraint {
        let (terms, rhs) = gather(left.into(), right.into());
        self.constraint("", terms, rhs..)
    }

    /// Adds `left = right`. Variables are gathered on the left and constants on the right.
    pub fn equal(&mut self, left: impl Into<Expression>, right: impl Into<Expression>) -> Constraint {
        let (terms, rhs) = gather(left.into(), right.into());
        self.constraint("", terms, rhs..=rhs)
    }

    /// Adds a constraint that keeps `expression` within `range`: `..=6.0`, `2.0..` or `2.0..=6.0`.
    ///
    /// A constant in the expression is moved into the range. An empty name stands for `c1`, `c2` and so on.
    pub fn constraint(
        &mut self,
        name: impl AsRef<str>,
        expression: impl Into<Expression>,
        range: impl RangeBounds<f64>,
    ) -> Constraint {
        self.push_constraint(name.as_ref(), expression.into(), interval(&range))
    }

    /// Adds an indicator constraint: where `binary` is `value` (`true` for 1), `expression` must lie within `range`.
    /// At the binary's other value it is free.
    ///
    /// It is a [`constraint`](Self::constraint) with a [`condition`](Self::condition), and is named, edited and read
    /// back like any other.
    ///
    /// ```
    /// use optim_lp::{Check, Model};
    ///
    /// let mut model = Model::new();
    /// let (open, output) = (model.binary("open"), model.variable("output", 0.0..));
    /// model.indicator("idle", open, false, output, ..=0.0);
    /// model.indicator("running", open, true, output, 20.0..=80.0);
    /// assert!(Check::feasible(&model, &[0.0, 0.0]).passed());
    /// assert!(!Check::feasible(&model, &[1.0, 5.0]).passed());
    /// ```
    #[doc(alias = "implies", alias = "only_if", alias = "big_m")]
    pub fn indicator(
        &mut self,
        name: impl AsRef<str>,
        binary: Variable,
        value: bool,
        expression: impl Into<Expression>,
        range: impl RangeBounds<f64>,
    ) -> Constraint {
        let constraint = self.constraint(name, expression, range);
        let row = constraint.index();
        if let Some(column) = self.handles.column(binary) {
            Arc::make_mut(&mut self.conditions).push(Condition { row, column, value });
        } else {
            let name = self.constraint_names.get(row);
            self.misuse
                .get_or_insert(format!("the binary of indicator constraint `{name}` is of another model"));
        }
        constraint
    }

    /// Adds a special ordered set of type 1: at most one of `variables` is not zero.
    ///
    /// They may be of any kind and sign, and need no bounds. An empty name stands for `set1`, `set2` and so on.
    #[doc(alias = "complementarity")]
    pub fn sos1(
        &mut self,
        name: impl AsRef<str>,
        variables: impl IntoIterator<Item = impl Borrow<Variable>>,
    ) {
        self.push_set(name.as_ref(), 1, variables.into_iter().map(|x| *x.borrow()).collect());
    }

    /// Adds a special ordered set of type 2: at most two of `variables` are not zero, and those are neighbours in
    /// the order given. Otherwise it is as [`sos1`](Self::sos1).
    ///
    /// ```
    /// use optim_lp::{Check, Model};
    ///
    /// let mut model = Model::new();
    /// let weights = ["low", "middle", "high"].map(|name| model.variable(name, 0.0..));
    /// model.sos2("curve", weights);
    /// assert!(Check::feasible(&model, &[0.0, 0.3, 0.7]).passed());
    /// assert!(!Check::feasible(&model, &[0.3, 0.0, 0.7]).passed());
    /// ```
    #[doc(alias = "piecewise")]
    pub fn sos2(
        &mut self,
        name: impl AsRef<str>,
        variables: impl IntoIterator<Item = impl Borrow<Variable>>,
    ) {
        self.push_set(name.as_ref(), 2, variables.into_iter().map(|x| *x.borrow()).collect());
    }

    fn push_set(&mut self, name: &str, max_nonzeros: usize, mut variables: Vec<Variable>) {
        let given = variables.len();
        variables.retain(|&x| self.handles.column(x).is_some());
        let set = Sos::new(self.sets.len(), name.into(), max_nonzeros, variables);
        let (name, members) = (set.name(), set.variables());
        if members.len() < given {
            self.misuse.get_or_insert(format!(
                "the SOS{max_nonzeros} set `{name}` holds a variable of another model"
            ));
        } else if let Some(x) = repeated(members) {
            let x = self.variable_names.get(x.index());
            self.misuse.get_or_insert(format!("the SOS{max_nonzeros} set `{name}` holds `{x}` twice"));
        }
        Arc::make_mut(&mut self.sets).push(set);
    }

    fn push_variable(&mut self, name: &str, kind: VariableKind, (lower, upper): (f64, f64)) -> Variable {
        Arc::make_mut(&mut self.variable_names).push(name);
        self.kinds.push(kind);
        self.cost.push(0.0);
        self.lower.push(lower);
        self.upper.push(upper);
        Variable(self.handles.variables.issue())
    }

    fn push_constraint(&mut self, name: &str, row: Expression, (lower, upper): (f64, f64)) -> Constraint {
        let own = |(x, a)| Some((self.handles.column(x)? as u32, a));
        let mut entries: Vec<_> = row.terms().filter_map(own).collect();
        Arc::make_mut(&mut self.constraint_names).push(name);
        if entries.len() < row.terms.len() {
            let name = self.constraint_names.get(self.row_lower.len());
            self.misuse.get_or_insert(format!("constraint `{name}` uses a variable of another model"));
        }
        Arc::make_mut(&mut self.rows).push(&mut entries);
        self.row_lower.push(lower - row.constant);
        self.row_upper.push(upper - row.constant);
        Constraint(self.handles.constraints.issue())
    }

    fn set_objective(&mut self, sense: Sense, Quadratic { linear, products }: Quadratic) {
        (self.sense, self.offset, self.foreign_objective) = (sense, linear.constant, false);
        self.cost.fill(0.0);
        for (x, c) in linear.terms {
            match self.handles.column(x) {
                Some(j) => self.cost[j] += c,
                None => self.foreign_objective = true,
            }
        }
        let own = |&(x, y, q): &(Variable, Variable, f64)| {
            Some((self.handles.column(x)? as u32, self.handles.column(y)? as u32, q))
        };
        let owned: Vec<_> = products.iter().filter_map(own).collect();
        self.foreign_objective |= owned.len() < products.len();
        self.quadratic = Arc::new(upper_triangle(owned));
    }
}

/// The upper triangle of the Q for which ½xᵀQx is the sum of the given terms q·xᵢ·xⱼ.
pub(crate) fn upper_triangle(products: Vec<(u32, u32, f64)>) -> Vec<(u32, u32, f64)> {
    let entry = |(i, j, q): (u32, u32, f64)| ((i.min(j), i.max(j)), if i == j { 2.0 * q } else { q });
    let mut entries = products.into_iter().map(entry).collect();
    merge_repeats(&mut entries);
    entries.into_iter().map(|((i, j), q)| (i, j, q)).collect()
}

/// Splits `left - right` into its variable terms and the right-hand side.
fn gather(left: Expression, right: Expression) -> (Expression, f64) {
    let mut terms = left - right;
    let rhs = 0.0 - std::mem::take(&mut terms.constant);
    (terms, rhs)
}
