//! Finds names that differ from a standard name only in letter case.
//!
//! macOS and Windows would open such a file under the standard name, and Linux would not. So that
//! every system packs the same, names are always compared exactly, and a near miss is reported.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic, FileName, Place};
use crate::files;
use crate::spec::component::ContentFolder;
use crate::spec::{Location, PackagePath};
use crate::text::keyword::Keyword;

const SKILL_FILE: &str = "SKILL.md";

/// Returns the standard name that `name` differs from only in letter case.
pub fn intended<'a>(name: &str, standard: &[&'a str]) -> Option<&'a str> {
    standard.iter().copied().find(|known| known.eq_ignore_ascii_case(name) && *known != name)
}

/// Warns that `name` is not read as `standard`. `effect` completes "so it …".
pub fn warning(name: &str, standard: &str, effect: &str, place: impl Into<Place>) -> Diagnostic {
    let message = format!("`{name}` is not spelt `{standard}`, so it {effect}");
    Diagnostic::new(Code::NameMiscased, message)
        .at(place)
        .help(format!("rename it to `{standard}`"))
}

/// Warns of packed files such as `shared/skills/a/skill.md`, and once of each folder such as
/// `shared/Skills/`.
pub fn in_content<'a>(paths: impl Iterator<Item = &'a PackagePath>) -> Vec<Diagnostic> {
    let (mut problems, mut reported) = (Vec::new(), BTreeSet::new());
    for path in paths {
        let Location::Content(layer, inside) = path.location() else { continue };
        let Some((folder, rest)) = inside.split_once('/') else { continue };
        let place = || FileName::Entry(path.to_string());
        if let Some(standard) = intended(folder, ContentFolder::NAMES)
            && reported.insert((layer, folder))
        {
            problems.push(warning(folder, standard, "is packed as an ordinary folder", place()));
        }
        if folder.eq_ignore_ascii_case("skills")
            && let Some((_, name)) = rest.split_once('/')
            && let Some(standard) = intended(name, &[SKILL_FILE])
        {
            problems.push(warning(name, standard, "does not make its folder a skill", place()));
        }
    }
    problems
}

/// Returns how `path` is spelt on disk, if that differs from `path` only in letter case.
///
/// Only the part that `path` does not share with `base` is compared.
pub fn other_spelling(base: &Path, path: &Path) -> Option<PathBuf> {
    let shared = base.ancestors().find(|folder| path.starts_with(folder))?;
    let mut on_disk = shared.to_owned();
    for part in path.strip_prefix(shared).ok()? {
        let siblings = files::list(&on_disk).ok()?;
        on_disk.push(part);
        if !siblings.contains(&on_disk) {
            let wanted = part.to_str()?.to_lowercase();
            on_disk = siblings.into_iter().find(|it| files::name(it).to_lowercase() == wanted)?;
        }
    }
    (on_disk != path).then_some(on_disk)
}
