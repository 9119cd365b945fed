//! An irreducible infeasible subset of a discrete model, by a deletion filter that tries many members at a time.
//!
//! A block of members is dropped if the rest is still infeasible, and is otherwise halved. So what is left is infeasible
//! at every moment, and k members among n take about 2k·log₂(n/k) solves (Guieu and Chinneck, *Analyzing infeasible
//! mixed-integer and integer linear programs*, INFORMS J. Computing 11, 1999).

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use optim_core::plumbing::invalid;
use optim_core::{Error, Status};
use optim_lp::plumbing::{Member, Raw, conflict_of};
use optim_lp::{Conflict, Expression, Model, Simplex, VariableKind};

use super::kernel::options::Options;
use super::outcome::IntegerOutcome;
use super::solver::BranchAndCut;

/// Without its bounds, an integer can be branched on for ever. So one test may take this many times the nodes of the
/// first proof, and `SPARE_NODES` more.
const NODE_FACTOR: usize = 20;
const SPARE_NODES: usize = 5000;

impl IntegerOutcome {
    /// Narrows an infeasible model down to a [`Conflict`]: constraints, special ordered sets and bounds that cannot hold
    /// together, though any fewer can. It takes a few solves for each member.
    ///
    /// Variables keep their kinds. An integer whose bounds are exactly 0 and 1, and the binary of a listed indicator,
    /// stay within [0, 1] without those bounds being listed.
    ///
    /// ```
    /// use optim_discrete::{BranchAndCut, Model};
    ///
    /// let mut model = Model::new();
    /// let [vans, trucks] = ["vans", "trucks"].map(|name| model.integer(name, 0.0..));
    /// model.constraint("drivers", vans + trucks, ..=9.0);
    /// let load = model.constraint("load", 3.0 * vans + 5.0 * trucks, 7.0..=7.0);
    /// let conflict = BranchAndCut::new().solve(&model)?.conflict()?;
    /// assert_eq!((conflict.constraints(), conflict.lower_bounds()), (&[load][..], &[vans, trucks][..]));
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the status is not `Infeasible`, or the solve had callbacks.
    #[doc(alias = "IIS")]
    pub fn conflict(&self) -> Result<Conflict, Error> {
        BranchAndCut::new().conflict(self)
    }

    /// As [`conflict`](Self::conflict), in about this much time. If that runs out, the members not yet tested stay,
    /// so the conflict is valid but not [irreducible](Conflict::is_irreducible).
    pub fn conflict_within(&self, time_limit: Duration) -> Result<Conflict, Error> {
        BranchAndCut::new().time_limit(time_limit).conflict(self)
    }
}

impl BranchAndCut {
    /// As [`IntegerOutcome::conflict`], with this solver's limits of time and nodes on all the solves together.
    pub fn conflict(&self, outcome: &IntegerOutcome) -> Result<Conflict, Error> {
        let Some(model) = outcome.infeasible_model() else {
            return Err(invalid(match outcome.status() {
                Status::Infeasible => {
                    "a conflict cannot hold the rows of callbacks; add them to the model".into()
                }
                status => format!("only an infeasible model has a conflict; the status is {status}"),
            }));
        };
        let mut filter = Filter::new(&self.options, model, outcome.nodes());
        filter.keep_what_the_relaxation_needs()?;
        filter.reduce(|member| matches!(member, Member::Row(_) | Member::Set(_)))?;
        filter.drop_idle_bounds()?;
        filter.reduce(|member| matches!(member, Member::Lower(_) | Member::Upper(_)))?;
        Ok(conflict_of(model, filter.members, filter.is_irreducible))
    }
}

/// Members that cannot hold together, from which blocks are dropped while that stays so.
struct Filter<'a> {
    options: &'a Options,
    model: &'a Model,
    members: BTreeSet<Member>,
    /// Each variable's range without its bounds: [0, 1] for a binary.
    widest: Vec<(f64, f64)>,
    started: Instant,
    nodes_left: usize,
    nodes_per_test: usize,
    is_irreducible: bool,
}

impl<'a> Filter<'a> {
    fn new(options: &'a Options, model: &'a Model, proof_nodes: usize) -> Self {
        let (started, raw) = (Instant::now(), Raw::new(model));
        let range = |j: usize| match (raw.lower[j], raw.upper[j]) {
            (0.0, 1.0) if raw.kinds[j] == VariableKind::Integer => (0.0, 1.0),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        };
        let widest: Vec<_> = (0..raw.cost.len()).map(range).collect();
        let members = ((0..raw.row_lower.len()).map(Member::Row))
            .chain((0..raw.sets.len()).map(Member::Set))
            .chain((0..widest.len()).filter(|&j| raw.lower[j] > widest[j].0).map(Member::Lower))
            .chain((0..widest.len()).filter(|&j| raw.upper[j] < widest[j].1).map(Member::Upper))
            .collect();
        let nodes_per_test = proof_nodes.saturating_mul(NODE_FACTOR).saturating_add(SPARE_NODES);
        Self {
            options,
            model,
            members,
            widest,
            started,
            nodes_left: options.max_nodes,
            nodes_per_test,
            is_irreducible: true,
        }
    }

    fn time_left(&self) -> Duration {
        self.options.time_limit.map_or(Duration::MAX, |limit| limit.saturating_sub(self.started.elapsed()))
    }

    fn is_spent(&self) -> bool {
        self.nodes_left == 0 || self.time_left().is_zero()
    }

    fn those(&self, is_chosen: impl Fn(Member) -> bool) -> Vec<Member> {
        self.members.iter().copied().filter(|&member| is_chosen(member)).collect()
    }

    /// If the relaxation is infeasible already, its Farkas ray names enough rows.
    fn keep_what_the_relaxation_needs(&mut self) -> Result<(), Error> {
        let mut relaxation = self.model.relaxation();
        relaxation.minimize(0.0);
        let outcome = Simplex::new().time_limit(self.time_left()).solve(&relaxation)?;
        let Some(ray) = outcome.farkas_ray() else { return Ok(()) };
        let unused = self.those(|member| match member {
            Member::Row(i) => ray[i] == 0.0,
            other => matches!(other, Member::Set(_)),
        });
        self.try_without(&unused).map(drop)
    }

    /// The bounds of variables that no row or set is left to use, which matter only if they leave one no value.
    fn drop_idle_bounds(&mut self) -> Result<(), Error> {
        let constraints = self.those(|member| matches!(member, Member::Row(_) | Member::Set(_)));
        let used = self.columns_of(constraints);
        let idle =
            self.those(|member| matches!(member, Member::Lower(j) | Member::Upper(j) if !used.contains(&j)));
        self.try_without(&idle).map(drop)
    }

    /// Drops each of the chosen members that is not needed.
    fn reduce(&mut self, is_chosen: impl Fn(Member) -> bool) -> Result<(), Error> {
        let chosen = self.those(is_chosen);
        let mut blocks = vec![&chosen[..]];
        while let Some(block) = blocks.pop() {
            match self.try_without(block)? {
                Status::Infeasible => {}
                status if block.len() == 1 => self.is_irreducible &= status == Status::Optimal,
                _ if self.is_spent() => self.is_irreducible = false,
                _ => blocks.extend(block.chunks(block.len().div_ceil(2))),
            }
        }
        Ok(())
    }

    /// The status of the members outside `block`. If it is `Infeasible`, the block is dropped.
    fn try_without(&mut self, block: &[Member]) -> Result<Status, Error> {
        if block.is_empty() {
            return Ok(Status::Infeasible);
        } else if self.is_spent() {
            return Ok(Status::TimeLimit);
        }
        block.iter().for_each(|member| _ = self.members.remove(member));
        let part = self.part()?;
        let Options { presolve, cuts, heuristics, seed, memory_limit, .. } = *self.options;
        let solver = BranchAndCut::new().presolve(presolve).cuts(cuts).heuristics(heuristics).seed(seed);
        let solver = solver.memory_limit(memory_limit).max_nodes(self.nodes_left.min(self.nodes_per_test));
        let outcome = solver.time_limit(self.time_left()).solve(&part)?;
        self.nodes_left = self.nodes_left.saturating_sub(outcome.nodes().max(1));
        if outcome.status() != Status::Infeasible {
            self.members.extend(block);
        }
        Ok(if outcome.best().is_some() { Status::Optimal } else { outcome.status() })
    }

    fn columns_of(&self, members: impl IntoIterator<Item = Member>) -> BTreeSet<usize> {
        let (raw, mut columns) = (Raw::new(self.model), BTreeSet::new());
        for member in members {
            match member {
                Member::Row(i) => {
                    columns.extend(raw.entries(i).map(|entry| entry.0));
                    columns.extend(raw.condition(i).map(|condition| condition.column));
                }
                Member::Set(k) => {
                    columns.extend(raw.sets[k].variables().iter().map(|variable| variable.index()))
                }
                Member::Lower(j) | Member::Upper(j) => _ = columns.insert(j),
            }
        }
        columns
    }

    /// The members as a model of their own, without an objective.
    fn part(&self) -> Result<Model, Error> {
        let (raw, mut part, mut copies) = (Raw::new(self.model), Model::new(), BTreeMap::new());
        let conditions =
            raw.conditions.iter().filter(|condition| self.members.contains(&Member::Row(condition.row)));
        let switches: BTreeSet<usize> = conditions.map(|condition| condition.column).collect();
        for j in self.columns_of(self.members.iter().copied()) {
            let (least, most) = if switches.contains(&j) { (0.0, 1.0) } else { self.widest[j] };
            let lower = if self.members.contains(&Member::Lower(j)) { raw.lower[j] } else { least };
            let upper = if self.members.contains(&Member::Upper(j)) { raw.upper[j] } else { most };
            let copy = part.variable("", lower..=upper);
            part.set_kind(copy, raw.kinds[j])?;
            copies.insert(j, copy);
        }
        for &member in &self.members {
            match member {
                Member::Row(i) => {
                    let terms: Expression = raw.entries(i).map(|(j, a)| (copies[&j], a)).collect();
                    let range = raw.row_lower[i]..=raw.row_upper[i];
                    match raw.condition(i) {
                        Some(condition) => {
                            part.indicator("", copies[&condition.column], condition.value, terms, range)
                        }
                        None => part.constraint("", terms, range),
                    };
                }
                Member::Set(k) => {
                    let variables = raw.sets[k].variables().iter().map(|variable| copies[&variable.index()]);
                    if raw.sets[k].max_nonzeros() == 1 {
                        part.sos1("", variables)
                    } else {
                        part.sos2("", variables)
                    }
                }
                Member::Lower(_) | Member::Upper(_) => {}
            }
        }
        Ok(part)
    }
}
