//! The user's own `git`, used so that it never asks a question and never changes their checkout.

mod error;
pub mod index;
mod objects;
mod remote;
mod snapshot;

use std::collections::BTreeMap;
use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::rc::Rc;

pub use error::GitError;
pub use snapshot::Snapshot;

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files::{self, ScratchFolder};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ObjectId(String);

impl ObjectId {
    fn parse(text: &str) -> Option<Self> {
        let is_id =
            matches!(text.len(), 40 | 64) && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        is_id.then(|| Self(text.to_owned()))
    }
}

impl fmt::Display for ObjectId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[derive(Clone, Debug)]
pub struct Tag {
    /// What it points at, through any tag object.
    pub target: ObjectId,
    /// Where it can be fetched from, if a remote listed it.
    pub remote: Option<String>,
}

pub type Tags = BTreeMap<String, Tag>;

#[derive(Clone)]
pub struct Repository {
    pub root: PathBuf,
    pub is_shallow: bool,
    /// Stands in for the clone's own `.git`, and holds one commit that was fetched.
    scratch: Option<Rc<ScratchFolder>>,
}

/// With the repository that has its content.
pub struct Commit {
    pub repository: Repository,
    id: ObjectId,
}

fn unavailable(message: String) -> Diagnostic {
    Diagnostic::new(Code::BaselineUnavailable, message)
}

impl Repository {
    pub fn around(folder: &Path) -> Result<Self> {
        let answer =
            text(git(folder).args(["rev-parse", "--is-shallow-repository", "--show-toplevel"]))?;
        let (is_shallow, root) = answer.split_once('\n').unwrap_or_default();
        Ok(Self {
            root: files::canonical(Path::new(root))?,
            is_shallow: is_shallow == "true",
            scratch: None,
        })
    }

    pub fn tags(&self) -> Result<Tags> {
        let format = "--format=%(refname:strip=2) %(objectname) %(*objectname)";
        let Output { stdout, stderr, .. } =
            output(self.git().args(["for-each-ref", format, "refs/tags"]), "")?;
        // Git passes over a damaged tag with only a warning, and it may be the last release.
        if memchr::memmem::find(&stderr, b"broken ref refs/tags/").is_some() {
            return Err(Diagnostic::from(GitError::from_stderr(&stderr))
                .help("mend or delete that tag, and fetch it again"));
        }
        let listing = String::from_utf8_lossy(&stdout);
        let tag = |line: &str| {
            let mut words = line.split(' ').filter(|word| !word.is_empty());
            Some((
                words.next()?.to_owned(),
                Tag { target: ObjectId::parse(words.next_back()?)?, remote: None },
            ))
        };
        Ok(listing.lines().filter_map(tag).collect())
    }

    /// The commit that `revision` names, if this clone has it.
    pub fn commit(&self, revision: &str) -> Option<ObjectId> {
        let revision = format!("{revision}^{{commit}}");
        ObjectId::parse(
            &text(self.git().args([
                "rev-parse",
                "--verify",
                "--quiet",
                "--end-of-options",
                &revision,
            ]))
            .ok()?,
        )
    }

    fn git(&self) -> Command {
        let mut command = git(&self.root);
        command.envs(self.scratch.iter().map(|scratch| ("GIT_DIR", &scratch.path)));
        command
    }
}

pub fn setting(folder: &Path, key: &str) -> Option<String> {
    text(git(folder).args(["config", "--get", key])).ok().filter(|value| !value.trim().is_empty())
}

fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.current_dir(folder).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    // A git hook inherits these, and they would make `folder` look like the repository's root.
    command.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE").env_remove("GIT_INDEX_FILE");
    command.envs([
        ("GIT_TERMINAL_PROMPT", "0"),
        ("GIT_ASKPASS", ""),
        ("GCM_INTERACTIVE", "never"),
        ("SSH_ASKPASS_REQUIRE", "never"),
        ("GIT_NO_REPLACE_OBJECTS", "1"),
        ("GIT_OPTIONAL_LOCKS", "0"),
        ("LC_ALL", "C"),
    ]);
    // In a container the runner's checkout belongs to another user.
    if std::env::var_os("GITHUB_ACTIONS").is_some_and(|value| value == "true")
        && let Some(root) = files::repository_around(folder)
    {
        command.arg("-c").arg(format!("safe.directory={}", root.display()));
    }
    command
}

/// Runs git and returns what it printed, without the final newline.
fn text(command: &mut Command) -> Result<String, GitError> {
    Ok(String::from_utf8_lossy(&output(command, "")?.stdout).trim_end_matches('\n').to_owned())
}

/// Runs git with `input` on its standard input. A non-zero exit status is an error.
fn output(command: &mut Command, input: &str) -> Result<Output, GitError> {
    let mut child = command.stdin(Stdio::piped()).spawn().map_err(GitError::from_spawn)?;
    let pipe = child.stdin.take();
    let output = std::thread::scope(|scope| {
        // Git may answer before it has read all, and a failed write shows in its exit status.
        if let Some(mut pipe) = pipe.filter(|_| !input.is_empty()) {
            scope.spawn(move || pipe.write_all(input.as_bytes()));
        }
        child.wait_with_output()
    })?;
    if output.status.success() { Ok(output) } else { Err(GitError::from_stderr(&output.stderr)) }
}
