//! An irreducible infeasible subset of the constraints and bounds, found by a deletion filter.
//!
//! J. Chinneck and E. Dravnieks, *Locating minimal infeasible constraint sets in linear programs*, ORSA
//! Journal on Computing 3 (1991).

use std::fmt;
use std::time::{Duration, Instant};

use optim_core::plumbing::{invalid, table};
use optim_core::{Error, Status, Table};

use super::Outcome;
use crate::model::{Constraint, Expression, Model, Raw, Sos, Variable};
use crate::simplex::{Simplex, SimplexRun};

/// Constraints and bounds that cannot hold together, though any fewer of them can.
///
/// A model may have several conflicts, so mending this one need not make it feasible. In that of a discrete model,
/// special ordered sets take part too, and every variable keeps its kind: an integer stays whole, and a binary 0 or 1.
///
/// ```
/// use optim_lp::Model;
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
/// let budget = model.constraint("budget", x + y, ..=4.0);
/// model.constraint("mix", x - y, ..=9.0);
/// let demand = model.constraint("demand", x, 5.0..);
/// let conflict = model.solve()?.conflict()?;
/// assert_eq!(conflict.constraints(), [budget, demand]);
/// assert_eq!(conflict.lower_bounds(), [y]);
/// println!("{conflict}");
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias = "IIS")]
pub struct Conflict {
    model: Model,
    constraints: Vec<Constraint>,
    sets: Vec<Sos>,
    lower_bounds: Vec<Variable>,
    upper_bounds: Vec<Variable>,
    is_irreducible: bool,
}

/// A member of a conflict, by its index in the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Member {
    /// A constraint.
    Row(usize),
    /// A special ordered set.
    Set(usize),
    /// A variable's lower bound.
    Lower(usize),
    /// A variable's upper bound.
    Upper(usize),
}

/// The conflict of these `members` of `model`, with each kind in the order given.
pub fn conflict_of(
    model: &Model,
    members: impl IntoIterator<Item = Member>,
    is_irreducible: bool,
) -> Conflict {
    let raw = Raw::new(model);
    let (constraints, sets, lower_bounds, upper_bounds) = Default::default();
    let mut conflict =
        Conflict { model: model.clone(), constraints, sets, lower_bounds, upper_bounds, is_irreducible };
    for member in members {
        match member {
            Member::Row(i) => conflict.constraints.push(raw.handles.constraint(i)),
            Member::Set(k) => conflict.sets.push(raw.sets[k].clone()),
            Member::Lower(j) => conflict.lower_bounds.push(raw.handles.variable(j)),
            Member::Upper(j) => conflict.upper_bounds.push(raw.handles.variable(j)),
        }
    }
    conflict
}

impl Outcome {
    /// Narrows an infeasible model down to a [`Conflict`], with one re-solve for each member.
    ///
    /// To limit that work, use [`conflict_within`](Self::conflict_within) or [`Simplex::conflict`].
    ///
    /// # Errors
    /// If the status is not `Infeasible`.
    #[doc(alias = "IIS")]
    pub fn conflict(&self) -> Result<Conflict, Error> {
        Simplex::new().conflict(self)
    }

    /// As [`conflict`](Self::conflict), in about this much time. If that runs out, the members not yet tested stay,
    /// so the conflict is valid but not [irreducible](Conflict::is_irreducible).
    ///
    /// # Errors
    /// If the status is not `Infeasible`.
    pub fn conflict_within(&self, time_limit: Duration) -> Result<Conflict, Error> {
        Simplex::new().time_limit(time_limit).conflict(self)
    }
}

impl Simplex {
    /// As [`Outcome::conflict`], with this solver's limits on all the re-solves together.
    ///
    /// At a limit the members not yet tested stay, so the conflict is valid but not
    /// [irreducible](Conflict::is_irreducible).
    ///
    /// # Errors
    /// If the status is not `Infeasible`.
    pub fn conflict(&self, outcome: &Outcome) -> Result<Conflict, Error> {
        let Some(ray) = outcome.farkas_ray() else {
            return Err(invalid(format_args!(
                "only an infeasible model has a conflict; the status is {}",
                outcome.status
            )));
        };
        let (model, raw) = (outcome.model(), Raw::new(outcome.model()));
        if let Some(j) = (0..raw.cost.len()).find(|&j| raw.lower[j] > raw.upper[j]) {
            return Ok(conflict_of(model, [Member::Lower(j), Member::Upper(j)], true));
        }
        if let Some(i) = (0..ray.len()).find(|&i| raw.row_lower[i] > raw.row_upper[i]) {
            return Ok(conflict_of(model, [Member::Row(i)], true));
        }
        let mut filter = Filter::new(self, &raw, ray)?;
        filter.drop_constraints()?;
        filter.drop_bounds()?;
        Ok(conflict_of(model, filter.members(), filter.is_irreducible))
    }
}

/// A copy of the rows in the Farkas ray, from which members are dropped while it stays infeasible.
struct Filter {
    run: SimplexRun,
    solver: Simplex,
    started: Instant,
    iterations: usize,
    /// The original index of each constraint and variable of the copy.
    rows: Vec<(usize, Constraint)>,
    columns: Vec<(usize, Variable)>,
    is_irreducible: bool,
}

impl Filter {
    fn new(solver: &Simplex, raw: &Raw<'_>, ray: &[f64]) -> Result<Self, Error> {
        let (solver, started) = (solver.clone().presolve(false), Instant::now());
        let (mut part, mut copies) = (Model::new(), vec![None; raw.cost.len()]);
        let mut rows = Vec::new();
        for i in (0..ray.len()).filter(|&i| ray[i] != 0.0) {
            let mut copy =
                |j: usize| *copies[j].get_or_insert_with(|| part.variable("", raw.lower[j]..=raw.upper[j]));
            let terms: Expression = raw.entries(i).map(|(j, a)| (copy(j), a)).collect();
            rows.push((i, part.constraint("", terms, raw.row_lower[i]..=raw.row_upper[i])));
        }
        let columns = copies.iter().enumerate().filter_map(|(j, copy)| Some((j, (*copy)?))).collect();
        Ok(Self {
            run: solver.start(part)?,
            solver,
            started,
            iterations: 0,
            rows,
            columns,
            is_irreducible: true,
        })
    }

    /// The Farkas ray of what is left, if that is still infeasible.
    fn still_infeasible(&mut self) -> Result<Option<Vec<f64>>, Error> {
        let Some(solver) = self.solver.after(self.iterations, self.started.elapsed()) else {
            self.is_irreducible = false;
            return Ok(None);
        };
        let outcome = self.run.solve_by(&solver)?;
        self.iterations += outcome.iterations();
        self.is_irreducible &= matches!(outcome.status(), Status::Infeasible | Status::Optimal);
        Ok(outcome.farkas_ray().map(<[f64]>::to_vec))
    }

    fn drop_constraints(&mut self) -> Result<(), Error> {
        let mut untested = std::mem::take(&mut self.rows);
        while let Some((i, constraint)) = untested.pop() {
            let range = self.run.model().range(constraint).unwrap_or(f64::NEG_INFINITY..=f64::INFINITY);
            self.run.model_mut().set_range(constraint, ..)?;
            let Some(ray) = self.still_infeasible()? else {
                self.run.model_mut().set_range(constraint, range)?;
                self.rows.push((i, constraint));
                continue;
            };
            // The new proof does without these as well.
            for (_, unused) in untested.extract_if(.., |(_, other)| ray[other.index()] == 0.0) {
                self.run.model_mut().set_range(unused, ..)?;
            }
        }
        self.rows.reverse();
        Ok(())
    }

    fn drop_bounds(&mut self) -> Result<(), Error> {
        let mut is_used = vec![false; self.columns.len()];
        for &(_, constraint) in &self.rows {
            Raw::new(self.run.model()).entries(constraint.index()).for_each(|(j, _)| is_used[j] = true);
        }
        self.columns.retain(|(_, variable)| is_used[variable.index()]);
        for (_, variable) in self.columns.clone() {
            for drops_upper in [true, false] {
                let (lower, upper) = self.bounds(variable);
                let relaxed = if drops_upper { lower..=f64::INFINITY } else { f64::NEG_INFINITY..=upper };
                if relaxed != (lower..=upper) {
                    self.run.model_mut().set_bounds(variable, relaxed)?;
                    if self.still_infeasible()?.is_none() {
                        self.run.model_mut().set_bounds(variable, lower..=upper)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn bounds(&self, variable: Variable) -> (f64, f64) {
        let raw = Raw::new(self.run.model());
        (raw.lower[variable.index()], raw.upper[variable.index()])
    }

    fn members(&self) -> Vec<Member> {
        let mut members: Vec<_> = self.rows.iter().map(|&(i, _)| Member::Row(i)).collect();
        for &(j, copy) in &self.columns {
            let (lower, upper) = self.bounds(copy);
            members.extend(lower.is_finite().then_some(Member::Lower(j)));
            members.extend(upper.is_finite().then_some(Member::Upper(j)));
        }
        members
    }
}

impl Conflict {
    /// The constraints that take part, in the model's order.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// The special ordered sets that take part, in the model's order.
    pub fn sos_constraints(&self) -> &[Sos] {
        &self.sets
    }

    /// The variables whose lower bounds take part.
    pub fn lower_bounds(&self) -> &[Variable] {
        &self.lower_bounds
    }

    /// The variables whose upper bounds take part.
    pub fn upper_bounds(&self) -> &[Variable] {
        &self.upper_bounds
    }

    /// Whether every member was shown to be needed. A limit or rounding error can leave one in doubt, and
    /// then it stays.
    pub fn is_irreducible(&self) -> bool {
        self.is_irreducible
    }

    /// Each member by name, with the limits that it sets.
    pub fn table(&self) -> Table {
        let raw = Raw::new(&self.model);
        let line = |kind: &str, name: &str, lower: f64, upper: f64| {
            vec![kind.into(), name.into(), lower.into(), upper.into()]
        };
        let constraints = self.constraints.iter().map(|constraint| constraint.index());
        let constraints = constraints.map(|i| {
            let kind = raw.condition(i).map_or("constraint".into(), |condition| {
                format!(
                    "constraint if {} = {}",
                    raw.variable_names.get(condition.column),
                    u8::from(condition.value)
                )
            });
            line(&kind, &raw.constraint_names.get(i), raw.row_lower[i], raw.row_upper[i])
        });
        let sets = self.sets.iter().map(|set| {
            line(
                &format!("nonzeros of SOS{}", set.max_nonzeros()),
                set.name(),
                0.0,
                set.max_nonzeros() as f64,
            )
        });
        let lower = self.lower_bounds.iter().map(|variable| variable.index());
        let lower =
            lower.map(|j| line("lower bound", &raw.variable_names.get(j), raw.lower[j], f64::INFINITY));
        let upper = self.upper_bounds.iter().map(|variable| variable.index());
        let upper =
            upper.map(|j| line("upper bound", &raw.variable_names.get(j), f64::NEG_INFINITY, raw.upper[j]));
        table(["kind", "name", "from", "to"], constraints.chain(sets).chain(lower).chain(upper))
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let claim = if self.is_irreducible { "and any fewer can" } else { "though not all may be needed" };
        write!(f, "these cannot hold together, {claim}:\n{}", self.table())
    }
}
