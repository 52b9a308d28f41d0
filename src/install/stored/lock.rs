//! `aipkg.lock.json`: the versions that were chosen, and what each package owns.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::FORMAT_VERSION;
use crate::clients::project::{ConfigEntry, EntryValue, ProjectPath};
use crate::diagnostic::Result;
use crate::document::SourceFile;
use crate::install::merge::EmptyOriginal;
use crate::install::resolve::{OptionalEdge, Requirement};
use crate::spec::{Moniker, PackageId, Version};

const SCHEMA: &str = "https://aipkg.org/schemas/lock/1.0.0";
const REPAIR: &str = "take the file from a commit in which it was whole, or delete it, \
    and then run `cargo aipkg restore`";

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Lock {
    #[serde(skip_serializing_if = "Option::is_none")]
    platform: Option<Moniker>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    platforms: Vec<Moniker>,
    /// Sorted by id.
    pub packages: Vec<LockedPackage>,
    /// The optional packages that could not be installed, and that `restore` does not ask for again.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub skipped: BTreeSet<OptionalEdge>,
    /// For each configuration file, its parts that were empty before a package filled them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub empty_originals: BTreeMap<String, Vec<EmptyOriginal>>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct LockedPackage {
    pub id: PackageId,
    pub resolved: Version,
    pub content_hash: String,
    /// A registry's URL, or its folder relative to the project.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// An archive, relative to the project.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// Only for other tools. Nothing is ever downloaded from it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub download_url: Option<String>,
    /// The `targets` of its manifest.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub targets: Vec<Moniker>,
    /// The platforms that it is installed for.
    #[serde(default)]
    pub platforms: Vec<Moniker>,
    #[serde(default)]
    pub dependencies: Vec<Requirement>,
    #[serde(default)]
    installed_files: BTreeSet<ProjectPath>,
    #[serde(default)]
    file_hashes: BTreeMap<ProjectPath, String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    entries: Vec<ConfigEntry>,
}

/// The files and configuration entries that a package owns.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Footprint {
    /// Each file's hash, taken before `{install_path}` is expanded. It is empty if it is unknown.
    pub files: BTreeMap<ProjectPath, String>,
    pub entries: Vec<ConfigEntry>,
}

impl Footprint {
    /// Fails if it claims a folder or a section that is named after another package.
    pub(super) fn check_owner(&self, id: &PackageId, source: &SourceFile) -> Result<()> {
        let is_foreign =
            |path: &&ProjectPath| path.private_to().is_some_and(|it| it != id.as_str());
        let sections = self.entries.iter().filter(|it| matches!(it.value, EntryValue::Hash(_)));
        let mut names = sections.flat_map(|section| &section.key).map(String::as_str);
        let foreign = self.files.keys().find(is_foreign).map(ProjectPath::as_str);
        match foreign.or_else(|| names.find(|name| name.split('/').next() != Some(id.as_str()))) {
            Some(name) => {
                Err(super::invalid_value(source, format!("`{name}` cannot belong to {id}"), name)
                    .help(REPAIR))
            }
            None => Ok(()),
        }
    }
}

impl LockedPackage {
    /// A record with no origin, platforms or files yet.
    pub fn new(id: PackageId, resolved: Version, content_hash: String) -> Self {
        Self {
            id,
            resolved,
            content_hash,
            source: None,
            file: None,
            download_url: None,
            targets: Vec::new(),
            platforms: Vec::new(),
            dependencies: Vec::new(),
            installed_files: BTreeSet::new(),
            file_hashes: BTreeMap::new(),
            entries: Vec::new(),
        }
    }

    pub fn installed_files(&self) -> &BTreeSet<ProjectPath> {
        &self.installed_files
    }

    pub fn footprint(&self) -> Footprint {
        let hash_of = |path| self.file_hashes.get(path).cloned().unwrap_or_default();
        let files = self.installed_files.iter().map(|path| (path.clone(), hash_of(path)));
        Footprint { files: files.collect(), entries: self.entries.clone() }
    }

    /// Records a footprint without the package's own folder, whose tools differ between machines.
    pub fn set_footprint(&mut self, footprint: &Footprint) {
        self.file_hashes = footprint.files.clone();
        self.file_hashes.retain(|path, _| path.private_to().is_none());
        self.installed_files = self.file_hashes.keys().cloned().collect();
        self.entries.clone_from(&footprint.entries);
    }
}

impl Lock {
    pub const FILE: &str = "aipkg.lock.json";

    pub fn new(
        platforms: &[Moniker],
        packages: Vec<LockedPackage>,
        skipped: BTreeSet<OptionalEdge>,
    ) -> Self {
        let lock = Self { packages, skipped, ..Self::default() };
        match platforms {
            [one] => Self { platform: Some(one.clone()), ..lock },
            _ => Self { platforms: platforms.to_vec(), ..lock },
        }
    }

    pub fn parse(source: &SourceFile) -> Result<Self> {
        let mut lock: Self = super::parse(source, REPAIR)?;
        lock.packages.sort_by(|a, b| a.id.cmp(&b.id));
        if let Some(pair) = lock.packages.windows(2).find(|pair| pair[0].id == pair[1].id) {
            let id = pair[0].id.as_str();
            return Err(
                super::invalid_value(source, format!("`{id}` is listed twice"), id).help(REPAIR)
            );
        }
        let platforms = lock.platforms();
        for package in &mut lock.packages {
            package.footprint().check_owner(&package.id, source)?;
            // The specification's form of this file names the platform only once.
            if package.platforms.is_empty() {
                package.platforms.clone_from(&platforms);
            }
        }
        Ok(lock)
    }

    pub fn platforms(&self) -> Vec<Moniker> {
        super::all_platforms(self.platform.as_ref(), &self.platforms)
    }

    pub fn package(&self, id: &PackageId) -> Option<&LockedPackage> {
        self.packages.iter().find(|package| package.id == *id)
    }

    /// Whether any package has an entry in this configuration file.
    pub fn has_entries_in(&self, file: &str) -> bool {
        self.packages.iter().flat_map(|it| &it.entries).any(|entry| entry.file.as_str() == file)
    }

    pub fn to_text(&self) -> String {
        #[derive(Serialize)]
        struct VersionedLock<'a> {
            #[serde(rename = "$schema")]
            schema: &'a str,
            version: u64,
            #[serde(flatten)]
            lock: &'a Lock,
        }
        super::to_text(&VersionedLock { schema: SCHEMA, version: FORMAT_VERSION, lock: self })
    }
}
