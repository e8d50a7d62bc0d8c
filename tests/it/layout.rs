//! The layout that docs/architecture.md describes.

use std::path::Path;

use crate::support::repository;

// The command line compiles here, outside the crate, only while it uses nothing but public items.
#[allow(dead_code)]
#[path = "../../src/cli/mod.rs"]
mod cli;

/// From the top down. A module may use only those in later rows.
const LAYERS: [&[&str]; 11] = [
    &["cli", "fuzz"],
    &["pipeline"],
    &["report"],
    &["study"],
    &["training"],
    &["adapt", "simulate"],
    &["scan"],
    &["heart"],
    &["io"],
    &["mesh", "cell"],
    &[
        "choice", "error", "identity", "memory", "message", "options", "parallel", "progress", "sort", "units",
        "warning", "xml",
    ],
];

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|row| row.contains(&module))
}

/// The lines of a file or a folder, without comments and tests.
fn code(path: &Path) -> Vec<String> {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return Vec::new();
    }
    if path.is_dir() {
        return std::fs::read_dir(path).unwrap().flat_map(|entry| code(&entry.unwrap().path())).collect();
    }
    let is_rust = path.extension().is_some_and(|extension| extension == "rs");
    let text = if is_rust { std::fs::read_to_string(path).unwrap() } else { String::new() };
    let before_tests = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    before_tests.lines().filter(|line| !line.trim_start().starts_with("//")).map(str::to_owned).collect()
}

/// Why a line of a module breaks the layout, if it does.
fn fault(module: &str, line: &str) -> Option<String> {
    let own = layer(module).unwrap_or_else(|| panic!("`{module}` has no place in the layout"));
    let used = line
        .split("crate::")
        .skip(1)
        .map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap());
    // The last row's small modules may use each other. Names from the crate's root could hide anything.
    let is_allowed = |used: &str| match layer(used) {
        Some(other) => used == module || other > own || other == LAYERS.len() - 1,
        None => ["Choice", "Error", "Result", "Length", "CvRatio"].contains(&used),
    };
    let knows_the_command_line = module != "cli" && (line.contains("clap") || line.contains("indicatif"));
    (knows_the_command_line || !used.into_iter().all(is_allowed)).then(|| format!("{module}: {line}"))
}

#[test]
fn no_module_imports_upwards() {
    assert!(fault("io", "use crate::simulate::Solver;").is_some() && fault("adapt", "use crate::simulate;").is_some());
    let mut faults = Vec::new();
    for path in std::fs::read_dir(repository("src")).unwrap().map(|entry| entry.unwrap().path()) {
        let module = path.file_stem().unwrap().to_str().unwrap();
        if !["lib", "main"].contains(&module) {
            faults.extend(code(&path).iter().filter_map(|line| fault(module, line)));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_architecture_page_has_the_same_layers() {
    let page = std::fs::read_to_string(repository("docs/architecture.md")).unwrap();
    let rows = LAYERS.map(|row| page.find(&format!("| `{}` |", row.join("`, `"))).unwrap_or_else(|| panic!("{row:?}")));
    assert!(rows.is_sorted());
}
