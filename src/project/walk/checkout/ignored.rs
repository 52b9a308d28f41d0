//! Finds packed files that the repository ignores and does not track, which are often private.
//!
//! The walk applies only the `.gitignore` files inside the package or its workspace, because the
//! ones above depend on where `.git` is. This applies all of them, and only reports.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Checkout, index_for};
use crate::diagnostic::{Code, Diagnostic, FileName, Result};
use crate::files;
use crate::project::filter::{GITIGNORE, read_gitignore};
use crate::project::folder_of;
use crate::spec::PackagePath;
use crate::text::patterns::Patterns;

/// An ignored folder with more files than this gets one message for all of them.
const MAX_LISTED: usize = 5;

pub fn find(checkout: &Checkout<'_>) -> Result<Vec<Diagnostic>> {
    let walk = checkout.walk;
    if walk.links.is_empty() && !has_unapplied_gitignore(checkout) {
        return Ok(Vec::new());
    }
    let mut folders = Folders::default();
    let mut found: BTreeMap<IgnoreMatch, Vec<&PackagePath>> = BTreeMap::new();
    for (name, file) in walk.found_files() {
        let real = checkout.real_path(&file.path);
        let Some(matched) = folders.rules_in(folder_of(&real))?.matching(&real, EntryType::File)
        else {
            continue;
        };
        let is_included =
            files::inside(checkout.root, &file.path).is_some_and(|it| walk.filter.includes(&it));
        if !is_included && index_for(&real)?.is_some_and(|index| index.kind_of(&real).is_none()) {
            found.entry(matched).or_default().push(name);
        }
    }
    Ok(found.iter().flat_map(|(matched, names)| problems(matched, names)).collect())
}

/// Whether the repository has a `.gitignore` above the package that the walk did not read.
fn has_unapplied_gitignore(checkout: &Checkout<'_>) -> bool {
    let Some(repository) = files::repository_around(&checkout.real_root) else { return false };
    let mut folders = checkout.real_root.ancestors().take_while(|it| it.starts_with(repository));
    folders.any(|it| !checkout.walk.filter.has_gitignore_of(it) && it.join(GITIGNORE).is_file())
}

fn problems(matched: &IgnoreMatch, names: &[&PackagePath]) -> Vec<Diagnostic> {
    let gitignore = files::shown(&matched.gitignore);
    let problem = |subject: &str| {
        let message = format!(
            "{subject} would be packed, but `{gitignore}` ignores it and git does not track it"
        );
        Diagnostic::new(Code::IgnoredFile, message)
            .help("add it to `exclude`, or to `include` if it should be published")
    };
    if names.len() > MAX_LISTED {
        let subject = format!("this folder, with {} files,", names.len());
        return vec![problem(&subject).at(matched.path.as_path())];
    }
    names.iter().map(|name| problem("this file").at(FileName::Entry(name.to_string()))).collect()
}

/// An ignored file or folder, and the `.gitignore` that says so.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct IgnoreMatch {
    path: PathBuf,
    gitignore: PathBuf,
}

#[derive(Clone, Copy, PartialEq)]
enum EntryType {
    File,
    Folder,
}

/// The ignore rules that hold inside one folder.
#[derive(Clone, Default)]
struct IgnoreRules {
    /// Each with its folder, the outermost first.
    gitignores: Vec<(PathBuf, Arc<Patterns>)>,
    /// Set if this folder or one above it is ignored, which no rule further down can undo.
    ignored_folder: Option<IgnoreMatch>,
}

impl IgnoreRules {
    fn matching(&self, path: &Path, entry_type: EntryType) -> Option<IgnoreMatch> {
        if self.ignored_folder.is_some() {
            return self.ignored_folder.clone();
        }
        let (folder, is_ignored) =
            self.gitignores.iter().rev().find_map(|(folder, patterns)| {
                let name = files::inside(folder, path)?;
                Some((folder, patterns.hit(&name, entry_type == EntryType::Folder)?))
            })?;
        is_ignored.then(|| IgnoreMatch { path: path.to_owned(), gitignore: folder.join(GITIGNORE) })
    }
}

/// The rules of each folder that has been asked about.
#[derive(Default)]
struct Folders(HashMap<PathBuf, Rc<IgnoreRules>>);

impl Folders {
    fn rules_in(&mut self, folder: &Path) -> Result<Rc<IgnoreRules>> {
        if let Some(rules) = self.0.get(folder) {
            return Ok(Rc::clone(rules));
        }
        let mut rules = match folder.parent() {
            // The rules of a repository do not reach into its submodules.
            Some(parent) if !folder.join(".git").exists() => self.rules_in(parent)?,
            _ => Rc::default(),
        };
        if let Some(matched) = rules.matching(folder, EntryType::Folder) {
            Rc::make_mut(&mut rules).ignored_folder = Some(matched);
        } else if let Some(patterns) = compiled_gitignore(folder)? {
            Rc::make_mut(&mut rules).gitignores.push((folder.to_owned(), patterns));
        }
        self.0.insert(folder.to_owned(), Rc::clone(&rules));
        Ok(rules)
    }
}

/// Compiles a folder's `.gitignore` once in a run, since many packages may be below it.
fn compiled_gitignore(folder: &Path) -> Result<Option<Arc<Patterns>>> {
    static COMPILED: Mutex<BTreeMap<PathBuf, Arc<Patterns>>> = Mutex::new(BTreeMap::new());
    let mut compiled = COMPILED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(patterns) = compiled.get(folder) {
        return Ok(Some(Arc::clone(patterns)));
    }
    let patterns = read_gitignore(folder)?.map(Arc::new);
    compiled.extend(patterns.clone().map(|patterns| (folder.to_owned(), patterns)));
    Ok(patterns)
}
