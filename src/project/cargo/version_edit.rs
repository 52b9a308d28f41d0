//! Works out what else a Cargo workspace must change when a crate's version does.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use semver::{Op, VersionReq};

use super::workspace::CrateToml;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::{Located, Node, Span};
use crate::files;
use crate::project::{CARGO_TOML, cargo, folder_of, read_toml};
use crate::spec::Version;

const DEPENDENCY_TABLES: [&str; 5] = [
    "dependencies",
    "dev-dependencies",
    "build-dependencies",
    "dev_dependencies",
    "build_dependencies",
];

/// The changes that keep a workspace building after one version line has changed.
#[derive(Default)]
pub struct VersionEdit {
    /// The new text of each requirement and of each string in `Cargo.lock`.
    pub replacements: Vec<Located<String>>,
    /// The names of the crates that take their version from that line.
    pub crates: Vec<String>,
    /// The requirements that will no longer be met and cannot be rewritten.
    pub problems: Vec<Diagnostic>,
}

/// The crates whose version changes, by their folder.
type MovedCrates = BTreeMap<PathBuf, String>;

impl VersionEdit {
    /// Plans the change of the version at `written`. It is empty unless that is in a `Cargo.toml`.
    pub fn plan(written: &Located<String>, version: &Version) -> Result<Self> {
        let mut edit = Self::default();
        let manifest = written.span.source.path().filter(|path| files::name(path) == CARGO_TOML);
        let (Some(manifest), Some(new)) = (manifest, version.to_string().parse().ok()) else {
            return Ok(edit);
        };
        let members = cargo::workspace(manifest)?.members;
        let mut manifests: Vec<PathBuf> = members.into_iter().map(|it| it.manifest_path).collect();
        let (mut moved, mut root) = (MovedCrates::new(), folder_of(manifest).to_owned());
        for member in &manifests {
            let toml = CrateToml::read(member, None)?;
            if toml.field("version").is_some_and(|version| version.span == written.span)
                && let Some(name) = toml.package.text_of("name")
            {
                moved.insert(files::absolute(folder_of(member)), name.to_owned());
                edit.crates.push(name.to_owned());
                root = toml.workspace_root;
            }
        }
        manifests.push(root.join(CARGO_TOML));
        edit.update_requirements(&with_path_dependencies(manifests)?, &root, &moved, &new);
        let lock = root.join("Cargo.lock");
        if lock.is_file() {
            edit.update_lock(&read_toml(&lock)?, written, &new);
        }
        Ok(edit)
    }

    /// Rewrites each requirement on a moved crate that the new version does not meet.
    fn update_requirements(
        &mut self,
        manifests: &[Node],
        root: &Path,
        moved: &MovedCrates,
        new: &semver::Version,
    ) {
        let moved_crate = |dependency: &Node| moved.get(&folder_named_by(dependency)?);
        let patched: Vec<&String> = manifests
            .iter()
            .flat_map(patches)
            .filter_map(|(_, patch)| moved_crate(patch))
            .collect();
        for (key, dependency) in manifests.iter().flat_map(dependencies) {
            let written = dependency.get("version").unwrap_or(dependency);
            let Some(requirement) = written.parsed::<VersionReq>() else { continue };
            if requirement.matches(new) {
                continue;
            }
            let name = dependency.text_of("package").unwrap_or(key);
            let reason = match (moved_crate(dependency), rewritten(written, &requirement, new)) {
                (Some(_), _) if !written.folder().starts_with(root) => {
                    "it is outside the workspace"
                }
                (Some(_), Some(text)) => {
                    self.replacements.push(written.with(text));
                    continue;
                }
                (Some(_), None) => "it is a range",
                (None, _)
                    if dependency.get("path").is_none() && patched.iter().any(|it| *it == name) =>
                {
                    "it reaches the crate only through `[patch]`"
                }
                (None, _) => continue,
            };
            let message = format!(
                "{name} {new} does not meet this requirement, which was left as it is: {reason}"
            );
            let problem = Diagnostic::new(Code::RequirementUnmet, message).at(&written.span);
            self.problems.push(problem.help(format!("change it to allow {new}")));
        }
    }

    /// Updates the moved crates in `Cargo.lock`, and the entries that depend on them.
    ///
    /// A crate of the workspace has no `source`. Another crate can have the same name, and then a
    /// dependency is written `name version`, with ` (source)` if the version is the same too.
    fn update_lock(&mut self, lock: &Node, old: &Located<String>, new: &semver::Version) {
        let (packages, new) = (lock.items_of("package"), new.to_string());
        let references = || packages.iter().flat_map(|package| package.items_of("dependencies"));
        for package in packages {
            let (Some(name), Some(version)) = (package.text_of("name"), package.get("version"))
            else {
                continue;
            };
            if !self.crates.iter().any(|moved| moved == name) {
                continue;
            }
            let locked = version.text().unwrap_or_default();
            let reference = match package.text_of("source") {
                None if locked == old.value => {
                    self.replacements.push(version.with(new.as_str()));
                    format!("{name} {new}")
                }
                None if locked == new => {
                    self.problems.push(collision(name, &new, &old.span));
                    continue;
                }
                Some(source) if locked == new => {
                    format!("{name} {new} ({})", source.split('#').next().unwrap_or(source))
                }
                _ => continue,
            };
            let current = format!("{name} {locked}");
            let outdated = references().filter(|item| item.text() == Some(&current));
            self.replacements.extend(outdated.map(|item| item.with(reference.as_str())));
        }
    }
}

fn collision(name: &str, version: &str, place: &Span) -> Diagnostic {
    let message = format!(
        "the workspace uses another `{name}` {version} by path, and Cargo cannot lock both"
    );
    Diagnostic::new(Code::RequirementUnmet, message)
        .at(place)
        .help("give one of them another version")
}

/// Reads these manifests, and those of all crates that they lead to by `path`.
fn with_path_dependencies(mut pending: Vec<PathBuf>) -> Result<Vec<Node>> {
    let mut manifests = BTreeMap::new();
    while let Some(path) = pending.pop() {
        if !manifests.contains_key(&path) && path.is_file() {
            let manifest = read_toml(&path)?;
            let folders = dependencies(&manifest).filter_map(|(_, it)| folder_named_by(it));
            pending.extend(folders.map(|folder| folder.join(CARGO_TOML)));
            manifests.insert(path, manifest);
        }
    }
    Ok(manifests.into_values().collect())
}

/// Lists every dependency in a manifest with its key, for any target and from `[patch]` too.
fn dependencies(manifest: &Node) -> impl Iterator<Item = (&str, &Node)> {
    let per_target = manifest.entries_of("target").iter().map(|(_, table)| table);
    let parents = [manifest].into_iter().chain(manifest.get("workspace")).chain(per_target);
    let entries =
        parents.flat_map(|parent| DEPENDENCY_TABLES.iter().flat_map(|it| parent.entries_of(it)));
    entries.map(|(key, node)| (key.as_str(), node)).chain(patches(manifest))
}

fn patches(manifest: &Node) -> impl Iterator<Item = (&str, &Node)> {
    let entries = manifest.entries_of("patch").iter().flat_map(|(_, table)| table.entries());
    entries.map(|(key, node)| (key.as_str(), node))
}

fn folder_named_by(dependency: &Node) -> Option<PathBuf> {
    Some(files::absolute(&dependency.folder().join(dependency.text_of("path")?)))
}

/// Writes a requirement that `new` meets, with the operator and as many numbers as the old one.
/// Returns `None` for a range or an upper bound, which somebody chose on purpose.
fn rewritten(written: &Node, old: &VersionReq, new: &semver::Version) -> Option<String> {
    let [comparator] = &old.comparators[..] else { return None };
    if !matches!(comparator.op, Op::Caret | Op::Tilde | Op::Exact | Op::Wildcard) {
        return None;
    }
    let text = written.text()?;
    let operator = &text[..text.find(|letter: char| letter.is_ascii_digit())?];
    let wildcard = if comparator.op == Op::Wildcard { ".*" } else { "" };
    let semver::Version { major, minor, patch, pre, .. } = new;
    Some(match (comparator.minor, comparator.patch) {
        _ if !pre.is_empty() => format!("{operator}{major}.{minor}.{patch}-{pre}"),
        (None, _) => format!("{operator}{major}{wildcard}"),
        (_, None) => format!("{operator}{major}.{minor}{wildcard}"),
        _ => format!("{operator}{major}.{minor}.{patch}"),
    })
}
