//! Lists folders, and for a walk lists the ones ahead of it on another core.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::diagnostic::{IoContext, Result};

type Entries = Vec<(OsString, io::Result<Metadata>)>;

pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    Ok(entries(folder)?.into_iter().map(|(name, _)| folder.join(name)).collect())
}

/// Each name in a folder and what it is, in an order that does not depend on the file system.
pub fn entries(folder: &Path) -> Result<Entries> {
    let described =
        |entry: io::Result<DirEntry>| entry.map(|entry| (entry.file_name(), entry.metadata()));
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(described).collect());
    let mut entries: Vec<_> = entries.while_trying_to("list", folder)?;
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    Ok(entries)
}

/// The folders that a walk has seen and not yet entered, each with its entries once they are known.
///
/// It looks only one level ahead and follows no link, so a skipped folder costs one listing at most.
#[derive(Clone, Default)]
pub struct ReadAhead(Arc<Mutex<HashMap<PathBuf, Option<Entries>>>>);

impl ReadAhead {
    /// With fewer subfolders, the walk is through them before another thread has woken.
    const WORTHWHILE: usize = 4;

    /// The same as [`entries`].
    pub fn entries(&self, folder: &Path) -> Result<Entries> {
        let known = self.ahead().remove(folder).flatten();
        let entries = known.map_or_else(|| entries(folder), Ok)?;
        let subfolders: Vec<_> = entries
            .iter()
            .filter(|(_, found)| found.as_ref().is_ok_and(Metadata::is_dir))
            .map(|(name, _)| folder.join(name))
            .collect();
        if subfolders.len() >= Self::WORTHWHILE {
            self.ahead().extend(subfolders.iter().map(|folder| (folder.clone(), None)));
            let shared = self.clone();
            rayon::spawn(move || shared.list_until_met(&subfolders));
        }
        Ok(entries)
    }

    /// Starts at the end, since the walk starts at the front. A failure is left for it to find.
    fn list_until_met(&self, folders: &[PathBuf]) {
        for folder in folders.iter().rev() {
            let listed = entries(folder).ok();
            match self.ahead().get_mut(folder) {
                Some(slot) => *slot = listed,
                None => return,
            }
        }
    }

    fn ahead(&self) -> MutexGuard<'_, HashMap<PathBuf, Option<Entries>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_that_was_listed_ahead_gives_its_own_entries() {
        let top = tempfile::tempdir().unwrap();
        let folders = ["a", "b", "c", "gone"].map(|name| top.path().join(name));
        for name in ["a/in-a", "b/in-b", "c/in-c"] {
            fs::create_dir_all(top.path().join(name)).unwrap();
        }
        let lister = ReadAhead::default();
        lister.ahead().extend(folders.iter().map(|folder| (folder.clone(), None)));
        let first_name = |folder| lister.entries(folder).unwrap().remove(0).0;

        assert_eq!(first_name(&folders[0]), "in-a");
        lister.list_until_met(&folders);
        assert_eq!(lister.ahead().values().flatten().count(), 2);
        assert_eq!([first_name(&folders[1]), first_name(&folders[2])], ["in-b", "in-c"]);
        assert!(lister.entries(&folders[3]).is_err());
    }
}
