//! Vectors of `f64` for the scans, with the instruction set chosen at run time.
//!
//! The compiler does not vectorize a floating-point minimum with its position, so the few operations needed
//! are spelled out here. A kernel is generic over [`Lanes`], and [`with_lanes`] compiles it once for each.

/// The operations of one instruction set. Holding a value proves that the processor has it.
pub(super) trait Lanes: Copy {
    const WIDTH: usize;
    type Vector: Copy;

    fn splat(self, value: f64) -> Self::Vector;
    /// The first `WIDTH` entries, which must exist.
    fn load(self, from: &[f64]) -> Self::Vector;
    /// Fewer than `WIDTH` entries, followed by `fill`.
    fn load_part(self, from: &[f64], fill: f64) -> Self::Vector;
    fn store(self, to: &mut [f64], a: Self::Vector);
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a` where it is less, and otherwise `b`, so a NaN in `a` is passed over.
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `yes` where `a < b`, and `no` elsewhere.
    fn if_less(self, a: Self::Vector, b: Self::Vector, yes: Self::Vector, no: Self::Vector) -> Self::Vector;
    /// `yes` in the lanes whose bit is set, and `no` elsewhere.
    fn if_set(self, bits: u32, yes: Self::Vector, no: Self::Vector) -> Self::Vector;
    /// A bit for each lane in which `a <= b`.
    fn at_most(self, a: Self::Vector, b: Self::Vector) -> u32;
    /// The least lane, in every lane.
    fn least(self, a: Self::Vector) -> Self::Vector;
    fn first(self, a: Self::Vector) -> f64;

    /// The vector at `at`, with `fill` past the end.
    #[inline(always)]
    fn load_or(self, from: &[f64], at: usize, fill: f64) -> Self::Vector {
        match from.get(at..at + Self::WIDTH) {
            Some(whole) => self.load(whole),
            None => self.load_part(from.get(at..).unwrap_or(&[]), fill),
        }
    }
}

/// Work arrays are padded to a multiple of this, the greatest width.
pub(super) const PADDING: usize = 8;

/// Plain arrays, for any processor.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Lanes for Portable {
    const WIDTH: usize = 4;
    type Vector = [f64; 4];

    #[inline(always)]
    fn splat(self, value: f64) -> [f64; 4] {
        [value; 4]
    }

    #[inline(always)]
    fn load(self, from: &[f64]) -> [f64; 4] {
        [from[0], from[1], from[2], from[3]]
    }

    #[inline(always)]
    fn load_part(self, from: &[f64], fill: f64) -> [f64; 4] {
        std::array::from_fn(|k| from.get(k).copied().unwrap_or(fill))
    }

    #[inline(always)]
    fn store(self, to: &mut [f64], a: [f64; 4]) {
        to[..4].copy_from_slice(&a);
    }

    #[inline(always)]
    fn add(self, a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
        std::array::from_fn(|k| a[k] + b[k])
    }

    #[inline(always)]
    fn sub(self, a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
        std::array::from_fn(|k| a[k] - b[k])
    }

    #[inline(always)]
    fn min(self, a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
        self.if_less(a, b, a, b)
    }

    #[inline(always)]
    fn if_less(self, a: [f64; 4], b: [f64; 4], yes: [f64; 4], no: [f64; 4]) -> [f64; 4] {
        std::array::from_fn(|k| if a[k] < b[k] { yes[k] } else { no[k] })
    }

    #[inline(always)]
    fn if_set(self, bits: u32, yes: [f64; 4], no: [f64; 4]) -> [f64; 4] {
        std::array::from_fn(|k| if bits >> k & 1 == 1 { yes[k] } else { no[k] })
    }

    #[inline(always)]
    fn at_most(self, a: [f64; 4], b: [f64; 4]) -> u32 {
        (0..4).fold(0, |bits, k| bits | u32::from(a[k] <= b[k]) << k)
    }

    #[inline(always)]
    fn least(self, a: [f64; 4]) -> [f64; 4] {
        let halves = self.min(a, [a[2], a[3], a[0], a[1]]);
        self.min(halves, [halves[1], halves[0], halves[3], halves[2]])
    }

    #[inline(always)]
    fn first(self, a: [f64; 4]) -> f64 {
        a[0]
    }
}

/// The instruction set in use.
#[derive(Clone, Copy)]
pub(super) enum Simd {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(super::x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(super::x86::Avx512),
}

impl Simd {
    /// Those that the processor has, the widest first.
    #[inline]
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let wide =
            [super::x86::Avx512::detect().map(Self::Avx512), super::x86::Avx2::detect().map(Self::Avx2)];
        #[cfg(not(target_arch = "x86_64"))]
        let wide: [Option<Self>; 0] = [];
        wide.into_iter().flatten().chain([Self::Portable])
    }

    #[inline]
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }
}

/// Evaluates `$body` with `$lanes` bound to the instruction set. Whatever it calls must be `inline(always)`
/// to be compiled for that set.
macro_rules! with_lanes {
    ($simd:expr, |$lanes:ident| $body:expr) => {
        match $simd {
            Simd::Portable => {
                let $lanes = $crate::assignment::engine::lanes::Portable;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2($lanes) => $lanes.enable(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512($lanes) => $lanes.enable(
                #[inline(always)]
                || $body,
            ),
        }
    };
}
pub(super) use with_lanes;
