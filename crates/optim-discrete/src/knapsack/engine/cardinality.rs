//! Bounds from counting the items packed (Martello and Toth, 1997).
//!
//! The linear relaxation packs between k and k + 1 items. A real packing holds at most k or at least k + 1,
//! and each case is bounded by moving its constraint into the objective with a penalty per item.

use super::amount::{Amount, Item};
use super::order::{Runs, Split};

/// A dual solution: it bounds the packings of one case, and prices any departure from its choices.
#[derive(Clone, Copy, Debug)]
pub(super) struct Relaxation<T> {
    /// Taken from the value of each item counted.
    penalty: T,
    /// The bound is `value` plus `room` at the density of `price`.
    value: T,
    room: T,
    price: Item<T>,
}

impl<T: Amount> Relaxation<T> {
    /// Dantzig's relaxation, which holds for every packing.
    pub fn linear(split: &Split<T>, capacity: T) -> Self {
        Self { penalty: T::ZERO, value: split.value, room: capacity - split.weight, price: split.price }
    }

    pub fn bound(&self) -> T {
        self.value + self.price.worth(self.room)
    }

    /// Whether a packing that beats `best` could leave `item` out, and whether it could hold it. The bound
    /// itself must beat `best`.
    #[inline]
    pub fn allows(&self, item: &Item<T>, best: T) -> [bool; 2] {
        let (value, needed) = (item.value - self.penalty * T::from(item.count), best + T::ONE - self.value);
        // The change that the relaxation has already made gains, so it passes.
        [
            self.price.covers(self.room + item.weight, needed + value),
            self.price.covers(self.room - item.weight, needed - value),
        ]
    }
}

/// One value of the dual function, as a function of the penalty's size.
#[derive(Clone, Copy)]
struct Trial<T> {
    size: T,
    relaxation: Relaxation<T>,
    height: f64,
    slope: f64,
}

struct Dual<'a, T> {
    items: &'a [Item<T>],
    capacity: T,
    scratch: Vec<Item<T>>,
    runs: Runs,
}

/// The number of items in the linear relaxation, as a whole part and a fraction.
fn count<T: Amount>(items: &[Item<T>], split: &Split<T>, capacity: T) -> (T, f64) {
    let whole = items[..split.index].iter().fold(T::ZERO, |sum, item| sum + T::from(item.count));
    let share = (capacity - split.weight).approximate() / split.price.weight.approximate();
    let part = share * f64::from(split.price.count);
    (whole + T::from(part as u32), part.fract())
}

fn trial<T: Amount>(
    size: T,
    sign: T,
    limit: T,
    split: &Split<T>,
    items: &[Item<T>],
    capacity: T,
) -> Trial<T> {
    let (penalty, linear) = (sign * size, Relaxation::linear(split, capacity));
    let relaxation = Relaxation { penalty, value: linear.value + penalty * limit, ..linear };
    let (whole, fraction) = count(items, split, capacity);
    let density = split.price.value.approximate() / split.price.weight.approximate();
    let height = relaxation.value.approximate() + relaxation.room.approximate() * density;
    Trial { size, relaxation, height, slope: sign.approximate() * ((limit - whole).approximate() - fraction) }
}

impl<T: Amount> Dual<'_, T> {
    /// The relaxation of "at most `limit` items" if `sign` is 1, and of "at least" if it is −1.
    fn evaluate(&mut self, size: T, sign: T, limit: T) -> Trial<T> {
        let penalized =
            |item: &Item<T>| Item { value: item.value - sign * size * T::from(item.count), ..*item };
        self.scratch.clear();
        self.scratch.extend(self.items.iter().map(penalized).filter(|item| item.value > T::ZERO));
        let split = self.runs.split(&mut self.scratch, self.capacity);
        trial(size, sign, limit, &split, &self.scratch, self.capacity)
    }

    /// Minimizes the convex, piecewise linear dual over whole penalties by crossing its tangents. Any
    /// penalty gives a valid bound, so floating point may steer.
    fn minimize(
        &mut self,
        mut low: Trial<T>,
        first: T,
        most: T,
        sign: T,
        limit: T,
        best: T,
    ) -> Relaxation<T> {
        let (mut lowest, mut high, mut size) =
            (low.relaxation, None::<Trial<T>>, first.max(T::ONE).min(most));
        for _ in 0..24 {
            if low.slope >= 0.0 || size <= low.size || lowest.bound() <= best {
                break;
            }
            let next = self.evaluate(size, sign, limit);
            if next.relaxation.bound() <= lowest.bound() {
                lowest = next.relaxation;
            }
            if next.slope < 0.0 {
                low = next
            } else {
                high = Some(next)
            }
            let Some(high) = high else {
                size = (size.min(most >> 2) * T::from(4)).max(size + T::ONE).min(most);
                continue;
            };
            let width = (high.size - low.size).approximate();
            let step = (high.height - low.height - high.slope * width) / (low.slope - high.slope);
            // The tangents cross at a floor under the dual: stop when no whole unit is left to gain.
            if (low.height + low.slope * step).floor() >= lowest.bound().approximate() {
                break;
            }
            size = (low.size + T::narrow(step.clamp(1.0, width.max(1.0)).round() as i128))
                .min(high.size - T::ONE);
        }
        lowest
    }
}

/// The value of a weightless item on the least-squares line of value against weight. Where value and weight
/// are correlated, which is where these bounds help, the best penalty is near it.
fn intercept<T: Amount>(items: &[Item<T>]) -> f64 {
    let [mut nn, mut nw, mut ww, mut nv, mut wv] = [0.0; 5];
    for item in items {
        let (n, w, v) = (f64::from(item.count), item.weight.approximate(), item.value.approximate());
        [nn, nw, ww, nv, wv] = [nn + n * n, nw + n * w, ww + w * w, nv + n * v, wv + w * v];
    }
    (nv * ww - wv * nw) / (nn * ww - nw * nw)
}

/// The relaxations of the two cases, one of which holds for each packing. `items` are as `split` left them.
pub(super) fn cases<T: Amount>(
    items: &[Item<T>],
    split: &Split<T>,
    capacity: T,
    best: T,
) -> [Relaxation<T>; 2] {
    let total = items.iter().fold(T::ONE, |sum, item| sum + T::from(item.count));
    let (most, packed) = (T::LIMIT / total, count(items, split, capacity).0);
    let guess = intercept(items);
    let mut dual = Dual { items, capacity, scratch: Vec::with_capacity(items.len()), runs: Runs::default() };
    [(T::ONE, packed), (-T::ONE, packed + T::ONE)].map(|(sign, limit)| {
        let first = (sign.approximate() * guess).max(0.25 * guess.abs()).min(0.5 * most.approximate());
        let start = trial(T::ZERO, sign, limit, split, items, capacity);
        dual.minimize(start, T::narrow(first.round() as i128), most, sign, limit, best)
    })
}
