//! Writes chosen parts of a commit to a scratch folder.
//!
//! Symlinks are written as copies of what they lead to. So nothing in an old commit can lead out
//! of the scratch folder, and systems without symlinks get the same files.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::{Commit, ObjectId, git, output};
use crate::diagnostic::{Diagnostic, IoContext, Result};
use crate::files::{self, ScratchFolder};

pub struct Snapshot {
    pub commit: Commit,
    scratch: ScratchFolder,
    written: HashSet<String>,
    /// What could not be written, and why. It matters only if it would have been packed.
    gaps: BTreeMap<PathBuf, Diagnostic>,
}

/// The path and the blob of each file that was asked for.
pub type WrittenFiles = Vec<(String, ObjectId)>;

impl Snapshot {
    /// Makes an empty scratch folder for `commit`.
    pub fn new(commit: Commit) -> Result<Self> {
        let scratch = ScratchFolder::new()?;
        Ok(Self { commit, scratch, written: HashSet::new(), gaps: BTreeMap::new() })
    }

    /// The folder that stands for the repository's root.
    pub fn root(&self) -> &Path {
        &self.scratch.path
    }

    /// Writes the file or folder at `path`, if the commit has it. No file is written twice.
    pub fn write(&mut self, path: &str) -> Result<WrittenFiles> {
        let mut files = Vec::new();
        for (name, entry) in self.commit.files_at(path)? {
            if !self.written.contains(&name) {
                let destination = self.root().join(&name);
                let folder = destination.parent().unwrap_or(&destination);
                fs::create_dir_all(folder).while_trying_to("create", folder)?;
                match &entry {
                    Ok(entry) => entry.copy_to(
                        &mut File::create_new(&destination)
                            .while_trying_to("create", &destination)?,
                    )?,
                    Err(problem) => self.leave_gap(destination, problem.clone())?,
                }
                self.written.insert(name.clone());
            }
            files.extend(entry.map(|entry| (name, entry.id)));
        }
        Ok(files)
    }

    /// Returns the reason why the file at `path` could not be written, if it could not.
    pub fn gap(&self, path: &Path) -> Option<&Diagnostic> {
        self.gaps.get(path)
    }

    /// Replaces written files with today's, where git would store today's as the same blob.
    ///
    /// Attributes such as `eol` and `filter` make a checkout differ from what is stored, and that
    /// is no change. `today` gives the path that a file of the commit has now.
    pub fn adopt_checked_out(
        &self,
        written: &WrittenFiles,
        today: impl Fn(&str) -> PathBuf,
    ) -> Result<()> {
        let work_tree = &self.commit.repository.root;
        let differing = written.iter().filter_map(|(name, id)| {
            let (copy, current) = (self.root().join(name), today(name));
            // `--stdin-paths` takes one path on each line, and unquotes it.
            let relative = files::inside(work_tree, &current)
                .filter(|name| !name.contains('\n') && !name.starts_with('"'))?;
            files::differ(&copy, &current).ok()?.then_some((copy, relative, id))
        });
        let differing: Vec<_> = differing.collect();
        if differing.is_empty() {
            return Ok(());
        }
        let paths =
            differing.iter().fold(String::new(), |paths, (_, relative, _)| paths + relative + "\n");
        let mut command = git(work_tree);
        // Git maps a whole file into memory to hash it, unless the file counts as big.
        command.args(["-c", "core.safecrlf=false", "-c", "core.bigFileThreshold=16m"]);
        let hashes = output(command.args(["hash-object", "--stdin-paths"]), &paths)?.stdout;
        for ((copy, relative, id), hash) in
            differing.iter().zip(String::from_utf8_lossy(&hashes).lines())
        {
            if id.0 == hash {
                fs::copy(work_tree.join(relative), copy).while_trying_to("write", copy)?;
            }
        }
        Ok(())
    }

    /// Puts a dangling symlink at `path`, which packing refuses unless it skips that name.
    ///
    /// Where there are no symlinks, the problem is returned at once.
    fn leave_gap(&mut self, path: PathBuf, problem: Diagnostic) -> Result<()> {
        #[cfg(unix)]
        let is_marked = std::os::unix::fs::symlink(files::random_name(), &path).is_ok();
        #[cfg(not(unix))]
        let is_marked = false;
        if !is_marked {
            return Err(problem);
        }
        self.gaps.insert(path, problem);
        Ok(())
    }
}
