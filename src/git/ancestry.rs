//! Answers questions about the history of a commit. The repository must have all of that history.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::{Commit, GitError, ObjectId, Repository, output, text};
use crate::diagnostic::Result;

/// How many commits the first scan of a log covers. Each further scan covers as many as all before.
const FIRST_SCAN: usize = 256;

impl Repository {
    /// Returns a commit and all its ancestors.
    pub fn ancestors(&self, tip: &ObjectId) -> Result<HashSet<ObjectId>> {
        let listing = text(self.git().args(["rev-list", &tip.0]))?;
        Ok(listing.lines().filter_map(ObjectId::parse).collect())
    }

    /// Returns the best common ancestor of two commits, or `None` if they have none.
    pub fn merge_base(&self, first: &ObjectId, second: &ObjectId) -> Result<Option<ObjectId>> {
        match text(self.git().args(["merge-base", &first.0, &second.0])) {
            Ok(id) => Ok(ObjectId::parse(&id)),
            Err(GitError::Refused(reason)) if reason.is_empty() => Ok(None),
            Err(error) => Err(error.into()),
        }
    }
}

/// The first parents of a commit, newest first, and the files that each of them changed.
///
/// A commit is known by its position in that list, where 0 is the tip.
pub struct FirstParentLog {
    repository: Rc<Repository>,
    commits: Vec<ObjectId>,
    /// For each path, the positions of the commits that changed it, in rising order.
    changes: HashMap<String, Vec<usize>>,
    /// How many commits `changes` covers. A long history is read only as far as it is needed.
    scanned: usize,
}

impl FirstParentLog {
    pub fn new(repository: Rc<Repository>, tip: &ObjectId) -> Result<Self> {
        let listing = text(repository.git().args(["rev-list", "--first-parent", &tip.0]))?;
        let commits = listing.lines().filter_map(ObjectId::parse).collect();
        Ok(Self { repository, commits, changes: HashMap::new(), scanned: 0 })
    }

    /// Returns the commit at a position, or `None` past the first commit of the repository.
    pub fn commit(&self, position: usize) -> Option<Commit> {
        let id = self.commits.get(position)?.clone();
        Some(Commit { repository: Rc::clone(&self.repository), id })
    }

    /// Finds the newest commit at or after position `from` that changed the file at `path`.
    ///
    /// A change to a submodule or symlink above the file counts. So does the first commit.
    pub fn next_change(&mut self, path: &str, from: usize) -> Result<usize> {
        let first_commit = self.commits.len().saturating_sub(1);
        loop {
            let folders = path.match_indices('/').map(|(end, _)| &path[..end]);
            let changes = folders.chain([path]).filter_map(|path| {
                let positions = self.changes.get(path)?;
                positions.get(positions.partition_point(|position| *position < from))
            });
            match changes.min() {
                Some(position) => return Ok(*position),
                None if self.scanned >= first_commit => return Ok(first_commit),
                None => self.scan_to(first_commit.min(FIRST_SCAN.max(self.scanned * 2)))?,
            }
        }
    }

    /// Records what the commits before position `end` changed.
    fn scan_to(&mut self, end: usize) -> Result<()> {
        let pairs = self.commits[self.scanned..=end].windows(2);
        let input =
            pairs.fold(String::new(), |input, pair| input + &pair[0].0 + " " + &pair[1].0 + "\n");
        let mut command = self.repository.git();
        command.args(["diff-tree", "--stdin", "--always", "-r", "-z", "--raw", "--no-renames"]);
        let listing = output(command.arg("--ignore-submodules=none"), &input)?.stdout;
        // Each commit gives its id, and then `:DETAILS` and a path for each file.
        let listing = String::from_utf8_lossy(&listing);
        let mut fields = listing.split_terminator('\0');
        let mut seen = self.scanned;
        while let Some(field) = fields.next() {
            if !field.starts_with(':') {
                seen += 1;
            } else if let Some(path) = fields.next() {
                self.changes.entry(path.to_owned()).or_default().push(seen.saturating_sub(1));
            }
        }
        self.scanned = end;
        Ok(())
    }
}
