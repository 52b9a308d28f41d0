//! Reads a past release. It cannot be fixed any more, so only what hinders a comparison is an error.

use super::examine::Examined;
use super::store::FileStore;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::{Node, Value};
use crate::spec::Package;

/// The manifest fields that decide how large a bump must be.
const COMPARED_FIELDS: [&str; 8] = [
    "targets",
    "capabilities",
    "permissions",
    "modelCompatibility",
    "mcpServers",
    "lspServers",
    "hooks",
    "dependencies",
];

/// Keys inside those fields that hold prose, or free-form values in which null is valid.
const FREE_KEYS: [&str; 4] = ["description", "notes", "initializationOptions", "settings"];

impl Examined {
    /// Returns the package for a comparison, or the first problem that prevents one.
    ///
    /// Lints and warnings never do. An archive may come from another tool, so it may also break
    /// other rules, as long as every file and every compared field could be read.
    pub fn without_lints(self) -> Result<Package> {
        let is_archive = matches!(self.store, Some(FileStore::Archive(_)));
        let is_obstacle = |problem: &Diagnostic| {
            // An icon that is kept in Git LFS is only a pointer in an old commit.
            let is_harmless = !problem.is_error()
                || problem.code.is_lint()
                || problem.code == Code::IconInvalid
                || is_archive && self.package.as_ref().is_some_and(|it| lost_nothing(it, problem));
            !is_harmless
        };
        match (self.problems.into_iter().find(is_obstacle), self.package) {
            (Some(obstacle), _) => Err(obstacle),
            (None, Some(package)) => Ok(package),
            (None, None) => Err(Diagnostic::new(Code::ManifestInvalid, "it has no id or version")),
        }
    }
}

/// Whether the entry that the problem is about was read in full despite it.
fn lost_nothing(package: &Package, problem: &Diagnostic) -> bool {
    let Some((path, _)) = problem.entry().and_then(|name| package.files.get_key_value(name)) else {
        return false;
    };
    if !path.is_manifest() {
        // For a readable entry this code means a mix of layouts, in which two entries could stand
        // for the same file.
        return problem.code != Code::ArchiveInvalid;
    }
    // These are about how the manifest is stored, or about a key that no client reads.
    if matches!(problem.code, Code::ArchiveInvalid | Code::FieldUnknown) {
        return true;
    }
    let mut fields = COMPARED_FIELDS.iter().filter_map(|name| package.manifest.fields.get(name));
    !fields.any(has_invalid_value)
}

/// Whether a value in `node` was replaced by null because it was invalid.
fn has_invalid_value(node: &Node) -> bool {
    match &node.value {
        Value::Null => true,
        Value::List(items) => items.iter().any(has_invalid_value),
        Value::Table(entries) => entries
            .iter()
            .any(|(key, value)| !FREE_KEYS.contains(&key.as_str()) && has_invalid_value(value)),
        Value::Flag(_) | Value::Number(_) | Value::Text(_) => false,
    }
}
