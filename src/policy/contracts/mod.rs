//! Compares the contracts of two versions of a package, as each platform receives them.
//!
//! A contract is a Skill Descriptor or a JSON Schema.

mod alternatives;
mod constraints;
mod descriptor;
mod file_references;
mod keywords;
mod references;
mod role;
pub mod schema;
mod schema_path;

#[cfg(test)]
mod soundness;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};

use self::role::Role;
use super::ChangeCode::{self, ContractBroken, ContractExtended, ContractUncertain};
use super::comparison::{Comparison, Platforms, Side};
use crate::spec::{ContractKind, FileInfo, Layer, Location, Moniker, PackagePath};

/// One difference between two versions of a contract.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finding {
    pub code: ChangeCode,
    pub message: String,
}

/// Identifies a contract across versions: a descriptor by its id, and a schema by its installed
/// path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ContractId<'a> {
    Descriptor(&'a str),
    Schema(&'a str),
}

/// A contract's old file and its new file. `None` means that the version lacks it.
type FilePair<'a> = (Option<&'a PackagePath>, Option<&'a PackagePath>);

/// The contracts of each layer, each with its installed path, its path in the package and its id.
/// The key `None` holds those outside any layer.
type ContractsByLayer<'a> = HashMap<Option<Layer>, Vec<(&'a str, &'a PackagePath, ContractId<'a>)>>;

/// Reports every change to a contract, naming the platforms if not all are affected.
pub fn compare(comparison: &mut Comparison<'_>) {
    let (before, now) = (index(&comparison.old), index(&comparison.new));
    let mut affected = BTreeMap::<(ContractId<'_>, FilePair<'_>), Platforms>::new();
    let mut findings = BTreeMap::<(ContractId<'_>, Finding), Platforms>::new();
    let mut references = HashMap::new();
    for platform in &comparison.kept {
        let (old, new) = (
            contracts_for(&comparison.old, &before, platform),
            contracts_for(&comparison.new, &now, platform),
        );
        for (identity, pair) in
            pair_up(&old, &new).into_iter().filter(|(_, pair)| needs_comparing(comparison, *pair))
        {
            affected.entry((identity, pair)).or_default().insert(platform.clone());
        }
        for (identity, files) in new.iter().filter(|(identity, _)| old.contains_key(identity)) {
            for (name, path) in files {
                let contract = &comparison.new.package.files[*path];
                for reference in &*references.entry(*path).or_insert_with(|| {
                    file_references::references(
                        &file_references::parsed(contract).unwrap_or_default(),
                    )
                }) {
                    if let Some(finding) =
                        referenced_file_change(comparison, platform, name, reference)
                    {
                        findings.entry((*identity, finding)).or_default().insert(platform.clone());
                    }
                }
            }
        }
    }
    for ((identity, (old, new)), platforms) in affected {
        let files = (
            old.map(|path| &comparison.old.package.files[path]),
            new.map(|path| &comparison.new.package.files[path]),
        );
        for finding in differences(files.0, files.1) {
            findings.entry((identity, finding)).or_default().extend(platforms.iter().cloned());
            comparison.old.explained_files.extend(old);
            comparison.new.explained_files.extend(new);
        }
    }
    for ((identity, finding), platforms) in findings {
        let (ContractId::Descriptor(name) | ContractId::Schema(name)) = identity;
        let only_on = if platforms.len() == comparison.kept.len() {
            String::new()
        } else {
            format!(" (on {})", comparison.describe(&platforms))
        };
        comparison.report(finding.code, name, format!("{name}: {}{only_on}", finding.message));
    }
}

/// Lists a version's contracts, apart from those under `schema/draft/`.
fn index<'a>(side: &Side<'a>) -> ContractsByLayer<'a> {
    let mut index = ContractsByLayer::new();
    for (path, file) in
        side.package.files.iter().filter(|(path, _)| !format!("/{path}").contains("/schema/draft/"))
    {
        let name =
            if let Location::Content(_, inside) = path.location() { inside } else { path.as_str() };
        let identity = match file.contract.as_ref().map(|contract| &contract.kind) {
            Some(ContractKind::Descriptor { id, .. }) => {
                ContractId::Descriptor(id.as_deref().unwrap_or(name))
            }
            Some(ContractKind::Schema) => ContractId::Schema(name),
            None => continue,
        };
        index.entry(path.layer()).or_default().push((name, path, identity));
    }
    index
}

/// The contracts that one platform receives. Two descriptors may share an id, so each id has its
/// files by installed path.
type PlatformContracts<'a> = BTreeMap<ContractId<'a>, BTreeMap<&'a str, &'a PackagePath>>;

/// Returns the contracts that `platform` receives, without those that a nearer layer overrides.
fn contracts_for<'a>(
    side: &Side<'a>,
    index: &ContractsByLayer<'a>,
    platform: &Moniker,
) -> PlatformContracts<'a> {
    let mut received = PlatformContracts::new();
    for layer in Layer::chain(platform).map(Some).chain([None]) {
        for (name, path, identity) in index.get(&layer).into_iter().flatten() {
            if layer.is_none() || side.layers.find(platform, name) == Some(path) {
                received.entry(*identity).or_default().insert(name, path);
            }
        }
    }
    received
}

/// Pairs old files with new files of the same id, preferring those with the same installed path.
fn pair_up<'a>(
    old: &PlatformContracts<'a>,
    new: &PlatformContracts<'a>,
) -> Vec<(ContractId<'a>, FilePair<'a>)> {
    let mut pairs = Vec::new();
    for (identity, files) in old.iter().chain(new) {
        for name in files.keys() {
            let file_in = |side: &PlatformContracts<'a>| {
                let files = side.get(identity)?;
                files.get(name).or(files.values().next()).copied()
            };
            pairs.push((*identity, (file_in(old), file_in(new))));
        }
    }
    pairs
}

/// Whether the files differ, for a reason other than a platform that was added or removed.
fn needs_comparing(comparison: &Comparison<'_>, pair: FilePair<'_>) -> bool {
    let Comparison { old, new, .. } = comparison;
    let came_with_platform = |side: &Side<'_>, path: &PackagePath| {
        path.layer().is_some_and(|layer| side.explained_layers.contains(&layer))
    };
    match pair {
        (Some(before), _) if came_with_platform(old, before) => false,
        (Some(before), Some(now)) => {
            old.package.files[before].digest != new.package.files[now].digest
        }
        (None, Some(now)) => !came_with_platform(new, now),
        (_, None) => true,
    }
}

/// Compares the file that the contract installed at `from` refers to, as `platform` receives it.
fn referenced_file_change<'a>(
    comparison: &Comparison<'a>,
    platform: &Moniker,
    from: &str,
    reference: &str,
) -> Option<Finding> {
    let target = file_references::target(from, reference);
    let file_in =
        |side: &Side<'a>| side.layers.find(platform, &target).map(|path| &side.package.files[path]);
    file_references::compare(reference, file_in(&comparison.old)?, file_in(&comparison.new))
}

/// Compares two versions of a contract, either of which may be missing.
fn differences(old: Option<&FileInfo>, new: Option<&FileInfo>) -> Vec<Finding> {
    let contract = old.or(new).and_then(|file| file.contract.as_ref());
    let is_schema = contract.is_some_and(|contract| matches!(contract.kind, ContractKind::Schema));
    let noun = if is_schema { "schema" } else { "descriptor" };
    let (code, message) = match (old.map(file_references::parsed), new.map(file_references::parsed))
    {
        (Some(Some(old)), Some(Some(new))) if is_schema => {
            return schema::compare(&old, &new, Role::Standalone, "the schema");
        }
        (Some(Some(old)), Some(Some(new))) => return descriptor::compare(&old, &new),
        (_, None) => (ContractBroken, format!("this {noun} is gone")),
        (None, _) => (ContractExtended, format!("this {noun} is new")),
        _ => (
            ContractUncertain,
            format!(
                "this {noun} changed, and one version is too large, \
                 too deeply nested or not valid JSON"
            ),
        ),
    };
    vec![Finding { code, message }]
}
