//! Skill Descriptors and JSON Schemas, compared as each platform receives them.

mod alternatives;
mod constraints;
mod descriptor;
mod keywords;
mod neighbours;
mod place;
mod references;
pub mod schema;

#[cfg(test)]
mod soundness;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};

use super::ChangeCode::{self, ContractBroken, ContractExtended, ContractUncertain};
use super::comparison::{Comparison, Platforms, Side};
use crate::spec::{ContractKind, FileInfo, Layer, Location, Moniker, PackagePath};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finding {
    pub code: ChangeCode,
    pub message: String,
}

/// What makes a contract the same one in another version.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Identity<'a> {
    Descriptor(&'a str),
    Schema(&'a str),
}

/// The old file and the new one, where there is one.
type Pair<'a> = (Option<&'a PackagePath>, Option<&'a PackagePath>);

/// The contracts of each layer, by the path that they are installed at. `None` holds the rest.
type Index<'a> = HashMap<Option<Layer>, Vec<(&'a str, &'a PackagePath, Identity<'a>)>>;

pub fn compare(comparison: &mut Comparison<'_>) {
    let (before, now) = (index(&comparison.old), index(&comparison.new));
    let mut affected = BTreeMap::<(Identity<'_>, Pair<'_>), Platforms>::new();
    let mut findings = BTreeMap::<(Identity<'_>, Finding), Platforms>::new();
    let mut references = HashMap::new();
    for platform in &comparison.kept {
        let (old, new) = (
            received(&comparison.old, &before, platform),
            received(&comparison.new, &now, platform),
        );
        for (identity, pair) in
            pair_up(&old, &new).into_iter().filter(|(_, pair)| is_unexplained(comparison, *pair))
        {
            affected.entry((identity, pair)).or_default().insert(platform.clone());
        }
        for (identity, files) in new.iter().filter(|(identity, _)| old.contains_key(identity)) {
            for (name, path) in files {
                let contract = &comparison.new.package.files[*path];
                for reference in &*references.entry(*path).or_insert_with(|| {
                    neighbours::references(&neighbours::parsed(contract).unwrap_or_default())
                }) {
                    if let Some(finding) = neighbour_change(comparison, platform, name, reference) {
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
        let (Identity::Descriptor(name) | Identity::Schema(name)) = identity;
        let whom = if platforms.len() == comparison.kept.len() {
            String::new()
        } else {
            format!(" (on {})", comparison.name(&platforms))
        };
        comparison.report(finding.code, name, format!("{name}: {}{whom}", finding.message));
    }
}

fn index<'a>(side: &Side<'a>) -> Index<'a> {
    let mut index = Index::new();
    for (path, file) in
        side.package.files.iter().filter(|(path, _)| !format!("/{path}").contains("/schema/draft/"))
    {
        let name =
            if let Location::Content(_, inside) = path.location() { inside } else { path.as_str() };
        let identity = match file.contract.as_ref().map(|contract| &contract.kind) {
            Some(ContractKind::Descriptor { id, .. }) => {
                Identity::Descriptor(id.as_deref().unwrap_or(name))
            }
            Some(ContractKind::Schema) => Identity::Schema(name),
            None => continue,
        };
        index.entry(path.layer()).or_default().push((name, path, identity));
    }
    index
}

/// Two descriptors may share an id, so each identity has its files by name.
type Received<'a> = BTreeMap<Identity<'a>, BTreeMap<&'a str, &'a PackagePath>>;

fn received<'a>(side: &Side<'a>, index: &Index<'a>, platform: &Moniker) -> Received<'a> {
    let mut received = Received::new();
    for layer in Layer::chain(platform).map(Some).chain([None]) {
        for (name, path, identity) in index.get(&layer).into_iter().flatten() {
            if layer.is_none() || side.layers.find(platform, name) == Some(path) {
                received.entry(*identity).or_default().insert(name, path);
            }
        }
    }
    received
}

fn pair_up<'a>(old: &Received<'a>, new: &Received<'a>) -> Vec<(Identity<'a>, Pair<'a>)> {
    let mut pairs = Vec::new();
    for (identity, files) in old.iter().chain(new) {
        for name in files.keys() {
            let file_in = |side: &Received<'a>| {
                let files = side.get(identity)?;
                files.get(name).or(files.values().next()).copied()
            };
            pairs.push((*identity, (file_in(old), file_in(new))));
        }
    }
    pairs
}

fn is_unexplained(comparison: &Comparison<'_>, pair: Pair<'_>) -> bool {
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

fn neighbour_change<'a>(
    comparison: &Comparison<'a>,
    platform: &Moniker,
    from: &str,
    reference: &str,
) -> Option<Finding> {
    let target = neighbours::target(from, reference);
    let file_in =
        |side: &Side<'a>| side.layers.find(platform, &target).map(|path| &side.package.files[path]);
    neighbours::compare(reference, file_in(&comparison.old)?, file_in(&comparison.new))
}

fn differences(old: Option<&FileInfo>, new: Option<&FileInfo>) -> Vec<Finding> {
    let contract = old.or(new).and_then(|file| file.contract.as_ref());
    let is_schema = contract.is_some_and(|contract| matches!(contract.kind, ContractKind::Schema));
    let noun = if is_schema { "schema" } else { "descriptor" };
    let (code, message) = match (old.map(neighbours::parsed), new.map(neighbours::parsed)) {
        (Some(Some(old)), Some(Some(new))) if is_schema => {
            return schema::compare(&old, &new, schema::Role::Standalone, "the schema");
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
