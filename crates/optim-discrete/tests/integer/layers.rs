//! The shape of branch and cut: who may import whom.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

const COMPONENTS: [&str; 5] = ["branching", "constraints", "heuristics", "propagators", "separators"];
/// The files of those folders that hold a trait, and so are no technique.
const TRAITS: [&str; 4] = ["rule", "heuristic", "propagator", "separator"];

/// A path below `crate::integer`.
type Module = Vec<String>;

/// Each module's code, without its comments and its unit tests.
fn read(folder: &Path, module: &[String], sources: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = if name == "mod" { module.to_vec() } else { [module, &[name]].concat() };
        if path.is_dir() {
            read(&path, &inner, sources);
        } else {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.lines().take_while(|line| *line != "mod tests {");
            let code: Vec<_> = code.map(|line| line.split("//").next().unwrap()).collect();
            sources.insert(inner, code.join("\n"));
        }
    }
}

/// The modules that each one names: by `crate::integer::`, by `super::`, or as its children.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut sources = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/integer"), &[], &mut sources);
    let resolve = |module: &Module, path: &str| {
        let (mut target, rest) = match path.strip_prefix("crate::integer::") {
            Some(rest) => (Vec::new(), rest),
            None => (module.clone(), path.starts_with("super::").then_some(path)?),
        };
        for name in rest.split("::") {
            if name == "super" {
                target.pop()?;
            } else if sources.contains_key(&[&target[..], &[name.to_owned()]].concat()) {
                target.push(name.to_owned());
            } else {
                break;
            }
        }
        Some(target)
    };
    let of_module = |(module, code): (&Module, &String)| {
        let paths = code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
        let children = sources.keys().filter(|other| other.split_last().is_some_and(|end| end.1 == module));
        (module.clone(), paths.filter_map(|path| resolve(module, path)).chain(children.cloned()).collect())
    };
    sources.iter().map(of_module).collect()
}

#[test]
fn no_file_is_in_an_import_circle() {
    let mut left = imports();
    assert!(left.values().map(BTreeSet::len).sum::<usize>() > 300, "the imports were not found");
    while let Some(leaf) = left.iter().find(|entry| entry.1.iter().all(|other| !left.contains_key(other))) {
        left.remove(&leaf.0.clone());
    }
    assert!(left.is_empty(), "these are in a circle or import one: {:?}", left.keys());
}

#[test]
fn the_kernel_imports_no_component_and_a_component_no_other() {
    let is_technique = |module: &[String]| matches!(module, [folder, name, ..] if COMPONENTS.contains(&&**folder) && name != "common" && !TRAITS.contains(&&**name));
    for (module, targets) in imports() {
        let Some(folder) = module.first() else { continue };
        for target in targets {
            let is_allowed = match target.first() {
                Some(other) if other == "kernel" => true,
                other if folder == "kernel" || COMPONENTS.contains(&&**folder) => {
                    // Only a folder's list names its techniques.
                    other == Some(folder)
                        && (!is_technique(&target) || module.len() == 1 || module[1] == target[1])
                }
                _ => !is_technique(&target),
            };
            assert!(is_allowed, "{} imports {}", module.join("::"), target.join("::"));
        }
    }
}
