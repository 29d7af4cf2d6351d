//! Imports point one way, in the order of `docs/architecture.md`.

use std::path::{Path, PathBuf};

use crate::support::in_repository;

fn files_in(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_in(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

#[test]
fn a_module_imports_only_from_the_rows_above_it() {
    let page = std::fs::read_to_string(in_repository("docs/architecture.md")).unwrap();
    let rows: Vec<&str> =
        page.lines().filter(|line| line.starts_with("| `")).map(|line| line.split('|').nth(1).unwrap()).collect();
    let row_of = |module: &str| rows.iter().position(|row| row.contains(&format!("`{module}`")));
    let (source, mut faults) = (in_repository("src"), Vec::new());
    for file in files_in(&source) {
        let name = file.strip_prefix(&source).unwrap().to_str().unwrap();
        let module = name.split(['/', '\\', '.']).next().unwrap();
        if !name.ends_with(".rs") || name.contains("tests") || ["lib", "main"].contains(&module) {
            continue;
        }
        let (own, text) = (row_of(module).expect(module), std::fs::read_to_string(&file).unwrap());
        // A test may simulate, whatever module it is in.
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let imports = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
            Some(several) => several.split('}').next().unwrap().split(", ").collect(),
            None => vec![rest.split(|letter: char| !letter.is_alphanumeric()).next().unwrap()],
        });
        faults.extend(
            imports.filter(|import| row_of(import) > Some(own)).map(|import| format!("{name} imports {import}")),
        );
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
