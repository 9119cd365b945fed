use optim_core::Random;
use optim_lp::{ErrorKind, Expression, Model, Quadratic};

use crate::describe::describe;

#[test]
fn operators_gather_variables_on_the_left() {
    let mut model = Model::new();
    let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
    let total = x + y;
    model.maximize(2.0 * (&total - 1.0) - y / 2.0);
    model.at_most(x + 3.0, 2.0 * y + 5.0);
    model.at_least(4.0 - x, x - &total);
    model.equal(x + y - x, 1.0);
    model.constraint("band", total + 1.0, 2.0..=6.0);
    let expected = "max +2x +1.5y -2; c1: +1x -2y in -inf..2; c2: -1x +1y in -4..inf; c3: +1y in 1..1; \
                    band: +1x +1y in 1..5";
    assert_eq!(describe(&model), expected);
}

#[test]
fn products_expand() {
    let mut model = Model::new();
    let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
    let squares: Quadratic = [x - 1.0, x + y].iter().map(|e| e * e).sum();
    model.minimize(squares - y * x + 3.0 * y);
    assert_eq!(describe(&model), "min -2x +3y +2x*x +1x*y +1y*y +1");
    assert_eq!(model.objective_at(&[2.0, 3.0]), Some(29.0));
    assert_eq!(model.objective_at(&[2.0]), None);
    model.minimize((x - y) * (x - y));
    assert_eq!(model.objective_at(&[1e12 + 3.0, 1e12]), Some(9.0));
    model.minimize(x * y - y * x);
    assert!(!model.is_quadratic());
}

#[test]
fn kinds_and_their_relaxation() {
    let mut model = Model::new();
    model.binary("b");
    model.integer("", ..=3.0);
    model.semi_continuous("s", 2.0..=5.0);
    model.semi_integer("t", -4.0..=-2.0);
    let expected = "min; b Integer 0..1; x2 Integer -inf..3; s SemiContinuous 2..5; t SemiInteger -4..-2";
    assert_eq!(describe(&model), expected);
    assert_eq!(describe(&model.relaxation()), "min; b 0..1; x2 -inf..3; s 0..5; t -4..0");
}

/// Quadratic growth in any of these would take minutes.
#[test]
fn a_million_terms_build_in_every_style() {
    let mut model = Model::new();
    let x: Vec<_> = (0..1_000_000).map(|_| model.variable("", 0.0..)).collect();
    model.at_most(x.iter().sum::<Expression>(), 1.0);
    model.at_most(x.iter().fold(Expression::new(), |sum, x| sum + 2.0 * x), 1.0);
    model.at_most(x.iter().fold(Expression::new(), |sum, x| x + sum), 1.0);
    let rows = [model.equal(0.0, 1.0), model.equal(0.0, 1.0)];
    for _ in 0..500_000 {
        model.column("", 0.0.., 1.0, rows.map(|row| (row, 1.0)));
    }
    assert_eq!(model.nonzeros(), 4_000_000);
}

#[test]
fn edits_agree_with_a_dense_matrix() {
    let (mut random, mut model) = (Random::new(1), Model::new());
    let x: Vec<_> = (0..12).map(|_| model.variable("", ..)).collect();
    let rows: Vec<_> = (0..5).map(|i| model.at_most(x[i], 1.0)).collect();
    let mut dense: Vec<Vec<f64>> = (0..5).map(|i| (0..12).map(|j| f64::from(i == j)).collect()).collect();
    let original = model.clone();
    for _ in 0..2000 {
        let (i, j, value) = (random.below(5), random.below(12), random.below(3) as f64);
        model.set_coefficient(rows[i], x[j], value).unwrap();
        dense[i][j] = value;
        for (row, values) in rows.iter().zip(&dense) {
            let expected = x.iter().copied().zip(values.iter().copied()).filter(|term| term.1 != 0.0);
            assert!(model.row(*row).unwrap().terms().eq(expected));
        }
    }
    assert_eq!(original.nonzeros(), 5);
}

#[test]
fn the_right_hand_side_is_the_one_that_was_written() {
    let mut model = Model::new();
    let x = model.variable("x", 0.0..);
    for row in [model.at_most(x, 1.0), model.at_least(x, 1.0), model.equal(x, 1.0)] {
        model.set_rhs(row, 7.0).unwrap();
    }
    let band = model.constraint("band", x, 1.0..=2.0);
    assert!(model.set_rhs(band, 7.0).unwrap_err().to_string().contains("set_range"));
    assert_eq!(
        describe(&model),
        "min; c1: +1x in -inf..7; c2: +1x in 7..inf; c3: +1x in 7..7; band: +1x in 1..2"
    );
}

#[test]
fn handles_survive_a_clone_but_not_a_fork() {
    let mut model = Model::new();
    let x = model.variable("x", 0.0..);
    let mut copy = model.clone();
    let (y, z) = (model.variable("y", 0.0..), copy.variable("z", 0.0..));
    copy.at_most(x + z, 1.0);
    assert!(copy.validate().is_ok());
    assert_eq!((copy.cost(y), model.cost(z), y.index()), (None, None, z.index()));
    assert!(copy.set_cost(y, 1.0).is_err());
    copy.minimize(x * y);
    assert!(copy.validate().unwrap_err().to_string().contains("objective uses a variable of another model"));
    model.constraint("mixed", x + z, ..=1.0);
    assert!(model.validate().unwrap_err().to_string().contains("`mixed` uses a variable of another model"));
}

#[test]
fn names_are_found_after_any_change() {
    let mut model = Model::new();
    let x = model.variable("x", ..);
    assert_eq!(model.find_variable("y"), None);
    let y = model.variable("y", ..);
    assert_eq!(model.find_variable("y"), Some(y));
    model.set_variable_name(x, "z").unwrap();
    assert_eq!((model.find_variable("x"), model.find_variable("z")), (None, Some(x)));
}

#[test]
fn numbers_without_meaning_are_named() {
    type Spoil = fn(&mut Model, optim_lp::Variable, f64);
    let cases: [(Spoil, &str); 6] = [
        (|model, x, bad| model.minimize(bad * x), "cost of variable `x`"),
        (|model, x, bad| model.minimize(x + bad), "constant"),
        (|model, x, bad| model.minimize(x * x * bad), "`x` * `x`"),
        (|model, x, bad| _ = model.at_most(bad * x, 1.0), "coefficient of `x` in constraint `c1`"),
        (|model, x, bad| _ = model.at_least(x, bad), "lower bound of constraint `c1`"),
        (|model, _, bad| _ = model.variable("y", ..=-bad), "upper bound of variable `y`"),
    ];
    for (bad, (spoil, cause)) in
        [f64::NAN, f64::INFINITY].into_iter().flat_map(|bad| cases.map(|case| (bad, case)))
    {
        let mut model = Model::new();
        let x = model.variable("x", 0.0..);
        assert!(
            model.set_cost(x, bad).is_err()
                && model.set_bounds(x, bad..).is_err()
                && model.validate().is_ok()
        );
        spoil(&mut model, x, bad);
        let error = model.validate().unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidInput && error.to_string().contains(cause), "{error}");
    }
}
