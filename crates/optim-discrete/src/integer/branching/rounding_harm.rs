//! For a node with nothing fractional and yet no proof: splits the open integer whose rounding disturbs the rows
//! most, by max |aᵢⱼ| · |xⱼ − round(xⱼ)|.

use super::rule::{BranchingRule, Choice, Effort};
use crate::integer::kernel::branching::Branching;
use crate::integer::kernel::control::Control;
use crate::integer::kernel::numerics::{floor, fractionality, round};
use crate::integer::kernel::state::State;

pub struct RoundingHarm;

impl BranchingRule for RoundingHarm {
    fn name(&self) -> &'static str {
        "rounding harm"
    }

    fn choose(&mut self, _: &[Branching], _: Effort, state: &mut State, _: &mut Control) -> Choice {
        most_harmful(state).map_or(Choice::Pass, Choice::Branch)
    }
}

fn most_harmful(state: &State) -> Option<Branching> {
    let value =
        |j: usize| state.domain.clamp(j, Some(state.lp.x()[j]).filter(|x| x.is_finite()).unwrap_or(0.0));
    let harm = |j: usize| {
        let weight = state
            .presolved
            .columns
            .iter(j)
            .fold(state.presolved.problem.cost[j].abs(), |most, e| e.1.abs().max(most));
        weight * (fractionality(state.lp.x()[j]) + 1e-12)
    };
    let open = state.presolved.integers.iter().copied().filter(|&j| !state.domain.is_fixed(j));
    let column = open.max_by(|&a, &b| harm(a).total_cmp(&harm(b)))?;
    let (value, upper) = (value(column), state.domain.upper(column));
    // An integral value is first made a bound, and then fixed.
    let is_at_end = value == round(value) && value >= upper;
    let split = floor(value) - f64::from(u8::from(is_at_end));
    (split + 1.0 > split).then_some(Branching::Column { column, split, value })
}
