//! Robust losses, which let outliers count for less than their squares.
//!
//! A block r of residuals adds c²ρ(‖r‖²/c²) to the objective. The search is given r̃ = r √(ρ(z)/z), with
//! z = ‖r‖²/c², whose plain sum of squares is that objective, so its steps and its verdicts need no change. Zach,
//! *Robust bundle adjustment revisited* (ECCV 2014), calls this square-rooting the kernel.

use std::iter::once;
use std::mem::replace;
use std::ops::{Bound, Range, RangeBounds};
use std::sync::Arc;

use optim_core::Error;
use optim_core::plumbing::{check_positive, invalid};

use super::linear::Jacobian;
use crate::kernels::{add_scaled, dot};

/// A robust loss, for [`LevenbergMarquardt::loss`](crate::LevenbergMarquardt::loss).
///
/// A residual r adds c²ρ(r²/c²) to the objective in place of r². The scale c is in the residuals' units: those
/// well below it count as their squares, and those above it for less. The three are SciPy's, with `f_scale` c.
///
/// ```
/// use optim_local::{LevenbergMarquardt, Loss, formula};
///
/// let (t, y) = ([0.0, 1.0, 2.0, 3.0, 4.0, 5.0], [1.0, 3.1, 4.9, 70.0, 9.1, 10.9]);
/// let robust = LevenbergMarquardt::new().loss(Loss::cauchy(0.3));
/// let fit = robust.fit(formula!(|t, p| p[0] + p[1] * t), &t, &y, &[0.0, 1.0])?;
/// assert!(fit.converged() && (fit.parameters()[1] - 2.0).abs() < 0.02);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[doc(alias("robust kernel", "M-estimator", "f_scale"))]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loss {
    shape: Shape,
    scale: f64,
    block: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Huber,
    SoftL1,
    Cauchy,
}

impl Loss {
    /// ρ(z) = z up to 1, and 2√z − 1 beyond: an outlier's pull is bounded.
    pub fn huber(scale: f64) -> Self {
        Self { shape: Shape::Huber, scale, block: 1 }
    }

    /// ρ(z) = 2(√(1 + z) − 1): a smooth form of Huber's.
    #[doc(alias("pseudo-Huber", "Charbonnier"))]
    pub fn soft_l1(scale: f64) -> Self {
        Self { shape: Shape::SoftL1, scale, block: 1 }
    }

    /// ρ(z) = ln(1 + z): a distant outlier has almost no pull. It is not convex, so the start matters more.
    #[doc(alias = "Lorentzian")]
    pub fn cauchy(scale: f64) -> Self {
        Self { shape: Shape::Cauchy, scale, block: 1 }
    }

    /// Applies the loss to the length of each run of `size` residuals, such as the coordinates of one
    /// measurement, which is then an outlier as a whole.
    #[must_use]
    pub fn blocks(mut self, size: usize) -> Self {
        self.block = size;
        self
    }

    /// The squared length of a block, in units of the scale.
    fn square(self, block: &[f64]) -> f64 {
        block.iter().map(|value| (value / self.scale).powi(2)).sum()
    }
}

/// A loss at some z.
struct Derivatives {
    /// ‖r̃‖/‖r‖.
    shrinkage: f64,
    /// ρ′, and ρ′ + 2zρ″: the objective's curvature across r and along it, over that of a square.
    across: f64,
    along: f64,
}

impl Shape {
    fn value(self, z: f64) -> f64 {
        match self {
            Self::Huber if z <= 1.0 => z,
            Self::Huber => 2.0 * z.sqrt() - 1.0,
            Self::SoftL1 => 2.0 * z / ((1.0 + z).sqrt() + 1.0),
            Self::Cauchy => z.ln_1p(),
        }
    }

    /// At the z where the loss has that `value`, which is all that r̃ tells.
    fn derivatives(self, value: f64) -> Derivatives {
        let (z, across, along) = match self {
            Self::Huber if value <= 1.0 => (value, 1.0, 1.0),
            Self::Huber => ((0.5 * (value + 1.0)).powi(2), 2.0 / (value + 1.0), 0.0),
            Self::SoftL1 => {
                let slope = (1.0 + 0.5 * value).recip();
                (value * (1.0 + 0.25 * value), slope, slope.powi(3))
            }
            Self::Cauchy => {
                let slope = (-value).exp();
                (value.exp_m1(), slope, slope * (2.0 * slope - 1.0))
            }
        };
        Derivatives { shrinkage: shrinkage(value, z), across, along }
    }
}

fn shrinkage(value: f64, z: f64) -> f64 {
    if z < f64::EPSILON { 1.0 } else { (value / z).sqrt() }
}

/// A loss, and the residuals that it is for: from `start` to `end`, or else to the last.
#[derive(Clone, Copy, Debug)]
struct Span {
    loss: Loss,
    start: usize,
    end: Option<usize>,
}

#[derive(Clone, Debug, Default)]
struct Choices {
    /// Sorted by their starts.
    spans: Vec<Span>,
    /// For the residuals in no span.
    default: Option<Loss>,
}

/// The losses of a problem. A clone is cheap.
#[derive(Clone, Debug, Default)]
pub(super) struct Losses(Option<Arc<Choices>>);

impl Losses {
    pub fn set_default(&mut self, loss: Loss) {
        Arc::make_mut(self.0.get_or_insert_default()).default = Some(loss);
    }

    pub fn add(&mut self, rows: impl RangeBounds<usize>, loss: Loss) {
        let start = match rows.start_bound() {
            Bound::Included(&first) => first,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match rows.end_bound() {
            Bound::Included(&last) => Some(last.saturating_add(1)),
            Bound::Excluded(&end) => Some(end),
            Bound::Unbounded => None,
        };
        let spans = &mut Arc::make_mut(self.0.get_or_insert_default()).spans;
        spans.insert(spans.partition_point(|span| span.start <= start), Span { loss, start, end });
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// The spans among `m` residuals, and then the gaps between them if there is a default.
    fn spans(&self, m: usize) -> impl Iterator<Item = (Range<usize>, Loss)> {
        let (spans, default) = self.0.as_deref().map_or((&[][..], None), |all| (&all.spans, all.default));
        let given = spans.iter().map(move |span| (span.start..span.end.unwrap_or(m), span.loss));
        let taken = given.clone().map(|(rows, _)| rows).filter(|rows| !rows.is_empty());
        let gaps =
            taken.chain(once(m..m)).scan(0, move |end, rows| Some(replace(end, rows.end)..rows.start.min(m)));
        given.chain(gaps.filter(|gap| !gap.is_empty()).filter_map(move |gap| Some((gap, default?))))
    }

    fn blocks(&self, m: usize) -> impl Iterator<Item = (Range<usize>, Loss)> {
        self.spans(m)
            .flat_map(|(rows, loss)| rows.step_by(loss.block).map(move |i| (i..i + loss.block, loss)))
    }

    /// The losses fit the residuals at the start. Nothing else may be called before this has passed.
    pub fn check(&self, values: &[f64]) -> Result<(), Error> {
        let (m, mut covered) = (values.len(), 0);
        let mut spans: Vec<_> = self.spans(m).collect();
        spans.sort_by_key(|(rows, _)| rows.start);
        for (rows, loss) in spans {
            check_positive("the scale of a loss", loss.scale)?;
            let fault = if rows.start.max(rows.end) > m {
                format!("the function gives {m}")
            } else if rows.start > rows.end {
                "that range ends before it starts".to_owned()
            } else if rows.start < covered && !rows.is_empty() {
                format!("residual {} has another", rows.start)
            } else if loss.block == 0 || rows.len() % loss.block != 0 {
                format!("they do not divide into blocks of {}", loss.block)
            } else {
                covered = covered.max(rows.end);
                match rows
                    .clone()
                    .find(|&i| values[i].is_finite() && loss.square(&values[i..=i]).is_infinite())
                {
                    Some(i) => format!("the square of residual {i} over its scale overflows"),
                    None => continue,
                }
            };
            return Err(invalid(format_args!("a loss is set for the residuals {rows:?}, but {fault}")));
        }
        Ok(())
    }

    /// Turns r into r̃.
    pub fn apply(&self, values: &mut [f64]) {
        for (rows, loss) in self.blocks(values.len()) {
            let z = loss.square(&values[rows.clone()]);
            let factor = shrinkage(loss.shape.value(z), z);
            values[rows].iter_mut().for_each(|value| *value *= factor);
        }
    }

    /// Turns r̃ back into r.
    pub fn undo(&self, values: &mut [f64]) {
        for (rows, loss) in self.blocks(values.len()) {
            let factor = loss.shape.derivatives(loss.square(&values[rows.clone()])).shrinkage;
            values[rows].iter_mut().for_each(|value| *value /= factor);
        }
    }

    /// Turns the Jacobian of r into that of r̃, which is `values`.
    pub fn differentiate(&self, values: &[f64], jacobian: &mut Jacobian) {
        self.scale_rows(values, jacobian, |at| [at.shrinkage, at.across / at.shrinkage]);
    }

    /// Turns the Jacobian of r̃ into a J for which JᵀJ is the objective's curvature, but for that of the residuals
    /// themselves and any that is negative (Triggs and others, *Bundle adjustment*, 2000, §4.3).
    pub fn weigh_by_curvature(&self, values: &[f64], jacobian: &mut Jacobian) {
        self.scale_rows(values, jacobian, |at| {
            [at.across.sqrt() / at.shrinkage, at.along.max(0.0).sqrt() * at.shrinkage / at.across]
        });
    }

    /// Multiplies each block's rows by the two `factors`, across its residuals and along them.
    fn scale_rows(&self, values: &[f64], jacobian: &mut Jacobian, factors: impl Fn(Derivatives) -> [f64; 2]) {
        let mut projection = Vec::new();
        for (rows, loss) in self.blocks(values.len()) {
            let (block, entries) = (&values[rows.clone()], jacobian.rows_mut(rows));
            let [across, along] = factors(loss.shape.derivatives(loss.square(block)));
            if loss.block == 1 || across == along || entries.is_empty() {
                entries.iter_mut().for_each(|entry| *entry *= along);
                continue;
            }
            let (length, square) = (entries.len() / loss.block, dot(block, block).max(f64::MIN_POSITIVE));
            projection.clear();
            projection.resize(length, 0.0);
            for (row, value) in entries.chunks_exact(length).zip(block) {
                add_scaled(&mut projection, value / square, row);
            }
            for (row, value) in entries.chunks_exact_mut(length).zip(block) {
                let pairs = row.iter_mut().zip(&projection);
                pairs.for_each(|(entry, part)| *entry = across * *entry + (along - across) * value * part);
            }
        }
    }

    /// Each row of a block of r̃ depends on the columns of all. Returns the positions that this adds to those
    /// of r's Jacobian, which are sorted, for `m` residuals.
    pub fn added_positions(&self, m: usize, positions: &[(usize, usize)]) -> Vec<(usize, usize)> {
        let (mut added, mut columns) = (Vec::new(), Vec::new());
        for (rows, _) in self.blocks(m).filter(|(_, loss)| loss.block > 1) {
            let [first, end] = [rows.start, rows.end].map(|row| positions.partition_point(|&(i, _)| i < row));
            columns.clear();
            columns.extend(positions[first..end].iter().map(|&(_, j)| j));
            columns.sort_unstable();
            columns.dedup();
            let own = |position: &(usize, usize)| positions[first..end].binary_search(position).is_ok();
            added.extend(rows.flat_map(|i| columns.iter().map(move |&j| (i, j))).filter(|p| !own(p)));
        }
        added
    }
}
