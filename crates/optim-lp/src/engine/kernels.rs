//! The innermost loops, written to vectorize and compiled again for processors with AVX2 and FMA.

use super::packed::Entry;

/// Lists of entries are padded to a multiple of this, which makes their loops short and predictable.
pub(super) const GROUP: usize = 4;

/// Defines a function that runs its body, compiled for the best instruction set at hand.
///
/// The body sees `FUSED`, which tells whether a fused multiply-add is a single instruction.
macro_rules! vectorized {
    ($(#[$meta:meta])* $vis:vis fn $name:ident $(<$(const $constant:ident: $kind:ty),+>)? ($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)? $body:block) => {
        $(#[$meta])*
        #[multiversion::multiversion(targets("x86_64+avx2+fma+bmi1+bmi2+lzcnt+popcnt"))]
        $vis fn $name $(<$(const $constant: $kind),+>)? ($($argument: $type),*) $(-> $result)? {
            #[allow(dead_code)]
            const FUSED: bool = multiversion::target::target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
            $body
        }
    };
}
pub(super) use vectorized;

/// a·b + c.
#[inline(always)]
pub(super) fn multiply_add<const FUSED: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// A bit for each of the first `LEN` indices at which `test` holds.
#[inline(always)]
pub(super) fn mask<const LEN: usize>(test: impl Fn(usize) -> bool) -> u64 {
    let mut bits = 0;
    for k in 0..LEN {
        bits |= u64::from(test(k)) << k;
    }
    bits
}

/// Adds `factors` times the entries to `N` interleaved vectors. Only padding may repeat an index.
#[inline(always)]
pub(super) fn scatter<const N: usize, const FUSED: bool>(
    target: &mut [[f64; N]],
    groups: &[[Entry; GROUP]],
    factors: [f64; N],
) {
    for group in groups {
        // Loading the whole group before storing any of it lets the loads overlap.
        // These are plain loops because a build for tests does not inline the methods of arrays.
        let (mut indices, mut sums) = ([0; GROUP], [[0.0; N]; GROUP]);
        for k in 0..GROUP {
            indices[k] = group[k].index as usize;
            sums[k] = target[indices[k]];
        }
        for k in 0..GROUP {
            for lane in 0..N {
                sums[k][lane] = multiply_add::<FUSED>(group[k].value, factors[lane], sums[k][lane]);
            }
            target[indices[k]] = sums[k];
        }
    }
}
