//! Vector arithmetic, compiled for several instruction sets and chosen at run time.
//!
//! Every sum runs over [`LANES`] partial sums in a fixed order and without fused multiply-add, so the
//! choice of instruction set changes the speed and never the result.

/// Defines a kernel that runs inline on short vectors, where dispatch would cost more than it saves.
/// The length of the first argument decides.
macro_rules! kernel {
    ($(#[$doc:meta])* $vis:vis fn $name:ident($first:ident: $first_type:ty $(, $arg:ident: $type:ty)*)
        $(-> $output:ty)? $body:block) => {
        $(#[$doc])*
        #[inline(always)]
        #[allow(unused_braces)]
        $vis fn $name($first: $first_type $(, $arg: $type)*) $(-> $output)? {
            #[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
            fn wide($first: $first_type $(, $arg: $type)*) $(-> $output)? $body

            if $first.len() < $crate::kernels::LANES $body else { wide($first $(, $arg)*) }
        }
    };
}

mod rows;
mod vector;

pub(crate) use rows::Rows;
pub(crate) use vector::{add_scaled, advance, dot, largest, norm, scale_into, slope_and_norm};

const LANES: usize = 8;

type Lanes = [f64; LANES];

#[inline(always)]
fn total(lanes: Lanes) -> f64 {
    let half: [f64; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

/// `sums += a * b`, lane by lane.
#[inline(always)]
fn accumulate(sums: &mut Lanes, a: &Lanes, b: &Lanes) {
    for lane in 0..LANES {
        sums[lane] += a[lane] * b[lane];
    }
}
