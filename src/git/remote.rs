//! Asks a remote for its refs, and finds commits that this clone may lack.

use std::rc::Rc;
use std::time::Duration;

use super::command::{git_online, text_within};
use super::{Commit, GitError, ObjectId, Repository, Tag, Tags, failure, setting, text};
use crate::diagnostic::{Diagnostic, Result};

const LIST_TIMEOUT: Duration = Duration::from_secs(60);

impl Repository {
    /// Lists the names of the remotes, with `origin` first.
    pub fn remotes(&self) -> Result<Vec<String>> {
        let mut remotes: Vec<String> =
            text(self.git().arg("remote"))?.lines().map(str::to_owned).collect();
        remotes.sort_by_key(|remote| remote != "origin");
        Ok(remotes)
    }

    /// Whether the clone was made with `--no-tags`, so that its own tags say nothing.
    pub fn skips_tags_of(&self, remote: &str) -> bool {
        setting(&self.root, &format!("remote.{remote}.tagOpt")).as_deref() == Some("--no-tags")
    }

    /// Asks a remote for its tags.
    pub fn remote_tags(&self, remote: &str) -> Result<Tags> {
        let tags = parse_refs(&self.ls_remote(&["--tags", "--", remote], remote)?);
        let tags = tags.into_iter().filter_map(|(name, target)| {
            let tag = Tag { target, remote: Some(remote.to_owned()) };
            Some((name.strip_prefix("refs/tags/")?.to_owned(), tag))
        });
        Ok(tags.collect())
    }

    /// Returns a remote's default branch. The remote is asked only if the clone has no record.
    pub fn default_branch_of(&self, remote: &str) -> Result<Option<String>> {
        let prefix = format!("refs/remotes/{remote}/");
        if let Some(branch) = self.symbolic_ref(&format!("{prefix}HEAD"), &prefix) {
            return Ok(Some(branch));
        }
        let listing = self.ls_remote(&["--symref", "--", remote, "HEAD"], remote)?;
        let branch = listing
            .lines()
            .find_map(|line| line.strip_prefix("ref: refs/heads/")?.strip_suffix("\tHEAD"));
        Ok(branch.map(str::to_owned))
    }

    /// Asks a remote which commit one of its branches is at.
    pub fn remote_branch(&self, remote: &str, branch: &str) -> Result<Option<ObjectId>> {
        let wanted = format!("refs/heads/{branch}");
        let refs = parse_refs(&self.ls_remote(&["--", remote, &wanted], remote)?);
        Ok(refs.into_iter().find(|(name, _)| *name == wanted).map(|(_, id)| id))
    }

    /// Returns the commit of a tag, and fetches it if need be.
    pub fn commit_of_tag(self: &Rc<Self>, name: &str, tag: &Tag) -> Result<Commit> {
        let commit = match (self.local_commit(&tag.target), &tag.remote) {
            (None, Some(remote)) => {
                self.fetch(remote, &format!("refs/tags/{name}"), &tag.target)?
            }
            (local, _) => local,
        };
        commit.ok_or_else(|| {
            failure(format!("the tag `{name}` does not lead to a commit"))
                .help("delete the tag, or move it to a commit")
        })
    }

    /// Returns the commit with this id, from this clone or else from the first remote that has it.
    pub fn commit_by_id(self: &Rc<Self>, id: &ObjectId) -> Result<Commit> {
        if let Some(commit) = self.local_commit(id) {
            return Ok(commit);
        }
        let mut first_problem = None;
        for remote in self.remotes()? {
            match self.fetch(&remote, &id.0, id) {
                Ok(Some(commit)) => return Ok(commit),
                Ok(None) => {}
                Err(problem) => first_problem = first_problem.or(Some(problem)),
            }
        }
        Err(first_problem.unwrap_or_else(|| {
            failure(format!("this clone lacks the commit {id}, and no remote has it"))
                .help("use a full clone, or add its remote")
        }))
    }

    /// Finds a revision in this clone, or else a tag, branch or commit id on the remotes.
    pub fn find(self: &Rc<Self>, revision: &str) -> Result<Commit> {
        if let Some(commit) = self.resolve(revision).and_then(|id| self.local_commit(&id)) {
            return Ok(commit);
        }
        if let Some(id) = ObjectId::parse(revision) {
            return self.commit_by_id(&id);
        }
        for remote in self.remotes()? {
            let branch = revision.strip_prefix(&format!("{remote}/")).unwrap_or(revision);
            let names = [
                revision.to_owned(),
                format!("refs/tags/{revision}"),
                format!("refs/heads/{branch}"),
            ];
            let refs = parse_refs(&self.ls_remote(&["--", &remote], &remote)?);
            let named = names.iter().find_map(|wanted| refs.iter().rfind(|it| it.0 == *wanted));
            let Some((name, id)) = named else { continue };
            let local = self.local_commit(id);
            if let Some(commit) =
                local.map_or_else(|| self.fetch(&remote, name, id), |it| Ok(Some(it)))?
            {
                return Ok(commit);
            }
        }
        let help = if self.is_shallow {
            "this clone is shallow: name a tag, a branch or a full commit id, \
             or run `git fetch --unshallow`"
        } else {
            "name a tag, a branch or a commit"
        };
        Err(failure(format!("git knows no revision `{revision}`")).help(help))
    }

    fn ls_remote(&self, arguments: &[&str], remote: &str) -> Result<String> {
        text_within(git_online(&self.root).arg("ls-remote").args(arguments), LIST_TIMEOUT)
            .map_err(|error| unreachable(remote, &error))
    }
}

/// Parses what `ls-remote` prints. An annotated tag comes twice, the second time with its commit.
fn parse_refs(listing: &str) -> Vec<(String, ObjectId)> {
    let parse = |line: &str| {
        let (id, name) = line.split_once('\t')?;
        Some((name.trim_end_matches("^{}").to_owned(), ObjectId::parse(id)?))
    };
    listing.lines().filter_map(parse).collect()
}

pub(super) fn unreachable(remote: &str, error: &GitError) -> Diagnostic {
    failure(format!("the remote `{remote}` could not be asked: {error}")).help(
        "make `git fetch` work without a prompt, \
         or use a full clone with tags (`fetch-depth: 0` on GitHub)",
    )
}
