use optim_lp::{ErrorKind, Model};

use crate::describe::{reads, refused};

/// `body` starts on line 3.
fn rows(body: &str) -> String {
    format!("min x\nst\n{body}\nend")
}

#[test]
fn faults_reported_against_other_readers() {
    for row in ["r: x + 3 >= 5", "r: x + 2 x >= 6"] {
        assert_eq!(Model::parse(rows(row)).unwrap().solve().unwrap().objective(), Some(2.0));
    }
}

#[test]
fn keywords_in_every_spelling() {
    for sense in ["min", "Minimize", "MINIMISE", "minimum", "max", "Maximize", "maximise", "MAXIMUM"] {
        for rows in ["Subject To", "such  that", "ST", "s.t.", "st."] {
            let expected = format!("{} +1x; c1: +1x in 1..inf", sense[..3].to_lowercase());
            reads(format!("{sense}\nx\n{rows}\nx >= 1\nbound\nbounds\ngen\nbin\nsemi\nEnd"), &expected, &[]);
        }
    }
    let kinds = [
        ("gen general generals int Integer integers", "Integer 0..inf"),
        ("bin binary BINARIES", "Integer 0..1"),
        ("semi semis Semi-Continuous", "SemiContinuous 0..inf"),
    ];
    for (keywords, kind) in kinds {
        keywords
            .split(' ')
            .for_each(|keyword| reads(rows(&format!("{keyword}\nx")), &format!("min +1x; x {kind}"), &[]));
    }
    reads("max\nobj:\nst\n-x >= 1\nend", "max; c1: -1x in 1..inf", &[]);
    reads("min x st c: x >= 1 d: x <= 2 end", "min +1x; c: +1x in 1..inf; d: +1x in -inf..2", &[]);
}

#[test]
fn names_may_equal_keywords() {
    let text = "min\n st + 2 end\nst\n end: bin + max >= 1\n bounds - st <= 2\nbounds\n end <= 3\n bin free\n\
                general\n bin\n end\nend";
    let expected = "min +1st +2end; end: +1bin +1max in 1..inf; c2: -1st +1bounds in -inf..2; \
                    end Integer 0..3; bin Integer -inf..inf";
    reads(text, expected, &[]);
    reads("min\n bin\nst\nend", "min +1bin", &[]);
    reads("min\n obj: bin\nend", "min +1bin", &[]);
    reads(
        "Minimize\nbin + x\nGenerals\nbin\nx\nEnd",
        "min +1bin +1x; bin Integer 0..inf; x Integer 0..inf",
        &[4],
    );
}

#[test]
fn terms() {
    let cases = [
        ("2x+3y>=1", "+2x +3y in 1..inf"),
        ("2e1x + 2e + 3e-1y - 2ex <= 1E+1", "+20x +2e +0.3y -2ex in -inf..10"),
        ("x[1,2] - - y(a) + 3 * z[t-1] == -.5", "+1x[1,2] +1y(a) +3z[t-1] in -0.5..-0.5"),
        ("1 + x\n + 2\n y \\ a remark\n =< \n 4", "+1x +2y in -inf..3"),
        ("2 <= x + y + 1 <= 6", "+1x +1y in 1..5"),
        ("6 > x > -inf", "+1x in -inf..6"),
        ("-2 => x", "+1x in -inf..-2"),
        ("x−y ≥ 1", "+1x -1y in 1..inf"),
        ("\\* two\nlines *\\\nx < 1e20", "+1x in -inf..inf"),
    ];
    for (row, expected) in cases {
        reads(rows(row), &format!("min +1x; c1: {expected}"), &[]);
    }
    reads(
        rows("1: 0 >= -1\nx >= 2\nrow-3: <= 3"),
        "min +1x; 1: in -1..inf; c2: +1x in 2..inf; row-3: in -inf..3",
        &[],
    );
    reads("max 3 + x + x - 1\nst\nend", "max +2x +2", &[]);
    reads(rows("x/2 >= 1"), "min +1x; c1: +1x/2 in 1..inf", &[3]);
}

#[test]
fn bounds() {
    let cases: [(&str, &str, &[usize]); 8] = [
        ("x Free", "-inf..inf", &[]),
        ("5 >= x >= 1", "1..5", &[]),
        ("-Infinity <= x <= +inf", "-inf..inf", &[]),
        ("x <= 1\nx <= 4\n2 <= x", "2..4", &[]),
        ("x = -3", "-3..-3", &[]),
        ("x <= -2", "0..-2", &[4]),
        ("-4 <= x <= 0.5\nbin\nx", "Integer 0..0.5", &[]),
        ("2 <= x <= 5\nsemi\nx\ngen\nx", "SemiInteger 2..5", &[]),
    ];
    for (statements, expected, warnings) in cases {
        reads(rows(&format!("bounds\n{statements}")), &format!("min +1x; x {expected}"), warnings);
    }
    reads(rows("bounds\nX <= 1"), "min +1x; X 0..1", &[4]);
}

#[test]
fn a_quadratic_objective_is_halved() {
    reads("min x - [ 2 x ^ 2 - 4x*y[1] + y[1]^2]/2 + 1\nend", "min +1x -1x*x +2x*y[1] -0.5y[1]*y[1] +1", &[]);
    refused("min [ x^2 ]\nend", 2, "/ 2");
    refused("min [ x^3 ]/2\nend", 1, "^ 2");
    refused("min x^2\nend", 1, "within [ ... ] / 2");
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let cases = [
        ("x y >= 1", "`y`"),
        ("x >= nan", "`nan`"),
        ("x >= abc", "`abc`"),
        ("x >= 2x5", "`x5`"),
        ("x >= 2,5", "decimal point"),
        ("2,5x >= 1", "decimal point"),
        ("1.2.3 x >= 1", "`.3`"),
        ("x >= 2 y\n- z <= 3", "one number"),
        ("x >= 2 + 3", "one number"),
        ("2(x+y) >= 1", "parentheses"),
        ("1 <= x >= 0", "range"),
        ("x >= inf", "infinite"),
        ("1e999 x >= 1", "too large"),
        ("x >= 1;", "lp_solve"),
        ("r: x >= 1 r: x >= 2", "already a constraint"),
        ("bounds x <= 2x5", "`x5`"),
        ("bounds 2 x <= 5", "`x`"),
    ];
    for (row, cause) in cases {
        refused(rows(row), 3, cause);
    }
    refused("\\ only a comment\nx + y", 2, "Minimize or Maximize");
    refused("min x\nst\nx >= 1\n", 3, "cut short");
    refused("min x\nend\nx >= 1", 3, "after End");
}

#[test]
fn what_a_model_cannot_hold_is_refused_by_name() {
    let cases = [
        ("i: b = 1 <-> x >= 2", "<->"),
        ("i: b = 1 <- x >= 2", "<-"),
        ("General Constraints g: x = MAX ( y , z )", "general"),
        ("User Cuts\nx >= 1", "user cuts"),
        ("q: x + [ x^2 ] <= 4", "quadratic"),
    ];
    for (rows_text, name) in cases {
        assert_eq!(refused(rows(rows_text), 3, name).kind(), ErrorKind::Unsupported);
    }
}
