//! What `verify` prints.

use std::fmt::Write;

use super::expected::Erratum;
use super::{Checked, Figure};

type Snapshot<'a> = (&'a str, Result<(), String>);

const SOURCES: &str = "\
L1 to L8: the lectures of D. Kaszyński, Optimization methods, SGH. EX: that course's first exercise sheet.
LP: notes on linear programming. BB: notes on the Barzilai-Borwein method.
A source in brackets gives the method but prints no figure; that figure was computed independently.
";

fn verdict(passed: bool) -> &'static str {
    if passed { "ok  " } else { "MISS" }
}

fn computed(row: &Checked) -> String {
    match &row.computed {
        Ok(figures) => figures.iter().map(Figure::to_string).collect::<Vec<_>>().join(" "),
        Err(failure) => format!("error: {failure}"),
    }
}

fn write_erratum(out: &mut String, erratum: &Erratum) {
    let _ = writeln!(out, "     erratum   {} prints: {}", erratum.place, erratum.printed);
    let _ = writeln!(out, "               right: {}", erratum.right);
}

pub(super) fn text(rows: &[Checked], snapshots: &[Snapshot], errata: &[Erratum], complete: bool) -> String {
    let mut out = format!("{SOURCES}\n");
    for row in rows {
        let expected = &row.expected;
        let source =
            if expected.printed { expected.source.clone() } else { format!("({})", expected.source) };
        let _ = writeln!(out, "{} {}  {source}: {}", verdict(row.passed()), expected.id, expected.what);
        let _ = writeln!(
            out,
            "     expected  {}  (within {})",
            expected.figures,
            Figure::Number(expected.tolerance)
        );
        let _ = writeln!(out, "     computed  {}", computed(row));
        errata
            .iter()
            .filter(|erratum| erratum.id == expected.id)
            .for_each(|erratum| write_erratum(&mut out, erratum));
    }
    if complete {
        out.push_str("\nErrata that bear on no row:\n");
        errata
            .iter()
            .filter(|erratum| erratum.id.is_empty())
            .for_each(|erratum| write_erratum(&mut out, erratum));
    }
    out.push('\n');
    for (name, result) in snapshots {
        let _ = writeln!(out, "{} snapshot {name}", verdict(result.is_ok()));
    }
    let reproduced = rows.iter().filter(|row| row.passed()).count();
    let printed = rows.iter().filter(|row| row.passed() && row.expected.printed).count();
    let _ = writeln!(
        out,
        "\n{}{reproduced} of {} lecture numbers reproduced ({printed} printed in the texts, {} computed \
         independently); {} of {} snapshots match",
        misses(rows, snapshots),
        rows.len(),
        reproduced - printed,
        snapshots.iter().filter(|(_, result)| result.is_ok()).count(),
        snapshots.len(),
    );
    out
}

pub(super) fn misses(rows: &[Checked], snapshots: &[Snapshot]) -> String {
    let rows = rows
        .iter()
        .filter(|row| !row.passed())
        .map(|row| format!("missed {}: {}\n", row.expected.id, computed(row)));
    let snapshots = snapshots
        .iter()
        .filter_map(|(name, result)| Some(format!("snapshot {name} differs: {}\n", result.as_ref().err()?)));
    rows.chain(snapshots).collect()
}

pub(super) fn json(rows: &[Checked]) -> String {
    let entry = |row: &Checked| {
        let computed: Vec<_> = row.computed.iter().flatten().map(Figure::to_json).collect();
        format!(
            "  {}",
            serde_json::json!({"id": row.expected.id, "computed": computed, "passed": row.passed()})
        )
    };
    format!("[\n{}\n]\n", rows.iter().map(entry).collect::<Vec<_>>().join(",\n"))
}
