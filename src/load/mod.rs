//! Turns a project or an archive into a validated [`Package`]. It returns what it finds wrong, and
//! prints nothing.

pub mod examine;
mod in_order;
mod input;
mod lint_options;
mod past_release;
mod scan;
mod staging;
mod store;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use examine::Examined;
pub use input::Input;
pub use lint_options::LintOptions;
use staging::Staging;
pub use store::FileStore;

use crate::archive::ArchiveFile;
use crate::diagnostic::{Diagnostic, Result};
use crate::files::{self, PendingFile};
use crate::project::{self, Binaries, Project, Skipped};
use crate::registry::{Registry, Release, RetryPolicy};
use crate::settings::Settings;
use crate::spec::{Package, Version};

/// How much work to do on a project. An archive is always just read.
#[derive(Clone, Copy)]
pub enum LoadMode<'a> {
    /// Read and validate the files, and compile nothing.
    Read,
    /// Like `Read`, with the rules of `Pack`, to list the files that would be packed.
    List,
    /// Also compile `bins` for these Rust target triples, or else for this machine.
    Build { triples: &'a [String] },
    /// Also write the archive, into `out_dir` or else the project's usual folder.
    Pack { triples: &'a [String], out_dir: Option<&'a Path> },
}

impl<'a> LoadMode<'a> {
    /// The triples to compile for, or `None` if nothing is compiled.
    pub fn triples(self) -> Option<&'a [String]> {
        match self {
            Self::Read | Self::List => None,
            Self::Build { triples } | Self::Pack { triples, .. } => Some(triples),
        }
    }
}

/// A package, with access to its files and to where it came from.
pub struct Loaded {
    pub package: Arc<Package>,
    pub store: FileStore,
    pub input: Input,
    pub settings: Settings,
    pub skipped: Vec<Skipped>,
    /// The archive that was read or written. `None` for a project that was not packed.
    pub archive: Option<ArchiveFile>,
    /// The new archive under its hidden name, until [`Loaded::save_archive`].
    pending: Option<PendingFile>,
}

/// The result of loading. The package is valid only if no problem is an error.
pub struct Findings {
    /// `None` if the package has no usable id or version.
    pub loaded: Option<Loaded>,
    /// The problems at their configured levels, sorted by file and line.
    pub problems: Vec<Diagnostic>,
}

/// Loads a project or an archive. Each line that Cargo prints while compiling goes to `on_progress`.
pub fn load(
    mut input: Input,
    mode: LoadMode<'_>,
    options: &LintOptions,
    on_progress: &mut dyn FnMut(&str),
) -> Result<Findings> {
    if let Input::Project(project) = &mut input {
        project.is_for_registry = matches!(mode, LoadMode::List | LoadMode::Pack { .. });
    }
    let protocol = options.protocol(&input.settings());
    let mut skipped = Vec::new();
    let examined = match &input {
        Input::Archive(path, _) => {
            examine::archive(ArchiveFile::new(files::open(path)?, path)?, path, &protocol)
        }
        Input::Project(project) => {
            let mut assembled = project.assemble(binaries(project, mode, on_progress)?, None)?;
            skipped = std::mem::take(&mut assembled.skipped);
            let staging = match mode {
                LoadMode::Pack { out_dir, .. } => Some(Staging::new(project, out_dir)),
                LoadMode::Read | LoadMode::List | LoadMode::Build { .. } => None,
            };
            let examined = examine::tree(assembled, &protocol, staging)?;
            // This waits for Cargo, so that a crate which Cargo rejects fails in every command.
            project.output()?;
            examined
        }
    };
    Ok(Findings::new(examined, input, skipped, options))
}

/// Downloads a release and validates it. Returns `None` if the registry does not have it.
pub fn download(
    registry: &dyn Registry,
    release: Release<'_>,
    retry: RetryPolicy,
    name: &Path,
    protocol: &Version,
) -> Result<Option<Examined>> {
    let Some(file) = registry.download(release, retry)? else { return Ok(None) };
    Ok(Some(examine::archive(file, name, protocol).expecting(release.id, Some(release.version))))
}

impl Findings {
    /// Applies the lint levels of the input's settings and of `options` to what was examined.
    pub fn new(
        examined: Examined,
        input: Input,
        skipped: Vec<Skipped>,
        options: &LintOptions,
    ) -> Self {
        let Examined { package, store, archive, pending, problems } = examined;
        let settings = input.settings();
        let problems = options.apply(&settings, problems, store.as_ref());
        let loaded = package.zip(store).map(|(package, store)| Loaded {
            package: Arc::new(package),
            store,
            input,
            settings,
            skipped,
            archive,
            pending,
        });
        Self { loaded, problems }
    }
}

impl Loaded {
    /// Gives a new archive its final name, and returns its path. `None` if nothing was packed.
    pub fn save_archive(&self) -> Result<Option<PathBuf>> {
        let Some(pending) = &self.pending else { return Ok(None) };
        Ok(Some(files::absolute(&pending.rename(self.package.archive_name())?)))
    }
}

fn binaries(
    project: &Project,
    mode: LoadMode<'_>,
    on_progress: &mut dyn FnMut(&str),
) -> Result<Binaries> {
    match mode.triples() {
        Some(triples) if !project.settings.bins.is_empty() => {
            project::cargo::build(project, triples, on_progress).map(Binaries::Built)
        }
        _ => Ok(Binaries::Unbuilt),
    }
}
