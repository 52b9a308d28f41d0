//! Writes a file beside its place, and renames it.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::transaction::{Transaction, hidden_beside};
use crate::diagnostic::{IoContext, Result};

/// A hidden file that takes another's place in one step, or else is removed.
pub struct PendingFile {
    path: PathBuf,
    transaction: Transaction,
}

impl PendingFile {
    pub fn create(folder: &Path) -> Result<(Self, File)> {
        let (path, transaction) = (hidden_beside(&folder.join("new")), Transaction::new());
        let file = transaction.create(&path)?;
        Ok((Self { path, transaction }, file))
    }

    /// Gives the file its final name in the same folder, and returns its path.
    pub fn rename(&self, name: impl AsRef<OsStr>) -> Result<PathBuf> {
        let path = self.path.with_file_name(name);
        fs::rename(&self.path, &path).while_trying_to("write", &path)?;
        self.transaction.commit();
        Ok(path)
    }
}

/// Creates or replaces a file of our own. At every moment it is either the old file or the new.
pub fn replace(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
    let (pending, mut file) = PendingFile::create(path.parent().unwrap_or(Path::new("")))?;
    fill(&mut file).while_trying_to("write", path)?;
    pending.rename(path.file_name().unwrap_or_default()).map(drop)
}
