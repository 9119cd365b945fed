//! The `.nl` reader: what a file means, and what it says of a bad one.

use std::io::Write;

use optim_core::{Error, ErrorKind, Objective, Sense, VectorFunction};
use xtask_solve::nl::{self, NlModel, SIZE_LIMIT, Suffix, SuffixOwner};

use crate::nl_text::{EVERY_SEGMENT, binary, model};

fn parse(bytes: impl AsRef<[u8]>) -> Result<NlModel, Error> {
    nl::parse(bytes.as_ref(), SIZE_LIMIT)
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn close(found: f64, expected: f64, tolerance: f64) -> bool {
    (found - expected).abs() <= tolerance * expected.abs().max(1.0)
}

fn truth(holds: bool) -> f64 {
    f64::from(u8::from(holds))
}

#[test]
fn each_operator_has_its_value_and_slope() {
    type Meaning = fn(f64, f64) -> f64;
    let cases: &[(&str, Meaning)] = &[
        ("o0 v0 v1", |a, b| a + b),
        ("o1 v0 v1", |a, b| a - b),
        ("o2 v0 v1", |a, b| a * b),
        ("o3 v0 v1", |a, b| a / b),
        ("o5 v0 v1", f64::powf),
        ("o5 o16 v0 n3", |a, _| -a * a * a),
        ("o5 o16 v0 o16 n2", |a, _| 1.0 / (a * a)),
        ("o76 v0 n1.5", |a, _| a * a.sqrt()),
        ("o77 v1", |_, b| b * b),
        ("o78 n2 v1", |_, b| b.exp2()),
        ("o6 v0 v1", |a, b| (a - b).max(0.0)),
        ("o11 3 v0 n0.5 v1", |a, b| a.min(0.5).min(b)),
        ("o12 3 n0.5 v0 v1", |a, b| a.max(0.5).max(b)),
        ("o12 1 v1", |_, b| b),
        ("o15 o1 v0 v1", |a, b| (a - b).abs()),
        ("o37 v0", |a, _| a.tanh()),
        ("o38 v0", |a, _| a.tan()),
        ("o39 v0", |a, _| a.sqrt()),
        ("o40 v0", |a, _| a.sinh()),
        ("o41 v0", |a, _| a.sin()),
        ("o42 v0", |a, _| a.log10()),
        ("o43 v0", |a, _| a.ln()),
        ("o44 v0", |a, _| a.exp()),
        ("o45 v0", |a, _| a.cosh()),
        ("o46 v0", |a, _| a.cos()),
        ("o47 v0", |a, _| a.atanh()),
        ("o48 v0 o16 v1", |a, b| a.atan2(-b)),
        ("o49 v0", |a, _| a.atan()),
        ("o50 v0", |a, _| a.asinh()),
        ("o51 v0", |a, _| a.asin()),
        ("o52 o0 n1 v0", |a, _| (1.0 + a).acosh()),
        ("o53 v0", |a, _| a.acos()),
        ("o54 4 v0 s-3 l100 o54 0", |a, _| a + 97.0),
        ("o35 o22 v0 v1 o39 o1 v1 v0 o43 o1 v0 v1", |a, b| if a < b { (b - a).sqrt() } else { (a - b).ln() }),
        ("o35 o20 o29 v0 n0.7 o29 v1 n0.7 v0 v1", |a, b| if a > 0.7 || b > 0.7 { a } else { b }),
        ("o35 o21 o29 v0 n0.2 o34 o29 v1 n0.7 v0 v1", |a, b| if a > 0.2 && b <= 0.7 { a } else { b }),
        ("o35 o70 2 o29 v0 n0.2 o29 v1 n0.7 v0 v1", |a, b| if a > 0.2 && b > 0.7 { a } else { b }),
        ("o35 o71 2 o29 v0 n0.7 o29 v1 n0.7 v0 v1", |a, b| if a > 0.7 || b > 0.7 { a } else { b }),
        // Slopes 3, −1 and 2, which change at −1 and at 0.5.
        ("o64 3 n3 n-1 s-1 n0.5 l2 v1", |_, b| if b < 0.5 { -b } else { 2.0 * b - 1.5 }),
    ];
    for (expression, meaning) in cases {
        let mut objective =
            parse(model(2, 0, &format!("b 3 3 O0_0 {expression}"))).unwrap().objective().unwrap();
        for [a, b] in [[0.3, 0.8], [0.6, 0.4], [0.1, 0.2]] {
            let (mut gradient, h) = ([0.0; 2], 1e-6);
            let value = objective.value_and_gradient(&[a, b], &mut gradient).unwrap();
            assert!(close(value, meaning(a, b), 1e-14), "{expression} at {a}, {b}: {value}");
            let rises = [meaning(a + h, b) - meaning(a - h, b), meaning(a, b + h) - meaning(a, b - h)];
            assert!(
                (0..2).all(|j| close(gradient[j], rises[j] / (2.0 * h), 1e-7)),
                "{expression}: {gradient:?}"
            );
        }
    }
}

#[test]
fn comparisons_tell_ties_apart() {
    for [a, b] in [[1.0, 2.0], [2.0, 2.0], [3.0, 2.0]] {
        for (operator, holds) in
            [(22, a < b), (23, a <= b), (24, a == b), (28, a >= b), (29, a > b), (30, a != b)]
        {
            let text = model(2, 0, &format!("b 3 3 O0_0 o35 o{operator} v0 v1 n1 n0"));
            assert_eq!(parse(text).unwrap().objective().unwrap().value(&[a, b]).unwrap(), truth(holds));
        }
    }
}

#[test]
fn every_encoding_gives_the_same_model() {
    let windows = format!("\u{feff}{}\r\n", EVERY_SEGMENT.replace('\n', " \r\n"));
    let (little, big) = (binary(EVERY_SEGMENT, false), binary(EVERY_SEGMENT, true));
    let text = EVERY_SEGMENT.as_bytes();
    for bytes in [text, windows.as_bytes(), &little, &big, &gzip(text), &gzip(&big)] {
        let model = parse(bytes).unwrap();
        let (x, mut rows) = ([0.5, 3.0, 2.0_f64], Vec::new());
        let first = 0.5 * x[2] + x[0] * x[1];
        let second = 2.0 * first - x[0] + x[2].sin();
        assert!(close(model.objective().unwrap().value(&x).unwrap(), -second * second - 2.0 * x[1], 1e-14));
        model.constraints().unwrap().values(&x, &mut rows).unwrap();
        assert!(
            close(rows[0], first * first + x[0].exp() - 70000.0 + 3.0 * x[2], 1e-14) && rows[1..] == [3.5]
        );

        let (down, up) = (f64::NEG_INFINITY, f64::INFINITY);
        assert_eq!(model.bounds(), [down..=up, down..=4.0, -1.0..=up]);
        assert_eq!(model.ranges(), [-70000.0..=-69990.0, 1.0..=1.0]);
        assert_eq!((model.sense(), model.options()), (Sense::Maximize, &[3.0, 1.0, 1.0, 0.0][..]));
        assert_eq!((model.start(), model.duals()), (&[0.5, 0.0, 2.0][..], Some(&[0.0, -1.5][..])));
        let suffix = |name: &str, owner, value| Suffix { name: name.into(), owner, values: vec![value] };
        let priority = suffix("priority", SuffixOwner::Variables, (2, 7.0));
        assert_eq!(model.suffixes(), [priority, suffix("scale", SuffixOwner::Constraints, (1, 0.25))]);
        assert_eq!(model.warnings(), ["line 2: only the first of 2 objectives is used"]);
    }
}

#[test]
fn no_cut_goes_unnoticed() {
    let text = EVERY_SEGMENT.trim_end().as_bytes();
    for bytes in [text, &binary(EVERY_SEGMENT, false), &gzip(text)] {
        for length in 0..bytes.len() {
            match parse(&bytes[..length]) {
                Err(error) => assert!(error.line().is_some(), "{error}"),
                Ok(model) => {
                    assert!(model.warnings().iter().any(|warning| warning.contains("cut short")), "{length}")
                }
            }
        }
    }
}

#[test]
fn what_cannot_be_solved_is_refused_by_name() {
    let objective = |expression: &str| model(1, 0, &format!("b 3 O0_0 {expression}"));
    for (text, name) in [
        (objective("o13 v0"), "`floor`"),
        (objective("o4 v0 n2"), "`mod`"),
        (objective("o57 v0 n0"), "`round`"),
        (objective("o60 2 v0 v0"), "`numberof`"),
        (objective("f0_1 v0"), "imported function"),
        (objective("h2:ab"), "a string"),
        (model(1, 0, "F0_1_-1_gsl.erf b 3"), "imported function `gsl.erf`"),
        (model(1, 0, "b 3 L0 o22 v0 n1"), "logical constraints"),
        (model(1, 1, "b 3 r 5_1_1"), "complementarity"),
        (objective("v0").replace(" 1 0 1 0 0\n", " 1 0 1 0 0 2\n"), "logical constraints"),
        (objective("v0").replace("\n 0 1\n", "\n 0 1 1 0 0 0\n"), "complementarity"),
    ] {
        let error = parse(&text).unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported && error.line().is_some(), "{error}");
        assert!(error.to_string().contains(name), "{error}");
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (segments, line, cause) in [
        ("b 3 O0_0 v10", 14, "a variable from 0 to 9, found 10"),
        ("b 3 O0_0 v1", 14, "used before its definition"),
        ("b 3 V1_0_0 v1", 14, "used before its definition"),
        ("b 3 V1_0_0 v0 V1_0_0 v0", 15, "exists already"),
        ("b 3 O0_0 o99 v0", 14, "o99 is no known operator"),
        ("b 3 O0_0 n1,5", 14, "found `1,5`"),
        ("b 3 O0_0 nNaN", 14, "NaN"),
        ("b 3 O0_0 o54 4000000000 v0", 15, "more than the rest of the file"),
        ("b 3 O0_0 o11 0", 15, "1 at least"),
        ("b 3 O0_0 v0 O0_0 v0", 15, "given before"),
        ("b 3 O0_0 v0 v0", 15, "opens a segment"),
        ("b 3 O0_2 v0", 13, "a sense"),
        ("b 3 C0 v0", 13, "the header declares none"),
        ("b 1_2_3", 12, "found `3`"),
        ("b 12", 12, "a kind of range"),
        ("b 2_Infinity", 12, "no number satisfies"),
        ("b 3 x1 0_inf", 14, "infinite"),
        ("O0_0 v0", 13, "segment b"),
    ] {
        let error = parse(model(1, 0, segments)).unwrap_err();
        assert!(error.line() == Some(line) && error.to_string().contains(cause), "{segments}: {error}");
    }
    let mut damaged = binary(EVERY_SEGMENT, false);
    let at = damaged.iter().rposition(|&byte| byte == b'G').unwrap();
    damaged[at] = b'?';
    assert!(parse(damaged).unwrap_err().to_string().contains(&format!("at byte {at}")));
}

#[test]
fn sizes_are_checked_before_anything_is_allocated() {
    assert!(
        parse(model(90_000_000, 0, "b 3"))
            .unwrap_err()
            .to_string()
            .contains("too short for 90000000 variables")
    );
    assert_eq!(parse(model(1, 1 << 31, "b 3")).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(nl::parse(&gzip(&[b' '; 100_000]), 50_000).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn deep_nesting_needs_no_stack() {
    const DEPTH: usize = 20_000;
    let run = || {
        let nested =
            |level: &str| parse(model(1, 0, &format!("b 3 O0_0 {} v0", level.repeat(DEPTH)))).unwrap();
        let sum = nl::as_model(&nested("o0 v0 ")).unwrap();
        assert_eq!(sum.objective_at(&[2.0]), Some(2.0 * (DEPTH + 1) as f64));
        let (sines, mut slope) = (nested("o41 "), [0.0]);
        let mut objective = sines.objective().unwrap();
        let value = objective.value_and_gradient(&[1.0], &mut slope).unwrap();
        let (expected, expected_slope) =
            (0..DEPTH).fold((1.0_f64, 1.0), |(x, slope), _| (x.sin(), slope * x.cos()));
        assert!(close(value, expected, 1e-12) && close(slope[0] / expected_slope, 1.0, 1e-9));
        objective.sparse_hessian(&[1.0], &mut optim_core::SparseMatrix::new()).unwrap();
    };
    std::thread::Builder::new().stack_size(1 << 17).spawn(run).unwrap().join().unwrap();
}

#[test]
fn a_polynomial_is_recognized_however_it_is_written() {
    let x = [3.0, -2.0];
    for (expression, expected) in [
        ("o5 o1 o2 n2 v0 o0 v1 n1 n2", Some(49.0)),
        ("o3 o2 o0 v0 n1 o16 v1 o39 n4", Some(4.0)),
        ("o54 3 o77 v2 o5 v0 n1 o5 v1 n0", Some(20.0)),
        ("o2 v0 o2 v0 v1", None),
        ("o3 v0 v1", None),
        ("o15 v0", None),
    ] {
        let text = model(2, 0, &format!("b 3 3 V2_1_0 0_2 v1 O0_0 {expression}"));
        let model = nl::as_model(&parse(text).unwrap());
        assert_eq!(model.map(|model| model.objective_at(&x).unwrap()), expected, "{expression}");
    }
    // Each defined variable doubles the terms of the last.
    let doubling: String = (1..60).map(|k| format!("V{k}_0_0 o0 v{0} v{0} ", k - 1)).collect();
    let text = model(1, 0, &format!("b 3 {doubling} O0_0 v59")).replace(" 9 0 0 0 0", " 59 0 0 0 0");
    assert!(nl::as_model(&parse(text).unwrap()).is_none());
}
