//! The macros, which repeat a body once for each number type.

/// A function written once, with exact derivatives.
///
/// | form | makes |
/// |---|---|
/// | `formula!(\|x\| ..)` | a [`Formula`](crate::Formula): an objective with gradient and Hessian |
/// | `formula!(\|x\| [a, b])` | a [`VectorFunction`](crate::VectorFunction), as does [`vector_formula!`](crate::vector_formula!) |
/// | `formula!(\|t, p\| ..)` | a [`Curve`](crate::Curve) in an `f64` input; for others write `\|t: [f64; 2], p\|` |
///
/// The body is ordinary Rust on a slice of numbers: loops, iterators, branches, captured data (with `move`
/// if you like), and calls to functions over [`Scalar`](crate::Scalar). It may be evaluated more than once
/// for one derivative, and cannot change what it captures.
///
/// **Where you would write `f64` for a number that depends on `x`, write `Real`**: `.sum::<Real>()`,
/// `Real::from(2.0).powf(x[0])`, `else { Real::ZERO }`. An accumulator that opens the body as
/// `let mut sum = 0.0;` or `let mut product = 1.0;` is a `Real` already.
///
/// ```
/// use optim_diff::{formula, gradient, hessian};
///
/// let centre = vec![1.0, 2.0];
/// let distance = formula!(|x| x.iter().zip(&centre).map(|(x, c)| (x - c).powi(2)).sum::<Real>().sqrt());
/// assert_eq!(gradient(distance, &[1.0, 6.0])?, [0.0, 1.0]);
/// assert_eq!(hessian(distance, &[1.0, 6.0])?.row(0), [0.25, 0.0]);
///
/// let penalty = formula!(|x| {
///     let mut sum = 0.0;
///     for &x in x {
///         if x > 1.0 {
///             sum += (x - 1.0).powi(2);
///         }
///     }
///     sum
/// });
/// assert_eq!(gradient(penalty, &[0.0, 4.0])?, [0.0, 6.0]);
/// # Ok::<(), optim_diff::Error>(())
/// ```
#[macro_export]
macro_rules! formula {
    (move |$($rest:tt)+) => { $crate::__formula!(@form [move] |$($rest)+) };
    (|$($rest:tt)+) => { $crate::__formula!(@form [] |$($rest)+) };
}

/// A vector function written once, with exact derivatives: residuals, equations or constraints.
///
/// The body is as for [`formula!`], and ends in an array, a `Vec` or an iterator of numbers.
///
/// ```
/// use optim_diff::{jacobian, vector_formula};
///
/// let gaps = vector_formula!(|x| x.windows(2).map(|w| w[1] - w[0] * w[0]));
/// assert_eq!(jacobian(gaps, &[1.0, 2.0, 3.0])?.as_slice(), [-2.0, 1.0, 0.0, 0.0, -4.0, 1.0]);
/// # Ok::<(), optim_diff::Error>(())
/// ```
#[macro_export]
macro_rules! vector_formula {
    (move |$x:tt $(: &[f64])?| $($body:tt)+) => { $crate::__formula!(@vector [move] $x $($body)+) };
    (|$x:tt $(: &[f64])?| $($body:tt)+) => { $crate::__formula!(@vector [] $x $($body)+) };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __formula {
    (@form $capture:tt |$x:tt $(: &[f64])?| [$($items:tt)*] $(,)?) => {
        $crate::__formula!(@vector $capture $x [$($items)*])
    };
    (@form [$($capture:tt)?] |$x:tt $(: &[f64])?| $($body:tt)+) => {
        $crate::plumbing::scalar_formula(
            #[inline(always)]
            $($capture)? |request| match request {
                $crate::plumbing::Request::Plain(x, out) => *out = $crate::__formula!(@one f64, x, $x $($body)+),
                $crate::plumbing::Request::Forward(x, out) => {
                    *out = $crate::__formula!(@one $crate::plumbing::Dual, x, $x $($body)+)
                }
                $crate::plumbing::Request::Record($crate::plumbing::Recording::Tape(x, out)) => {
                    out.push($crate::__formula!(@one $crate::plumbing::Var, x, $x $($body)+))
                }
                $crate::plumbing::Request::Record($crate::plumbing::Recording::Graph(x, out)) => {
                    out.push($crate::__formula!(@one $crate::plumbing::Traced, x, $x $($body)+))
                }
            },
        )
    };
    (@form $capture:tt |$t:tt, $($rest:tt)+) => { $crate::__formula!(@form $capture |$t: f64, $($rest)+) };
    (@form [$($capture:tt)?] |$t:tt: $Input:ty, $p:tt $(: &[f64])?| $($body:tt)+) => {
        $crate::plumbing::curve_formula($($capture)? |inputs: &[$Input], stride, request| {
            $crate::__formula!(@many request, all, inputs.iter().enumerate().map(|(k, &$t)| {
                let own = if stride == 0 { all } else { &all[k * stride..][..stride] };
                $crate::__formula!(@call own, $p $($body)+)
            }))
        })
    };
    (@vector [$($capture:tt)?] $x:tt $($body:tt)+) => {
        $crate::plumbing::vector_formula($($capture)? |request| {
            $crate::__formula!(@many request, $x, (|| $crate::__formula!(@body $($body)+))())
        })
    };

    (@one $Real:ty, $variables:ident, $($rest:tt)+) => {
        $crate::__formula!(@with $Real, $crate::__formula!(@call $variables, $($rest)+))
    };
    // A closure of its own, so that `return` and `.sum()` know their type.
    (@call $variables:ident, $x:tt $($body:tt)+) => {
        (|$x: &[Real]| -> Real { $crate::__formula!(@body $($body)+) })($variables)
    };
    (@many $request:ident, $x:tt, $results:expr) => {
        match $request {
            $crate::plumbing::VectorRequest::Plain($x, out) => $crate::__formula!(@with f64, out.extend($results)),
            $crate::plumbing::VectorRequest::Record($crate::plumbing::Recording::Tape($x, out)) => {
                $crate::__formula!(@with $crate::plumbing::Var, out.extend($results))
            }
            $crate::plumbing::VectorRequest::Record($crate::plumbing::Recording::Graph($x, out)) => {
                $crate::__formula!(@with $crate::plumbing::Traced, out.extend($results))
            }
        }
    };
    (@with $Real:ty, $result:expr) => {{
        #[allow(unused_imports)]
        use $crate::Scalar as _;
        #[allow(dead_code)]
        type Real = $Real;
        // These lints would hold for one number type and not for the others.
        #[allow(clippy::useless_conversion, clippy::redundant_closure_call, clippy::manual_clamp)]
        #[allow(clippy::manual_range_contains, clippy::let_unit_value)]
        let result = $result;
        result
    }};

    // Looks for accumulators among the first statements. The dots bound the depth of the recursion.
    (@body { $($statements:tt)* } $(,)?) => { $crate::__formula!(@lets [. . . . . . . . . . . .] $($statements)*) };
    (@body $body:expr $(,)?) => { $body };
    (@lets [. $($fuel:tt)*] let mut $name:ident = 0.0; $($rest:tt)+) => {{
        let mut $name = Real::from(0.0);
        $crate::__formula!(@lets [$($fuel)*] $($rest)+)
    }};
    (@lets [. $($fuel:tt)*] let mut $name:ident = 1.0; $($rest:tt)+) => {{
        let mut $name = Real::from(1.0);
        $crate::__formula!(@lets [$($fuel)*] $($rest)+)
    }};
    (@lets [. $($fuel:tt)*] let $pattern:pat = $value:expr; $($rest:tt)+) => {{
        let $pattern = $value;
        $crate::__formula!(@lets [$($fuel)*] $($rest)+)
    }};
    (@lets [. $($fuel:tt)*] let $($name:ident)+: $Type:ty = $value:expr; $($rest:tt)+) => {{
        let $($name)+: $Type = $value;
        $crate::__formula!(@lets [$($fuel)*] $($rest)+)
    }};
    (@lets $fuel:tt $($rest:tt)*) => {{ $($rest)* }};
}
