//! Stationary points of the Lagrangian, each with the four KKT conditions.

use std::fmt;

use optim_core::plumbing::{Cell, Halt, table};
use optim_core::{Status, Table};

use super::newton::Tight;
use super::tangent::{FirstOrderPoint, Probe};
use super::{CurvatureTest, PointKind};
use crate::KktResiduals;
use crate::kernels::largest;
use crate::termination::noise;

/// A stationary point of `L = f + λᵀh + μᵀg`, where `g ≤ 0` and a maximization is first turned into
/// minimizing `−f`. Unlike a solver's answer, it may be infeasible or have a negative μ.
#[derive(Debug, Clone, PartialEq)]
pub struct KktCandidate {
    x: Vec<f64>,
    objective: f64,
    lambda: Vec<f64>,
    mu: Vec<f64>,
    bound_mu: Vec<f64>,
    residuals: KktResiduals,
    /// Stationarity, primal feasibility, dual feasibility, complementary slackness.
    conditions: [bool; 4],
    second_order: CurvatureTest,
}

impl KktCandidate {
    /// Checks the four conditions afresh at the probe's point. `slope` is the size of a typical gradient in
    /// the probe's units, and `resolution` holds the distances that count as none.
    pub(super) fn assess(
        probe: &mut Probe,
        tight: &[Tight],
        multipliers: &[f64],
        slope: f64,
        resolution: &[f64],
    ) -> Result<Self, Halt> {
        let (limits, point) = (probe.functions.limits.clone(), probe.point.clone());
        let count = multipliers.len();
        let force = (1e-6 + 1e3 * probe.blur()) * probe.gradient().amax().max(slope);
        let (mut mu, mut active, mut gradient) =
            (vec![0.0; count], vec![false; count], point.gradient.clone());
        let (mut worst, mut conditions) = ([0.0_f64; 4], [true; 4]);
        let mut note = |k: usize, residual: f64, allowed: f64| {
            worst[k] = worst[k].max(residual);
            conditions[k] &= residual <= allowed;
        };
        for (i, &value) in point.rows.iter().chain(&point.x).enumerate() {
            let (normal, length) = (probe.plain_normal(i), largest(&probe.normal(i)));
            gradient.iter_mut().zip(&normal).for_each(|(g, a)| *g += multipliers[i] * a);
            let reach: f64 = normal.iter().zip(resolution).map(|(a, distance)| a.abs() * distance).sum();
            let near = 0.1 * reach + noise(value);
            active[i] = (value - limits.lower[i]).abs().min((value - limits.upper[i]).abs()) <= near;
            note(1, limits.violation(i, value), near);
            if let Some(tight) = tight.iter().find(|tight| tight.row == i && !limits.is_equality(i)) {
                mu[i] = 0.0 + if tight.limit == limits.upper[i] { multipliers[i] } else { -multipliers[i] };
                note(2, 0.0 - mu[i], 1e-2 * force / length.max(f64::MIN_POSITIVE));
                note(3, (mu[i] * (value - tight.limit)).abs(), force + mu[i].abs() * noise(value));
            }
        }
        gradient.iter().zip(&probe.units).for_each(|(entry, unit)| note(0, entry.abs(), force / unit));
        let first_order = FirstOrderPoint { x: &point.x, multipliers, mu: &mu, active: &active };
        let mut second_order = first_order.classify_with(probe)?.0;
        if !conditions[1] {
            second_order.kind = PointKind::Neither;
        }
        let rows =
            |equal: bool| (0..limits.m).filter(|&i| limits.is_equality(i) == equal).collect::<Vec<_>>();
        let [stationarity, primal_feasibility, dual_feasibility, complementarity] = worst;
        Ok(Self {
            objective: probe.driver.sign() * point.value,
            lambda: rows(true).into_iter().map(|i| multipliers[i]).collect(),
            mu: rows(false).into_iter().map(|i| mu[i]).collect(),
            bound_mu: mu[limits.m..].to_vec(),
            residuals: KktResiduals { stationarity, primal_feasibility, dual_feasibility, complementarity },
            x: point.x,
            conditions,
            second_order,
        })
    }

    /// The point.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The objective there.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// λ, one for each equality in order.
    pub fn lambda(&self) -> &[f64] {
        &self.lambda
    }

    /// μ, one for each inequality in order, with `g ≤ 0` written for its active limit.
    pub fn mu(&self) -> &[f64] {
        &self.mu
    }

    /// μ of the bound at which each variable rests; zero for the others.
    pub fn bound_mu(&self) -> &[f64] {
        &self.bound_mu
    }

    /// The first condition: the Lagrangian's gradient is zero.
    pub fn is_stationary(&self) -> bool {
        self.conditions[0]
    }

    /// The second: `h = 0` and `g ≤ 0`.
    pub fn is_primal_feasible(&self) -> bool {
        self.conditions[1]
    }

    /// The third: `μ ≥ 0`.
    pub fn is_dual_feasible(&self) -> bool {
        self.conditions[2]
    }

    /// The fourth: `μᵢ gᵢ = 0`.
    pub fn is_complementary(&self) -> bool {
        self.conditions[3]
    }

    /// Whether all four conditions hold.
    pub fn is_kkt_point(&self) -> bool {
        self.conditions == [true; 4]
    }

    /// How far each condition is from holding exactly.
    pub fn residuals(&self) -> KktResiduals {
        self.residuals
    }

    /// What the point is within the feasible set, by the signs of μ and the second-order test.
    pub fn kind(&self) -> PointKind {
        self.second_order.kind()
    }

    /// The second-order test on the tangent space.
    pub fn second_order_test(&self) -> &CurvatureTest {
        &self.second_order
    }
}

/// What a [`KktSearch`](crate::KktSearch) found. The candidates are sorted by their coordinates.
#[derive(Debug, Clone, PartialEq)]
pub struct KktCandidates {
    pub(super) candidates: Vec<KktCandidate>,
    pub(super) status: Status,
    pub(super) sign: f64,
}

impl KktCandidates {
    /// Every candidate.
    pub fn as_slice(&self) -> &[KktCandidate] {
        &self.candidates
    }

    /// Each candidate in turn.
    pub fn iter(&self) -> std::slice::Iter<'_, KktCandidate> {
        self.candidates.iter()
    }

    /// The number of candidates.
    pub fn len(&self) -> usize {
        self.candidates.len()
    }

    /// Whether none was found.
    pub fn is_empty(&self) -> bool {
        self.candidates.is_empty()
    }

    /// [`Status::Feasible`] if every start was tried, which does not prove that no point was missed; else
    /// the limit that cut the search short, or [`Status::Failed`].
    pub fn status(&self) -> Status {
        self.status
    }

    /// The candidate with the best objective among those that meet all four conditions.
    pub fn best(&self) -> Option<&KktCandidate> {
        let kept = self.iter().filter(|candidate| candidate.is_kkt_point());
        kept.min_by(|a, b| (self.sign * a.objective).total_cmp(&(self.sign * b.objective)))
    }

    /// One row for each candidate. Numbers below 1e-9 of the largest in their column's group are shown as 0.
    pub fn table(&self) -> Table {
        type Group = fn(&KktCandidate) -> &[f64];
        let groups: [(&str, Group); 4] = [
            ("x", KktCandidate::x),
            ("λ", KktCandidate::lambda),
            ("μ", KktCandidate::mu),
            ("objective", |candidate| std::slice::from_ref(&candidate.objective)),
        ];
        let (mut headers, mut rows) = (Vec::new(), vec![Vec::<Cell>::new(); self.len()]);
        for (name, group) in groups {
            let count = self.candidates.first().map_or(0, |first| group(first).len());
            headers.extend(
                (0..count).map(|k| if count == 1 { name.to_owned() } else { format!("{name}[{k}]") }),
            );
            let noise = 1e-9 * self.iter().fold(0.0, |most, candidate| largest(group(candidate)).max(most));
            for (row, candidate) in rows.iter_mut().zip(self.iter()) {
                row.extend(
                    group(candidate).iter().map(|&v| Cell::from(if v.abs() <= noise { 0.0 } else { v })),
                );
            }
        }
        headers.extend(["stationary", "feasible", "μ ≥ 0", "complementary", "kind"].map(String::from));
        for (row, candidate) in rows.iter_mut().zip(self.iter()) {
            row.extend(candidate.conditions.map(|holds| Cell::from(if holds { "yes" } else { "no" })));
            row.push(candidate.kind().to_string().into());
        }
        table(headers, rows)
    }
}

impl<'a> IntoIterator for &'a KktCandidates {
    type Item = &'a KktCandidate;
    type IntoIter = std::slice::Iter<'a, KktCandidate>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl fmt::Display for KktCandidates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.status != Status::Feasible {
            writeln!(f, "the search is incomplete: {}", self.status)?;
        }
        if self.is_empty() { f.write_str("no stationary point was found") } else { self.table().fmt(f) }
    }
}
