//! What has been read from git so far. All packages of a run share it, so git is asked each
//! question once, however many packages there are.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::branch::BranchBase;
use super::past_commit::PastCommit;
use super::past_documents::PastDocuments;
use super::version_log::VersionLog;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::git::{Commit, HistoryContent, ObjectId, Repository, Tag, Tags};

/// After this many tags were fetched one by one, the rest are fetched together.
const MAX_SINGLE_FETCHES: usize = 3;

/// The history of each repository that a run has looked at, by the repository's root.
#[derive(Default)]
pub struct Histories(HashMap<PathBuf, Result<History>>);

impl Histories {
    /// Returns the history of the repository that `folder` is in.
    pub(super) fn around(&mut self, folder: &Path) -> Result<&mut History> {
        let root = files::repository_around(folder).unwrap_or(folder);
        let open = || Repository::around(folder).map(History::new);
        let history = self.0.entry(root.to_owned()).or_insert_with(open);
        history.as_mut().map_err(|problem| problem.clone())
    }

    /// Takes the warnings that have come up since the last call.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        let histories = self.0.values_mut().flatten();
        histories.flat_map(|history| std::mem::take(&mut history.warnings)).collect()
    }
}

pub struct History {
    pub repository: Rc<Repository>,
    /// `None` in a repository with no commit yet.
    pub head: Option<ObjectId>,
    pub warnings: Vec<Diagnostic>,
    /// What `--baseline branch` compares with, once that is known.
    pub branch_base: Option<Result<BranchBase>>,
    /// The history of the default branch, once that has been listed.
    pub version_log: Option<Result<VersionLog>>,
    pub documents: PastDocuments,
    local_tags: Option<Result<Rc<Tags>>>,
    remotes: Option<Result<Vec<String>>>,
    remote_tags: HashMap<String, Result<Rc<Tags>>>,
    unreachable_remotes: HashSet<String>,
    skips_tags: HashMap<String, bool>,
    ancestors: Option<Result<HashSet<ObjectId>>>,
    /// The commit of each tag or revision that was looked up.
    found: HashMap<String, Result<Commit>>,
    fetched_tags: usize,
    commits: HashMap<ObjectId, PastCommit>,
}

impl History {
    fn new(repository: Rc<Repository>) -> Self {
        Self {
            head: repository.resolve("HEAD"),
            repository,
            warnings: Vec::new(),
            branch_base: None,
            version_log: None,
            documents: PastDocuments::default(),
            local_tags: None,
            remotes: None,
            remote_tags: HashMap::new(),
            unreachable_remotes: HashSet::new(),
            skips_tags: HashMap::new(),
            ancestors: None,
            found: HashMap::new(),
            fetched_tags: 0,
            commits: HashMap::new(),
        }
    }

    pub fn local_tags(&mut self) -> Result<Rc<Tags>> {
        self.local_tags.get_or_insert_with(|| self.repository.tags().map(Rc::new)).clone()
    }

    /// Lists the names of the remotes, with `origin` first.
    pub fn remotes(&mut self) -> Result<Vec<String>> {
        self.remotes.get_or_insert_with(|| self.repository.remotes()).clone()
    }

    pub fn remote_tags(&mut self, remote: &str) -> Result<Rc<Tags>> {
        let ask = || self.repository.remote_tags(remote).map(Rc::new);
        self.remote_tags.entry(remote.to_owned()).or_insert_with(ask).clone()
    }

    /// Whether the clone was made with `--no-tags`, so that it is known to lack a remote's tags.
    pub fn skips_tags_of(&mut self, remote: &str) -> bool {
        let read = || self.repository.skips_tags_of(remote);
        *self.skips_tags.entry(remote.to_owned()).or_insert_with(read)
    }

    /// Warns that the check goes on without a remote. Each remote is warned of once.
    pub fn warn_of_remote(&mut self, remote: &str, cause: &Diagnostic) {
        if self.unreachable_remotes.insert(remote.to_owned()) {
            let message =
                format!("only this clone was searched for releases, because {}", cause.message);
            let help = "if the remote has a newer release, run `git fetch --tags` and check again";
            self.warnings.push(Diagnostic::new(Code::RemoteUnavailable, message).help(help));
        }
    }

    /// Whether a commit is HEAD or one of its ancestors. A shallow clone fetches the commits.
    pub fn is_behind_head(&mut self, commit: &ObjectId) -> Result<bool> {
        let Some(head) = &self.head else { return Ok(false) };
        let list =
            || self.repository.with_history(&[head], HistoryContent::Commits)?.ancestors(head);
        let ancestors = self.ancestors.get_or_insert_with(list);
        ancestors.as_ref().map(|ancestors| ancestors.contains(commit)).map_err(Clone::clone)
    }

    /// Opens the commit of a tag, and fetches it if this clone lacks it.
    pub fn at_tag(&mut self, name: &str, tag: &Tag) -> Result<&mut PastCommit> {
        let find = || {
            let commit = self.repository.commit_of_tag(name, tag)?;
            if let Some(remote) = &tag.remote
                && !Rc::ptr_eq(&commit.repository, &self.repository)
            {
                self.fetched_tags += 1;
                if self.fetched_tags == MAX_SINGLE_FETCHES {
                    self.repository.prefetch_tags(remote);
                }
            }
            Ok(commit)
        };
        let commit = self.found.entry(tag.target.to_string()).or_insert_with(find).clone()?;
        self.at(commit)
    }

    /// Opens the commit that `revision` names, here or on a remote.
    pub fn at_revision(&mut self, revision: &str) -> Result<&mut PastCommit> {
        let find = || self.repository.find(revision);
        let commit = self.found.entry(revision.to_owned()).or_insert_with(find).clone()?;
        self.at(commit)
    }

    pub fn at(&mut self, commit: Commit) -> Result<&mut PastCommit> {
        Ok(match self.commits.entry(commit.id.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => slot.insert(PastCommit::new(commit, &self.documents)?),
        })
    }
}
