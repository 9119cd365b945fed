//! A global search along one line, after Brent-STEP (Baudiš and Pošík, 2015).

use crate::search::Score;
use crate::space::{Candidate, Probe, Space};

/// The points in a generation, and how many of them may be vertices of parabolas.
const BATCH: usize = 4;
const VERTICES: usize = 2;

/// A position on the line and the value there.
type Sample = (f64, f64);

/// The part of a line that lies in the space, as positions from 0 to 1.
pub(super) struct Line {
    origin: Vec<f64>,
    /// The position of `origin`, and the move from one end to the other.
    at: f64,
    span: Vec<f64>,
    /// The distance below which positions are not told apart.
    resolution: f64,
    /// By position.
    samples: Vec<Sample>,
}

impl Line {
    /// `None` if the point is infeasible, or the line leaves the space at once.
    pub fn through(point: &Candidate, direction: &[f64], space: &Space) -> Option<Self> {
        let (mut back, mut ahead, mut unit) = (f64::NEG_INFINITY, f64::INFINITY, f64::INFINITY);
        for ((axis, &x), &slope) in
            space.axes.iter().zip(&point.x).zip(direction).filter(|(_, slope)| **slope != 0.0)
        {
            // An open variable may have left the interval from which it was drawn.
            let ends =
                [axis.clamp(x - axis.width()), axis.clamp(x + axis.width())].map(|end| (end - x) / slope);
            (back, ahead) = (back.max(ends[0].min(ends[1])), ahead.min(ends[0].max(ends[1])));
            unit = unit.min(if axis.integer { 0.9 / slope.abs() } else { 0.0 });
        }
        let length = ahead - back;
        (length.is_normal() && point.score.is_feasible()).then(|| Self {
            origin: point.x.clone(),
            at: -back / length,
            span: direction.iter().map(|slope| slope * length).collect(),
            resolution: (unit / length).max(1e-9),
            samples: vec![(-back / length, point.score.value)],
        })
    }

    fn place(&self, position: f64, space: &Space, x: &mut [f64]) {
        for (j, axis) in space.axes.iter().enumerate() {
            x[j] = axis.clamp(self.origin[j] + (position - self.at) * self.span[j]);
        }
    }

    /// Moves `point` to the best place that about `evaluations` samples find.
    pub async fn search(&mut self, probe: &mut Probe, point: &mut Candidate, evaluations: usize) {
        // An even grid, and one that is finer near the point. The offset lets another sweep see other places.
        let (count, offset) = (evaluations / 5 + 1, probe.random.unit());
        let even = (0..count).map(|k| (k as f64 + offset) / count as f64);
        let near = even.clone().map(|share| self.at + 0.2 * (2.0 * share - 1.0) * (2.0 * share - 1.0).abs());
        let mut next: Vec<f64> =
            even.chain(near).chain([0.0, 1.0]).filter(|at| (0.0..=1.0).contains(at)).collect();
        let (mut trial, mut choices) = (point.x.clone(), Vec::new());
        loop {
            for &position in &next {
                self.place(position, &probe.space, &mut trial);
                probe.push(&trial);
            }
            probe.evaluate().await;
            for (&position, &score) in next.iter().zip(probe.channel.scores()) {
                self.place(position, &probe.space, &mut trial);
                point.offer(&trial, score);
                let index = self.samples.partition_point(|sample| sample.0 < position);
                self.samples.insert(index, (position, score.barrier()));
            }
            next.clear();
            choose(&self.samples, self.resolution, &mut choices, &mut next);
            if next.is_empty() || self.samples.len() >= evaluations {
                return;
            }
        }
    }

    /// The lowest other dip on each side of the origin: the way into a neighbouring basin.
    pub fn dips(&self, space: &Space) -> impl Iterator<Item = Candidate> {
        let dips = self
            .samples
            .windows(3)
            .filter(|three| three[1].1 < three[0].1.min(three[2].1))
            .map(|three| three[1]);
        [-1.0, 1.0].into_iter().filter_map(move |side| {
            let beyond = dips.clone().filter(|dip| side * (dip.0 - self.at) > 1e-4);
            let (position, value) = beyond.min_by(|a, b| a.1.total_cmp(&b.1))?;
            let mut x = self.origin.clone();
            self.place(position, space, &mut x);
            Some(Candidate { x, score: Score { value, violation: 0.0 } })
        })
    }
}

/// Picks the vertices that promise a new record, then the middles of the intervals in which the gentlest
/// parabola would reach one.
fn choose(samples: &[Sample], narrowest: f64, choices: &mut Vec<(f64, f64)>, next: &mut Vec<f64>) {
    let finite = samples.iter().map(|sample| sample.1).filter(|value| value.is_finite());
    let record = finite.clone().fold(f64::INFINITY, f64::min);
    // The geometric mean ignores the towering values of a penalty.
    let (logs, count) = finite
        .filter(|&value| value > record)
        .fold((0.0, 0.0), |(sum, count), value| (sum + (value - record).ln(), count + 1.0));
    let margin = 0.01 * f64::exp(logs / count);

    choices.clear();
    let vertices =
        samples.windows(3).filter(|three| three[2].0 - three[0].0 > 2.0 * narrowest).filter_map(vertex);
    choices.extend(vertices.filter(|&(value, _)| value < record - 0.01 * margin));
    take_lowest(choices, VERTICES, next);

    choices.clear();
    let depth = |sample: Sample| (sample.1 - record + margin).sqrt();
    for two in samples.windows(2).filter(|two| two[1].0 - two[0].0 > narrowest) {
        // An end without a value is taken to be like the other, but far less promising.
        let (low, high) = (depth(two[0]).min(depth(two[1])), depth(two[0]).max(depth(two[1])));
        let difficulty = (low + if high.is_finite() { high } else { 10.0 * low }) / (two[1].0 - two[0].0);
        choices.extend(difficulty.is_finite().then_some((difficulty, 0.5 * (two[0].0 + two[1].0))));
    }
    take_lowest(choices, BATCH - next.len(), next);
}

fn take_lowest(choices: &mut [(f64, f64)], count: usize, next: &mut Vec<f64>) {
    if count < choices.len() {
        choices.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
    }
    next.extend(choices.iter().take(count).map(|choice| choice.1));
}

/// The lowest value and its position on the parabola through three samples, if the middle one is lowest.
fn vertex(three: &[Sample]) -> Option<(f64, f64)> {
    let &[(a, fa), (b, fb), (c, fc)] = three else { return None };
    let (left, right) = ((fb - fa) / (b - a), (fc - fb) / (c - b));
    let curvature = (right - left) / (c - a);
    let at = 0.5 * (a + b - left / curvature);
    (left < 0.0 && right > 0.0 && curvature.is_finite()).then(|| (fb - curvature * (at - b).powi(2), at))
}
