//! `.aipkg-export.json`: what `export` wrote in a folder, and so may change.
//!
//! It is stored in users' repositories, so it has to keep opening. Its paths are never followed.
//! They only answer whether a path that `export` worked out for itself is its own.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{OutputFolder, conflict, folder};
use crate::diagnostic::Result;
use crate::document::Node;

use crate::project::plugin::EXPORT_RECORD;
use crate::spec::{Hasher, PackageId};

const FORMAT_VERSION: u64 = 1;

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ExportRecord {
    format_version: u64,
    plugins: BTreeMap<String, OwnedPaths>,
}

/// What was written for one package. Every path is relative to the record's folder.
#[derive(Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct OwnedPaths {
    folders: BTreeSet<String>,
    /// The marketplace files that hold its entry.
    pub marketplaces: BTreeSet<String>,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub zips: BTreeSet<String>,
    /// For each folder, the [`listing`] of the files that were written in it.
    listings: BTreeMap<String, String>,
}

impl ExportRecord {
    pub fn read(output: &OutputFolder) -> Result<Self> {
        let Some(source) = output.read(EXPORT_RECORD)? else {
            return Ok(Self { format_version: FORMAT_VERSION, plugins: BTreeMap::new() });
        };
        let path = output.folder.join(EXPORT_RECORD);
        let damaged = |reason: &str| {
            conflict(&path, &format!("is damaged: {reason}"))
                .help("restore it from git, or delete it together with the plugins that it listed")
        };
        let document =
            Node::from_json(&source).map_err(|problem| damaged(&problem.message))?.to_json();
        match document["formatVersion"].as_u64() {
            Some(FORMAT_VERSION) => {
                serde_json::from_value(document).map_err(|error| damaged(&error.to_string()))
            }
            Some(later @ 2..) => Err(conflict(
                &path,
                &format!("has format {later}, which is from a later cargo-aipkg"),
            )
            .help("upgrade cargo-aipkg")),
            _ => Err(damaged("it has no valid `formatVersion`")),
        }
    }

    pub fn plugin(&mut self, id: &PackageId) -> &mut OwnedPaths {
        self.plugins.entry(id.to_string()).or_default()
    }

    pub fn write(mut self, output: &mut OutputFolder) -> Result<()> {
        self.plugins.retain(|_, owned| *owned != OwnedPaths::default());
        output.put_text(
            EXPORT_RECORD,
            &(serde_json::to_string_pretty(&self).unwrap_or_default() + "\n"),
        )
    }
}

impl OwnedPaths {
    /// The listing of a folder as it was written. `None` if `export` did not write that folder.
    pub fn listing_of(&self, folder: &str) -> Option<&str> {
        self.folders.contains(folder).then(|| self.listings.get(folder).map_or("", String::as_str))
    }

    pub fn add_folder<'a>(&mut self, folder: &str, sorted_files: impl Iterator<Item = &'a str>) {
        self.folders.insert(folder.to_owned());
        self.listings.insert(folder.to_owned(), listing(sorted_files));
    }

    pub fn remove_folder(&mut self, folder: &str) {
        self.folders.remove(folder);
        self.listings.remove(folder);
    }
}

/// The SHA-256 of a folder's sorted file paths, each followed by a newline.
///
/// It tells whether someone has added a file, and keeps the record small for any package.
pub fn listing<'a>(sorted_files: impl Iterator<Item = &'a str>) -> String {
    let mut hasher = Hasher::default();
    for path in sorted_files.filter(|path| !folder::is_litter(path)) {
        hasher.update(path.as_bytes());
        hasher.update(b"\n");
    }
    hasher.digest().to_string()
}
