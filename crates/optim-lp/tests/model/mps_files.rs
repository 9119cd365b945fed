use optim_lp::{ErrorKind, Format, Model, ModelReader};

use crate::describe::{describe, reads, refused};

/// Nine lines, and then `tail`.
fn base(tail: &str) -> String {
    format!("ROWS\n N obj\n L r\n G s\nCOLUMNS\n x obj 1 r 1\n x s 1\nRHS\n b r 9 s 2\n{tail}ENDATA\n")
}

const BASE: &str = "min +1x; r: +1x in -inf..9; s: +1x in 2..inf";

fn optimum(text: &str) -> f64 {
    Model::parse(text).unwrap().solve().unwrap().optimal().unwrap().objective()
}

#[test]
fn faults_reported_against_other_readers() {
    assert_eq!(optimum(&base("")), 2.0);
    for sense in ["OBJSENSE MAXIMIZE\n", "OBJSENSE\n MAXIMIZE\n", "objsense\nmax\n", "*SENSE:Maximize\n"] {
        assert_eq!(optimum(&format!("{sense}{}", base(""))), 9.0);
    }
    assert_eq!(optimum(&base("BOUNDS\n MI b x\n UP b x 6\n").replace("s 2", "s -2")), -2.0);
    assert_eq!(optimum(&base("").replace(" x ", " NAME ")), 2.0);
}

#[test]
fn the_sense() {
    reads(format!("*SENSE:Maximize\n{}", base("")), &BASE.replace("min", "max"), &[1]);
    reads(format!("*SENSE:Maximize\nOBJSENSE MIN\n{}", base("")), BASE, &[]);
    refused(format!("OBJSENSE\n BEST\n{}", base("")), 2, "`BEST`");
    refused(format!("OBJSENSE\n{}", base("")), 2, "MAX or MIN");
}

#[test]
fn names_may_equal_keywords_and_look_like_comments() {
    let text = "rows\n N NAME\n L RHS\n G $r\ncolumns\nRANGES NAME 1 RHS 1\n RANGES $r 2 $ note\n *y RHS 3 $r 4 * note\n\
                rhs\nRHS RHS 9 $r 2\nbounds\n UP *y *y 5 $note\n MI RANGES * note\nendata";
    reads(
        text,
        "min +1RANGES; RHS: +1RANGES +3*y in -inf..9; $r: +2RANGES +4*y in 2..inf; RANGES -inf..inf; *y 0..5",
        &[],
    );
    reads("ROWS\n L MARKER\nCOLUMNS\n MARKER MARKER 2\nENDATA", "min; MARKER: +2MARKER in -inf..0", &[]);
}

#[test]
fn fixed_columns_are_detected() {
    let text = "NAME          MY PLAN
ROWS
 N  THE COST  $ a remark
 G  ROW É
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    COL A     THE COST             1                                    00000010
              ROW É                2   $ a remark
    MARKER    'MARKER'                 'INTEND'
    COL B     THE COST             3   ROW É     4
RHS
              ROW É                5
BOUNDS
 UP           COL A                6
 FR MY SET    COL B
ENDATA";
    let expected =
        "min +1COL A +3COL B; ROW É: +2COL A +4COL B in 5..inf; COL A Integer 0..6; COL B -inf..inf";
    reads(text, expected, &[]);
    assert_eq!(Model::parse(text).unwrap().name(), "MY PLAN");
    refused(text.replace("   5", " 5x5"), 12, "`5x5` is not a number");
    assert_eq!(ModelReader::new().format(Format::FreeMps).parse(text).unwrap_err().line(), Some(3));
    assert_eq!(ModelReader::new().format(Format::FixedMps).parse(base("")).unwrap_err().line(), Some(2));
}

#[test]
fn the_objective_row() {
    let text = "ROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\nRHS\n a 3 b 4\nENDATA";
    reads(text, "min +1x -3", &[]);
    reads(format!("OBJNAME\n b\n{text}"), "min +2x -4", &[]);
    refused(format!("OBJNAME c\n{text}"), 1, "`c`");
    reads("ROWS\n L r\nCOLUMNS\n x r 1\nENDATA", "min; r: +1x in -inf..0", &[]);
}

#[test]
fn ranges_in_either_order() {
    let cases = [
        ("L", 3, "2..5"),
        ("L", -3, "2..5"),
        ("G", 3, "5..8"),
        ("G", -3, "5..8"),
        ("E", 3, "5..8"),
        ("E", -3, "2..5"),
    ];
    for (relation, range, expected) in cases {
        let (rhs, ranges) = ("RHS\n r r 5\n", format!("RANGES\n r {range}\n"));
        for sections in [format!("{rhs}{ranges}"), format!("{ranges}{rhs}")] {
            let text = format!("ROWS\n {relation} r\nCOLUMNS\n x r 1\n{sections}ENDATA");
            reads(text, &format!("min; r: +1x in {expected}"), &[]);
        }
    }
}

#[test]
fn only_the_first_set_counts() {
    reads(base(" other r 1\nBOUNDS\n UP one x 4\n UP two x 5\n"), &format!("{BASE}; x 0..4"), &[10, 13]);
}

#[test]
fn bounds() {
    let cases: [(&str, &str, &[usize]); 13] = [
        ("UP b x -2", "-inf..-2", &[11]),
        ("UP x -2\n LO x -5", "-5..-2", &[]),
        ("LO b x 0\n UP b x -2", "0..-2", &[]),
        ("UP b x 3\n MI b x", "-inf..3", &[]),
        ("FX b x 3\n PL b x", "3..inf", &[]),
        ("FR x\n lo x 2.5D+2", "250..inf", &[]),
        ("LO b x -1e20\n UP b x Inf", "-inf..inf", &[]),
        ("BV b x 1.0\n UP b x 0", "Integer 0..0", &[]),
        ("BV x 1", "Integer 0..1", &[]),
        ("LI b x 2", "Integer 2..inf", &[]),
        ("UI b x 7", "Integer 0..7", &[]),
        ("SC b x 7\n LO b x 2", "SemiContinuous 2..7", &[]),
        ("SI x 7", "SemiInteger 0..7", &[]),
    ];
    for (records, expected, warnings) in cases {
        reads(base(&format!("BOUNDS\n {records}\n")), &format!("{BASE}; x {expected}"), warnings);
    }
    let kept = ModelReader::new().keep_zero_lower_bound(true).parse(base("BOUNDS\n UP b x -2\n")).unwrap();
    assert_eq!(describe(&kept), format!("{BASE}; x 0..-2"));
}

#[test]
fn integers_by_marker() {
    let marked = |tail| base(tail).replace("COLUMNS\n", "COLUMNS\n m 'MARKER' 'INTORG'\n");
    reads(marked(""), &format!("{BASE}; x Integer 0..1"), &[7]);
    reads(marked("BOUNDS\n LO b x 0\n"), &format!("{BASE}; x Integer 0..inf"), &[]);
}

#[test]
fn a_column_may_come_back() {
    let text = "ROWS\n L r\n L s\nCOLUMNS\n x r 1\n y r 2\n x s 3\nENDATA";
    reads(text, "min; r: +1x +2y in -inf..0; s: +3x in -inf..0", &[]);
    refused(text.replace("x s", "x r"), 7, "already has a coefficient");
}

#[test]
fn quadratic_sections() {
    let with = |section: &str| format!("ROWS\n N c\nCOLUMNS\n x c 0\n y c 0\n{section}\nENDATA");
    reads(with("QUADOBJ\n x x 2\n y x 3"), "min +1x*x +3x*y", &[]);
    reads(with("QMATRIX\n x x 2\n y x 3\n x y 3"), "min +1x*x +3x*y", &[]);
    reads(with("QMATRIX\n x x 2\n y x 3"), "min +1x*x +1.5x*y", &[8]);
    refused(with("QUADOBJ\n y x 3\n x y 3"), 8, "repeated");
    refused(with("ENDATA\nQUADOBJ\n x x 2"), 7, "after ENDATA");
}

#[test]
fn errors_name_the_line_and_the_cause() {
    for number in ["nan", "abc", "2x5", "2,5", "1e", "--1"] {
        refused(base("").replace("s 1", &format!("s {number}")), 7, "is not a number");
    }
    refused(base("").replace("s 1", "s 1e999"), 7, "finite");
    refused(base("").replace("s 1", "r 2"), 7, "already has a coefficient");
    refused(base("").replace("s 1", "obj 2"), 7, "already has a coefficient");
    refused(base("").replace("s 1", "t 1"), 7, "no row `t`");
    refused(base("").replace("s 1", "s"), 7, "expected a column");
    refused(base("").replace("G s", "G r"), 4, "already a row");
    refused(base("").replace("G s", "X s"), 4, "row type");
    refused(base("").replace("s 2", "s 1e30"), 9, "infinite");
    refused(base(" b r 1\n"), 10, "already has a value");
    refused(base("BOUNDS\n UP b y 1\n"), 11, "no column `y`");
    refused(base("BOUNDS\n UP b x\n"), 11, "a number");
    refused(base("BOUNDS\n XX b x 1\n"), 11, "bound type");
    refused(base("BONDS\n"), 10, "not a section");
    refused(base(" BOUNDS\n"), 10, "column 1");
    refused("ENDATA", 1, "no ROWS");
}

#[test]
fn what_a_model_cannot_hold_is_refused_by_name() {
    for header in ["GENCONS", "USERCUTS", "QCMATRIX r", "QSECTION r", "CSECTION k 0.0 QUAD"] {
        let name = header.split(' ').next().unwrap();
        assert_eq!(refused(base(&format!("{header}\n")), 10, name).kind(), ErrorKind::Unsupported);
    }
}
