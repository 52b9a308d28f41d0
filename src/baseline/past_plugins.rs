//! Reads the native plugins of an earlier commit.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::past_documents::{PastDocuments, join, marketplace_files, source_paths, upwards};
use crate::diagnostic::{IoContext, Result};
use crate::document::Node;
use crate::git::{Commit, Snapshot};
use crate::load::Loaded;
use crate::project::Project;
use crate::project::plugin::{self, Plugin};
use crate::text::words;
use crate::{clients, files};

/// What is read beside a manifest or a marketplace file.
const COMPANION_FILES: [&str; 2] = ["aipkg.toml", plugin::EXPORT_RECORD];

/// The plugins of one commit that have been read so far.
pub struct PastPlugins {
    documents: PastDocuments,
    /// The folders whose manifests and marketplace files have been written out.
    prepared: HashSet<String>,
    /// The result of reading each folder.
    read: HashMap<String, Result<Rc<Plugins>>>,
}

/// The plugin in a folder, or all those of the marketplace there.
#[derive(Default)]
pub struct Plugins {
    pub all: Vec<Rc<Project>>,
    by_id: HashMap<String, usize>,
    by_entry: HashMap<String, usize>,
}

impl PastPlugins {
    pub fn new(documents: PastDocuments) -> Self {
        Self { documents, prepared: HashSet::new(), read: HashMap::new() }
    }

    /// Looks for today's package in the folders that it and its marketplaces are in, and above.
    pub fn find_nearby(
        &mut self,
        snapshot: &mut Snapshot,
        today: &Loaded,
    ) -> Result<Option<Rc<Project>>> {
        let Some(project) = today.input.project() else { return Ok(None) };
        let work_tree = snapshot.commit.repository.root.clone();
        let plugin = project.plugin.as_ref();
        let own = plugin.map_or(project.folder(), |plugin| &plugin.folder);
        let Some(own) = files::inside(&work_tree, own) else { return Ok(None) };
        let entries = plugin.iter().flat_map(|plugin| &plugin.entries);
        let marketplaces: Vec<_> =
            entries.filter_map(|it| files::inside(&work_tree, &it.root)).collect();
        for folder in marketplaces.iter().map(String::as_str).chain(upwards(&own)) {
            let plugins = match self.in_folder(snapshot, folder) {
                Ok(plugins) => plugins,
                Err(problem) if plugin.is_some() || folder == own => return Err(problem),
                // A broken marketplace above a crate is not the crate's.
                Err(_) => continue,
            };
            // A plugin whose manifest cannot be read has no name, but may be this one.
            let broken = || {
                let is_broken =
                    |it: &&Rc<Project>| it.plugin.as_ref().is_some_and(|it| it.fault.is_some());
                let place = snapshot.root().join(&own);
                plugins
                    .all
                    .iter()
                    .filter(is_broken)
                    .find(|it| plugin.is_some() && it.folder() == place)
            };
            if let Some(found) = plugins.matching(today).or_else(broken) {
                return Ok(Some(Rc::clone(found)));
            }
        }
        Ok(None)
    }

    /// Looks for today's package among all plugins of the commit, whose files are at `paths`.
    pub fn find_anywhere(
        &mut self,
        snapshot: &mut Snapshot,
        paths: &[String],
        today: &Loaded,
    ) -> Option<Rc<Project>> {
        let id = today.package.id.as_str();
        description_files(paths).into_iter().find_map(|(folder, file)| {
            if !self.may_describe(&snapshot.commit, file, id) {
                return None;
            }
            self.in_folder(snapshot, folder).ok()?.matching(today).cloned()
        })
    }

    /// Whether a manifest has a name like `id`, or a marketplace file has an entry of that name.
    fn may_describe(&self, commit: &Commit, file: &str, id: &str) -> bool {
        self.documents.read(commit, file).is_some_and(|document| {
            document.root.text_of("name").is_some_and(|name| words::slug(name) == words::slug(id))
                || document.entries_called(id).next().is_some()
        })
    }

    /// Whether the commit has a marketplace where `plugin`'s is now, and no trace of the plugin.
    ///
    /// This reads only marketplace files, so it is quick for the plugins that were added later.
    pub fn surely_lacks(&self, snapshot: &Snapshot, plugin: &Plugin, id: &str) -> bool {
        let commit = &snapshot.commit;
        let path_of = |path: &Path| files::inside(&commit.repository.root, path);
        let has = |path: &str| !matches!(commit.entry(path), Ok(None));
        let roots: Vec<_> =
            plugin.entries.iter().filter_map(|entry| path_of(&entry.root)).collect();
        let listings = roots.iter().flat_map(|root| marketplace_files(root)).filter(|it| has(it));
        let listings: Vec<_> = listings.map(|path| self.documents.read(commit, &path)).collect();
        let names = || plugin.entries.iter().map(|entry| entry.name.as_str()).chain([id]);
        let mut root_manifests = roots.iter().flat_map(|root| manifest_files(root));
        !listings.is_empty()
            && !root_manifests.any(|file| self.may_describe(commit, &file, id))
            && plugin
                .folders()
                .into_iter()
                .all(|folder| path_of(folder).is_some_and(|it| !has(&it)))
            && listings.iter().all(|listing| {
                listing
                    .as_ref()
                    .is_some_and(|it| names().all(|name| it.entries_called(name).next().is_none()))
            })
    }

    /// Reads the plugin in `folder`, or those of the marketplace there.
    pub fn in_folder(&mut self, snapshot: &mut Snapshot, folder: &str) -> Result<Rc<Plugins>> {
        if let Some(known) = self.read.get(folder) {
            return known.clone();
        }
        let mut read = || {
            let mut descriptions = manifest_files(folder).chain(marketplace_files(folder));
            if descriptions.all(|path| matches!(snapshot.commit.entry(&path), Ok(None))) {
                return Ok(Rc::default());
            }
            upwards(folder).try_for_each(|folder| self.prepare(snapshot, folder))?;
            let path = files::tidy(&snapshot.root().join(folder));
            let (projects, _elsewhere) = plugin::read_all(&path, Some(snapshot.root()))?;
            Ok(Rc::new(Plugins::new(projects)))
        };
        let plugins = read();
        self.read.insert(folder.to_owned(), plugins.clone());
        plugins
    }

    /// Writes out every manifest and marketplace of the commit, whose files are at `paths`.
    pub fn prepare_all(&mut self, snapshot: &mut Snapshot, paths: &[String]) -> Result<()> {
        description_files(paths)
            .into_iter()
            .try_for_each(|(folder, _)| self.prepare(snapshot, folder))
    }

    /// Writes out the files that describe `folder`, and those of the plugins that it lists.
    fn prepare(&mut self, snapshot: &mut Snapshot, folder: &str) -> Result<()> {
        let mut pending = vec![folder.to_owned()];
        while let Some(folder) = pending.pop() {
            let is_folder = matches!(snapshot.commit.entry(&folder), Ok(Some(it)) if it.is_folder);
            if !is_folder || !self.prepared.insert(folder.clone()) {
                continue;
            }
            // A plugin can have nothing but an entry, and then its folder must still exist.
            let copy = snapshot.root().join(&folder);
            fs::create_dir_all(&copy).while_trying_to("create", &copy)?;
            for path in manifest_files(&folder).chain(COMPANION_FILES.map(|it| join(&folder, it))) {
                snapshot.write(&path)?;
            }
            for path in marketplace_files(&folder) {
                snapshot.write(&path)?;
                if let Some(listing) = self.documents.read(&snapshot.commit, &path) {
                    let listed = listed_folders(&listing.root, &copy);
                    pending.extend(listed.filter_map(|path| files::inside(snapshot.root(), &path)));
                }
            }
        }
        Ok(())
    }
}

impl Plugins {
    fn new(projects: Vec<Project>) -> Self {
        let mut plugins = Self::default();
        for (index, project) in projects.into_iter().enumerate() {
            plugins.by_id.extend(project.package_id().map(|id| (id.to_string(), index)));
            plugins.by_entry.extend(entry_names(&project).map(|name| (name.to_owned(), index)));
            plugins.all.push(Rc::new(project));
        }
        plugins
    }

    /// Finds the plugin with the entry that today's has, since that is the name which users
    /// install, or else with its id.
    fn matching(&self, today: &Loaded) -> Option<&Rc<Project>> {
        let mut names = today.input.project().into_iter().flat_map(entry_names);
        let index = names.find_map(|name| self.by_entry.get(name));
        self.all.get(*index.or_else(|| self.by_id.get(today.package.id.as_str()))?)
    }
}

fn entry_names(project: &Project) -> impl Iterator<Item = &str> {
    project.plugin.iter().flat_map(|plugin| &plugin.entries).map(|entry| entry.name.as_str())
}

/// Lists the path that each client's manifest would have in `folder`.
fn manifest_files(folder: &str) -> impl Iterator<Item = String> {
    let names = clients::plugin_formats().flat_map(|(_, format)| format.manifests);
    names.map(move |name| join(folder, name))
}

/// Lists each manifest and marketplace file with the folder that it describes, shallowest first.
fn description_files(paths: &[String]) -> Vec<(&str, &str)> {
    let json_files = paths.iter().filter(|path| path.ends_with(".json"));
    let mut found: Vec<_> = json_files
        .filter_map(|path| Some((plugin::root_of(Path::new(path))?.to_str()?, path.as_str())))
        .collect();
    found.sort_by_key(|(folder, _)| folder.len());
    found
}

/// Lists every folder that an entry of the marketplace at `root` could mean.
fn listed_folders(listing: &Node, root: &Path) -> impl Iterator<Item = PathBuf> {
    let base = listing.dig(&["metadata", "pluginRoot"]).and_then(Node::text);
    let paths = listing.items_of("plugins").iter().flat_map(source_paths);
    paths.flat_map(move |path| {
        let starts = base.into_iter().chain([""]);
        starts.map(move |start| files::tidy(&root.join(start).join(path.replace('\\', "/"))))
    })
}
