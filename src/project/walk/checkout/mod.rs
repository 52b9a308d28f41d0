//! Checks that the files on disk are the ones that the repository means to publish.
//!
//! These checks only report, so the bytes of an archive never depend on `.git`. Each looks at the
//! disk first and asks git only about what looks wrong, so a clean checkout starts no process.

mod ignored;
mod lfs;
mod missing;
mod placeholders;
mod tracked;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Walk;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::git::index::Index;

/// Returns what is wrong with the checkout that `walk` has read from the folder `root`.
///
/// `is_content` says whether a file belongs to the package, before the walk's filter is applied.
/// It is asked about tracked files that are not on disk, by their paths from `root`.
pub fn problems(
    root: &Path,
    walk: &Walk<'_>,
    is_content: &dyn Fn(&str) -> bool,
) -> Vec<Diagnostic> {
    let checkout = Checkout { root, real_root: files::absolute(root), walk };
    let (placeholders, ignored) =
        rayon::join(|| placeholders::find(&checkout), || ignored::find(&checkout));
    let missing = [missing::submodules(&checkout), missing::sparse_files(&checkout, is_content)];

    let mut problems = tracked::find_skipped(&checkout);
    for outcome in [placeholders, ignored].into_iter().chain(missing) {
        problems.extend(outcome.unwrap_or_else(|failure| vec![failure]));
    }
    // If git fails, each check that needs it says the same, so only one of them is kept.
    let failure = problems.extract_if(.., |problem| problem.code == Code::GitFailed).last();
    problems.extend(failure);
    problems
}

struct Checkout<'a> {
    root: &'a Path,
    /// `root` with its symlinks resolved, which is how git knows it.
    real_root: PathBuf,
    walk: &'a Walk<'a>,
}

impl Checkout<'_> {
    /// Resolves the symlinks that the walk followed on its way to `path`.
    fn real_path(&self, path: &Path) -> PathBuf {
        let links = self.walk.links.iter().rev().map(|(link, target)| (link.as_path(), target));
        let resolved = links.chain([(self.root, &self.real_root)]).find_map(|(link, target)| {
            let rest = path.strip_prefix(link).ok()?;
            Some(target.components().chain(rest.components()).collect())
        });
        resolved.unwrap_or_else(|| path.to_owned())
    }
}

/// Whether git tracks the file at `path`, or a file in that folder.
pub fn is_tracked(path: &Path) -> bool {
    let index = index_for(path).ok().flatten();
    index.is_some_and(|index| index.kind_of(path).is_some() || index.below(path).next().is_some())
}

/// Returns the index that would track `real_path`, or `None` outside a repository.
fn index_for(real_path: &Path) -> Result<Option<Arc<Index>>> {
    real_path.parent().and_then(files::repository_around).map(Index::of).transpose()
}
