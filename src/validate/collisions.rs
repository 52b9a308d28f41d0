//! Names that are different in the archive and the same on some user's disk.
//!
//! The names are sorted as such a disk compares them, which puts colliding names side by side. No
//! folder needs an entry of its own, so a deep path costs no more than its length.

use std::collections::{BTreeMap, HashSet};

use unicase::UniCase;
use unicode_normalization::UnicodeNormalization;

use super::lints::tolerated_in_archives;
use crate::diagnostic::{Code, Diagnostic};
use crate::spec::{Layer, Layers, PackagePath};

/// Sorts below every other character, so that a folder's content follows its name directly.
const SEPARATOR: &str = "\0";

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Name<'a> {
    /// The name without differences of case and Unicode form.
    folded: String,
    spelling: &'a str,
    path: &'a PackagePath,
}

/// Reports each collision once, within the archive and between a platform's layers.
pub fn check(files: &BTreeMap<PackagePath, u64>) -> Vec<Diagnostic> {
    let mut reported = HashSet::new();
    let mut problems = find(files, lower_case, &mut reported);
    // Case folding finds more, such as `ß` and `ss`, but only among non-ASCII names.
    if files.keys().any(|path| !path.as_str().is_ascii()) {
        let further = find(files, fold_case, &mut reported);
        problems.extend(further.into_iter().map(tolerated_in_archives));
    }
    problems
}

fn lower_case(name: &str) -> String {
    let lower = name.to_lowercase();
    if lower.is_ascii() { lower } else { lower.nfc().collect() }
}

/// Unicode's canonical caseless form, which is how macOS compares names.
fn fold_case(name: &str) -> String {
    UniCase::unicode(name.nfd().collect::<String>()).to_folded_case().nfc().collect()
}

/// Finds the names that `fold` makes equal, and skips the collisions that are already `reported`.
fn find(
    files: &BTreeMap<PackagePath, u64>,
    fold: fn(&str) -> String,
    reported: &mut HashSet<String>,
) -> Vec<Diagnostic> {
    let all = sorted(files.keys().map(|path| (path.as_str(), path)), fold);
    let mut pairs: Vec<_> = all.iter().zip(all.iter().skip(1)).collect();

    let layers = Layers::new(files.keys());
    let by_layer: BTreeMap<_, _> =
        layers.iter().map(|(layer, _)| (layer, sorted(layers.files(layer), fold))).collect();
    for (layer, names) in &by_layer {
        let fallbacks = layer.platform().into_iter().flat_map(|it| Layer::chain(it).skip(1));
        for inherited in fallbacks.filter_map(|fallback| by_layer.get(&fallback)) {
            for name in names {
                let place = inherited.partition_point(|other| other.folded < name.folded);
                let neighbours =
                    &inherited[place.saturating_sub(1)..inherited.len().min(place + 1)];
                pairs.extend(
                    neighbours
                        .iter()
                        .filter(|other| collision(other, name).is_some())
                        .map(|other| (other, name)),
                );
            }
        }
    }
    let describe = |(first, second): (&Name<'_>, &Name<'_>)| {
        let reason = collision(first, second).filter(|reason| reported.insert(reason.clone()))?;
        let problem = Diagnostic::new(
            Code::PathCollision,
            format!("this collides with `{}`: {reason}", first.path),
        );
        Some(problem.at(second.path).help("rename one of them"))
    };
    pairs.into_iter().filter_map(describe).collect()
}

fn sorted<'a>(
    files: impl Iterator<Item = (&'a str, &'a PackagePath)>,
    fold: fn(&str) -> String,
) -> Vec<Name<'a>> {
    let name = |(spelling, path): (&'a str, _)| Name {
        folded: fold(&spelling.replace('/', SEPARATOR)),
        spelling,
        path,
    };
    let mut names: Vec<_> = files.map(name).collect();
    names.sort_unstable();
    names
}

/// Returns the reason if the two names cannot both exist on one disk.
fn collision(first: &Name<'_>, second: &Name<'_>) -> Option<String> {
    let folded = first.folded.split(SEPARATOR).zip(second.folded.split(SEPARATOR));
    let spelt = first.spelling.split('/').zip(second.spelling.split('/'));
    let mut start = 0;
    for (_, (ours, theirs)) in folded.zip(spelt).take_while(|((ours, theirs), _)| ours == theirs) {
        let (ours, theirs) =
            (&first.spelling[..start + ours.len()], &second.spelling[..start + theirs.len()]);
        if (ours.len() == first.spelling.len()) != (theirs.len() == second.spelling.len()) {
            return Some(format!("`{theirs}` would be both a file and a folder"));
        } else if ours[start..] != theirs[start..] {
            let difference = if ours.nfc().eq(theirs.nfc()) { "Unicode form" } else { "case" };
            return Some(format!("`{ours}` and `{theirs}` differ only in {difference}"));
        }
        start = ours.len() + 1;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn collisions(names: &str) -> usize {
        check(&names.split(' ').map(|name| (name.parse().unwrap(), 0)).collect()).len()
    }

    #[test]
    fn each_collision_is_found_once_whatever_sorts_between() {
        for (names, expected) in [
            ("shared/a shared/a-b shared/a.md shared/a/b", 1),
            ("shared/A/x shared/A/y shared/a/z", 1),
            ("shared/é shared/e\u{301}", 1),
            ("shared/a apm/zed/a-b apm/zed/a/b apm/zed/a/c", 1),
            ("shared/a/b shared/a/c apm/zed/a", 1),
            ("apm/claude/Skills/a apm/claude-code-2/skills/b", 1),
            ("shared/straße shared/STRASSE", 1),
            ("shared/σας.md shared/ΣΑΣ.md", 1),
            ("shared/ﬁle apm/zed/file", 1),
            ("shared/µ/a shared/μ/b", 1),
            ("shared/É shared/é shared/e", 1),
            ("shared/ı shared/i", 0),
            ("shared/a/b apm/zed/a/b apm/zed/a/c", 0),
            ("apm/cursor/a apm/zed/A apm/aider/a/b", 0),
        ] {
            assert_eq!(collisions(names), expected, "{names}");
        }
    }
}
