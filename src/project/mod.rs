//! A package as its publisher keeps it: a crate, an `.aispec` or a native plugin, and its files.

mod aispec;
mod assemble;
pub mod cargo;

mod filter;
mod links;
mod locate;
mod normalize;
pub mod plugin;
mod precedence;
mod standard_files;
mod tree;
mod walk;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub use assemble::{Assembled, Binaries, Rules};
use filter::FileFilter;
use links::Boundary;
pub use locate::{PackageSelector, is_aispec, is_manifest, locate, nearby_settings};
use plugin::Plugin;
pub use tree::{Tree, TreeFile};
pub use walk::{Skipped, TOP_FOLDERS, Walk};

use crate::diagnostic::{Diagnostic, Result};
use crate::document::Node;
use crate::document::shape::Syntax;
use crate::files;
use crate::settings::Settings;
use crate::spec::{PackageId, PackagePath};

pub const CARGO_TOML: &str = "Cargo.toml";

/// The output folder. Cargo takes longer to name its target folder than a small package takes to
/// pack, so it is asked on another thread.
type LazyOutput = LazyLock<Result<PathBuf>, Box<dyn FnOnce() -> Result<PathBuf> + Send>>;

fn known_output(folder: PathBuf) -> LazyOutput {
    LazyLock::new(Box::new(|| Ok(folder)))
}

/// How a project describes its package.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProjectKind {
    /// A `Cargo.toml`. `has_table` is whether it has an `aipkg` table of its own.
    Crate { name: Option<String>, has_table: bool },
    /// A hand-written `.aispec`.
    Aispec,
    /// The manifests of one or more AI clients, or only an entry in a marketplace.
    Plugin,
}

pub struct Project {
    pub kind: ProjectKind,
    /// The `Cargo.toml`, the `.aispec`, or the first file that describes a native plugin.
    pub manifest_path: PathBuf,
    /// Where `.gitignore` files start to apply.
    pub workspace_root: PathBuf,
    output: LazyOutput,
    /// The manifest's fields as they are written, with what Cargo's own fields supply.
    pub fields: Node,
    pub settings: Settings,
    /// The problems found in the manifest and settings. They are reported with those of the files.
    pub problems: Vec<Diagnostic>,
    /// The native plugin that it is, or that a crate has as its content.
    pub plugin: Option<Plugin>,
    /// For the first plugin of a marketplace: the names of those in other repositories.
    pub plugins_elsewhere: Vec<String>,
    /// Whether an archive is wanted. Only then does a native plugin have to keep a registry's rules.
    pub is_for_registry: bool,
}

impl Project {
    /// Makes a project that has the default settings.
    fn new(kind: ProjectKind, manifest_path: &Path, fields: Node, workspace_root: PathBuf) -> Self {
        let output = match kind {
            ProjectKind::Aispec => workspace_root.join("aipkg"),
            ProjectKind::Crate { .. } | ProjectKind::Plugin => {
                workspace_root.join("target").join("aipkg")
            }
        };
        Self {
            kind,
            manifest_path: manifest_path.to_owned(),
            workspace_root,
            output: known_output(output),
            fields,
            settings: Settings::default(),
            problems: Vec::new(),
            plugin: None,
            plugins_elsewhere: Vec::new(),
            is_for_registry: false,
        }
    }

    /// Reads a `Cargo.toml` or an `.aispec`, without running Cargo. `manifest_path` is absolute.
    /// Nothing above `ceiling` is read.
    pub fn read(manifest_path: &Path, ceiling: Option<&Path>) -> Result<Self> {
        let project = if is_aispec(manifest_path) {
            aispec::read(manifest_path)?
        } else {
            cargo::read(manifest_path, ceiling)?
        };
        plugin::attach(project, ceiling)
    }

    /// The id that the package gets. A native plugin whose name is no valid id gets a similar one.
    pub fn package_id(&self) -> Option<PackageId> {
        let written = self.id()?;
        match self.kind {
            ProjectKind::Plugin => Some(
                PackageId::parse_reference(written)
                    .unwrap_or_else(|_| PackageId::resembling(written)),
            ),
            ProjectKind::Crate { .. } | ProjectKind::Aispec => written.parse().ok(),
        }
    }

    /// The id as it is written, so it may be invalid.
    pub fn id(&self) -> Option<&str> {
        self.fields.text_of("id")
    }

    /// Where the archive goes unless the user says otherwise. Fails for a crate that Cargo rejects.
    pub fn output(&self) -> Result<&Path> {
        self.output.as_deref().map_err(Clone::clone)
    }

    pub fn folder(&self) -> &Path {
        match (&self.kind, &self.plugin) {
            (ProjectKind::Plugin, Some(plugin)) => &plugin.folder,
            _ => folder_of(&self.manifest_path),
        }
    }

    /// The folder with `shared/`, `apm/`, `tools/` and `images/`.
    pub fn root(&self) -> PathBuf {
        let root = self.settings.root.as_ref().map_or(Path::new(""), |root| root.as_path());
        files::tidy(&self.folder().join(root))
    }

    pub fn syntax(&self) -> Syntax {
        match self.kind {
            ProjectKind::Crate { .. } => Syntax::Toml,
            ProjectKind::Aispec | ProjectKind::Plugin => Syntax::Json,
        }
    }

    /// The name in `Cargo.toml`, if the project is a crate.
    pub fn crate_name(&self) -> Option<&str> {
        if let ProjectKind::Crate { name, .. } = &self.kind { name.as_deref() } else { None }
    }

    /// Whether it is a crate with an `aipkg` table of its own.
    pub fn has_table(&self) -> bool {
        matches!(self.kind, ProjectKind::Crate { has_table: true, .. })
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

/// Lists the files in `shared/`, `apm/` and `tools/` of a folder that has no manifest yet.
pub fn content_of(folder: &Path) -> Vec<PackagePath> {
    let settings = Settings::default();
    let mut walk = Walk::new(FileFilter::new(&settings, ""), Boundary::around(folder, None));
    // `pack` will report any problem with these files.
    let _ = walk.run(folder, folder);
    walk.files.into_iter().map(|(name, _)| name).filter(PackagePath::is_content).collect()
}

pub fn read_toml(path: &Path) -> Result<Node> {
    Node::from_toml(&files::read_source(path)?)
}
