//! Timing on a noisy machine, and the means that summarize it.

use std::time::Instant;

/// A call's result and its wall-clock seconds.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (result, start.elapsed().as_secs_f64())
}

/// Each contender's seconds per call: the best of `rounds` batches of about 10 ms, or of single calls if
/// those are longer. Contenders take turns, so that a slow spell of the machine falls on all of them.
pub fn race(rounds: usize, contenders: &mut [&mut dyn FnMut()]) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; contenders.len()];
    for _ in 0..rounds {
        for (contender, best) in contenders.iter_mut().zip(&mut best) {
            let calls = (0.01 / *best).clamp(1.0, 1e6) as usize;
            let ((), seconds) = timed(|| (0..calls).for_each(|_| contender()));
            *best = best.min(seconds / calls as f64);
        }
    }
    best
}

/// The geometric mean.
pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value.ln(), count + 1.0));
    f64::exp(sum / count)
}

/// The geometric mean of seconds shifted by 10 ms, which keeps tiny problems from deciding it.
pub fn shifted_mean(seconds: impl IntoIterator<Item = f64>) -> f64 {
    const SHIFT: f64 = 0.01;
    geometric_mean(seconds.into_iter().map(|seconds| seconds + SHIFT)) - SHIFT
}

/// The median; NaN of nothing.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    match values.len() {
        0 => f64::NAN,
        len => (values[(len - 1) / 2] + values[len / 2]) / 2.0,
    }
}
