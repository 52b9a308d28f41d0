//! The layout, and the changed files that no other change accounts for.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde::Serialize;

use super::ChangeCode::{ContentChanged, LayoutChanged};
use super::Risk;
use super::comparison::{Comparison, Side};
use crate::spec::component::{ContentFolder, Declaration};
use crate::spec::{Digest, Layout, Location, Package, PackagePath};
use crate::text::keyword::keywords;
use crate::text::words;

/// How many files a message names before it counts the rest.
const MOST_NAMED_FILES: usize = 3;
const SCRIPT_EXTENSIONS: &[&str] = &[
    "bash", "bat", "cjs", "cmd", "cts", "fish", "js", "lua", "mjs", "mts", "php", "pl", "ps1",
    "py", "rb", "sh", "ts", "zsh",
];

keywords! {
    pub enum FileStatus {
        Added = "added",
        Removed = "removed",
        Modified = "modified",
    }
}

impl FileStatus {
    /// The word that starts a line in a terminal.
    pub fn verb(self) -> &'static str {
        match self {
            Self::Added => "Added",
            Self::Removed => "Removed",
            Self::Modified => "Modified",
        }
    }
}

/// A file that differs between two versions.
#[derive(Clone, Debug, Serialize)]
pub struct ChangedFile<'a> {
    /// Its path in a source tree, whatever the layout of the archive.
    pub path: String,
    pub status: FileStatus,
    #[serde(skip)]
    old: Option<&'a PackagePath>,
    #[serde(skip)]
    new: Option<&'a PackagePath>,
}

pub fn compare(comparison: &mut Comparison<'_>) {
    let Comparison { old, new, .. } = &*comparison;
    let layouts = old.package.layout().zip(new.package.layout());
    let is_explained = |file: &ChangedFile<'_>| {
        file.old.is_some_and(|path| old.is_explained(path))
            || file.new.is_some_and(|path| new.is_explained(path))
    };
    let is_run = |file: &ChangedFile<'_>| {
        file.new.is_some_and(|path| is_code(path) || new.run_files.contains(path))
    };
    let (code, mut other): (Vec<_>, Vec<_>) =
        changed(comparison).into_iter().filter(|file| !is_explained(file)).partition(is_run);
    // A native plugin's `not-loaded.json` is derived from its other files, so it is named only if
    // nothing else changed.
    if comparison.changes.len() + code.len() > 0 || !other.iter().all(is_not_loaded_list) {
        other.retain(|file| !is_not_loaded_list(file));
    }
    report(comparison, &other, "file", None);
    report(comparison, &code, "code file", Some(Risk::RunsCode));

    if let Some((before, now)) = layouts.filter(|(before, now)| before != now) {
        let message =
            format!("the layout changed from `{before}` to `{now}`, so every path is different");
        comparison.report(LayoutChanged, &now, message);
    }
}

fn is_not_loaded_list(file: &ChangedFile<'_>) -> bool {
    let location = file.old.or(file.new).map(PackagePath::location);
    matches!(location, Some(Location::Content(_, inside)) if inside == Declaration::NotLoaded.path())
}

fn report(
    comparison: &mut Comparison<'_>,
    files: &[ChangedFile<'_>],
    noun: &str,
    risk: Option<Risk>,
) {
    let Some(first) = files.first() else { return };
    let names = words::some_of(files.iter().map(|file| &file.path), MOST_NAMED_FILES);
    let message = format!("{} changed: {names}", words::count(files.len(), noun));
    comparison.report_with_risk(ContentChanged, &first.path, message, risk);
}

/// Whether a file is a script or a program, judging by its path.
pub fn is_code(path: &PackagePath) -> bool {
    match path.location() {
        Location::Content(_, inside) => {
            let folder = ContentFolder::split(inside).map(|(folder, _)| folder);
            matches!(folder, Some(ContentFolder::Bin | ContentFolder::Hooks))
                && !path.is_markdown_or_json()
                || SCRIPT_EXTENSIONS.contains(&path.extension().as_str())
        }
        Location::Tool(_) => true,
        Location::Misplaced(_) | Location::Other => false,
    }
}

/// Lists the files that differ, apart from the manifest and files that only changed their layer.
pub fn changed<'a>(comparison: &Comparison<'a>) -> Vec<ChangedFile<'a>> {
    let Comparison { old, new, .. } = comparison;
    let (before, now) = (by_source_path(old.package), by_source_path(new.package));
    let (old_contents, new_contents) = (contents(old), contents(new));
    let names: BTreeSet<&String> = before.keys().chain(now.keys()).collect();
    let compare = |name: &String| {
        let (old_path, new_path) = (before.get(name).copied(), now.get(name).copied());
        let status = match (old_path, new_path) {
            (Some(a), Some(b)) if old.package.files[a].digest == new.package.files[b].digest => {
                return None;
            }
            (Some(_), Some(_)) => FileStatus::Modified,
            (Some(_), None) => FileStatus::Removed,
            (None, _) => FileStatus::Added,
        };
        let only_moved = old_path
            .is_none_or(|path| is_in_another_layer(comparison, path, old, new, &new_contents))
            && new_path
                .is_none_or(|path| is_in_another_layer(comparison, path, new, old, &old_contents));
        let file = || ChangedFile { path: name.clone(), status, old: old_path, new: new_path };
        (!only_moved).then(file)
    };
    names.into_iter().filter_map(compare).collect()
}

/// The path inside its layer, and the hash, of every file that is in a layer.
type Contents<'a> = HashSet<(&'a str, Digest)>;

fn contents<'a>(side: &Side<'a>) -> Contents<'a> {
    let files = side.layers.iter().flat_map(|(_, files)| files);
    files.map(|(inside, path)| (*inside, side.package.files[*path].digest)).collect()
}

/// Whether `other` has this file of `side` too, and gives it to every kept platform that gets it.
fn is_in_another_layer(
    comparison: &Comparison<'_>,
    path: &PackagePath,
    side: &Side<'_>,
    other: &Side<'_>,
    other_contents: &Contents<'_>,
) -> bool {
    let Location::Content(_, inside) = path.location() else { return false };
    let digest = side.package.files[path].digest;
    other_contents.contains(&(inside, digest))
        && comparison.groups.iter().all(|group| {
            side.layers.find(&group.example, inside) != Some(path)
                || other.digest_at(&group.example, inside) == Some(digest)
        })
}

/// Every file but the manifest, by the path that it has in a source tree.
fn by_source_path(package: &Package) -> BTreeMap<String, &PackagePath> {
    let usual_icon = PackagePath::icon(Layout::Apm);
    let is_icon_elsewhere = !package.files.contains_key(usual_icon);
    let source_path = |path: &PackagePath| {
        if is_icon_elsewhere && package.manifest.is_icon(path) {
            usual_icon.to_owned()
        } else {
            path.in_layout(Layout::Apm).to_string()
        }
    };
    let paths = package.files.keys().filter(|path| !path.is_manifest());
    paths.map(|path| (source_path(path), path)).collect()
}
