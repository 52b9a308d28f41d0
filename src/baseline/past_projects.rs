//! Reads the projects of an earlier commit, and picks the one that today's package had.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::is_plugin;
use super::past_documents::PastDocuments;
use super::past_plugins::PastPlugins;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::git::Snapshot;
use crate::load::Loaded;
use crate::project::{self, Project, ProjectKind};
use crate::spec::PackageId;
use crate::text::words;

/// Files that make their folder a package of some ecosystem, which may have tags of its own.
const OTHER_MANIFESTS: [&str; 4] = ["Cargo.toml", "package.json", "pyproject.toml", "go.mod"];

/// Each `Cargo.toml` and `.aispec` of a commit, and the result of reading it.
type Manifests = Vec<(PathBuf, Result<Rc<Project>>)>;

/// What has been read of one commit. Each part is read on first use.
pub struct PastProjects {
    plugins: PastPlugins,
    paths: Option<Rc<Vec<String>>>,
    manifests: Option<Manifests>,
    names: Option<Rc<Vec<String>>>,
}

impl PastProjects {
    pub fn new(documents: PastDocuments) -> Self {
        Self { plugins: PastPlugins::new(documents), paths: None, manifests: None, names: None }
    }

    /// Finds the project of today's package. It may have been in another folder, and may have been
    /// converted since, so the kind that it has today is only tried first.
    pub fn find(&mut self, snapshot: &mut Snapshot, today: &Loaded) -> Result<Option<Rc<Project>>> {
        if is_plugin(&today.input) {
            let plugin = today.input.project().and_then(|project| project.plugin.as_ref());
            let id = today.package.id.as_str();
            if plugin.is_some_and(|plugin| self.plugins.surely_lacks(snapshot, plugin, id)) {
                return Ok(None);
            }
            if let Some(found) = self.plugins.find_nearby(snapshot, today)? {
                return Ok(Some(found));
            }
        }
        let by_manifest = self.find_manifest(snapshot, today)?;
        if by_manifest.as_ref().is_some_and(|it| is_declared(it) || has_content(snapshot, it)) {
            return Ok(by_manifest);
        }
        let paths = self.paths(snapshot)?;
        let nearby = self.plugins.find_nearby(snapshot, today)?;
        Ok(nearby.or_else(|| self.plugins.find_anywhere(snapshot, &paths, today)).or(by_manifest))
    }

    /// Finds the crate or the `.aispec` with the id of today's package.
    fn find_manifest(
        &mut self,
        snapshot: &mut Snapshot,
        today: &Loaded,
    ) -> Result<Option<Rc<Project>>> {
        let (id, same_folder) = (&today.package.id, same_folder(snapshot, today));
        let aispec = format!("{id}.aispec");
        let (mut found, mut unreadable) = (Vec::new(), None);
        for (path, project) in self.manifests(snapshot)? {
            let has_moved = path.parent() != same_folder.as_deref();
            let is_named = files::name(path) == aispec;
            match project {
                _ if project::is_aispec(path) && !is_named => {}
                Ok(project) if is_named || project.id() == Some(id.as_str()) => {
                    found.push(((!is_declared(project), has_moved, !project.has_table()), project));
                }
                Err(problem)
                    if is_named || is_broken_crate(path) && (!has_moved || mentions(path, id)) =>
                {
                    unreadable = unreadable.or(Some(problem));
                }
                _ => {}
            }
        }
        found.sort_by_key(|(rank, _)| *rank);
        if let [(first_rank, first), (second_rank, second), ..] = found[..]
            && first_rank == second_rank
        {
            let paths = words::join([first, second].map(|it| it.manifest_path.display()), ", ");
            let message = format!("several packages had this id: {paths}");
            return Err(Diagnostic::new(Code::BaselineUnavailable, message));
        }
        let best = found.first().map(|(_, project)| Rc::clone(project));
        match unreadable {
            // A manifest that cannot be read may be this package's, so it cannot be ignored.
            Some(problem) if !best.as_deref().is_some_and(is_declared) => Err(problem.clone()),
            _ => Ok(best),
        }
    }

    /// Finds a project with another id in the folder that today's package is in.
    pub fn former(&mut self, snapshot: &mut Snapshot, today: &Loaded) -> Option<Rc<Project>> {
        let folder = same_folder(snapshot, today)?;
        let path = files::inside(snapshot.root(), &folder)?;
        snapshot.commit.entry(&path).ok()??;
        let mut entries = today.input.project()?.plugin.iter().flat_map(|it| &it.entries);
        if entries.any(|entry| entry.shares_folder) {
            return None;
        }
        let still_exists = |project: &Project| {
            let name = files::name(&project.manifest_path);
            today.input.project().is_some_and(|now| {
                files::name(&now.manifest_path) != name && now.folder().join(name).exists()
            })
        };
        let projects = self.manifests(snapshot).ok()?.iter().flat_map(|(_, project)| project);
        let mut others = projects.filter(|project| project.id() != Some(today.package.id.as_str()));
        let other =
            others.find(|project| project.folder() == folder && !still_exists(project)).cloned();
        if other.as_ref().is_some_and(|it| is_declared(it) || has_content(snapshot, it)) {
            return other;
        }
        let plugins = self.plugins.in_folder(snapshot, &path).ok()?;
        plugins.all.iter().find(|plugin| plugin.folder() == folder).cloned()
    }

    /// Lists every id and crate name, and the name of each folder that holds any kind of package.
    pub fn names(&mut self, snapshot: &mut Snapshot) -> Result<Rc<Vec<String>>> {
        if let Some(names) = &self.names {
            return Ok(Rc::clone(names));
        }
        let paths = self.paths(snapshot)?;
        let folders = paths.iter().filter_map(|path| {
            let mut parts = path.rsplit('/');
            let plugin = project::plugin::root_of(Path::new(path)).map(files::name);
            plugin.or_else(|| OTHER_MANIFESTS.contains(&parts.next()?).then(|| parts.next())?)
        });
        let projects = self.manifests(snapshot)?.iter().flat_map(|(_, project)| project);
        let declared = projects.flat_map(|project| [project.id(), project.crate_name()]).flatten();
        let names = Rc::new(folders.chain(declared).map(str::to_owned).collect());
        Ok(Rc::clone(self.names.insert(names)))
    }

    fn paths(&mut self, snapshot: &Snapshot) -> Result<Rc<Vec<String>>> {
        let paths =
            self.paths.take().map_or_else(|| snapshot.commit.all_paths().map(Rc::new), Ok)?;
        Ok(Rc::clone(self.paths.insert(paths)))
    }

    fn manifests(&mut self, snapshot: &mut Snapshot) -> Result<&Manifests> {
        let manifests = self.manifests.take().map_or_else(|| self.read_manifests(snapshot), Ok)?;
        Ok(self.manifests.insert(manifests))
    }

    fn read_manifests(&mut self, snapshot: &mut Snapshot) -> Result<Manifests> {
        let mut manifests = Vec::new();
        for name in self.paths(snapshot)?.iter() {
            let path = Path::new(name);
            let is_manifest = project::is_aispec(path) || files::name(path) == project::CARGO_TOML;
            if is_manifest {
                manifests.push(snapshot.root().join(name));
            }
            if is_manifest || matches!(files::name(path), "aipkg.toml" | ".gitignore") {
                snapshot.write(name)?;
            }
        }
        if !manifests.is_empty() {
            // A crate can take a plugin as its content.
            let paths = self.paths(snapshot)?;
            self.plugins.prepare_all(snapshot, &paths)?;
        }
        let read = |path: PathBuf| {
            let project = Project::read(&path, Some(snapshot.root())).map(Rc::new);
            (path, project)
        };
        Ok(manifests.into_iter().map(read).collect())
    }
}

/// Whether a project is more than a crate that happens to have the package's name.
pub fn is_declared(project: &Project) -> bool {
    !matches!(project.kind, ProjectKind::Crate { has_table: false, .. })
}

/// Whether a crate had `shared/` or `apm/`, by which it wins over a native plugin.
fn has_content(snapshot: &Snapshot, project: &Project) -> bool {
    ["shared", "apm"].iter().any(|name| {
        let path = files::inside(snapshot.root(), &project.root().join(name));
        path.is_some_and(|path| !matches!(snapshot.commit.entry(&path), Ok(None)))
    })
}

/// Returns the snapshot's copy of the folder that today's package is in.
fn same_folder(snapshot: &Snapshot, today: &Loaded) -> Option<PathBuf> {
    let folder = files::inside(&snapshot.commit.repository.root, today.input.project()?.folder())?;
    Some(snapshot.root().join(folder))
}

/// Whether a `Cargo.toml` that gave no project is at fault. One with only a workspace is not.
fn is_broken_crate(path: &Path) -> bool {
    !project::read_toml(path).is_ok_and(|toml| toml.get("package").is_none())
}

fn mentions(path: &Path, id: &PackageId) -> bool {
    let bytes = files::read(path).unwrap_or_default();
    String::from_utf8_lossy(&bytes).to_lowercase().replace('_', "-").contains(id.as_str())
}
