//! The rows of the LP: the problem's, and then cuts. Each node inherits its parent's tight cuts with its basis.

use std::collections::HashSet;
use std::sync::Arc;

use optim_lp::plumbing::{BasisStatus, Engine, Sparse};

use crate::integer::kernel::cut::Cut;
use crate::integer::kernel::presolved::PresolvedProblem;

/// What a node needs in order to resume from its parent's optimum.
pub struct WarmStart {
    cuts: Arc<Vec<Arc<Cut>>>,
    basis: Box<[BasisStatus]>,
    /// The size of the cuts that were new at its node.
    cut_bytes: usize,
}

impl WarmStart {
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.basis.len() + 8 * self.cuts.len() + self.cut_bytes
    }
}

#[derive(Clone)]
pub struct Rows {
    presolved: Arc<PresolvedProblem>,
    cuts: Arc<Vec<Arc<Cut>>>,
    /// For how many solves each cut has been slack.
    ages: Vec<u32>,
    /// By row of the problem.
    is_integral: Vec<bool>,
    /// The size of the cuts that no warm start accounts for yet.
    new_cut_bytes: usize,
}

impl Rows {
    pub(super) fn new(presolved: &Arc<PresolvedProblem>) -> Self {
        let problem = &presolved.problem;
        let is_whole = |side: f64| side == side.trunc();
        let is_integral = |i| {
            let (lower, upper) = problem.relaxed_range(i);
            problem.is_integral_row(i) && is_whole(lower) && is_whole(upper)
        };
        Self {
            presolved: Arc::clone(presolved),
            cuts: Arc::default(),
            ages: Vec::new(),
            is_integral: (0..problem.height()).map(is_integral).collect(),
            new_cut_bytes: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.is_integral.len() + self.cuts.len()
    }

    pub fn cuts(&self) -> &[Arc<Cut>] {
        &self.cuts
    }

    fn cut_at(&self, row: usize) -> Option<&Cut> {
        row.checked_sub(self.is_integral.len()).map(|k| &*self.cuts[k])
    }

    pub fn entries(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let (columns, coefficients) = match self.cut_at(row) {
            Some(cut) => (&*cut.columns, &*cut.coefficients),
            None => self.presolved.problem.rows.get(row),
        };
        columns.iter().zip(coefficients).map(|(&j, &a)| (j as usize, a))
    }

    pub fn range(&self, row: usize) -> (f64, f64) {
        match self.cut_at(row) {
            Some(cut) => (f64::NEG_INFINITY, cut.rhs),
            None => self.presolved.problem.relaxed_range(row),
        }
    }

    /// By how much a solution may lie outside the [range](Self::range), apart from relative errors.
    pub fn uncertainty(&self, row: usize) -> f64 {
        if self.cut_at(row).is_some() { 0.0 } else { self.presolved.problem.hidden_uncertainty(row) }
    }

    /// Whether the row's sides are integers, and its activity too at every integer point.
    pub fn is_integral(&self, row: usize) -> bool {
        self.cut_at(row).map_or_else(|| self.is_integral[row], |cut| cut.is_integral)
    }

    /// For an engine that is made anew.
    pub(super) fn forget_cuts(&mut self) {
        (self.cuts, self.ages) = Default::default();
    }

    pub(super) fn add_cuts(&mut self, engine: &mut Engine, cuts: &[Arc<Cut>]) {
        if cuts.is_empty() {
            return;
        }
        let mut rows = Sparse::new();
        cuts.iter().for_each(|cut| rows.push(cut.terms()));
        let upper: Vec<f64> = cuts.iter().map(|cut| cut.rhs).collect();
        engine.add_rows(&rows, &vec![f64::NEG_INFINITY; cuts.len()], &upper);
        Arc::make_mut(&mut self.cuts).extend_from_slice(cuts);
        self.ages.resize(self.cuts.len(), 0);
        self.new_cut_bytes += 12 * rows.nonzeros() + size_of::<Cut>() * cuts.len();
    }

    pub(super) fn retire_cuts(&mut self, engine: &mut Engine, max_age: u32) -> Vec<Arc<Cut>> {
        let statuses = &engine.basis()[self.presolved.problem.width() + self.is_integral.len()..];
        for (age, &status) in self.ages.iter_mut().zip(statuses) {
            *age = if status == BasisStatus::Basic { *age + 1 } else { 0 };
        }
        let is_old: Vec<bool> = self.ages.iter().map(|&age| age > max_age).collect();
        let old =
            self.cuts.iter().zip(&is_old).filter(|entry| *entry.1).map(|entry| Arc::clone(entry.0)).collect();
        self.delete_cuts(engine, &is_old);
        old
    }

    fn delete_cuts(&mut self, engine: &mut Engine, is_deleted: &[bool]) {
        if !is_deleted.contains(&true) {
            return;
        }
        engine.delete_rows(&[&vec![false; self.is_integral.len()], is_deleted].concat());
        let kept = self.cuts.iter().zip(&self.ages).zip(is_deleted).filter(|entry| !entry.1);
        let (cuts, ages) = kept.map(|((cut, &age), _)| (Arc::clone(cut), age)).unzip();
        (self.cuts, self.ages) = (Arc::new(cuts), ages);
    }

    pub(super) fn warm_start(&mut self, engine: &mut Engine) -> Arc<WarmStart> {
        let cut_bytes = std::mem::take(&mut self.new_cut_bytes);
        Arc::new(WarmStart { cuts: Arc::clone(&self.cuts), basis: engine.basis().into(), cut_bytes })
    }

    /// Takes up a basis. Changing rows is dear, so only the cuts that it needs are added, and
    /// the others stay as slack rows until they are many.
    pub(super) fn resume(&mut self, engine: &mut Engine, start: &WarmStart) {
        if Arc::ptr_eq(&self.cuts, &start.cuts) {
            return engine.set_basis(&start.basis);
        }
        let (model_statuses, cut_statuses) = start.basis.split_at(start.basis.len() - start.cuts.len());
        let tight = || start.cuts.iter().zip(cut_statuses).filter(|entry| *entry.1 != BasisStatus::Basic);
        let mut missing: HashSet<_> = tight().map(|(cut, _)| Arc::as_ptr(cut)).collect();
        let allowed = 10 + missing.len() / 2;
        let mut is_slack: Vec<bool> =
            self.cuts.iter().map(|cut| !missing.remove(&Arc::as_ptr(cut))).collect();
        if is_slack.iter().filter(|&&is_slack| is_slack).count() > allowed {
            self.delete_cuts(engine, &is_slack);
            is_slack.retain(|&is_slack| !is_slack);
        }
        let added: Vec<_> =
            tight().map(|(cut, _)| cut).filter(|cut| missing.contains(&Arc::as_ptr(cut))).cloned().collect();
        self.add_cuts(engine, &added);
        self.new_cut_bytes = 0;
        is_slack.resize(self.cuts.len(), false);
        let statuses =
            is_slack.iter().map(|&is_slack| if is_slack { BasisStatus::Basic } else { BasisStatus::AtUpper });
        engine.set_basis(&model_statuses.iter().copied().chain(statuses).collect::<Vec<_>>());
    }
}
