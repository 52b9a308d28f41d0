//! Compares the output folder with what should be in it, and updates it unless `--check` is given.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::content::PlannedFile;
use super::folder::{check_nothing_added, files_in, fill, is_same};
use super::{PluginPlan, conflict};
use crate::diagnostic::{Diagnostic, IoContext, Result};
use crate::document::SourceFile;
use crate::files::{self, Transaction};
use crate::spec::Hasher;
use crate::text::encoding::{self, Encoding};

/// The most differences that are kept for one folder.
const MAX_DIFFERENCES: usize = 100;

pub struct OutputFolder {
    pub folder: PathBuf,
    /// The paths, relative to the folder, that were not as they should be.
    pub differences: Vec<String>,
    /// `None` if nothing is to be written.
    transaction: Option<Transaction>,
}

impl OutputFolder {
    pub fn writing(folder: PathBuf) -> Self {
        Self { transaction: Some(Transaction::new()), ..Self::comparing(folder) }
    }

    pub fn comparing(folder: PathBuf) -> Self {
        Self { folder, differences: Vec::new(), transaction: None }
    }

    /// Makes the changes final. Without this they are undone.
    pub fn commit(&self) {
        if let Some(transaction) = &self.transaction {
            transaction.commit();
        }
    }

    /// Reads a small file. Returns `None` if there is none.
    pub fn read(&self, name: &str) -> Result<Option<Arc<SourceFile>>> {
        self.existing(name)?.map(|path| files::read_source(&path)).transpose()
    }

    /// Fails if something is at `name` and it is not owned.
    pub fn claim(&self, name: &str, is_owned: bool) -> Result<()> {
        match self.existing(name)? {
            Some(path) if !is_owned => {
                Err(conflict(&path, "exists, and `export` did not write it"))
            }
            _ => Ok(()),
        }
    }

    /// Makes a folder hold exactly a plugin. `listing` is what the record has for that folder.
    pub fn put_folder(
        &mut self,
        name: &str,
        plugin: &PluginPlan<'_>,
        listing: Option<&str>,
    ) -> Result<()> {
        self.claim(name, listing.is_some())?;
        let path = self.folder.join(name);
        if self.existing(name)?.is_some() {
            let found = files_in(&path)?;
            let extra: Vec<_> =
                found.iter().filter(|file| !plugin.files.contains_key(*file)).collect();
            let differs = |(file, content): (&String, &PlannedFile<'_>)| {
                Ok((!is_same(plugin, &path, file, content)?).then(|| file.clone()))
            };
            let changed: Vec<_> = plugin
                .files
                .par_iter()
                .map(differs)
                .filter_map(Result::transpose)
                .collect::<Result<_>>()?;
            if changed.is_empty() && extra.is_empty() {
                return Ok(());
            }
            let all = changed.iter().chain(extra.iter().copied()).take(MAX_DIFFERENCES);
            self.differences.extend(all.map(|file| format!("{name}/{file}")));
            let Some(transaction) = &self.transaction else { return Ok(()) };
            check_nothing_added(&path, &found, &extra, listing.unwrap_or_default())?;
            transaction.remove(&path)?;
        } else {
            self.differences.push(name.to_owned());
        }
        self.transaction
            .as_ref()
            .map_or(Ok(()), |it| it.create_filled(&path, || fill(&path, plugin)))
    }

    /// Removes a plugin's folder, and its client's folder if that is then empty.
    pub fn remove_folder(&mut self, name: &str, listing: &str) -> Result<()> {
        let Some(path) = self.existing(name)? else { return Ok(()) };
        if self.transaction.is_some() {
            let found = files_in(&path)?;
            check_nothing_added(&path, &found, &Vec::from_iter(&found), listing)?;
        }
        self.remove(name, &path)
    }

    pub fn remove_file(&mut self, name: &str) -> Result<()> {
        let Some(path) = self.existing(name)? else { return Ok(()) };
        // This fails for a folder, which is not what `export` wrote.
        files::open(&path)?;
        self.remove(name, &path)
    }

    /// Writes a JSON file. One that exists keeps its encoding, and is left if only its line ends differ.
    pub fn put_text(&mut self, name: &str, text: &str) -> Result<()> {
        let path = self.folder.join(name);
        let old = self.existing(name)?.map(|path| files::read(&path)).transpose()?;
        let is_same = |old: &Vec<u8>| encoding::decode_lossy(old).lines().eq(text.lines());
        if old.as_ref().is_some_and(is_same) {
            return Ok(());
        }
        self.differences.push(name.to_owned());
        match (&self.transaction, old) {
            (None, _) => Ok(()),
            (Some(transaction), Some(old)) => {
                transaction.replace(&path, &Encoding::of(&old).encode(text))
            }
            (Some(transaction), None) => transaction
                .create(&path)?
                .write_all(text.as_bytes())
                .while_trying_to("write", &path),
        }
    }

    /// Writes a file whose content is in another file.
    pub fn put_large_file(&mut self, name: &str, mut content: File) -> Result<()> {
        let (path, exists) = (self.folder.join(name), self.existing(name)?.is_some());
        let digest = |file: &mut File| {
            let mut hasher = Hasher::default();
            file.rewind()
                .and_then(|()| io::copy(file, &mut hasher))
                .while_trying_to("read", &path)
                .map(|_| hasher.digest())
        };
        if exists && digest(&mut files::open(&path)?)? == digest(&mut content)? {
            return Ok(());
        }
        self.differences.push(name.to_owned());
        let Some(transaction) = &self.transaction else { return Ok(()) };
        if exists {
            transaction.remove(&path)?;
        }
        let mut file = transaction.create(&path)?;
        content
            .rewind()
            .and_then(|()| io::copy(&mut content, &mut file))
            .map(drop)
            .while_trying_to("write", &path)
    }

    fn remove(&mut self, name: &str, path: &Path) -> Result<()> {
        self.differences.push(name.to_owned());
        let Some(transaction) = &self.transaction else { return Ok(()) };
        transaction.remove(path)?;
        for folder in path.ancestors().skip(1).take_while(|folder| *folder != self.folder) {
            transaction.remove_if_empty(folder)?;
        }
        Ok(())
    }

    /// Returns the path of `name` if something is there. Fails if a link is on the way to it.
    fn existing(&self, name: &str) -> Result<Option<PathBuf>> {
        let mut path = self.folder.clone();
        for part in name.split('/') {
            if path.is_file() {
                return Err(conflict(&path, "is a file, where `export` needs a folder"));
            }
            path.push(part);
            match path.symlink_metadata() {
                Ok(found) if found.is_symlink() => {
                    return Err(conflict(
                        &path,
                        "is a symlink, and `export` writes nothing through one",
                    ));
                }
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
                Err(error) => return Err(Diagnostic::io("read", &path, &error)),
                Ok(_) => {}
            }
        }
        Ok(Some(path))
    }
}
