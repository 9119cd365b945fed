//! A sparse LDLᵀ of a quasidefinite matrix whose diagonal changes and whose other entries do not.
//!
//! The [`Plan`] names lines E that are eliminated first. With their diagonal D, the core that is left,
//!
//! ```text
//! S = K_CC − K_CE D⁻¹ K_EC,
//! ```
//!
//! is assembled straight into its factor, which is computed by the left-looking supernodal method (Ng and Peyton,
//! SIAM J. Scientific Computing 14, 1993).

mod dissection;
mod graph;
mod kernels;
mod minimum_fill;
mod panels;
mod plan;
mod separator;
mod tree;

use multiversion::multiversion;
use optim_core::Error;
use optim_core::plumbing::too_large;

use super::meter::{Meter, Stopped};
use crate::sparse::Sparse;
use graph::{NONE, places};
use kernels::{Buffers, Update};
use panels::{Layout, Panel, WIDEST};
pub(super) use plan::Plan;

/// The most entries in a factor, about 8 GB of them.
const MAX_ENTRIES: f64 = 1e9;

/// What becomes of a pivot that is tiny or has the wrong sign.
#[derive(Clone, Copy)]
pub(super) struct Guard {
    /// A pivot must exceed this, and this share of the diagonal entry that it came from.
    pub smallest: f64,
    pub share: f64,
    /// If not, its size becomes this, plus this share of the entry.
    pub replacement: f64,
    pub replacement_share: f64,
}

/// The signs of the core's pivots.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Core {
    Positive,
    Negative,
    #[default]
    Indefinite,
}

#[derive(Default)]
pub(super) struct Ldl {
    /// The original index of each eliminated line, and of each column of the core.
    eliminated: Vec<u32>,
    order: Vec<u32>,
    /// The lines before this one should have positive pivots, and the others negative ones.
    positive: usize,
    /// K_CE by columns, with ascending rows, and 1/D.
    border: Sparse,
    inverses: Vec<f64>,
    /// For each row of K_CE, where its entries are in `border` and in which columns.
    border_start: Vec<usize>,
    border_entries: Vec<[u32; 2]>,
    /// The strict lower triangle of K_CC.
    lower: Sparse,
    layout: Layout,
    values: Vec<f64>,
    /// The panels that wait to update each panel, as a linked list, and the first row that each has not yet used.
    waiting: Vec<u32>,
    links: Vec<[u32; 2]>,
    /// Where each row is in the panel at hand, and the same for the rows of one update.
    place: Vec<u32>,
    places: Vec<u32>,
    buffers: Buffers,
    permuted: Vec<f64>,
    /// How many solves cost as much as one factorization.
    pub(super) work_ratio: f64,
    pub(super) core: Core,
}

impl Ldl {
    /// `upper` is the strict upper triangle by columns. The first `positive` pivots should be positive.
    pub(super) fn new(upper: &Sparse, positive: usize) -> Result<Self, Error> {
        Self::planned(Plan::plain(upper, &mut Meter::endless()).map_err(oversized)?, positive)
    }

    pub(super) fn planned(plan: Plan, positive: usize) -> Result<Self, Error> {
        let work_ratio = plan.work_ratio();
        let Plan { matrix, ordered: plan::Ordered { form, graph, tree }, .. } = plan;
        if tree.entries().max(matrix.nonzeros() as f64) > MAX_ENTRIES {
            return Err(oversized(()));
        }
        let layout = Layout::new(&graph, &tree);
        let order: Vec<_> = tree.order.iter().map(|&v| form.core[v as usize]).collect();
        let (column_of, line_of) = (places(&order, matrix.len()), places(&form.eliminated, matrix.len()));
        let (mut lower, mut border_rows) = (Sparse::new(), Sparse::new());
        for (j, &k) in order.iter().enumerate() {
            let within = |place: &[u32], i: usize| (place[i] != NONE).then_some(place[i] as usize);
            let line = matrix.iter(k as usize);
            lower
                .push(line.clone().filter_map(|(i, a)| Some((within(&column_of, i).filter(|&i| i > j)?, a))));
            border_rows.push(line.filter_map(|(i, a)| Some((within(&line_of, i)?, a))));
        }
        let border = border_rows.transposed(form.eliminated.len());
        let mut next = border.start.clone();
        let locate = |&line: &u32| {
            next[line as usize] += 1;
            [next[line as usize] as u32 - 1, line]
        };
        let mut values = Vec::new();
        values.try_reserve_exact(layout.entries).map_err(oversized)?;
        let widest = layout.panels.iter().map(|panel| panel.width as usize).max().unwrap_or(0);
        Ok(Self {
            core: match order.iter().filter(|&&k| (k as usize) < positive).count() {
                0 => Core::Negative,
                count if count == order.len() => Core::Positive,
                _ => Core::Indefinite,
            },
            border_entries: border_rows.index.iter().map(locate).collect(),
            border_start: border_rows.start,
            inverses: vec![0.0; border.len()],
            waiting: vec![NONE; layout.panels.len()],
            links: vec![[NONE; 2]; layout.panels.len()],
            place: vec![0; order.len()],
            places: vec![0; layout.tallest],
            buffers: Buffers {
                scaled: vec![0.0; widest * widest],
                product: vec![0.0; widest * layout.tallest],
                runs: Vec::new(),
            },
            permuted: vec![0.0; order.len()],
            eliminated: form.eliminated,
            order,
            positive,
            border,
            lower,
            layout,
            values,
            work_ratio,
        })
    }

    /// Factorizes, replacing each pivot that is tiny or of the wrong sign. Returns how many were, or
    /// the index at which the factorization broke down.
    pub(super) fn factorize(
        &mut self,
        diagonal: &[f64],
        smallest: f64,
        replacement: f64,
    ) -> Result<usize, usize> {
        let guard = Guard { smallest, share: 0.0, replacement, replacement_share: 0.0 };
        self.factorize_within(diagonal, guard, &mut Meter::endless()).unwrap_or(Err(0))
    }

    /// As [`Self::factorize`], unless it is stopped. The eliminated lines' diagonal must have the right sign.
    pub(super) fn factorize_within(
        &mut self,
        diagonal: &[f64],
        guard: Guard,
        meter: &mut Meter<'_>,
    ) -> Result<Result<usize, usize>, Stopped> {
        self.inverses
            .iter_mut()
            .zip(&self.eliminated)
            .for_each(|(inverse, &k)| *inverse = 1.0 / diagonal[k as usize]);
        self.waiting.fill(NONE);
        self.values.clear();
        factorize_panels(self, diagonal, guard, meter)
    }

    /// Appends the panel's columns of S to the values, and returns the work done.
    #[inline(always)]
    fn assemble(&mut self, panel: &Panel, diagonal: &[f64], entries: &mut [f64]) -> usize {
        let (first, width, height) = panel.shape();
        (0..).zip(self.layout.rows_of(panel)).for_each(|(at, &row)| self.place[row as usize] = at);
        self.values.resize(panel.span().end, 0.0);
        let (place, border, mut work) = (&self.place[..], &self.border, width * height);
        for k in 0..width {
            let (j, column) = (first + k, &mut self.values[panel.values + k * height..]);
            column[k] = diagonal[self.order[j] as usize];
            self.lower.iter(j).for_each(|(i, a)| column[place[i] as usize] = a);
            for &[at, line] in &self.border_entries[self.border_start[j]..self.border_start[j + 1]] {
                let span = at as usize..border.start[line as usize + 1];
                let (rows, values) = (&border.index[span.clone()], &border.value[span]);
                let factor = values[0] * self.inverses[line as usize];
                rows.iter().zip(values).for_each(|(&i, a)| column[place[i as usize] as usize] -= factor * a);
                work += rows.len();
            }
            entries[k] = column[k].abs();
        }
        work
    }

    /// Makes panel `source` wait for the panel that holds its row `top`, if it has that many.
    #[inline(always)]
    fn enqueue(&mut self, source: u32, top: usize) {
        if let Some(&row) = self.layout.rows_of(&self.layout.panels[source as usize]).get(top) {
            let head = &mut self.waiting[self.layout.panel_of[row as usize] as usize];
            self.links[source as usize] = [std::mem::replace(head, source), top as u32];
        }
    }

    /// Each pivot of the core with its original index, in order of elimination.
    pub(super) fn pivots(&self) -> impl Iterator<Item = (usize, f64)> {
        let pivots =
            self.layout.panels.iter().flat_map(|panel| {
                self.values[panel.span()].iter().copied().step_by(panel.height as usize + 1)
            });
        self.order.iter().map(|&k| k as usize).zip(pivots)
    }

    pub(super) fn solve(&mut self, x: &mut [f64]) {
        let core = &mut self.permuted[..];
        core.iter_mut().zip(&self.order).for_each(|(entry, &k)| *entry = x[k as usize]);
        for (line, (&k, inverse)) in self.eliminated.iter().zip(&self.inverses).enumerate() {
            let entry = x[k as usize] * inverse;
            self.border.iter(line).for_each(|(i, a)| core[i] -= a * entry);
        }
        kernels::substitute(&self.layout, &self.values, core, &mut self.buffers.product);
        for (line, (&k, inverse)) in self.eliminated.iter().zip(&self.inverses).enumerate() {
            x[k as usize] = (x[k as usize] - self.border.dot(line, core)) * inverse;
        }
        core.iter().zip(&self.order).for_each(|(&entry, &k)| x[k as usize] = entry);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn factorize_panels(
    ldl: &mut Ldl,
    diagonal: &[f64],
    guard: Guard,
    meter: &mut Meter,
) -> Result<Result<usize, usize>, Stopped> {
    let (mut replaced, mut broken, mut entries) = (0, None, [0.0; WIDEST]);
    for index in 0..ldl.layout.panels.len() {
        let panel = ldl.layout.panels[index];
        let (first, width, height) = panel.shape();
        meter.spend(ldl.assemble(&panel, diagonal, &mut entries))?;
        let mut next = ldl.waiting[index];
        while let Some(source) = ldl.layout.panels.get(next as usize) {
            let ([after, top], (finished, target)) =
                (ldl.links[next as usize], ldl.values.split_at_mut(panel.values));
            let rows = &ldl.layout.rows_of(source)[top as usize..];
            let columns = rows.iter().take_while(|&&row| (row as usize) < first + width).count();
            let places = &mut ldl.places[..rows.len()];
            places.iter_mut().zip(rows).for_each(|(place, &row)| *place = ldl.place[row as usize]);
            let ((_, depth, source_height), top) = (source.shape(), top as usize);
            Update {
                source: &finished[source.span()],
                width: depth,
                height: source_height,
                top,
                columns,
                places,
            }
            .apply(target, height, &mut ldl.buffers);
            meter.spend(rows.len() * columns * (1 + depth / 16))?;
            ldl.enqueue(next, top + columns);
            next = after;
        }
        let vet = |k: usize, pivot: f64| {
            let line = ldl.order[first + k] as usize;
            let sign = if line < ldl.positive { 1.0 } else { -1.0 };
            if !pivot.is_finite() {
                broken = broken.or(Some(line));
            } else if sign * pivot > guard.smallest + guard.share * entries[k] {
                return pivot;
            }
            replaced += 1;
            sign * (guard.replacement + guard.replacement_share * entries[k])
        };
        kernels::factorize_panel(&mut ldl.values[panel.values..], (width, height), &mut ldl.buffers, vet);
        if let Some(line) = broken {
            return Ok(Err(line));
        }
        ldl.enqueue(index as u32, width);
    }
    Ok(Ok(replaced))
}

fn oversized<E>(_cause: E) -> Error {
    too_large(
        "the interior-point method needs a factor that is too large for memory; make the quadratic terms \
         sparser with auxiliary variables, or use `Simplex` for a linear model",
    )
}
