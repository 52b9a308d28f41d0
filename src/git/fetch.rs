//! Fetches what a shallow or partial clone lacks into a scratch repository.
//!
//! In the user's own repository, even a fetch that moves no ref would add to `.git/shallow`, and
//! could cut their branch off from its upstream.

use std::fs;
use std::rc::Rc;
use std::time::Duration;

use super::command::{git_online, text_within};
use super::remote::unreachable;
use super::{Commit, ObjectId, Repository, failure, git, text};
use crate::diagnostic::{IoContext, Result};
use crate::files::ScratchFolder;

const FETCH_TIMEOUT: Duration = Duration::from_secs(900);

/// How much of each past commit is needed.
#[derive(Clone, Copy)]
pub enum HistoryContent {
    /// Only the commits, to tell which is an ancestor of which.
    Commits,
    /// Their files too.
    Files,
}

impl Repository {
    /// Returns a commit that this clone has. The files that a partial clone lacks are fetched.
    pub(super) fn local_commit(self: &Rc<Self>, id: &ObjectId) -> Option<Commit> {
        let id = self.peel(id)?;
        // If the fetch fails, the files that are needed may still all be here.
        if let Some(remote) = self.promisor()
            && !self.has_files_of(&id)
            && let Ok(Some(fetched)) = self.fetch(remote, &id.0, &id)
        {
            return Some(fetched);
        }
        Some(Commit { repository: Rc::clone(self), id })
    }

    /// Fetches the one commit that `name` is at on the remote. `id` is what it is expected to be.
    pub(super) fn fetch(&self, remote: &str, name: &str, id: &ObjectId) -> Result<Option<Commit>> {
        let known = self.fetched.get().cloned();
        let repository = known.map_or_else(|| self.new_scratch(id), Ok)?;
        let repository = self.fetched.get_or_init(|| repository);
        if repository.peel(id).is_none() {
            self.fetch_into(repository, &["--depth=1"], remote, &[name.to_owned()])?;
        }
        Ok(repository.peel(id).map(|id| Commit { repository: Rc::clone(repository), id }))
    }

    /// Fetches the commits of all tags at once, which is quicker than fetching many one by one.
    ///
    /// A failure is ignored here. It shows when a tag that is needed is fetched by itself.
    pub fn prefetch_tags(&self, remote: &str) {
        if let Some(scratch) = self.fetched.get() {
            let all_tags = ["+refs/tags/*:refs/tags/*".to_owned()];
            let _ = self.fetch_into(scratch, &["--depth=1"], remote, &all_tags);
        }
    }

    /// Returns a repository with the whole history of `tips`. It is this one if nothing is missing.
    pub fn with_history(
        self: &Rc<Self>,
        tips: &[&ObjectId],
        content: HistoryContent,
    ) -> Result<Rc<Self>> {
        let (local, absent): (Vec<&ObjectId>, Vec<_>) =
            tips.iter().partition(|id| self.peel(id).is_some());
        let mut wanted: Vec<String> = absent.iter().map(ToString::to_string).collect();
        if self.is_shallow {
            // The commits at which the clone is cut off appear to have no parents.
            let mut command = self.git();
            command.args(["rev-list", "--max-parents=0"]).args(local.iter().map(|id| &id.0));
            wanted.extend(text(&mut command)?.lines().map(str::to_owned));
        }
        if matches!(content, HistoryContent::Files) && self.promisor().is_some() {
            for tip in &local {
                wanted.extend(self.last_pushed(tip)?);
            }
        }
        let Some(first) = wanted.first().and_then(|id| ObjectId::parse(id)) else {
            return Ok(Rc::clone(self));
        };
        let remote = self.remotes()?.into_iter().next().ok_or_else(|| {
            failure("this clone lacks part of its history, and has no remote".to_owned())
                .help("use a full clone, or add its remote")
        })?;
        let scratch = self.new_scratch(&first)?;
        let options: &[&str] = match content {
            HistoryContent::Commits => &["--filter=tree:0"],
            HistoryContent::Files => &[],
        };
        self.fetch_into(&scratch, options, &remote, &wanted)?;
        self.lend_objects_to(&scratch)?;
        Ok(scratch)
    }

    /// Returns the newest commits in the history of `tip` that a remote is known to have.
    fn last_pushed(&self, tip: &ObjectId) -> Result<Vec<String>> {
        let unpushed =
            text(self.git().args(["rev-list", "--boundary", &tip.0, "--not", "--remotes"]))?;
        let boundary = unpushed.lines().filter_map(|line| line.strip_prefix('-'));
        let boundary: Vec<_> = boundary.map(str::to_owned).collect();
        Ok(if boundary.is_empty() { vec![tip.to_string()] } else { boundary })
    }

    /// Returns the remote that a partial clone gets its missing files from.
    fn promisor(&self) -> Option<&str> {
        let find = || {
            let pattern = r"^remote\..*\.promisor$";
            let keys = text(self.git().args(["config", "--name-only", "--get-regexp", pattern]));
            let keys = keys.ok()?;
            let key = keys.lines().next()?;
            Some(key.strip_prefix("remote.")?.strip_suffix(".promisor")?.to_owned())
        };
        self.promisor.get_or_init(find).as_deref()
    }

    fn has_files_of(&self, commit: &ObjectId) -> bool {
        let mut command = self.git();
        command.args(["rev-list", "--objects", "--no-walk", "--missing=print", &commit.0]);
        text(&mut command).is_ok_and(|objects| !objects.lines().any(|line| line.starts_with('?')))
    }

    /// Makes an empty scratch repository that uses the same hash function as `sample`.
    fn new_scratch(&self, sample: &ObjectId) -> Result<Rc<Self>> {
        let scratch = ScratchFolder::new()?;
        let hash = if sample.0.len() == ObjectId::SHA1_DIGITS { "sha1" } else { "sha256" };
        let mut command = git(&self.root);
        command.args(["init", "--quiet", "--bare", "--template="]);
        text(command.arg(format!("--object-format={hash}")).arg(&scratch.path))?;
        Ok(Rc::new(Self { scratch: Some(scratch), ..Self::at(self.root.clone()) }))
    }

    /// Lets a scratch repository read this one's objects, for the commits that were never pushed.
    ///
    /// This comes after the fetch, or git would tell the remote that it has their history.
    fn lend_objects_to(&self, borrower: &Self) -> Result<()> {
        let Some(scratch) = &borrower.scratch else { return Ok(()) };
        let objects =
            self.root.join(text(self.git().args(["rev-parse", "--git-path", "objects"]))?);
        let alternates = scratch.path.join("objects/info/alternates");
        fs::write(&alternates, objects.as_os_str().as_encoded_bytes())
            .while_trying_to("write", &alternates)
    }

    fn fetch_into(
        &self,
        scratch: &Self,
        options: &[&str],
        remote: &str,
        names: &[String],
    ) -> Result<()> {
        let mut command = scratch.aim(git_online(&self.root));
        let inherited = std::env::var("GIT_CONFIG_COUNT").ok().and_then(|count| count.parse().ok());
        // These go through the environment, since a token in an argument would show in `ps`.
        for (index, (key, value)) in
            (inherited.unwrap_or(0_usize)..).zip(self.network_settings_for(scratch)?)
        {
            command.env(format!("GIT_CONFIG_KEY_{index}"), key);
            command.env(format!("GIT_CONFIG_VALUE_{index}"), value);
            command.env("GIT_CONFIG_COUNT", (index + 1).to_string());
        }
        command.args(["-c", "maintenance.auto=false", "fetch", "--quiet", "--no-tags"]);
        command.arg("--no-recurse-submodules").args(options).args(["--", remote]).args(names);
        text_within(&mut command, FETCH_TIMEOUT).map_err(|error| unreachable(remote, &error))?;
        Ok(())
    }

    /// Returns this clone's settings for reaching its remotes, credentials included.
    ///
    /// A header that `scratch` sees anyway is left out, or it would be sent twice. It sees the
    /// global ones, but not those under an `includeIf` that matches only this clone.
    fn network_settings_for(&self, scratch: &Self) -> Result<Vec<(String, String)>> {
        let seen_anyway = scratch.configuration()?;
        let mut settings = self.configuration()?;
        settings.retain(|setting| {
            let key = setting.0.as_str();
            match (key.split('.').next(), key.rsplit('.').next()) {
                (Some("http"), Some("extraheader")) => !seen_anyway.contains(setting),
                (Some("remote"), Some("url" | "proxy" | "uploadpack"))
                | (Some("core"), Some("sshcommand" | "askpass"))
                | (Some("http" | "url" | "credential" | "protocol" | "ssh"), _) => true,
                _ => false,
            }
        });
        Ok(settings)
    }

    /// Lists every key and value that applies to this repository, in the order that git reads them.
    fn configuration(&self) -> Result<Vec<(String, String)>> {
        let listing = text(self.git().args(["config", "--list", "-z"]))?;
        let entries = listing.split_terminator('\0').map(|entry| {
            let (key, value) = entry.split_once('\n').unwrap_or((entry, "true"));
            (key.to_owned(), value.to_owned())
        });
        Ok(entries.collect())
    }
}
