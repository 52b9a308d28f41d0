//! Imports run one way: a module uses only those that come before it here.

use crate::support::*;

const ORDER: &str = "text diagnostic document spec clients validate policy settings files archive \
    git registry project load baseline report context release export install init commands cli fuzz";

/// The top-level modules that follow each `crate::`, also in `crate::{a, b::c}`.
fn imports(source: &str) -> Vec<&str> {
    let first_word = |text| str::split(text, |it: char| !it.is_alphanumeric()).next().unwrap();
    let paths = source.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => group.split('}').next().unwrap().split(',').map(str::trim).collect(),
        None => vec![rest],
    });
    paths.map(first_word).filter(|word| ORDER.split(' ').any(|it| it == *word)).collect()
}

#[test]
fn imports_run_one_way() {
    assert_eq!(
        imports("use crate::spec::A; use crate::{git, files::B};"),
        ["spec", "git", "files"]
    );
    let rank = |module: &str| ORDER.split(' ').position(|it| it == module);
    let folder = std::path::Path::new(REPOSITORY).join("src");
    for file in files_in(&folder).iter().filter(|file| !matches!(&file[..], "lib.rs" | "main.rs")) {
        let module = file.split(['/', '.']).next().unwrap();
        let own = rank(module).unwrap_or_else(|| panic!("`{module}` has no place in the order"));
        for import in imports(&std::fs::read_to_string(folder.join(file)).unwrap()) {
            assert!(rank(import) <= Some(own), "{file} imports `{import}`, which comes after it");
        }
    }
}
