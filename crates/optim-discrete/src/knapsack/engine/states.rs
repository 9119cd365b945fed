//! Lists of undominated packings (Nemhauser and Ullmann, 1969), and the record of how each came about.

use std::hint::select_unpredictable;

use super::amount::Amount;

/// A packing, of which `mark` remembers as much as its list needs.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct State<T, M> {
    pub weight: T,
    pub value: T,
    pub mark: M,
}

/// What a state keeps of its decisions.
pub(super) trait Mark: Copy + Default {
    /// The mark after changing the item of this stage.
    fn changed_at(self, stage: usize) -> Self;
}

impl Mark for () {
    #[inline]
    fn changed_at(self, _: usize) {}
}

/// The low half has a bit for each stage of the current block, and the high half links to a [`Trail`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Decisions(u64);

const BLOCK: usize = 32;

impl Mark for Decisions {
    #[inline]
    fn changed_at(self, stage: usize) -> Self {
        Self(self.0 | 1 << (stage % BLOCK))
    }
}

/// The decisions of finished blocks of stages, shared among the states that descend from them.
#[derive(Debug, Default)]
pub(super) struct Trail {
    blocks: Vec<Vec<Decisions>>,
    /// How many records precede each block.
    starts: Vec<usize>,
    records: usize,
}

impl Trail {
    /// Call before each stage: files the decisions of a block that has just ended.
    #[inline]
    pub fn begin_stage<T>(&mut self, stage: usize, states: &mut [State<T, Decisions>]) {
        if stage == 0 || !stage.is_multiple_of(BLOCK) {
            return;
        }
        let mut block = Vec::with_capacity(states.iter().filter(|state| state.mark.0 as u32 != 0).count());
        self.starts.push(self.records);
        for state in states.iter_mut().filter(|state| state.mark.0 as u32 != 0) {
            block.push(state.mark);
            self.records += 1;
            state.mark = Decisions((self.records as u64) << 32);
        }
        self.blocks.push(block);
    }

    /// The stages at which a state changed its item, given how many stages had been run when it was seen.
    pub fn changes(&self, mut mark: Decisions, stages: usize) -> Vec<usize> {
        let mut changes = Vec::with_capacity(16);
        let mut block = stages.saturating_sub(1) / BLOCK;
        loop {
            let mut bits = mark.0 as u32;
            while bits != 0 {
                changes.push(block * BLOCK + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
            let Some(record) = ((mark.0 >> 32) as usize).checked_sub(1) else { return changes };
            block = self.starts.partition_point(|&start| start <= record) - 1;
            mark = self.blocks[block][record - self.starts[block]];
        }
    }

    /// The memory held once `states` more have been filed; beyond any limit if the links would run out.
    pub fn bytes_with(&self, states: usize) -> usize {
        match u32::try_from(self.records + states) {
            Ok(records) => (records as usize).saturating_mul(size_of::<Decisions>()),
            Err(_) => usize::MAX,
        }
    }
}

/// States in order of rising weight and rising value.
#[derive(Debug)]
pub(super) struct List<T, M> {
    pub states: Vec<State<T, M>>,
    spare: Vec<State<T, M>>,
}

impl<T: Amount, M: Mark> List<T, M> {
    pub fn new(weight: T, value: T) -> Self {
        let mut states = Vec::with_capacity(32);
        states.push(State { weight, value, mark: M::default() });
        Self { states, spare: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// The room set aside before a stage: enough for twice the states, and to spare so that it seldom grows.
    fn spare_needed(&self) -> usize {
        let (needed, held) = (2 * self.len() + 1, self.spare.capacity());
        if held >= needed { held } else { needed + (needed / 4).max(32) }
    }

    /// The memory held during the next stage.
    pub fn bytes(&self) -> usize {
        (self.states.capacity() + self.spare_needed()).saturating_mul(size_of::<State<T, M>>())
    }

    /// The most valuable state that weighs at most `room`.
    #[inline]
    pub fn best_within(&self, room: T) -> Option<&State<T, M>> {
        self.states[..self.states.partition_point(|state| state.weight <= room)].last()
    }

    /// Merges the states with their copies changed by `weight` and `value`, keeping those that are neither
    /// dominated nor turned down by `keep(weight, value)`.
    #[inline]
    pub fn branch(&mut self, stage: usize, weight: T, value: T, keep: impl Fn(T, T) -> bool) {
        const CHUNK: usize = 1024;
        let (steps, room) = (2 * self.len(), self.spare_needed());
        if self.spare.capacity() < room {
            self.spare = Vec::new();
            self.spare.reserve_exact(room);
        }
        // Heavier than any state, changed or not, so that neither cursor needs a test for the end.
        self.states.push(State { weight: T::LIMIT * T::from(4), ..State::default() });
        let (mut same, mut changed, mut kept, mut top) = (0, 0, 0, -T::LIMIT);
        while same + changed < steps {
            let chunk = CHUNK.min(steps - same - changed);
            if self.spare.len() < kept + chunk {
                self.spare.resize(kept + chunk, State::default());
            }
            let (source, target) = (&self.states[..], &mut self.spare[..]);
            for _ in 0..chunk {
                let (a, b) = (source[same], source[changed]);
                let b = State {
                    weight: b.weight + weight,
                    value: b.value + value,
                    mark: b.mark.changed_at(stage),
                };
                let first = a.weight < b.weight + T::from(u32::from(a.value >= b.value));
                let next = State {
                    weight: select_unpredictable(first, a.weight, b.weight),
                    value: select_unpredictable(first, a.value, b.value),
                    mark: select_unpredictable(first, a.mark, b.mark),
                };
                same += usize::from(first);
                changed += usize::from(!first);
                target[kept] = next;
                kept += usize::from((next.value > top) & keep(next.weight, next.value));
                top = top.max(next.value);
            }
        }
        self.spare.truncate(kept);
        std::mem::swap(&mut self.states, &mut self.spare);
    }
}
