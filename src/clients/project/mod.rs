//! Where each client finds components in a project.
//!
//! A client's `project.rs` lists its [`InstallLocation`]s. Together, those lists are also the only
//! paths that installing may write or delete.

mod entry;
mod generic;
mod names;
mod path;

pub use entry::{ConfigEntry, EntryValue};
pub use path::{PRIVATE_FOLDER, ProjectPath};

use super::{CLIENTS, Client};
use crate::diagnostic::Result;
use crate::spec::Moniker;
use crate::spec::component::ComponentKind;

/// The folder of skills that most clients read besides their own.
pub const SHARED_SKILLS: &str = ".agents/skills";

/// Describes one client's folders and configuration files.
pub trait ProjectLayout: Sync {
    /// The files and folders whose presence shows that a project uses this client.
    fn markers(&self) -> &'static [&'static str];

    /// Every location that it may use. Of those for one kind, the first that suits is used.
    fn locations(&self) -> &'static [InstallLocation];

    /// Whether a location is right for this platform in this project.
    fn suits(&self, _: &InstallLocation, _: &Moniker, _: &dyn ProjectView) -> bool {
        true
    }

    /// The files and folders of other clients that it loads too. What is there is not repeated.
    fn also_reads(&self, _: &dyn ProjectView) -> &'static [&'static str] {
        &[]
    }

    /// Other clients' folders of agents that it loads, unless its own folder has one of that name.
    fn other_agent_folders(&self) -> &'static [&'static str] {
        &[]
    }

    /// Pairs of files. Once the first exists, the client no longer reads the second.
    fn overriding_files(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }
}

/// What a layout may ask about a project. Paths are relative to its root.
pub trait ProjectView {
    fn exists(&self, path: &str) -> bool;
    fn is_link(&self, path: &str) -> bool;
    /// Returns a file's text, which is empty if the file cannot be read.
    fn text(&self, path: &str) -> String;
}

/// A folder or file in which a client finds one kind of component.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InstallLocation {
    /// Each component is a file whose name ends in `suffix`, or for a skill a folder.
    Folder { kind: ComponentKind, path: &'static str, suffix: &'static str },
    /// Each rule is a section of this Markdown file.
    RuleSections { file: &'static str },
    /// Each rule is a file in `folder`, which a section of the Markdown `file` imports.
    ImportedRules { folder: &'static str, file: &'static str },
    /// Each rule is a file in `folder`, which the JSON `file` lists under `key`.
    ListedRules { folder: &'static str, file: &'static str, key: &'static str },
    /// Each MCP server is a member of the table `key`.
    Servers { file: &'static str, key: &'static str },
    /// Each hook is an item of `hooks.{event}`. A new file starts as `skeleton`.
    Hooks { file: &'static str, skeleton: &'static str },
}

/// The text of a new JSON file that needs no keys of its own.
pub const EMPTY_JSON: &str = "{\n}\n";
/// The text of a new hooks file for a client that asks for a format version.
pub const VERSIONED_JSON: &str = "{\n  \"version\": 1\n}\n";

impl InstallLocation {
    pub const fn skills(path: &'static str) -> Self {
        Self::Folder { kind: ComponentKind::Skill, path, suffix: "" }
    }

    pub const fn commands(path: &'static str, suffix: &'static str) -> Self {
        Self::Folder { kind: ComponentKind::Command, path, suffix }
    }

    pub const fn agents(path: &'static str, suffix: &'static str) -> Self {
        Self::Folder { kind: ComponentKind::Agent, path, suffix }
    }

    pub const fn rules(path: &'static str, suffix: &'static str) -> Self {
        Self::Folder { kind: ComponentKind::Rule, path, suffix }
    }

    /// The locations of every client.
    fn all() -> impl Iterator<Item = &'static Self> {
        CLIENTS.iter().flat_map(|client| client.project.locations())
    }

    /// The kind of file that it takes. `None` for servers and hooks.
    pub fn kind(&self) -> Option<ComponentKind> {
        match self {
            Self::Folder { kind, .. } => Some(*kind),
            Self::RuleSections { .. } | Self::ImportedRules { .. } | Self::ListedRules { .. } => {
                Some(ComponentKind::Rule)
            }
            Self::Servers { .. } | Self::Hooks { .. } => None,
        }
    }

    /// The folder in which it makes files, and how their names end.
    fn folder(&self) -> Option<(&'static str, &'static str)> {
        match *self {
            Self::Folder { path, suffix, .. } => Some((path, suffix)),
            Self::ImportedRules { folder, .. } | Self::ListedRules { folder, .. } => {
                Some((folder, ".md"))
            }
            Self::RuleSections { .. } | Self::Servers { .. } | Self::Hooks { .. } => None,
        }
    }

    /// The configuration file in which it makes entries.
    pub fn file(&self) -> Option<&'static str> {
        match *self {
            Self::Folder { .. } => None,
            Self::RuleSections { file }
            | Self::ImportedRules { file, .. }
            | Self::ListedRules { file, .. }
            | Self::Servers { file, .. }
            | Self::Hooks { file, .. } => Some(file),
        }
    }

    /// The folder or file where a client reads the component's text.
    pub fn path(&self) -> &'static str {
        self.folder().map(|(folder, _)| folder).or(self.file()).unwrap_or_default()
    }
}

/// One platform's layout, as it applies to one project.
pub struct PlatformLayout {
    pub platform: Moniker,
    /// `None` for a platform whose formats are unknown. It gets its files as they are.
    pub client: Option<&'static Client>,
    pub locations: Vec<InstallLocation>,
    pub also_reads: &'static [&'static str],
    /// Pairs of a file that the project has, and the file that the client skips because of it.
    pub overridden: Vec<(&'static str, &'static str)>,
}

impl PlatformLayout {
    /// Returns the layouts in the order in which they are filled: a client that reads the files of
    /// others comes after them, and a generation comes before its platform.
    pub fn of_all(platforms: &[Moniker], project: &dyn ProjectView) -> Vec<Self> {
        let mut layouts: Vec<_> = platforms.iter().map(|it| Self::of(it, project)).collect();
        layouts.sort_by_cached_key(|layout| {
            let depth = std::cmp::Reverse(layout.platform.lineage().count());
            let reads_others = layout.also_reads.iter().filter(|path| !path.ends_with("/skills"));
            (reads_others.count(), depth, layout.platform.clone())
        });
        layouts
    }

    fn of(platform: &Moniker, project: &dyn ProjectView) -> Self {
        let client = Client::of(platform);
        let layout = client.map(|client| client.project);
        let locations = layout.into_iter().flat_map(|layout| {
            layout.locations().iter().filter(|it| layout.suits(it, platform, project)).copied()
        });
        let overriding = layout.into_iter().flat_map(ProjectLayout::overriding_files);
        Self {
            platform: platform.clone(),
            client,
            locations: locations.collect(),
            also_reads: layout.map_or(&[], |layout| layout.also_reads(project)),
            overridden: overriding.filter(|(file, _)| project.exists(file)).copied().collect(),
        }
    }

    /// Where it takes this kind of component.
    pub fn location_for(&self, kind: ComponentKind) -> Option<&InstallLocation> {
        self.locations.iter().find(|location| location.kind() == Some(kind))
    }

    /// Whether the client loads what is in this folder or file.
    pub fn reads(&self, path: &str) -> bool {
        self.also_reads.contains(&path) || self.locations.iter().any(|it| it.path() == path)
    }

    /// The path of a component of a platform whose formats are unknown.
    pub fn generic_path(&self, inside: &str) -> Result<ProjectPath> {
        generic::path_of(&self.platform, inside)
    }
}

/// Whether a platform keeps its files inside a project.
pub fn is_installable(platform: &Moniker) -> bool {
    !platform.is_group()
        && (Client::of(platform).is_some() || generic::folder_of(platform).is_some())
}

/// The platforms whose folders or files are in a project.
pub fn detect(project: &dyn ProjectView) -> Vec<Moniker> {
    let is_used = |client: &&&Client| client.project.markers().iter().any(|it| project.exists(it));
    let others = generic::platforms().filter(|(_, folder)| project.exists(folder));
    let clients = CLIENTS.iter().filter(is_used).map(|client| client.platform());
    clients.chain(others.map(|(platform, _)| platform)).collect()
}
