//! The names in `STUB.col` and `STUB.row`, one to a line, beside `STUB.nl`.

use std::collections::HashSet;
use std::path::Path;

use optim_lp::plumbing::{quoted, read_text};

use crate::nl::model::NlModel;

/// A list that does not fit the model is left out with a warning: it may be from an earlier model of that name.
pub(super) fn attach(model: &mut NlModel, path: &Path) {
    let is_gzipped = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let unzipped = if is_gzipped { path.with_extension("") } else { path.to_owned() };
    // The objectives' names follow the constraints'.
    for (extension, count, more_may_follow, names) in [
        ("col", model.bounds.len(), false, &mut model.variable_names),
        ("row", model.rows.len(), true, &mut model.row_names),
    ] {
        let path = unzipped.with_extension(extension);
        if path.is_file() {
            match list(&path, count, more_may_follow) {
                Ok(list) => *names = list,
                Err(reason) => {
                    model.warnings.push(format!("the names in the .{extension} file are not used: {reason}"))
                }
            }
        }
    }
}

fn list(path: &Path, count: usize, more_may_follow: bool) -> Result<Vec<String>, String> {
    let text = read_text(path).map_err(|error| error.to_string())?;
    let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty());
    let found = lines().count();
    if found < count || (found > count && !more_may_follow) {
        return Err(format!("it has {found}, and the model needs {count}"));
    }
    let mut seen = HashSet::new();
    match lines().take(count).find(|name| !seen.insert(*name)) {
        Some(name) => Err(format!("{} comes twice", quoted(name))),
        None => Ok(lines().take(count).map(String::from).collect()),
    }
}
