//! Finds content that git tracks and the checkout lacks.

use std::path::{Path, PathBuf};

use super::{Checkout, index_for};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::git::index::{self, EntryKind, Index};
use crate::project::folder_of;
use crate::text::words;

/// Reports submodules that are not checked out, which git leaves as empty folders.
pub fn submodules(checkout: &Checkout<'_>) -> Result<Vec<Diagnostic>> {
    let mut problems = Vec::new();
    for folder in &checkout.walk.empty_folders {
        let real = checkout.real_path(folder);
        if index_for(&real)?.and_then(|index| index.kind_of(&real)) == Some(EntryKind::Submodule) {
            let problem = Diagnostic::new(Code::FileMissing, "this submodule is not checked out");
            problems.push(problem.at(folder.as_path()).help(
                "run `git submodule update --init` (on GitHub, \
                 check out with `submodules: true`), or `exclude` it",
            ));
        }
    }
    Ok(problems)
}

/// Reports files that would be packed if a sparse checkout did not hide them.
pub fn sparse_files(
    checkout: &Checkout<'_>,
    is_content: &dyn Fn(&str) -> bool,
) -> Result<Vec<Diagnostic>> {
    let mut missing = Vec::new();
    for folder in entry_points(checkout) {
        let real = checkout.real_path(&folder);
        let Some(repository) = files::repository_around(&real) else { continue };
        if !index::may_be_sparse(repository) {
            continue;
        }
        let index = Index::of(repository)?;
        for (name, entry) in index.below(&real).filter(|(_, entry)| entry.skips_worktree) {
            let path = folder.join(name);
            let Some(name) = files::inside(checkout.root, &path) else { continue };
            // A submodule or link may be a folder, which is content if a file inside it would be.
            let may_be_folder = entry.kind != EntryKind::File;
            if (is_content(&name) || may_be_folder && is_content(&format!("{name}/")))
                && path.symlink_metadata().is_err()
                && checkout.walk.filter.would_pack(&name, &path)
            {
                missing.push(name);
            }
        }
    }
    missing.sort();
    missing.dedup();
    Ok(sparse_problem(checkout.root, &missing).into_iter().collect())
}

/// Lists the places where the walk entered a repository, or another part of one: its root, the
/// symlinks that it followed, and submodules.
fn entry_points(checkout: &Checkout<'_>) -> Vec<PathBuf> {
    let links = checkout.walk.links.iter().map(|(link, _)| link.clone());
    let dot_gits = checkout.walk.skipped.iter().map(|skipped| Path::new(&skipped.path));
    let submodules = dot_gits
        .filter(|path| path.ends_with(".git"))
        .map(|path| checkout.root.join(folder_of(path)));
    [checkout.root.to_owned()].into_iter().chain(links).chain(submodules).collect()
}

fn sparse_problem(root: &Path, missing: &[String]) -> Option<Diagnostic> {
    let first = missing.first()?;
    let message = format!(
        "this sparse checkout lacks {} of the package: {}",
        words::count(missing.len(), "file"),
        words::some_of(missing, 3)
    );
    Some(Diagnostic::new(Code::CheckoutIncomplete, message).at(root.join(first).as_path()).help(
        "run `git sparse-checkout disable`, or add the package's folder with \
         `git sparse-checkout add` (on GitHub, to the input `sparse-checkout`)",
    ))
}
