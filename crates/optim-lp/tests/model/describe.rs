//! A model in one line, through its public accessors, so that tests can state what a file means.

use optim_lp::{Error, Model, Sense, VariableKind};

pub fn describe(model: &Model) -> String {
    let name = |x| model.variable_name(x).unwrap();
    let mut text = String::from(if model.sense() == Sense::Maximize { "max" } else { "min" });
    for x in model.variables().filter(|&x| model.cost(x) != Some(0.0)) {
        text += &format!(" {:+}{}", model.cost(x).unwrap(), name(x));
    }
    for (x, y, q) in model.quadratic_terms() {
        text += &format!(" {q:+}{}*{}", name(x), name(y));
    }
    if model.objective_constant() != 0.0 {
        text += &format!(" {:+}", model.objective_constant());
    }
    for row in model.constraints() {
        text += &format!("; {}:", model.constraint_name(row).unwrap());
        if let Some((binary, value)) = model.condition(row) {
            text += &format!(" if {}={}", name(binary), u8::from(value));
        }
        model.row(row).unwrap().terms().for_each(|(x, a)| text += &format!(" {a:+}{}", name(x)));
        let (lower, upper) = model.range(row).unwrap().into_inner();
        text += &format!(" in {lower}..{upper}");
    }
    for set in model.sos_constraints() {
        text += &format!("; {}: S{}", set.name(), set.max_nonzeros());
        set.variables().iter().for_each(|&x| text += &format!(" {}", name(x)));
    }
    for x in model.variables() {
        let (kind, (lower, upper)) = (model.kind(x).unwrap(), model.bounds(x).unwrap().into_inner());
        if kind != VariableKind::Continuous {
            text += &format!("; {} {kind:?} {lower}..{upper}", name(x));
        } else if (lower, upper) != (0.0, f64::INFINITY) {
            text += &format!("; {} {lower}..{upper}", name(x));
        }
    }
    text
}

/// The text reads as `expected`, with warnings on exactly these lines.
#[track_caller]
pub fn reads(text: impl AsRef<[u8]>, expected: &str, warning_lines: &[usize]) {
    let model = Model::parse(text).unwrap();
    assert_eq!(describe(&model), expected);
    let lines: Vec<_> = model.warnings().iter().map(|warning| warning.line()).collect();
    assert_eq!(lines, warning_lines, "{:?}", model.warnings());
}

/// The text is refused at `line` with a message that holds `cause`.
#[track_caller]
pub fn refused(text: impl AsRef<[u8]>, line: usize, cause: &str) -> Error {
    let error = Model::parse(text).map(|model| describe(&model)).unwrap_err();
    assert!(error.line() == Some(line) && error.to_string().contains(cause), "{error}");
    error
}
