//! Runs the user's own `git`. It never prompts on the terminal, and never changes their clone.

mod ancestry;
mod command;
mod error;
mod fetch;
pub mod index;
mod objects;
mod remote;
mod snapshot;
mod tree;

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::rc::Rc;

pub use ancestry::FirstParentLog;
use command::{git, output, text};
pub use error::GitError;
pub use fetch::HistoryContent;
use objects::ObjectReader;
pub use snapshot::{Snapshot, WrittenFiles};
pub use tree::CommitEntry;

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files::{self, ScratchFolder};

/// The full hash of a git object, in hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ObjectId(String);

impl ObjectId {
    const SHA1_DIGITS: usize = 40;
    const SHA256_DIGITS: usize = 64;
    const SHORT_DIGITS: usize = 7;

    pub fn parse(text: &str) -> Option<Self> {
        let is_id = matches!(text.len(), Self::SHA1_DIGITS | Self::SHA256_DIGITS)
            && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        is_id.then(|| Self(text.to_owned()))
    }

    /// The first few digits, for a message.
    pub fn short(&self) -> &str {
        &self.0[..Self::SHORT_DIGITS]
    }
}

impl fmt::Display for ObjectId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[derive(Clone, Debug)]
pub struct Tag {
    /// What the tag points at. For an annotated tag, what its tag object points at.
    pub target: ObjectId,
    /// The remote that listed it. `None` for a tag of this clone.
    pub remote: Option<String>,
}

/// Tags by their name, without `refs/tags/`.
pub type Tags = BTreeMap<String, Tag>;

/// The user's clone, or a scratch repository that holds what was fetched for it.
pub struct Repository {
    /// The top of the user's work tree.
    pub root: PathBuf,
    pub is_shallow: bool,
    /// The one `git cat-file` process, started on first use.
    reader: RefCell<Option<ObjectReader>>,
    /// Used in place of the clone's `.git`, if this is a scratch repository.
    scratch: Option<ScratchFolder>,
    /// The remote that has the files which a partial clone lacks.
    promisor: OnceCell<Option<String>>,
    /// The scratch repository that single commits are fetched into.
    fetched: OnceCell<Rc<Repository>>,
    /// The commits of submodules that have been looked up, by their id.
    submodules: RefCell<HashMap<ObjectId, Result<Commit>>>,
}

/// A commit, with the repository that holds its files.
#[derive(Clone)]
pub struct Commit {
    pub repository: Rc<Repository>,
    pub id: ObjectId,
}

impl Repository {
    /// Opens the repository that `folder` is in.
    pub fn around(folder: &Path) -> Result<Rc<Self>> {
        let answer =
            text(git(folder).args(["rev-parse", "--is-shallow-repository", "--show-toplevel"]))?;
        let (is_shallow, root) = answer.split_once('\n').unwrap_or_default();
        let root = files::canonical(Path::new(root))?;
        Ok(Rc::new(Self { is_shallow: is_shallow == "true", ..Self::at(root) }))
    }

    fn at(root: PathBuf) -> Self {
        Self {
            root,
            is_shallow: false,
            reader: RefCell::default(),
            scratch: None,
            promisor: OnceCell::new(),
            fetched: OnceCell::new(),
            submodules: RefCell::default(),
        }
    }

    /// Lists the tags of this clone.
    pub fn tags(&self) -> Result<Tags> {
        let format = "--format=%(refname:strip=2) %(objectname) %(*objectname)";
        let Output { stdout, stderr, .. } =
            output(self.git().args(["for-each-ref", format, "refs/tags"]), "")?;
        // Git skips a damaged tag with only a warning, and that tag may be the last release.
        if memchr::memmem::find(&stderr, b"broken ref refs/tags/").is_some() {
            let problem = Diagnostic::from(GitError::from_stderr(&stderr));
            return Err(problem.help("delete that tag, and fetch it again"));
        }
        let parse = |line: &str| {
            let mut words = line.split(' ').filter(|word| !word.is_empty());
            let name = words.next()?.to_owned();
            Some((name, Tag { target: ObjectId::parse(words.next_back()?)?, remote: None }))
        };
        Ok(String::from_utf8_lossy(&stdout).lines().filter_map(parse).collect())
    }

    /// Returns the commit that `revision` names, if this clone has it.
    pub fn resolve(&self, revision: &str) -> Option<ObjectId> {
        let mut command = self.git();
        command.args(["rev-parse", "--verify", "--quiet", "--end-of-options"]);
        ObjectId::parse(&text(command.arg(format!("{revision}^{{commit}}"))).ok()?)
    }

    /// Returns the name of the branch that is checked out, or `None` if HEAD is detached.
    pub fn current_branch(&self) -> Option<String> {
        self.symbolic_ref("HEAD", "refs/heads/")
    }

    /// Returns the ref that `name` points at, without `prefix`.
    fn symbolic_ref(&self, name: &str, prefix: &str) -> Option<String> {
        let target = text(self.git().args(["symbolic-ref", "--quiet", name])).ok()?;
        target.strip_prefix(prefix).map(str::to_owned)
    }

    /// Prepares a git command for this repository that cannot use the network.
    fn git(&self) -> Command {
        self.aim(git(&self.root))
    }

    /// Points a command at the scratch repository, if this is one.
    fn aim(&self, mut command: Command) -> Command {
        if let Some(scratch) = &self.scratch {
            command.env("GIT_DIR", &scratch.path);
        }
        command
    }
}

/// Reads one value of git's configuration. An empty value counts as unset.
pub fn setting(folder: &Path, key: &str) -> Option<String> {
    text(git(folder).args(["config", "--get", key])).ok().filter(|value| !value.trim().is_empty())
}

fn failure(message: String) -> Diagnostic {
    Diagnostic::new(Code::GitFailed, message)
}
