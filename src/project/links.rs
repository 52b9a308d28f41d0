//! Which symlinks may be followed, and what a checkout has left out or in disguise.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::git::index::{self, EntryKind};

/// The repository or the workspace: the only folder that a link may lead into.
pub struct Boundary(PathBuf);

impl Boundary {
    pub fn around(workspace_root: &Path, ceiling: Option<&Path>) -> Self {
        let repository = || files::repository_around(workspace_root);
        Self(ceiling.or_else(repository).unwrap_or(workspace_root).to_owned())
    }

    /// Where `path` really is, if it may be packed from there.
    pub fn follow(&self, path: &Path) -> Result<PathBuf> {
        let Ok(target) = dunce::canonicalize(path) else {
            return Err(invalid(path, "leads nowhere, or round in a loop"));
        };
        match target.strip_prefix(&self.0) {
            _ if target == path => Ok(target),
            Ok(inside) if inside.iter().any(|part| part == ".git") => {
                Err(invalid(path, "leads into `.git`"))
            }
            Ok(_) => Ok(target),
            Err(_) => Err(invalid(path, "leads out of the repository or workspace")),
        }
    }
}

pub fn invalid(link: &Path, reason: &str) -> Diagnostic {
    Diagnostic::new(Code::SymlinkInvalid, format!("the symlink `{}` {reason}", files::shown(link)))
        .at(link)
        .help("put a copy of its target there, or `exclude` it")
}

/// Where git cannot make a symlink, it writes a file whose whole text is the link's target.
pub fn checked_out_as_text<'a>(
    folder: &Path,
    candidates: impl Iterator<Item = (&'a Path, u64)>,
) -> Vec<Diagnostic> {
    let suspects =
        candidates.filter(|(_, size)| (1..=255).contains(size)).filter_map(|(path, _)| {
            let text = String::from_utf8(files::read(path).ok()?).ok()?;
            (!text.contains(char::is_control)).then_some((path, text))
        });
    let suspects: Vec<_> = suspects.collect();
    let recorded = if suspects.is_empty() { None } else { index::recorded(folder) };
    let is_link = |(path, text): &(&Path, String)| match &recorded {
        Some(recorded) => recorded.get(*path) == Some(&EntryKind::Link),
        None => text.starts_with("../") && super::folder_of(path).join(text).exists(),
    };
    let problem = |(path, _): (&Path, String)| {
        invalid(path, "was checked out as a text file").help(
            "run `git config core.symlinks true` and check it out again, \
             or put a copy of its target there",
        )
    };
    suspects.into_iter().filter(is_link).map(problem).collect()
}

/// A default checkout leaves a submodule as an empty folder, and a release would lack its files.
pub fn absent_submodules(folder: &Path, empty_folders: &[PathBuf]) -> Vec<Diagnostic> {
    let recorded =
        if empty_folders.is_empty() { None } else { index::recorded(folder) }.unwrap_or_default();
    let absent =
        empty_folders.iter().filter(|path| recorded.get(*path) == Some(&EntryKind::Submodule));
    let problem = |path: &PathBuf| {
        Diagnostic::new(Code::FileMissing, "this submodule is not checked out")
            .at(path.as_path())
            .help(
                "run `git submodule update --init` (on GitHub, \
                 check out with `submodules: true`), or `exclude` it",
            )
    };
    absent.map(problem).collect()
}
