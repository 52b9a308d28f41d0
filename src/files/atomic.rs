//! Writes a file beside its place, and renames it.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::{Undo, canonical, random_name};
use crate::diagnostic::{IoContext, Result};

/// A hidden file that takes another's place in one step, or else is removed.
pub struct Pending {
    path: PathBuf,
    undo: Undo,
}

impl Pending {
    pub fn create(folder: &Path) -> Result<(Self, File)> {
        let (path, undo) = (folder.join(format!(".aipkg-{}.tmp", random_name())), Undo::new());
        undo.create_folders(folder)?;
        let file = undo.create_file(&path)?;
        Ok((Self { path, undo }, file))
    }

    /// Returns the path that it now has, in the same folder.
    pub fn rename(&self, name: impl AsRef<OsStr>) -> Result<PathBuf> {
        let path = self.path.with_file_name(name);
        fs::rename(&self.path, &path).while_trying_to("write", &path)?;
        self.undo.keep();
        Ok(path)
    }
}

/// At every moment, `path` is either the old file or the new.
pub fn replace(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
    let (pending, mut file) = Pending::create(path.parent().unwrap_or(Path::new("")))?;
    fill(&mut file).while_trying_to("write", path)?;
    pending.rename(path.file_name().unwrap_or_default()).map(drop)
}

/// Replaces a file of the user's, keeping its mode and any link that leads to it.
pub fn rewrite(path: &Path, bytes: &[u8]) -> Result<()> {
    let path = canonical(path)?;
    let permissions = fs::metadata(&path).while_trying_to("read", &path)?.permissions();
    replace(&path, |file| {
        file.write_all(bytes)?;
        file.set_permissions(permissions)?;
        file.sync_all()
    })
}
