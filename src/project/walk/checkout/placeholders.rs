//! Finds small text files that a checkout has left in place of real ones: Git LFS pointers, and
//! symlinks on a system where git cannot make them.

use std::fs;
use std::path::Path;

use rayon::prelude::*;

use super::lfs::LfsPointer;
use super::{Checkout, index_for};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::git::index::EntryKind;
use crate::project::{folder_of, links};
use crate::text::words;

/// Larger files are not read. An LFS pointer is smaller, and so is any usual target of a link.
const MAX_SIZE: u64 = 255;

pub fn find(checkout: &Checkout<'_>) -> Result<Vec<Diagnostic>> {
    let walk = checkout.walk;
    let candidates = walk.files.iter().map(|(_, file)| file).chain(&walk.files_named_as_folders);
    let small: Vec<_> = candidates.filter(|file| (1..=MAX_SIZE).contains(&file.size)).collect();
    let texts: Vec<(&Path, String)> = small
        .par_iter()
        .filter_map(|file| Some((file.path.as_path(), fs::read_to_string(&file.path).ok()?)))
        .collect();

    let (mut problems, mut pointers) = (Vec::new(), Vec::new());
    for (path, text) in &texts {
        if LfsPointer::parse(text).is_some() {
            pointers.push(*path);
        } else if is_symlink_as_text(&checkout.real_path(path), text)? {
            problems.push(links::invalid(path, "was checked out as a text file").help(
                "run `git config core.symlinks true` and check it out again, \
                 or put a copy of its target there",
            ));
        }
    }
    problems.extend(lfs_problem(&pointers));
    Ok(problems)
}

/// Where git cannot make a symlink, it writes a file whose whole text is the link's target.
fn is_symlink_as_text(path: &Path, text: &str) -> Result<bool> {
    if text.contains(char::is_control) {
        return Ok(false);
    }
    let names_a_file = || folder_of(path).join(text).exists();
    match index_for(path) {
        Ok(Some(index)) => Ok(index.kind_of(path) == Some(EntryKind::Link)),
        Ok(None) => Ok(text.starts_with("../") && names_a_file()),
        Err(failure) if names_a_file() => Err(failure),
        Err(_) => Ok(false),
    }
}

/// Reports all the pointers at once, since one command replaces them all.
fn lfs_problem(pointers: &[&Path]) -> Option<Diagnostic> {
    let (first, others) = pointers.split_first()?;
    let mut message = "this is a Git LFS pointer, not the file itself".to_owned();
    if !others.is_empty() {
        message += ". Other pointers: ";
        message += &words::some_of(others.iter().map(|path| files::shown(path)), 3);
    }
    let problem = Diagnostic::new(Code::CheckoutIncomplete, message).at(*first);
    Some(
        problem.help("run `git lfs pull` (on GitHub, check out with `lfs: true`), or `exclude` it"),
    )
}
