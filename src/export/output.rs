//! The output folder. It is compared with what should be there and, unless that is all, changed.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::content::Content;
use super::{Plugin, conflict, record};
use crate::diagnostic::{IoContext, Result};
use crate::document::SourceFile;
use crate::files::{self, Transaction};
use crate::spec::Hasher;
use crate::text::encoding::{self, Encoding};
use crate::text::words;

/// What a system or an interpreter leaves in a folder by itself. It is nobody's work.
const LITTER: &[&str] = &[".DS_Store", "Thumbs.db", "__pycache__"];
/// The most differences that are kept for one folder.
const MAX_DIFFERENCES: usize = 100;

pub struct Output {
    pub folder: PathBuf,
    /// The paths, relative to the folder, that were not as they should be.
    pub differences: Vec<String>,
    /// `None` if nothing is to be written.
    transaction: Option<Transaction>,
}

impl Output {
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
        plugin: &Plugin<'_>,
        listing: Option<&str>,
    ) -> Result<()> {
        self.claim(name, listing.is_some())?;
        let path = self.folder.join(name);
        if self.existing(name)?.is_some() {
            let found = files_in(&path)?;
            let extra: Vec<_> =
                found.iter().filter(|file| !plugin.files.contains_key(*file)).collect();
            let differs = |(file, content): (&String, &Content<'_>)| {
                let is_same = found.contains(file) && is_same(plugin, &path, file, content)?;
                Ok((!is_same).then(|| file.clone()))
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
        self.transaction.as_ref().map_or(Ok(()), |it| fill(it, &path, plugin))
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
                found => drop(found.while_trying_to("read", &path)?),
            }
        }
        Ok(Some(path))
    }
}

/// Fails if `doomed` files would be removed from a folder that no longer has just what was written.
fn check_nothing_added(
    folder: &Path,
    found: &BTreeSet<String>,
    doomed: &[&String],
    listing: &str,
) -> Result<()> {
    if doomed.is_empty() || record::listing(found.iter().map(String::as_str)) == listing {
        return Ok(());
    }
    let fault =
        format!("was changed by hand, and exporting would remove {}", words::some_of(doomed, 5));
    Err(conflict(folder, &fault)
        .help("move what you want to keep into the package's source, and delete the folder"))
}

/// Everything below a folder that is not a folder or litter. Links are listed, and not followed.
fn files_in(top: &Path) -> Result<BTreeSet<String>> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![String::new()]);
    while let Some(prefix) = pending.pop() {
        let folder = top.join(&prefix);
        for entry in fs::read_dir(&folder).while_trying_to("list", &folder)? {
            let entry = entry.while_trying_to("list", &folder)?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if LITTER.contains(&name.as_str()) {
                continue;
            }
            if entry.file_type().while_trying_to("list", &folder)?.is_dir() {
                pending.push(format!("{prefix}{name}/"));
            } else {
                found.insert(format!("{prefix}{name}"));
            }
        }
    }
    Ok(found)
}

/// Whether a file on disk has the right bytes, and can be executed if it has to be.
fn is_same(plugin: &Plugin<'_>, folder: &Path, name: &str, content: &Content<'_>) -> Result<bool> {
    let path = folder.join(name);
    let found = path.symlink_metadata().while_trying_to("read", &path)?;
    if !found.is_file() {
        return Ok(false);
    }
    let mut file = File::open(&path).while_trying_to("read", &path)?;
    let (mut is_same, mut size) = (true, 0);
    plugin.read_pieces(content, |piece| {
        let lacks_permission =
            size == 0 && plugin.is_executable(name, piece) && !can_execute(&found);
        size += piece.len() as u64;
        is_same = !lacks_permission
            && files::read_up_to(&mut file, piece.len(), size).while_trying_to("read", &path)?
                == piece;
        Ok(is_same)
    })?;
    Ok(is_same && size == found.len())
}

#[cfg(unix)]
fn can_execute(found: &fs::Metadata) -> bool {
    std::os::unix::fs::PermissionsExt::mode(&found.permissions()) & 0o100 != 0
}

#[cfg(not(unix))]
fn can_execute(_: &fs::Metadata) -> bool {
    true
}

/// Writes a plugin's files into its new, empty folder.
fn fill(transaction: &Transaction, folder: &Path, plugin: &Plugin<'_>) -> Result<()> {
    plugin.files.par_iter().try_for_each(|(name, content)| {
        let path = folder.join(name);
        let mut file = transaction.create(&path)?;
        let mut is_first = true;
        plugin.read_pieces(content, |piece| {
            if std::mem::take(&mut is_first) && plugin.is_executable(name, piece) {
                files::make_executable(&file).while_trying_to("write", &path)?;
            }
            file.write_all(piece).while_trying_to("write", &path).map(|()| true)
        })
    })
}
