//! What an `.nl` file holds.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use optim_core::plumbing::unsupported;
use optim_core::{Error, Objective, Sense, VectorFunction};
use optim_local::Problem;
use optim_lp::plumbing::quoted;

use super::code::{Code, Function};

/// A model read from an `.nl` file, with its variables and constraints in the file's order.
#[derive(Debug, Default)]
pub struct NlModel {
    pub(super) code: Code,
    pub(super) sense: Sense,
    /// The file's first objective, or 0.
    pub(super) objective: Function,
    pub(super) rows: Vec<Function>,
    pub(super) ranges: Vec<RangeInclusive<f64>>,
    pub(super) bounds: Vec<RangeInclusive<f64>>,
    pub(super) integer: Vec<bool>,
    pub(super) start: Vec<f64>,
    pub(super) duals: Option<Vec<f64>>,
    pub(super) suffixes: Vec<Suffix>,
    pub(super) options: Vec<f64>,
    /// Both lists of names are empty unless a file beside the model gives them.
    pub(super) variable_names: Vec<String>,
    pub(super) row_names: Vec<String>,
    pub(super) warnings: Vec<String>,
}

/// Numbers that the modelling tool attached to parts of the model, such as branching priorities.
#[derive(Debug, PartialEq)]
pub struct Suffix {
    /// As the modeller declared it.
    pub name: String,
    /// What the indices count.
    pub owner: SuffixOwner,
    /// Indices with their values; the rest are 0.
    pub values: Vec<(usize, f64)>,
}

/// The parts of a model that a [`Suffix`] describes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum SuffixOwner {
    Variables,
    Constraints,
    Objectives,
    Problem,
}

impl NlModel {
    /// Whether the objective is minimized or maximized.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The first objective with exact derivatives, or 0 if there is none.
    pub fn objective(&self) -> Result<impl Objective + use<>, Error> {
        self.code.compile(self.bounds.len(), std::slice::from_ref(&self.objective))
    }

    /// The bodies of the constraints, with exact derivatives.
    pub fn constraints(&self) -> Result<impl VectorFunction + use<>, Error> {
        self.code.compile(self.bounds.len(), &self.rows)
    }

    /// The model for the nonlinear solvers, which take nothing discrete.
    pub fn problem(&self) -> Result<Problem<'static>, Error> {
        let integer =
            self.integer.iter().position(|&is_integer| is_integer).map(|j| (j, "an integer variable"));
        let member =
            || self.ordered_sets().values().next().map(|members| (members[0], "in a special ordered set"));
        if let Some((j, kind)) = integer.or_else(member) {
            return Err(unsupported(format_args!(
                "{} is {kind}, which only a linear model may have; relax it, or make the model linear",
                quoted(&self.variable_name(j))
            )));
        }
        let problem = match self.sense {
            Sense::Minimize => Problem::minimize(self.objective()?),
            Sense::Maximize => Problem::maximize(self.objective()?),
        };
        let problem = problem.bounds(self.bounds.iter().cloned());
        if self.rows.is_empty() {
            return Ok(problem);
        }
        Ok(problem.each_within(self.constraints()?, self.ranges.iter().cloned()))
    }

    /// The special ordered sets by their number in the suffix `sosno`, which is positive for type 1 and negative
    /// for type 2. Their members are in the order of the suffix `ref`.
    pub(super) fn ordered_sets(&self) -> BTreeMap<i64, Vec<usize>> {
        let suffix = |name: &'static str| {
            let named =
                self.suffixes.iter().filter(move |s| s.owner == SuffixOwner::Variables && s.name == name);
            named.flat_map(|suffix| suffix.values.iter().copied()).collect::<BTreeMap<_, _>>()
        };
        let (mut sets, weights) = (BTreeMap::<_, Vec<_>>::new(), suffix("ref"));
        for (j, number) in suffix("sosno").into_iter().filter(|&(_, number)| number != 0.0) {
            sets.entry(number as i64).or_default().push(j);
        }
        let weight = |j: &usize| weights.get(j).copied().unwrap_or(0.0);
        sets.values_mut().for_each(|members| members.sort_by(|i, j| weight(i).total_cmp(&weight(j))));
        sets
    }

    /// The range of each constraint's body.
    pub fn ranges(&self) -> &[RangeInclusive<f64>] {
        &self.ranges
    }

    /// The range of each variable.
    pub fn bounds(&self) -> &[RangeInclusive<f64>] {
        &self.bounds
    }

    /// The starting point, with 0 where the file gives no value. It may lie outside the bounds.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// A guess at each constraint's shadow price, if the file has one.
    pub fn duals(&self) -> Option<&[f64]> {
        self.duals.as_deref()
    }

    /// The suffixes, in the file's order.
    pub fn suffixes(&self) -> &[Suffix] {
        &self.suffixes
    }

    /// The numbers on the first line, which AMPL wants repeated in a solution file.
    pub fn options(&self) -> &[f64] {
        &self.options
    }

    /// The name from the `.col` file, or else `x1`, `x2` and so on.
    pub fn variable_name(&self, j: usize) -> String {
        self.variable_names.get(j).cloned().unwrap_or_else(|| format!("x{}", j + 1))
    }

    /// The name from the `.row` file, or else `c1`, `c2` and so on.
    pub fn constraint_name(&self, i: usize) -> String {
        self.row_names.get(i).cloned().unwrap_or_else(|| format!("c{}", i + 1))
    }

    /// What the reader left out or doubts.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
