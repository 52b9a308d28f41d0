//! Names and sizes that a registry would reject, or that some system cannot install.

use std::collections::{BTreeMap, HashSet};

use crate::diagnostic::{Code, Diagnostic};
use crate::spec::{Layout, Location, Manifest, Moniker, PackagePath, Rid, limits};
use crate::text::keyword::Keyword;

pub fn check(manifest: &Manifest, sizes: &BTreeMap<PackagePath, u64>) -> Vec<Diagnostic> {
    let mut problems = Vec::new();
    let mut reported = HashSet::new();
    for (path, size) in sizes {
        let found = [
            reserved_or_hidden(path),
            executable(path),
            not_portable(path),
            misplaced(path, manifest).filter(|problem| reported.insert(problem.message.clone())),
            limits::of_file(path, manifest).check(*size).err(),
        ];
        problems.extend(found.into_iter().flatten().map(|problem| problem.at(path)));
    }
    problems.extend(limits::check_entries(sizes.len()).err());
    problems.extend(limits::UNPACKED.check(sizes.values().sum()).err());
    problems.extend(mixed_layouts(sizes));
    problems
}

/// Whether this is a script or a binary outside `tools/`, which a registry rejects.
fn is_executable_content(path: &PackagePath) -> bool {
    const EXTENSIONS: [&str; 8] = ["exe", "dll", "so", "dylib", "sh", "ps1", "bat", "cmd"];
    path.layout().is_some() && EXTENSIONS.contains(&path.extension().as_str())
}

fn reserved_or_hidden(path: &PackagePath) -> Option<Diagnostic> {
    let top = path.as_str().split('/').next()?;
    if ["_rels", "package", "[Content_Types].xml"].iter().any(|name| name.eq_ignore_ascii_case(top))
    {
        let problem =
            Diagnostic::new(Code::PathReserved, format!("`{top}` is reserved for registries"));
        return Some(problem.help("remove it, or move it under `shared/`"));
    }
    let hidden = path.as_str().split('/').find(|part| part.starts_with('.'))?;
    let problem = Diagnostic::new(
        Code::HiddenFile,
        format!("`{hidden}` is hidden, and a registry rejects that"),
    );
    Some(problem.help("leave it out, as `cargo aipkg pack` does"))
}

fn executable(path: &PackagePath) -> Option<Diagnostic> {
    is_executable_content(path).then(|| {
        let message = format!("a registry rejects `.{}` files outside `tools/`", path.extension());
        Diagnostic::new(Code::ExecutableContent, message).help(if path.is_script() {
            "set `scripts = \"tools\"`, which stores it there and puts it back for users; \
             or `exclude` it; or, for a registry of your own, allow `EXECUTABLE_CONTENT`"
        } else {
            "move it to `tools/{rid}/` or `tools/any/`, and update what refers to it; \
             or `exclude` it; or, for a registry of your own, allow `EXECUTABLE_CONTENT`"
        })
    })
}

fn not_portable(path: &PackagePath) -> Option<Diagnostic> {
    let part = path.as_str().split('/').find(|part| {
        part.contains(['<', '>', ':', '"', '|', '?', '*'])
            || part.ends_with([' ', '.'])
            || is_device_name(part)
    })?;
    Some(
        Diagnostic::new(
            Code::PathNotPortable,
            format!("Windows cannot create a file or folder called `{part}`"),
        )
        .help("avoid `< > : \" | ? *`, a final dot or space, and device names such as `aux`"),
    )
}

/// Whether Windows takes this name for a device. It ignores an extension, and spaces before that.
fn is_device_name(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end_matches(' ').to_lowercase();
    let port = stem.strip_prefix("com").or_else(|| stem.strip_prefix("lpt"));
    matches!(stem.as_str(), "con" | "prn" | "aux" | "nul" | "conin$" | "conout$")
        || matches!(port.map(str::parse), Some(Ok('1'..='9' | '¹' | '²' | '³')))
}

/// Reports a file that is in a folder from which nothing is installed.
fn misplaced(path: &PackagePath, manifest: &Manifest) -> Option<Diagnostic> {
    match path.location() {
        Location::Misplaced("shared") => Some(
            Diagnostic::new(Code::MonikerInvalid, "`shared` is not a platform")
                .help("move `apm/shared/` to `shared/`, beside `apm/`"),
        ),
        Location::Misplaced(name) if path.as_str().matches('/').count() == 1 => Some(
            Diagnostic::new(Code::MonikerInvalid, format!("`{name}` is in no platform's folder"))
                .help("move it to `apm/{moniker}/` or `shared/`, or `exclude` it"),
        ),
        Location::Misplaced(folder) => Some(Moniker::invalid(folder)),
        Location::Tool(inside) => {
            let folder = inside.split('/').next()?;
            (folder == inside || Rid::from_name(folder).is_none()).then(|| {
                let message = format!(
                    "no machine receives `tools/{folder}`, which is not a runtime's folder"
                );
                Diagnostic::new(Code::UnreachableContent, message).suggest(folder, Rid::NAMES)
            })
        }
        Location::Content(..) => None,
        Location::Other => stray_at_top(path, manifest),
    }
}

fn stray_at_top(path: &PackagePath, manifest: &Manifest) -> Option<Diagnostic> {
    const USUAL_PREFIXES: [&str; 4] = ["README", "LICENSE", "NOTICE", "CHANGELOG"];
    let top = path.as_str().split('/').next()?;
    let is_named = manifest.standard_files().any(|name| name.value == path.as_str());
    let is_usual = USUAL_PREFIXES.iter().any(|prefix| top.starts_with(prefix))
        || matches!(top, "images" | "icon.png");
    if is_named || is_usual || path.is_manifest() || reserved_or_hidden(path).is_some() {
        return None;
    }
    let message = format!("no platform receives `{top}`, which is at the top of the archive");
    let problem = Diagnostic::new(Code::UnreachableContent, message);
    Some(problem.help("move it under `shared/` or `apm/{moniker}/`"))
}

fn mixed_layouts(sizes: &BTreeMap<PackagePath, u64>) -> Option<Diagnostic> {
    let first_in = |layout| sizes.keys().find(|path| path.layout() == Some(layout));
    let (apm, lib) = (first_in(Layout::Apm)?, first_in(Layout::Lib)?);
    Some(
        Diagnostic::new(
            Code::ArchiveInvalid,
            format!("the archive mixes two layouts: it also has `{apm}`"),
        )
        .at(lib)
        .help("use either `shared/` and `apm/`, or `lib/`"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_device_names() {
        let devices = ["aux", "NUL.tar.gz", "nul .md", "CONIN$", "conout$.md", "COM9", "lpt².md"];
        for name in devices {
            assert!(is_device_name(name), "{name}");
        }
        for name in ["auxiliary", "a.nul", " nul", "nul x.md", "conin", "com", "com10", "lpt⁴"] {
            assert!(!is_device_name(name), "{name}");
        }
    }
}
