//! LP-based branch and bound.

use std::time::{Duration, Instant};

use optim_core::plumbing::TreeBuilder;
use optim_core::{Error, Sense, Status};
use optim_lp::Model;
use optim_lp::plumbing::Raw;
use optim_lp::textbook::{Fraction, Simplex, Solution};

use super::{IntegerOutcome, IntegerSolution, relaxation, solve_or_classify};
use crate::textbook::NodeOrder;

/// A node lists this many values of its relaxation at most.
const MAX_SHOWN: usize = 8;

/// Branch and bound on linear relaxations, in exact fractions (Land and Doig, *Econometrica* 28, 1960;
/// Dakin, *The Computer Journal* 8, 1965).
///
/// Each node solves its relaxation and branches on the first variable that is not yet allowed: into
/// x ≤ ⌊v⌋ and x ≥ ⌈v⌉, or for a semi-continuous one into zero and its range.
///
/// ```
/// use optim_discrete::{Model, textbook::LpBranchAndBound};
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.integer(name, 0.0..));
/// model.maximize(8.0 * x + 5.0 * y);
/// model.at_most(x + y, 6.0);
/// model.at_most(9.0 * x + 5.0 * y, 45.0);
///
/// let outcome = LpBranchAndBound::new().solve(&model)?;
/// println!("{}", outcome.tree());
/// assert_eq!((outcome.nodes(), outcome.optimal()?.objective()), (7, 40.into()));
/// # Ok::<(), optim_discrete::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct LpBranchAndBound {
    order: NodeOrder,
    max_nodes: usize,
    time_limit: Option<Duration>,
}

impl Default for LpBranchAndBound {
    fn default() -> Self {
        Self { order: NodeOrder::DepthFirst, max_nodes: 10_000, time_limit: None }
    }
}

impl LpBranchAndBound {
    /// Depth first, the lower branch before the upper.
    pub fn new() -> Self {
        Self::default()
    }

    /// Which open node is solved next.
    pub fn order(self, order: NodeOrder) -> Self {
        Self { order, ..self }
    }

    /// Stops after this many nodes. The default is 10,000.
    pub fn max_nodes(self, max_nodes: usize) -> Self {
        Self { max_nodes, ..self }
    }

    /// Stops after this much wall-clock time. By default there is no limit.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Solves a small linear model with any kinds of variable.
    pub fn solve(&self, model: &Model) -> Result<IntegerOutcome, Error> {
        let started = Instant::now();
        solve_or_classify(model, |model| {
            let root = Node { parent: None, branch: String::new(), relaxed: relaxation(model)?, loss: None };
            let tree = TreeBuilder::default();
            Search {
                options: self,
                model,
                started,
                open: vec![root],
                tree,
                nodes: 0,
                iterations: 0,
                best: None,
            }
            .run()
        })
    }
}

struct Node {
    parent: Option<usize>,
    branch: String,
    relaxed: Model,
    /// The parent's bound, as a value to minimize; `None` sorts first, as −∞ would.
    loss: Option<Fraction>,
}

/// A narrower range for one variable, and how it reads.
type Child = (String, f64, f64);

struct Search<'a> {
    options: &'a LpBranchAndBound,
    model: &'a Model,
    started: Instant,
    open: Vec<Node>,
    tree: TreeBuilder,
    nodes: usize,
    iterations: usize,
    best: Option<IntegerSolution>,
}

impl Search<'_> {
    fn run(mut self) -> Result<IntegerOutcome, Error> {
        let mut status = None;
        while let Some(node) = self.open.pop() {
            status = self.visit(&node)?;
            if status.is_some() {
                self.open.push(node);
                break;
            }
            if self.options.order == NodeOrder::BestFirst {
                self.open.sort_by(|a, b| b.loss.cmp(&a.loss));
            }
        }
        let best_loss = self.best.as_ref().map(|best| Some(self.loss(&best.objective)));
        let least_loss = self.open.iter().map(|node| node.loss.clone()).chain(best_loss).min().flatten();
        Ok(IntegerOutcome {
            status: status.unwrap_or(if self.best.is_some() { Status::Optimal } else { Status::Infeasible }),
            bound: least_loss.map(|loss| self.loss(&loss)),
            best: self.best,
            iterations: self.iterations,
            cuts: 0,
            tree: self.tree.build(),
            tableaux: Vec::new(),
        })
    }

    /// Turns an objective into a value to minimize, and back.
    fn loss(&self, objective: &Fraction) -> Fraction {
        if self.model.sense() == Sense::Maximize { -objective } else { objective.clone() }
    }

    /// Solves a node, or returns the status that ends the search.
    fn visit(&mut self, node: &Node) -> Result<Option<Status>, Error> {
        let time_left =
            self.options.time_limit.unwrap_or(Duration::MAX).saturating_sub(self.started.elapsed());
        if self.nodes >= self.options.max_nodes {
            return Ok(Some(Status::NodeLimit));
        } else if time_left.is_zero() {
            return Ok(Some(Status::TimeLimit));
        }
        let outcome = Simplex::two_phase().trace(false).time_limit(time_left).solve(&node.relaxed)?;
        self.iterations += outcome.iterations();
        match outcome.status() {
            Status::Optimal => return self.bound_and_branch(node, &outcome.optimal()?),
            status => self.record(node, vec![status.to_string()]),
        };
        Ok(Some(outcome.status()).filter(|&status| status != Status::Infeasible))
    }

    fn bound_and_branch(&mut self, node: &Node, relaxed: &Solution) -> Result<Option<Status>, Error> {
        let (objective, x) = (relaxed.objective(), relaxed.x());
        let loss = self.loss(&objective);
        let shown: Vec<String> = x.iter().take(MAX_SHOWN).map(Fraction::to_string).collect();
        let more = if x.len() > MAX_SHOWN { ", ..." } else { "" };
        let facts =
            |verdict: &str| vec![format!("{objective} at ({}{more})", shown.join(", ")), verdict.into()];
        if self.best.as_ref().is_some_and(|best| loss >= self.loss(&best.objective)) {
            self.record(node, facts("pruned by its bound"));
        } else if let Some((j, children)) = (0..x.len()).find_map(|j| Some((j, self.split(j, &x[j])?))) {
            // Past 2⁵³ a model's bounds cannot tell neighbouring integers apart.
            if x[j].abs() > Fraction::from(1 << 53) {
                return Ok(Some(Status::NumericalTrouble));
            }
            let parent = Some(self.record(node, facts("branched")));
            let variable = Raw::new(self.model).handles.variable(j);
            for (branch, lower, upper) in children.into_iter().rev() {
                let (mut relaxed, old) = (node.relaxed.clone(), Raw::new(&node.relaxed));
                relaxed.set_bounds(variable, lower.max(old.lower[j])..=upper.min(old.upper[j]))?;
                self.open.push(Node { parent, branch, relaxed, loss: Some(loss.clone()) });
            }
        } else {
            self.record(node, facts("best so far"));
            self.best = Some(IntegerSolution { model: self.model.clone(), x: x.to_vec(), objective });
        }
        Ok(None)
    }

    /// The two branches that exclude `value`, unless variable `j` may take it.
    fn split(&self, j: usize, value: &Fraction) -> Option<[Child; 2]> {
        let raw = Raw::new(self.model);
        let (name, lower, upper) = (raw.variable_names.get(j), raw.lower[j], raw.upper[j]);
        let is_outside = Fraction::from_f64(lower).is_some_and(|lower| *value < lower)
            || Fraction::from_f64(upper).is_some_and(|upper| *value > upper);
        if raw.kinds[j].is_semi() && is_outside && !value.is_zero() {
            return Some([
                (format!("{name} = 0"), 0.0, 0.0),
                (format!("{name} in [{lower}, {upper}]"), lower, upper),
            ]);
        }
        let (below, above) = (value.floor(), value.ceil());
        (raw.kinds[j].is_integer() && below != above).then(|| {
            [
                (format!("{name} <= {below}"), f64::NEG_INFINITY, below.to_f64()),
                (format!("{name} >= {above}"), above.to_f64(), f64::INFINITY),
            ]
        })
    }

    fn record(&mut self, node: &Node, mut facts: Vec<String>) -> usize {
        self.nodes += 1;
        facts.insert(0, format!("node {}", self.nodes));
        self.tree.add(node.parent, &node.branch, facts)
    }
}
