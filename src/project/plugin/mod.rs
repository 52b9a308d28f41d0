//! A native plugin: a project in the clients' own formats, which is read where it is.
//!
//! `discover` finds the manifests and marketplace entries of each plugin, and `fields` makes a
//! package's fields of them. `select` then works out the files that each client gets, and `layers`
//! stores those in `shared/` and `apm/`.

mod components;
mod declarations;
mod discover;
mod exported;
mod fields;
mod folder;
mod layers;
mod marketplace;
mod mentions;
mod moves;
mod not_loaded;
mod select;

use std::path::{Path, PathBuf};

pub use discover::{
    attach, describes_plugins, is_description_file, is_listed, nearest_root, read_all,
    read_without_manifest, root_of, unread_format,
};
pub use exported::RECORD as EXPORT_RECORD;
pub(super) use fields::draft;
pub use layers::PluginContent;

use marketplace::MarketplaceEntry;

use crate::clients::Client;
use crate::clients::format::{Discovery, PluginFormat};
use crate::diagnostic::Diagnostic;
use crate::document::{Located, Node};

/// What a plugin's manifests and marketplace entries say.
#[derive(Clone)]
pub struct Plugin {
    /// The folder of its first manifest.
    pub folder: PathBuf,
    /// One for each platform that it targets, in the order of the clients.
    pub variants: Vec<Variant>,
    /// Every manifest in its folders, also one that its client passes over for another.
    pub manifests: Vec<Node>,
    /// Its entries in every marketplace file.
    pub entries: Vec<MarketplaceEntry>,
    /// Why it cannot be read. This is kept for later, so that it stops no other plugin.
    pub fault: Option<Diagnostic>,
}

/// A plugin as one client sees it.
#[derive(Clone)]
pub struct Variant {
    pub client: &'static Client,
    pub format: &'static PluginFormat,
    pub discovery: &'static Discovery,
    pub folder: PathBuf,
    pub manifest: Option<Node>,
    /// Its entry in this client's marketplace file.
    pub entry: Option<MarketplaceEntry>,
    /// Whether all of its folder belongs to it. Otherwise it may share that with other things.
    pub owns_folder: bool,
}

impl Plugin {
    /// Every place in a manifest or a marketplace entry that gives its version.
    pub fn versions(&self) -> Vec<Located<String>> {
        let mut versions: Vec<Located<String>> = Vec::new();
        for version in self.descriptions().filter_map(|node| node.get("version")?.parsed()) {
            if versions.iter().all(|known| known.span != version.span) {
                versions.push(version);
            }
        }
        versions
    }

    /// The folders that its files come from. Clients may each have their own.
    pub fn folders(&self) -> Vec<&Path> {
        let mut folders: Vec<_> = self.variants.iter().map(|it| it.folder.as_path()).collect();
        folders.sort();
        folders.dedup();
        folders
    }

    /// Its manifests, and then its marketplace entries.
    pub fn descriptions(&self) -> impl Iterator<Item = &Node> {
        self.manifests.iter().chain(self.entries.iter().map(|entry| &entry.node))
    }
}

impl Variant {
    /// The values that its manifest and its marketplace entry have at these keys.
    fn declared(&self, keys: &[&str]) -> impl Iterator<Item = &Node> {
        let documents = self.manifest.iter().chain(self.entry.iter().map(|entry| &entry.node));
        let values = documents.filter_map(move |document| document.dig(keys));
        values.filter(move |value| !keys.is_empty() && !value.is_null())
    }
}
