//! Keeps cuts while they are of use, and picks a deep and varied few for the LP.

use std::collections::HashSet;
use std::sync::Arc;

use super::Cut;

/// A cut must remove the point by at least this distance.
pub const MIN_EFFICACY: f64 = 1e-5;
/// A cut leaves the pool after this many selections in a row at which it was not violated.
const MAX_AGE: u32 = 30;
const CAPACITY: usize = 5000;

#[derive(Clone, Default)]
pub struct Pool {
    /// Each with its age.
    cuts: Vec<(Arc<Cut>, u32)>,
    fingerprints: HashSet<u64>,
    pub work: u64,
}

impl Pool {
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
        let least_score = crate::integer::tune("LEAST", 0.02) * violated.first().map_or(0.0, |best| best.0);
        let max_cosine = crate::integer::tune("COS", 0.5);
        let mut dense = vec![0.0; x.len()];
        let (mut chosen, mut nonzeros) = (Vec::<Arc<Cut>>::new(), 0);
        for (score, cut) in violated {
            if nonzeros > max_nonzeros || score < least_score {
                break;
            }
            cut.terms().for_each(|(j, a)| dense[j] = a);
            let is_new = chosen.iter().all(|other| other.dot(&dense) <= max_cosine * cut.norm * other.norm);
            cut.terms().for_each(|(j, _)| dense[j] = 0.0);
            self.work += nonzeros as u64 / 2;
            if is_new {
                nonzeros += cut.columns.len();
                chosen.push(cut);
            }
        }
        chosen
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
                violated.push((depth / length.powf(crate::integer::tune("LEN", 0.5)), Arc::clone(cut)));
                *age = age.saturating_sub(1);
            }
            *age <= max_age || !self.fingerprints.remove(&cut.fingerprint)
        });
        violated
    }
}
