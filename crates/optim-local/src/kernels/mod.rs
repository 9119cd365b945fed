//! Vector arithmetic, compiled for several instruction sets and chosen at run time.

/// Compiles a function once for each instruction set. In its body the first name says whether that set
/// has fused multiply-add.
macro_rules! wide {
    ($fused:ident; $(fn $name:ident $(<$t:ident>)? ($($arg:ident: $type:ty),*) $(-> $output:ty)? $body:block)+) => {$(
        #[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2+fma"))]
        #[inline(never)]
        fn $name $(<$t: $crate::kernels::Stored>)? ($($arg: $type),*) $(-> $output)? {
            let $fused = multiversion::target::target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
            $body
        }
    )+};
}

mod extremes;
mod matrix;
mod rows;
mod sum;
mod vector;

pub(crate) use extremes::{larger, smaller};
pub(crate) use matrix::{add_outer, add_rows, measure_rows, multiply, reflect};
pub(crate) use rows::{Change, Rows};
pub(crate) use sum::Stored;
pub(crate) use vector::{add_scaled, advance, clear, copy, dot, largest, norm, scale_into, slope_and_norm};

const LANES: usize = 8;
