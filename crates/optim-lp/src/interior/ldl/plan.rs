//! Which system to factorize, and in which order.
//!
//! Eliminating the variables from [Θ Aᵀ; A −Δ] leaves the normal equations AΘ⁻¹Aᵀ + Δ. Eliminating the inequalities
//! leaves those of the dual problem, Θ + AᵀΔ⁻¹A. Eliminating nothing leaves the augmented system. A dense line would
//! fill the normal equations, so it stays in the *core* that is left, as does a variable that Q couples.
//!
//! The most promising form is ordered first. Another form, or nested dissection, is tried only if that is cheap
//! beside the iterations that it might shorten.

use super::dissection;
use super::graph::Graph;
use super::minimum_fill::minimum_fill;
use super::tree::Tree;
use crate::interior::meter::{Meter, Stopped};
use crate::sparse::Sparse;

/// A line is dense if it is longer than this, and than this many times the mean.
const DENSE_LENGTH: usize = 40;
const DENSE_OVER_MEAN: usize = 10;
/// Multiplications in a dense block that take as long as touching one entry of a sparse matrix.
const DENSE_SPEEDUP: f64 = 20.0;
/// The work of an iteration for each entry of the factor: the solves, and scattering the updates.
const WORK_PER_ENTRY: f64 = 8.0;
/// The work of ordering, for each edge of the graph.
const MINIMUM_FILL_WORK: f64 = 100.0;
const DISSECTION_WORK: f64 = 400.0;
/// An attempt at a better order may take the work of this share of the iterations that are expected.
const STAKE: f64 = 0.1;
/// Those of the test of convexity, and of refinement.
const PLAIN_ITERATIONS: f64 = 5.0;
/// Another form must take less than this share of the work, since the first is the more stable.
const CLEAR_GAIN: f64 = 0.85;
/// Normal equations are not considered if others have this much more promise.
const RIVAL: f64 = 10.0;
/// The augmented system goes first if the normal equations may have this many times its entries.
const LARGEST_GROWTH: f64 = 20.0;
/// A form whose graph may have more edges than this is not built.
const MOST_EDGES: f64 = 1e9;

/// An order of elimination with what it costs.
pub(in crate::interior) struct Plan {
    /// Both triangles, without the diagonal.
    pub(super) matrix: Sparse,
    pub(super) ordered: Ordered,
    untried: Vec<Form>,
    is_dissected: bool,
}

pub(super) struct Ordered {
    pub form: Form,
    pub graph: Graph,
    pub tree: Tree,
}

#[derive(PartialEq)]
pub(super) struct Form {
    /// Lines that go first, no two of them adjacent, and the others.
    pub eliminated: Vec<u32>,
    pub core: Vec<u32>,
    /// The multiplications that form the core, which also bound the edges of its graph.
    assembly: f64,
}

impl Plan {
    /// For the matrix whose strict upper triangle is `upper`, as it stands.
    pub fn plain(upper: &Sparse, meter: &mut Meter<'_>) -> Result<Self, Stopped> {
        let matrix = both_triangles(upper);
        let forms = vec![Form::new(&matrix, |_| false)];
        let mut plan = Self::new(matrix, forms, meter)?;
        plan.improve(PLAIN_ITERATIONS, f64::INFINITY, meter)?;
        Ok(plan)
    }

    /// For a KKT matrix with `n` variables. Rows that are not equations have a diagonal entry of their own.
    pub fn for_kkt(
        upper: &Sparse,
        n: usize,
        is_equation: impl Fn(usize) -> bool,
        meter: &mut Meter<'_>,
    ) -> Result<Self, Stopped> {
        let matrix = both_triangles(upper);
        let length = |k: usize| matrix.span(k).len();
        let longest = |lines: usize| DENSE_LENGTH.max(DENSE_OVER_MEAN * upper.nonzeros() / lines.max(1));
        let (longest_column, longest_row) = (longest(n), longest(matrix.len() - n));
        let is_separable = |k: usize| k < n && matrix.get(k).0.iter().all(|&i| i as usize >= n);
        let normal = Form::new(&matrix, |k| is_separable(k) && length(k) <= longest_column);
        let whole_normal = Form::new(&matrix, is_separable);
        let dual = Form::new(&matrix, |k| k >= n && !is_equation(k) && length(k) <= longest_row);
        let augmented = Form::new(&matrix, |_| false);
        let mut forms = vec![normal, whole_normal, dual];
        forms.sort_by(|a, b| a.promise().total_cmp(&b.promise()));
        let least = forms[0].promise();
        forms.retain(|form| form.promise() <= RIVAL * least);
        forms.insert(usize::from(forms[0].assembly <= LARGEST_GROWTH * augmented.assembly), augmented);
        Self::new(matrix, forms, meter)
    }

    /// Orders the first of `forms`.
    fn new(matrix: Sparse, mut forms: Vec<Form>, meter: &mut Meter<'_>) -> Result<Self, Stopped> {
        let (ordered, mut untried) = (Ordered::new(&matrix, forms.remove(0), meter)?, Vec::new());
        for form in forms {
            if form != ordered.form && form.assembly < MOST_EDGES && !untried.contains(&form) {
                untried.push(form);
            }
        }
        Ok(Self { matrix, ordered, untried, is_dissected: false })
    }

    /// Makes the attempts at a better order that so many `iterations` are worth, if each takes at most `allowance`.
    pub fn improve(&mut self, iterations: f64, allowance: f64, meter: &mut Meter<'_>) -> Result<(), Stopped> {
        let stake = |plan: &Self| allowance.min(STAKE * iterations * plan.work());
        let is_cheap = |plan: &Self, form: &Form| MINIMUM_FILL_WORK * 2.0 * form.assembly <= stake(plan);
        while let Some(at) = self.untried.iter().position(|form| is_cheap(self, form)) {
            let other = Ordered::new(&self.matrix, self.untried.remove(at), meter)?;
            if other.work() < CLEAR_GAIN * self.work() {
                (self.ordered, self.is_dissected) = (other, false);
            }
        }
        let graph = &self.ordered.graph;
        if !self.is_dissected
            && DISSECTION_WORK * (graph.adjacent.len() + graph.len() + 1) as f64 <= stake(self)
        {
            let tree = ordered_tree(graph, true, meter)?;
            if factor_work(&tree) < factor_work(&self.ordered.tree) {
                self.ordered.tree = tree;
            }
            self.is_dissected = true;
        }
        Ok(())
    }

    /// The work of the linear algebra in one iteration.
    pub fn work(&self) -> f64 {
        self.ordered.work()
    }

    /// How many solves cost as much as one factorization.
    pub(super) fn work_ratio(&self) -> f64 {
        let Ordered { form, tree, .. } = &self.ordered;
        let solve = tree.entries() + (self.matrix.nonzeros() + 10 * self.matrix.len() + 1) as f64;
        (form.assembly + tree.multiplications() / DENSE_SPEEDUP + 4.0 * tree.entries()) / solve
    }
}

impl Ordered {
    fn new(matrix: &Sparse, form: Form, meter: &mut Meter<'_>) -> Result<Self, Stopped> {
        let graph = Graph::of_schur_complement(matrix, &form.core, meter)?;
        Ok(Self { tree: ordered_tree(&graph, false, meter)?, form, graph })
    }

    fn work(&self) -> f64 {
        self.form.assembly + factor_work(&self.tree) + 5.0 * WORK_PER_ENTRY * self.graph.len() as f64
    }
}

impl Form {
    fn new(matrix: &Sparse, is_eliminated: impl Fn(usize) -> bool) -> Self {
        let (eliminated, core): (Vec<_>, _) =
            (0..matrix.len() as u32).partition(|&k| is_eliminated(k as usize));
        let cliques: f64 = eliminated.iter().map(|&k| (matrix.span(k as usize).len() as f64).powi(2)).sum();
        Self { assembly: (cliques + matrix.nonzeros() as f64) / 2.0, eliminated, core }
    }

    /// Less for a core that is smaller or sparser.
    fn promise(&self) -> f64 {
        (self.core.len() as f64).powi(2) * self.assembly
    }
}

fn factor_work(tree: &Tree) -> f64 {
    tree.multiplications() / DENSE_SPEEDUP + WORK_PER_ENTRY * tree.entries()
}

fn ordered_tree(graph: &Graph, dissects: bool, meter: &mut Meter<'_>) -> Result<Tree, Stopped> {
    let (sparse, dense) = graph.sparse_and_dense();
    let thinned = (!dense.is_empty()).then(|| graph.induced(&sparse));
    let examined = thinned.as_ref().unwrap_or(graph);
    let stages = if dissects { dissection::stages(examined, meter)? } else { vec![0; sparse.len()] };
    let order = minimum_fill(examined, &stages, meter)?;
    let order: Vec<_> = order.into_iter().map(|v| sparse[v as usize]).chain(dense).collect();
    Ok(Tree::new(graph, &order))
}

fn both_triangles(upper: &Sparse) -> Sparse {
    let lower = upper.transposed(upper.len());
    let mut both = Sparse::with_capacity(upper.len(), 2 * upper.nonzeros());
    (0..upper.len()).for_each(|k| both.push(upper.iter(k).chain(lower.iter(k))));
    both
}
