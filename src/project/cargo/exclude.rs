//! Warns of packed files that Cargo's `exclude` matches, since that list applies only to the crate.

use super::workspace::CrateToml;
use crate::diagnostic::{Code, Diagnostic};
use crate::document::Node;
use crate::files;
use crate::project::{Project, ProjectKind, Walk};
use crate::text::patterns::Patterns;
use crate::text::words;

/// Returns one warning for each of Cargo's patterns that matches files which the walk found.
///
/// Files that the `aipkg` table's `include` asks for are meant to be packed, and are not counted.
pub fn excluded_files(project: &Project, walk: &Walk<'_>) -> Vec<Diagnostic> {
    let written = cargo_patterns(project);
    if written.is_empty() {
        return Vec::new();
    }
    let (root, all) = (project.root(), Patterns::new(written.iter().filter_map(Node::text)));
    let mut excluded: Vec<String> = walk
        .found_files()
        .filter(|(_, file)| {
            !files::inside(&root, &file.path).is_some_and(|name| walk.filter.includes(&name))
        })
        .filter_map(|(_, file)| files::inside(project.folder(), &file.path))
        .filter(|name| all.selects(name))
        .collect();

    let mut problems = Vec::new();
    for node in &written {
        if excluded.is_empty() {
            break;
        }
        let pattern = Patterns::new(node.text());
        let matched: Vec<_> = excluded.extract_if(.., |name| pattern.selects(name)).collect();
        if !matched.is_empty() {
            let message = format!(
                "Cargo's `exclude` does not apply to the package, which has {}",
                words::some_of(matched, 3)
            );
            problems.push(Diagnostic::new(Code::CargoExcluded, message).at(&node.span).help(
                "in `[package.metadata.aipkg]`, add the pattern to `exclude` to leave \
                 these files out, or to `include` to keep them",
            ));
        }
    }
    problems
}

/// Returns the patterns of Cargo's `exclude`. Cargo ignores them if its `include` is set.
fn cargo_patterns(project: &Project) -> Vec<Node> {
    if !matches!(project.kind, ProjectKind::Crate { .. }) {
        return Vec::new();
    }
    let Ok(toml) = CrateToml::read(&project.manifest_path, None) else { return Vec::new() };
    let patterns = |key| toml.field(key).map_or(&[][..], Node::items);
    if patterns("include").is_empty() { patterns("exclude").to_vec() } else { Vec::new() }
}
