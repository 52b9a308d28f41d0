//! A validated package. A project, a git revision and an archive all become this.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::component::FileSummary;
use super::{
    ContentHash, Digest, Layer, Layers, Layout, Manifest, Moniker, PackageId, PackagePath, Version,
};
use crate::document::Located;

#[derive(Clone, Debug)]
pub struct Package {
    pub id: PackageId,
    pub version: Located<Version>,
    pub manifest: Manifest,
    /// Every entry under its name in the archive, with the manifest and without a signature.
    pub files: BTreeMap<PackagePath, FileInfo>,
    /// The names of `bins` that would be in `tools/` had they been compiled.
    pub unbuilt: BTreeSet<String>,
}

#[derive(Clone, Debug)]
pub struct FileInfo {
    pub size: u64,
    pub digest: Digest,
    pub contract: Option<Contract>,
    pub summary: FileSummary,
}

/// A file that others program against, whose text the bump check compares.
#[derive(Clone, Debug)]
pub struct Contract {
    pub kind: ContractKind,
    /// Absent if it is too large to keep, or is not text.
    pub text: Option<String>,
}

#[derive(Clone, Debug)]
pub enum ContractKind {
    Schema,
    Descriptor { id: Option<String>, protocol: Option<String>, changelog_url: Option<String> },
}

impl Package {
    /// Whether it has a version. A native plugin may have none, and then `version` is 0.0.0.
    pub fn is_versioned(&self) -> bool {
        self.manifest.has_version()
    }

    pub fn archive_name(&self) -> String {
        format!("{}.{}.aipkg", self.id, self.version.value)
    }

    pub fn content_hash(&self) -> ContentHash {
        ContentHash::of(self.files.iter().map(|(path, file)| (path, file.digest)))
    }

    pub fn layers(&self) -> Layers<'_> {
        Layers::new(self.files.keys())
    }

    /// Returns the files that a platform receives, by their paths inside a layer. `None` if the
    /// package does not target it.
    pub fn received_by(&self, platform: &Moniker) -> Option<BTreeMap<&str, (Layer, &PackagePath)>> {
        self.manifest.targets().cover(platform).then(|| self.layers().resolve(platform))
    }

    /// Lists the platforms to show in a table: the built-in ones, and any others that it names.
    pub fn platforms(&self) -> BTreeSet<Moniker> {
        let (layers, targets) = (self.layers(), self.manifest.targets());
        let named = layers.folders().chain(targets.named()).cloned();
        Moniker::built_in().chain(named).filter(|platform| !platform.is_group()).collect()
    }

    pub fn contracts(&self) -> impl Iterator<Item = (&PackagePath, &ContractKind)> {
        self.files.iter().filter_map(|(path, file)| Some((path, &file.contract.as_ref()?.kind)))
    }

    /// Returns the archive's layout, or `None` if it has no file in any layer.
    pub fn layout(&self) -> Option<Layout> {
        self.files.keys().find_map(PackagePath::layout)
    }
}

impl fmt::Display for Package {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.id, self.version.value)
    }
}
