//! Makes sure that no file or entry ends up with two owners. Only a hook may have several.

use std::collections::BTreeMap;

use super::{PackageAction, PackagePlan};
use crate::clients::project::{ConfigEntry, EntryValue};
use crate::install::stored::{Footprint, Lock};
use crate::spec::PackageId;
use crate::spec::component::INSTALL_PATH;

/// Gives each contested file and entry to the later package, and returns the conflicts.
///
/// What the lock file shows to be settled by an earlier `--force` stays so, and is no conflict.
pub fn settle(packages: &mut [PackagePlan<'_>], lock: &Lock) -> Vec<String> {
    let locked_owners: BTreeMap<_, _> = lock
        .packages
        .iter()
        .flat_map(|it| claims(&it.id, &it.footprint()).into_iter().map(|(key, _)| (key, &it.id)))
        .collect();
    let mut owners = BTreeMap::<String, &PackageId>::new();
    let mut conflicts = Vec::new();
    for package in &*packages {
        for (key, name) in claims(package.id, &package.footprint) {
            let Some(earlier) = owners.get(&key).copied().filter(|it| *it != package.id) else {
                owners.insert(key, package.id);
                continue;
            };
            let is_as_locked = |id: &PackageId| {
                let plan = packages.iter().find(|it| it.id == id).map(|it| it.action);
                lock.package(id).is_some_and(|locked| match plan {
                    Some(PackageAction::Place(fetched, _)) => {
                        locked.resolved == fetched.package.version.value
                    }
                    _ => true,
                })
            };
            let winner = match locked_owners.get(&key).copied() {
                Some(owner) if owner == earlier && is_as_locked(package.id) => earlier,
                Some(owner) if owner == package.id && is_as_locked(earlier) => package.id,
                _ => {
                    conflicts.push(format!(
                        "{name} belongs to {earlier}, and {} has it too",
                        package.id
                    ));
                    package.id
                }
            };
            owners.insert(key, winner);
        }
    }
    for PackagePlan { id, footprint, .. } in packages {
        footprint.files.retain(|path, _| owners.get(&path.as_str().to_lowercase()) == Some(id));
        footprint
            .entries
            .retain(|entry| entry.is_hook() || owners.get(&entry_key(id, entry)) == Some(id));
    }
    conflicts
}

/// For each file and entry, a key that is equal for two that cannot both exist, and its name.
fn claims(id: &PackageId, footprint: &Footprint) -> Vec<(String, String)> {
    let files = footprint.files.keys().map(|path| (path.as_str().to_lowercase(), path.to_string()));
    let entries = footprint.entries.iter().filter(|entry| !entry.is_hook());
    files.chain(entries.map(|it| (entry_key(id, it), it.to_string()))).collect()
}

fn entry_key(id: &PackageId, entry: &ConfigEntry) -> String {
    let item = match &entry.value {
        EntryValue::Item(item) => item.to_string().replace(INSTALL_PATH, id.as_str()),
        EntryValue::Value(_) | EntryValue::Hash(_) => String::new(),
    };
    format!("{} {:?} {item}", entry.file, entry.key)
}
