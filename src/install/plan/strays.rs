//! Finds what the lock file gives to a package that does not have it, as after a bad merge.
//!
//! Such a file or entry may be the user's, so it is not deleted unasked.

use std::collections::BTreeSet;

use super::{PackageAction, PackagePlan, Plan};
use crate::clients::project::{ConfigEntry, EntryValue};
use crate::diagnostic::Result;
use crate::install::inspect::{Condition, find_entry, open_config};
use crate::install::install_path::InstallPath;
use crate::install::stored::{Footprint, LockedPackage};
use crate::install::sync::Run;
use crate::spec::component::INSTALL_PATH;

/// Describes each file and entry that `plan` would delete only on the lock file's word.
pub fn stray_claims(
    run: &Run<'_>,
    packages: &[PackagePlan<'_>],
    plan: &Plan<'_>,
) -> Result<Vec<String>> {
    let mut found = Vec::new();
    for package in packages.iter().filter(|it| !matches!(it.action, PackageAction::Keep)) {
        let Some(locked) = run.lock.package(package.id) else { continue };
        let local = run.project.local.packages.get(package.id);
        let is_placed_as_locked = matches!(package.action, PackageAction::Place(fetched, _)
            if fetched.package.version.value == locked.resolved
                && fetched.package.content_hash().to_string() == locked.content_hash
                && run.lock.platforms() == run.platforms);
        // Without the locked version's archive or this machine's record of it, nothing can be told.
        if is_placed_as_locked || run.installed_footprint(package.id).is_some() {
            let known: Vec<_> =
                local.map(|it| &it.footprint).into_iter().chain([&package.footprint]).collect();
            found.extend(strays(locked, &known, plan)?.into_iter().map(|name| {
                format!("the lock file gives {name} to {}, which does not have it", package.id)
            }));
        }
    }
    Ok(found)
}

/// Names what `locked` claims and no `known` footprint has. What has only moved is no stray.
fn strays(locked: &LockedPackage, known: &[&Footprint], plan: &Plan<'_>) -> Result<Vec<String>> {
    let (claimed, mut names) = (locked.footprint(), Vec::new());
    let hashes: BTreeSet<_> = known.iter().flat_map(|it| it.files.values()).collect();
    // A rule is a file on one machine and a section on another, if their instruction files differ.
    let sections = known
        .iter()
        .flat_map(|it| &it.entries)
        .filter(|it| matches!(it.value, EntryValue::Hash(_)));
    let rules: BTreeSet<_> = sections.flat_map(|it| &it.key).map(|name| stem(name)).collect();
    for (path, hash) in &claimed.files {
        let is_known = hashes.contains(hash)
            || rules.contains(stem(path.as_str()))
            || known.iter().any(|it| it.files.contains_key(path));
        if !is_known && plan.removals.contains(path.as_str()) {
            names.push(path.to_string());
        }
    }
    let folder = InstallPath::new(plan.root, &locked.id);
    for entry in claimed.entries.iter().filter(|entry| !names_its_package(entry)) {
        let mut entries = known.iter().flat_map(|it| &it.entries);
        if !entries.any(|it| it.takes_place_of(entry) || it.value == entry.value) {
            let (file, _) = open_config(plan.root, &entry.file)?;
            if find_entry(&file, entry, &[], &folder)?.0 == Condition::Intact {
                names.push(entry.to_string());
            }
        }
    }
    Ok(names)
}

/// The last part of a path, up to its first dot.
fn stem(path: &str) -> &str {
    path.rsplit('/').next().and_then(|name| name.split('.').next()).unwrap_or_default()
}

/// Whether an entry shows whose it is: a section by its name, and others by the package's folder.
fn names_its_package(entry: &ConfigEntry) -> bool {
    match &entry.value {
        EntryValue::Hash(_) => true,
        EntryValue::Value(value) | EntryValue::Item(value) => {
            value.to_string().contains(INSTALL_PATH)
        }
    }
}
