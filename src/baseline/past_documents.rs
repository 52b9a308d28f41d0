//! Parses the JSON and TOML files of old commits, each once however many commits have it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use serde::Deserialize;

use crate::diagnostic::FileName;
use crate::document::{Node, SourceFile};
use crate::git::{Commit, ObjectId};
use crate::settings::VersionFile;
use crate::spec::Version;
use crate::text::encoding;
use crate::{clients, files};

/// The parsed files by their blob. Clones share one cache.
#[derive(Clone, Default)]
pub struct PastDocuments {
    documents: ByBlob<Option<Rc<PastDocument>>>,
    listed_versions: ByBlob<HashMap<String, String>>,
}

type ByBlob<T> = Rc<RefCell<HashMap<ObjectId, T>>>;

/// The part of a marketplace file that gives versions.
#[derive(Deserialize)]
struct Listing {
    plugins: Vec<ListedVersion>,
}

#[derive(Deserialize)]
struct ListedVersion {
    name: String,
    version: Option<serde_json::Value>,
}

pub struct PastDocument {
    pub root: Node,
    /// For a marketplace: the positions of its entries, by their names and their folders' names.
    entries: HashMap<String, Vec<usize>>,
}

impl PastDocuments {
    /// Parses a file of a commit. Returns `None` if it is missing or cannot be parsed.
    pub fn read(&self, commit: &Commit, path: &str) -> Option<Rc<PastDocument>> {
        let file = commit.entry(path).ok()?.filter(|entry| !entry.is_folder)?;
        let parse = || {
            let source = SourceFile::decode(FileName::Entry(path.to_owned()), &file.read().ok()?);
            Some(Rc::new(PastDocument::new(VersionFile::parse_document(&source.ok()?).ok()?)))
        };
        self.documents.borrow_mut().entry(file.id.clone()).or_insert_with(parse).clone()
    }

    /// Reads the version of one entry of a marketplace file.
    ///
    /// A busy marketplace has thousands of revisions, so this parses and keeps only the versions.
    pub fn listed_version(&self, commit: &Commit, path: &str, name: &str) -> Option<Version> {
        let file = commit.entry(path).ok()?.filter(|entry| !entry.is_folder)?;
        let parse = || {
            let listing: Listing =
                serde_json::from_str(&encoding::decode(&file.read().ok()?)?).ok()?;
            let version_of = |it: ListedVersion| Some((it.name, it.version?.as_str()?.to_owned()));
            Some(listing.plugins.into_iter().filter_map(version_of).collect())
        };
        let mut known = self.listed_versions.borrow_mut();
        let versions = known.entry(file.id.clone()).or_insert_with(|| parse().unwrap_or_default());
        Version::resembling(versions.get(name)?)
    }
}

impl PastDocument {
    fn new(root: Node) -> Self {
        let mut entries = HashMap::<String, Vec<usize>>::new();
        for (position, entry) in root.items_of("plugins").iter().enumerate() {
            let folders = source_paths(entry).map(|path| files::name(Path::new(path)));
            for key in entry.text_of("name").into_iter().chain(folders) {
                entries.entry(key.to_owned()).or_default().push(position);
            }
        }
        Self { root, entries }
    }

    /// Lists the marketplace entries that have this name, or whose folder has it.
    pub fn entries_called(&self, name: &str) -> impl Iterator<Item = &Node> {
        let positions = self.entries.get(name).into_iter().flatten();
        positions.map(|position| &self.root.items_of("plugins")[*position])
    }
}

/// Lists the texts in a marketplace entry that could be the path of its plugin.
pub fn source_paths(entry: &Node) -> impl Iterator<Item = &str> {
    let keys: [&[&str]; 3] = [&["source"], &["source", "path"], &["source", "url"]];
    keys.into_iter().filter_map(|keys| entry.dig(keys)?.text())
}

/// Lists the path that each client's marketplace file would have in `folder`.
pub fn marketplace_files(folder: &str) -> impl Iterator<Item = String> {
    let names = clients::plugin_formats().filter_map(|(_, format)| format.marketplace);
    names.map(move |name| join(folder, name))
}

/// Joins two parts of a path in a repository, whose root is the empty path.
pub fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.to_owned() } else { format!("{folder}/{name}") }
}

/// Lists a folder of a repository and those above it, ending with the root.
pub fn upwards(folder: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(folder), |folder| {
        (!folder.is_empty()).then(|| folder.rsplit_once('/').map_or("", |(above, _)| above))
    })
}
