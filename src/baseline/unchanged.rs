//! Recognises a marketplace's plugin that is byte for byte as it was in a commit, so that its
//! baseline need not be built. In any doubt the answer is no, and then the baseline is built.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Read, Write};
use std::path::Path;

use super::past_documents::{PastDocuments, join, marketplace_files, upwards};
use crate::document::Node;
use crate::files;
use crate::git::{Commit, CommitEntry};
use crate::project::plugin::Plugin;

/// Compares plugins with one commit.
pub struct UnchangedTest {
    commit: Commit,
    documents: PastDocuments,
    /// For each folder above a plugin, whether the files that reach into plugins are the same.
    folders_above: HashMap<String, bool>,
}

impl UnchangedTest {
    pub fn new(commit: Commit, documents: PastDocuments) -> Self {
        Self { commit, documents, folders_above: HashMap::new() }
    }

    /// Whether everything that the plugin's package is made of is the same in the commit.
    pub fn passes(&mut self, plugin: &Plugin) -> bool {
        // Settings can name files elsewhere, and a shared folder can be a whole repository.
        let is_self_contained = plugin.variants.iter().all(|variant| variant.owns_folder)
            && plugin.entries.iter().all(|entry| plugin.folder.starts_with(&entry.root))
            && !plugin.folder.join("aipkg.toml").exists();
        let folders: Option<Vec<String>> =
            plugin.folders().into_iter().map(|it| self.path_of(it)).collect();
        let Some(folders) = folders else { return false };
        is_self_contained
            && folders.iter().all(|folder| {
                upwards(folder).skip(1).all(|above| {
                    self.has_same_inherited_files(above)
                        && self.has_same_entries(plugin, folder, above)
                }) && self.has_same_files(folder)
            })
    }

    fn has_same_files(&self, folder: &str) -> bool {
        let Ok(found) = self.commit.files_at(folder) else { return false };
        let paths: BTreeSet<&str> = found.iter().map(|(path, _)| path.as_str()).collect();
        self.has_nothing_but(folder, &paths)
            && found
                .iter()
                .all(|(path, file)| file.as_ref().is_ok_and(|file| self.is_on_disk(file, path)))
    }

    /// Whether every file below `folder` on disk is one of `paths`.
    fn has_nothing_but(&self, folder: &str, paths: &BTreeSet<&str>) -> bool {
        let Ok(listing) = files::list(&self.commit.repository.root.join(folder)) else {
            return false;
        };
        listing.iter().all(|on_disk| {
            let path = join(folder, files::name(on_disk));
            let prefix = format!("{path}/");
            let is_known_folder =
                || paths.range(prefix.as_str()..).next().is_some_and(|it| it.starts_with(&prefix));
            paths.contains(path.as_str()) || is_known_folder() && self.has_nothing_but(&path, paths)
        })
    }

    /// Compares the `.gitignore` and the licence files of a folder above a plugin.
    fn has_same_inherited_files(&mut self, folder: &str) -> bool {
        if let Some(known) = self.folders_above.get(folder) {
            return *known;
        }
        let on_disk = files::list(&self.commit.repository.root.join(folder)).unwrap_or_default();
        let mut names = self.commit.names_in(folder).unwrap_or_default();
        names.extend(on_disk.iter().map(|path| files::name(path).to_owned()));
        let is_same = names.iter().filter(|name| is_inherited(name)).all(|name| {
            let path = join(folder, name);
            matches!(self.commit.entry(&path), Ok(Some(file)) if file.is_folder || self.is_on_disk(&file, &path))
        });
        self.folders_above.insert(folder.to_owned(), is_same);
        is_same
    }

    /// Compares what the marketplace files in `root` say about the plugin in `folder`.
    fn has_same_entries(&self, plugin: &Plugin, folder: &str, root: &str) -> bool {
        let as_json = |node: Option<&Node>| node.map(Node::to_json);
        marketplace_files(root).all(|file| {
            let is_from_file = |name: Option<&str>, entry_root: &Path| {
                name.zip(self.path_of(entry_root))
                    .is_some_and(|(name, root)| join(&root, name) == file)
            };
            let today =
                plugin.entries.iter().filter(|it| is_from_file(it.format.marketplace, &it.root));
            let today: Vec<_> = today.collect();
            let Some(old) = self.documents.read(&self.commit, &file) else {
                return today.is_empty() && matches!(self.commit.entry(&file), Ok(None));
            };
            let names = plugin.entries.iter().map(|entry| entry.name.as_str());
            let names = names.chain([files::name(Path::new(folder))]);
            let then: Vec<_> =
                names.flat_map(|name| old.entries_called(name)).map(Node::to_json).collect();
            let now: Vec<_> = today.iter().map(|entry| entry.node.to_json()).collect();
            // With a `pluginRoot`, the same `source` could have meant another folder.
            let old_base = old.root.dig(&["metadata", "pluginRoot"]).and_then(Node::text);
            then.iter().all(|entry| now.contains(entry))
                && now.iter().all(|entry| then.contains(entry))
                && today
                    .iter()
                    .all(|entry| as_json(entry.owner.as_ref()) == as_json(old.root.get("owner")))
                && old_base.is_none_or(|base| {
                    Path::new(folder).starts_with(files::tidy(&Path::new(root).join(base)))
                })
        })
    }

    /// Whether the file at `path` in the work tree has the content of `file`.
    fn is_on_disk(&self, file: &CommitEntry, path: &str) -> bool {
        let Ok(on_disk) = files::open(&self.commit.repository.root.join(path)) else {
            return false;
        };
        let mut comparer = Comparer { other: on_disk, is_same: true, buffer: Vec::new() };
        file.copy_to(&mut comparer).is_ok()
            && comparer.is_same
            && comparer.other.read(&mut [0]).is_ok_and(|rest| rest == 0)
    }

    fn path_of(&self, path: &Path) -> Option<String> {
        files::inside(&self.commit.repository.root, path)
    }
}

/// Whether a file of this name affects the plugins in the folders below it.
pub fn is_inherited(name: &str) -> bool {
    name == ".gitignore" || name.starts_with("LICEN")
}

/// Compares what is written to it with a file.
struct Comparer {
    other: std::fs::File,
    is_same: bool,
    buffer: Vec<u8>,
}

impl Write for Comparer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.resize(bytes.len(), 0);
        self.is_same =
            self.is_same && self.other.read_exact(&mut self.buffer).is_ok() && self.buffer == bytes;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
