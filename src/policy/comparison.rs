//! Two versions of a package side by side, and what is known so far about their differences.

use std::collections::{BTreeMap, BTreeSet};

use super::{Change, ChangeCode};
use crate::spec::{Layer, Layers, Moniker, Package, PackagePath, Targets};
use crate::text::words;

pub struct Side<'a> {
    pub package: &'a Package,
    pub layers: Layers<'a>,
    pub targets: Targets,
    /// Layers that came or went with a platform, so that their content needs no change of its own.
    pub explained_layers: BTreeSet<Layer>,
    pub explained_files: BTreeSet<&'a PackagePath>,
}

impl<'a> Side<'a> {
    fn new(package: &'a Package) -> Self {
        let (layers, targets) = (package.layers(), package.manifest.targets());
        Self {
            package,
            layers,
            targets,
            explained_layers: BTreeSet::new(),
            explained_files: BTreeSet::new(),
        }
    }

    /// The platforms that have a folder which some target can reach.
    pub fn folders(&self) -> impl Iterator<Item = &Moniker> {
        self.layers.folders().filter(|folder| self.targets.reach(folder))
    }

    pub fn is_explained(&self, path: &PackagePath) -> bool {
        self.explained_files.contains(path)
            || path.layer().is_some_and(|layer| self.explained_layers.contains(&layer))
    }

    fn monikers(&self) -> impl Iterator<Item = Moniker> {
        let components = self.package.manifest.component_targets().flatten();
        self.layers
            .folders()
            .chain(self.targets.named())
            .cloned()
            .chain(components.map(|target| target.value.clone()))
    }
}

pub type Platforms = BTreeSet<Moniker>;

pub struct Comparison<'a> {
    pub old: Side<'a>,
    pub new: Side<'a>,
    /// The platforms that both versions support. Any other that they both support receives just
    /// what its nearest ancestor here does, which is why groups count too.
    pub kept: Platforms,
    /// Those of `kept` that draw on each layer.
    heirs: BTreeMap<Layer, Vec<Moniker>>,
    pub changes: Vec<Change>,
}

impl<'a> Comparison<'a> {
    pub fn new(old: &'a Package, new: &'a Package) -> Self {
        let (old, new) = (Side::new(old), Side::new(new));
        let mentioned = old.monikers().chain(new.monikers()).chain(Moniker::built_in());
        let mut kept: Platforms = mentioned.flat_map(|moniker| moniker.lineage()).collect();
        kept.retain(|platform| old.targets.cover(platform) && new.targets.cover(platform));
        let mut heirs = BTreeMap::<_, Vec<_>>::new();
        for platform in &kept {
            Layer::chain(platform)
                .for_each(|layer| heirs.entry(layer).or_default().push(platform.clone()));
        }
        Self { old, new, kept, heirs, changes: Vec::new() }
    }

    pub fn report(
        &mut self,
        code: ChangeCode,
        subject: &(impl ToString + ?Sized),
        message: String,
    ) {
        self.changes.push(Change {
            code,
            level: code.default_level(),
            subject: subject.to_string(),
            message,
        });
    }

    pub fn heirs(&self, layer: &Layer) -> &[Moniker] {
        self.heirs.get(layer).map_or(&[], Vec::as_slice)
    }

    /// The kept platforms that draw on one of `these` layers and on none of `those`.
    pub fn only_through<'b>(
        &self,
        these: impl IntoIterator<Item = &'b Layer>,
        those: &BTreeSet<Layer>,
    ) -> Platforms {
        let candidates = these
            .into_iter()
            .filter(|layer| !those.contains(layer))
            .flat_map(|layer| self.heirs(layer));
        candidates
            .filter(|platform| !Layer::chain(platform).any(|layer| those.contains(&layer)))
            .cloned()
            .collect()
    }

    /// Names a group in place of its members, where all of them are meant.
    pub fn name(&self, platforms: &Platforms) -> String {
        if platforms.len() == self.kept.len() && platforms.contains(&Moniker::root()) {
            return "every platform".to_owned();
        }
        let is_whole = |group: &Moniker| {
            self.heirs(&Layer::Platform(group.clone())).iter().all(|heir| platforms.contains(heir))
        };
        let whole: Platforms = platforms.iter().filter(|group| is_whole(group)).cloned().collect();
        let tops = whole
            .iter()
            .filter(|platform| platform.parent().is_none_or(|parent| !whole.contains(&parent)));
        let partial = platforms.difference(&whole).map(|group| match group {
            _ if group.is_root() => "other platforms".to_owned(),
            _ if group.is_group() => format!("other {group} platforms"),
            _ => group.to_string(),
        });
        words::some_of(tops.map(Moniker::to_string).chain(partial), 14)
    }
}
