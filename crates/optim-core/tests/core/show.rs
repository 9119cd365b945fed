use optim_core::plumbing::{Cell, TreeBuilder, number, table};
use optim_core::{Table, Tree};

fn sample(name: &str) -> Table {
    table(["name", "value"], [vec![name.into(), Cell::Exact("-3/4".into())], vec!["b".into(), 1.5e-9.into()]])
}

fn tree(name: &str) -> Tree {
    let mut tree = TreeBuilder::default();
    let root = tree.add(None, "", ["root"]);
    let left = tree.add(Some(root), name, ["left", "9"]);
    tree.add(Some(root), "no", ["right"]);
    tree.add(Some(left), "yes", ["leaf"]);
    tree.build()
}

#[test]
fn numbers_keep_their_significant_digits() {
    let cases = [
        (0.1 + 0.2, "0.3"),
        (-0.0, "0"),
        (1200.0, "1200"),
        (0.99999999, "1"),
        (1.25e-7, "1.25e-7"),
        (1e21, "1e21"),
    ];
    for (value, text) in cases.into_iter().chain([(f64::NEG_INFINITY, "-inf"), (f64::NAN, "NaN")]) {
        assert_eq!(number(value, 6), text);
    }
}

#[test]
fn a_table_has_four_forms() {
    let table = sample("漢字漢");
    assert_eq!(table.to_string(), "name     value\n------  ------\n漢字漢    -3/4\nb       1.5e-9");
    assert_eq!(table.to_markdown(), "| name | value |\n| :-- | --: |\n| 漢字漢 | -3/4 |\n| b | 1.5e-9 |\n");
    assert_eq!(table.to_csv(), "name,value\n漢字漢,-3/4\nb,1.5e-9\n");
    let body = "name & value \\\\ \\hline\n漢字漢 & $-\\frac{3}{4}$ \\\\\nb & $1.5 \\cdot 10^{-9}$ \\\\\n";
    assert_eq!(table.to_latex(), format!("\\begin{{tabular}}{{lr}}\n{body}\\end{{tabular}}\n"));
}

#[test]
fn a_tree_lists_children_under_their_parent() {
    assert_eq!(tree("yes").to_string(), "root\n├─ yes: left, 9\n│  └─ yes: leaf\n└─ no: right");
    assert_eq!(tree("yes").to_markdown(), "- root\n  - yes: left, 9\n    - yes: leaf\n  - no: right\n");
}

#[test]
fn a_users_text_stays_text() {
    let name = "=a|b \"c\" \\input{d}%\n<e>";
    assert!(sample(name).to_csv().contains("\"'=a|b \"\"c\"\" \\input{d}%\n<e>\",-3/4"));
    assert!(sample(name).to_markdown().contains(r#"| =a\|b "c" \\input{d}%\\n\<e\> |"#));
    let latex =
        r#"=a\textbar{}b "c" \textbackslash{}input\{d\}\%\textbackslash{}n\textless{}e\textgreater{}"#;
    assert!(sample(name).to_latex().contains(latex) && tree(name).to_latex().contains(latex));
    assert_eq!(sample(name).to_string().lines().count(), 4);
    assert!(tree(name).to_dot().contains(r#"n0 -> n1 [label="=a|b \"c\" \\input{d}%\\n<e>"];"#));
    assert!(tree("1. x").to_markdown().contains(r"- 1\. x"));
    assert!(sample("[x]").to_latex().contains("\n{[}x{]} &"));
}
