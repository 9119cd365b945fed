//! Probing: sets each binary both ways and keeps what follows.

use optim_lp::plumbing::NoOptimum;

use super::change::{Change, Implication, Side};
use super::domain::Domain;
use super::problem::Problem;

/// Implications among binaries kept for one literal; long lists come from rows that say the same.
const MAX_BINARY_IMPLICATIONS: usize = 64;

/// `column` equals `values[0]` when `binary` is 0 and `values[1]` when it is 1.
pub struct Link {
    pub column: usize,
    pub binary: usize,
    pub values: [f64; 2],
}

pub struct Prober<'a> {
    problem: &'a Problem,
    pub domain: Domain,
    pub implications: Vec<Implication>,
    pub links: Vec<Link>,
    /// By side: the bounds under x = 0, for comparison with those under x = 1.
    when_zero: Vec<f64>,
    is_linked: Vec<bool>,
    successes: u64,
}

impl<'a> Prober<'a> {
    /// Probes the most entangled binaries first, until `effort` is spent; success earns more.
    pub fn run(
        problem: &'a Problem,
        effort: u64,
        wants_stop: &mut dyn FnMut() -> bool,
    ) -> Result<Self, NoOptimum> {
        let width = problem.width();
        let mut prober = Self {
            problem,
            domain: Domain::new(problem),
            implications: Vec::new(),
            links: Vec::new(),
            when_zero: vec![f64::NEG_INFINITY; 2 * width],
            is_linked: vec![false; width],
            successes: 0,
        };
        prober.settle()?;
        prober.domain.measure_rows();
        prober.settle()?;
        let mut entanglement = vec![0.0; width];
        for i in 0..problem.height() {
            let columns = problem.rows.get(i).0;
            columns.iter().for_each(|&j| entanglement[j as usize] += 1.0 / columns.len() as f64);
        }
        let mut order: Vec<usize> = (0..width).filter(|&j| problem.is_binary(j)).collect();
        order.sort_by(|&a, &b| entanglement[b].total_cmp(&entanglement[a]));
        for j in order {
            let allowance = effort + (effort / 20) * prober.successes.min(400);
            if prober.domain.work() > allowance || wants_stop() {
                break;
            }
            if !prober.domain.is_fixed(j) && !prober.is_linked[j] {
                prober.probe(j)?;
            }
        }
        Ok(prober)
    }

    fn settle(&mut self) -> Result<(), NoOptimum> {
        if self.domain.propagate() { Ok(()) } else { Err(NoOptimum) }
    }

    fn probe(&mut self, binary: usize) -> Result<(), NoOptimum> {
        let (zero, one) = (Side::upper(binary), Side::lower(binary));
        let Some(if_one) = self.suppose(one) else { return self.conclude(&[zero.literal()]) };
        let Some(if_zero) = self.suppose(zero) else { return self.conclude(&[one.literal()]) };
        if_zero.iter().for_each(|change| self.when_zero[change.side.index()] = change.value);
        let mut facts = Vec::new();
        for &Change { side, value } in &if_one {
            let either_way = value.min(self.when_zero[side.index()]);
            if either_way > self.domain.bound(side) {
                facts.push(Change { side, value: either_way });
            }
            // Pushed to one end of its range by x = 1 and to the other by x = 0.
            let (least, most) = (self.domain.bound(side), -self.domain.bound(side.opposite()));
            let column = side.column();
            if value == most && -self.when_zero[side.opposite().index()] == least && !self.is_linked[column] {
                self.is_linked[column] = true;
                self.links.push(Link { column, binary, values: [side.sign() * least, side.sign() * most] });
                self.successes += 1;
            }
        }
        if_zero.iter().for_each(|change| self.when_zero[change.side.index()] = f64::NEG_INFINITY);
        self.record(zero, &if_zero);
        self.record(one, &if_one);
        if facts.is_empty() { Ok(()) } else { self.conclude(&facts) }
    }

    /// The final bounds that follow from a literal, or nothing if it is impossible.
    fn suppose(&mut self, literal: Side) -> Option<Vec<Change>> {
        self.domain.decide(literal.literal());
        let changes = self.domain.propagate().then(|| {
            let is_final = |change: &Change| self.domain.bound(change.side) == change.value;
            self.domain.consequences().skip(1).filter(is_final).collect()
        });
        self.domain.backtrack(0);
        changes
    }

    fn conclude(&mut self, facts: &[Change]) -> Result<(), NoOptimum> {
        self.successes += u64::from(facts.iter().any(|fact| self.problem.integer[fact.side.column()]));
        facts.iter().for_each(|&fact| self.domain.assume(fact, "probing"));
        self.settle()
    }

    fn record(&mut self, trigger: Side, changes: &[Change]) {
        let is_binary = |change: &&Change| self.problem.is_binary(change.side.column());
        let binary = changes.iter().rev().filter(is_binary).take(MAX_BINARY_IMPLICATIONS);
        let other = changes.iter().filter(|change| !is_binary(change));
        self.implications.extend(binary.chain(other).map(|&change| Implication { trigger, change }));
    }
}
