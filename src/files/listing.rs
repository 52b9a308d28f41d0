//! Lists folders in a fixed order. During a walk, another thread lists the next ones in advance.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::diagnostic::{IoContext, Result};

type Entries = Vec<(OsString, io::Result<Metadata>)>;

/// Returns the paths in a folder, sorted by name.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    Ok(entries(folder)?.into_iter().map(|(name, _)| folder.join(name)).collect())
}

/// Returns the names in a folder with their metadata, sorted by name. Symlinks are not followed.
pub fn entries(folder: &Path) -> Result<Entries> {
    let described =
        |entry: io::Result<DirEntry>| entry.map(|entry| (entry.file_name(), entry.metadata()));
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(described).collect());
    let mut entries: Vec<_> = entries.while_trying_to("list", folder)?;
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    Ok(entries)
}

/// Lists folders for a walk. It holds those that the walk has seen and not yet entered, each with
/// its entries once another thread has read them.
///
/// It looks only one level ahead and follows no link, so a skipped folder costs one listing at most.
#[derive(Clone, Default)]
pub struct ReadAhead(Arc<Mutex<HashMap<PathBuf, Option<Entries>>>>);

impl ReadAhead {
    /// With fewer subfolders, the walk would finish them before another thread could start.
    const MIN_SUBFOLDERS: usize = 4;

    /// Returns the same as [`entries`], and starts to list the subfolders in the background.
    pub fn entries(&self, folder: &Path) -> Result<Entries> {
        let known = self.pending().remove(folder).flatten();
        let entries = known.map_or_else(|| entries(folder), Ok)?;
        let subfolders: Vec<_> = entries
            .iter()
            .filter(|(_, found)| found.as_ref().is_ok_and(Metadata::is_dir))
            .map(|(name, _)| folder.join(name))
            .collect();
        if subfolders.len() >= Self::MIN_SUBFOLDERS {
            self.pending().extend(subfolders.iter().map(|folder| (folder.clone(), None)));
            let shared = self.clone();
            rayon::spawn(move || shared.list_from_end(&subfolders));
        }
        Ok(entries)
    }

    /// Lists `folders` from the last, until it meets the walk coming from the first. A folder that
    /// cannot be listed is left for the walk to report.
    fn list_from_end(&self, folders: &[PathBuf]) {
        for folder in folders.iter().rev() {
            let listed = entries(folder).ok();
            match self.pending().get_mut(folder) {
                Some(slot) => *slot = listed,
                None => return,
            }
        }
    }

    fn pending(&self) -> MutexGuard<'_, HashMap<PathBuf, Option<Entries>>> {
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
        lister.pending().extend(folders.iter().map(|folder| (folder.clone(), None)));
        let first_name = |folder| lister.entries(folder).unwrap().remove(0).0;

        assert_eq!(first_name(&folders[0]), "in-a");
        lister.list_from_end(&folders);
        assert_eq!(lister.pending().values().flatten().count(), 2);
        assert_eq!([first_name(&folders[1]), first_name(&folders[2])], ["in-b", "in-c"]);
        assert!(lister.entries(&folders[3]).is_err());
    }
}
