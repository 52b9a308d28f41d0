//! A package as its publisher keeps it: a `Cargo.toml` or an `.aispec`, and a tree beside it.

mod aispec;
mod assemble;
pub mod cargo;

mod filter;
mod links;
mod locate;
mod normalize;
mod standard_files;
mod tree;
mod walk;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub use assemble::{Assembled, Binaries};
use filter::FileFilter;
use links::Boundary;
pub use locate::{PackageSelector, is_aispec, is_manifest, locate, nearby_settings};
pub use tree::Tree;
pub use walk::{Skipped, TOP_FOLDERS, Walk};

use crate::diagnostic::{Diagnostic, Result};
use crate::document::Node;
use crate::document::shape::Syntax;
use crate::files;
use crate::settings::Settings;
use crate::spec::PackagePath;

pub const CARGO_TOML: &str = "Cargo.toml";

/// Cargo takes longer to name its target folder than a small package takes to pack, so it is asked
/// on another thread, and waited for only when the answer is needed.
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
}

pub struct Project {
    pub kind: ProjectKind,
    /// The `Cargo.toml` or the `.aispec`.
    pub manifest_path: PathBuf,
    /// Where `.gitignore` files start to apply.
    pub workspace_root: PathBuf,
    output: LazyOutput,
    /// The manifest's fields as they are written, with what Cargo's own fields supply.
    pub fields: Node,
    pub settings: Settings,
    /// Found while reading. They are reported together with those that the tree turns out to have.
    pub problems: Vec<Diagnostic>,
}

impl Project {
    /// Runs no Cargo. `manifest_path` is absolute, and no workspace is sought above `ceiling`.
    pub fn read(manifest_path: &Path, ceiling: Option<&Path>) -> Result<Self> {
        if is_aispec(manifest_path) {
            aispec::read(manifest_path)
        } else {
            cargo::read(manifest_path, ceiling)
        }
    }

    /// As written, so it may be invalid.
    pub fn id(&self) -> Option<&str> {
        self.fields.text_of("id")
    }

    /// Where the archive goes unless the user says otherwise. Fails for a crate that Cargo rejects.
    pub fn output(&self) -> Result<&Path> {
        self.output.as_deref().map_err(Clone::clone)
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.manifest_path)
    }

    /// The folder with `shared/`, `apm/`, `tools/` and `images/`.
    pub fn root(&self) -> PathBuf {
        let root = self.settings.root.as_ref().map_or(Path::new(""), |root| root.as_path());
        files::tidy(&self.folder().join(root))
    }

    pub fn syntax(&self) -> Syntax {
        match self.kind {
            ProjectKind::Crate { .. } => Syntax::Toml,
            ProjectKind::Aispec => Syntax::Json,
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

/// What a folder that is no project yet has in `shared/`, `apm/` and `tools/`.
pub fn content_of(folder: &Path) -> Vec<PackagePath> {
    let settings = Settings::default();
    let mut walk = Walk::new(FileFilter::new(&settings, ""), Boundary::around(folder, None));
    // Whatever is wrong with those files, `pack` will say.
    let _ = walk.run(folder, folder);
    walk.files.into_iter().map(|(name, _)| name).filter(PackagePath::is_content).collect()
}

pub fn read_toml(path: &Path) -> Result<Node> {
    Node::from_toml(&files::read_source(path)?)
}
