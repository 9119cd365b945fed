//! A cubic through seven nearby values, whose residual measures their noise.
//!
//! Moré and Wild, *Estimating computational noise* (2011): over a short enough interval the high differences
//! of a function are noise alone. The residual of a least-squares cubic holds the differences of orders 4
//! to 6, so σ² ≈ Σ residual² / 3. The nodes are uneven, lest they fall in step with a rounding grid.

/// The samples in a fit, besides the centre.
pub(super) const SAMPLES: usize = 6;
const NODES: usize = SAMPLES + 1;

/// Offsets as shares of the width, the outermost first. One mirrored pair shows up an even function.
pub(super) const TWO_SIDED: [f64; SAMPLES] = [1.0, -1.0, 0.618_03, -0.547_72, 0.271_83, -0.193_61];
pub(super) const ONE_SIDED: [f64; SAMPLES] = [1.0, 0.867_13, 0.641_29, 0.568_37, 0.276_71, 0.091_93];

/// The bound on the noise, in estimated standard deviations. An estimate from three residuals is rough: at
/// 4, about one quotient in a hundred is off by more than its bound.
const DEVIATIONS: f64 = 4.0;

/// Noise alone puts this share of the squared misfit at the centre once in 200 fits, and another fit is then spent.
const STANDING_OUT: f64 = 0.99;

/// The orthonormal polynomials of degree 0 to 3 on the nodes (Forsythe, 1957). Node 0 is the centre.
pub(super) struct Basis {
    values: [[f64; NODES]; 4],
    /// The coefficients of t, t² and t³ in each.
    powers: [[f64; 3]; 4],
    /// How much a fit's coefficients magnify the noise.
    pub gains: [f64; 3],
    /// The share of an error at the centre that stays in its residual.
    centre_share: f64,
    /// The first two samples are equally far to either side.
    mirrored: bool,
}

/// One function's fit, in t = offset / width.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cubic {
    /// The coefficients of t, t² and t³.
    pub terms: [f64; 3],
    /// The largest change from the centre.
    pub spread: f64,
    /// A bound on what the cubic leaves out of a value: noise, or terms of higher order.
    pub misfit: f64,
    /// The misfit is the centre's alone, so the samples have passed over something.
    pub centre_is_outlier: bool,
    /// Nearly all of it is, as for a peak between noisy samples.
    pub centre_stands_out: bool,
}

impl Basis {
    pub fn new(offsets: [f64; SAMPLES]) -> Self {
        let mut values = [[(NODES as f64).sqrt().recip(); NODES]; 4];
        let mut polynomials = [[values[0][0], 0.0, 0.0, 0.0]; 4];
        for k in 1..4 {
            let mut next: [f64; NODES] =
                std::array::from_fn(|j| if j == 0 { 0.0 } else { offsets[j - 1] * values[k - 1][j] });
            let [a, b, c, _] = polynomials[k - 1];
            let mut polynomial = [0.0, a, b, c];
            for lower in (0..k).rev() {
                let overlap = remove(&mut next, &values[lower]);
                polynomial.iter_mut().zip(polynomials[lower]).for_each(|(p, q)| *p -= overlap * q);
            }
            let unit = crate::dot(&next, &next).sqrt().recip();
            (values[k], polynomials[k]) = (next.map(|v| v * unit), polynomial.map(|p| p * unit));
        }
        let powers = polynomials.map(|[_, a, b, c]| [a, b, c]);
        let gains = [0, 1, 2].map(|k| powers.iter().map(|p| p[k] * p[k]).sum::<f64>().sqrt());
        let centre_share = 1.0 - values.iter().map(|v| v[0] * v[0]).sum::<f64>();
        Self { values, powers, gains, centre_share, mirrored: offsets[0] == -offsets[1] }
    }

    /// Fits the changes from the value at the centre.
    pub fn fit(&self, changes: [f64; SAMPLES]) -> Cubic {
        let spread = changes.iter().fold(0.0, |most, change| change.abs().max(most));
        if spread == 0.0 {
            return Cubic::default();
        }
        // In units of the spread, squares neither overflow nor underflow.
        let mut rest: [f64; NODES] =
            std::array::from_fn(|j| if j == 0 { 0.0 } else { changes[j - 1] / spread });
        let mut terms = [0.0; 3];
        for (values, powers) in self.values.iter().zip(self.powers) {
            let overlap = remove(&mut rest, values);
            terms.iter_mut().zip(powers).for_each(|(term, power)| *term += overlap * power);
        }
        let even = self.mirrored && changes[0] == changes[1];
        if even {
            (terms[0], terms[2]) = (0.0, 0.0);
        }
        let squares = crate::dot(&rest, &rest);
        Cubic {
            terms: terms.map(|term| term * spread),
            spread,
            misfit: (DEVIATIONS * (squares / (NODES - 4) as f64).sqrt() * spread)
                .max(0.5 * stair(&changes[usize::from(even)..])),
            centre_is_outlier: rest[0] * rest[0] > (1.0 - 1e-6) * self.centre_share * squares,
            centre_stands_out: rest[0] * rest[0] > STANDING_OUT * self.centre_share * squares,
        }
    }
}

/// If two values are equal, they are rounded to steps, and this is the least step among them. Otherwise 0.
fn stair(changes: &[f64]) -> f64 {
    let (mut tied, mut least) = (false, f64::INFINITY);
    for (k, change) in changes.iter().enumerate() {
        for gap in changes[..k].iter().chain(&[0.0]).map(|other| (change - other).abs()) {
            if gap == 0.0 { tied = true } else { least = least.min(gap) }
        }
    }
    if tied && least.is_finite() { least } else { 0.0 }
}

/// Takes the part along `unit` out of `vector`, and returns its size.
fn remove(vector: &mut [f64; NODES], unit: &[f64; NODES]) -> f64 {
    let overlap = crate::dot(vector, unit);
    vector.iter_mut().zip(unit).for_each(|(v, u)| *v -= overlap * u);
    overlap
}

/// A bound on the noise in the values of `f`, from six of them in (0, `width`]. `centre` is f(0). Over that
/// width `f` must be as good as a cubic, and its argument must move by many rounding errors. NaN if a value
/// is not finite.
pub fn noise_along<E>(mut f: impl FnMut(f64) -> Result<f64, E>, centre: f64, width: f64) -> Result<f64, E> {
    let mut changes = [0.0; SAMPLES];
    for (change, node) in changes.iter_mut().zip(ONE_SIDED) {
        *change = f(node * width)? - centre;
        if !change.is_finite() {
            return Ok(f64::NAN);
        }
    }
    Ok(Basis::new(ONE_SIDED).fit(changes).misfit.max(f64::EPSILON * centre.abs()))
}
