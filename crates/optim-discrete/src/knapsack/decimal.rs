//! Decimal data as whole numbers of its last digit.

use std::fmt;

use optim_core::Error;
use optim_core::plumbing::invalid;

/// The digits after the point in a problem's values, and in its first weights and capacity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Decimals {
    pub value: u32,
    pub weight: u32,
}

/// Powers of ten up to this one are exact in an `f64`.
const MOST_FLOAT_DECIMALS: u32 = 22;
/// Below this, the rounding in `x·10ᵈ` cannot reach the next whole number.
const MOST_FLOAT_UNITS: f64 = 1e15;

/// `x` in units of its last stated digit. Only the noise of binary arithmetic is rounded away.
pub(super) fn scale(x: f64, decimals: u32, what: fmt::Arguments) -> Result<u64, Error> {
    if decimals > MOST_FLOAT_DECIMALS {
        return Err(invalid(format_args!("decimals is {decimals}; it can be at most {MOST_FLOAT_DECIMALS}")));
    }
    let scaled = x * 10_u128.pow(decimals) as f64;
    let units = scaled.round();
    if !(x >= 0.0 && x.is_finite()) {
        Err(invalid(format_args!("{what} is {x}; it must be finite and not negative")))
    } else if units > MOST_FLOAT_UNITS {
        Err(invalid(format_args!(
            "{what}, {x}, needs over 15 digits at {decimals} decimals; give whole numbers to Knapsack::new"
        )))
    } else if (scaled - units).abs() > 16.0 * f64::EPSILON * units {
        Err(invalid(format_args!("{what}, {x}, has more than {decimals} decimals; round it, or state more")))
    } else {
        Ok(units as u64)
    }
}

/// `units` with the point put back, exactly and without trailing zeros.
pub(crate) fn decimal_text(units: u128, decimals: u32) -> String {
    let digits = format!("{units:0width$}", width = decimals as usize + 1);
    let (whole, fraction) = digits.split_at(digits.len() - decimals as usize);
    match fraction.trim_end_matches('0') {
        "" => whole.to_owned(),
        fraction => format!("{whole}.{fraction}"),
    }
}

/// The `f64` nearest to `units` with the point put back.
pub(super) fn decimal_float(units: u128, decimals: u32) -> f64 {
    if decimals == 0 { units as f64 } else { decimal_text(units, decimals).parse().unwrap_or(f64::NAN) }
}

/// A number as written: `digits` × 10^`exponent`, with no trailing zero after the point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decimal {
    digits: u64,
    exponent: i32,
}

/// Keeps the text of a total short.
const MOST_EXPONENT: u32 = 300;

impl Decimal {
    /// Reads `12`, `+0.50` or `1.5e3`, or says what is wrong with the token.
    pub fn parse(token: &str) -> Result<Self, &'static str> {
        const NOT_A_NUMBER: &str = "is not a number";
        if let Ok(digits) = token.parse::<u64>() {
            return Ok(Self { digits, exponent: 0 });
        }
        let (mantissa, exponent) = token.split_once(['e', 'E']).unwrap_or((token, "0"));
        let exponent: i64 = exponent.parse::<i32>().map_err(|_| NOT_A_NUMBER)?.into();
        let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let written = [whole, fraction].concat();
        if written.is_empty() || !written.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(if token.contains(',') {
                "is not a number; write a decimal point, and no other separator"
            } else {
                NOT_A_NUMBER
            });
        }
        let significant = written.trim_end_matches('0');
        if significant.is_empty() {
            return Ok(Self { digits: 0, exponent: 0 });
        }
        if mantissa.starts_with('-') {
            return Err("is negative");
        }
        let exponent = exponent + (written.len() - significant.len()) as i64 - fraction.len() as i64;
        match (significant.parse(), i32::try_from(exponent)) {
            (Ok(digits), Ok(exponent)) if exponent.unsigned_abs() <= MOST_EXPONENT => {
                Ok(Self { digits, exponent })
            }
            _ => Err("has more digits than 64 bits hold"),
        }
    }

    /// The digits that it needs after the point.
    pub fn decimals(self) -> u32 {
        self.exponent.min(0).unsigned_abs()
    }

    /// In units of 10^−`decimals`, if that is a whole number within 64 bits.
    pub fn units(self, decimals: u32) -> Option<u64> {
        if self.digits == 0 {
            return Some(0);
        }
        self.digits.checked_mul(10_u64.checked_pow(decimals.checked_add_signed(self.exponent)?)?)
    }
}
