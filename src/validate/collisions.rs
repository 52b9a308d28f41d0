//! Names that are different in the archive and the same on some user's disk.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::{Code, Diagnostic};
use crate::spec::{Layer, Layers, PackagePath};

/// A file, or a folder that `path` is in.
#[derive(Clone, Copy)]
struct Name<'a> {
    spelling: &'a str,
    is_folder: bool,
    path: &'a PackagePath,
}

/// By the spelling that is left once case and Unicode form are ignored.
type Names<'a> = HashMap<String, Name<'a>>;

pub fn check(files: &BTreeMap<PackagePath, u64>) -> Vec<Diagnostic> {
    let mut clashes = Vec::new();
    index(files.keys().map(|path| (path.as_str(), path)), &mut clashes);

    let layers = Layers::new(files.keys());
    let by_layer: BTreeMap<&Layer, Names<'_>> = layers
        .iter()
        .map(|(layer, _)| (layer, index(layers.files(layer), &mut Vec::new())))
        .collect();
    for (layer, names) in &by_layer {
        let fallbacks =
            layer.platform().into_iter().flat_map(|platform| Layer::chain(platform).skip(1));
        for inherited in fallbacks.filter_map(|fallback| by_layer.get(&fallback)) {
            let pairs =
                names.iter().filter_map(|(folded, name)| Some((*inherited.get(folded)?, *name)));
            clashes.extend(pairs.filter(|(first, second)| clash(*first, *second)));
        }
    }
    clashes.sort_by_key(|(first, second)| (second.path, second.spelling, first.path));
    let mut seen = HashSet::new();
    clashes.retain(|(first, second)| seen.insert((first.spelling, second.spelling)));
    clashes.dedup_by_key(|(_, second)| second.path);
    clashes.into_iter().map(|(first, second)| describe(first, second)).collect()
}

fn index<'a>(
    files: impl Iterator<Item = (&'a str, &'a PackagePath)>,
    clashes: &mut Vec<(Name<'a>, Name<'a>)>,
) -> Names<'a> {
    let mut names = Names::new();
    for (file, path) in files {
        let folders = file.rmatch_indices('/').map(|(end, _)| &file[..end]);
        for spelling in [file].into_iter().chain(folders) {
            let name = Name { spelling, is_folder: spelling.len() < file.len(), path };
            match names.entry(fold(spelling)) {
                Entry::Vacant(slot) => drop(slot.insert(name)),
                Entry::Occupied(first) if clash(*first.get(), name) => {
                    clashes.push((*first.get(), name));
                }
                // This folder is known, and so are those above it.
                Entry::Occupied(_) => break,
            }
        }
    }
    names
}

fn fold(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_lowercase().nfc().collect() }
}

fn clash(first: Name<'_>, second: Name<'_>) -> bool {
    first.is_folder != second.is_folder || first.spelling != second.spelling
}

fn describe(first: Name<'_>, second: Name<'_>) -> Diagnostic {
    let reason = if first.is_folder != second.is_folder {
        format!("`{}` would be both a file and a folder", second.spelling)
    } else if first.spelling.nfc().eq(second.spelling.nfc()) {
        "the names differ only in Unicode form".to_owned()
    } else {
        format!("`{}` and `{}` differ only in case", first.spelling, second.spelling)
    };
    Diagnostic::new(Code::PathCollision, format!("this collides with `{}`: {reason}", first.path))
        .at(second.path)
        .help("rename one of them")
}
