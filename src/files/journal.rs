//! Changes to a folder's files that happen all together or not at all, even if the process is killed.
//!
//! New files are first written to a hidden folder. Then the list of steps is saved there, and each
//! step is a rename. Deleting the list makes the change final. If [`recover`] still finds the list,
//! it undoes the steps.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::transaction::{change_failed, link_as_backup};
use super::{Transaction, digest_of};
use crate::diagnostic::{Code, Diagnostic, IoContext, Result};

/// The hidden folder, which exists only while a change is under way or after a kill.
const PENDING_FOLDER: &str = ".aipkg-pending";
const STEPS_FILE: &str = "steps.json";

/// One step. Its path is relative to the root, with forward slashes.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
enum JournalStep {
    RemoveFile(String),
    RemoveFolder(String),
    CreateFolder(String),
    CreateFile(StagedFile),
    ReplaceFile(StagedFile),
}

/// A new file that waits in the hidden folder.
#[derive(Serialize, Deserialize)]
pub struct StagedFile {
    pub path: String,
    /// The number that was passed to [`Journal::stage`].
    pub number: usize,
    /// The SHA-256 of its content, which shows whether someone has edited it since.
    pub digest: String,
}

/// What a recorded step is about, for the caller to judge.
#[derive(Clone, Copy)]
pub enum JournalPath<'a> {
    File(&'a str),
    Folder(&'a str),
}

/// A change that is being prepared. Dropping it before [`Journal::apply`] ends undoes it.
pub struct Journal {
    root: PathBuf,
    transaction: Transaction,
}

impl Journal {
    /// Starts a change below `root`. The caller must hold the folder's [`super::FolderLock`].
    pub fn begin(root: &Path) -> Result<Self> {
        let (transaction, pending) = (Transaction::new(), root.join(PENDING_FOLDER));
        transaction
            .undo_with(root, |root| drop(undo(root)), || fs::create_dir(&pending))
            .while_trying_to("create", &pending)?;
        Ok(Self { root: root.to_owned(), transaction })
    }

    /// Creates a file in the hidden folder. Each needs its own number.
    pub fn stage(&self, number: usize) -> io::Result<File> {
        self.step(|| File::create_new(staged(&self.root, number)))
    }

    /// Removes files, then the listed folders in their order, and then moves the new files in.
    pub fn apply(
        self,
        removed_files: Vec<String>,
        removed_folders: Vec<String>,
        new_files: Vec<StagedFile>,
    ) -> Result<()> {
        let steps = self.list_steps(removed_files, removed_folders, new_files);
        let list = self.root.join(PENDING_FOLDER).join(STEPS_FILE);
        self.step(|| save(&steps, &list)).while_trying_to("write", &list)?;
        for (index, step) in steps.iter().enumerate() {
            self.step(|| step.run(&self.root, index))
                .map_err(|error| change_failed("change", &self.root.join(step.path()), &error))?;
        }
        self.step(|| fs::remove_file(&list)).while_trying_to("remove", &list)?;
        // Without the list there is nothing to undo, so dropping `self` only clears the folder.
        self.step(|| Ok(())).while_trying_to("remove", &list)
    }

    fn list_steps(
        &self,
        removed_files: Vec<String>,
        removed_folders: Vec<String>,
        new_files: Vec<StagedFile>,
    ) -> Vec<JournalStep> {
        let parents = new_files.iter().flat_map(|file| parent_folders(&file.path));
        let mut new_folders: BTreeSet<&str> = parents.collect();
        new_folders.retain(|folder| !self.root.join(folder).is_dir());
        let mut steps: Vec<_> = removed_files.into_iter().map(JournalStep::RemoveFile).collect();
        steps.extend(removed_folders.into_iter().map(JournalStep::RemoveFolder));
        steps.extend(
            new_folders.into_iter().map(|folder| JournalStep::CreateFolder(folder.to_owned())),
        );
        steps.extend(new_files.into_iter().map(|file| {
            let exists = self.root.join(&file.path).is_file();
            if exists { JournalStep::ReplaceFile(file) } else { JournalStep::CreateFile(file) }
        }));
        steps
    }

    fn step<T>(&self, change: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        #[cfg(debug_assertions)]
        super::signals::interrupt_if_a_test_asks();
        self.transaction.uninterrupted(change)
    }
}

/// The folders above a relative path, from the outermost.
pub fn parent_folders(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    path.match_indices('/').map(|(end, _)| &path[..end])
}

/// Whether a killed process has left a change below `root` unfinished.
pub fn is_interrupted(root: &Path) -> bool {
    root.join(PENDING_FOLDER).symlink_metadata().is_ok()
}

/// Undoes the change that a killed process left unfinished.
///
/// The journal may have come with a cloned repository, so nothing is touched unless `check`
/// accepts every path in it.
pub fn recover(root: &Path, check: impl Fn(JournalPath<'_>) -> Result<()>) -> Result<()> {
    let pending = root.join(PENDING_FOLDER);
    let invalid = |reason: &str| {
        let message = format!("the record of an interrupted run cannot be used: {reason}");
        Diagnostic::new(Code::ProjectFileInvalid, message)
            .at(pending.as_path())
            .help("look through this folder for files of yours, and then delete it")
    };
    let is_plain = |path: &PathBuf| path.symlink_metadata().is_ok_and(|found| found.is_file());
    if pending.is_symlink() || !super::list(&pending)?.iter().all(is_plain) {
        return Err(invalid("it holds something other than plain files"));
    }
    for step in saved_steps(root).map_err(|error| invalid(&error.to_string()))? {
        let path = match &step {
            JournalStep::RemoveFolder(path) | JournalStep::CreateFolder(path) => {
                JournalPath::Folder(path)
            }
            _ => JournalPath::File(step.path()),
        };
        check(path).map_err(|problem| invalid(&problem.message))?;
    }
    undo(root).while_trying_to("undo the interrupted run in", root)
}

/// Undoes the saved steps, and removes the hidden folder. It can be interrupted and run again.
fn undo(root: &Path) -> io::Result<()> {
    let steps = saved_steps(root)?;
    for (index, step) in steps.iter().enumerate().rev() {
        step.undo(root, index)?;
    }
    let pending = root.join(PENDING_FOLDER);
    if !steps.is_empty() {
        fs::remove_file(pending.join(STEPS_FILE))?;
    }
    fs::remove_dir_all(pending)
}

fn save(steps: &[JournalStep], list: &Path) -> io::Result<()> {
    let partial = list.with_extension("partial");
    let mut file = File::create_new(&partial)?;
    file.write_all(&serde_json::to_vec(steps)?)?;
    // After a power cut, only this list tells which backup is which.
    if steps
        .iter()
        .any(|step| matches!(step, JournalStep::RemoveFile(_) | JournalStep::ReplaceFile(_)))
    {
        file.sync_data()?;
    }
    fs::rename(partial, list)
}

fn saved_steps(root: &Path) -> io::Result<Vec<JournalStep>> {
    match fs::read(root.join(PENDING_FOLDER).join(STEPS_FILE)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        bytes => Ok(serde_json::from_slice(&bytes?)?),
    }
}

fn staged(root: &Path, number: usize) -> PathBuf {
    root.join(PENDING_FOLDER).join(format!("new-{number}"))
}

/// Where the step at `index` keeps the file that it removes or replaces.
fn backup(root: &Path, index: usize) -> PathBuf {
    root.join(PENDING_FOLDER).join(format!("old-{index}"))
}

impl JournalStep {
    fn path(&self) -> &str {
        match self {
            Self::RemoveFile(path) | Self::RemoveFolder(path) | Self::CreateFolder(path) => path,
            Self::CreateFile(file) | Self::ReplaceFile(file) => &file.path,
        }
    }

    fn run(&self, root: &Path, index: usize) -> io::Result<()> {
        let (path, backup) = (root.join(self.path()), backup(root, index));
        match self {
            Self::RemoveFile(_) => fs::rename(path, backup),
            Self::RemoveFolder(_) => fs::remove_dir(path),
            Self::CreateFolder(_) => fs::create_dir_all(path),
            Self::CreateFile(file) => fs::rename(staged(root, file.number), path),
            Self::ReplaceFile(file) => {
                // With a link as the backup, the file is never missing from its place. A file that
                // is removed by an earlier step under another letter case needs no backup.
                if link_as_backup(&path, &backup).is_err() && path.exists() {
                    fs::rename(&path, backup)?;
                }
                fs::rename(staged(root, file.number), path)
            }
        }
    }

    /// Does nothing if the step never ran. A file that someone has edited since is left alone.
    fn undo(&self, root: &Path, index: usize) -> io::Result<()> {
        let (path, backup) = (root.join(self.path()), backup(root, index));
        let is_missing = path.symlink_metadata().is_err();
        let is_unedited = |file: &StagedFile| {
            !staged(root, file.number).exists()
                && digest_of(&path).is_ok_and(|found| found.to_string() == file.digest)
        };
        match self {
            Self::RemoveFile(_) if is_missing && backup.exists() => fs::rename(backup, &path),
            Self::RemoveFolder(_) if is_missing => fs::create_dir_all(&path),
            Self::CreateFolder(_) => {
                // It stays if someone has put a file in it.
                let _ = fs::remove_dir(&path);
                Ok(())
            }
            Self::CreateFile(file) if is_unedited(file) => fs::remove_file(&path),
            Self::ReplaceFile(file) if backup.exists() && (is_missing || is_unedited(file)) => {
                fs::rename(backup, &path)
            }
            _ => Ok(()),
        }
    }
}
