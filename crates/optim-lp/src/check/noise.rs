//! Telling a sum whose terms are small from one whose terms are noise.
//!
//! Where an unknown should be zero, a solver leaves what the other sums that hold it cannot tell from zero. A sum
//! of such terms misses by as much as its own size. Only the neighbouring sums can show that this is no real
//! violation in small units, and what they show does not depend on the units of any sum or unknown.

/// The longest chain of sums, all noise, that is followed against the order in which they are stored.
const SWEEPS: usize = 10;

pub(super) struct Sum {
    /// The summed magnitudes of the terms.
    pub size: f64,
    /// The error that the sum would not notice.
    pub error: f64,
}

/// For each of `sums` sums, the largest term that an error unnoticed by another sum can put into it.
///
/// `unnoticed` is the least noise of each unknown, and `entries` lists the unknowns of a sum with their coefficients.
/// Noise passes on only through sums that hold nothing else.
pub(super) fn inherited<I: Iterator<Item = (usize, f64)>>(
    sums: usize,
    mut unnoticed: Vec<f64>,
    sum: impl Fn(usize) -> Sum,
    entries: impl Fn(usize) -> I,
) -> Vec<f64> {
    let spread = |i: usize, error: f64, unnoticed: &mut [f64]| {
        entries(i).for_each(|(j, a)| unnoticed[j] = unnoticed[j].max(error / a.abs()));
    };
    let mut noise = vec![0.0; sums];
    let mut open = Vec::with_capacity(sums);
    for i in 0..sums {
        let Sum { size, error } = sum(i);
        spread(i, error, &mut unnoticed);
        open.push((i, size));
    }
    for _ in 0..SWEEPS {
        let before = open.len();
        open.retain(|&(i, size)| {
            noise[i] = entries(i).map(|(j, a)| a.abs() * unnoticed[j]).fold(0.0, f64::max);
            let is_all_noise = size < noise[i];
            if is_all_noise {
                spread(i, noise[i], &mut unnoticed);
            }
            !is_all_noise
        });
        if open.len() == before {
            break;
        }
    }
    noise
}
