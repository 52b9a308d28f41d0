//! The layout, the tools, and every difference in a file that nothing else accounts for.

use std::collections::{BTreeMap, BTreeSet};

use super::ChangeCode::{ContentChanged, LayoutChanged, ToolAdded, ToolRemoved};
use super::comparison::{Comparison, Side};
use crate::spec::{Digest, Layout, Location, Package, PackagePath, Rid};
use crate::text::keyword::Keyword;
use crate::text::words;

pub fn compare(comparison: &mut Comparison<'_>) {
    let (old, new) = (comparison.old.package, comparison.new.package);
    if let (Some(before), Some(now)) = (old.layout(), new.layout())
        && before != now
    {
        comparison.report(
            LayoutChanged,
            &now,
            format!("the layout changed from `{before}` to `{now}`, so every path is different"),
        );
    }
    for (code, verb, these, those) in
        [(ToolRemoved, "gone", old, new), (ToolAdded, "new", new, old)]
    {
        let files = these
            .files
            .keys()
            .filter(|path| tool_name(path).is_some() && !those.files.contains_key(*path));
        for path in files {
            if !is_built_only_here(path, these, those) {
                comparison.report(code, path, format!("the tool `{path}` is {verb}"));
            }
            let side = if code == ToolRemoved { &mut comparison.old } else { &mut comparison.new };
            side.explained_files.insert(path);
        }
        let has = |name: &str| {
            those.unbuilt.contains(name)
                || those.files.keys().any(|path| tool_name(path) == Some(name))
        };
        for name in these.unbuilt.iter().filter(|name| !has(name)) {
            comparison.report(code, name, format!("the tool `{name}` is {verb}"));
        }
    }

    let (before, now) = (contents(&comparison.old), contents(&comparison.new));
    let differs = |name: &&String| match (before.get(*name), now.get(*name)) {
        (Some(before), Some(now)) => {
            before.digest != now.digest && !before.is_explained && !now.is_explained
        }
        (before, now) => before.or(now).is_some_and(|only| !only.is_explained),
    };
    let changed: BTreeSet<&String> = before.keys().chain(now.keys()).filter(differs).collect();
    if let Some(first) = changed.first() {
        let message = format!(
            "{} changed: {}",
            words::count(changed.len(), "file"),
            words::some_of(&changed, 3)
        );
        comparison.report(ContentChanged, first, message);
    }
}

/// Without `.exe`, for a file in a runtime's folder.
fn tool_name(path: &PackagePath) -> Option<&str> {
    let Location::Tool(inside) = path.location() else { return None };
    let (_, name) = inside.split_once('/').filter(|(rid, _)| Rid::from_name(rid).is_some())?;
    Some(name.strip_suffix(".exe").unwrap_or(name))
}

/// Whether `those` would have this binary too, had it been compiled.
fn is_built_only_here(path: &PackagePath, these: &Package, those: &Package) -> bool {
    tool_name(path)
        .is_some_and(|name| those.unbuilt.contains(name) && !these.unbuilt.contains(name))
}

struct ComparedFile {
    digest: Digest,
    is_explained: bool,
}

/// By the name that each file has in a source tree.
fn contents(side: &Side<'_>) -> BTreeMap<String, ComparedFile> {
    let package = side.package;
    let files = package.files.iter().filter(|(path, _)| !path.is_manifest());
    let content = |path: &PackagePath, digest| {
        let is_moved_icon = package.manifest.is_icon(path)
            && !package.files.contains_key(PackagePath::icon(Layout::Apm));
        let name = if is_moved_icon {
            PackagePath::icon(Layout::Apm).to_owned()
        } else {
            path.in_layout(Layout::Apm).to_string()
        };
        (name, ComparedFile { digest, is_explained: side.is_explained(path) })
    };
    files.map(|(path, file)| content(path, file.digest)).collect()
}
