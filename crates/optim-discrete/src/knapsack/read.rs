//! The `.kp` format: `items capacity`, then one `value weight` line per item.

use std::path::Path;

use optim_core::Error;
use optim_core::plumbing::{at_line, check_memory, in_file, parse, too_large};
use optim_lp::plumbing::{decode_text, quoted, read_text};

use super::decimal::{Decimal, Decimals};
use super::{Knapsack, MOST_ITEMS};

const ITEM: [&str; 2] = ["value", "weight"];

/// The lines that are not blank, each with its number.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let lines = text.trim_start_matches('\u{feff}').split('\n');
    let lines = lines.flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'));
    (1..).zip(lines).filter(|(_, line)| !line.trim().is_empty())
}

fn number(line: usize, what: &str, token: &str) -> Result<Decimal, Error> {
    Decimal::parse(token).map_err(|fault| parse(line, format_args!("the {what} {} {fault}", quoted(token))))
}

fn pair((line, text): (usize, &str), names: [&str; 2]) -> Result<[Decimal; 2], Error> {
    let mut tokens = text.split_whitespace();
    match [tokens.next(), tokens.next(), tokens.next()] {
        [Some(first), Some(second), None] => {
            Ok([number(line, names[0], first)?, number(line, names[1], second)?])
        }
        _ => Err(parse(
            line,
            format_args!(
                "expected the {} and the {}, separated by a space, but found {}",
                names[0],
                names[1],
                quoted(text.trim())
            ),
        )),
    }
}

/// The number of items, and the capacity with its line. Some collections give each a line of its own.
fn header<'a>(lines: &mut impl Iterator<Item = (usize, &'a str)>) -> Result<(usize, Decimal, usize), Error> {
    const NAMES: [&str; 2] = ["number of items", "capacity"];
    let (first, text) = lines.next().ok_or_else(|| {
        parse(1, "the file is empty; it must begin with the number of items and the capacity")
    })?;
    let (count, capacity, line) = if let Ok(count) = Decimal::parse(text.trim()) {
        let (second, text) = lines.next().ok_or_else(|| parse(first, "the file ends before the capacity"))?;
        (count, number(second, NAMES[1], text.trim())?, second)
    } else {
        let [count, capacity] = pair((first, text), NAMES)?;
        (count, capacity, first)
    };
    if count.decimals() > 0 {
        return Err(parse(first, "the number of items must be a whole number"));
    }
    match count.units(0) {
        Some(count) if count <= MOST_ITEMS as u64 => Ok((count as usize, capacity, line)),
        _ => Err(at_line(
            too_large(format_args!(
                "more than {MOST_ITEMS} items are declared; check the first number, or split the problem"
            )),
            first,
        )),
    }
}

/// What may follow the items: one line with a 0 or 1 for each.
fn check_ending<'a>(lines: impl Iterator<Item = (usize, &'a str)>, count: usize) -> Result<(), Error> {
    let is_choices = |text: &str| {
        text.split_whitespace().count() == count
            && text.split_whitespace().all(|token| matches!(token, "0" | "1"))
    };
    match lines.enumerate().find(|(k, (_, text))| *k > 0 || !is_choices(text)) {
        Some((_, (line, _))) => {
            Err(parse(line, format_args!("the file goes on after the {count} items that it declares")))
        }
        None => Ok(()),
    }
}

impl Knapsack {
    /// Reads a `.kp` file, which may be gzipped and in any common encoding. See [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::parse_text(&read_text(path)?).map_err(|error| in_file(error, path))
    }

    /// Reads `items capacity`, then one `value weight` line per item. Decimals are kept exactly, and a last
    /// line of 0/1 choices is ignored.
    ///
    /// ```
    /// let packing = optim_discrete::Knapsack::parse("2 1.5\n0.25 1\n0.125 0.5\n")?.solve()?;
    /// assert_eq!(packing.exact_objective(), "0.375");
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    pub fn parse(contents: impl AsRef<[u8]>) -> Result<Self, Error> {
        Self::parse_text(&decode_text(contents)?)
    }

    fn parse_text(text: &str) -> Result<Self, Error> {
        let mut lines = lines(text);
        let (count, capacity, capacity_line) = header(&mut lines)?;
        // The scale is known only after the last item. Reading twice takes less memory than keeping them as written.
        let items = lines.clone().take(count);
        let (mut found, mut last) = (0, capacity_line);
        let mut decimals = Decimals { value: 0, weight: capacity.decimals() };
        for line in lines.by_ref().take(count) {
            let [value, weight] = pair(line, ITEM)?;
            decimals.value = decimals.value.max(value.decimals());
            decimals.weight = decimals.weight.max(weight.decimals());
            (found, last) = (found + 1, line.0);
        }
        if found < count {
            return Err(parse(last, format_args!("the file ends after {found} of its {count} items")));
        }
        check_ending(lines, count)?;

        let units = |line: usize, what: &str, number: Decimal, decimals: u32| {
            number.units(decimals).ok_or_else(|| {
                let message = format!(
                    "the {what} needs more than 64 bits at the file's {decimals} decimals; use fewer digits"
                );
                at_line(too_large(message), line)
            })
        };
        let capacity = units(capacity_line, "capacity", capacity, decimals.weight)?;
        check_memory(2 * count * size_of::<u64>())?;
        let (mut values, mut weights) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for (line, text) in items {
            let [value, weight] = pair((line, text), ITEM)?;
            values.push(units(line, "value", value, decimals.value)?);
            weights.push(units(line, "weight", weight, decimals.weight)?);
        }
        Self::from_parts(values, weights, capacity, decimals)
    }
}
