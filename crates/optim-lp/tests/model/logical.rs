//! Special ordered sets and indicator constraints: building, checking, refusing, reading and writing them.

use optim_lp::{Check, Error, ErrorKind, Format, Model, Simplex, Variable, VariableKind, textbook};

use crate::describe::{describe, reads, refused};

fn columns<const N: usize>(model: &mut Model, names: [&str; N]) -> [Variable; N] {
    names.map(|name| model.variable(name, 0.0..))
}

#[track_caller]
fn says<T>(result: Result<T, Error>, cause: &str) -> ErrorKind {
    let Err(error) = result else { panic!("no error about {cause}") };
    assert!(error.to_string().contains(cause), "{error}");
    error.kind()
}

#[test]
fn they_survive_copies_and_edits() {
    let mut model = Model::new();
    let [x, y] = columns(&mut model, ["x", "y"]);
    let z = model.binary("z");
    let row = model.indicator("", z, false, x + 1.0, ..=3.0);
    model.sos1("", [y, x]);
    let mut copy = model.clone();
    copy.set_rhs(row, 5.0).unwrap();
    copy.set_coefficient(row, y, 2.0).unwrap();
    copy.set_variable_name(x, "u").unwrap();
    copy.set_bounds(z, 0.0..=0.0).unwrap();
    let w = copy.column("w", 0.0.., 0.0, [(row, 1.0)]);
    copy.sos2("curve", [x, w, y].iter());
    assert_eq!(describe(&model), "min; c1: if z=0 +1x in -inf..2; set1: S1 y x; z Integer 0..1");
    let edited = "min; c1: if z=0 +1u +2y +1w in -inf..5; set1: S1 y u; curve: S2 u w y; z Integer 0..0";
    assert_eq!(describe(&copy), edited);
    assert_eq!(describe(&model.relaxation()), "min; c1: +1x in -inf..inf; z 0..1");
    assert_eq!(describe(&copy.relaxation()), "min; c1: +1u +2y +1w in -inf..5; z 0..0");

    says(copy.set_bounds(z, 0.0..=2.0), "`c1` needs `z` to be binary");
    says(copy.set_kind(z, VariableKind::Continuous), "`c1` needs `z` to be binary");
    assert_eq!(describe(&copy), edited);
}

#[test]
fn misuse_is_named() {
    let foreign = Model::new().binary("z");
    let misuse = |build: &dyn Fn(&mut Model, Variable, Variable), cause| {
        let mut model = Model::new();
        let (x, z) = (model.variable("x", 0.0..=1.0), model.binary("z"));
        build(&mut model, x, z);
        says(model.validate(), cause);
    };
    misuse(&|model, x, z| model.sos2("s", [x, z, x]), "SOS2 set `s` holds `x` twice");
    misuse(&|model, x, _| model.sos1("s", [x, foreign]), "`s` holds a variable of another model");
    misuse(&|model, x, z| _ = model.indicator("i", x, true, z, ..=0.0), "`i` needs `x` to be binary");
    misuse(&|model, x, _| _ = model.indicator("i", foreign, true, x, ..=0.0), "`i` is of another model");
    misuse(&|model, x, z| _ = model.indicator("i", z, true, f64::NAN * x, 0.0..=1.0), "constraint `i`");
}

#[test]
fn continuous_methods_refuse_them_by_name() {
    for (text, name) in [("SOS\n S1:: x:1 y:2", "SOS"), ("z = 1 -> x >= 1\nbin z", "indicator")] {
        let model = Model::parse(format!("min x + y\nst\n{text}\nend")).unwrap();
        let mut run = Simplex::new().start(model.relaxation()).unwrap();
        *run.model_mut() = model.clone();
        let kinds = [
            says(model.solve(), name),
            says(run.solve(), name),
            says(model.dual(), name),
            says(textbook::Simplex::new().solve(&model), name),
            #[cfg(feature = "qp")]
            says(optim_lp::InteriorPoint::new().solve(&model), name),
        ];
        assert!(kinds.iter().all(|&kind| kind == ErrorKind::Unsupported));
        assert!(model.relaxation().solve().unwrap().is_optimal());
    }
}

#[test]
fn points_are_checked_in_any_units() {
    for units in [[1.0; 3], [1e-9; 3], [1e9; 3], [1e-8, 1.0, 1e8], [1e8, 1e-8, 1.0]] {
        for (max_nonzeros, is_indicator) in [(1, false), (2, false), (1, true)] {
            let mut model = Model::new();
            let x = units.map(|unit| model.variable("", -4.0 * unit..=4.0 * unit));
            let z = model.binary("z");
            match max_nonzeros {
                _ if is_indicator => {
                    _ = model.indicator("", z, false, x[0] / units[0] + x[2] / units[2], 1.0..=2.0)
                }
                1 => model.sos1("", x),
                _ => model.sos2("", x),
            }
            for code in 0..54 {
                let steps = [code % 3, code / 3 % 3, code / 9 % 3].map(|digit| f64::from(digit - 1));
                let mut point: Vec<f64> = steps.iter().zip(units).map(|(step, unit)| step * unit).collect();
                point.push(f64::from(code / 27));
                let support: Vec<usize> = (0..3).filter(|&j| steps[j] != 0.0).collect();
                let holds = match is_indicator {
                    true => point[3] == 1.0 || steps[0] + steps[2] >= 1.0,
                    false => support.iter().all(|j| j - support[0] < max_nonzeros),
                };
                assert_eq!(
                    Check::feasible(&model, &point).passed(),
                    holds,
                    "{}: {point:?}",
                    describe(&model)
                );
            }
        }
    }
}

#[test]
fn a_member_that_is_nearly_zero_buys_no_slack() {
    let model = Model::parse("min x\nst\n x + y >= 1\nSOS\n s: S1:: x:1 y:2\nend").unwrap();
    assert!(Check::feasible(&model, &[1.0, 1e-12]).passed());
    assert!(Check::feasible(&model, &[1.0, 1e-3]).failure().unwrap().contains("SOS1 set `s` needs `y`"));
    let model = Model::parse("min x\nst\n x >= 1\n 1e12 y >= 1\nSOS\n S1:: x:1 y:2\nend").unwrap();
    assert!(!Check::feasible(&model, &[1.0, 1e-12]).passed());
    let model = Model::parse("min x + y\nbounds\n x >= 1\n y >= 1e-12\nSOS\n S1:: x:1 y:2\nend").unwrap();
    assert!(!Check::feasible(&model, &[1.0, 1e-12]).passed());
}

#[test]
fn proofs_cannot_lean_on_a_constraint_that_need_not_hold() {
    let model = Model::parse("max x + 0 z\nst\n z = 1 -> x <= 1\n x >= 2\nbin z\nend").unwrap();
    assert!(!Check::infeasible(&model, &[-1.0, 1.0]).passed());
    assert!(Check::unbounded(&model, &[2.0, 0.0], &[1.0, 0.0]).passed());
    let model = Model::parse("max x + 0 z\nst\n z = 1 -> x <= 1\nbin z\nend").unwrap();
    assert!(!Check::optimum(&model, &[1.0, 1.0], &[1.0]).passed());
    assert!(!Check::unbounded(&model, &[1.0, 1.0], &[1.0, 0.0]).passed());
    let model = Model::parse("max x + y\nSOS\n S1:: x:1 y:2\nend").unwrap();
    assert!(Check::unbounded(&model, &[0.0, 0.0], &[0.0, 1.0]).passed());
    assert!(!Check::unbounded(&model, &[1.0, 0.0], &[0.0, 1.0]).passed());
    let model = Model::parse("max x + y\nst\n x - y = 0\nSOS\n S1:: x:1 y:2\nend").unwrap();
    assert!(!Check::unbounded(&model, &[0.0, 0.0], &[1.0, 1.0]).passed());
}

fn lp(body: &str) -> String {
    format!("min 0 x + 0 y + 0 s1\nst\n{body}\nend")
}

#[test]
fn lp_dialects_are_read() {
    let sets = "min; a: S1 x y; set2: S2 s1 y x";
    reads(lp("SOS\n a: S1:: x:1 y:2\n S2:: x:3 y:2\n  s1:-1.5"), sets, &[]);
    reads(lp("sos\n a: S1 :: x : 1 y : 2\n s2 :: s1 : 1 y : 2 x : 3"), sets, &[]);
    reads(lp("SOS\nSOS2:S2::  x:1 y:1 s1:0"), "min; SOS2: S2 s1 x y", &[4]);
    reads(lp("a: S1:: x:1\n y:2\n r: 2 x >= 1"), "min; r: +2x in 1..inf; a: S1 x y", &[]);
    let rows = "min; i: if z=1 +1x +1y in -inf..4; c2: if z=0 +1x in 1..2; z Integer 0..1";
    reads(lp("i:\n z = 1 ->  + x + y <= 4\n z=0->1 <= x <= 2\nbounds z <= 1\ngeneral z"), rows, &[]);
    reads(lp("bin z\nGeneral Constraints\n i: z = 1 -> x + y <= 4\n z = 0 -> 1 <= x <= 2"), rows, &[3]);
    reads(lp("Lazy Constraints 2\n r: x >= 1"), "min; r: +1x in 1..inf", &[]);
    for (body, cause) in [
        ("SOS a: S3:: x:1", "S1 or S2, not `S3`"),
        ("SOS a: S1: x:1", "two colons"),
        ("SOS a: S1:: x:1 b: S1: y:1", "two colons"),
        ("SOS a: S1:: x y", "weight"),
        ("SOS a: S1:: x:1 y:nan", "finite weight"),
        ("SOS a: S1:: x:1 y:1e999", "finite weight"),
        ("SOS a: S1:: x:1 x:2", "`x` twice"),
        ("y = 1 -> x >= 2", "`y` must be declared binary"),
        ("y = 2 -> x >= 2", "0 or 1"),
        ("y >= 1 -> x >= 2", "z = 1 ->"),
    ] {
        refused(lp(body), 3, cause);
    }
}

fn mps(body: &str) -> String {
    format!("ROWS\n N o\n L r\nCOLUMNS\n x r 1\n y o 0\n S1 o 0\n{body}\nENDATA")
}

#[test]
fn mps_dialects_are_read() {
    for body in [
        "SOS\n S2 a\n    y 2\n    x 1\n    S1 3 $ last\n S1 b\n    x 1\n    y 2",
        "SOS\n S2 SOS a 5\n    a x 1\n    a y 2\n    a S1 3\n S1 SOS b 1\n    b x:1\n    b y:2",
        "SETS\n S2 a\n S1 b\n    a x 1\n    b x 1\n    a y 2\n    a S1 3\n    b y 2",
        "SOS\n S2 a 1\n    x:1\n    y:2\n    S1:3\n s1 b\n    x\n    y",
    ] {
        reads(mps(body), "min; r: +1x in -inf..0; a: S2 x y S1; b: S1 x y", &[]);
    }
    let marked = " S2 a 'MARKER' 'SOSORG'\n u o 0\n v o 0\n a 'MARKER' 'SOSEND'\n w o 0";
    reads(mps(marked), "min; r: +1x in -inf..0; a: S2 u v", &[]);
    let ranged = "RANGES\n s r 2\nBOUNDS\n BV b y\nINDICATORS\n IF r y 0";
    reads(mps(ranged), "min; r: if y=0 +1x in -2..0; y Integer 0..1", &[]);
    reads("ROWS\n N o\nLAZYCONS\n G r\nCOLUMNS\n x r 1\nENDATA", "min; r: +1x in 0..inf", &[]);
    for (body, line, cause) in [
        ("SOS\n    x 1", 9, "open with S1 or S2"),
        ("SOS\n S1\n    q 1", 10, "no column `q`"),
        ("SOS\n S1\n    x 2,5", 10, "not a number"),
        ("SOS\n S2\n    x 1\n    y", 9, "every member"),
        (" S1 a 'MARKER' 'SOSORG'", 9, "no SOSEND"),
        ("INDICATORS\n IF r y 1", 9, "declared binary"),
        ("INDICATORS\n IF o y 1", 9, "N row"),
        ("INDICATORS\n IF r y", 9, "0 or 1"),
        ("BOUNDS\n BV b y\nINDICATORS\n IF r y 1\n IF r y 0", 12, "already has an indicator"),
    ] {
        refused(mps(body), line, cause);
    }
}

#[test]
fn sets_and_members_may_be_named_like_types() {
    for (body, sets) in [
        ("S1 s2\n s2 x\n s2 y", "s2: S1 x y"),
        ("S2 S1\n S1 x\n S1 S1\n S1 y", "S1: S2 x S1 y"),
        ("S2 a\n x\n S1\n y", "a: S2 x S1 y"),
        ("S1 S1\n x 1\n S1 y\n y 1", "S1: S1 x; y: S1 y"),
    ] {
        reads(mps(&format!("SOS\n {body}")), &format!("min; r: +1x in -inf..0; {sets}"), &[]);
    }
    let mut model = Model::new();
    let [x, y] = columns(&mut model, ["x", "y"]);
    model.sos1("S1", [x; 0]);
    model.sos1("x", [x, y]);
    for format in [Format::Mps, Format::FixedMps] {
        reads(model.to_text(format).unwrap(), "min; _S1: S1; x: S1 x y", &[]);
    }
}

#[test]
fn what_is_written_reads_back() {
    let mut model = Model::new();
    let [x, y, w] = columns(&mut model, ["x", "y", "w"]);
    let z = model.binary("z");
    model.maximize(x + 2.0);
    model.indicator("on", z, true, x - y, 1.0..=1.0);
    model.constraint("plain", w, ..=3.0);
    model.indicator("off", z, false, x + z, 1.0..=2.5);
    model.sos2("curve", [w, x, y]);
    model.sos1("", [y, z]);
    model.sos1("empty", [x; 0]);
    let fixed = model.integer("fixed", 1.0..=1.0);
    model.indicator("always", fixed, true, y, ..=9.0);
    let split = "off: if z=0 +1x +1z in 1..inf; off_up: if z=0 +1x +1z in -inf..2.5";
    let expected = describe(&model).replace("off: if z=0 +1x +1z in 1..2.5", split);
    for format in [Format::Lp, Format::Mps, Format::FixedMps] {
        let text = model.to_text(format).unwrap();
        assert!(text.contains("Binaries\n z") || text.contains(" BV BND       z"), "{text}");
        let back = optim_lp::ModelReader::new().format(format).parse(text).unwrap();
        assert_eq!(describe(&back), expected);
    }

    // No name becomes syntax.
    let names =
        ["S1", "s2", "SOS", "IF", "a:1", "z = 1 ->", "End", "1", "INDICATORS", "x\nS1 y", "$", "x", "x"];
    let mut model = Model::new();
    let variables = names.map(|name| model.binary(name));
    for (k, name) in names.into_iter().enumerate() {
        model.sos2(name, (0..names.len()).map(|step| variables[(k + step) % names.len()]));
        model.indicator(name, variables[k], k % 2 == 0, variables[0], ..=0.0);
    }
    let shape = |model: &Model| {
        let members = model.sos_constraints().iter().flat_map(|set| set.variables()).map(|x| x.index());
        let conditions =
            model.constraints().map(|row| model.condition(row).map(|(z, value)| (z.index(), value)));
        (model.sos_constraints().len(), members.collect::<Vec<_>>(), conditions.collect::<Vec<_>>())
    };
    for format in [Format::Lp, Format::Mps, Format::FixedMps] {
        assert_eq!(shape(&Model::parse(model.to_text(format).unwrap()).unwrap()), shape(&model));
    }
}
