//! Numbers for people to read.

/// `value` to that many significant digits, without trailing zeros, in exponent form when far from 1.
pub fn number(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let scientific = format!("{value:.*e}", digits.clamp(1, 17) - 1);
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific };
    let trim = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    match exponent.parse::<i32>() {
        Ok(power) if (-4..digits.clamp(7, 17) as i32).contains(&power) => {
            let decimals = (digits.clamp(1, 17) as i32 - 1 - power).max(0) as usize;
            trim(&format!("{value:.decimals$}"))
        }
        _ => format!("{}e{exponent}", trim(mantissa)),
    }
}

/// A point on one line, cut short if it is long.
pub fn vector(values: &[f64], digits: usize) -> String {
    const SHOWN: usize = 10;
    let shown: Vec<String> = values.iter().take(SHOWN).map(|&value| number(value, digits)).collect();
    match values.len().saturating_sub(SHOWN) {
        0 => format!("[{}]", shown.join(", ")),
        more => format!("[{}, and {more} more]", shown.join(", ")),
    }
}
