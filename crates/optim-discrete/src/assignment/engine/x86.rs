//! [`Lanes`] for AVX2 and AVX-512.

use std::arch::x86_64::*;

use super::lanes::Lanes;

/// Defines the token of an instruction set, which only detection can make.
macro_rules! token {
    ($name:ident, $($feature:tt),+) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name(());

        impl $name {
            #[inline]
            pub fn detect() -> Option<Self> {
                ($(is_x86_feature_detected!($feature))&&+).then_some(Self(()))
            }

            /// Runs `work` where the compiler may use the instruction set.
            #[inline(always)]
            pub fn enable<R>(self, work: impl FnOnce() -> R) -> R {
                $(#[target_feature(enable = $feature)])+
                fn enabled<R>(work: impl FnOnce() -> R) -> R {
                    work()
                }
                // SAFETY: the token exists, so the processor has the features.
                unsafe { enabled(work) }
            }
        }
    };
}
token!(Avx2, "avx2", "bmi1", "popcnt");
token!(Avx512, "avx512f", "avx512dq", "avx512vl", "bmi1", "popcnt");

/// Defines methods made of intrinsics that touch no memory.
macro_rules! in_registers {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            // SAFETY: `self` proves that the processor has these instructions.
            unsafe { $body }
        }
    )*};
}

impl Lanes for Avx2 {
    const WIDTH: usize = 4;
    type Vector = __m256d;

    #[inline(always)]
    fn load(self, from: &[f64]) -> __m256d {
        // SAFETY: the processor has AVX, and the slicing checks the length.
        unsafe { _mm256_loadu_pd(from[..4].as_ptr()) }
    }

    #[inline(always)]
    fn load_part(self, from: &[f64], fill: f64) -> __m256d {
        // SAFETY: the processor has AVX2, and the mask leaves out every lane past the slice.
        unsafe {
            let mask =
                _mm256_cmpgt_epi64(_mm256_set1_epi64x(from.len() as i64), _mm256_setr_epi64x(0, 1, 2, 3));
            _mm256_blendv_pd(
                _mm256_set1_pd(fill),
                _mm256_maskload_pd(from.as_ptr(), mask),
                _mm256_castsi256_pd(mask),
            )
        }
    }

    #[inline(always)]
    fn store(self, to: &mut [f64], a: __m256d) {
        // SAFETY: the processor has AVX, and the slicing checks the length.
        unsafe { _mm256_storeu_pd(to[..4].as_mut_ptr(), a) }
    }

    in_registers! {
        fn splat(value: f64) -> __m256d { _mm256_set1_pd(value) }
        fn add(a: __m256d, b: __m256d) -> __m256d { _mm256_add_pd(a, b) }
        fn sub(a: __m256d, b: __m256d) -> __m256d { _mm256_sub_pd(a, b) }
        fn min(a: __m256d, b: __m256d) -> __m256d { _mm256_min_pd(a, b) }
        fn first(a: __m256d) -> f64 { _mm256_cvtsd_f64(a) }
        fn at_most(a: __m256d, b: __m256d) -> u32 {
            _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LE_OQ>(a, b)) as u32
        }
        fn if_less(a: __m256d, b: __m256d, yes: __m256d, no: __m256d) -> __m256d {
            _mm256_blendv_pd(no, yes, _mm256_cmp_pd::<_CMP_LT_OQ>(a, b))
        }
        fn if_set(bits: u32, yes: __m256d, no: __m256d) -> __m256d {
            let signs = _mm256_sllv_epi64(_mm256_set1_epi64x(bits.into()), _mm256_setr_epi64x(63, 62, 61, 60));
            _mm256_blendv_pd(no, yes, _mm256_castsi256_pd(signs))
        }
        fn least(a: __m256d) -> __m256d {
            let a = _mm256_min_pd(a, _mm256_permute2f128_pd::<1>(a, a));
            _mm256_min_pd(a, _mm256_permute_pd::<0b0101>(a))
        }
    }
}

impl Lanes for Avx512 {
    const WIDTH: usize = 8;
    type Vector = __m512d;

    #[inline(always)]
    fn load(self, from: &[f64]) -> __m512d {
        // SAFETY: the processor has AVX-512, and the slicing checks the length.
        unsafe { _mm512_loadu_pd(from[..8].as_ptr()) }
    }

    #[inline(always)]
    fn load_part(self, from: &[f64], fill: f64) -> __m512d {
        let mask = ((1_u32 << from.len().min(8)) - 1) as u8;
        // SAFETY: the processor has AVX-512, and the mask leaves out every lane past the slice.
        unsafe { _mm512_mask_loadu_pd(_mm512_set1_pd(fill), mask, from.as_ptr()) }
    }

    #[inline(always)]
    fn store(self, to: &mut [f64], a: __m512d) {
        // SAFETY: the processor has AVX-512, and the slicing checks the length.
        unsafe { _mm512_storeu_pd(to[..8].as_mut_ptr(), a) }
    }

    in_registers! {
        fn splat(value: f64) -> __m512d { _mm512_set1_pd(value) }
        fn add(a: __m512d, b: __m512d) -> __m512d { _mm512_add_pd(a, b) }
        fn sub(a: __m512d, b: __m512d) -> __m512d { _mm512_sub_pd(a, b) }
        fn min(a: __m512d, b: __m512d) -> __m512d { _mm512_min_pd(a, b) }
        fn first(a: __m512d) -> f64 { _mm512_cvtsd_f64(a) }
        fn at_most(a: __m512d, b: __m512d) -> u32 { _mm512_cmp_pd_mask::<_CMP_LE_OQ>(a, b).into() }
        fn if_less(a: __m512d, b: __m512d, yes: __m512d, no: __m512d) -> __m512d {
            _mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b), no, yes)
        }
        fn if_set(bits: u32, yes: __m512d, no: __m512d) -> __m512d { _mm512_mask_blend_pd(bits as u8, no, yes) }
        fn least(a: __m512d) -> __m512d {
            let a = _mm512_min_pd(a, _mm512_shuffle_f64x2::<0b0100_1110>(a, a));
            let a = _mm512_min_pd(a, _mm512_shuffle_f64x2::<0b1011_0001>(a, a));
            _mm512_min_pd(a, _mm512_permute_pd::<0b0101_0101>(a))
        }
    }
}
