//! Skill Descriptors and JSON Schemas, compared as each platform receives them.

mod alternatives;
mod descriptor;
mod keywords;
mod references;
pub mod schema;

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};

use super::ChangeCode::{self, ContractBroken, ContractExtended, ContractUncertain};
use super::comparison::{Comparison, Platforms, Side};
use crate::spec::{Contract, ContractKind, Layer, Location, Moniker, PackagePath};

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
    }
    let mut findings = BTreeMap::<(Identity<'_>, Finding), Platforms>::new();
    for ((identity, (old, new)), platforms) in affected {
        let old_contract =
            old.and_then(|path| comparison.old.package.files[path].contract.as_ref());
        let new_contract =
            new.and_then(|path| comparison.new.package.files[path].contract.as_ref());
        for finding in differences(old_contract, new_contract) {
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

fn differences(old: Option<&Contract>, new: Option<&Contract>) -> Vec<Finding> {
    let is_schema =
        old.or(new).is_some_and(|contract| matches!(contract.kind, ContractKind::Schema));
    let noun = if is_schema { "schema" } else { "descriptor" };
    let parse = |contract: &Contract| {
        serde_json::from_str::<serde_json::Value>(contract.text.as_ref()?).ok()
    };
    let (code, message) = match (old.map(parse), new.map(parse)) {
        (Some(Some(old)), Some(Some(new))) if is_schema => {
            return schema::compare(&old, &new, schema::Role::Standalone, "the schema");
        }
        (Some(Some(old)), Some(Some(new))) => return descriptor::compare(&old, &new),
        (_, None) => (ContractBroken, format!("this {noun} is gone")),
        (None, _) => (ContractExtended, format!("this {noun} is new")),
        _ => (
            ContractUncertain,
            format!(
                "this {noun} changed, and one version is too large, too deeply nested or not valid JSON"
            ),
        ),
    };
    vec![Finding { code, message }]
}
