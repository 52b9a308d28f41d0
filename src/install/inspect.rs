//! Compares the files and entries in a project with what was recorded for them.

use std::path::Path;

use serde_json::Value;

use super::install_path::{InstallPath, SHELL_KEYS, hash_text};
use super::merge::ConfigFile;
use super::project::read_stored;
use super::stored::Footprint;
use crate::clients::project::{ConfigEntry, EntryValue, ProjectPath};
use crate::diagnostic::{FileName, Result};
use crate::files;
use crate::spec::PackageId;
use crate::text::encoding::Encoding;

/// How a recorded file or entry is now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Intact,
    Edited,
    Missing,
}

/// Why a file or entry is not as this checkout needs it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Damage {
    Edited,
    Missing,
    /// It is unedited, and has the absolute path of another checkout, as after a `git pull`.
    ForeignPath,
}

/// Checks a file against the hashes that are recorded for it.
pub fn file_condition(path: &Path, hashes: &[&str], folder: &InstallPath) -> Result<Condition> {
    match path.symlink_metadata() {
        Err(_) => return Ok(Condition::Missing),
        Ok(found) if !found.is_file() => return Ok(Condition::Edited),
        Ok(_) => {}
    }
    let is_intact = hashes.contains(&hash_text(files::digest_of(path)?).as_str()) || {
        let text = files::read(path).ok().and_then(|bytes| String::from_utf8(bytes).ok());
        text.is_some_and(|text| hashes.iter().any(|hash| folder.text_matches(&text, hash)))
    };
    Ok(if is_intact { Condition::Intact } else { Condition::Edited })
}

/// Whether an installed tool or `#!` script can no longer be run.
pub fn has_lost_executable_bit(root: &Path, path: &ProjectPath) -> bool {
    let on_disk = root.join(path.as_str());
    let is_script = || {
        let start = files::open(&on_disk)
            .ok()
            .and_then(|mut it| files::read_up_to(&mut it, "#!".len(), 0).ok());
        start.is_some_and(|start| start == b"#!")
    };
    // Translated text is never executable, whatever it starts with.
    let may_be_translated = matches!(path.extension(), "md" | "mdc" | "toml");
    (path.is_tool() || !may_be_translated && is_script()) && files::lacks_executable_bit(&on_disk)
}

/// Opens a client's configuration file, which need not exist.
pub fn open_config(root: &Path, path: &ProjectPath) -> Result<(ConfigFile, Encoding)> {
    let source = read_stored(root, path.as_str())?;
    let encoding = source.as_ref().map_or(Encoding::Utf8, |source| source.encoding);
    let (name, text) = (FileName::Disk(root.join(path.as_str())), source.map(|it| it.text.clone()));
    Ok((ConfigFile::parse(name, path.extension(), text, path.skeleton())?, encoding))
}

/// Looks for an entry. Returns its condition and its key, which for an item ends in its index.
///
/// An item has no name, so one that runs the same command is taken to be the edited entry, unless
/// it is one of the `others` that the package has. A comment inside an entry is an edit.
pub fn find_entry(
    file: &ConfigFile,
    entry: &ConfigEntry,
    others: &[&ConfigEntry],
    folder: &InstallPath,
) -> Result<(Condition, Vec<String>)> {
    let (condition, key) = find_value(file, entry, others, folder)?;
    let is_commented = condition == Condition::Intact && file.has_comment(&key)?;
    Ok((if is_commented { Condition::Edited } else { condition }, key))
}

fn find_value(
    file: &ConfigFile,
    entry: &ConfigEntry,
    others: &[&ConfigEntry],
    folder: &InstallPath,
) -> Result<(Condition, Vec<String>)> {
    let found = file.get(&entry.key)?;
    let is_intact = match (&found, &entry.value) {
        (None, _) => return Ok((Condition::Missing, Vec::new())),
        (Some(found), EntryValue::Value(value)) => folder.value_matches(found, value),
        (Some(found), EntryValue::Hash(hash)) => {
            folder.text_matches(found.as_str().unwrap_or_default(), hash)
        }
        (Some(found), EntryValue::Item(item)) => {
            let items = found.as_array().map_or(&[][..], Vec::as_slice);
            let is_other = |found: &Value| {
                others.iter().any(|it| matches!(&it.value, EntryValue::Item(other) if folder.value_matches(found, other)))
            };
            let intact = items.iter().position(|found| folder.value_matches(found, item));
            let edited =
                items.iter().position(|found| resembles(found, item, folder) && !is_other(found));
            let (condition, index) = match (intact, edited) {
                (Some(index), _) => (Condition::Intact, index),
                (None, Some(index)) => (Condition::Edited, index),
                (None, None) => return Ok((Condition::Missing, Vec::new())),
            };
            return Ok((condition, entry.key.iter().cloned().chain([index.to_string()]).collect()));
        }
    };
    Ok((if is_intact { Condition::Intact } else { Condition::Edited }, entry.key.clone()))
}

/// Whether a hook runs a file of the package, or has a command or a handler that `template` has.
pub fn resembles(found: &Value, template: &Value, folder: &InstallPath) -> bool {
    let is_ours = |found| handlers(template).iter().any(|it| folder.value_matches(found, it));
    if handlers(found).iter().any(is_ours) {
        return true;
    }
    let (own_folder, ours) =
        ([format!("{}/", folder.relative), format!("{}\"", folder.relative)], commands(template));
    commands(found)
        .iter()
        .any(|it| ours.contains(it) || own_folder.iter().any(|folder| it.contains(folder)))
}

/// The handlers in a matcher's group. A hook that has no such group is its own handler.
pub fn handlers(hook: &Value) -> &[Value] {
    hook.get("hooks").and_then(Value::as_array).map_or(std::slice::from_ref(hook), Vec::as_slice)
}

fn commands(hook: &Value) -> Vec<&str> {
    handlers(hook)
        .iter()
        .flat_map(|it| SHELL_KEYS.iter().filter_map(move |key| it.get(key)?.as_str()))
        .collect()
}

/// Names each file and entry of a package that is not intact.
pub fn damage(root: &Path, id: &PackageId, footprint: &Footprint) -> Result<Vec<(Damage, String)>> {
    let (here, anywhere) = (InstallPath::in_this_checkout(root, id), InstallPath::new(root, id));
    let judge = |condition: &dyn Fn(&InstallPath) -> Result<Condition>| -> Result<Option<Damage>> {
        if condition(&here)? == Condition::Intact {
            return Ok(None);
        }
        Ok(Some(match condition(&anywhere)? {
            Condition::Intact => Damage::ForeignPath,
            Condition::Edited => Damage::Edited,
            Condition::Missing => Damage::Missing,
        }))
    };
    let mut found = Vec::new();
    for (path, hash) in &footprint.files {
        let damage = judge(&|folder| file_condition(&root.join(path.as_str()), &[hash], folder))?;
        let damage =
            damage.or_else(|| has_lost_executable_bit(root, path).then_some(Damage::Edited));
        found.extend(damage.map(|it| (it, path.to_string())));
    }
    let entries: Vec<_> = footprint.entries.iter().collect();
    for entry in &entries {
        let (file, _) = open_config(root, &entry.file)?;
        let damage = judge(&|folder| Ok(find_entry(&file, entry, &entries, folder)?.0))?;
        found.extend(damage.map(|it| (it, entry.to_string())));
    }
    Ok(found)
}

/// The files and entries of a footprint that are in the project just as it has them.
pub fn intact_part(root: &Path, id: &PackageId, footprint: &Footprint) -> Result<Footprint> {
    let (folder, mut intact) = (InstallPath::new(root, id), Footprint::default());
    for (path, hash) in &footprint.files {
        if file_condition(&root.join(path.as_str()), &[hash], &folder)? == Condition::Intact {
            intact.files.insert(path.clone(), hash.clone());
        }
    }
    for entry in &footprint.entries {
        let (file, _) = open_config(root, &entry.file)?;
        if find_entry(&file, entry, &[], &folder)?.0 == Condition::Intact {
            intact.entries.push(entry.clone());
        }
    }
    Ok(intact)
}
