//! Finds the plugins of a folder, with their manifests and marketplace entries.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::marketplace::{Marketplace, MarketplaceEntry, read_object};
use super::{Plugin, Variant, exported, fields};
use crate::clients::format::{AGENT_PLUGINS_MANIFEST, AGENT_PLUGINS_SCHEMA, PluginFormat};
use crate::clients::{self, Client};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::Node;
use crate::files;
use crate::project::links::Boundary;
use crate::project::{Project, ProjectKind};

/// Outside a repository, a marketplace is looked for only this many folders up.
const MAX_DEPTH_WITHOUT_REPOSITORY: usize = 4;

/// The path of every kind of manifest and marketplace file, from the folder that it describes.
fn description_files() -> impl Iterator<Item = &'static str> {
    clients::plugin_formats()
        .flat_map(|(_, format)| format.manifests.iter().copied().chain(format.marketplace))
}

/// Whether a file at this path is a plugin's manifest or a marketplace file.
pub fn is_description_file(path: &Path) -> bool {
    root_of(path).is_some()
}

/// The folder that a manifest or marketplace file describes.
pub fn root_of(file: &Path) -> Option<&Path> {
    let name = description_files().filter(|name| file.ends_with(name)).max_by_key(|it| it.len())?;
    file.ancestors().nth(name.split('/').count())
}

/// Whether `folder` has a plugin's manifest or a marketplace file.
pub fn describes_plugins(folder: &Path) -> bool {
    description_files()
        .map(|name| folder.join(name))
        .any(|file| file.symlink_metadata().is_ok() && root_of(&file) == Some(folder))
}

/// Returns the nearest plugin or marketplace among `folders`, which go upwards. A copy that `export`
/// wrote counts only if it is the one folder that was asked for.
pub fn nearest_root<'a>(folders: &[&'a Path]) -> Option<&'a Path> {
    let is_source = |folder: &Path| folders.len() == 1 || !exported::is_copy(folder);
    let start = *folders.first()?;
    let described =
        folders.iter().position(|folder| describes_plugins(folder) && is_source(folder));
    if described == Some(0) {
        return Some(start);
    }
    // A plugin may have nothing but an entry in a marketplace above it.
    let nearer = &folders[..described.unwrap_or(folders.len())];
    let listed = match entries_above(start, None) {
        Ok(entries) => nearer.iter().find(|folder| entries.iter().any(|entry| entry.is_in(folder))),
        // Reading the plugin will report the marketplace.
        Err(_) => nearer.first(),
    };
    listed.or(described.map(|index| &folders[index])).copied()
}

/// Reads the plugin in `folder`, or every plugin of the marketplace there, and also returns the
/// names of those that are in other repositories. Nothing above `ceiling` is read.
pub fn read_all(folder: &Path, ceiling: Option<&Path>) -> Result<(Vec<Project>, Vec<String>)> {
    let Marketplace { mut entries, elsewhere } =
        Marketplace::read(folder, ceiling)?.unwrap_or_default();
    let above = entries_above(folder, ceiling)?;
    let own: Vec<_> = above.iter().filter(|entry| entry.is_in(folder)).collect();
    let is_own = |entry: &&MarketplaceEntry| {
        own.iter().any(|own| own.root == entry.root && own.name.value == entry.name.value)
    };
    entries.extend(above.iter().filter(is_own).cloned());

    let is_listed = entries.iter().any(|entry| entry.is_in(folder));
    let mut groups = group(entries);
    if !is_listed && has_manifest(folder) {
        groups.insert(0, Vec::new());
    }
    let plugins: Vec<_> =
        groups.into_par_iter().map(|entries| read(folder, entries, ceiling)).collect();
    Ok((fields::projects(plugins, ceiling), elsewhere))
}

/// Reads the plugin that a crate's `plugin` setting names, and lets it supply the missing fields.
pub fn attach(mut project: Project, ceiling: Option<&Path>) -> Result<Project> {
    let Some(written) = project.settings.plugin.clone() else { return Ok(project) };
    let refuse = |message: String, help: &str| {
        Err(Diagnostic::new(Code::FieldInvalid, message).at(&written.span).help(help))
    };
    if project.kind == ProjectKind::Aispec {
        return refuse(
            "only a crate can take a plugin as its content".into(),
            "remove the `.aispec`: a plugin needs none",
        );
    }
    let folder = files::tidy(&project.folder().join(&written.value));
    let boundary = Boundary::around(&project.workspace_root, ceiling).including(project.folder());
    if !boundary.contains(&folder) {
        return refuse(
            format!("`{}` is outside the repository", written.display()),
            "move the plugin into it",
        );
    }
    let mut found =
        if folder.is_dir() { read_all(&boundary.follow(&folder)?, ceiling)?.0 } else { Vec::new() };
    if found.len() > 1 {
        found.retain(|plugin| plugin.id() == project.id());
    }
    let Some(plugin) = found.pop().and_then(|found| found.plugin) else {
        let message = format!("`{}` is not the folder of one plugin", written.display());
        return refuse(
            message,
            "name the folder that has a manifest such as `.claude-plugin/plugin.json`",
        );
    };
    plugin.add_fields(&mut project.fields);
    Ok(Project { plugin: Some(plugin), ..project })
}

/// Reads a folder that has no manifest as Claude Code would, for which a manifest is optional.
pub fn read_without_manifest(folder: &Path) -> Option<Project> {
    let (client, format) = clients::plugin_formats().find(|(_, it)| it.is_manifest_optional)?;
    let variant = Variant { owns_folder: true, ..variant(client, format, folder, None, &[]) };
    let plugin = Plugin {
        folder: folder.to_owned(),
        variants: vec![variant],
        manifests: Vec::new(),
        entries: Vec::new(),
        fault: None,
    };
    fields::projects(vec![plugin], None).pop()
}

/// Returns an error that names a manifest in `folder` whose format is not read, such as `apm.yml`.
pub fn unread_format(folder: &Path) -> Option<Diagnostic> {
    let mut manifests = files::list(folder).unwrap_or_default().into_iter().filter_map(|path| {
        match files::name(&path) {
            "apm.yml" | "apm.yaml" | "qwen-extension.json" => Some(path),
            name if name.starts_with('.') && name.ends_with("plugin") => {
                Some(path.join("plugin.json"))
            }
            _ => None,
        }
    });
    let path = manifests.find(|path| path.exists() && root_of(path) != Some(folder))?;
    let message =
        format!("`{}` is in a format that this tool does not read", files::inside(folder, &path)?);
    Some(Diagnostic::usage(message).at(path.as_path()).help(
        "add the manifest of Claude Code, Codex, Copilot, Cursor or Gemini CLI, \
         or convert a folder of skills with `cargo aipkg init --from DIR`",
    ))
}

/// Whether a marketplace above `folder` lists it.
pub fn is_listed(folder: &Path) -> bool {
    entries_above(folder, None).is_ok_and(|entries| entries.iter().any(|entry| entry.is_in(folder)))
}

fn has_manifest(folder: &Path) -> bool {
    let mut manifests = clients::plugin_formats().flat_map(|(_, format)| format.manifests);
    manifests.any(|name| folder.join(name).symlink_metadata().is_ok())
}

/// The entries of the marketplaces above `folder`, up to the root of its repository.
fn entries_above(folder: &Path, ceiling: Option<&Path>) -> Result<Vec<MarketplaceEntry>> {
    let top = ceiling.or_else(|| files::repository_around(folder));
    let depth = if top.is_some() { usize::MAX } else { MAX_DEPTH_WITHOUT_REPOSITORY };
    let above = folder.ancestors().skip(1).take(depth);
    let mut entries = Vec::new();
    for root in above.take_while(|above| top.is_none_or(|top| above.starts_with(top))) {
        entries.extend(Marketplace::read(root, ceiling)?.into_iter().flat_map(|it| it.entries));
    }
    Ok(entries)
}

/// Puts together the entries that have one name, or that are each alone in the same folder.
fn group(entries: Vec<MarketplaceEntry>) -> Vec<Vec<MarketplaceEntry>> {
    let mut groups: Vec<Vec<MarketplaceEntry>> = Vec::new();
    let (mut by_name, mut by_folder) = (HashMap::new(), HashMap::new());
    for entry in entries {
        let folder = entry.folder.clone().ok().filter(|_| !entry.shares_folder);
        let known = by_name.get(&entry.name.value).or_else(|| by_folder.get(folder.as_ref()?));
        let index = known.copied().unwrap_or(groups.len());
        by_name.insert(entry.name.value.clone(), index);
        by_folder.extend(folder.map(|folder| (folder, index)));
        match groups.get_mut(index) {
            Some(group) => group.push(entry),
            None => groups.push(vec![entry]),
        }
    }
    groups
}

/// Reads the manifests of the plugin with these entries. With none, it is the plugin in `folder`.
fn read(folder: &Path, entries: Vec<MarketplaceEntry>, ceiling: Option<&Path>) -> Plugin {
    let listed = entries.iter().find_map(|entry| entry.folder.as_deref().ok());
    let mut plugin = Plugin {
        folder: listed.unwrap_or(folder).to_owned(),
        variants: Vec::new(),
        manifests: Vec::new(),
        entries,
        fault: None,
    };
    plugin.fault = add_variants(&mut plugin, ceiling).err();
    plugin
}

/// The manifests of one folder, by their paths from it.
type FolderManifests = Vec<(&'static str, Node)>;

fn add_variants(plugin: &mut Plugin, ceiling: Option<&Path>) -> Result<()> {
    let entries = &plugin.entries;
    let root = entries.first().map_or(&plugin.folder, |entry| &entry.root);
    let boundary = Boundary::around(root, ceiling);
    let mut folders: Vec<(PathBuf, FolderManifests)> = Vec::new();
    let listed = entries.iter().map(|entry| entry.folder.clone());
    for folder in listed.chain([Ok(plugin.folder.clone())]) {
        let folder = folder?;
        if folders.iter().all(|(known, _)| *known != folder) {
            let manifests = manifests_in(&folder, &boundary)?;
            plugin.manifests.extend(manifests.iter().map(|(_, manifest)| manifest.clone()));
            folders.push((folder, manifests));
        }
    }
    for (client, format) in clients::plugin_formats() {
        let entry = entries.iter().find(|entry| entry.format.target == format.target);
        // A client that has an entry of its own looks only there.
        let mut folders = folders.iter().filter(|(it, _)| entry.is_none_or(|own| own.is_in(it)));
        plugin.variants.extend(folders.find_map(|(folder, manifests)| {
            let manifest = manifest_for(format, manifests).cloned();
            (manifest.is_some() || entry.is_some() && format.is_manifest_optional)
                .then(|| variant(client, format, folder, manifest, entries))
        }));
    }
    match entries.first() {
        Some(entry) if plugin.variants.is_empty() => Err(no_manifest(entry)),
        _ => Ok(()),
    }
}

fn manifests_in(folder: &Path, boundary: &Boundary) -> Result<FolderManifests> {
    let names = clients::plugin_formats().flat_map(|(_, format)| format.manifests);
    let present = names.filter(|name| folder.join(name).symlink_metadata().is_ok());
    present.map(|name| Ok((*name, read_object(&folder.join(name), boundary)?))).collect()
}

/// Returns the manifest that a client of this format would use.
fn manifest_for<'a>(format: &PluginFormat, manifests: &'a FolderManifests) -> Option<&'a Node> {
    let at = |path: &str| manifests.iter().find(|(name, _)| *name == path).map(|(_, node)| node);
    let standard = at(AGENT_PLUGINS_MANIFEST)
        .filter(|manifest| format.standard_discovery.is_some() && is_standard(manifest));
    standard.or_else(|| format.manifests.iter().find_map(|path| at(path)))
}

fn variant(
    client: &'static Client,
    format: &'static PluginFormat,
    folder: &Path,
    manifest: Option<Node>,
    entries: &[MarketplaceEntry],
) -> Variant {
    let standard = format.standard_discovery.as_ref();
    let here = || entries.iter().filter(|entry| entry.is_in(folder));
    Variant {
        client,
        format,
        discovery: standard
            .filter(|_| manifest.as_ref().is_some_and(is_standard))
            .unwrap_or(&format.discovery),
        folder: folder.to_owned(),
        manifest,
        entry: here().find(|entry| entry.format.target == format.target).cloned(),
        owns_folder: here().any(|entry| entry.root != folder && !entry.shares_folder),
    }
}

fn is_standard(manifest: &Node) -> bool {
    manifest.text_of("$schema").is_some_and(|schema| schema.starts_with(AGENT_PLUGINS_SCHEMA))
}

fn no_manifest(entry: &MarketplaceEntry) -> Diagnostic {
    let message = format!("the plugin `{}` has no manifest", entry.name.value);
    let manifest = entry.format.manifests.last().copied().unwrap_or_default();
    Diagnostic::new(Code::FileMissing, message)
        .at(&entry.node.get("source").unwrap_or(&entry.node).span)
        .help(format!("add `{manifest}` in its folder"))
}
