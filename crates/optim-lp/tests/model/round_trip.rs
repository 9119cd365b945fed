use optim_core::Random;
use optim_lp::{ErrorKind, Expression, Format, Model, ModelReader, Quadratic, VariableKind};

use crate::describe::{describe, reads};

const NAMES: [&str; 30] = [
    "", "x1", "a b", "a_b", "\"q\"", "a|b", "a\\b", "=SUM(A1)", "łódź", "東京", "end", "ENDATA", "RHS",
    "free", "inf", "nan", "e5", "12", ".5", "*x", "$x", "x[1]", "f(", "a\nend", "x+y>=1", "'MARKER'", "OBJ",
    "obj", "BND", "a\u{a0}b",
];

fn number(random: &mut Random, short: bool) -> f64 {
    match random.below(if short { 1 } else { 4 }) {
        0 => (random.below(41) as f64 - 20.0) / 4.0,
        1 => random.between(-1.0, 1.0),
        2 => random.between(-1.0, 1.0) * 10f64.powi(random.below(38) as i32 - 19),
        _ => 0.1 * random.below(30) as f64,
    }
}

fn interval(random: &mut Random, short: bool) -> std::ops::RangeInclusive<f64> {
    let lower = if random.chance(0.3) { f64::NEG_INFINITY } else { number(random, short) };
    let upper = if random.chance(0.3) { f64::INFINITY } else { number(random, short) };
    lower..=if lower.is_finite() && random.chance(0.2) { lower } else { upper }
}

fn random_model(random: &mut Random, short: bool) -> Model {
    let mut model = Model::new();
    model.set_name(NAMES[random.below(NAMES.len())]);
    let kinds = [
        VariableKind::Continuous,
        VariableKind::Integer,
        VariableKind::SemiContinuous,
        VariableKind::SemiInteger,
    ];
    for _ in 0..random.below(8) {
        let x = model.variable(NAMES[random.below(NAMES.len())], interval(random, short));
        model.set_kind(x, kinds[random.below(4)]).unwrap();
    }
    let x: Vec<_> = model.variables().collect();
    let linear = |random: &mut Random| -> Expression {
        x.iter().map(|&x| (x, if random.chance(0.6) { number(random, short) } else { 0.0 })).collect()
    };
    for _ in 0..random.below(6) {
        model.constraint(NAMES[random.below(NAMES.len())], linear(random), interval(random, short));
    }
    let mut objective = Quadratic::from(linear(random) + number(random, short));
    if random.chance(0.3) {
        objective += linear(random) * linear(random);
    }
    if random.chance(0.5) {
        model.minimize(objective)
    } else {
        model.maximize(objective)
    }
    model
}

/// Everything but the names, with each row as its finite sides, so that a split range compares equal.
fn meaning(model: &Model) -> String {
    let mut plain = model.clone();
    model.variables().for_each(|x| plain.set_variable_name(x, "").unwrap());
    let mut parts: Vec<_> = describe(&plain).split("; ").take(1).map(String::from).collect();
    parts.extend(model.variables().map(|x| format!("{:?}", (model.kind(x), model.bounds(x)))));
    for row in model.constraints() {
        let terms: Vec<_> = model.row(row).unwrap().terms().map(|(x, a)| (x.index(), a)).collect();
        let (lower, upper) = model.range(row).unwrap().into_inner();
        let sides = [(">=", lower), ("<=", upper)].into_iter().filter(|side| side.1.is_finite());
        parts.extend(sides.map(|side| format!("{terms:?} {side:?}")));
    }
    parts.join("\n")
}

#[test]
fn any_model_reads_back_exactly_whatever_its_names() {
    let mut random = Random::new(3);
    for format in [Format::FreeMps, Format::FixedMps, Format::Lp] {
        for _ in 0..1500 {
            let model = random_model(&mut random, format == Format::FixedMps);
            let text = model.to_text(format).unwrap();
            for reader in [ModelReader::new(), ModelReader::new().format(format)] {
                let copy = reader.parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
                assert_eq!(meaning(&copy), meaning(&model), "{text}");
                assert!(copy.warnings().is_empty(), "{:?}\n{text}", copy.warnings());
            }
        }
    }
}

#[test]
fn legal_names_are_kept_and_others_make_way() {
    let mut model = Model::new();
    let x = ["a b", "a_b", "łódź", "inflow", "x[1]"].map(|name| model.variable(name, 0.0..));
    model.constraint("band", x[0], 1.0..=2.0);
    let copy = |format| Model::parse(model.to_text(format).unwrap()).unwrap();
    let names = |model: Model| {
        model.variables().map(|x| model.variable_name(x).unwrap().into_owned()).collect::<Vec<_>>()
    };
    assert_eq!(names(copy(Format::Mps)), ["a_b_1", "a_b", "łódź", "inflow", "x[1]"]);
    assert_eq!(names(copy(Format::Lp)), ["a_b_1", "a_b", "łódź", "_inflow", "x(1)"]);
    assert_eq!(describe(&copy(Format::Mps)), "min; band: +1a_b_1 in 1..2");
    assert_eq!(describe(&copy(Format::Lp)), "min; band: +1a_b_1 in 1..inf; band_up: +1a_b_1 in -inf..2");
}

#[test]
fn what_would_not_read_back_is_not_written() {
    let mut model = Model::new();
    let x = model.variable("x", 0.0..=1.0 / 3.0);
    assert_eq!(model.to_text(Format::FixedMps).unwrap_err().kind(), ErrorKind::Unsupported);
    model.set_bounds(x, 0.0..=1e25).unwrap();
    assert!(model.to_text(Format::Lp).unwrap_err().to_string().contains("infinite"));
    model.minimize(f64::NAN * x);
    assert_eq!(model.to_text(Format::Mps).unwrap_err().kind(), ErrorKind::InvalidInput);
}

/// The files are as version 0.1.0 wrote them.
#[test]
fn files_of_the_first_release_keep_their_meaning() {
    let objective = "min +3e1 -1pine_tables +2Constant +1e1*e1 +1e1*pine_tables -7.5";
    let (row, variables) = ("+2e1 +0.1pine_tables", "e1 0..4; pine_tables Integer -2..7; Constant 1..1");
    reads(include_str!("released/plan.mps"), &format!("{objective}; wood: {row} in 1..6; {variables}"), &[]);
    let rows = format!("wood: {row} in 1..inf; wood_up: {row} in -inf..6");
    reads(include_str!("released/plan.lp"), &format!("{objective}; {rows}; {variables}"), &[]);
}

#[test]
fn nothing_is_written_that_another_solver_is_known_to_misread() {
    let mut model = Model::new();
    let x = ["e1", "E", "eels", "energy", "Constant"].map(|name| model.variable(name, 1.0..=1.0));
    model.minimize(x[0] * x[0] - 7.5);
    let (lp, mps) = (model.to_text(Format::Lp).unwrap(), model.to_text(Format::Mps).unwrap());
    let objective =
        " obj: + 0 _e1 + 0 _E + 0 _eels + 0 energy + 0 Constant - 7.5 Constant_1 + [ + 2 _e1^2 ] / 2\n";
    assert!(lp.contains(objective) && lp.contains("\n Constant_1 = 1\n"), "{lp}");
    assert!(!mps.contains("OBJSENSE") && mps.contains("RHS\nBOUNDS"), "{mps}");
    assert_eq!(describe(&Model::parse(mps).unwrap()), describe(&model));
}

#[test]
fn the_constants_variable_stays_one_once_an_edit_gives_it_another_use() {
    let mut model = Model::new();
    let x = model.variable("x", 0.0..);
    model.constraint("r", x, 1.0..);
    model.minimize(x + 5.0);
    let text = model.to_text(Format::Lp).unwrap();
    reads(&text, "min +1x +5; r: +1x in 1..inf", &[]);
    for (from, to, meaning) in [
        ("Constant = 1", "Constant = 2", "min +1x +5Constant; r: +1x in 1..inf; Constant 2..2"),
        (">= 1", "- Constant >= 1", "min +1x +5Constant; r: +1x -1Constant in 1..inf; Constant 1..1"),
        (
            "\nSubject",
            " + [ 2 x * Constant ] / 2\nSubject",
            "min +1x +5Constant +1x*Constant; r: +1x in 1..inf; Constant 1..1",
        ),
        ("cost of Constant", "cost of x", "min +1x +5Constant; r: +1x in 1..inf; Constant 1..1"),
    ] {
        reads(text.replace(from, to), meaning, &[]);
    }
}
