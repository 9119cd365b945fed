//! The largest of many scores of which few change at a time.

const FAN: usize = 32;
/// Above every score: marks a maximum that must be found again.
const STALE: i32 = i32::MAX;

/// Scores under two levels of lazily refreshed maxima.
///
/// Scores are kept as the bits of an `f32`, which order like integers and compare in vector registers.
#[derive(Clone, Debug, Default)]
pub(super) struct Merits {
    scores: Vec<[i32; FAN]>,
    blocks: Vec<[i32; FAN]>,
    top: Vec<i32>,
}

impl Merits {
    /// Sets `len` scores to zero.
    pub fn reset(&mut self, len: usize) {
        let blocks = len.div_ceil(FAN);
        self.scores.clear();
        self.scores.resize(blocks, [0; FAN]);
        self.blocks.clear();
        self.blocks.resize(blocks.div_ceil(FAN), [0; FAN]);
        self.top.clear();
        self.top.resize(self.blocks.len(), 0);
    }

    /// Scores `k` by `infeasibility`² / `weight` if it is a `candidate`, and otherwise by zero.
    #[inline(always)]
    pub fn set(&mut self, k: usize, candidate: bool, infeasibility: f64, weight: f64) {
        let bits = ((infeasibility * infeasibility / weight) as f32).to_bits() & 0x7fff_ffff;
        // The low bits keep a candidate above postponed ones on underflow, and below `STALE` on NaN.
        self.store(k, ((bits as i32 | 2) & !1) * i32::from(candidate));
    }

    /// Puts `k` behind every other candidate until its score is next set.
    pub fn postpone(&mut self, k: usize) {
        self.store(k, 1);
    }

    pub fn is_postponed(&self, k: usize) -> bool {
        self.scores[k / FAN][k % FAN] == 1
    }

    pub fn remove(&mut self, k: usize) {
        self.store(k, 0);
    }

    #[inline(always)]
    fn store(&mut self, k: usize, score: i32) {
        self.scores[k / FAN][k % FAN] = score;
        self.blocks[k / FAN / FAN][k / FAN % FAN] = STALE;
        self.top[k / FAN / FAN] = STALE;
    }

    /// The candidate with the highest score.
    pub fn best(&mut self) -> Option<usize> {
        let (mut best, mut group) = (0, 0);
        for (g, top) in self.top.iter_mut().enumerate() {
            if *top == STALE {
                *top = refresh(&mut self.blocks[g], &self.scores[g * FAN..]);
            }
            if *top > best {
                (best, group) = (*top, g);
            }
        }
        if best == 0 {
            return None;
        }
        let block = group * FAN + matches(&self.blocks[group], best).trailing_zeros() as usize;
        Some(block * FAN + matches(&self.scores[block], best).trailing_zeros() as usize)
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn refresh(blocks: &mut [i32; FAN], scores: &[[i32; FAN]]) -> i32 {
    let mut stale = matches(blocks, STALE);
    while stale != 0 {
        let block = stale.trailing_zeros() as usize;
        blocks[block] = maximum(&scores[block]);
        stale &= stale - 1;
    }
    maximum(blocks)
}

#[inline(always)]
fn maximum(scores: &[i32; FAN]) -> i32 {
    scores.iter().fold(0, |most, &score| most.max(score))
}

/// A bit for each score that equals `wanted`.
#[inline(always)]
fn matches(scores: &[i32; FAN], wanted: i32) -> u32 {
    scores.iter().enumerate().fold(0, |bits, (k, &score)| bits | u32::from(score == wanted) << k)
}
