//! A crate's `Cargo.toml` together with its workspace's.
//!
//! They are read here and not through Cargo, because messages and `bump` need the place where each
//! value is written, and because an old commit must be readable without building anything.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::{Key, Node, Value};
use crate::files;
use crate::project::aispec::settings_file::is_tool_name;
use crate::project::{CARGO_TOML, folder_of, read_toml};
use crate::text::words::kebab_case;

/// The parts of a crate's manifest, and of its workspace's, that describe a package.
pub struct CrateToml {
    /// The `[package]` table.
    pub package: Node,
    /// The `[workspace]` table, from whichever file has it.
    workspace: Option<Node>,
    /// The workspace's folder, or the crate's if it has no workspace.
    pub workspace_root: PathBuf,
    /// Problems with tables that look like ours and are not read.
    misplaced: Vec<Diagnostic>,
}

impl CrateToml {
    /// Reads the manifest at `path`, and finds its workspace as Cargo does, but not above `ceiling`.
    pub fn read(path: &Path, ceiling: Option<&Path>) -> Result<Self> {
        let document = read_toml(path)?;
        let Some(package) = document.get("package").cloned() else {
            let problem =
                Diagnostic::new(Code::ManifestInvalid, "this manifest has no `[package]`");
            return Err(problem.at(path).help("name a member with `-p`, or use `--workspace`"));
        };
        let mut misplaced: Vec<_> = misplaced_table(&document).into_iter().collect();
        let folder = folder_of(path);
        let root_document = match (document.get("workspace"), package.text_of("workspace")) {
            (Some(_), _) => None,
            (None, Some(pointer)) => Some(follow_pointer(folder, pointer, ceiling)?),
            (None, None) => workspace_above(folder, ceiling)?,
        };
        let in_root = root_document.as_ref().and_then(misplaced_table);
        misplaced.extend(in_root.map(|problem| problem.recode(Code::SettingsIgnored)));
        let workspace = root_document.as_ref().unwrap_or(&document).get("workspace").cloned();
        let workspace_root = workspace.as_ref().map_or(folder, Node::folder).to_owned();
        Ok(Self { package, workspace, workspace_root, misplaced })
    }

    /// Returns a field of `[package]`, from the workspace if it says `workspace = true`.
    pub fn field(&self, key: &str) -> Option<&Node> {
        let own = self.package.get(key)?;
        if inherits(own) { self.workspace.as_ref()?.dig(&["package", key]) } else { Some(own) }
    }

    /// Returns the value for `readme.workspace = true` when the workspace sets no `readme`.
    ///
    /// Cargo then looks for a README in the workspace's folder, as if it said `readme = true`.
    pub fn default_inherited_readme(&self) -> Option<Node> {
        let is_unset = inherits(self.package.get("readme")?) && self.field("readme").is_none();
        is_unset.then_some(self.workspace.as_ref()?.with(Value::Flag(true)))
    }

    /// Returns the crate's `aipkg` table, with the workspace's table as the default for each key.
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
        // Keys are inherited anyway, so `key.workspace = true` is dropped if there is a default.
        let inherited: Vec<String> = own
            .entries()
            .iter()
            .filter(|(_, node)| inherits(node))
            .map(|(key, _)| key.value.clone())
            .collect();
        own.split_off(|key| {
            inherited.iter().any(|name| name == key)
                && (defaults.get(key).is_some() || self.field(key).is_some())
        });
        self.package.with(merge(&defaults, &own))
    }
}

/// Whether a table called `key` was probably meant to hold this tool's settings.
pub(super) fn is_meant_for_us(key: &str) -> bool {
    is_tool_name(key) || is_typo(key)
}

fn is_typo(key: &str) -> bool {
    key.len() >= "aipkg".len() && strsim::damerau_levenshtein(&key.to_lowercase(), "aipkg") <= 1
}

/// Reports a table that looks like ours but has the wrong name or parent. Cargo accepts any table,
/// so its settings would be ignored without a word.
fn misplaced_table(document: &Node) -> Option<Diagnostic> {
    const PARENTS: [&[&str]; 7] = [
        &["package", "metadata"],
        &["workspace", "metadata"],
        &["package"],
        &["workspace"],
        &["metadata"],
        &["tool"],
        &[],
    ];
    PARENTS.into_iter().find_map(|parent| {
        let is_read = |key: &Key| matches!(parent, [_, "metadata"]) && key.value == "aipkg";
        let mut keys = document.dig(parent)?.entries().iter().map(|(key, _)| key);
        let key = keys.find(|key| is_meant_for_us(key) && !is_read(key))?;
        // A table that may belong to another tool gets a lint, which can be allowed.
        let is_surely_ours = is_typo(key) && !matches!(parent, ["workspace" | "tool"]);
        let code = if is_surely_ours { Code::FieldUnknown } else { Code::SettingsIgnored };
        let message = format!("this `{}` table is not where settings are read from", key.value);
        let section = if parent.first() == Some(&"workspace") { "workspace" } else { "package" };
        let problem = Diagnostic::new(code, message).at(&key.span);
        Some(problem.help(format!("call it `[{section}.metadata.aipkg]`")))
    })
}

/// Whether a field is written as `field.workspace = true`.
fn inherits(node: &Node) -> bool {
    node.get("workspace").is_some_and(Node::is_true)
}

/// Adds the `defaults` that `own` lacks. The tables `lints` and `policy` are merged key by key.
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

/// Reads the workspace's manifest that `package.workspace` in `folder` points to.
fn follow_pointer(folder: &Path, pointer: &str, ceiling: Option<&Path>) -> Result<Node> {
    let path = files::tidy(&folder.join(pointer)).join(CARGO_TOML);
    if ceiling.is_some_and(|ceiling| !path.starts_with(ceiling)) {
        let message = format!("the workspace `{pointer}` is outside the repository");
        return Err(
            Diagnostic::new(Code::ManifestInvalid, message).at(folder.join(CARGO_TOML).as_path())
        );
    }
    read_toml(&path)
}

/// Finds the workspace's manifest as Cargo does: the nearest one above `folder` that has a
/// `[workspace]` which does not exclude it, or that points to one with `package.workspace`.
fn workspace_above(folder: &Path, ceiling: Option<&Path>) -> Result<Option<Node>> {
    // Cargo unpacks a crate in `target/package` to verify it, and looks no further up from there.
    let is_searched = |above: &&Path| {
        ceiling.is_none_or(|ceiling| above.starts_with(ceiling))
            && !above.ends_with("target/package")
    };
    for above in folder.ancestors().skip(1).take_while(is_searched) {
        let path = above.join(CARGO_TOML);
        if !path.is_file() {
            continue;
        }
        let document = read_toml(&path)?;
        if let Some(workspace) = document.get("workspace") {
            let lists = |key| {
                workspace.texts_of(key).iter().any(|item| folder.starts_with(above.join(item)))
            };
            if lists("members") || !lists("exclude") {
                return Ok(Some(document));
            }
        } else if let Some(pointer) = document.dig(&["package", "workspace"]).and_then(Node::text) {
            return follow_pointer(above, pointer, ceiling).map(Some);
        }
    }
    Ok(None)
}
