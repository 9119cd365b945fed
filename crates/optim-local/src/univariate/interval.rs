//! The range that is searched, and the points at which a bracket is looked for.

/// A point and the value there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub x: f64,
    pub f: f64,
}

/// Beyond this, differences of points overflow.
pub(super) const FARTHEST: f64 = 1e300;

/// The share of an interval that a golden section cuts off.
pub(super) const GOLDEN: f64 = 0.381_966_011_250_105_1;

/// How much wider than the last bracket the one is that shows up a pole or a jump.
pub(super) const ZOOM: f64 = 1e4;

/// A share of the start, or of 1 if that is less. It leaves 14 digits to a variable of size 10⁻¹⁶.
const FINEST: f64 = 1e-30;

/// Points inside a finite range that a scan tries, and the halvings towards each end after them.
const GRID: u32 = 127;
const HALVINGS: u32 = 40;

#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub lower: f64,
    pub upper: f64,
    pub start: f64,
}

impl Interval {
    pub fn new(lower: f64, upper: f64, guess: Option<f64>) -> Self {
        let mut interval = Self {
            lower: lower.max(-FARTHEST).min(upper),
            upper: upper.min(FARTHEST).max(lower),
            start: 0.0,
        };
        let default = match (lower > -FARTHEST, upper < FARTHEST) {
            (true, true) => lower + GOLDEN * (upper - lower),
            (true, false) => lower + lower.abs().max(1.0),
            (false, true) => upper - upper.abs().max(1.0),
            (false, false) => 0.0,
        };
        interval.start = interval.clamp(guess.unwrap_or(default));
        interval
    }

    pub fn is_finite(&self) -> bool {
        self.lower > -FARTHEST && self.upper < FARTHEST
    }

    pub fn limits(&self) -> [f64; 2] {
        [self.lower, self.upper]
    }

    /// The distance at which a search stops beside 0, where numbers have no last bit.
    pub fn finest(&self) -> f64 {
        FINEST * self.scale().min(1.0)
    }

    pub fn clamp(&self, x: f64) -> f64 {
        x.max(self.lower).min(self.upper)
    }

    /// The size of the numbers searched, for use where x itself is near 0.
    pub fn scale(&self) -> f64 {
        if self.start != 0.0 { self.start.abs() } else { (self.upper - self.lower).min(1.0) }
    }

    /// The points at which to look for a bracket. Those `near_start` come first if asked for, and take the
    /// place of a grid in an infinite range. Last come points ever nearer to the start, as a feature may be
    /// far narrower than x is large, and points around 0, as the range may be far wider than it need be.
    pub fn scan(self, near_start: bool) -> impl Iterator<Item = f64> {
        let near_start = near_start || !self.is_finite();
        // The distance doubles for twenty digits, and then grows faster.
        let powers = (-4..66).chain((66..1024).step_by(16));
        let outward = near_start.then(|| [self.start].into_iter().chain(self.around(powers)));
        let grid = self.is_finite().then(|| self.grid());
        let inward = near_start.then(|| self.around((-64..-4).rev()));
        let origin = (self.start != 0.0 && self.clamp(0.0) == 0.0)
            .then(|| Self { start: 0.0, ..self }.around(-40..66));
        let far = outward.into_iter().flatten().chain(grid.into_iter().flatten());
        far.chain(inward.into_iter().flatten()).chain(origin.into_iter().flatten())
    }

    /// The points to each side of the start, at its scale times these powers of 2.
    fn around(self, powers: impl Iterator<Item = i32>) -> impl Iterator<Item = f64> {
        let distances = powers.map(move |power| self.scale() * f64::from(power).exp2());
        let points = distances.flat_map(move |distance| [self.start + distance, self.start - distance]);
        points.map(move |x| self.clamp(x))
    }

    /// The ends, points spread ever more finely between them, and then points close to them.
    fn grid(self) -> impl Iterator<Item = f64> {
        let Self { lower, upper, .. } = self;
        let spread =
            (1..=GRID).map(move |k| lower + (upper - lower) * (f64::from(k.reverse_bits()) / 32f64.exp2()));
        let gaps = (8..8 + HALVINGS).map(move |power| (upper - lower) / f64::from(power).exp2());
        let points = spread.chain(gaps.flat_map(move |gap| [lower + gap, upper - gap]));
        [lower, upper].into_iter().chain(points.map(move |x| self.clamp(x)))
    }
}
