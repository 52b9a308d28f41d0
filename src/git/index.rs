//! Reads git's index, which lists the files that a checkout tracks.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use unicode_normalization::UnicodeNormalization;

use super::{GitError, git, text};
use crate::diagnostic::{Diagnostic, Result};
use crate::files;

/// What git stores at a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryKind {
    File,
    Link,
    Submodule,
}

impl EntryKind {
    /// Reads the mode at the start of a line of `git ls-files --stage`.
    fn of_mode(listing: &str) -> Self {
        match listing.get(..6) {
            Some("120000") => Self::Link,
            Some("160000") => Self::Submodule,
            _ => Self::File,
        }
    }
}

#[derive(Clone, Copy)]
pub struct IndexEntry {
    pub kind: EntryKind,
    /// Whether git does not expect it on disk, as for a file outside a sparse checkout.
    pub skips_worktree: bool,
}

/// The tracked files of one repository, without those inside its submodules.
pub struct Index {
    repository: PathBuf,
    /// By path from the repository's root, in Unicode NFC.
    entries: BTreeMap<String, IndexEntry>,
}

impl Index {
    /// Returns the index of the repository whose root is `repository`.
    ///
    /// Git is run once for each repository, and its answer or failure is kept for the whole run.
    pub fn of(repository: &Path) -> Result<Arc<Self>> {
        static KNOWN: Mutex<BTreeMap<PathBuf, Result<Arc<Index>>>> = Mutex::new(BTreeMap::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let read = || Self::read(repository).map(Arc::new).map_err(Diagnostic::from);
        known.entry(repository.to_owned()).or_insert_with(read).clone()
    }

    fn read(repository: &Path) -> Result<Self, GitError> {
        let listing = match text(git(repository).args(["ls-files", "--stage", "-t", "-z"])) {
            // Something called `.git` that is not a repository tracks nothing.
            Err(GitError::NotARepository) => String::new(),
            listing => listing?,
        };
        let entry = |line: &str| {
            let (details, name) = line.split_once('\t')?;
            let (status, mode) = details.split_once(' ')?;
            let kind = EntryKind::of_mode(mode);
            Some((composed(name), IndexEntry { kind, skips_worktree: status == "S" }))
        };
        let entries = listing.split('\0').filter_map(entry).collect();
        Ok(Self { repository: repository.to_owned(), entries })
    }

    /// Returns what git tracks at the absolute `path`, if anything.
    pub fn kind_of(&self, path: &Path) -> Option<EntryKind> {
        Some(self.entries.get(&self.key(path)?)?.kind)
    }

    /// Lists what git tracks below the absolute `folder`, with paths relative to that folder.
    pub fn below(&self, folder: &Path) -> impl Iterator<Item = (&str, IndexEntry)> {
        let prefix = self.key(folder).map(|key| if key.is_empty() { key } else { key + "/" });
        prefix.into_iter().flat_map(|prefix| {
            self.entries
                .range(prefix.clone()..)
                .map_while(move |(name, entry)| Some((name.strip_prefix(&prefix)?, *entry)))
        })
    }

    fn key(&self, path: &Path) -> Option<String> {
        files::inside(&self.repository, path).map(|name| composed(&name))
    }
}

/// Git and the file system can disagree on how an accented name is encoded.
fn composed(name: &str) -> String {
    if name.is_ascii() { name.to_owned() } else { name.nfc().collect() }
}

/// Returns the repository's git folder. In a worktree or submodule, `.git` is a file that names it.
pub fn git_folder(repository: &Path) -> PathBuf {
    let dot_git = repository.join(".git");
    let pointer = if dot_git.is_file() { fs::read_to_string(&dot_git).ok() } else { None };
    match pointer.as_deref().and_then(|text| text.strip_prefix("gitdir:")) {
        Some(folder) => repository.join(folder.trim()),
        None => dot_git,
    }
}

/// Whether the checkout is sparse or once was. It does not run git.
pub fn may_be_sparse(repository: &Path) -> bool {
    git_folder(repository).join("info/sparse-checkout").exists()
}
