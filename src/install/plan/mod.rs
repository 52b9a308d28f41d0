//! Works out every change to a project, and finds the conflicts, before anything is written.

mod apply;
mod entries;
mod folders;
mod hidden;
mod ownership;
mod strays;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub use ownership::settle;
pub use strays::stray_claims;

use super::fetch::Fetched;
use super::inspect::{Condition, file_condition, has_lost_executable_bit};
use super::install_path::InstallPath;
use super::merge::EmptyOriginal;
use super::place::{PlacedContent, Placement, StoredText};
use super::project::{IGNORE_FILE, refuse_links};
use super::stored::{Footprint, LocalState, Lock};
use crate::clients::project::ProjectPath;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files::{self, journal::parent_folders};
use crate::spec::{Digest, PackageId, PackagePath};

const IGNORE_TEXT: &str = "# `cargo aipkg restore` fills this folder for each machine.\n*\n";

/// What is to become of one package.
pub struct PackagePlan<'a> {
    pub id: &'a PackageId,
    /// What the lock file and this machine's record say that it owns now.
    pub recorded: Vec<Footprint>,
    /// What it owns afterwards.
    pub footprint: Footprint,
    pub action: PackageAction<'a>,
}

#[derive(Clone, Copy)]
pub enum PackageAction<'a> {
    /// Its files are not looked at.
    Keep,
    Place(&'a Fetched, &'a Placement),
    Remove,
}

/// The content of a file that is to be written.
pub enum FileToWrite<'a> {
    Packed(&'a Fetched, &'a PackagePath),
    /// A packed file that is made executable, whatever it holds.
    Tool(&'a Fetched, &'a PackagePath),
    Translated(&'a StoredText),
    Bytes(Vec<u8>),
}

/// The changes to a project. Paths are relative to its root.
pub struct Plan<'a> {
    root: &'a Path,
    pub writes: BTreeMap<String, FileToWrite<'a>>,
    pub removals: BTreeSet<String>,
    /// The things in the way that `--force` replaces.
    pub conflicts: Vec<String>,
    /// For each configuration file that was looked at, its parts that were empty before.
    pub empty_originals: BTreeMap<String, Vec<EmptyOriginal>>,
}

/// A file as a package's record has it.
struct RecordedFile<'a> {
    owner: &'a PackageId,
    path: &'a ProjectPath,
    hash: &'a str,
}

/// Recorded files by their path in lower case, since many file systems ignore case.
type RecordedFiles<'a> = BTreeMap<String, Vec<RecordedFile<'a>>>;

impl<'a> Plan<'a> {
    /// Plans the packages' files and entries as if forced, and notes in `local` what was empty.
    pub fn new(
        root: &'a Path,
        packages: &[PackagePlan<'a>],
        lock: &Lock,
        local: &mut LocalState,
    ) -> Result<Self> {
        let mut plan = Self {
            root,
            writes: BTreeMap::new(),
            removals: BTreeSet::new(),
            conflicts: Vec::new(),
            empty_originals: BTreeMap::new(),
        };
        let mut recorded = RecordedFiles::new();
        for package in packages {
            for (path, hash) in package.recorded.iter().flat_map(|footprint| &footprint.files) {
                let file = RecordedFile { owner: package.id, path, hash };
                recorded.entry(path.as_str().to_lowercase()).or_default().push(file);
            }
        }
        plan.remove_old_files(packages, &recorded)?;
        for package in packages {
            if let PackageAction::Place(fetched, placement) = package.action {
                for path in package.footprint.files.keys() {
                    plan.place_file(path, &placement.files[path], fetched, &recorded)?;
                }
            }
        }
        plan.merge_entries(packages, lock, local)?;
        plan.find_hidden_files(packages, &recorded);
        plan.note_empty_folders(&recorded, local);
        Ok(plan)
    }

    fn remove_old_files(
        &mut self,
        packages: &[PackagePlan<'_>],
        recorded: &RecordedFiles<'_>,
    ) -> Result<()> {
        let staying: BTreeSet<_> =
            packages.iter().flat_map(|it| it.footprint.files.keys()).collect();
        let changing = packages.iter().filter(|it| !matches!(it.action, PackageAction::Keep));
        let owned: BTreeSet<_> =
            changing.flat_map(|it| &it.recorded).flat_map(|it| it.files.keys()).collect();
        for path in owned.difference(&staying) {
            refuse_links(self.root, path.as_str())?;
            if self.root.join(path.as_str()).is_file() {
                if !self.is_as_recorded(path, recorded)? {
                    self.conflicts.push(format!("{path} was edited"));
                }
                self.removals.insert(path.to_string());
            }
        }
        Ok(())
    }

    fn place_file(
        &mut self,
        path: &ProjectPath,
        content: &'a PlacedContent,
        fetched: &'a Fetched,
        recorded: &RecordedFiles<'_>,
    ) -> Result<()> {
        let (new_file, digest) = match content {
            PlacedContent::Packed(packed) if path.is_tool() => {
                (FileToWrite::Tool(fetched, packed), content.digest(&fetched.package))
            }
            PlacedContent::Packed(packed) => {
                (FileToWrite::Packed(fetched, packed), content.digest(&fetched.package))
            }
            PlacedContent::Translated(text) => (FileToWrite::Translated(text), text.digest),
            PlacedContent::Template(text) => {
                let text = InstallPath::new(self.root, &fetched.package.id).expand_text(text);
                let digest = Digest::of(text.as_bytes());
                (FileToWrite::Bytes(text.into_bytes()), digest)
            }
        };
        self.check_way(path.as_str())?;
        let on_disk = self.root.join(path.as_str());
        if on_disk.is_file() {
            let records = recorded.get(&path.as_str().to_lowercase());
            let is_renamed =
                records.into_iter().flatten().any(|it| self.removals.contains(it.path.as_str()));
            let is_ours = records.is_some() || path.private_to().is_some();
            if is_ours && !is_renamed && files::digest_of(&on_disk)? == digest {
                if !has_lost_executable_bit(self.root, path) {
                    return Ok(());
                }
            } else if !is_ours {
                self.conflicts.push(format!("{path} exists already"));
            } else if records.is_some() && !self.is_as_recorded(path, recorded)? {
                self.conflicts.push(format!("{path} was edited"));
            }
        }
        self.writes.insert(path.to_string(), new_file);
        Ok(())
    }

    /// Fails if a symlink, a folder or a file makes it impossible to write a file at `path`.
    fn check_way(&self, path: &str) -> Result<()> {
        refuse_links(self.root, path)?;
        let is_staying_file = |folder: &&str| {
            self.writes.contains_key(*folder)
                || self.root.join(folder).is_file() && !self.removals.contains(*folder)
        };
        let message = match parent_folders(path).find(is_staying_file) {
            Some(file) => format!("{file} is a file, and {path} needs a folder there"),
            None if self.root.join(path).is_dir() && !self.becomes_empty(path) => {
                format!("{path} is a folder, and a file has to go there")
            }
            None => return Ok(()),
        };
        Err(Diagnostic::new(Code::InstallConflict, message).help("move it away"))
    }

    fn is_as_recorded(&self, path: &ProjectPath, recorded: &RecordedFiles<'_>) -> Result<bool> {
        for file in recorded.get(&path.as_str().to_lowercase()).into_iter().flatten() {
            let folder = InstallPath::new(self.root, file.owner);
            if file_condition(&self.root.join(path.as_str()), &[file.hash], &folder)?
                == Condition::Intact
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Writes a file of our own, or removes it if `bytes` is `None`.
    pub fn set_file(&mut self, path: &str, bytes: Option<Vec<u8>>) -> Result<()> {
        self.check_way(path)?;
        match bytes {
            Some(bytes) => drop(self.writes.insert(path.to_owned(), FileToWrite::Bytes(bytes))),
            None if self.root.join(path).exists() => drop(self.removals.insert(path.to_owned())),
            None => {}
        }
        Ok(())
    }

    /// Writes this machine's record and keeps it out of git. With no packages, it removes both.
    pub fn set_local_state(&mut self, local: &LocalState) -> Result<()> {
        let ignore_text = files::read(&self.root.join(IGNORE_FILE)).ok();
        if !local.packages.is_empty() {
            if ignore_text.is_none() {
                self.set_file(IGNORE_FILE, Some(IGNORE_TEXT.into()))?;
            }
            return self.set_file(LocalState::FILE, Some(local.to_text().into_bytes()));
        }
        if ignore_text.as_deref() == Some(IGNORE_TEXT.as_bytes()) {
            self.set_file(IGNORE_FILE, None)?;
        }
        self.set_file(LocalState::FILE, None)
    }
}
