//! Reads a package's version in many commits quickly, by looking only where it is written today.

use std::path::Path;

use super::history::History;
use crate::document::{Node, Span};
use crate::files;
use crate::git::Commit;
use crate::project::Project;
use crate::settings::VersionFile;
use crate::spec::Version;

/// A file of the repository, and the place of a version in it.
pub struct VersionKey {
    pub file: String,
    location: VersionLocation,
}

enum VersionLocation {
    /// In a manifest, under these nested keys.
    Keys(Vec<String>),
    /// In the marketplace entry of this name.
    Entry(String),
}

impl VersionKey {
    /// Finds where a project has its version. `root` is the top of its repository or snapshot.
    pub fn of(project: &Project, root: &Path) -> Option<Self> {
        let span = &project.fields.get("version")?.span;
        let mut entries = project.plugin.iter().flat_map(|plugin| &plugin.entries);
        let entry = entries.find(|it| it.node.get("version").is_some_and(|it| it.span == *span));
        let location = match entry {
            Some(entry) => VersionLocation::Entry(entry.name.value.clone()),
            None => VersionLocation::Keys(keys_to(
                &VersionFile::parse_document(&span.source).ok()?,
                span,
            )?),
        };
        Some(Self { file: files::inside(root, &files::absolute(span.source.path()?))?, location })
    }

    /// Reads the version at this key in a commit. Returns `None` if no version is there.
    pub fn read(&self, history: &History, commit: &Commit) -> Option<Version> {
        match &self.location {
            VersionLocation::Entry(name) => {
                history.documents.listed_version(commit, &self.file, name)
            }
            VersionLocation::Keys(keys) => {
                let document = history.documents.read(commit, &self.file)?;
                let node = keys.iter().try_fold(&document.root, |node, key| node.get(key))?;
                Version::resembling(node.text()?)
            }
        }
    }
}

/// Returns the nested keys that lead from `node` to the text at `span`.
fn keys_to(node: &Node, span: &Span) -> Option<Vec<String>> {
    if node.span.range == span.range && node.text().is_some() {
        return Some(Vec::new());
    }
    node.entries().iter().find_map(|(key, value)| {
        let rest = keys_to(value, span)?;
        Some([key.value.clone()].into_iter().chain(rest).collect())
    })
}
