//! Two versions of a package side by side, and the changes that have been found so far.

use std::collections::{BTreeMap, BTreeSet};

use super::{Change, ChangeCode, Risk};
use crate::clients::{CLIENTS, Client};
use crate::spec::{
    Capability, Digest, Layer, Layers, ManifestItem, Moniker, Package, PackagePath, Targets,
};
use crate::text::words;

/// How many platforms a message names before it counts the rest.
pub const MOST_NAMED_PLATFORMS: usize = 14;

pub type Platforms = BTreeSet<Moniker>;

/// One of the two versions.
///
/// Something is "explained" once a reported change accounts for it, so it is not reported again.
pub struct Side<'a> {
    pub package: &'a Package,
    pub layers: Layers<'a>,
    pub targets: Targets,
    /// The folders that were added or removed together with a platform.
    pub explained_layers: BTreeSet<Layer>,
    pub explained_files: BTreeSet<&'a PackagePath>,
    /// The files that its hooks and servers run.
    pub run_files: BTreeSet<&'a PackagePath>,
    /// The capabilities that a component on a kept platform provides.
    pub backed_capabilities: BTreeSet<Capability>,
    /// The capabilities of the components that a kept platform has only in this version.
    pub unmatched_capabilities: BTreeSet<Capability>,
}

impl<'a> Side<'a> {
    fn new(package: &'a Package) -> Self {
        Self {
            package,
            layers: package.layers(),
            targets: package.manifest.targets(),
            explained_layers: BTreeSet::new(),
            explained_files: BTreeSet::new(),
            run_files: BTreeSet::new(),
            backed_capabilities: BTreeSet::new(),
            unmatched_capabilities: BTreeSet::new(),
        }
    }

    /// The platforms that have a folder which some target can reach.
    pub fn folders(&self) -> impl Iterator<Item = &Moniker> {
        self.layers.folders().filter(|folder| self.targets.reach(folder))
    }

    pub fn has_folder(&self, platform: &Moniker) -> bool {
        self.layers.has(&Layer::Platform(platform.clone()))
    }

    /// The hash of the file that `platform` receives at a path inside a layer.
    pub fn digest_at(&self, platform: &Moniker, inside: &str) -> Option<Digest> {
        self.layers.find(platform, inside).map(|path| self.package.files[path].digest)
    }

    pub fn is_in_explained_layer(&self, path: &PackagePath) -> bool {
        path.layer().is_some_and(|layer| self.explained_layers.contains(&layer))
    }

    pub fn is_explained(&self, path: &PackagePath) -> bool {
        self.explained_files.contains(path) || self.is_in_explained_layer(path)
    }

    /// The platforms that a folder, a server, a hook or a dependency is specially for.
    fn singled_out(&self) -> impl Iterator<Item = &Moniker> {
        let manifest = &self.package.manifest;
        let dependencies = manifest.dependencies.iter().flat_map(|it| &it.platforms);
        let targets = manifest.component_targets().flatten().chain(dependencies);
        self.layers.folders().chain(targets.map(|target| &target.value))
    }
}

/// Kept platforms that have the same client and receive the same files, servers and hooks.
pub struct PlatformGroup {
    /// Any one of the members. What is true of it is true of all.
    pub example: Moniker,
    pub members: Platforms,
}

pub struct Comparison<'a> {
    pub old: Side<'a>,
    pub new: Side<'a>,
    /// The platforms that both versions support. It includes groups such as `claude`, which stand
    /// for their descendants that neither version names.
    pub kept: Platforms,
    /// The kept platforms, in groups that need to be compared only once. Known clients come first.
    pub groups: Vec<PlatformGroup>,
    /// The kept platforms that receive files from each layer.
    receivers: BTreeMap<Layer, Vec<Moniker>>,
    /// The only platforms that the caller cares about, if it named any.
    pub chosen: Option<Platforms>,
    /// The items of the manifest that a reported change accounts for.
    pub explained_items: BTreeSet<ManifestItem>,
    pub changes: Vec<Change>,
}

impl<'a> Comparison<'a> {
    pub fn new(old: &'a Package, new: &'a Package) -> Self {
        Self::build(Side::new(old), Side::new(new), None)
    }

    pub fn for_platforms(old: &'a Package, new: &'a Package, platforms: &[Moniker]) -> Self {
        Self::build(Side::new(old), Side::new(new), Some(platforms.iter().cloned().collect()))
    }

    fn build(old: Side<'a>, new: Side<'a>, chosen: Option<Platforms>) -> Self {
        let singled_out: Platforms = old.singled_out().chain(new.singled_out()).cloned().collect();
        let mut kept = chosen.clone().unwrap_or_else(|| {
            let named = singled_out.iter().chain(old.targets.named()).chain(new.targets.named());
            named.cloned().chain(Moniker::built_in()).flat_map(|it| it.lineage()).collect()
        });
        kept.retain(|platform| old.targets.cover(platform) && new.targets.cover(platform));
        let mut receivers = BTreeMap::<_, Vec<_>>::new();
        for platform in &kept {
            for layer in Layer::chain(platform) {
                receivers.entry(layer).or_default().push(platform.clone());
            }
        }
        let groups = group_platforms(&kept, &singled_out);
        let (explained_items, changes) = (BTreeSet::new(), Vec::new());
        Self { old, new, kept, groups, receivers, chosen, explained_items, changes }
    }

    pub fn report(
        &mut self,
        code: ChangeCode,
        subject: &(impl ToString + ?Sized),
        message: String,
    ) {
        self.report_with_risk(code, subject, message, None);
    }

    pub fn report_with_risk(
        &mut self,
        code: ChangeCode,
        subject: &(impl ToString + ?Sized),
        message: String,
        risk: Option<Risk>,
    ) {
        let (level, subject) = (code.default_level(), subject.to_string());
        self.changes.push(Change { code, level, subject, message, risk });
    }

    pub fn explain_item(&mut self, field: &str, name: &(impl ToString + ?Sized)) {
        self.explained_items.insert((field.to_owned(), name.to_string()));
    }

    /// Whether a platform was added or removed.
    pub fn has_platform_change(&self) -> bool {
        let mut codes = self.changes.iter().map(|change| change.code);
        codes.any(|code| matches!(code, ChangeCode::PlatformAdded | ChangeCode::PlatformRemoved))
    }

    /// Whether the caller cares about this platform, or about one of its descendants.
    pub fn is_of_interest(&self, platform: &Moniker) -> bool {
        self.chosen.as_ref().is_none_or(|chosen| {
            chosen.iter().flat_map(Moniker::lineage).any(|moniker| moniker == *platform)
        })
    }

    /// The kept platforms that receive files from a layer.
    pub fn receivers(&self, layer: &Layer) -> &[Moniker] {
        self.receivers.get(layer).map_or(&[], Vec::as_slice)
    }

    /// Lists platforms for a message. Names a group in place of its members if all are meant.
    pub fn describe(&self, platforms: &Platforms) -> String {
        if platforms.len() == self.kept.len() && platforms.contains(&Moniker::root()) {
            return "every platform".to_owned();
        }
        let is_whole = |group: &&Moniker| {
            let members = self.receivers(&Layer::Platform((*group).clone()));
            members.iter().all(|member| platforms.contains(member))
        };
        let whole: Platforms = platforms.iter().filter(is_whole).cloned().collect();
        let highest = whole
            .iter()
            .filter(|platform| platform.parent().is_none_or(|parent| !whole.contains(&parent)));
        let partial = platforms.difference(&whole).map(|group| match group {
            _ if group.is_root() => "other platforms".to_owned(),
            _ if group.is_group() => format!("other {group} platforms"),
            _ => group.to_string(),
        });
        words::some_of(highest.map(Moniker::to_string).chain(partial), MOST_NAMED_PLATFORMS)
    }
}

/// Groups platforms by their client, and by the nearest ancestor that the package singles out.
fn group_platforms(kept: &Platforms, singled_out: &Platforms) -> Vec<PlatformGroup> {
    let mut groups = BTreeMap::new();
    for platform in kept {
        let client = Client::of(platform);
        let rank = CLIENTS.iter().position(|it| Some(*it) == client).unwrap_or(CLIENTS.len());
        let nearest = platform.lineage().find(|moniker| singled_out.contains(moniker));
        let empty = || PlatformGroup { example: platform.clone(), members: Platforms::new() };
        groups.entry((rank, nearest)).or_insert_with(empty).members.insert(platform.clone());
    }
    groups.into_values().collect()
}
