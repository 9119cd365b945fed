//! Ordering by approximate minimum mean fill, on the quotient graph of approximate minimum degree.
//!
//! An eliminated vertex becomes an *element*, which stands for the clique on its neighbours. A variable of weight w
//! and approximate degree d, c of whose neighbours are in its newest element, would fill in about (d² − c²) / 2
//! entries, and the one with the least fill per unit of weight goes next.
//!
//! P. Amestoy, T. Davis and I. Duff, SIAM J. Matrix Analysis and Applications 17 (1996). E. Rothberg and
//! S. Eisenstat, the same journal, 19 (1998).

use super::graph::{Graph, NONE};
use crate::interior::meter::{Meter, Stopped};

/// A variable or, once eliminated, an element.
#[derive(Clone, Copy)]
struct Node {
    /// Its list in the pool. That of a variable has its elements first, and then the variables next to it.
    start: usize,
    len: u32,
    elements: u32,
    /// The vertices that a variable stands for. Zero once it is merged or eliminated.
    weight: u32,
    /// For an element, the weight of its variables, and zero once it is absorbed.
    degree: u32,
    /// The last step at which a variable was in the pivot's element, or at which an element's `outside` was set.
    step: u32,
    /// The weight of an element's variables outside the pivot's element. For a variable, a hash of its list.
    outside: u32,
}

/// The variables of the present stage, by score.
struct Buckets {
    head: Vec<u32>,
    /// The previous variable, the next one, and the score, which is [`NONE`] outside the buckets.
    links: Vec<[u32; 3]>,
    least: usize,
    len: usize,
}

struct Elimination<'a> {
    nodes: Vec<Node>,
    pool: Vec<u32>,
    stage: &'a [u8],
    buckets: Buckets,
    /// The vertices of each supervariable, as a ring.
    ring: Vec<u32>,
    order: Vec<u32>,
    step: u32,
    hash_head: Vec<u32>,
    hash_next: Vec<u32>,
    marks: Vec<usize>,
    mark: usize,
    work: usize,
}

/// An order of elimination in which no vertex comes before one of a lower `stage`.
pub(super) fn minimum_fill(graph: &Graph, stage: &[u8], meter: &mut Meter<'_>) -> Result<Vec<u32>, Stopped> {
    let mut elimination = Elimination::new(graph, stage);
    for present in 0..=stage.iter().copied().max().unwrap_or(0) {
        for v in (0..graph.len()).rev().filter(|&v| stage[v] == present) {
            let node = elimination.nodes[v];
            if node.weight > 0 {
                elimination.buckets.insert(v, score(node.degree, 0, node.weight));
            }
        }
        while let Some(pivot) = elimination.buckets.pop() {
            elimination.eliminate(pivot);
            meter.spend(4 * std::mem::take(&mut elimination.work))?;
        }
    }
    Ok(elimination.order)
}

/// The root of twice the mean fill, which is at most the degree.
fn score(degree: u32, clique: u32, weight: u32) -> usize {
    let (d, c) = (f64::from(degree), f64::from(clique));
    ((d * d - c * c) / f64::from(weight)).sqrt() as usize
}

impl<'a> Elimination<'a> {
    fn new(graph: &Graph, stage: &'a [u8]) -> Self {
        let n = graph.len();
        let node = |v: usize| {
            let len = graph.span(v).len() as u32;
            Node { start: graph.start[v], len, elements: 0, weight: 1, degree: len, step: 0, outside: 0 }
        };
        let mut pool = Vec::with_capacity(2 * graph.adjacent.len());
        pool.extend_from_slice(&graph.adjacent);
        Self {
            nodes: (0..n).map(node).collect(),
            pool,
            stage,
            buckets: Buckets { head: vec![NONE; n + 1], links: vec![[NONE; 3]; n], least: 0, len: 0 },
            ring: (0..n as u32).collect(),
            order: Vec::with_capacity(n),
            step: 0,
            hash_head: vec![NONE; n.next_power_of_two()],
            hash_next: vec![NONE; n],
            marks: vec![0; n],
            mark: 0,
            work: 0,
        }
    }

    fn list(&self, v: usize) -> std::ops::Range<usize> {
        self.nodes[v].start..self.nodes[v].start + self.nodes[v].len as usize
    }

    fn eliminate(&mut self, pivot: usize) {
        self.step += 1;
        self.emit(pivot);
        self.form_element(pivot);
        self.measure_elements(pivot);
        self.list(pivot).for_each(|at| self.update_variable(self.pool[at] as usize, pivot));
        self.list(pivot).for_each(|at| self.merge_twins(self.pool[at] as usize));
        self.rescore(pivot);
    }

    fn emit(&mut self, v: usize) {
        let mut member = v as u32;
        for _ in 0..std::mem::take(&mut self.nodes[v].weight) {
            self.order.push(member);
            member = self.ring[member as usize];
        }
    }

    /// Gathers the variables next to the pivot or in its elements, which the new element absorbs.
    fn form_element(&mut self, pivot: usize) {
        let (own, start) = (self.list(pivot), self.pool.len());
        let variables = own.start + self.nodes[pivot].elements as usize;
        for at in own.start..=variables {
            let members = if at < variables {
                let element = self.pool[at] as usize;
                if std::mem::take(&mut self.nodes[element].degree) == 0 {
                    continue;
                }
                self.list(element)
            } else {
                variables..own.end
            };
            self.work += members.len();
            for at in members {
                let v = self.pool[at];
                let node = &mut self.nodes[v as usize];
                if node.weight > 0 && node.step != self.step {
                    node.step = self.step;
                    self.pool.push(v);
                    self.buckets.remove(v as usize);
                }
            }
        }
        let node = &mut self.nodes[pivot];
        (node.start, node.len) = (start, (self.pool.len() - start) as u32);
    }

    /// Finds how much of each neighbouring element lies outside the pivot's.
    fn measure_elements(&mut self, pivot: usize) {
        for at in self.list(pivot) {
            let Node { start, elements, weight, .. } = self.nodes[self.pool[at] as usize];
            for &element in &self.pool[start..start + elements as usize] {
                let node = &mut self.nodes[element as usize];
                let before = if node.step == self.step { node.outside } else { node.degree };
                (node.step, node.outside) = (self.step, before.saturating_sub(weight));
            }
        }
    }

    /// Prunes the list of `v`, puts the new element in it, and bounds its degree outside that element.
    fn update_variable(&mut self, v: usize, pivot: usize) {
        let Node { start, len, elements, .. } = self.nodes[v];
        let list = &mut self.pool[start..start + len as usize];
        let (mut kept, mut degree, mut hash) = (0, 0u32, 0u32);
        for at in 0..elements as usize {
            let (element, node) = (list[at], &mut self.nodes[list[at] as usize]);
            if node.outside == 0 {
                node.degree = 0;
            } else {
                (degree, hash) = (degree.saturating_add(node.outside), hash.wrapping_add(element));
                list[kept] = element;
                kept += 1;
            }
        }
        let kept_elements = kept;
        for at in elements as usize..list.len() {
            let (u, node) = (list[at], &self.nodes[list[at] as usize]);
            if node.weight > 0 && node.step != self.step {
                (degree, hash) = (degree.saturating_add(node.weight), hash.wrapping_add(u));
                list[kept] = u;
                kept += 1;
            }
        }
        self.work += list.len();
        if kept == 0 && self.stage[v] == self.stage[pivot] {
            return self.emit(v);
        }
        // The pivot or an element that it absorbed has left the list, so there is room.
        list[kept] = list[kept_elements];
        list[kept_elements] = pivot as u32;
        let (node, hash) = (&mut self.nodes[v], hash & (self.hash_head.len() - 1) as u32);
        (node.len, node.elements) = (kept as u32 + 1, kept_elements as u32 + 1);
        (node.degree, node.outside) = (node.degree.min(degree), hash);
        self.hash_next[v] = std::mem::replace(&mut self.hash_head[hash as usize], v as u32);
    }

    /// Among the variables with the hash of `v`, merges those that have the same list.
    fn merge_twins(&mut self, v: usize) {
        if self.nodes[v].weight == 0 {
            return;
        }
        let mut first = std::mem::replace(&mut self.hash_head[self.nodes[v].outside as usize], NONE);
        while first != NONE && self.hash_next[first as usize] != NONE {
            let keeper = first as usize;
            self.mark += 1;
            self.list(keeper).for_each(|at| self.marks[self.pool[at] as usize] = self.mark);
            let mut previous = keeper;
            while self.hash_next[previous] != NONE {
                let other = self.hash_next[previous] as usize;
                self.work += 1;
                if self.nodes[other].len == self.nodes[keeper].len
                    && self.stage[other] == self.stage[keeper]
                    && self.pool[self.list(other)].iter().all(|&u| self.marks[u as usize] == self.mark)
                {
                    self.nodes[keeper].weight += std::mem::take(&mut self.nodes[other].weight);
                    self.ring.swap(keeper, other);
                    self.hash_next[previous] = self.hash_next[other];
                } else {
                    previous = other;
                }
            }
            first = self.hash_next[keeper];
        }
    }

    /// Drops merged variables from the new element, and returns the others to the buckets.
    fn rescore(&mut self, pivot: usize) {
        let (list, remaining) = (self.list(pivot), (self.nodes.len() - self.order.len()) as u32);
        let size: u32 = self.pool[list.clone()].iter().map(|&v| self.nodes[v as usize].weight).sum();
        let mut end = list.start;
        for at in list.clone() {
            let v = self.pool[at] as usize;
            let node = &mut self.nodes[v];
            if node.weight > 0 {
                node.degree = (node.degree + size).min(remaining) - node.weight;
                if self.stage[v] == self.stage[pivot] {
                    self.buckets.insert(v, score(node.degree, size - node.weight, node.weight));
                }
                self.pool[end] = v as u32;
                end += 1;
            }
        }
        self.pool.truncate(end);
        (self.nodes[pivot].len, self.nodes[pivot].degree) = ((end - list.start) as u32, size);
    }
}

impl Buckets {
    #[inline]
    fn insert(&mut self, v: usize, score: usize) {
        let next = std::mem::replace(&mut self.head[score], v as u32);
        self.links[v] = [NONE, next, score as u32];
        if next != NONE {
            self.links[next as usize][0] = v as u32;
        }
        (self.least, self.len) = (self.least.min(score), self.len + 1);
    }

    #[inline]
    fn remove(&mut self, v: usize) {
        let [previous, next, score] = std::mem::replace(&mut self.links[v], [NONE; 3]);
        if score == NONE {
            return;
        }
        match previous {
            NONE => self.head[score as usize] = next,
            _ => self.links[previous as usize][1] = next,
        }
        if next != NONE {
            self.links[next as usize][0] = previous;
        }
        self.len -= 1;
    }

    fn pop(&mut self) -> Option<usize> {
        if self.len == 0 {
            return None;
        }
        self.least += self.head[self.least..].iter().position(|&v| v != NONE)?;
        let v = self.head[self.least] as usize;
        self.remove(v);
        Some(v)
    }
}
