//! Which folders go when their files do. A folder that the user had, even an empty one, stays.

use std::collections::BTreeSet;

use super::{Plan, RecordedFiles};
use crate::files::{self, journal::parent_folders};
use crate::install::stored::LocalState;

impl Plan<'_> {
    /// Remembers the user's empty folders that are about to get a file.
    pub(super) fn note_empty_folders(&self, recorded: &RecordedFiles<'_>, local: &mut LocalState) {
        let owned = recorded.values().flatten().flat_map(|file| parent_folders(file.path.as_str()));
        for folder in &self.filled_folders() - &owned.collect() {
            if files::list(&self.root.join(folder)).is_ok_and(|entries| entries.is_empty()) {
                local.empty_folders.insert(folder.to_owned());
            }
        }
    }

    /// Whether a folder holds something, and all of that is being removed.
    pub(super) fn becomes_empty(&self, folder: &str) -> bool {
        let is_going = |entry: &std::path::PathBuf| {
            let path = format!("{folder}/{}", files::name(entry));
            self.removals.contains(&path) || !entry.is_symlink() && self.becomes_empty(&path)
        };
        files::list(&self.root.join(folder))
            .is_ok_and(|it| !it.is_empty() && it.iter().all(is_going))
    }

    /// The folders to remove, each before the one that it is in.
    pub(super) fn emptied_folders(&self, kept: &BTreeSet<String>) -> Vec<String> {
        let mut staying = self.filled_folders();
        staying
            .extend(kept.iter().flat_map(|folder| parent_folders(folder).chain([folder.as_str()])));
        let touched: BTreeSet<_> =
            self.removals.iter().flat_map(|path| parent_folders(path)).collect();
        let emptied =
            touched.into_iter().rev().filter(|it| !staying.contains(it) && self.becomes_empty(it));
        emptied.map(str::to_owned).collect()
    }

    fn filled_folders(&self) -> BTreeSet<&str> {
        self.writes.keys().flat_map(|path| parent_folders(path)).collect()
    }
}
