//! The dual of a linear model, and complementary slackness between the two.

use std::fmt;

use optim_core::plumbing::{Cell, check_finite, check_length, table, unsupported};
use optim_core::{Error, Sense, Table};

use crate::model::{Raw, logical_features};
use crate::{Expression, Model, Variable};

impl Model {
    /// The dual model, which has the opposite sense and the same optimum.
    ///
    /// Its first variables are the constraints' shadow prices, and its constraints are the variables, under
    /// the same names and in the same order. A range's lower side, and a bound other than a sign, each add
    /// one more variable after those, named like `x lower`.
    ///
    /// ```
    /// use optim_lp::{Model, textbook::Simplex};
    ///
    /// let mut model = Model::new();
    /// let x = model.variable("x", 0.0..);
    /// model.maximize(3.0 * x);
    /// model.at_most(2.0 * x, 8.0);
    ///
    /// let prices = Simplex::new().solve(&model.dual()?)?.optimal()?;
    /// assert_eq!((prices.objective().to_f64(), prices.x()[0].to_f64()), (12.0, 1.5));
    /// # Ok::<(), optim_lp::Error>(())
    /// ```
    pub fn dual(&self) -> Result<Model, Error> {
        let raw = linear(self)?;
        let mut dual = Dual { model: Model::new(), sense: raw.sense, objective: Vec::new() };
        let mut columns = vec![Vec::new(); raw.cost.len()];
        let mut enter =
            |i: usize, price: Variable| raw.entries(i).for_each(|(j, a)| columns[j].push((price, a)));
        let ranges = || raw.row_lower.iter().zip(raw.row_upper).enumerate();
        for (i, (&lower, &upper)) in ranges() {
            let name = raw.constraint_names.get(i);
            let price = match (lower.is_finite(), upper.is_finite()) {
                _ if lower == upper => dual.price(&name, Side::Both, upper),
                (_, true) => dual.price(&name, Side::Upper, upper),
                (true, false) => dual.price(&name, Side::Lower, lower),
                (false, false) => dual.model.variable(name, 0.0..=0.0),
            };
            enter(i, price);
        }
        for (i, (&lower, _)) in ranges().filter(|(_, (l, u))| l != u && l.is_finite() && u.is_finite()) {
            enter(i, dual.price(&format!("{} lower", raw.constraint_names.get(i)), Side::Lower, lower));
        }
        for (j, mut terms) in columns.into_iter().enumerate() {
            let name = raw.variable_names.get(j);
            let (mut below, mut above) = (raw.cost[j], raw.cost[j]);
            for (side, word, bound) in
                [(Side::Lower, "lower", raw.lower[j]), (Side::Upper, "upper", raw.upper[j])]
            {
                // A bound of 0 adds nothing to the objective, so its price is just the row's slack.
                match bound {
                    0.0 if side.price_is_positive(raw.sense) => below = f64::NEG_INFINITY,
                    0.0 => above = f64::INFINITY,
                    _ if bound.is_finite() => {
                        terms.push((dual.price(&format!("{name} {word}"), side, bound), 1.0))
                    }
                    _ => {}
                }
            }
            dual.model.constraint(name, terms.into_iter().collect::<Expression>(), below..=above);
        }
        let objective = dual.objective.into_iter().collect::<Expression>() + raw.offset;
        match raw.sense {
            Sense::Minimize => dual.model.maximize(objective),
            Sense::Maximize => dual.model.minimize(objective),
        }
        Ok(dual.model)
    }

    /// Pairs each slack at `x` with its price. A feasible `x` is optimal exactly when some shadow prices
    /// make every product 0.
    pub fn complementary_slackness(&self, x: &[f64], shadow_prices: &[f64]) -> Result<Slackness, Error> {
        let raw = linear(self)?;
        check_length("the point", x.len(), raw.cost.len())?;
        check_length("the list of shadow prices", shadow_prices.len(), raw.row_lower.len())?;
        check_finite("the point", x)?;
        check_finite("the shadow prices", shadow_prices)?;
        let pair = |kind, name: &str, value: f64, [lower, upper]: [f64; 2], price: f64| {
            // A price speaks for the side that its sign names; without one, the nearer side is shown.
            let slack = match price * raw.sense.sign() {
                0.0 => (value - lower).min(upper - value),
                signed if signed > 0.0 => value - lower,
                _ => upper - value,
            };
            Pair {
                kind,
                name: name.to_owned(),
                slack,
                price,
                violation: (lower - value).max(value - upper).max(0.0),
            }
        };
        let mut pairs = Vec::new();
        let mut reduced: Vec<(f64, f64)> = raw.cost.iter().map(|&c| (c, c.abs())).collect();
        for (i, &y) in shadow_prices.iter().enumerate() {
            raw.entries(i)
                .for_each(|(j, a)| reduced[j] = (reduced[j].0 - a * y, reduced[j].1 + (a * y).abs()));
            let activity = raw.entries(i).map(|(j, a)| a * x[j]).sum();
            pairs.push(pair(
                "constraint",
                &raw.constraint_names.get(i),
                activity,
                [raw.row_lower[i], raw.row_upper[i]],
                y,
            ));
        }
        for (j, (cost, size)) in reduced.into_iter().enumerate() {
            // Rounding noise times an infinite slack would fail a true optimum.
            let cost = if cost.abs() <= 1e-11 * size { 0.0 } else { cost };
            pairs.push(pair(
                "variable",
                &raw.variable_names.get(j),
                x[j],
                [raw.lower[j], raw.upper[j]],
                cost,
            ));
        }
        Ok(Slackness(pairs))
    }
}

fn linear(model: &Model) -> Result<Raw<'_>, Error> {
    model.validate()?;
    if let Some(features) = logical_features(model) {
        return Err(unsupported(format_args!("linear-programming duality does not hold with {features}")));
    }
    if model.is_quadratic() || model.is_discrete() {
        return Err(unsupported(
            "linear-programming duality needs a linear objective and continuous variables",
        ));
    }
    Ok(Raw::new(model))
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Lower,
    Upper,
    Both,
}

impl Side {
    /// Raising a lower side can only raise a minimum, and raising an upper side a maximum.
    fn price_is_positive(self, sense: Sense) -> bool {
        (self == Self::Lower) == (sense == Sense::Minimize)
    }
}

struct Dual {
    model: Model,
    /// The primal's.
    sense: Sense,
    objective: Vec<(Variable, f64)>,
}

impl Dual {
    fn price(&mut self, name: &str, side: Side, rhs: f64) -> Variable {
        let price = match side {
            Side::Both => self.model.variable(name, ..),
            _ if side.price_is_positive(self.sense) => self.model.variable(name, 0.0..),
            _ => self.model.variable(name, ..=0.0),
        };
        self.objective.push((price, rhs));
        price
    }
}

/// Each constraint's and variable's slack beside its price, from [`Model::complementary_slackness`].
#[derive(Clone, Debug)]
pub struct Slackness(Vec<Pair>);

#[derive(Clone, Debug)]
struct Pair {
    kind: &'static str,
    name: String,
    slack: f64,
    price: f64,
    violation: f64,
}

impl Pair {
    fn product(&self) -> f64 {
        if self.price == 0.0 { 0.0 } else { (self.slack * self.price).abs() }
    }
}

impl Slackness {
    /// Whether the point is feasible and every product is 0, each within this absolute tolerance. A price of
    /// the wrong sign meets an infinite slack, and so fails.
    pub fn holds(&self, tolerance: f64) -> bool {
        self.0.iter().all(|pair| pair.violation <= tolerance && pair.product() <= tolerance)
    }

    /// One line for each constraint, then one for each variable.
    pub fn table(&self) -> Table {
        let line = |pair: &Pair| {
            let figures = [pair.slack, pair.price, pair.product()].map(Cell::from);
            [pair.kind.into(), Cell::from(&pair.name)].into_iter().chain(figures).collect()
        };
        table(["kind", "name", "slack", "price", "product"], self.0.iter().map(line))
    }
}

impl fmt::Display for Slackness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table().fmt(f)
    }
}
