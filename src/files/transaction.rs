//! Changes to files that happen all together or not at all, even if a signal ends the process.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{canonical, random_name, signals};
use crate::diagnostic::{Diagnostic, IoContext, Result};

/// Creates, replaces and removes files. Dropping it before [`Transaction::commit`] undoes it all.
pub struct Transaction {
    id: usize,
}

/// One change that can be undone.
struct LogEntry {
    transaction: usize,
    path: PathBuf,
    action: UndoAction,
}

enum UndoAction {
    CreatedFile,
    CreatedFolder,
    /// A folder that is removed with everything in it.
    CreatedScratch,
    /// What was at the path is kept under this hidden name until the commit.
    BackedUp(PathBuf),
    /// A change that this function undoes, given the path.
    Custom(fn(&Path)),
}

/// The changes of all open transactions, in one place so that a signal can undo them.
static LOG: Mutex<Vec<LogEntry>> = Mutex::new(Vec::new());

/// Marks a folder that could not be removed yet, because another transaction had a file in it.
const ABANDONED: usize = usize::MAX;

fn log() -> MutexGuard<'static, Vec<LogEntry>> {
    LOG.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Transaction {
    pub fn new() -> Self {
        static NEXT_ID: AtomicUsize = AtomicUsize::new(0);
        signals::before_interrupted_exit(|exit| {
            // The lock is held until the process ends, so no other thread changes anything more.
            let mut log = log();
            roll_back(std::mem::take(&mut log));
            exit();
        });
        Self { id: NEXT_ID.fetch_add(1, Ordering::Relaxed) }
    }

    /// Creates a file and the folders above it. Fails if anything is there, even a dangling link.
    pub fn create(&self, path: &Path) -> Result<File> {
        self.create_folders(path.parent().unwrap_or(Path::new("")))?;
        self.record(path, UndoAction::CreatedFile, || File::create_new(path))
            .while_trying_to("create", path)
    }

    /// Creates a folder and those above it, unless they exist.
    pub fn create_folders(&self, folder: &Path) -> Result<()> {
        let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.is_dir();
        let missing: Vec<_> = folder.ancestors().take_while(is_missing).collect();
        for folder in missing.into_iter().rev() {
            let created = self.record(folder, UndoAction::CreatedFolder, || fs::create_dir(folder));
            // Another process may have been quicker.
            if !folder.is_dir() {
                created.while_trying_to("create", folder)?;
            }
        }
        Ok(())
    }

    /// Creates a folder, which must not exist, and lets `fill` write into it directly. Undoing it
    /// removes the folder with everything in it. `fill` must not use any transaction.
    pub fn create_filled(&self, folder: &Path, fill: impl FnOnce() -> Result<()>) -> Result<()> {
        self.create_folders(folder.parent().unwrap_or(Path::new("")))?;
        self.record(folder, UndoAction::CreatedScratch, || fs::create_dir(folder))
            .while_trying_to("create", folder)?;
        self.uninterrupted(fill)
    }

    /// Gives an existing file new content in one step. It keeps its mode, and links to it stay.
    pub fn replace(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let path = canonical(path)?;
        let permissions = fs::metadata(&path).while_trying_to("read", &path)?.permissions();
        let (staged, backup) = (hidden_beside(&path), hidden_beside(&path));
        let mut file = self.create(&staged)?;
        let swap = || {
            file.write_all(bytes)?;
            file.set_permissions(permissions)?;
            file.sync_all()?;
            drop(file);
            self.record(&backup, UndoAction::CreatedFile, || {
                link_as_backup(&path, &backup).or_else(|_| fs::copy(&path, &backup).map(drop))
            })?;
            self.record(&path, UndoAction::BackedUp(backup.clone()), || fs::rename(&staged, &path))
        };
        swap().map_err(|error| change_failed("write", &path, &error))
    }

    /// Removes a file, or a folder with everything in it. A link is removed, and not followed.
    pub fn remove(&self, path: &Path) -> Result<()> {
        let backup = hidden_beside(path);
        self.record(path, UndoAction::BackedUp(backup.clone()), || fs::rename(path, &backup))
            .map_err(|error| change_failed("remove", path, &error))
    }

    /// Removes a folder if nothing is left in it. Returns whether it did.
    pub fn remove_if_empty(&self, folder: &Path) -> Result<bool> {
        let is_our_backup = |path: &PathBuf| {
            log().iter().rev().any(|entry| {
                entry.transaction == self.id
                    && matches!(&entry.action, UndoAction::BackedUp(backup) if backup == path)
            })
        };
        let is_empty = folder.symlink_metadata().is_ok_and(|found| found.is_dir())
            && super::list(folder)?.iter().all(is_our_backup);
        if is_empty {
            self.remove(folder)?;
        }
        Ok(is_empty)
    }

    /// Makes the changes so far final.
    pub fn commit(&self) {
        let mut log = log();
        for entry in log.extract_if(.., |entry| entry.transaction == self.id) {
            if let UndoAction::BackedUp(backup) = entry.action {
                // The work is done, so a backup that cannot be removed is no reason to fail.
                let _ = fs::remove_file(&backup).or_else(|_| fs::remove_dir_all(&backup));
            }
        }
    }

    /// Makes a change that is undone by calling `undo` with `path`.
    pub(super) fn undo_with(
        &self,
        path: &Path,
        undo: fn(&Path),
        change: impl FnOnce() -> io::Result<()>,
    ) -> io::Result<()> {
        self.record(path, UndoAction::Custom(undo), change)
    }

    /// Runs `change` while the clean-up after a signal cannot run.
    #[expect(clippy::unused_self, reason = "the clean-up exists only once there is a transaction")]
    pub(super) fn uninterrupted<T>(&self, change: impl FnOnce() -> T) -> T {
        let _log = log();
        change()
    }

    fn record<T>(
        &self,
        path: &Path,
        action: UndoAction,
        change: impl FnOnce() -> io::Result<T>,
    ) -> io::Result<T> {
        // The lock is held throughout, so that a signal never finds a change that is not logged.
        let mut log = log();
        let changed = change()?;
        log.push(LogEntry { transaction: self.id, path: path.to_owned(), action });
        Ok(changed)
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        let mut log = log();
        let ours = log.extract_if(.., |entry| [self.id, ABANDONED].contains(&entry.transaction));
        let left = roll_back(ours.collect());
        log.splice(..0, left);
    }
}

/// Undoes the entries, the last first. Returns the folders that were not empty yet.
fn roll_back(mut entries: Vec<LogEntry>) -> Vec<LogEntry> {
    entries.reverse();
    let mut kept_backups = Vec::new();
    entries.retain(|LogEntry { path, action, .. }| {
        // There is nobody left to tell of a failure.
        match action {
            UndoAction::CreatedFile if kept_backups.contains(path) => {}
            UndoAction::CreatedFile => drop(fs::remove_file(path)),
            UndoAction::CreatedScratch => drop(fs::remove_dir_all(path)),
            UndoAction::Custom(undo) => undo(path),
            UndoAction::CreatedFolder => return fs::remove_dir(path).is_err(),
            UndoAction::BackedUp(backup) => {
                // If it cannot be put back, the backup is the user's only copy.
                kept_backups.extend(fs::rename(backup, path).is_err().then(|| backup.clone()));
            }
        }
        false
    });
    entries.into_iter().rev().map(|entry| LogEntry { transaction: ABANDONED, ..entry }).collect()
}

/// Makes a hard link. Fails on Windows, which could not delete it while the file is open elsewhere.
pub(super) fn link_as_backup(path: &Path, backup: &Path) -> io::Result<()> {
    if cfg!(windows) { Err(io::ErrorKind::Unsupported.into()) } else { fs::hard_link(path, backup) }
}

/// The error for a file that could not be replaced or removed.
pub(super) fn change_failed(action: &str, path: &Path, error: &io::Error) -> Diagnostic {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    let problem = Diagnostic::io(action, path, error);
    if cfg!(windows) && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION)) {
        return problem
            .help("close any program that has this file open, and run the command again");
    }
    problem
}

/// An unused hidden name in the same folder, so that a rename to or from it is atomic.
pub(super) fn hidden_beside(path: &Path) -> PathBuf {
    path.with_file_name(format!(".aipkg-{}.tmp", random_name()))
}

/// A private temporary folder, which is removed with everything in it when this is dropped.
pub struct ScratchFolder {
    pub path: PathBuf,
    _transaction: Transaction,
}

impl ScratchFolder {
    pub fn new() -> Result<Self> {
        let path = canonical(&std::env::temp_dir())?.join(format!("aipkg-{}", random_name()));
        let transaction = Transaction::new();
        transaction
            .record(&path, UndoAction::CreatedScratch, || create_private_folder(&path))
            .while_trying_to("create", &path)?;
        Ok(Self { path, _transaction: transaction })
    }
}

fn create_private_folder(path: &Path) -> io::Result<()> {
    let builder = &mut fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
    builder.create(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listing(folder: &Path) -> Vec<String> {
        let describe = |path: PathBuf| match fs::read_to_string(&path) {
            Ok(text) => format!("{}={text}", crate::files::name(&path)),
            Err(_) => format!("{}/{:?}", crate::files::name(&path), listing(&path)),
        };
        crate::files::list(folder).unwrap().into_iter().map(describe).collect()
    }

    fn change_everything(top: &Path) -> Transaction {
        let transaction = Transaction::new();
        transaction.create(&top.join("new/file")).unwrap().write_all(b"1").unwrap();
        transaction.replace(&top.join("edited"), b"2").unwrap();
        transaction.replace(&top.join("edited"), b"3").unwrap();
        assert!(!transaction.remove_if_empty(&top.join("folder")).unwrap());
        transaction.remove(&top.join("folder/file")).unwrap();
        assert!(transaction.remove_if_empty(&top.join("folder")).unwrap());
        transaction.create(&top.join("folder")).unwrap().write_all(b"4").unwrap();
        transaction
    }

    #[test]
    fn every_change_is_undone_or_every_change_stays() {
        let top = tempfile::tempdir().unwrap();
        fs::create_dir(top.path().join("folder")).unwrap();
        for name in ["edited", "folder/file"] {
            fs::write(top.path().join(name), "0").unwrap();
        }
        let before = listing(top.path());
        drop(change_everything(top.path()));
        assert_eq!(listing(top.path()), before);
        change_everything(top.path()).commit();
        assert_eq!(listing(top.path()), ["edited=3", "folder=4", r#"new/["file=1"]"#]);
    }
}
