use optim_discrete::{Assignment, ErrorKind, Knapsack};

#[test]
fn knapsack_files_in_other_spellings_give_the_same_problem() {
    let clean = Knapsack::new(&[45, 48, 35], &[5, 8, 3], 10).unwrap();
    for text in [
        "3 10\n45 5\n48 8\n35 3\n",
        "\u{feff}3\t10\r\n\r\n 45  5 \r\n48 8\r\n35 3",
        "3 10\r45 5\r48 8\r35 3\r1 0 1\r",
        "\n3\n10\n\n45.0 5.\n+4.8e1 8\n35 0.3E1\n",
    ] {
        assert_eq!(Knapsack::parse(text).unwrap(), clean, "{text:?}");
    }
    assert!(Knapsack::parse("0 5").unwrap().is_empty());
}

#[test]
fn decimals_are_scaled_exactly() {
    let packing = Knapsack::parse("3 0.3\n0.1 0.1\n1234567890.123456789 0.2\n5 0.3000000000000000001")
        .unwrap()
        .solve()
        .unwrap();
    assert_eq!((packing.exact_objective().as_str(), packing.items()), ("1234567890.223456789", &[0, 1][..]));
}

#[test]
fn faulty_knapsack_files_name_the_line() {
    for (text, line, cause) in [
        ("", 1, "empty"),
        ("2 10\n1 1\n", 2, "after 1 of its 2 items"),
        ("2 10\n1 1\n\n2", 4, "the value and the weight"),
        ("1 10\n1 1\n2 2\n", 3, "goes on"),
        ("1 10\nnan 1\n", 2, "not a number"),
        ("1 10\n1 2x5\n", 2, "not a number"),
        ("1 10\n1 2,5\n", 2, "decimal point"),
        ("1 10\n-1 2\n", 2, "negative"),
        ("1.5 10\n1 2\n", 1, "whole number"),
        ("1 10\n1 1e-30\n", 1, "64 bits"),
        ("1 10\n99999999999999999999 1\n", 2, "64 bits"),
        ("1 10\n1e2147483647 1\n", 2, "64 bits"),
    ] {
        let error = Knapsack::parse(text).unwrap_err();
        assert!(error.line() == Some(line) && error.to_string().contains(cause), "{text:?}: {error}");
    }
    assert_eq!(Knapsack::parse("1000000000000 5\n1 1\n").unwrap_err().kind(), ErrorKind::TooLarge);
}

fn costs(problem: &Assignment) -> Vec<Vec<Option<f64>>> {
    (0..problem.rows()).map(|i| (0..problem.columns()).map(|j| problem.cost(i, j)).collect()).collect()
}

#[test]
fn cost_matrices_in_other_layouts_give_the_same_problem() {
    let clean = [[Some(4.5), None, Some(3.0)], [Some(7.0), Some(-9.0), Some(1.0)]];
    for (text, warning) in [
        ("4.5,,3\n7,-9,1\n", ""),
        ("\u{feff}4.5, inf, 3\r\n\r\n\"7\",\t-9 ,1", ""),
        ("4,5;;3\r7;-9;1\r", ""),
        ("sep=;\n4,5;Inf;3\n7;\u{2212}9;1\n", ""),
        ("4.5\t\t3\n7\t-9\t1\n", ""),
        ("4.5 inf 3\n7   -9  1\n", ""),
        (",a,b,c\nx,4.5,,3\ny,7,-9,1\n", ""),
        ("who,a,b,c\n\"x, junior\",4.5,,3\ny,7,-9,1\n", ""),
        ("a,b,c\nx,4.5,,3\ny,7,-9,1\n", ""),
        ("a,b,c\n4.5,,3\n7,-9,1\n", "first column was read as costs"),
        (",a,b,c\n0,4.5,,3\n1,7,-9,1\n", "first column was read as labels"),
        (",0,1,2\n0,4.5,,3\n1,7,-9,1\n", "first row as labels"),
        (",101,205,310\nx,4.5,,3\ny,7,-9,1\n", "first row as labels"),
        ("x,4.5,,3\ny,7,-9,1\n", "first row as costs"),
        ("Costs; March\n\n4.5,,3\n7,-9,1\n", "title"),
        ("Costs in March 2024\n4.5 inf 3\n7 -9 1\n", "title"),
        ("Costs,,,\n,a,b,c\nx,4.5,,3\ny,7,-9,1\n", "title"),
        ("4.5,,3\n7,-9,1\n,,\n", "row of empty cells"),
        ("4.5,,3,\n7,-9,1,\n", "empty column"),
    ] {
        let problem = Assignment::parse(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(costs(&problem), clean, "{text:?}");
        let warnings: String = problem.warnings().iter().map(ToString::to_string).collect();
        assert!(
            warnings.contains(warning) && warnings.is_empty() == warning.is_empty(),
            "{text:?}: {warnings}"
        );
    }
}

#[test]
fn an_empty_diagonal_is_not_taken_for_the_corner_of_a_header() {
    let problem = Assignment::parse(",5,2\n4,,7\n1,3,\n").unwrap();
    assert_eq!((problem.rows(), problem.columns(), problem.warnings().len()), (3, 3, 1));
}

#[test]
fn labels_name_the_answer() {
    let problem = Assignment::parse(",wash,dry\nAda,1,\n\"Bo\nBerg\",2,\n").unwrap();
    assert!(problem.minimize().unwrap().to_string().contains(r"rows [Ada, Bo\nBerg]"));
}

#[test]
fn faulty_cost_matrices_name_the_line() {
    for (text, line, cause) in [
        ("", 1, "no costs"),
        ("a,b\n", 1, "no costs"),
        ("1,2\n\n3\n4,5\n", 3, "1 cells"),
        ("1,2\n3", 2, "1 cells"),
        ("1,2\n3\n4", 1, "has a comma"),
        ("1,2\n3,nan\n", 2, "not a number"),
        ("nan,2\n3,4\n", 1, "not a number"),
        ("1,abc\n3,4\n", 1, "not a number"),
        ("abc,2,5\n3,4,1\n7,8,9\n", 1, "not a number"),
        ("1,2\n3,-inf\n", 2, "no cost"),
        ("1,2\n3,1e999\n", 2, "too large"),
        ("1.250;2\n3,5;4\n", 2, "one decimal mark"),
        ("\"1,250\",2\n3,4\n", 1, "thousands"),
        ("1,2\n3,\"4", 2, "never closed"),
    ] {
        let error = Assignment::parse(text).expect_err(text);
        assert!(error.line() == Some(line) && error.to_string().contains(cause), "{text:?}: {error}");
    }
}
