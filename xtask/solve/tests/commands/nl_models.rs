//! `solve` and `corpus` on `.nl` files.

use serde_json::{Value, json};

use crate::nl_text::{INTEGER, model};
use crate::{answer, command, file, optimal, parts, solve};

/// Hock and Schittkowski's problem 71, whose optimum is 17.0140173.
fn hs71() -> String {
    let constraints = "C0 o2 o2 o2 v0 v1 v2 v3 C1 o54 4 o5 v0 n2 o5 v1 n2 o5 v2 n2 o5 v3 n2 r 2_25 4_40";
    let objective = "O0_0 o2 o2 v0 v3 o54 3 v0 v1 v2 G0_1 2_1";
    model(4, 2, &format!("b 0_1_5 0_1_5 0_1_5 0_1_5 x4 0_1 1_5 2_5 3_1 {constraints} {objective}"))
}

/// The maximum of sin x + x/10 from this start: there is one near π/2, and a better one near 5π/2.
fn waves(start: f64) -> String {
    model(1, 0, &format!("b 0_0_9 x1 0_{start} O0_1 o41 v0 G0_1 0_0.1"))
}

fn near(found: &Value, expected: f64) -> bool {
    found.as_f64().is_some_and(|found| (found - expected).abs() < 1e-6)
}

#[test]
fn a_nonlinear_model_converges_from_its_start() {
    let found = answer("hs71.nl", &hs71(), &[]);
    assert!(found["status"] == "converged" && found["bound"].is_null(), "{found}");
    assert!(near(&found["objective"], 17.0140173) && near(&found["values"]["x2"], 4.7429996), "{found}");
    for (start, turns) in [(1.5, 0.0), (8.0, 1.0)] {
        let peak = (-0.1_f64).acos() + turns * std::f64::consts::TAU;
        assert!(near(&answer("waves.nl", &waves(start), &[])["values"]["x1"], peak));
    }
    let (_, shown, _) = solve("hs71-work.nl", &hs71(), &["--show-work"]);
    assert!(
        shown.starts_with("iteration") && shown.contains("local optimum: objective 17.014017"),
        "{shown}"
    );
    assert_eq!(answer("hs71-limit.nl", &hs71(), &["--time-limit", "0"])["status"], "limit");
}

#[test]
fn a_model_without_an_objective_is_a_system_of_equations() {
    let text = model(1, 1, "b 2_0 x1 0_1 r 4_8 C0 o5 v0 n3").replace(" 1 1 1 0 0", " 1 1 0 0 0");
    let found = answer("root.nl", &text, &[]);
    assert!(found["objective"] == 0.0 && near(&found["values"]["x1"], 2.0), "{found}");
}

#[test]
fn a_model_without_a_solution_says_so() {
    let bare = |status| json!({"status": status, "objective": null, "bound": null, "values": {}});
    assert_eq!(answer("crossed.nl", &model(1, 0, "b 0_2_1 O0_0 o41 v0"), &[]), bare("infeasible"));
    let text = model(1, 1, "b 3 x1 0_1 r 1_-1 C0 o5 v0 n2 O0_0 v0");
    assert_eq!(answer("negative-square.nl", &text, &[]), bare("infeasible"));
    assert_eq!(answer("ray.nl", &model(1, 0, "b 3 O0_0 v0"), &[]), bare("unbounded"));
}

#[test]
fn linear_quadratic_and_integer_models_get_a_global_answer() {
    let values = json!({"x1": 1.5, "x2": 0.0, "x3": 5.0, "x4": 0.0});
    assert_eq!(answer("integer.nl", INTEGER, &[]), optimal(json!(44.5), values));
    let linear = model(2, 1, "b 2_0 2_0 r 1_5 C0 o0 n1 o2 n2 v0 J0_1 1_4 O0_1 o0 v0 v1");
    assert_eq!(answer("linear.nl", &linear, &[]), optimal(json!(2.0), json!({"x1": 2.0, "x2": 0.0})));
    assert_eq!(answer("linear.nl", &linear, &["--nonlinear"])["status"], "converged");

    let square = |sense| model(1, 0, &format!("b 0_0_3 x1 0_2 O0_{sense} o5 o1 v0 n1 n2"));
    let (convex, concave) = (answer("convex.nl", &square(0), &[]), answer("concave.nl", &square(1), &[]));
    assert!(convex["status"] == if cfg!(feature = "qp") { "optimal" } else { "converged" }, "{convex}");
    assert!(
        near(&convex["objective"], 0.0)
            && concave["status"] == "converged"
            && near(&concave["objective"], 4.0)
    );
}

#[test]
fn a_square_far_from_the_origin_keeps_its_digits() {
    let found = answer("far.nl", &model(1, 0, "b 3 O0_0 o0 n1 o5 o1 v0 n1000000000.3 n2"), &[]);
    assert!(near(&found["objective"], 1.0), "{found}");
}

#[cfg(feature = "sparse")]
#[test]
fn a_start_on_the_edge_of_the_domain_is_moved_inside() {
    let found = answer("edge.nl", &model(1, 0, "b 2_0 O0_0 o1 v0 o43 v0"), &[]);
    assert!(near(&found["objective"], 1.0), "{found}");
}

#[test]
fn ordered_sets_are_read_from_their_suffixes() {
    let sets = "S0_3_sosno 0_-1 1_-1 2_-1 S4_3_ref 0_1 1_3 2_2 b 0_0_1 0_0_1 0_0_1";
    let text = model(3, 0, &format!("{sets} O0_1 n0 G0_3 0_4 1_2 2_1"));
    assert_eq!(answer("sos.nl", &text, &[]), optimal(json!(5.0), json!({"x1": 1.0, "x2": 0.0, "x3": 1.0})));
    let (code, _, errors) = solve("sos-nonlinear.nl", &model(3, 0, &format!("{sets} O0_0 o41 v0")), &[]);
    assert!(code == 2 && errors.contains("special ordered set"), "{errors}");
}

#[test]
fn a_nonlinear_integer_model_is_refused() {
    // The integers close the groups of both, of constraints alone and of objectives alone.
    for (discrete, name) in
        [("0 0 1 0 0", "`x2`"), ("0 0 0 1 0", "`x4`"), ("0 0 0 0 1", "`x6`"), ("1 0 0 0 0", "`x7`")]
    {
        let text = model(7, 0, "b 3 3 3 3 3 3 3 O0_0 o41 v0").replace(" 7 7 7\n", " 4 6 2\n");
        let (code, _, errors) =
            solve("minlp.nl", &text.replace("\n 0 0 0 0 0\n", &format!("\n {discrete}\n")), &[]);
        assert!(code == 2 && errors.contains(&format!("{name} is an integer variable")), "{errors}");
    }
}

#[test]
fn names_come_from_the_files_beside_the_model() {
    file("named.v2.col", "z['a \"b\"']\r\ny\r\nx\r\nw\r\n");
    let (_, output, errors) = solve("named.v2.nl", &hs71(), &["--json"]);
    let places =
        [r#""z['a \"b\"']": "#, "\"y\": ", "\"x\": ", "\"w\": "].map(|key| output.find(key).unwrap());
    assert!(places.is_sorted() && errors.is_empty(), "{output}{errors}");
    for names in ["a\nb\n", "a\nb\nc\na\n"] {
        file("stale.col", names);
        let (_, output, errors) = solve("stale.nl", &hs71(), &["--json"]);
        assert!(output.contains("\"x4\"") && errors.contains(".col file are not used"), "{output}{errors}");
    }
    file("empty.row", "balance\ncost\n");
    let (_, output, _) = solve("empty.nl", &model(1, 1, "b 3 r 0_2_1 C0 o41 v0 O0_0 v0"), &[]);
    assert!(output.contains("constraint `balance`"), "{output}");
}

#[test]
fn a_corpus_allows_for_other_local_optima() {
    file("local/waves.nl", &waves(1.5));
    file("local/none.nl", &model(1, 0, "b 0_2_1 O0_0 o41 v0"));
    for (line, exit, verdict) in [
        ("waves.nl,converged,1.1620838", 0, "right\n"),
        ("waves.nl,converged,1.79", 0, "but worse than 1.79"),
        ("waves.nl,converged,1", 0, "and better than 1"),
        ("waves.nl,optimal,1", 1, "WRONG"),
        ("waves.nl,infeasible,", 1, "WRONG"),
        ("none.nl,converged,1", 1, "WRONG"),
        ("none.nl,infeasible,", 0, "right\n"),
    ] {
        let optima =
            file("local/optima.csv", &format!("file,status,objective\n{line}\nother.nl,optimal,0\n"));
        let only = ["--only", line.split('.').next().unwrap()];
        let (code, output, _) = parts(command("corpus", optima.parent().unwrap(), &only).output().unwrap());
        assert!(code == exit && output.contains(verdict), "{line}: {output}");
    }
}
