//! Finds files that git tracks and the package leaves out, although no setting asks for that.

use std::path::Path;

use super::{Checkout, index_for};
use crate::diagnostic::{Code, Diagnostic, FileName};
use crate::files;
use crate::project::filter::SkipReason;
use crate::project::walk::Skipped;
use crate::text::words;

/// Warns once for each skipped file or folder that has tracked files.
///
/// If git fails there is no warning, since the archive is right either way.
pub fn find_skipped(checkout: &Checkout<'_>) -> Vec<Diagnostic> {
    let skipped = checkout.walk.skipped.iter().filter(|skipped| may_surprise(skipped));
    skipped.filter_map(|skipped| warning(checkout, skipped)).collect()
}

fn may_surprise(skipped: &Skipped) -> bool {
    // Beside the manifest, hidden files such as `.github/` belong to the project, not the package.
    let is_nested = skipped.path.trim_end_matches('/').contains('/');
    match skipped.reason {
        SkipReason::Ignored => true,
        SkipReason::Hidden | SkipReason::Litter => is_nested && !is_housekeeping(&skipped.path),
        SkipReason::Excluded
        | SkipReason::OwnArchive
        | SkipReason::Outside
        | SkipReason::SecondLicense
        | SkipReason::Unreferenced
        | SkipReason::Exported => false,
    }
}

/// Whether a file is only for git, an editor or a file manager, so that nobody expects it packed.
fn is_housekeeping(path: &str) -> bool {
    let name = files::name(Path::new(path));
    name.starts_with(".git")
        || name.starts_with('.') && name.ends_with("ignore")
        || matches!(name, ".keep" | ".editorconfig" | ".DS_Store" | "Thumbs.db")
}

fn warning(checkout: &Checkout<'_>, skipped: &Skipped) -> Option<Diagnostic> {
    let name = skipped.path.trim_end_matches('/');
    let path = checkout.root.join(name);
    let real = checkout.real_path(&path);
    let index = index_for(&real).ok()??;
    let itself = index.kind_of(&real).map(|_| name.to_owned());
    let inside = index.below(&real).map(|(inner, _)| format!("{name}/{inner}"));
    let mut tracked: Vec<String> = itself.into_iter().chain(inside).collect();
    tracked.retain(|name| !is_housekeeping(name) && !checkout.walk.filter.excludes(name));

    let first = tracked.first()?;
    let reason = skipped.reason.explanation();
    let message = format!(
        "git tracks {}, which the package leaves out ({reason})",
        words::some_of(tracked.iter().map(|name| format!("`{name}`")), 3)
    );
    let help = if skipped.reason.can_be_included() {
        format!(
            "add `{}` to `include` to pack it, or to `exclude` if this is intended",
            skipped.path
        )
    } else {
        format!(
            "a package cannot hold hidden files: rename it, or add `{}` to `exclude`",
            skipped.path
        )
    };
    let problem = Diagnostic::new(Code::TrackedFileSkipped, message).help(help);
    Some(problem.at(FileName::Disk(checkout.root.join(first))))
}
