//! `.aipkg/.installed.json`: what is installed in this copy of the project.
//!
//! After a `git pull`, the lock file describes the new versions while the old files are still there.
//! This record is how `restore` knows that those files are not the user's.

use std::collections::{BTreeMap, BTreeSet};

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::{FORMAT_VERSION, Footprint};
use crate::diagnostic::Result;
use crate::document::SourceFile;
use crate::install::merge::EmptyOriginal;
use crate::spec::{Moniker, PackageId, Version};

const REPAIR: &str = "delete the file, and run `cargo aipkg restore`";

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct LocalState {
    pub packages: BTreeMap<PackageId, LocalPackage>,
    /// For each configuration file, its parts that were empty before a package filled them.
    pub empty_originals: BTreeMap<String, Vec<EmptyOriginal>>,
    /// The user's folders that were empty before a package filled them.
    pub empty_folders: BTreeSet<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct LocalPackage {
    pub version: Version,
    pub content_hash: String,
    pub platforms: Vec<Moniker>,
    /// The machine, the project's path and the clients' layouts that it was installed for.
    pub installed_for: String,
    pub footprint: Footprint,
}

impl LocalState {
    pub const FILE: &str = ".aipkg/.installed.json";

    pub fn parse(source: &SourceFile) -> Result<Self> {
        // Nobody edits this file, so advice on JSON's syntax would not help.
        let is_json = || serde_json::from_str::<IgnoredAny>(&source.text).is_ok();
        let state: Self = super::parse(source, REPAIR)
            .map_err(|problem| if is_json() { problem } else { problem.help(REPAIR) })?;
        for (id, package) in &state.packages {
            package.footprint.check_owner(id, source)?;
        }
        Ok(state)
    }

    pub fn to_text(&self) -> String {
        #[derive(Serialize)]
        struct VersionedState<'a> {
            version: u64,
            #[serde(flatten)]
            state: &'a LocalState,
        }
        super::to_text(&VersionedState { version: FORMAT_VERSION, state: self })
    }
}
