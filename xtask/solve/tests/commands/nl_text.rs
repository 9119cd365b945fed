//! Writes small `.nl` files.

pub const EVERY_SEGMENT: &str = include_str!("../../../../fuzz/samples/nl/every-segment.nl");
pub const INTEGER: &str = include_str!("../../../../fuzz/samples/nl/integer.nl");

/// A file with one objective. In `segments` a space ends a line, and `_` stands for a space within one.
pub fn model(variables: usize, constraints: usize, segments: &str) -> String {
    let header = format!(
        "g3 1 1 0\n {variables} {constraints} 1 0 0\n {constraints} 1\n 0 0\n {variables} {variables} {variables}\n"
    );
    let lines: String = segments.split_whitespace().map(|line| line.replace('_', " ") + "\n").collect();
    header + " 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 9 0 0 0 0\n" + &lines
}

/// The binary form of a text in which the real numbers, and no others, have a decimal point.
pub fn binary(text: &str, big_endian: bool) -> Vec<u8> {
    let lines: Vec<&str> = text.lines().collect();
    let arithmetic = if big_endian { " 0 0 2 1" } else { " 0 0 1 1" };
    let header = [&["b3 1 1 0"], &lines[1..5], &[arithmetic], &lines[6..10], &[""]].concat();
    let (mut bytes, mut in_ranges) = (header.join("\n").into_bytes(), false);
    for line in &lines[10..] {
        let letter = line.as_bytes()[0];
        if letter.is_ascii_alphabetic() {
            in_ranges = matches!(letter, b'r' | b'b');
        }
        let opening = usize::from(letter.is_ascii_alphabetic() || in_ranges);
        bytes.extend(&line.as_bytes()[..opening]);
        for word in line[opening..].split_whitespace() {
            let (mut number, name) = match (word.parse::<i32>(), word.parse::<f64>()) {
                (Ok(whole), _) if letter == b's' => ((whole as i16).to_le_bytes().to_vec(), ""),
                (Ok(whole), _) => (whole.to_le_bytes().to_vec(), ""),
                (_, Ok(real)) => (real.to_le_bytes().to_vec(), ""),
                _ => ((word.len() as i32).to_le_bytes().to_vec(), word),
            };
            if big_endian {
                number.reverse();
            }
            bytes.extend(number.into_iter().chain(name.bytes()));
        }
    }
    bytes
}
