//! Decides which symlinks may be followed.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;

/// The folders that a symlink may lead into: the repository, or else the workspace.
pub struct Boundary(Vec<PathBuf>);

impl Boundary {
    /// Uses `ceiling` if there is one, and else the repository or the workspace.
    pub fn around(workspace_root: &Path, ceiling: Option<&Path>) -> Self {
        let repository = || files::repository_around(workspace_root);
        Self(vec![ceiling.or_else(repository).unwrap_or(workspace_root).to_owned()])
    }

    /// Also allows links into `folder`. A crate can be outside the folder of its workspace.
    pub fn including(mut self, folder: &Path) -> Self {
        self.0.push(folder.to_owned());
        self
    }

    /// Whether `path` is inside it, going by its spelling.
    pub fn contains(&self, path: &Path) -> bool {
        self.0.iter().any(|folder| path.starts_with(folder))
    }

    /// Resolves the symlinks in `path`. Fails if one is broken, or leaves the boundary, or leads
    /// into `.git`.
    pub fn follow(&self, path: &Path) -> Result<PathBuf> {
        let Ok(target) = dunce::canonicalize(path) else {
            return Err(invalid(path, "leads nowhere, or round in a loop"));
        };
        match self.0.iter().find_map(|folder| target.strip_prefix(folder).ok()) {
            _ if target == path => Ok(target),
            Some(inside) if inside.iter().any(|part| part == ".git") => {
                Err(invalid(path, "leads into `.git`"))
            }
            Some(_) => Ok(target),
            None => Err(invalid(path, "leads out of the repository or workspace")),
        }
    }
}

/// Reports a symlink that cannot be packed. `reason` completes "the symlink `a` …".
pub fn invalid(link: &Path, reason: &str) -> Diagnostic {
    Diagnostic::new(Code::SymlinkInvalid, format!("the symlink `{}` {reason}", files::shown(link)))
        .at(link)
        .help("put a copy of its target there, or `exclude` it")
}
