//! Moves cuts into and out of the LP. Each node inherits its parent's tight cuts with its basis.

use std::collections::HashSet;
use std::sync::Arc;

use optim_lp::plumbing::{BasisStatus, Sparse};

use super::Relaxation;
use crate::integer::cuts::Cut;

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

impl Relaxation {
    pub fn height(&self) -> usize {
        self.is_integral.len() + self.cuts.len()
    }

    pub fn cuts(&self) -> &[Arc<Cut>] {
        &self.cuts
    }

    fn cut_at(&self, row: usize) -> Option<&Cut> {
        row.checked_sub(self.is_integral.len()).map(|k| &*self.cuts[k])
    }

    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let (columns, coefficients) = match self.cut_at(row) {
            Some(cut) => (&*cut.columns, &*cut.coefficients),
            None => self.stage.problem.rows.get(row),
        };
        columns.iter().zip(coefficients).map(|(&j, &a)| (j as usize, a))
    }

    pub fn row_range(&self, row: usize) -> (f64, f64) {
        match self.cut_at(row) {
            Some(cut) => (f64::NEG_INFINITY, cut.rhs),
            None => self.stage.problem.relaxed_range(row),
        }
    }

    /// By how much a solution may lie outside the [range](Self::row_range), apart from relative errors.
    pub fn row_uncertainty(&self, row: usize) -> f64 {
        if self.cut_at(row).is_some() { 0.0 } else { self.stage.problem.hidden_uncertainty(row) }
    }

    /// Whether the row's sides are integers, and its activity too at every integer point.
    pub fn is_integral_row(&self, row: usize) -> bool {
        self.cut_at(row).map_or_else(|| self.is_integral[row], |cut| cut.is_integral)
    }

    pub fn add_cuts(&mut self, cuts: &[Arc<Cut>]) {
        if cuts.is_empty() {
            return;
        }
        let mut rows = Sparse::new();
        cuts.iter().for_each(|cut| rows.push(cut.terms()));
        let upper: Vec<f64> = cuts.iter().map(|cut| cut.rhs).collect();
        self.engine.add_rows(&rows, &vec![f64::NEG_INFINITY; cuts.len()], &upper);
        Arc::make_mut(&mut self.cuts).extend_from_slice(cuts);
        self.ages.resize(self.cuts.len(), 0);
        self.new_cut_bytes += 12 * rows.nonzeros() + size_of::<Cut>() * cuts.len();
    }

    /// Removes and returns the cuts that have been slack at more than `max_age` calls in a row.
    pub fn retire_cuts(&mut self, max_age: u32) -> Vec<Arc<Cut>> {
        let statuses = &self.engine.basis()[self.stage.problem.width() + self.is_integral.len()..];
        for (age, &status) in self.ages.iter_mut().zip(statuses) {
            *age = if status == BasisStatus::Basic { *age + 1 } else { 0 };
        }
        let is_old: Vec<bool> = self.ages.iter().map(|&age| age > max_age).collect();
        let old =
            self.cuts.iter().zip(&is_old).filter(|entry| *entry.1).map(|entry| Arc::clone(entry.0)).collect();
        self.delete_cuts(&is_old);
        old
    }

    fn delete_cuts(&mut self, is_deleted: &[bool]) {
        if !is_deleted.contains(&true) {
            return;
        }
        self.engine.delete_rows(&[&vec![false; self.is_integral.len()], is_deleted].concat());
        let kept = self.cuts.iter().zip(&self.ages).zip(is_deleted).filter(|entry| !entry.1);
        let (cuts, ages) = kept.map(|((cut, &age), _)| (Arc::clone(cut), age)).unzip();
        (self.cuts, self.ages) = (Arc::new(cuts), ages);
    }

    pub fn warm_start(&mut self) -> Arc<WarmStart> {
        let cut_bytes = std::mem::take(&mut self.new_cut_bytes);
        Arc::new(WarmStart { cuts: Arc::clone(&self.cuts), basis: self.engine.basis().into(), cut_bytes })
    }

    /// Takes up a basis. Changing rows is dear, so only the cuts that it needs are added, and
    /// the others stay as slack rows until they are many.
    pub fn resume(&mut self, start: &WarmStart) {
        if Arc::ptr_eq(&self.cuts, &start.cuts) {
            return self.engine.set_basis(&start.basis);
        }
        let (model_statuses, cut_statuses) = start.basis.split_at(start.basis.len() - start.cuts.len());
        let tight = || start.cuts.iter().zip(cut_statuses).filter(|entry| *entry.1 != BasisStatus::Basic);
        let mut missing: HashSet<_> = tight().map(|(cut, _)| Arc::as_ptr(cut)).collect();
        let allowed = 10 + missing.len() / 2;
        let mut is_slack: Vec<bool> =
            self.cuts.iter().map(|cut| !missing.remove(&Arc::as_ptr(cut))).collect();
        if is_slack.iter().filter(|&&is_slack| is_slack).count() > allowed {
            self.delete_cuts(&is_slack);
            is_slack.retain(|&is_slack| !is_slack);
        }
        let added: Vec<_> =
            tight().map(|(cut, _)| cut).filter(|cut| missing.contains(&Arc::as_ptr(cut))).cloned().collect();
        self.add_cuts(&added);
        self.new_cut_bytes = 0;
        is_slack.resize(self.cuts.len(), false);
        let statuses =
            is_slack.iter().map(|&is_slack| if is_slack { BasisStatus::Basic } else { BasisStatus::AtUpper });
        self.engine.set_basis(&model_statuses.iter().copied().chain(statuses).collect::<Vec<_>>());
    }
}
