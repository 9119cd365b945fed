//! What must hold of every reader, whatever bytes it is given.

use optim_lp::{Error, ErrorKind, Format, Model, ModelReader};

/// Keeps a gzip bomb from passing for a hang.
pub const SIZE_LIMIT: usize = 1 << 20;

/// A refusal names its line, unless the whole file is too large.
pub fn located(error: &Error) {
    assert!(error.line().is_some() || error.kind() == ErrorKind::TooLarge, "no line: {error}");
}

/// A model that was read is valid, and both writers give text that reads back as the same model.
pub fn read_model(bytes: &[u8], format: Format) {
    let model = match ModelReader::new().format(format).size_limit(SIZE_LIMIT).parse(bytes) {
        Ok(model) => model,
        Err(error) => return located(&error),
    };
    model.validate().unwrap();
    for format in [Format::Mps, Format::FixedMps, Format::Lp] {
        match model.to_text(format) {
            Ok(text) => assert_eq!(meaning(&Model::parse(&text).unwrap()), meaning(&model), "{text}"),
            Err(error) => assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}"),
        }
    }
}

/// Every number of a model in order, with a range as its two sides.
fn meaning(model: &Model) -> Vec<f64> {
    let mut numbers = vec![model.sense().sign(), model.objective_constant()];
    for x in model.variables() {
        let (lower, upper) = model.bounds(x).unwrap().into_inner();
        numbers.extend([model.cost(x).unwrap(), lower, upper, f64::from(model.kind(x).unwrap() as u8)]);
    }
    // Halving a subnormal number rounds it.
    let products = model.quadratic_terms().filter(|term| term.2.abs() > 1e-300);
    numbers.extend(products.flat_map(|(x, y, q)| [x.index() as f64, y.index() as f64, q]));
    for row in model.constraints() {
        let (lower, upper) = model.range(row).unwrap().into_inner();
        for side in [[1.0, lower], [-1.0, upper]].into_iter().filter(|side| side[1].is_finite()) {
            numbers
                .extend(model.row(row).unwrap().terms().flat_map(|(x, a)| [x.index() as f64, a]).chain(side));
        }
    }
    numbers
}
