//! Gets from a remote what a clone lacks. Only objects are fetched: no tag or branch moves.

use std::process::Command;

use super::{ObjectId, Repository, Tag, Tags, setting, text, unavailable};
use crate::diagnostic::{Diagnostic, Result};

impl Repository {
    /// `origin` first.
    pub fn remotes(&self) -> Result<Vec<String>> {
        let mut remotes: Vec<String> =
            text(self.git().arg("remote"))?.lines().map(str::to_owned).collect();
        remotes.sort_by_key(|remote| remote != "origin");
        Ok(remotes)
    }

    pub fn remote_tags(&self, remote: &str) -> Result<Tags> {
        let tag = |(name, target): (String, _)| {
            Some((
                name.strip_prefix("refs/tags/")?.to_owned(),
                Tag { target, remote: Some(remote.to_owned()) },
            ))
        };
        Ok(self.remote_refs(remote, "--tags")?.into_iter().filter_map(tag).collect())
    }

    pub fn commit_of_tag(&self, name: &str, tag: &Tag) -> Result<ObjectId> {
        let local = || self.commit(&tag.target.0);
        if let Some(commit) = local() {
            return Ok(commit);
        }
        if let Some(remote) = &tag.remote {
            self.fetch(remote, &format!("refs/tags/{name}"))?;
        }
        local().ok_or_else(|| {
            unavailable(format!("the tag `{name}` does not lead to a commit"))
                .help("delete the tag, or move it to a commit")
        })
    }

    /// Looks here first, and then for a tag, branch or commit id on the remotes.
    pub fn find(&self, revision: &str) -> Result<ObjectId> {
        if let Some(commit) = self.commit(revision) {
            return Ok(commit);
        }
        for remote in self.remotes()? {
            let short = revision.strip_prefix(&format!("{remote}/")).unwrap_or(revision);
            let names = [
                revision.to_owned(),
                format!("refs/tags/{revision}"),
                format!("refs/heads/{short}"),
            ];
            let refs = self.remote_refs(&remote, "--quiet")?;
            let named = names
                .iter()
                .find_map(|wanted| refs.iter().rfind(|(name, _)| name == wanted))
                .cloned();
            if let Some((name, id)) =
                named.or_else(|| Some((revision.to_owned(), ObjectId::parse(revision)?)))
            {
                if self.commit(&id.0).is_none() {
                    self.fetch(&remote, &name)?;
                }
                if let Some(commit) = self.commit(&id.0) {
                    return Ok(commit);
                }
            }
        }
        let help = if self.is_shallow {
            "this clone is shallow: name a tag, a branch or a full commit id, or run `git fetch --unshallow`"
        } else {
            "name a tag, a branch or a commit"
        };
        Err(unavailable(format!("git knows no revision `{revision}`")).help(help))
    }

    /// An annotated tag comes twice, the second time with the commit that it leads to.
    fn remote_refs(&self, remote: &str, option: &str) -> Result<Vec<(String, ObjectId)>> {
        let listing = text(self.online().args(["ls-remote", option, "--", remote]))
            .map_err(|problem| unreachable(remote, &problem))?;
        let reference = |line: &str| {
            let (id, name) = line.split_once('\t')?;
            Some((name.trim_end_matches("^{}").to_owned(), ObjectId::parse(id)?))
        };
        Ok(listing.lines().filter_map(reference).collect())
    }

    fn fetch(&self, remote: &str, name: &str) -> Result<()> {
        let mut command = self.online();
        command.args([
            "-c",
            "gc.auto=0",
            "-c",
            "maintenance.auto=false",
            "fetch",
            "--quiet",
            "--refmap=",
        ]);
        command.args([
            "--no-tags",
            "--no-prune",
            "--no-write-fetch-head",
            "--no-recurse-submodules",
        ]);
        // A depth would make a full clone shallow.
        command.args(self.is_shallow.then_some("--depth=1"));
        text(command.args(["--", remote, name]))
            .map(drop)
            .map_err(|problem| unreachable(remote, &problem))
    }

    /// Ssh asks its questions on the terminal, whatever git was told.
    fn online(&self) -> Command {
        let mut command = self.git();
        command.args(["-c", "http.lowSpeedLimit=1", "-c", "http.lowSpeedTime=60"]);
        let ssh = std::env::var("GIT_SSH_COMMAND")
            .ok()
            .or_else(|| setting(&self.root, "core.sshCommand"));
        let ssh = ssh.or_else(|| std::env::var_os("GIT_SSH").is_none().then(|| "ssh".to_owned()));
        if let Some(ssh) =
            ssh.filter(|ssh| ssh.split(' ').next().is_some_and(|program| program.ends_with("ssh")))
        {
            command.env("GIT_SSH_COMMAND", format!("{ssh} -o BatchMode=yes -o ConnectTimeout=30"));
        }
        command
    }
}

fn unreachable(remote: &str, problem: &Diagnostic) -> Diagnostic {
    unavailable(format!("this clone may lack the baseline, and `{remote}` could not be asked: {}", problem.message))
        .help("make `git fetch` work without a prompt, or use a full clone with tags (`fetch-depth: 0` on GitHub)")
}
