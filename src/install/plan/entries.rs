//! Plans the edits to the configuration files that packages share with the user.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{PackageAction, PackagePlan, Plan};
use crate::clients::project::{ConfigEntry, EntryValue, ProjectPath};
use crate::diagnostic::Result;
use crate::install::inspect::{Condition, find_entry, handlers, open_config, resembles};
use crate::install::install_path::InstallPath;
use crate::install::merge::ConfigFile;
use crate::install::stored::{LocalState, Lock};

/// An entry of one package.
struct OwnedEntry<'a> {
    entry: &'a ConfigEntry,
    package: &'a PackagePlan<'a>,
    folder: InstallPath,
}

impl OwnedEntry<'_> {
    /// Two packages' items that are equal before `{install_path}` is expanded differ afterwards.
    fn takes_place_of(&self, other: &Self) -> bool {
        self.entry.takes_place_of(other.entry)
            && (!matches!(self.entry.value, EntryValue::Item(_))
                || self.folder.expand_entry(self.entry) == other.folder.expand_entry(other.entry))
    }
}

/// The edits to one file.
struct Merge<'a> {
    file: ConfigFile,
    /// The entries that packages have in it now.
    recorded: Vec<OwnedEntry<'a>>,
    /// The entries that packages have in it afterwards.
    wanted: Vec<OwnedEntry<'a>>,
    conflicts: Vec<String>,
}

impl Plan<'_> {
    pub(super) fn merge_entries(
        &mut self,
        packages: &[PackagePlan<'_>],
        lock: &Lock,
        local: &mut LocalState,
    ) -> Result<()> {
        let changing = packages.iter().filter(|it| !matches!(it.action, PackageAction::Keep));
        let footprints = changing.flat_map(|it| it.recorded.iter().chain([&it.footprint]));
        let paths: BTreeSet<_> =
            footprints.flat_map(|it| &it.entries).map(|entry| &entry.file).collect();
        for path in paths {
            let (mut file, encoding) = open_config(self.root, path)?;
            let before = file.text().map(str::to_owned);
            file.empty_originals = local.empty_originals.remove(path.as_str()).unwrap_or_default();
            // A clone has only the lock file to tell it what the user had.
            for locked in lock.empty_originals.get(path.as_str()).into_iter().flatten() {
                if before.is_some() && file.empty_originals.iter().all(|it| it.key != locked.key) {
                    file.empty_originals.push(locked.clone());
                }
            }
            let mut merge =
                Merge { file, recorded: Vec::new(), wanted: Vec::new(), conflicts: Vec::new() };
            for package in packages {
                let recorded = package.recorded.iter().flat_map(|footprint| &footprint.entries);
                merge.recorded.extend(self.entries_in(path, package, recorded));
                merge.wanted.extend(self.entries_in(path, package, &package.footprint.entries));
            }
            merge.run()?;
            let Merge { mut file, conflicts, .. } = merge;
            self.conflicts.extend(conflicts);
            if file.text() != before.as_deref() {
                self.set_file(path.as_str(), file.text().map(|text| encoding.encode(text)))?;
            }
            if before.is_none() {
                // The braces of a file that we create are not the user's.
                file.empty_originals.retain(|it| it.key != Some(Vec::new()));
            }
            self.empty_originals.insert(path.to_string(), file.empty_originals.clone());
            if !file.empty_originals.is_empty() {
                local.empty_originals.insert(path.to_string(), file.empty_originals);
            }
        }
        Ok(())
    }

    /// The different entries that are in one file.
    fn entries_in<'a>(
        &self,
        path: &ProjectPath,
        package: &'a PackagePlan<'a>,
        entries: impl IntoIterator<Item = &'a ConfigEntry>,
    ) -> Vec<OwnedEntry<'a>> {
        let mut found: Vec<OwnedEntry<'a>> = Vec::new();
        for entry in entries {
            if entry.file == *path && found.iter().all(|known| known.entry != entry) {
                found.push(OwnedEntry {
                    entry,
                    package,
                    folder: InstallPath::new(self.root, package.id),
                });
            }
        }
        found
    }
}

impl Merge<'_> {
    /// Adds before it removes, so that a list or table that stays in use keeps its place.
    fn run(&mut self) -> Result<()> {
        let mut index = 0;
        while index < self.recorded.len() {
            if self.leave_users_group(index)? {
                let gone = self.recorded.remove(index);
                self.recorded.retain(|it| !it.takes_place_of(&gone));
                index = 0;
            } else {
                index += 1;
            }
        }
        for index in 0..self.wanted.len() {
            self.add(index)?;
        }
        for index in 0..self.recorded.len() {
            self.remove(index)?;
        }
        Ok(())
    }

    /// Takes a hook's handlers out of their matcher's group if the user has added handlers to it.
    /// Returns whether it did. The group is then the user's, and the hook gets a new one.
    fn leave_users_group(&mut self, index: usize) -> Result<bool> {
        let recorded @ OwnedEntry { entry, folder, package } = &self.recorded[index];
        let EntryValue::Item(hook) = &entry.value else { return Ok(false) };
        let is_kept = |it: &OwnedEntry<'_>| {
            matches!(it.package.action, PackageAction::Keep) && it.takes_place_of(recorded)
        };
        if matches!(package.action, PackageAction::Keep) || self.wanted.iter().any(is_kept) {
            return Ok(false);
        }
        let (Condition::Edited, key) = self.find(recorded)? else { return Ok(false) };
        let group = self.file.get(&key)?.unwrap_or_default();
        let (found, packed) = (handlers(&group), handlers(hook));
        let intact =
            packed.iter().map(|it| found.iter().position(|found| folder.value_matches(found, it)));
        let intact: Option<BTreeSet<_>> = intact.collect();
        let mut is_edited = intact.is_none();
        let ours = intact.unwrap_or_else(|| {
            (0..found.len()).filter(|at| resembles(&found[*at], hook, folder)).collect()
        });
        if ours.len() == found.len() {
            return Ok(false);
        }
        for at in ours.iter().rev() {
            let key = [&key[..], &["hooks".to_owned(), at.to_string()]].concat();
            is_edited |= self.file.has_comment(&key)?;
            self.file.remove(&key)?;
        }
        if is_edited {
            self.conflicts.push(format!("{entry} was edited"));
        }
        Ok(true)
    }

    fn add(&mut self, index: usize) -> Result<()> {
        let wanted = &self.wanted[index];
        let PackageAction::Place(_, placement) = wanted.package.action else { return Ok(()) };
        let entry = wanted.entry;
        // Packages that have the same hook share one item.
        let is_added = |it: &OwnedEntry<'_>| {
            matches!(it.package.action, PackageAction::Place(..)) && it.takes_place_of(wanted)
        };
        if self.wanted[..index].iter().any(is_added) {
            return Ok(());
        }
        let value = match &entry.value {
            EntryValue::Hash(hash) => {
                Value::from(wanted.folder.expand_text(&placement.section_texts[hash]))
            }
            EntryValue::Value(_) | EntryValue::Item(_) => wanted.folder.expand_entry(entry),
        };
        let is_item = matches!(entry.value, EntryValue::Item(_));
        let is_recorded = self.recorded.iter().any(|recorded| wanted.takes_place_of(recorded));
        let (condition, key) = self.find(wanted)?;
        match condition {
            Condition::Missing if is_item => return self.file.push(&entry.key, &value),
            Condition::Missing => {
                self.conflicts.extend(unwrapped_servers(&self.file, entry)?);
                return self.file.set(&entry.key, &value);
            }
            // Only a comment was added, and it can stay.
            Condition::Edited if is_recorded && self.file.get(&key)?.as_ref() == Some(&value) => {}
            // A new hook that only resembles one of the user's goes beside it.
            Condition::Edited if is_item && !is_recorded => {
                return self.file.push(&entry.key, &value);
            }
            Condition::Intact if is_recorded => {}
            _ if self.is_as_recorded(wanted)? => {}
            _ if is_recorded => self.conflicts.push(format!("{entry} was edited")),
            _ => self.conflicts.push(format!("{entry} exists already")),
        }
        if self.file.get(&key)?.as_ref() == Some(&value) {
            Ok(())
        } else {
            self.file.set(&key, &value)
        }
    }

    fn remove(&mut self, index: usize) -> Result<()> {
        let recorded = &self.recorded[index];
        let entry = recorded.entry;
        let is_wanted = self.wanted.iter().any(|wanted| wanted.takes_place_of(recorded));
        let is_removed = |it: &OwnedEntry<'_>| it.entry == entry && it.takes_place_of(recorded);
        if is_wanted
            || self.recorded[..index].iter().any(is_removed)
            || matches!(recorded.package.action, PackageAction::Keep)
        {
            return Ok(());
        }
        let (condition, key) = self.find(recorded)?;
        if condition == Condition::Missing {
            return Ok(());
        }
        if condition == Condition::Edited && !self.is_as_recorded(recorded)? {
            self.conflicts.push(format!("{entry} was edited"));
        }
        self.file.remove(&key)
    }

    fn find(&self, owned: &OwnedEntry<'_>) -> Result<(Condition, Vec<String>)> {
        let known: Vec<_> = self.recorded.iter().chain(&self.wanted).map(|it| it.entry).collect();
        find_entry(&self.file, owned.entry, &known, &owned.folder)
    }

    /// Whether what is in this entry's place is what any record says, and so not the user's work.
    fn is_as_recorded(&self, owned: &OwnedEntry<'_>) -> Result<bool> {
        for recorded in self.recorded.iter().filter(|it| it.takes_place_of(owned)) {
            if self.find(recorded)?.0 == Condition::Intact {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Describes the conflict if `entry` would add the table of servers to a file that has its servers
/// at the top. Copilot reads that form only while there is no such table.
fn unwrapped_servers(file: &ConfigFile, entry: &ConfigEntry) -> Result<Option<String>> {
    let [table, _] = &entry.key[..] else { return Ok(None) };
    if !entry.file.as_str().ends_with("mcp.json") || file.get(&entry.key[..1])?.is_some() {
        return Ok(None);
    }
    let top = file.get(&[])?.unwrap_or_default();
    let is_server = |it: &Value| it["command"].is_string() || it["url"].is_string();
    let server = top.as_object().into_iter().flatten().find(|(_, it)| is_server(it));
    Ok(server.map(|(name, _)| {
        format!(
            "your server `{name}` in {} would stop loading, unless you move it into `{table}`",
            entry.file
        )
    }))
}
