//! Keeps cuts while they are of use, and picks a deep and varied few for the LP.

use std::collections::HashSet;
use std::sync::Arc;

use super::cut::Cut;

/// A cut must remove the point by at least this distance.
pub const MIN_EFFICACY: f64 = 1e-5;
/// A cut leaves the pool after this many selections in a row at which it was not violated.
const MAX_AGE: u32 = 30;
/// Beyond this many cuts, idle ones leave almost at once.
const CAPACITY: usize = 5000;
/// Relative to the best cut of a selection.
const LEAST_SCORE: f64 = 0.002;
/// Between the normals of two cuts of a selection.
const MAX_COSINE: f64 = 0.5;

#[derive(Clone, Default)]
pub struct CutPool {
    /// Each with its age.
    cuts: Vec<(Arc<Cut>, u32)>,
    fingerprints: HashSet<u64>,
    pub work: u64,
}

impl CutPool {
    pub fn add(&mut self, cut: impl Into<Arc<Cut>>) {
        let cut = cut.into();
        if self.fingerprints.insert(cut.fingerprint) {
            self.cuts.push((cut, 0));
        }
    }

    #[cfg(test)]
    pub fn cuts(&self) -> impl Iterator<Item = &Cut> {
        self.cuts.iter().map(|entry| &*entry.0)
    }

    /// Violated cuts of at most `max_nonzeros` entries in all, no two of them nearly parallel.
    pub fn select(
        &mut self,
        x: &[f64],
        is_free: impl Fn(usize) -> bool,
        max_nonzeros: usize,
    ) -> Vec<Arc<Cut>> {
        let mut violated = self.rank(x, is_free);
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));
        let least_score = LEAST_SCORE * violated.first().map_or(0.0, |best| best.0);

        let mut selection =
            Selection { by_column: vec![Vec::new(); x.len()], cuts: Vec::new(), cosines: Vec::new() };
        let mut nonzeros = 0;
        for (score, cut) in violated {
            if nonzeros > max_nonzeros || score < least_score {
                break;
            }
            if selection.greatest_cosine(&cut, &mut self.work) <= MAX_COSINE {
                nonzeros += cut.columns.len();
                selection.push(cut);
            }
        }
        selection.cuts
    }

    /// Scores the violated cuts and ages the others.
    fn rank(&mut self, x: &[f64], is_free: impl Fn(usize) -> bool) -> Vec<(f64, Arc<Cut>)> {
        let max_age = if self.cuts.len() > CAPACITY { 2 } else { MAX_AGE };
        let mut violated = Vec::new();
        self.cuts.retain_mut(|(cut, age)| {
            self.work += cut.columns.len() as u64;
            let efficacy = cut.efficacy(x);
            *age += 1;
            if efficacy > MIN_EFFICACY {
                // Columns at a bound seldom help the LP to slip past a cut, so they count less.
                let free: f64 = cut.terms().filter(|term| is_free(term.0)).map(|term| term.1 * term.1).sum();
                let depth = efficacy * cut.norm / (free + 0.01 * cut.norm * cut.norm).sqrt();
                let length = cut.columns.len() as f64;
                violated.push((depth / length.sqrt(), Arc::clone(cut)));
                *age = age.saturating_sub(1);
            }
            *age <= max_age || !self.fingerprints.remove(&cut.fingerprint)
        });
        violated
    }
}

/// The cuts chosen so far, indexed so that a candidate meets only those that share a column with it.
struct Selection {
    cuts: Vec<Arc<Cut>>,
    /// Each cut's position and its normalized coefficient.
    by_column: Vec<Vec<(usize, f64)>>,
    cosines: Vec<f64>,
}

impl Selection {
    fn push(&mut self, cut: Arc<Cut>) {
        cut.terms().for_each(|(j, a)| self.by_column[j].push((self.cuts.len(), a / cut.norm)));
        self.cuts.push(cut);
        self.cosines.push(0.0);
    }

    fn greatest_cosine(&mut self, cut: &Cut, work: &mut u64) -> f64 {
        for (j, a) in cut.terms() {
            self.by_column[j].iter().for_each(|&(k, b)| self.cosines[k] += a * b);
            *work += 2 + 2 * self.by_column[j].len() as u64;
        }
        let touched = cut.terms().flat_map(|(j, _)| &self.by_column[j]);
        touched.fold(0.0, |greatest, &(k, _)| std::mem::take(&mut self.cosines[k]).max(greatest)) / cut.norm
    }
}
