//! Which platforms a package fits, and which files each of them receives.

use std::collections::{BTreeMap, BTreeSet};

use super::{Layer, Location, Moniker, PackagePath};
use crate::document::Located;

/// The platforms that something is meant for. Each covers itself and its descendants.
#[derive(Clone, Debug)]
pub struct Targets {
    named: BTreeSet<Moniker>,
    /// The named platforms and their ancestors, whose folders they take files from.
    with_ancestors: BTreeSet<Moniker>,
}

impl Targets {
    /// Makes the targets from a list. An empty list means `ai`, which covers every platform.
    pub fn new(monikers: impl IntoIterator<Item = Moniker>) -> Self {
        let mut named: BTreeSet<_> = monikers.into_iter().collect();
        if named.is_empty() {
            named.insert(Moniker::root());
        }
        Self { with_ancestors: named.iter().flat_map(Moniker::lineage).collect(), named }
    }

    /// The targets that a manifest lists.
    pub fn of(written: &[Located<Moniker>]) -> Self {
        Self::new(written.iter().map(|target| target.value.clone()))
    }

    pub fn named(&self) -> &BTreeSet<Moniker> {
        &self.named
    }

    pub fn cover(&self, platform: &Moniker) -> bool {
        platform.lineage().any(|moniker| self.named.contains(&moniker))
    }

    /// Whether any covered platform takes files from this platform's folder.
    pub fn reach(&self, folder: &Moniker) -> bool {
        self.with_ancestors.contains(folder) || self.cover(folder)
    }
}

/// A package's content by layer, and in each layer by the path that it is installed at.
#[derive(Debug, Default)]
pub struct Layers<'a>(BTreeMap<Layer, BTreeMap<&'a str, &'a PackagePath>>);

impl<'a> Layers<'a> {
    pub fn new(paths: impl IntoIterator<Item = &'a PackagePath>) -> Self {
        let mut layers = Self::default();
        for path in paths {
            if let Location::Content(layer, inside) = path.location() {
                layers.0.entry(layer).or_default().insert(inside, path);
            }
        }
        layers
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Layer, &BTreeMap<&'a str, &'a PackagePath>)> {
        self.0.iter()
    }

    pub fn has(&self, layer: &Layer) -> bool {
        self.0.contains_key(layer)
    }

    pub fn files(
        &self,
        layer: &Layer,
    ) -> impl Iterator<Item = (&'a str, &'a PackagePath)> + use<'a, '_> {
        self.0.get(layer).into_iter().flatten().map(|(inside, path)| (*inside, *path))
    }

    /// The platforms that have a folder.
    pub fn folders(&self) -> impl Iterator<Item = &Moniker> {
        self.0.keys().filter_map(Layer::platform)
    }

    /// Returns the default for `targets`: the platforms that have a folder. It is `None`, which
    /// means every platform, if there are no folders or `shared/` or `apm/ai/` has files.
    pub fn default_targets(&self) -> Option<Vec<&Moniker>> {
        let is_for_all = self.has(&Layer::Shared) || self.has(&Layer::Platform(Moniker::root()));
        (!is_for_all && !self.0.is_empty()).then(|| self.folders().collect())
    }

    /// Finds the file that `platform` receives at one path, in the first of its layers that has it.
    pub fn find(&self, platform: &Moniker, inside: &str) -> Option<&'a PackagePath> {
        Layer::chain(platform).find_map(|layer| self.0.get(&layer)?.get(inside).copied())
    }

    /// Every file that `platform` receives, and the layer that it comes from.
    pub fn resolve(&self, platform: &Moniker) -> BTreeMap<&'a str, (Layer, &'a PackagePath)> {
        let mut received = BTreeMap::new();
        for layer in Layer::chain(platform) {
            for (inside, path) in self.files(&layer) {
                received.entry(inside).or_insert_with(|| (layer.clone(), path));
            }
        }
        received
    }
}
