//! A user's names stay text in every table and tree.
//!
//! Each piece of work is shown twice, with a plain name and with an awkward one. Read back by the rules of the
//! format, the two may differ in that name alone. The tests of optim-lp do the same for LP and MPS, and those
//! of `cargo xtask solve` for JSON.

use optim_core::{Error, Sense, Table, Tree};
use optim_discrete::textbook::{CuttingPlanes, LpBranchAndBound, hungarian};
use optim_discrete::{Assignment, BranchAndCut};
use optim_lp::Model;
use optim_lp::textbook::{CanonicalForm, Simplex, VertexEnumeration};

const PLAIN: &str = "NAME";
const AWKWARD: [&str; 8] = [
    "pine tables",
    "the \"best\", it's said",
    "a|b",
    "a\\b\\",
    "=SUM(A1)",
    "łódź 東京",
    "x_1^2 & 5% {$#~}",
    "[a](b) *c* <d> `e` &lt;",
];

/// Every table and tree that holds a name.
fn work(name: &str) -> Result<(Vec<Table>, Tree), Error> {
    let mut model = Model::new();
    let [x, y] = [name, "y"].map(|name| model.integer(name, 0.0..));
    model.maximize(8.0 * x + 5.0 * y);
    model.at_most(x + y, 6.0);
    model.constraint(name, 9.0 * x + 5.0 * y, ..=45.0);
    let relaxed = model.relaxation();
    let mut infeasible = relaxed.clone();
    infeasible.at_least(x, 5.5);

    let (best, exact) = (relaxed.solve()?.optimal()?, Simplex::new().solve(&relaxed)?.optimal()?);
    let mut tables = vec![
        best.table(),
        best.sensitivity()?.variables_table(),
        best.sensitivity()?.constraints_table(),
        relaxed.complementary_slackness(best.x(), best.shadow_prices())?.table(),
        infeasible.solve()?.conflict()?.table(),
        CanonicalForm::new(&relaxed)?.table(),
        exact.variables_table(),
        exact.constraints_table(),
        BranchAndCut::new().solve(&model)?.optimal()?.table(),
    ];
    for method in [Simplex::tableau(), Simplex::big_m(), Simplex::revised(), Simplex::dual()] {
        tables.extend(method.solve(&relaxed)?.tables());
    }
    tables.extend(VertexEnumeration::new().solve(&relaxed)?.tables());
    tables.extend(CuttingPlanes::new().solve(&model)?.tables());

    let label = format!("\"{}\"", name.replace('"', "\"\""));
    let costs = Assignment::parse(format!(",{label},dry\n{label},1,5\nBo,2,4\n"))?;
    assert_eq!((costs.row_label(0), costs.column_label(0)), (Some(name), Some(name)));
    tables.extend(hungarian(&costs, Sense::Minimize)?.steps().iter().map(|step| step.table()));
    Ok((tables, LpBranchAndBound::new().solve(&model)?.tree()))
}

/// The text with its escapes undone, and every character that still has a meaning put in ⟦brackets⟧.
fn read(mut source: &str, syntax: &str, escape: impl Fn(&str) -> Option<(char, usize)>) -> String {
    let mut out = String::new();
    while let Some(next) = source.chars().next() {
        let escaped = escape(source);
        match escaped {
            None if syntax.contains(next) => out.extend(['⟦', next, '⟧']),
            _ => out.push(escaped.map_or(next, |(c, _)| c)),
        }
        source = &source[escaped.map_or(next.len_utf8(), |(_, length)| length)..];
    }
    out
}

fn backslashed(source: &str, allowed: impl Fn(&char) -> bool) -> Option<(char, usize)> {
    Some((source.strip_prefix('\\')?.chars().next().filter(allowed)?, 2))
}

fn spelled(source: &str, spellings: &[(&str, char)]) -> Option<(char, usize)> {
    spellings
        .iter()
        .find(|(spelling, _)| source.starts_with(spelling))
        .map(|&(spelling, c)| (c, spelling.len()))
}

fn markdown(source: &str) -> String {
    read(source, "\\|*_[]<>`&$~#\n", |rest| backslashed(rest, char::is_ascii_punctuation))
}

fn latex(source: &str) -> String {
    let spellings = [
        (r"\textbackslash{}", '\\'),
        (r"\textasciicircum{}", '^'),
        (r"\textasciitilde{}", '~'),
        (r"\textless{}", '<'),
        (r"\textgreater{}", '>'),
        (r"\textbar{}", '|'),
        ("{[}", '['),
        ("{]}", ']'),
        ("{*}", '*'),
        ("{`}", '`'),
    ];
    read(source, "\\&%$#_{}^~<>|[]*`\n", |rest| {
        spelled(rest, &spellings).or_else(|| backslashed(rest, |&c| "&%$#_{}".contains(c)))
    })
}

fn dot(source: &str) -> String {
    read(source, "\\\"&\n", |rest| spelled(rest, &[(r"\\", '\\'), ("\\\"", '"'), ("&amp;", '&')]))
}

/// As a spreadsheet reads it: `=` opens a formula, unless an apostrophe comes first.
fn csv(source: &str) -> String {
    let mut out = String::new();
    for record in csv::ReaderBuilder::new().has_headers(false).from_reader(source.as_bytes()).records() {
        for cell in &record.unwrap() {
            out +=
                if cell.starts_with('=') { "⟦formula⟧" } else { cell.strip_prefix('\'').unwrap_or(cell) };
            out += "⟦,⟧";
        }
    }
    out
}

fn readings(name: &str) -> Vec<String> {
    let (tables, tree) = work(name).unwrap();
    let forms =
        |table: &Table| [markdown(&table.to_markdown()), latex(&table.to_latex()), csv(&table.to_csv())];
    let drawings = [markdown(&tree.to_markdown()), latex(&tree.to_latex()), dot(&tree.to_dot())];
    tables.iter().flat_map(forms).chain(drawings).collect()
}

#[test]
fn names_stay_text_in_markdown_latex_csv_and_dot() {
    let plain = readings(PLAIN);
    assert!(plain.iter().all(|reading| reading.contains(PLAIN)), "{plain:#?}");
    for name in AWKWARD {
        let awkward = readings(name);
        assert_eq!(awkward.len(), plain.len());
        for (awkward, plain) in awkward.iter().zip(&plain) {
            assert_eq!(*awkward, plain.replace(PLAIN, name));
        }
    }
}
