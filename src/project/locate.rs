//! Finds the projects that a command is about.

use std::path::{Path, PathBuf};

use super::{CARGO_TOML, Project, cargo, folder_of, plugin, precedence, read_toml};
use crate::diagnostic::{Code, Diagnostic, IoContext, Result};
use crate::files;
use crate::settings::Settings;
use crate::spec::PackageId;
use crate::text::words;

#[derive(Clone, Default)]
pub struct PackageSelector {
    /// A folder, or a file that describes a project. By default, the nearest.
    pub path: Option<PathBuf>,
    /// Crate names or package ids.
    pub packages: Vec<String>,
    pub workspace: bool,
}

pub fn is_aispec(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "aispec")
}

/// Whether a file of this name describes a project.
pub fn is_manifest(path: &Path) -> bool {
    is_aispec(path) || files::name(path) == CARGO_TOML || plugin::is_description_file(path)
}

/// What a command was pointed at.
enum Origin {
    /// A `Cargo.toml` or an `.aispec`.
    Manifest(PathBuf),
    /// The folder of a native plugin or a marketplace.
    Plugins(PathBuf),
}

pub fn locate(selector: &PackageSelector) -> Result<Vec<Project>> {
    let manifest = match find_source(selector)? {
        Origin::Manifest(manifest) => manifest,
        Origin::Plugins(folder) => return select_plugins(&folder, selector),
    };
    if !is_aispec(&manifest) {
        return cargo::select_crates(&manifest, selector);
    }
    let project = Project::read(&manifest, None)?;
    match selector.packages.iter().find(|name| project.id() != Some(name)) {
        Some(name) => Err(no_such_package(name, project.id())),
        None => Ok(vec![project]),
    }
}

/// Returns the settings for a command that is given an id or an archive. In that package's own
/// project they all apply. In another project, only its `source` does.
pub fn nearby_settings(id: &PackageId) -> Result<Settings> {
    let has_manifest = |folder: &Path| {
        let has_plugin_settings =
            folder.join("aipkg.toml").exists() && plugin::describes_plugins(folder);
        has_plugin_settings || !matches!(manifest_in(folder, &PackageSelector::default()), Ok(None))
    };
    if !files::absolute(Path::new(".")).ancestors().any(has_manifest) {
        return Ok(Settings::default());
    }
    let named =
        locate(&PackageSelector { packages: vec![id.to_string()], ..PackageSelector::default() });
    let nearest = named.or_else(|_| {
        locate(&PackageSelector::default()).or_else(|problem| {
            if problem.code == Code::Usage { Ok(Vec::new()) } else { Err(problem) }
        })
    });
    let Some(project) = nearest?.into_iter().next() else { return Ok(Settings::default()) };
    let is_own = project.id() == Some(id.as_str());
    // A typo in `source` must not send the package and its key to the default registry.
    match project.problems.into_iter().next() {
        Some(problem) => Err(problem),
        None if is_own => Ok(project.settings),
        None => Ok(Settings { source: project.settings.source, ..Settings::default() }),
    }
}

fn find_source(selector: &PackageSelector) -> Result<Origin> {
    let start = selector.path.as_deref().unwrap_or(Path::new("."));
    if !start.metadata().while_trying_to("find", start)?.is_dir() {
        if !is_manifest(start) {
            let message = format!(
                "{} is not a folder, a `Cargo.toml`, an `.aispec` or a plugin's manifest",
                start.display()
            );
            return Err(Diagnostic::usage(message).help("name the package's folder"));
        }
        let file =
            files::canonical(&Path::new(".").join(folder_of(start)))?.join(files::name(start));
        return Ok(match plugin::root_of(&file) {
            Some(folder) => Origin::Plugins(folder.to_owned()),
            None => Origin::Manifest(file),
        });
    }
    let start = files::canonical(start)?;
    let depth = if selector.path.is_some() { 1 } else { usize::MAX };
    let folders: Vec<_> = start.ancestors().take(depth).collect();
    // A plugin is looked for only within the repository. Only a package in there can win over it.
    let repository = files::repository_around(&start);
    let nearby = folders.iter().take_while(|it| repository.is_none_or(|root| it.starts_with(root)));
    let nearby: Vec<_> = nearby.copied().collect();
    let mut manifests =
        folders.iter().filter_map(|folder| manifest_in(folder, selector).transpose());
    let manifest = manifests.next();
    let is_nearby = |manifest: &Path| nearby.contains(&folder_of(manifest));
    if let Some(Ok(manifest)) = &manifest
        && is_nearby(manifest)
        && precedence::is_package(manifest)
    {
        return Ok(Origin::Manifest(manifest.clone()));
    }
    match (manifest.transpose()?, plugin::nearest_root(&nearby)) {
        (_, Some(folder)) => Ok(Origin::Plugins(folder.to_owned())),
        (Some(manifest), None) => Ok(Origin::Manifest(manifest)),
        (None, None) => Err(nothing_found(&start, selector)),
    }
}

fn nothing_found(folder: &Path, selector: &PackageSelector) -> Diagnostic {
    if let Some(problem) = plugin::unread_format(folder) {
        return problem;
    }
    let above = if selector.path.is_some() { "" } else { " or above it" };
    Diagnostic::usage(format!(
        "there is no `Cargo.toml`, `.aispec`, plugin or marketplace in {}{above}",
        folder.display()
    ))
    .help(
        "start a package with `cargo aipkg init`, \
         or convert skills and rules with `cargo aipkg init --from DIR`",
    )
}

fn select_plugins(folder: &Path, selector: &PackageSelector) -> Result<Vec<Project>> {
    let (mut projects, elsewhere) = plugin::read_all(folder, None)?;
    for project in &mut projects {
        // A package that is in a listed plugin's folder wins over the plugin there too.
        let own = manifest_in(project.folder(), &PackageSelector::default()).ok().flatten();
        if let Some(manifest) =
            own.filter(|it| project.folder() != folder && precedence::is_package(it))
        {
            *project = Project::read(&manifest, None)?;
        }
    }
    let is_called = |project: &Project, name: &String| {
        let mut entries = project.plugin.iter().flat_map(|plugin| &plugin.entries);
        project.id() == Some(name) || entries.any(|entry| entry.name.value == *name)
    };
    if let Some(name) =
        selector.packages.iter().find(|it| !projects.iter().any(|project| is_called(project, it)))
    {
        if elsewhere.contains(name) {
            return Err(Diagnostic::usage(format!("the plugin `{name}` is in another repository"))
                .help("run the command there"));
        }
        return Err(no_such_package(name, projects.iter().filter_map(Project::id)));
    }
    if !selector.packages.is_empty() {
        projects.retain(|project| selector.packages.iter().any(|name| is_called(project, name)));
        return Ok(projects);
    }
    let Some(first) = projects.first_mut() else {
        return Err(Diagnostic::usage(
            "this marketplace has no plugin of its own in this repository",
        )
        .at(folder)
        .help("run the command in the folder of a plugin's source"));
    };
    first.plugins_elsewhere = elsewhere;
    Ok(projects)
}

fn manifest_in(folder: &Path, selector: &PackageSelector) -> Result<Option<PathBuf>> {
    let cargo_toml = Some(folder.join(CARGO_TOML)).filter(|path| path.exists());
    // A folder that cannot be listed counts as having no `.aispec`.
    let mut aispecs = files::list(folder).unwrap_or_default();
    aispecs.retain(|path| is_aispec(path) && !files::name(path).starts_with('.'));
    let named = aispecs
        .iter()
        .find(|path| selector.packages.iter().any(|id| path.file_stem() == Some(id.as_ref())));
    if let Some(path) = &cargo_toml {
        let selects_crates = named.is_none() && !selector.packages.is_empty();
        if aispecs.is_empty() || selects_crates {
            return Ok(cargo_toml);
        }
        let document = read_toml(path)?;
        if document.dig(&["package", "metadata", "aipkg"]).is_some()
            || selector.workspace && document.dig(&["workspace", "members"]).is_some()
        {
            return Ok(cargo_toml);
        }
    }
    if named.is_none() && aispecs.len() > 1 {
        let names = words::some_of(aispecs.iter().map(|path| files::name(path)), 5);
        return Err(Diagnostic::usage(format!(
            "{} has several manifests: {names}",
            folder.display()
        ))
        .help("name one of them"));
    }
    Ok(named.or(aispecs.first()).cloned())
}

pub(super) fn no_such_package<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    Diagnostic::usage(format!("there is no package `{name}` here")).suggest(name, known)
}
