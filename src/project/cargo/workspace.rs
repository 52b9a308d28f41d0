//! A crate's `Cargo.toml` together with its workspace's.
//!
//! They are read here and not through Cargo, because messages and `bump` need the place where each
//! value is written, and because an old commit must be readable without building anything.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::{Key, Node, Value};
use crate::files;
use crate::project::{CARGO_TOML, folder_of, read_toml};
use crate::text::words::kebab_case;

pub struct CrateToml {
    /// The `[package]` table.
    pub package: Node,
    workspace: Option<Node>,
    pub workspace_root: PathBuf,
    misplaced: Option<Diagnostic>,
}

impl CrateToml {
    pub fn read(path: &Path, ceiling: Option<&Path>) -> Result<Self> {
        let document = read_toml(path)?;
        let Some(package) = document.get("package").cloned() else {
            let problem =
                Diagnostic::new(Code::ManifestInvalid, "this manifest has no `[package]`");
            return Err(problem.at(path).help("name a member with `-p`, or use `--workspace`"));
        };
        let misplaced = misplaced_table(&document);
        let folder = folder_of(path);
        let workspace = match (document.get("workspace"), package.text_of("workspace")) {
            (Some(own), _) => Some(own.clone()),
            (None, Some(root)) => read_toml(&files::tidy(&folder.join(root)).join(CARGO_TOML))?
                .get("workspace")
                .cloned(),
            (None, None) => workspace_above(folder, ceiling)?,
        };
        let workspace_root = workspace.as_ref().map_or(folder, Node::folder).to_owned();
        Ok(Self { package, workspace, workspace_root, misplaced })
    }

    /// A field of `[package]`, from the workspace if it says `workspace = true`.
    pub fn field(&self, key: &str) -> Option<&Node> {
        let own = self.package.get(key)?;
        if inherits(own) { self.workspace.as_ref()?.dig(&["package", key]) } else { Some(own) }
    }

    /// The crate's `aipkg` table over the workspace's, key by key.
    pub fn table(&self, problems: &mut Vec<Diagnostic>) -> Node {
        problems.extend(self.misplaced.clone());
        let mut table_in = |parent: Option<&Node>| {
            let table = parent?.dig(&["metadata", "aipkg"])?;
            if !table.is_table() {
                let problem = Diagnostic::new(Code::FieldInvalid, "`aipkg` takes a table here");
                problems.push(
                    problem
                        .at(&table.span)
                        .help("write `[package.metadata.aipkg]`, and keys under it"),
                );
            }
            Some(table.clone())
        };
        let empty = || self.package.with_table([]);
        let defaults = table_in(self.workspace.as_ref()).unwrap_or_else(empty);
        let mut own = table_in(Some(&self.package)).unwrap_or_else(empty);
        // Saying `workspace = true` asks for what happens anyway.
        let asks: Vec<String> = own
            .entries()
            .iter()
            .filter(|(_, node)| inherits(node))
            .map(|(key, _)| key.value.clone())
            .collect();
        own.split_off(|key| {
            asks.iter().any(|asked| asked == key)
                && (defaults.get(key).is_some() || self.field(key).is_some())
        });
        self.package.with(merge(&defaults, &own))
    }
}

/// Cargo takes any table without complaint, so its settings would do nothing in silence.
fn misplaced_table(document: &Node) -> Option<Diagnostic> {
    let parents: [&[&str]; 5] =
        [&["package", "metadata"], &["workspace", "metadata"], &["package"], &["metadata"], &[]];
    let key = parents.into_iter().find_map(|parent| {
        let is_meant = |key: &&Key| {
            let is_right = parent.len() == 2 && key.value == "aipkg";
            !is_right
                && strsim::damerau_levenshtein(&key.to_lowercase(), "aipkg") <= 1
                && key.len() >= "aipkg".len()
        };
        document.dig(parent)?.entries().iter().map(|(key, _)| key).find(is_meant)
    })?;
    let problem = Diagnostic::new(
        Code::FieldUnknown,
        format!("this `{}` table is not where settings are read from", key.value),
    );
    Some(problem.at(&key.span).help("call it `[package.metadata.aipkg]`"))
}

fn inherits(node: &Node) -> bool {
    node.get("workspace").is_some_and(Node::is_true)
}

fn merge(defaults: &Node, own: &Node) -> Value {
    let mut entries = own.entries().to_vec();
    for (key, default) in defaults.entries() {
        let overriding = entries[..own.entries().len()]
            .iter_mut()
            .find(|(other, _)| kebab_case(other) == kebab_case(key));
        match overriding {
            None => entries.push((key.clone(), default.clone())),
            Some((_, node)) if matches!(key.as_str(), "lints" | "policy") && node.is_table() => {
                node.value = merge(default, node);
            }
            Some(_) => {}
        }
    }
    Value::Table(entries)
}

fn workspace_above(folder: &Path, ceiling: Option<&Path>) -> Result<Option<Node>> {
    let within = |above: &&Path| ceiling.is_none_or(|ceiling| above.starts_with(ceiling));
    for above in folder.ancestors().skip(1).take_while(within) {
        let path = above.join(CARGO_TOML);
        if !path.is_file() {
            continue;
        }
        if let Some(workspace) = read_toml(&path)?.get("workspace") {
            let lists = |key| {
                workspace
                    .items_of(key)
                    .iter()
                    .filter_map(Node::text)
                    .any(|item| folder.starts_with(above.join(item)))
            };
            if lists("members") || !lists("exclude") {
                return Ok(Some(workspace.clone()));
            }
        }
    }
    Ok(None)
}
