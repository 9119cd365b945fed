//! Special ordered sets (Beale and Tomlin, 1970): at most k = 1 or 2 neighbouring members are not zero.
//!
//! A violated set is split at the weighted mean r of its nonzeros' positions. Every solution has zeros at all positions
//! beyond r, or at all positions up to r + 1 − k. A member that cannot be zero puts zeros on all those that are k or more
//! away. Members with finite bounds u of which no two are within k of each other give the cut Σ x/u ≤ 1. Where SOS1 sets
//! overlap, a member is set against its neighbours in all of them (Fischer and Pfetsch, Math. Prog. Computation 10, 2018).

use optim_core::Error;
use optim_lp::plumbing::Raw;

use crate::integer::kernel::handler::{Deduction, Disjunction, Handler};
use crate::integer::kernel::model_row::ModelRow;
use crate::integer::kernel::numerics::{EPSILON, FEASIBILITY, INTEGRALITY, floor, fractionality};
use crate::integer::kernel::view::{Bound, View};

/// A cut must be violated by this much, out of its right side of 1.
const MIN_VIOLATION: f64 = 1e-2;

struct Set {
    members: Vec<usize>,
    /// How many neighbours may be nonzero.
    width: usize,
}

pub struct OrderedSets {
    sets: Vec<Set>,
    /// By variable: each set that holds it, and its position there.
    places: Vec<Vec<(usize, usize)>>,
    is_integer: Vec<bool>,
    /// By variable: whether the model's own bounds exclude zero, however narrowly.
    is_nonzero: Vec<bool>,
}

impl OrderedSets {
    /// `None` if no set restricts anything.
    pub fn new(raw: &Raw) -> Option<Self> {
        let binding = raw.sets.iter().filter(|set| set.variables().len() > set.max_nonzeros());
        let sets: Vec<Set> = binding
            .map(|set| Set {
                members: set.variables().iter().map(|x| x.index()).collect(),
                width: set.max_nonzeros(),
            })
            .collect();
        if sets.is_empty() {
            return None;
        }
        let mut places = vec![Vec::new(); raw.cost.len()];
        for (k, set) in sets.iter().enumerate() {
            set.members.iter().enumerate().for_each(|(position, &j)| places[j].push((k, position)));
        }
        let is_integer = raw.kinds.iter().map(|kind| kind.is_integer()).collect();
        let excludes_zero = |j: usize| !raw.kinds[j].is_semi() && (raw.lower[j] > 0.0 || raw.upper[j] < 0.0);
        Some(Self { sets, places, is_integer, is_nonzero: (0..raw.cost.len()).map(excludes_zero).collect() })
    }

    /// The variables that are zero wherever `variable` is not.
    fn excluded_by(&self, variable: usize) -> impl Iterator<Item = usize> {
        self.places[variable].iter().flat_map(|&(k, position)| self.sets[k].beyond_reach_of(position))
    }

    /// The disjunction for a set that the point violates, and the share of its weight that the better child loses.
    fn split(&self, set: &Set, node: &View) -> Option<(f64, Disjunction)> {
        let (mut ends, mut total, mut moment) = (None, 0.0, 0.0);
        for (position, &j) in set.members.iter().enumerate() {
            let weight = weight(j, node);
            if weight > EPSILON {
                ends.get_or_insert((position, position)).1 = position;
                (total, moment) = (total + weight, moment + weight * position as f64);
            }
        }
        let (first, last) = ends.filter(|(first, last)| last - first >= set.width)?;
        let centre = floor(moment / total + 0.5 * (set.width - 1) as f64) as usize;
        let split = centre.clamp(first + set.width - 1, last - 1);
        let sides = [&set.members[split + 1..], &set.members[..split + 2 - set.width]];
        let losses = sides.map(|side| side.iter().map(|&j| weight(j, node)).sum::<f64>());
        let lone = sides.map(|side| lone_open_member(side, node));
        // The kernel branches on a fractional integer anyway.
        if lone.iter().flatten().any(|&j| self.is_integer[j] && fractionality(node.value(j)) > INTEGRALITY) {
            return None;
        }
        let whole = |side: usize| lone[side].and_then(|j| self.away_from_zero(j, node));
        let mut children = match (0..2).find_map(|side| Some((side, whole(side)?))) {
            // Propagation finds the other zeros, and conflicts can be learned from integers alone.
            Some((0, nonzero)) => [zeros(sides[0].iter().copied(), node), vec![nonzero]],
            Some((_, nonzero)) => [vec![nonzero], zeros(sides[1].iter().copied(), node)],
            None => match lone {
                [Some(j), _] => [zeros([j], node), zeros(self.excluded_by(j), node)],
                [_, Some(j)] => [zeros(self.excluded_by(j), node), zeros([j], node)],
                _ => sides.map(|side| zeros(side.iter().copied(), node)),
            },
        };
        if losses[1] < losses[0] {
            children.reverse();
        }
        Some((losses[0].min(losses[1]) / total, children))
    }

    /// The one bound that says that `variable` is not zero, if it is an integer of one sign.
    fn away_from_zero(&self, variable: usize, node: &View) -> Option<Bound> {
        match (node.lower(variable), node.upper(variable)) {
            _ if !self.is_integer[variable] => None,
            (0.0, _) => Some(Bound::at_least(variable, 1.0)),
            (_, 0.0) => Some(Bound::at_most(variable, -1.0)),
            _ => None,
        }
    }
}

impl Set {
    fn beyond_reach_of(&self, position: usize) -> impl Iterator<Item = usize> {
        let is_far = move |member: &(usize, &usize)| member.0.abs_diff(position) >= self.width;
        self.members.iter().enumerate().filter(is_far).map(|member| *member.1)
    }

    /// The most violated of the cuts on every member of an SOS1, or on every second one of an SOS2.
    fn bound_cut(&self, node: &View) -> Option<ModelRow> {
        let term = |&j: &usize| {
            let ((lower, upper), value) = (node.global_range(j), node.value(j));
            let end = if value < 0.0 || upper <= 0.0 { lower } else { upper };
            (end.is_finite() && end.abs() > FEASIBILITY * node.unit(j)).then(|| (j, 1.0 / end))
        };
        let terms = |start: usize| self.members[start..].iter().step_by(self.width).filter_map(term);
        let activity = |start: usize| terms(start).map(|(j, a)| a * node.value(j)).sum::<f64>();
        let (start, most) =
            (0..self.width).map(|start| (start, activity(start))).max_by(|a, b| a.1.total_cmp(&b.1))?;
        (most > 1.0 + MIN_VIOLATION).then(|| ModelRow::new(terms(start).collect(), f64::NEG_INFINITY, 1.0))
    }
}

/// The size of a variable at the node's point, in its own unit.
fn weight(variable: usize, node: &View) -> f64 {
    node.value(variable).abs() / node.unit(variable)
}

/// The bounds that put `variable` at zero and do not hold yet.
fn zero(variable: usize, node: &View) -> impl Iterator<Item = Bound> {
    let upper = (node.upper(variable) > 0.0).then(|| Bound::at_most(variable, 0.0));
    upper.into_iter().chain((node.lower(variable) < 0.0).then(|| Bound::at_least(variable, 0.0)))
}

/// The bounds that put `variables` at zero, led by the one that the point misses most, which names the child's pseudocosts.
fn zeros(variables: impl IntoIterator<Item = usize>, node: &View) -> Vec<Bound> {
    let mut bounds: Vec<Bound> = variables.into_iter().flat_map(|j| zero(j, node)).collect();
    let miss = |&Bound { variable, is_upper, .. }: &Bound| {
        node.value(variable) / node.unit(variable) * if is_upper { 1.0 } else { -1.0 }
    };
    if let Some(worst) = (0..bounds.len()).max_by(|&a, &b| miss(&bounds[a]).total_cmp(&miss(&bounds[b]))) {
        bounds.swap(0, worst);
    }
    bounds
}

/// The member that is not yet fixed at zero, if there is just one.
fn lone_open_member(members: &[usize], node: &View) -> Option<usize> {
    let mut open = members.iter().copied().filter(|&j| zero(j, node).next().is_some());
    open.next().filter(|_| open.next().is_none())
}

impl Handler for OrderedSets {
    fn name(&self) -> &'static str {
        "special ordered sets"
    }

    fn locked(&self) -> Vec<usize> {
        (0..self.places.len()).filter(|&j| !self.places[j].is_empty()).collect()
    }

    fn check(&self, values: &[f64], _: &mut Vec<ModelRow>) -> Result<bool, Error> {
        Ok(self.sets.iter().all(|set| {
            let mut nonzeros =
                (0..set.members.len()).filter(|&position| values[set.members[position]] != 0.0);
            nonzeros.next().zip(nonzeros.next_back()).is_none_or(|(first, last)| last - first < set.width)
        }))
    }

    fn branch(&self, node: &View) -> Vec<Disjunction> {
        let mut found: Vec<_> = self.sets.iter().filter_map(|set| self.split(set, node)).collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        found.into_iter().map(|(_, children)| children).collect()
    }

    fn separate(&self, node: &View) -> Result<Vec<ModelRow>, Error> {
        Ok(self.sets.iter().filter_map(|set| set.bound_cut(node)).collect())
    }

    fn cases(&self, variable: usize, node: &View) -> Option<Disjunction> {
        let is_unbounded = (node.upper(variable) - node.lower(variable)).is_infinite();
        let bounds = |j: usize| zero(j, node);
        is_unbounded
            .then(|| [bounds(variable).collect(), self.excluded_by(variable).flat_map(bounds).collect()])
    }

    fn propagate(&self, node: &View, changed: &[usize], found: &mut Vec<Deduction>) {
        for &j in changed.iter().filter(|&&j| self.places.get(j).is_some_and(|places| !places.is_empty())) {
            let margin = FEASIBILITY * node.unit(j);
            let premise = match (node.lower(j), node.upper(j)) {
                (lower, _) if lower > margin => Some(Bound::at_least(j, lower)),
                (_, upper) if upper < -margin => Some(Bound::at_most(j, upper)),
                _ if self.is_nonzero[j] => None,
                _ => continue,
            };
            let bounds = self.excluded_by(j).flat_map(|other| zero(other, node));
            found.extend(bounds.map(|bound| Deduction { bound, premise }));
        }
    }

    /// Each set keeps its heaviest window, given the zeros of the sets before it.
    fn restrict(&self, values: &[f64], units: &[f64], bounds: &mut Vec<Bound>) {
        let mut weights: Vec<f64> =
            values.iter().zip(units).map(|(value, unit)| value.abs() / unit).collect();
        for Set { members, width } in &self.sets {
            let windows =
                members.windows(*width).map(|window| window.iter().map(|&j| weights[j]).sum::<f64>());
            let start =
                windows.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |heaviest| heaviest.0);
            for &j in members[..start].iter().chain(&members[start + width..]) {
                bounds.extend([Bound::at_most(j, 0.0), Bound::at_least(j, 0.0)]);
                weights[j] = 0.0;
            }
        }
    }
}
