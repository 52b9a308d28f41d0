//! Gets from a remote what a clone lacks.
//!
//! It is fetched into a scratch repository. In the user's own, even a fetch that moves no ref would
//! add to `.git/shallow`, and could cut their branch off from its upstream.

use std::io::{Read, Seek};
use std::process::Command;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::{Commit, GitError, ObjectId, Repository, Tag, Tags, setting, text, unavailable};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::{self, ScratchFolder};

const TO_LIST: Duration = Duration::from_secs(60);
const TO_FETCH: Duration = Duration::from_secs(900);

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

    pub fn commit_of_tag(&self, name: &str, tag: &Tag) -> Result<Commit> {
        let commit =
            self.here_or_from(tag.remote.as_deref(), &format!("refs/tags/{name}"), &tag.target)?;
        commit.ok_or_else(|| {
            unavailable(format!("the tag `{name}` does not lead to a commit"))
                .help("delete the tag, or move it to a commit")
        })
    }

    /// Looks here first, and then for a tag, branch or commit id on the remotes.
    pub fn find(&self, revision: &str) -> Result<Commit> {
        if let Some(id) = self.commit(revision) {
            return Ok(self.with_content(id));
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
                && let Some(commit) = self.here_or_from(Some(&remote), &name, &id)?
            {
                return Ok(commit);
            }
        }
        let help = if self.is_shallow {
            "this clone is shallow: name a tag, \
             a branch or a full commit id, or run `git fetch --unshallow`"
        } else {
            "name a tag, a branch or a commit"
        };
        Err(unavailable(format!("git knows no revision `{revision}`")).help(help))
    }

    fn here_or_from(
        &self,
        remote: Option<&str>,
        name: &str,
        id: &ObjectId,
    ) -> Result<Option<Commit>> {
        match (self.commit(&id.0), remote) {
            (Some(id), _) => Ok(Some(self.with_content(id))),
            (None, Some(remote)) => self.fetch(remote, name, id),
            (None, None) => Ok(None),
        }
    }

    /// A partial clone has the commit and not its files, and git would fetch those one at a time.
    fn with_content(&self, id: ObjectId) -> Commit {
        let promisors = text(self.git().args([
            "config",
            "--name-only",
            "--get-regexp",
            r"^remote\..*\.promisor$",
        ]))
        .unwrap_or_default();
        let remote = promisors
            .lines()
            .find_map(|key| key.strip_prefix("remote.")?.strip_suffix(".promisor"));
        remote
            .and_then(|remote| self.fetch(remote, &id.0, &id).ok()?)
            .unwrap_or_else(|| Commit { repository: self.clone(), id })
    }

    /// An annotated tag comes twice, the second time with the commit that it leads to.
    fn remote_refs(&self, remote: &str, option: &str) -> Result<Vec<(String, ObjectId)>> {
        let listing = text_within(self.online().args(["ls-remote", option, "--", remote]), TO_LIST);
        let reference = |line: &str| {
            let (id, name) = line.split_once('\t')?;
            Some((name.trim_end_matches("^{}").to_owned(), ObjectId::parse(id)?))
        };
        Ok(listing
            .map_err(|problem| unreachable(remote, &problem))?
            .lines()
            .filter_map(reference)
            .collect())
    }

    fn fetch(&self, remote: &str, name: &str, id: &ObjectId) -> Result<Option<Commit>> {
        let scratch = ScratchFolder::new()?;
        let format =
            if id.0.len() == 40 { "--object-format=sha1" } else { "--object-format=sha256" };
        text(
            self.git()
                .args(["init", "--quiet", "--bare", "--template=", format])
                .arg(&scratch.path),
        )?;
        let repository = Self { scratch: Some(Rc::new(scratch)), ..self.clone() };

        let mut command = repository.online();
        let first: usize = std::env::var("GIT_CONFIG_COUNT")
            .ok()
            .and_then(|count| count.parse().ok())
            .unwrap_or(0);
        // Through the environment, since a token in an argument would show in a list of processes.
        for (index, (key, value)) in (first..).zip(self.network_settings()?) {
            command
                .env(format!("GIT_CONFIG_KEY_{index}"), key)
                .env(format!("GIT_CONFIG_VALUE_{index}"), value);
            command.env("GIT_CONFIG_COUNT", (index + 1).to_string());
        }
        command.args([
            "-c",
            "maintenance.auto=false",
            "fetch",
            "--quiet",
            "--depth=1",
            "--no-tags",
            "--no-recurse-submodules",
        ]);
        text_within(command.args(["--", remote, name]), TO_FETCH)
            .map_err(|problem| unreachable(remote, &problem))?;
        Ok(repository.commit(&id.0).map(|id| Commit { repository, id }))
    }

    /// What this clone's configuration says about reaching its remotes, credentials included.
    fn network_settings(&self) -> Result<Vec<(String, String)>> {
        let listing = text(self.git().args(["config", "--list", "--show-scope", "-z"]))?;
        let fields: Vec<&str> = listing.split('\0').collect();
        let needed = fields.as_chunks().0.iter().filter_map(|[scope, entry]| {
            let (key, value) = entry.split_once('\n').unwrap_or((entry, "true"));
            let is_needed = match key.split('.').next()? {
                "remote" => {
                    key.ends_with(".url") || key.ends_with(".proxy") || key.ends_with(".uploadpack")
                }
                // A header from the other scopes applies anyway, and would be sent twice.
                "http" => matches!(*scope, "local" | "worktree") || !key.ends_with(".extraheader"),
                section => {
                    matches!(section, "url" | "credential" | "protocol" | "ssh")
                        || key == "core.sshcommand"
                }
            };
            is_needed.then(|| (key.to_owned(), value.to_owned()))
        });
        Ok(needed.collect())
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
            command.env("GIT_SSH_COMMAND", format!("{ssh} -o BatchMode=yes"));
        }
        command
    }
}

/// Git has no timeout of its own. It writes to files, since its children could hold a pipe open.
fn text_within(command: &mut Command, limit: Duration) -> Result<String> {
    let mut outputs = [files::anonymous()?, files::anonymous()?];
    let mut run = || {
        let mut child =
            command.stdout(outputs[0].try_clone()?).stderr(outputs[1].try_clone()?).spawn()?;
        let start = Instant::now();
        while child.try_wait()?.is_none() {
            if start.elapsed() > limit {
                child.kill()?;
                return Err(GitError::TimedOut(limit));
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        let (succeeded, mut bytes) = (child.wait()?.success(), Vec::new());
        let output = &mut outputs[usize::from(!succeeded)];
        output.rewind().and_then(|()| output.read_to_end(&mut bytes))?;
        Ok((succeeded, bytes))
    };
    match run()? {
        (true, stdout) => Ok(String::from_utf8_lossy(&stdout).into_owned()),
        (false, stderr) => Err(GitError::from_stderr(&stderr).into()),
    }
}

fn unreachable(remote: &str, problem: &Diagnostic) -> Diagnostic {
    unavailable(format!(
        "this clone may lack the baseline, and `{remote}` could not be asked: {}",
        problem.message
    ))
    .help(
        "make `git fetch` work without a prompt, \
         or use a full clone with tags (`fetch-depth: 0` on GitHub)",
    )
}
