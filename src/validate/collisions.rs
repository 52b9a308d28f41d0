//! Names that are different in the archive and the same on some user's disk.
//!
//! Sorted as such a disk would see them, names that collide are neighbours. So no folder needs an
//! entry of its own, and deep paths cost no more than their length.

use std::collections::{BTreeMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::{Code, Diagnostic};
use crate::spec::{Layer, Layers, PackagePath};

/// Sorts below every other character, so that a folder's content follows its name directly.
const SEPARATOR: &str = "\0";

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Name<'a> {
    /// What is left once case and Unicode form are ignored.
    folded: String,
    spelling: &'a str,
    path: &'a PackagePath,
}

pub fn check(files: &BTreeMap<PackagePath, u64>) -> Vec<Diagnostic> {
    let all = sorted(files.keys().map(|path| (path.as_str(), path)));
    let mut pairs: Vec<_> = all.iter().zip(all.iter().skip(1)).collect();

    let layers = Layers::new(files.keys());
    let by_layer: BTreeMap<_, _> =
        layers.iter().map(|(layer, _)| (layer, sorted(layers.files(layer)))).collect();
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
                        .filter(|other| clash(other, name).is_some())
                        .map(|other| (other, name)),
                );
            }
        }
    }
    let mut told = HashSet::new();
    let describe = |(first, second): (&Name<'_>, &Name<'_>)| {
        let reason = clash(first, second).filter(|reason| told.insert(reason.clone()))?;
        let problem = Diagnostic::new(
            Code::PathCollision,
            format!("this collides with `{}`: {reason}", first.path),
        );
        Some(problem.at(second.path).help("rename one of them"))
    };
    pairs.into_iter().filter_map(describe).collect()
}

fn sorted<'a>(files: impl Iterator<Item = (&'a str, &'a PackagePath)>) -> Vec<Name<'a>> {
    let name = |(spelling, path): (&'a str, _)| {
        let lower = spelling.replace('/', SEPARATOR).to_lowercase();
        Name {
            folded: if lower.is_ascii() { lower } else { lower.nfc().collect() },
            spelling,
            path,
        }
    };
    let mut names: Vec<_> = files.map(name).collect();
    names.sort_unstable();
    names
}

/// Why the two cannot both be on one disk, if they cannot.
fn clash(first: &Name<'_>, second: &Name<'_>) -> Option<String> {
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
            ("shared/a/b apm/zed/a/b apm/zed/a/c", 0),
            ("apm/cursor/a apm/zed/A apm/aider/a/b", 0),
        ] {
            assert_eq!(collisions(names), expected, "{names}");
        }
    }
}
