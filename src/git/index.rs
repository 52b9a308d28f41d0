//! What git's index says about the files of a checkout.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{git, text};
use crate::files;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryKind {
    File,
    Link,
    Submodule,
}

impl EntryKind {
    pub(super) fn of_mode(listing: &str) -> Self {
        match listing.get(..6) {
            Some("120000") => Self::Link,
            Some("160000") => Self::Submodule,
            _ => Self::File,
        }
    }
}

/// What git records each path under `folder` as, if git can say.
pub fn recorded(folder: &Path) -> Option<BTreeMap<PathBuf, EntryKind>> {
    files::repository_around(folder)?;
    let listing = text(git(folder).args(["ls-files", "--stage", "-z"])).ok()?;
    let entries = listing.split('\0').filter_map(|line| line.split_once('\t'));
    Some(entries.map(|(details, name)| (folder.join(name), EntryKind::of_mode(details))).collect())
}
