//! The ways in which running git can fail.

use std::time::Duration;
use std::{fmt, io};

use crate::diagnostic::{Code, Diagnostic};

/// Why git gave no answer. As a diagnostic it is `GIT_FAILED`.
#[derive(Debug)]
pub enum GitError {
    /// There is no `git` on the `PATH`.
    NotInstalled,
    /// The folder is not inside a git repository.
    NotARepository,
    /// Git ran and failed. Holds what it said, on one line, with the remedy that it offered.
    Refused(String),
    /// Git was stopped because it ran for this long.
    TimedOut(Duration),
    /// Git could not be started, or its output could not be read.
    Io(io::Error),
}

impl GitError {
    /// A damaged repository can make git print a line for every object.
    const MAX_LINES: usize = 8;

    /// Classifies a failure by what git printed. Git runs with `LC_ALL=C`, so that is English.
    pub(super) fn from_stderr(stderr: &[u8]) -> Self {
        let stderr = String::from_utf8_lossy(stderr);
        // A `.git` file that leads nowhere gives "not a git repository: PATH", which is damage.
        if stderr.starts_with("fatal: not a git repository (or any") {
            return Self::NotARepository;
        }
        let lines = stderr.lines().map(|line| line.trim().trim_start_matches("fatal: "));
        let lines: Vec<_> = lines.filter(|line| !line.is_empty()).take(Self::MAX_LINES).collect();
        Self::Refused(lines.join(" "))
    }

    /// Classifies a failure to start git.
    pub(super) fn from_spawn(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::NotInstalled,
            _ => Self::Io(error),
        }
    }
}

impl fmt::Display for GitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotInstalled => f.write_str("could not run git: it is not installed"),
            Self::NotARepository => f.write_str("this folder is not in a git repository"),
            Self::Refused(reason) => write!(f, "git failed: {reason}"),
            Self::TimedOut(limit) => {
                write!(f, "git had not finished after {} seconds", limit.as_secs())
            }
            Self::Io(error) => write!(f, "could not run git: {error}"),
        }
    }
}

impl From<io::Error> for GitError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<GitError> for Diagnostic {
    fn from(error: GitError) -> Self {
        let problem = Self::new(Code::GitFailed, error.to_string());
        match error {
            GitError::NotInstalled => problem.help("install git"),
            GitError::NotARepository => problem.help("run this in a git clone"),
            GitError::Refused(_) | GitError::TimedOut(_) | GitError::Io(_) => problem,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_remedy_that_git_offers_is_kept() {
        let stderr = b"fatal: detected dubious ownership in repository at '/r'\n\
            To add an exception for this directory, call:\n\n\
            \tgit config --global --add safe.directory /r\n";
        let problem = Diagnostic::from(GitError::from_stderr(stderr));
        assert_eq!(problem.code, Code::GitFailed);
        assert!(problem.message.ends_with("call: git config --global --add safe.directory /r"));
    }

    #[test]
    fn a_folder_outside_git_differs_from_a_damaged_repository() {
        let outside = b"fatal: not a git repository (or any of the parent directories): .git\n";
        assert!(matches!(GitError::from_stderr(outside), GitError::NotARepository));
        let damaged = b"fatal: not a git repository: /r/.git/modules/gone\n";
        assert!(matches!(GitError::from_stderr(damaged), GitError::Refused(_)));
    }
}
