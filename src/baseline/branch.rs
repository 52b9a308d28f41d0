//! Finds the commit to compare with where merging to the default branch is the release.

use super::actions::{ActionsEvent, PullRequest};
use super::found::{Baseline, id_changed};
use super::history::History;
use super::version_log::VersionLog;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::git::{Commit, HistoryContent, ObjectId};
use crate::load::Loaded;

/// The default branch of a repository with no remote is the first of these that exists.
const USUAL_DEFAULT_BRANCHES: [&str; 2] = ["main", "master"];

/// What the packages of a repository are compared with.
#[derive(Clone)]
pub enum BranchBase {
    /// The repository has no commit yet.
    Nothing,
    /// One commit for all packages, and the words for it.
    Commit(Commit, String),
    /// HEAD is on the default branch of this name, so each package has the commit that set its version.
    DefaultBranch(String),
}

/// The result of looking for a package on a branch.
pub struct BranchBaseline {
    /// `None` if the package is new.
    pub baseline: Option<Baseline>,
    /// The commit that was looked at, in words.
    pub origin: String,
}

/// Builds the package as the default branch has released it.
pub fn baseline(history: &mut History, loaded: &Loaded) -> Result<BranchBaseline> {
    let base = match base(history)? {
        BranchBase::Nothing => None,
        BranchBase::Commit(commit, origin) => Some((commit, origin)),
        BranchBase::DefaultBranch(branch) => {
            VersionLog::of(history, branch)?.last_release(history, loaded)?
        }
    };
    let Some((commit, origin)) = base else {
        return Ok(BranchBaseline { baseline: None, origin: "any earlier commit".to_owned() });
    };
    let past = history.at(commit)?;
    let package = past.package(loaded).map_err(|problem| Baseline::unusable(&origin, problem))?;
    if package.is_none()
        && let Some(former) = past.former_package(loaded)
    {
        history.warnings.push(id_changed(loaded, &former, &origin));
    }
    let baseline = package.map(|package| Baseline { package, origin: origin.clone() });
    Ok(BranchBaseline { baseline, origin })
}

/// Returns the base of this run, which is worked out on the first call.
pub fn base(history: &mut History) -> Result<BranchBase> {
    let base = history.branch_base.take().unwrap_or_else(|| find_base(history));
    history.branch_base.insert(base).clone()
}

fn find_base(history: &mut History) -> Result<BranchBase> {
    let Some(head) = history.head.clone() else { return Ok(BranchBase::Nothing) };
    let event = ActionsEvent::read();
    if let Some(base) = event.merge_queue_base() {
        return at(history, &base, "the base of the merge queue");
    }
    if let Some(request) = event.pull_request() {
        return of_pull_request(history, &head, &request, &event);
    }
    let branch = default_branch(history, &event)?;
    if let Some(before) = event.before_push_to(&branch) {
        return at(history, &before, &format!("{branch} before the push"));
    }
    let current = history.repository.current_branch();
    if current.as_ref() != Some(&branch) {
        let tip = tip_of(history, &branch)?;
        let base = merge_base(history, &head, &tip, &branch)?;
        // A detached HEAD that the default branch contains, such as a tag, is on that branch.
        if current.is_some() || base != head {
            return at(history, &base, &branch);
        }
    }
    Ok(BranchBase::DefaultBranch(branch))
}

fn of_pull_request(
    history: &mut History,
    head: &ObjectId,
    request: &PullRequest,
    event: &ActionsEvent,
) -> Result<BranchBase> {
    let branch = request.base_branch.clone().map_or_else(|| default_branch(history, event), Ok)?;
    let base = match (&history.repository.parents(head)?[..], &request.base) {
        // By default the job checks out GitHub's trial merge, which is newer than the event.
        ([base, merged], _) if request.head.as_ref().is_none_or(|tip| tip == merged) => {
            base.clone()
        }
        (parents, Some(base)) if parents.contains(base) => base.clone(),
        // The job has checked out the branch itself, which lacks what the base has gained since.
        (_, Some(base)) => merge_base(history, head, base, &branch)?,
        (_, None) => {
            let tip = tip_of(history, &branch)?;
            merge_base(history, head, &tip, &branch)?
        }
    };
    at(history, &base, &branch)
}

fn at(history: &History, id: &ObjectId, name: &str) -> Result<BranchBase> {
    let origin = format!("{name} at {}", id.short());
    let commit = history.repository.commit_by_id(id);
    let commit = commit.map_err(|problem| Baseline::unusable(&origin, problem))?;
    Ok(BranchBase::Commit(commit, origin))
}

/// Returns the name of the remote's default branch, or else `main` or `master`.
fn default_branch(history: &mut History, event: &ActionsEvent) -> Result<String> {
    if let Some(branch) = event.default_branch() {
        return Ok(branch);
    }
    if let Some(remote) = history.remotes()?.first() {
        match history.repository.default_branch_of(remote) {
            Ok(Some(branch)) => return Ok(branch),
            Ok(None) => {}
            Err(problem) if history.repository.is_shallow => return Err(problem),
            Err(problem) => history.warn_of_remote(remote, &problem),
        }
    }
    let exists = |name: &&str| history.repository.resolve(&format!("refs/heads/{name}")).is_some();
    USUAL_DEFAULT_BRANCHES.into_iter().find(exists).map(str::to_owned).ok_or_else(|| {
        let message = "no remote names a default branch, and there is no `main` or `master`";
        Diagnostic::new(Code::BaselineUnavailable, message)
            .help("run `git remote set-head origin --auto`, or name the default branch `main`")
    })
}

/// Returns the commit that a branch is at. The remote's branch comes first, since that is released.
fn tip_of(history: &mut History, branch: &str) -> Result<ObjectId> {
    let remote = history.remotes()?.into_iter().next();
    let repository = &history.repository;
    let tracking = remote.as_ref().map(|remote| format!("refs/remotes/{remote}/{branch}"));
    let mut names = tracking.into_iter().chain([format!("refs/heads/{branch}")]);
    let tip = match (names.find_map(|name| repository.resolve(&name)), &remote) {
        (None, Some(remote)) => repository.remote_branch(remote, branch)?,
        (local, _) => local,
    };
    tip.ok_or_else(|| {
        Diagnostic::new(Code::BaselineUnavailable, format!("there is no branch `{branch}`"))
            .help("run `git fetch` and `git remote set-head origin --auto`")
    })
}

fn merge_base(
    history: &History,
    head: &ObjectId,
    tip: &ObjectId,
    branch: &str,
) -> Result<ObjectId> {
    let complete = history.repository.with_history(&[head, tip], HistoryContent::Commits)?;
    complete.merge_base(head, tip)?.ok_or_else(|| {
        let message = format!("HEAD has no commit in common with `{branch}`");
        Diagnostic::new(Code::BaselineUnavailable, message).help(format!("rebase onto `{branch}`"))
    })
}
